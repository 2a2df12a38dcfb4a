"""Rows that are parts of one whole, such as quarters or fleets, are summed; or their total is taken; never both."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tacflow.config.load import suggestion
from tacflow.data.gate import headers, relations, roles
from tacflow.data.gate.column import Column, names_of, quoted
from tacflow.data.gate.spans import spans
from tacflow.data.gate.table import MOST_FAULTS_OF_A_KIND, Table
from tacflow.data.meaning.years import unfinished
from tacflow.numerics.arrays import NAN, Flags, Floats, Ints
from tacflow.words import finding, say

ANY_ROWS = "rows"  # in `sum_over`
COLUMNS = "columns that are summed"  # the header of the labels that were columns' headers
MOST_LEVELS = 60  # that are searched for a total with no name
_WHOLES = ("both", "combined", "annual", "year", "both sexes", "оба пола", "год", "за год")
_NO_PARTS = ("species", "kind")
_SEXES = ("m", "f", "u", "j")


@dataclass(frozen=True)
class Groups:
    """Which whole each record is part of, or −1; and the first record of each whole."""

    whole: Ints
    first: Ints
    used: list[Column]

    def sum(self, values: Floats) -> Floats:
        """NaN for a whole with no known part."""
        counted = (self.whole >= 0) & ~np.isnan(values)
        totals = np.bincount(self.whole[counted], values[counted], self.first.size)
        return np.where(np.bincount(self.whole[counted], minlength=self.first.size) > 0, totals, NAN)


@dataclass(frozen=True)
class _Part:
    """A column that tells the parts of a whole apart."""

    column: Column
    levels: list[str]
    codes: Ints
    is_total: Flags
    times: Floats | None = None  # the order of its levels within the year, if they are periods


def codes_of(*keys: Floats | Ints) -> Ints:
    """A number for each combination of the keys, or −1 where one of them is NaN."""
    codes = np.zeros(len(keys[0]), np.int64)
    for key in keys:
        own = np.unique(key, return_inverse=True)[1]
        codes = np.unique(codes * (own.max() + 1) + own, return_inverse=True)[1]
    return np.where(np.isnan(keys).any(axis=0), -1, codes)


def with_years_filled(table: Table) -> Table:
    """A year that is written once, beside the first of its parts, holds for those below it."""
    labels = [column for column in [*table.others, *table.columns.values()] if column.role in ("part", "period")]
    if "year" not in table or not labels:
        return table
    year, is_part = table.columns["year"], ~np.all([table.is_missing(column) for column in labels], axis=0)
    given = np.array([bool(text) for text in year.texts])[year.codes]
    above = year.codes[np.maximum.accumulate(np.arange(len(table)) * given)]
    filled = replace(year, codes=np.where(is_part, above, year.codes))
    return replace(table, columns={**table.columns, "year": filled})


def groups(
    table: Table, keys: Ints, years: Floats, amounts: Floats, describe: Callable[[int], str], *, samples: bool = False
) -> Groups:
    """The records with one key make one whole. `samples` may be pooled over anything, and need not cover the year."""
    parts, doubtful = _parts(table, keys, samples)
    kept = keys >= 0
    if not samples:
        # A cure that sums a total with its parts would be worse than the doubt.
        for column in (column for column in doubtful if not column.numeric and column.role not in _NO_PARTS):
            _with_unnamed_total(table, _part(column), parts, keys, amounts)
        _reject_repeats(table, codes_of(keys, *(part.codes for part in parts)), kept, doubtful, describe)
    parts = [_with_unnamed_total(table, part, parts, keys, amounts) for part in parts]
    for part in parts:
        limits = np.array([roles.meaning(level).role == "limit" and level[0] != "`" for level in part.levels])
        if limits.any():
            kept &= ~limits[part.codes]
            table.note("left_out", finding("rows_not_catches", names=np.array(part.levels)[limits]))
    is_total = np.array([part.is_total for part in parts]).reshape(len(parts), len(table)).T
    for times in (part.times for part in parts if part.times is not None and not samples):
        kept &= ~unfinished(table, years, times, np.where(kept & ~is_total.any(axis=1), amounts, NAN))
    counted = _counted_once(table, parts, is_total, keys, kept, amounts, years)
    if summed := [part for part in parts if _varies(part.codes, np.where(counted, keys, -1))]:
        shown = [
            " + ".join(p.levels[i] for i in np.unique(p.codes[counted]))
            if p.column.header == COLUMNS
            else p.column.name
            for p in summed
        ]
        table.note("assumed", finding("summed_over", names=shown))
    for part in (part for part in summed if part.times is None and not samples):
        if not table.faults.found:  # a cell at fault is absent too
            _reject_absent(table, part, years, np.where(counted & ~part.is_total, amounts, NAN))
        _warn_of_absent(table, part, years, np.where(counted, amounts, NAN))
    _, first, whole = np.unique(keys[kept], return_index=True, return_inverse=True)
    wholes = np.full(len(table), -1)
    wholes[kept] = whole
    return Groups(np.where(counted, wholes, -1), np.flatnonzero(kept)[first], [part.column for part in parts])


def _parts(table: Table, keys: Ints, samples: bool) -> tuple[list[_Part], list[Column]]:
    """The columns known to name parts, and the others that differ within a whole."""
    declared = []
    for header in (header for header in table.source.sum_over if header != ANY_ROWS):
        if not (column := table.find(header)):
            raise table.refuse(
                say("there is no column `{header}` to sum over", header=header),
                suggestion(header, names_of(table.others)),
            )
        declared.append(column)
    parts, doubtful = [], []
    for name in ("month", "quarter", "date", "year"):
        if name in table and np.isfinite(times := table.time_of_year(name)).mean() > 0.3:
            part = _part(table.columns[name], times)
            if name in ("date", "year"):  # its texts name the year too
                codes = codes_of(np.nan_to_num(times, nan=-1), part.is_total)
                times = np.floor(times * 12 + 1e-6)
                part = replace(part, levels=[""] * (codes.max() + 1), codes=codes, times=times)
            parts.append(part)
        elif name in ("month", "quarter") and name in table:
            parts.append(_part(table.columns[name], table.columns[name].codes.astype(float)))
    for column in (column for column in table.others if _varies(column.codes, keys) or column in declared):
        labels = [text for text in column.filled[:MOST_LEVELS] if not _is_whole(text, column.filled)]
        if column.role == "period" or sum(map(roles.is_period, labels)) >= max(len(labels) - 1, 2):
            parts.append(_part(column, _order(column)))
        elif column in declared or column.role == "part" or column.header == COLUMNS or _name_parts(labels):
            parts.append(_part(column))
        elif column.role == "species" and samples:
            raise table.refuse(
                say("the rows are of more than one {column}", column=column.name), _choice(table, [column])
            )
        elif samples and not column.numeric:
            parts.append(_part(column))
        elif column.role in (None, *_NO_PARTS, "identifier", "remark") or not column.numeric:
            doubtful.append(column)
    return parts, doubtful


def _part(column: Column, times: Floats | None = None) -> _Part:
    folded = [text.casefold() for text in column.texts]
    levels, codes = np.unique(folded, return_index=True, return_inverse=True)[1:]
    totals = np.array([_is_whole(text, column.filled) for text in column.texts])
    return _Part(column, [column.texts[i] for i in levels], codes[column.codes], totals[column.codes], times)


def _is_whole(text: str, levels: list[str]) -> bool:
    """`Total`, or `Catch` among landings and discards."""
    if text.startswith("`"):  # the header of a column that was chosen as a part
        return False
    words = headers.simplified(text)
    if headers.is_total(text) or words in _WHOLES or any(headers.is_total(w, alone=True) for w in words.split()[-1:]):
        return True
    return roles.meaning(text).role == "catch" and any(
        roles.meaning(one).role == "landings" for one in levels[:MOST_LEVELS]
    )


def _name_parts(labels: list[str]) -> bool:
    meanings = [roles.meaning(text) for text in labels]
    sexes = all(one.role == "sex" or text.casefold() in _SEXES for one, text in zip(meanings, labels, strict=True))
    return bool(labels) and (sexes or all(one.bare and one.role in ("landings", "discards") for one in meanings))


def _order(column: Column) -> Floats:
    """Of periods: by their numbers, or as they first come."""
    numbered = all(text.isdigit() for text in column.filled)
    places = [float(text) if numbered and text.isdigit() else i for i, text in enumerate(column.texts)]
    first = np.unique(column.codes, return_index=True)[1]
    return (np.array(places) if numbered else first.astype(float))[column.codes]


def _varies(codes: Ints, keys: Ints) -> bool:
    known = keys >= 0
    return bool(known.any()) and codes_of(keys[known], codes[known]).max() >= np.unique(keys[known]).size


def _reject_repeats(
    table: Table, codes: Ints, kept: Flags, doubtful: list[Column], describe: Callable[[int], str]
) -> None:
    def repeats(*more: Column) -> int:
        own = codes_of(codes, *(column.codes for column in more))[kept]
        return own.size - np.unique(own).size

    if kinds := [column for column in doubtful if column.role in _NO_PARTS]:
        raise table.refuse(
            say("the rows of a year are of more than one {column}", column=kinds[0].name), _choice(table, kinds)
        )
    if not repeats() or ANY_ROWS in table.source.sum_over:
        return
    labels = sorted((c for c in doubtful if 2 * len(c.texts) <= len(table)), key=lambda column: len(column.texts))
    for columns in [*([column] for column in labels), labels]:
        if columns and not repeats(*columns):
            problem = say(
                "a year has several rows, which differ in {columns} and may not be parts of one whole",
                columns=quoted(columns),
            )
            raise table.refuse(problem, _choice(table, columns))
    lines = table.entry(sum_over=[*table.source.sum_over, ANY_ROWS])
    cure = say("Correct the one that is mislabelled, or write `{lines}` if they are parts to be summed", lines=lines)
    first: dict[int, int] = {}
    for i, row in zip(np.flatnonzero(kept).tolist(), table.rows[kept].tolist(), strict=True):
        if codes[i] in first and len(table.faults.found) < 2 * MOST_FAULTS_OF_A_KIND:
            table.faults.add(
                table.file,
                row,
                say("{what} is a duplicate of row {first}", what=describe(i), first=first[codes[i]]),
                cure,
            )
        first.setdefault(codes[i], row)


def _choice(table: Table, columns: list[Column]) -> str:
    summed = table.entry(sum_over=[*table.source.sum_over, *names_of(columns)])
    chosen = table.entry(filters={columns[0].name: [str(text) for text in columns[0].filled[:1]]})
    return say(
        "Write `{summed}` to sum them, or name the rows of this stock, as in `{chosen}`", summed=summed, chosen=chosen
    )


def _with_unnamed_total(table: Table, part: _Part, parts: list[_Part], keys: Ints, amounts: Floats) -> _Part:
    """A level that is the sum of others is their total if it has no name, and a doubt if it has."""
    if part.column.header == COLUMNS or not 2 < len(part.levels) <= MOST_LEVELS or not any(part.levels):
        return part
    rest = codes_of(keys, *(other.codes for other in parts if other is not part))
    grid, own = np.zeros((rest.max() + 1, len(part.levels))), (keys >= 0) & ~part.is_total
    np.add.at(grid, (rest[own], part.codes[own]), np.nan_to_num(amounts[own]))
    for i, level in enumerate(part.levels):
        is_known = part.times is not None and (
            roles.is_period(level) or level in map(str, range(1, 13 if len(part.levels) > 5 else 5))
        )
        is_subtotal = headers.simplified(level).startswith(("of which", "incl", "в т ч", "в том числе", "из них"))
        summed = [] if is_known or _name_parts([level]) else relations.parts_of(i, grid)
        if summed and not level:
            return replace(part, is_total=part.is_total | (part.codes == i))
        if (summed or is_subtotal) and part.column in map(table.find, table.source.sum_over):
            table.note("warning", finding("subtotal_summed", column=part.column.name, level=level))
        elif summed or is_subtotal:
            name, others = part.column.name, [str(other) for other in part.levels if other != level]
            cure = say(
                "Write `{lines}` if it is, or `{other_lines}` if it is one more part",
                lines=table.entry(filters={name: others}),
                other_lines=table.entry(sum_over=[*table.source.sum_over, name]),
            )
            raise table.refuse(
                say("{name} `{level}` seems to be counted in other rows too", name=name, level=level), cure
            )
    return part


def _counted_once(
    table: Table, parts: list[_Part], is_total: Flags, keys: Ints, kept: Flags, amounts: Floats, years: Floats
) -> Flags:
    """A whole's grand total if it has one, and otherwise its finest parts."""
    counted = kept & ~np.isnan(amounts)
    if not (is_total.any() and counted.any()):
        return counted
    unnamed = np.array([np.array(part.levels)[part.codes] == "" for part in parts]).T
    is_total = is_total | (unnamed & is_total.any(axis=1, keepdims=True))
    known = counted.copy()
    for pattern in np.unique(is_total[is_total.any(axis=1)], axis=0):
        scope = codes_of(keys, *(part.codes for part, whole in zip(parts, pattern, strict=True) if not whole))
        own = (is_total == pattern).all(axis=1)
        counted &= ~(own & np.isin(scope, scope[known & ~own & (is_total <= pattern).all(axis=1)]))
    grand, totals = known & is_total.all(axis=1), counted & is_total.any(axis=1)
    size = keys.max() + 1
    if _varies(codes_of(*is_total.T), np.where(totals, keys, -1)) or np.bincount(keys[grand], minlength=1).max() > 1:
        cure = say(
            "Name the rows to sum, as in `{lines}`",
            lines=table.entry(filters={parts[0].column.name: list(map(str, parts[0].levels[:1]))}),
        )
        raise table.refuse(say("a year has several totals, and they may overlap"), cure)
    summed = np.bincount(keys[counted], amounts[counted], size)[keys]
    if (odd := grand & (np.abs(summed - amounts) > 0.02 * amounts + 2 * relations.rounding(amounts))).any():
        table.note("warning", finding("total_is_not_sum", years=spans(years[odd].astype(int))))
    if grand.any():
        table.note("assumed", finding("total_used"))
    return grand | (counted & ~np.isin(keys, keys[grand]))


def _reject_absent(table: Table, part: _Part, years: Floats, amounts: Floats) -> None:
    """Without its landings, or another part that is usually most of it, a year's sum would pass for a small total."""
    every, taken, given = _by_year(part, years, amounts)
    is_most = (taken > 0.5 * taken.sum(axis=1, keepdims=True)).sum(axis=0) > 0.5 * every.size
    for i, level in enumerate(part.levels):
        role, absent = roles.meaning(level).role, every[given[:, i] == 0].astype(int)
        if 0 < absent.size < every.size and (role == "landings" or (is_most[i] and role != "discards")):
            name, lines = (
                level or part.column.name,
                table.entry(skip_years=[*table.source.skip_years, *absent.tolist()]),
            )
            problem = say(
                "{name} has no value in {years}, so the other parts alone would pass for the total",
                name=name,
                years=spans(absent),
            )
            cure = say("Give it, with 0 if there was none; or leave such years out with `{lines}`", lines=lines)
            table.faults.add(table.file, int(table.rows[years == absent[0]][0]), problem, cure)


def _by_year(part: _Part, years: Floats, amounts: Floats) -> tuple[Floats, Floats, Floats]:
    """The years that have a value; and by (year, level), the amount and whether any is given."""
    known = np.isfinite(amounts + years)
    every, at = np.unique(years[known], return_inverse=True)
    taken, given = np.zeros((2, every.size, len(part.levels)))
    np.add.at(taken, (at, part.codes[known]), amounts[known])
    given[at, part.codes[known]] = 1
    return every, taken, given


def _warn_of_absent(table: Table, part: _Part, years: Floats, amounts: Floats) -> None:
    """A part that matters in the year before, and in the year after if there is one, may be missing and not nil."""
    every, taken, given = _by_year(part, years, amounts)
    matters = np.pad(taken > 0.1 * taken.sum(axis=1, keepdims=True), [(1, 1), (0, 0)], constant_values=[(0, 1), (0, 0)])
    for i, level in enumerate(part.levels):
        absent = (given[:, i] == 0) & given[:, i].any()
        doubted = absent & (matters[:-2, i] | (roles.meaning(level).role == "discards"))
        if doubted.any() and part.column.title.own.casefold() not in ("vessel", "судно"):
            text = finding(
                "part_counts_as_nil", column=level or part.column.name, years=spans(every[absent].astype(int))
            )
            table.note("warning", text)
