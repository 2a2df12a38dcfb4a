"""The lines and numbers of one Lowestoft file."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from tacflow.config.base import FIRST_YEAR, LAST_YEAR
from tacflow.data.gate import cells, limits
from tacflow.data.gate.text import decode, read_bytes
from tacflow.errors import Faults, InputError
from tacflow.numerics.arrays import NAN, Floats, Ints
from tacflow.words import say

MISSING_CODES = [-1, -9, -11, -99, -999, -9999]
YEAR_RANGE = re.compile(r"\d{4}[\s,;]+\d{4}\b")


What = Callable[[], str]  # what a line should hold, which is worded only if it is at fault


def text_lines(path: Path) -> list[str]:
    return [cells.tidy(line) for line in decode(read_bytes(path), path)[0].splitlines()]


class Lines:
    """The filled lines of a file, after its header lines. `#` starts a comment."""

    def __init__(self, path: Path, header_lines: int = 2) -> None:
        self.path, self.faults, self.all = path, Faults(), text_lines(path)
        self.left = [
            (number, line)
            for number, line in enumerate(self.all, 1)
            if number > header_lines and line.strip(" \t;,") and not line.startswith("#")
        ][::-1]
        self.row = len(self.all)
        # A comma is a decimal mark, unless it parts the two years of the range.
        self.commas_part = any(re.match(r"\d{4}\s*,\s*\d{4}\b", line) for _, line in self.left[-2:])
        self.marks = cells.Marks.seen_in((text for _, line in self.left for text in self.fields(line)), " ", None)

    def fields(self, line: str) -> list[str]:
        parted = re.split(r"[\s;,]+" if self.commas_part else r"[\s;]+", line.partition("#")[0])
        return [field for field in parted if field]

    def coming(self) -> list[str]:
        """The fields of the next line, which stays unread."""
        return self.fields(self.left[-1][1]) if self.left else []

    def refuse(self, problem: str, cure: str) -> InputError:
        self.faults.add(self.path, self.row, problem, cure)
        return InputError(*self.faults.found)

    def text(self, what: What) -> str:
        if not self.left:
            problem = say("the file ends where {what} should follow", what=what())
            raise self.refuse(problem, say("Add what is missing, or correct the year range"))
        self.row, line = self.left.pop()
        return line

    def name(self) -> str:
        """A survey's name. It may begin with `#`, and is then the last such line before the years."""
        number, line = self.left[-1]
        above = next((text for text in reversed(self.all[2 : number - 1]) if text.strip(" \t;,")), "")
        name = above if above.startswith("#") and YEAR_RANGE.match(line) else self.text(lambda: say("a survey's name"))
        return " ".join(name.strip(" \t;,").split())

    def numbers(self, count: int, what: What) -> Floats:
        """The first `count` numbers of the next line."""
        fields = self.fields(self.text(what))
        if len(fields) < count:
            raise self.refuse(
                say(
                    "{what} needs {needed} values, and there are {given}", what=what(), needed=count, given=len(fields)
                ),
                say("Add those that are missing"),
            )
        values = self._parsed(fields[:count], what)
        if np.isnan(values).any():
            raise self.refuse(say("{what} must be given in numbers", what=what()), say("Correct the line"))
        return values

    def block(self, labels: list[What], count: int, most: float = np.inf) -> Floats:
        """A row for each label. It has `count` values, which may run on over lines, or more if every row has."""
        rows: list[Floats] = []
        for what in labels:
            fields = self.fields(self.text(what))
            while len(fields) < count and self.left and len(fields) + len(self.coming()) <= count:
                fields += self.fields(self.text(what))
            spare = next((i for i, text in enumerate([*fields[count:], "end"]) if not _is_value(text)), 0)
            if len(fields) < count or (rows and count + spare != rows[0].size):
                problem = say(
                    "{what} needs {needed} values, and there are {given}",
                    what=what(),
                    needed=rows[0].size if rows else count,
                    given=len(fields),
                )
                raise self.refuse(problem, say("Make the row and the age range agree"))
            rows.append(self._parsed(fields[: count + spare], what))
            own = rows[-1][-count:] if spare and FIRST_YEAR <= rows[-1][0] <= LAST_YEAR else rows[-1][:count]
            for value in own[(own < 0) & ~np.isin(own, MISSING_CODES)][:1]:
                self._fault(say("{value:g} in {what} is negative", value=value, what=what()))
            for value in own[own > most][:1]:
                self._fault(say("{value:g} in {what} is above {most:g}", value=value, what=what(), most=most))
        return np.where(np.array(rows) < 0, NAN, rows)

    def years(self) -> Ints:
        low, high = self.numbers(2, lambda: say("the year range"))
        if not _is_range(low, high, FIRST_YEAR, LAST_YEAR, limits.YEARS):
            problem = say(
                "{low:g} to {high:g} is not a range of at most {limit} years in {first}–{last}",
                low=low,
                high=high,
                limit=limits.YEARS,
                first=FIRST_YEAR,
                last=LAST_YEAR,
            )
            raise self.refuse(problem, say("Write the first and the last year"))
        return np.arange(int(low), int(high) + 1)

    def ages(self) -> Ints:
        low, high = self.numbers(2, lambda: say("the age range"))
        if not _is_range(low, high, 0, 2 * limits.AGES, limits.AGES):
            problem = say(
                "{low:g} to {high:g} is not a range of at most {limit} ages in 0–{oldest}",
                low=low,
                high=high,
                limit=limits.AGES,
                oldest=2 * limits.AGES,
            )
            raise self.refuse(problem, say("Write the first and the last age"))
        return np.arange(int(low), int(high) + 1)

    def _parsed(self, fields: list[str], what: What) -> Floats:
        values = np.full(len(fields), NAN)
        for i, text in enumerate(fields):
            try:
                values[i] = NAN if text.casefold() in cells.MISSING else cells.number(text, self.marks)
            except cells.AmbiguousMark:
                self._fault(
                    say(
                        "`{text}` in {what} is ambiguous: its mark may part decimals or thousands",
                        text=text[:40],
                        what=what(),
                    )
                )
            except cells.BadCell:
                self._fault(say("`{text}` in {what} is not a number", text=text[:40], what=what()))
        return values

    def _fault(self, problem: str) -> None:
        self.faults.add(self.path, self.row, problem, say("Write plain numbers; −1 marks a missing value"))


def _is_value(text: str) -> bool:
    return cells.looks_numeric(text) or text.casefold() in ("na", "nan")


def _is_range(low: float, high: float, least: int, greatest: int, most: int) -> bool:
    return least <= low <= high <= greatest and high - low < most and low % 1 == high % 1 == 0
