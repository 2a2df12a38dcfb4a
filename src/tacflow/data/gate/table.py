"""A table with our column names, whose cells are parsed on request. A bad cell is recorded, and reading goes on."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

import numpy as np

from tacflow.config.inputs import TableFile
from tacflow.data.gate import cells, limits
from tacflow.data.stock import Note
from tacflow.errors import Faults
from tacflow.numerics.arrays import NAN, Flags, Floats, Ints

MOST_FAULTS_OF_A_KIND = 50


@dataclass(frozen=True)
class Column:
    """Cell i has the text texts[codes[i]] and stands in the file's row rows[i]."""

    header: str
    texts: list[str]
    codes: Ints
    rows: Ints

    @classmethod
    def of(cls, header: str, values: Iterable[str], rows: Iterable[int]) -> "Column":
        seen: dict[str, int] = {}
        codes = np.array([seen.setdefault(value, len(seen)) for value in values], dtype=np.int64)
        return cls(header, list(seen), codes, np.array(list(rows), dtype=np.int64))

    def text(self, cell: int) -> str:
        return self.texts[self.codes[cell]]

    def take(self, which: Ints | Flags) -> "Column":
        used, codes = np.unique(self.codes[which], return_inverse=True)
        return Column(self.header, [self.texts[code] for code in used], codes, self.rows[which])

    @property
    def numeric(self) -> bool:
        """Whether most of its filled cells are numbers."""
        filled = [text for text in self.texts if text.casefold() not in cells.MISSING]
        return 2 * sum(map(cells.looks_numeric, filled)) > len(filled)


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

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __len__(self) -> int:
        return next(iter(self.columns.values())).codes.size

    @property
    def rows(self) -> Ints:
        """The file's row of each record."""
        return np.max([column.rows for column in self.columns.values()], axis=0)

    def numbers(self, name: str, *, needed: bool = False, least: float | None = 0, most: float | None = None) -> Floats:
        """A column as floats, with NaN for a missing cell; all NaN if the table lacks it."""
        if name not in self:
            return np.full(len(self), NAN)
        column, marks = self.columns[name], self._marks
        if marks.presumed and any(text.isdigit() and len(text) == 3 for text in column.texts):
            marks = cells.Marks(frozenset(), frozenset())  # beside 950, a cell of 1.200 may well be twelve hundred

        def parse(text: str) -> float:
            value = cells.number(text, marks)
            if value in self._missing_numbers:
                return NAN
            value /= 100 if "%" in column.header and "%" not in text and most in (1, 10) else 1
            if least is not None and value < least:
                problem = "is negative" if least == 0 else f"is below {least:g}"
                raise cells.BadCell(problem, f"Correct it; if it marks a missing value, set `missing: ['{text}']`")
            if most is not None and value > most:
                raise cells.BadCell(f"is above {most:g}", "Correct it; a share is written as 0.25, or as 25%")
            return value

        return self._parsed(name, parse, needed)

    def years(self, *, needed: bool = True) -> Floats:
        """The year of each record, from its year or its date; NaN where it is missing or at fault."""
        if "year" in self:
            name, years = "year", self._parsed("year", cells.year, needed)
        else:
            name, years = "date", self._parsed("date", lambda text: cells.date_parts(text)[0], needed)
        known = years[~np.isnan(years)]
        if known.size and np.ptp(known) >= limits.YEARS:
            far = np.abs(years - np.median(known)) >= limits.YEARS / 2
            self.reject(name, far, f"makes the table span more than {limits.YEARS} years", "Correct the year")
            years[far] = NAN
        return years

    def months(self) -> Floats:
        """The month of each record, from its month or its date."""
        if "month" in self:
            return self._parsed("month", cells.month_number, False)
        day_first, month_first = (self._parsed("date", lambda t, k=k: cells.date_parts(t)[k], False) for k in (1, 2))  # type: ignore[misc]
        first_fails, second_fails = (day_first == 0) & (month_first > 0), (month_first == 0) & (day_first > 0)
        order = self.source.day_first
        if order is None and (first_fails.any() or second_fails.any()):
            order = bool(second_fails.sum() >= first_fails.sum())
        if order is None and (differ := np.flatnonzero(np.abs(day_first - month_first) > 0)).size:
            first = np.arange(len(self)) == differ[0]
            self.reject("date", first, "may have the day or the month first", "Set `day_first: true` or `false`")
        months = month_first if order is False else day_first
        self.reject("date", months == 0, "has no month, or not where the other dates have it", "Correct the date")
        return months

    def ages(self, *, needed: bool = False) -> tuple[Floats, Flags]:
        """The age of each record, and whether it is marked as a plus group."""

        def parse(text: str) -> float:
            found = cells.age(text)
            if found is None or found[0] > 2 * limits.AGES:
                raise cells.BadCell(f"is not an age up to {2 * limits.AGES}", "Write whole years, as 3 or 10+")
            return found[0] + found[1] / 2

        halves = self._parsed("age", parse, needed)
        plus = halves - np.floor(halves) > 0
        # Russian tables write every age as 0+, 1+, 2+.
        all_plus = plus[~np.isnan(halves)].all() and np.unique(halves[plus]).size > 2
        return np.floor(halves), plus & ~np.bool_(all_plus)

    def labels(self, name: str, *, needed: bool = False) -> tuple[list[str], Ints]:
        """A column's distinct labels, and each record's position among them; −1 for a missing one.

        Labels that differ only in case are one, under the spelling that came first.
        """
        levels: dict[str, int] = {}

        def position(text: str) -> int:
            own = label(text)
            usual = self.spellings.setdefault((name, own.casefold()), own)
            return levels.setdefault(usual, len(levels))

        positions = self._parsed(name, position, needed)
        return list(levels), np.nan_to_num(positions, nan=-1).astype(np.int64)

    def words(self, name: str, *, needed: bool = False) -> list[str]:
        """Each record's label; empty where it is missing."""
        levels, positions = self.labels(name, needed=needed)
        return [levels[position] if position >= 0 else "" for position in positions]

    def reject(self, name: str, where: Flags, problem: str, cure: str) -> None:
        """Record a fault for these cells of a column."""
        column = self.columns[name]
        for cell in np.flatnonzero(where)[:MOST_FAULTS_OF_A_KIND]:
            text = column.text(cell)
            shown = f"{column.header} `{text[:40]}`" if text else column.header
            self.faults.add(self.file, int(column.rows[cell]), f"{shown} {problem}", cure)

    def reject_repeats(self, keys: Iterable[str | None]) -> None:
        """Record a fault for each record whose key, a description such as `year 1999`, has come before."""
        first: dict[str, int] = {}
        for key, row in zip(keys, self.rows.tolist(), strict=True):
            if key in first:
                problem = f"{key} is a duplicate of row {first[key]}"
                self.faults.add(self.file, row, problem, "Keep one of them, or correct the other")
            elif key:
                first[key] = row

    def is_missing(self, name: str) -> Flags:
        column = self.columns[name]
        return np.array([text.casefold() in self._missing for text in column.texts], dtype=bool)[column.codes]

    def _parsed(self, name: str, parse: Callable[[str], float], needed: bool) -> Floats:
        column, missing = self.columns[name], self._missing
        values = np.full(len(column.texts), NAN)
        bad = 0
        for code, text in enumerate(column.texts):
            if text.casefold() not in missing:
                try:
                    values[code] = parse(text)
                except cells.BadCell as error:
                    if (bad := bad + 1) <= MOST_FAULTS_OF_A_KIND:
                        self.reject(name, column.codes == code, *error.args)
        if needed:
            self.reject(name, self.is_missing(name), "is missing", "Fill it in")
        return values[column.codes]

    @cached_property
    def _missing(self) -> set[str]:
        return cells.MISSING | {text.casefold() for text in self.source.missing}

    @cached_property
    def _missing_numbers(self) -> set[float]:
        return {float(text) for text in self.source.missing if re.fullmatch(r"-?\d+(\.\d+)?", text)}

    @cached_property
    def _marks(self) -> cells.Marks:
        columns = [column for name, column in self.columns.items() if name not in ("year", "date")]
        texts = chain.from_iterable(column.texts[:20_000] for column in [*columns, *self.others])
        return cells.Marks.seen_in(texts, self.delimiter, self.source.decimal)


def label(text: str) -> str:
    """A category's name, such that `03`, `3` and `3.0` are one category."""
    whole, _, fraction = text.replace(",", ".").partition(".")
    is_whole = whole.isascii() and whole.isdigit() and len(whole) < 18 and fraction in ("", "0", "00")
    return str(int(whole)) if is_whole else " ".join(text.split())
