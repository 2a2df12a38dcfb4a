"""Reads fishing records, filters them, and makes the factors. Columns are looked up by name, never evaluated."""

from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise

import numpy as np

from tacflow.config.inputs import Logbooks, Range
from tacflow.data.gate import headers, limits
from tacflow.data.gate.filters import among, in_range
from tacflow.data.gate.shape import Shape
from tacflow.data.gate.table import Table
from tacflow.data.meaning.logbooks import UNIT, catch_and_effort, warn_of_losses, warn_of_species
from tacflow.data.meaning.units import warn_of_units
from tacflow.data.observed import Reading, spans
from tacflow.data.privacy import is_public
from tacflow.data.stock import Series
from tacflow.errors import refuse
from tacflow.numerics.arrays import Flags, Floats, Ints, ratio
from tacflow.words import ENGLISH, finding, joined, plural, say, speaking


@dataclass(frozen=True)
class Factor:
    name: str
    levels: list[str]
    codes: Ints
    public: bool

    def take(self, which: Flags | Ints) -> "Factor":
        """These records, with only the levels that they have."""
        codes = self.codes[which]
        used = np.bincount(codes, minlength=len(self.levels)) > 0
        return Factor(
            self.name, [self.levels[i] for i in np.flatnonzero(used)], (np.cumsum(used) - 1)[codes], self.public
        )


@dataclass(frozen=True)
class Records:
    """The usable records. `factors` starts with the year."""

    file: str
    catch: Floats
    effort: Floats
    factors: list[Factor]
    covariates: dict[str, Floats]
    span: tuple[int, int]  # the first and last year asked for, usable or not
    left_out: dict[str, Ints]  # the file's rows, by reason

    @property
    def years(self) -> Ints:
        return np.array(self.factors[0].levels, dtype=np.int64)


def read_logbooks(reading: Reading, source: Logbooks) -> Records:
    table = _open(reading, source)
    years, (catch, effort) = table.years(needed=False), catch_and_effort(table, source)
    factors = [_factor(table, source, name) for name in dict.fromkeys(source.factors) if not _is(name, "year")]
    covariates = {name: _numbers(table, name) for name in source.covariates}
    reasons = {
        finding("outside_filter", name=name): ~_passes(table, name, kept) for name, kept in source.filters.items()
    }
    if share := source.target_share:
        low = ~(ratio(catch, table.numbers(_key(share.total))) >= share.min)
        reasons[finding("not_targeted", share=share.min)] = low
    table.faults.raise_if_any()
    if reading.years:
        reasons[finding("outside_years")] = (years < reading.years[0]) | (years > reading.years[1] + 1)
    totals = [
        np.isin(f.codes, [i for i, level in enumerate(f.levels) if headers.is_total(level, alone=True)])
        for f in factors
    ]
    reasons[finding("totals_row")] = np.any([np.zeros(len(table), bool), *totals], axis=0)
    wanted = ~np.any(list(reasons.values()), axis=0)
    lacks = {
        finding("no_year_given"): np.isnan(years),
        finding("no_catch_given"): np.isnan(catch),
        finding("no_effort_given"): np.isnan(effort),
    }
    lacks |= {finding("zero_effort"): effort == 0} | {
        finding("no_value_given", name=factor.name): factor.codes < 0 for factor in factors
    }
    lacks |= {finding("no_value_given", name=name): np.isnan(values) for name, values in covariates.items()}
    reasons |= lacks
    warn_of_losses(table, lacks, wanted, {finding("no_value_given", name=name): _key(name) for name in source.factors})
    warn_of_species(table, wanted)
    warn_of_units(table, wanted, [factor.codes for factor in factors])
    if source.zeros == "drop":
        reasons[finding("zero_catch_dropped")] = catch == 0

    kept, rows, left_out = np.ones(len(table), bool), table.rows, {}
    for reason, where in reasons.items():
        if (where := where & kept).any():
            left_out[reason], kept = rows[where], kept & ~where
            reading.left_out(
                table.file, finding("records_left_out", n=where.sum(), reason=reason, rows=spans(rows[where], 20))
            )
    if not (catch[kept] > 0).any():
        raise refuse(
            table.file,
            None,
            say("no record with a catch is left"),
            say("Check the filters; left out are: {reasons}", reasons=joined(left_out, "; "))
            if left_out
            else say("Check the filters; left out are: none"),
        )
    reading.unused(table, table.others)
    reading.trace(
        Series("index", "logbooks"),
        table.file,
        " / ".join(table.columns[n].name for n in ("catch", "effort") if n in table),
    )
    first, window = int(np.nanmin(years)), reading.years or (0, 10_000)
    last = int(np.nanmax(years))
    span = max(first, window[0]), min(last, window[1])
    year = Factor("year", [str(y) for y in range(first, last + 1)], np.nan_to_num(years - first).astype(np.int64), True)
    factors = [factor.take(kept) for factor in [year, *factors]]
    for factor in factors:
        if len(factor.levels) > limits.FACTOR_LEVELS:
            problem = plural(
                "{factor} has {n:,} level, over the limit of {limit:,}",
                "{factor} has {n:,} levels, over the limit of {limit:,}",
                factor=factor.name,
                n=len(factor.levels),
                limit=limits.FACTOR_LEVELS,
            )
            raise refuse(table.file, None, problem, say("Group its values with `bins`, or list it under `covariates`"))
    if sum(len(factor.levels) for factor in factors) > limits.COEFFICIENTS:
        raise refuse(
            table.file,
            None,
            say("the factors have over {limit:,} levels in all", limit=limits.COEFFICIENTS),
            say("Use fewer, or group them"),
        )
    return Records(
        table.file, catch[kept], effort[kept], factors, {k: v[kept] for k, v in covariates.items()}, span, left_out
    )


def _is(name: str, ours: str) -> bool:
    return bool(headers.matches(ours, [name]))


def _key(name: str) -> str:
    """The table's name for a column that the user has named."""
    return next((ours for ours in ("year", "month") if _is(name, ours)), f"column {name}")


def _open(reading: Reading, source: Logbooks) -> Table:
    wanted = [column for name in source.factors for column in source.combine.get(name, [name])]
    wanted += [*source.covariates, *source.filters, *([source.target_share.total] if source.target_share else [])]
    for name in {*source.bins, *source.combine} - {*wanted, *source.factors}:
        raise refuse(
            source.file,
            None,
            say("`{name}` is binned or combined, but not used", name=name),
            say("Add it to `factors`"),
        )
    literal = {_key(name): name for name in wanted if _key(name).startswith("column ")}
    literal |= {
        ours: theirs
        for ours, theirs in (("catch", source.catch), ("effort", source.effort))
        if theirs and theirs != UNIT
    }
    # A column that is filtered on may be the catch or the effort too.
    shared = {
        key: ours
        for key, name in literal.items()
        for ours in ("catch", "effort")
        if key != ours and not getattr(source, ours) and _is(name, ours)
    }
    literal |= {
        ours: literal[key]
        for key, ours in shared.items()
        if ours not in source.columns and headers.without_unit(literal[key]) == ours
    }
    shape = Shape(
        ("year", "catch", "effort"), ("month",), literal=literal, keep_others=True, own_filters=True, key="logbooks"
    )
    table = reading.table(source, replace(shape, excused=("catch", "effort")))
    if "month" in map(_key, wanted) and "month" not in table and "date" not in table:
        raise refuse(
            table.file, None, say("there is no column of months or dates"), say("Add one, or map it with `columns`")
        )
    return table


def _numbers(table: Table, name: str) -> Floats:
    key = _key(name)
    if key == "year":
        return table.years()
    if key == "month":
        return table.months()
    return table.numbers(key, least=None)


def _factor(table: Table, source: Logbooks, name: str) -> Factor:
    shown = name in source.show_levels
    if name in source.combine:
        parts = [_single(table, source, part) for part in source.combine[name]]
        crossed = reduce(_crossed, parts)
        return Factor(name, crossed.levels, crossed.codes, shown or all(part.public for part in parts))
    return _single(table, source, name)


def _crossed(a: Factor, b: Factor) -> Factor:
    known = (a.codes >= 0) & (b.codes >= 0)
    pairs, codes = np.unique(np.where(known, a.codes * len(b.levels) + b.codes, -1), return_inverse=True)
    with speaking(ENGLISH):
        levels = [
            joined([a.levels[i], b.levels[j]], " × ")
            for i, j in zip(*np.divmod(pairs[pairs >= 0], len(b.levels)), strict=True)
        ]
    return Factor(a.name, levels, codes - int(not known.all()), False)


def _bins(cuts: list[float], closed: str) -> list[str]:
    """Levels are matched by their English, which is what `standard_levels` gives in any language."""
    with speaking(ENGLISH):
        if not cuts:
            return [""]
        if closed == "left":
            middle = [finding("bin_from_to", low=a, high=b) for a, b in pairwise(cuts)]
            return [finding("bin_under", high=cuts[0]), *middle, finding("bin_from", low=cuts[-1])]
        middle = [finding("bin_over_to", low=a, high=b) for a, b in pairwise(cuts)]
        return [finding("bin_up_to", high=cuts[0]), *middle, finding("bin_over", low=cuts[-1])]


def _single(table: Table, source: Logbooks, name: str) -> Factor:
    if name in source.bins:
        cuts, values = sorted(set(source.bins[name])), _numbers(table, name)
        levels = _bins(cuts, source.bins_close)
        codes = np.searchsorted(cuts, values, side="right" if source.bins_close == "left" else "left")
        return Factor(name, levels, np.where(np.isnan(values), -1, codes), True)
    levels, codes = _labels(table, name)
    order = sorted(range(len(levels)), key=lambda i: (len(levels[i]) * levels[i].isdigit(), levels[i]))
    return Factor(
        name,
        [levels[i] for i in order],
        np.r_[np.argsort(order), -1].astype(np.int64)[codes],
        is_public(name, source.show_levels),
    )


def _labels(table: Table, name: str) -> tuple[list[str], Ints]:
    if _key(name).startswith("column "):
        return table.labels(_key(name))
    values = _numbers(table, name)
    known = np.unique(values[~np.isnan(values)])
    return [f"{value:.0f}" for value in known], np.where(np.isnan(values), -1, np.searchsorted(known, values))


def _passes(table: Table, name: str, kept: list[str] | Range) -> Flags:
    if isinstance(kept, Range):
        return in_range(_numbers(table, name), kept)
    return among(table, name, _labels(table, name), kept, strict=_key(name).startswith("column "))
