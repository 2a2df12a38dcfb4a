"""A table with our column names, whose cells are parsed on request. A bad cell is recorded, and reading goes on."""

import re
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from typing import Any, Literal

import numpy as np

from tacflow.config.inputs import TableFile
from tacflow.data.gate import cells, limits, times
from tacflow.data.gate.column import Column, positions_of
from tacflow.data.gate.entry import entry
from tacflow.data.stock import Note
from tacflow.errors import Fault, Faults, InputError
from tacflow.numerics.arrays import NAN, Flags, Floats, Ints
from tacflow.words import finding, later, say

MOST_FAULTS_OF_A_KIND = 50
Named = str | Column  # a column, or our name for it


@dataclass
class Table:
    file: str
    source: TableFile
    form: str  # how the file was understood, in words
    delimiter: str
    columns: dict[str, Column]
    others: list[Column]  # with headers that are none of ours
    notes: list[Note] = field(default_factory=list)
    faults: Faults = field(default_factory=Faults)
    spellings: dict[tuple[str, str], str] = field(default_factory=dict)  # shared by the tables of one reading
    mapped: dict[str, list[Column | None]] = field(default_factory=dict)  # the user's choice, where the reader has one
    key: str = "table"  # in the settings file
    sheet: str = ""
    error_sheets: list[str] = field(default_factory=list)  # sheets named as errors are, such as `CV`
    header_row: int | None = None
    remarks: dict[int, str] = field(default_factory=dict)  # beside or below the data, by row
    is_wide: bool = False  # its years, ages or lengths ran across
    named_rows: bool = False  # the others were rows, under a header that says that they are indices

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __len__(self) -> int:
        return next(chain(self.columns.values(), self.others)).codes.size

    @property
    def rows(self) -> Ints:
        """The file's row of each record."""
        return np.max([column.rows for column in self.columns.values()], axis=0)

    @property
    def dated_by(self) -> str | None:
        return next((name for name in ("year", "date") if name in self), None)

    def take(self, which: Ints | Flags) -> "Table":
        return replace(
            self,
            columns={name: column.take(which) for name, column in self.columns.items()},
            others=[column.take(which) for column in self.others],
            mapped={name: [one and one.take(which) for one in own] for name, own in self.mapped.items()},
        )

    def find(self, header: str) -> Column | None:
        """The column that the user names so."""
        every = [*self.others, *self.columns.values()]
        return next((every[i] for i in positions_of(header, [column.title for column in every])), None)

    def note(self, kind: Literal["left_out", "assumed", "warning", "serious"], text: str) -> None:
        if (note := Note(kind, Path(self.file).name, text)) not in self.notes:
            self.notes.append(note)

    def entry(self, **changes: Any) -> str:
        """The table's line in the settings file, with these changes."""
        return entry(self.key, self.source, **changes)

    def refuse(self, problem: str, cure: str, row: int | None = None) -> InputError:
        """An error with this fault and with those found so far."""
        return InputError(*self.faults.found, Fault(self.file, row or self.header_row, problem, cure))

    def numbers(
        self,
        name: Named,
        *,
        needed: bool = False,
        least: float | None = 0,
        most: float | None = None,
        hours: bool = False,
    ) -> Floats:
        """A column as floats, with NaN for a missing cell; all NaN if the table lacks it. `hours` allows `4:42`."""
        if isinstance(name, str) and name not in self:
            return np.full(len(self), NAN)
        column, flagged = self._column(name), []
        marks = self._marks_of(column)
        per_cent = column.title.in_per_cent and most in (1, 10)

        def parse(text: str) -> float:
            if hours and (duration := cells.hours(text)) is not None:
                self.note("assumed", finding("hours_and_minutes", column=column.name))
                return duration
            try:
                value = cells.number(plain := cells.unflagged(text), marks)
            except cells.AmbiguousMark as error:
                raise self._ambiguous(error.args[0]) from None
            if plain != text:
                flagged.append(text)
            if value in self._missing_numbers:
                return NAN
            value /= 100 if per_cent and "%" not in text else 1
            if least is not None and value < least:
                lines = self.entry(missing=[*self.source.missing, str(text)])
                problem = later("{cell} is negative") if least == 0 else later("{cell} is below {least:g}")
                raise cells.BadCell(
                    problem, say("Correct it; if it marks a missing value, write `{lines}`", lines=lines), least=least
                )
            if most is not None and value > most:
                raise cells.BadCell(
                    later("{cell} is above {most:g}"),
                    later("Correct it; a share is written as 0.25, or as 25%"),
                    most=most,
                )
            return value

        values = self._parsed(column, parse, needed)
        if flagged:
            self.note("assumed", finding("flagged_values", n=len(flagged), column=column.name))
        return values

    def peek(self, column: Column) -> Floats:
        """The numbers that can be read in a column, as evidence of what it is. Nothing is recorded."""
        marks, values = self._marks_of(column), np.full(len(column.texts), NAN)
        marks = replace(marks, thousands=frozenset(".,") - marks.decimal)  # a mark in doubt is met again if it is used
        for code, text in enumerate(column.texts):
            if text.casefold() not in self._missing:
                with suppress(cells.BadCell):
                    values[code] = cells.number(cells.unflagged((cells.with_error(text) or [text])[0]), marks)
        return np.where(np.isin(values, list(self._missing_numbers)), NAN, values)[column.codes]

    def years(self, *, needed: bool = True) -> Floats:
        """The year of each record, from its year or its date; NaN where it is missing or at fault."""
        column = self.columns[self.dated_by or "year"]
        calendar = self.calendar(column)

        def parse(text: str) -> float:
            if calendar.is_unsettled_season(text):
                lines = self.entry(season_year="first")
                cure = say("To count each season as its first year, write `{lines}`", lines=lines)
                raise cells.BadCell(later("{cell} spans two years, and other cells do not"), cure)
            if calendar.year_first is None and calendar.in_full(text) != text:
                cure = say(
                    "Write `{lines}` if it is last, or `{other_lines}`",
                    lines=self.entry(year_first=False),
                    other_lines=self.entry(year_first=True),
                )
                raise cells.BadCell(later("the year may come first or last in dates such as these"), cure)
            return calendar.year(text) if "year" in self else times.date_parts(calendar.in_full(text))[0]

        years = self._parsed(column, parse, needed)
        if calendar.season_end is not None and not self.source.season_year:
            self.note("assumed", finding("season_as_first_year"))
        if (first := calendar.century_from) and not self.source.two_digit_years_from:
            self.note("assumed", finding("two_digit_years", first=first, last=first + 99))
        known = years[~np.isnan(years)]
        if known.size and np.ptp(known) >= limits.YEARS:
            far = np.abs(years - np.median(known)) >= limits.YEARS / 2
            self.reject(
                column,
                far,
                later("{cell} makes the table span more than {most} years"),
                later("Correct the year"),
                most=limits.YEARS,
            )
            years[far] = NAN
        return years

    def calendar(self, column: Column) -> times.Calendar:
        return times.Calendar.seen_in(column.filled, self.source)

    def months(self) -> Floats:
        """The month of each record, from its month or its date."""
        if "month" in self:
            return self._parsed("month", times.month_number, False)
        column = self.columns["date"]
        in_full, order = self.calendar(column).in_full, self.day_first(column)
        if order is None:
            cure = say(
                "Write `{lines}` if the day is first, or `{other_lines}`",
                lines=self.entry(day_first=True),
                other_lines=self.entry(day_first=False),
            )
            self.faults.add(self.file, int(column.rows[0]), say("the dates may have the day or the month first"), cure)
        months = self._parsed(column, lambda text: times.date_parts(in_full(text))[1 + (order is False)], False)
        self.reject(
            column,
            months == 0,
            later("{cell} has no month, or not where the other dates have it"),
            later("Correct the date"),
        )
        return months

    def day_first(self, column: Column) -> bool | None:
        """Whether the dates have the day before the month; None if that matters and none of them shows it."""
        if self.source.day_first is not None:
            return self.source.day_first
        in_full, quiet = self.calendar(column).in_full, replace(self, faults=Faults())
        first, second = (quiet._parsed(column, partial(_month_in, in_full, k), False) for k in (1, 2))
        first_fails, second_fails = (first == 0) & (second > 0), (second == 0) & (first > 0)
        if first_fails.any() or second_fails.any():
            return bool(second_fails.sum() >= first_fails.sum())
        return None if (np.abs(first - second) > 0).any() else True

    def time_of_year(self, name: str) -> Floats:
        """The share of the year that a column of months, quarters, dates or years gives; NaN where it gives none."""
        column = self.columns[name]
        if name in ("month", "quarter"):
            shares = [times.period_of(text, 12 if name == "month" else 4) for text in column.texts]
        else:
            in_full, order = self.calendar(column).in_full, self.day_first(column) is not False
            shares = [times.time_of_year(in_full(text), order) for text in column.texts]
            if not any((times.decimal_year(text) or 0) % 1 for text in column.texts):
                shares = [share or None for share in shares]  # 2005 is not 2005.0
        return np.array(shares, dtype=float)[column.codes]

    def ages(self, *, needed: bool = False) -> tuple[Floats, Flags]:
        """The age of each record, and whether it is marked as a plus group. `+gp` follows the oldest age."""
        oldest = max((age[0] for text in self.columns["age"].texts if (age := cells.age(text))), default=None)

        def parse(text: str) -> float:
            found = (oldest + 1, True) if oldest is not None and cells.PLUS_GROUP.fullmatch(text) else cells.age(text)
            if found is None and text.startswith("-"):
                raise cells.BadCell(
                    later("{cell} is not an age"),
                    say(
                        "Correct it, or write `{lines}` if it marks an age that is unknown",
                        lines=self.entry(missing=[*self.source.missing, text]),
                    ),
                )
            if found is None or found[0] > 2 * limits.AGES:
                raise cells.BadCell(
                    later("{cell} is not an age up to {most}"),
                    later("Write whole years, as 3 or 10+"),
                    most=2 * limits.AGES,
                )
            return found[0] + found[1] / 2

        halves = self._parsed("age", parse, needed)
        plus = halves - np.floor(halves) > 0
        # Russian tables write every age as 0+, 1+, 2+.
        all_plus = plus[~np.isnan(halves)].all() and np.unique(halves[plus]).size > 2
        return np.floor(halves), plus & ~np.bool_(all_plus)

    def labels(self, name: Named, *, needed: bool = False) -> tuple[list[str], Ints]:
        """A column's distinct labels, and each record's position among them; −1 for a missing one.

        Labels that differ only in case are one, under the spelling that came first.
        """
        levels: dict[str, int] = {}
        kind = name if isinstance(name, str) else name.header

        def position(text: str) -> int:
            own = label(text)
            usual = self.spellings.setdefault((kind, own.casefold()), own)
            return levels.setdefault(usual, len(levels))

        positions = self._parsed(name, position, needed)
        return list(levels), np.nan_to_num(positions, nan=-1).astype(np.int64)

    def words(self, name: Named, *, needed: bool = False) -> list[str]:
        """Each record's label; empty where it is missing."""
        levels, positions = self.labels(name, needed=needed)
        return [levels[position] if position >= 0 else "" for position in positions]

    def reject(self, name: Named, where: Flags, problem: str, cure: str, **values: Any) -> None:
        """Record a fault for these cells of a column. `problem` is a template, and `{cell}` the header and text."""
        column = self._column(name)
        for cell in np.flatnonzero(where)[: MOST_FAULTS_OF_A_KIND if "{cell}" in problem else 1]:
            text = column.text(cell)
            shown = f"{column.header or column.name} `{text[:40]}`" if text else column.header or column.name
            self.faults.add(self.file, int(column.rows[cell]), say(problem, cell=shown, **values), say(cure))

    def reject_repeats(self, keys: Iterable[Hashable], describe: Callable[[int], str], cure: str = "") -> None:
        """Record a fault for each record whose key has come before. A key of None is unknown."""
        first: dict[Hashable, int] = {}
        for i, (key, row) in enumerate(zip(keys, self.rows.tolist(), strict=True)):
            if key in first:
                cure = cure or say(
                    "Correct the one that is mislabelled; if they are parts of one whole, put them in one row"
                )
                self.faults.add(
                    self.file,
                    row,
                    say("{what} is a duplicate of row {first}", what=describe(i), first=first[key]),
                    cure,
                )
            elif key is not None:
                first[key] = row

    def is_missing(self, name: Named) -> Flags:
        column = self._column(name)
        return np.array([text.casefold() in self._missing for text in column.texts], dtype=bool)[column.codes]

    def _column(self, name: Named) -> Column:
        return self.columns[name] if isinstance(name, str) else name

    def _parsed(self, name: Named, parse: Callable[[str], float], needed: bool) -> Floats:
        column, missing = self._column(name), self._missing
        values = np.full(len(column.texts), NAN)
        told: list[str] = []
        for code, text in enumerate(column.texts):
            try:
                if text.casefold() not in missing:
                    if text[0] in "#E" and cells.is_error(text):
                        raise cells.error_in(text)
                    values[code] = parse(text)
                elif text.startswith("#"):
                    self.note("left_out", finding("error_cells", column=column.name, text=text))
            except cells.BadCell as error:
                problem = error.problem
                if len(told) < MOST_FAULTS_OF_A_KIND and ("{cell}" in problem or problem not in told):
                    self.reject(column, column.codes == code, problem, error.cure, **error.values)
                    told.append(problem)
        if needed:
            self.reject(column, self.is_missing(column), later("{cell} is missing"), later("Fill it in"))
        return values[column.codes]

    def _marks_of(self, column: Column) -> cells.Marks:
        return self._marks if self.source.decimal else self._marks.within(column.texts)

    def _ambiguous(self, mark: str) -> cells.BadCell:
        thousands, decimals = self.entry(decimal=".,".replace(mark, "")), self.entry(decimal=mark)
        cure = say(
            "Write `{thousands}` for thousands, or `{decimals}` for decimals", thousands=thousands, decimals=decimals
        )
        return cells.BadCell(later("{cell} is ambiguous: `{mark}` may mark decimals or thousands"), cure, mark=mark)

    @cached_property
    def _missing(self) -> set[str]:
        names = {text.casefold() for text in self.source.not_missing if text}
        return (cells.MISSING - names) | {text.casefold() for text in self.source.missing}

    @cached_property
    def _missing_numbers(self) -> set[float]:
        return {float(text) for text in self.source.missing if re.fullmatch(r"-?\d+(\.\d+)?", text)}

    @cached_property
    def _marks(self) -> cells.Marks:
        columns = [column for name, column in self.columns.items() if name not in ("year", "date")]
        columns += [one for one in chain(self.others, *self.mapped.values()) if one and one.numeric]
        texts = chain.from_iterable(column.texts[:20_000] for column in columns)
        return cells.Marks.seen_in(map(cells.unflagged, texts), self.delimiter, self.source.decimal)


def _month_in(in_full: Callable[[str], str], reading: int, text: str) -> int:
    return times.date_parts(in_full(text))[reading]


def label(text: str) -> str:
    """A category's name, such that `03`, `3` and `3.0` are one category."""
    whole, _, fraction = text.replace(",", ".").partition(".")
    is_whole = whole.isascii() and whole.isdigit() and len(whole) < 18 and fraction in ("", "0", "00")
    return str(int(whole)) if is_whole else " ".join(text.split())
