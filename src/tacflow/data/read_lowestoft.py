"""Reads a folder of Lowestoft (ICES) files. A file's kind comes from its name, since its second line is often wrong."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tacflow.config.base import FIRST_YEAR, LAST_YEAR
from tacflow.data.gate import cells, limits
from tacflow.data.gate.text import decode, read_bytes
from tacflow.data.observed import AgeTable, Observed, Reading
from tacflow.data.stock import Series
from tacflow.errors import Faults, InputError, refuse
from tacflow.numerics.arrays import NAN, Floats, Ints, spread

# How a file's name may end, the usual way first.
ENDINGS = {
    "number": ("cn", "canum"),
    "catch_weight": ("cw", "weca"),
    "stock_weight": ("sw", "west"),
    "maturity": ("mo", "matprop"),
    "m": ("nm", "natmor"),
    "f_before_spawning": ("pf", "fprop"),
    "m_before_spawning": ("pm", "mprop"),
    "survey": ("survey", "surveys", "fleet", "tun", "tuning"),
}
SHARES = ("maturity", "f_before_spawning", "m_before_spawning")


@dataclass(frozen=True)
class Lowestoft:
    catch_at_age: AgeTable
    biology: dict[str, AgeTable]
    surveys: list[Observed]


def lowestoft_files(folder: Path) -> dict[str, list[Path]]:
    """The files that could be of each kind."""
    paths = sorted(folder.iterdir()) if folder.is_dir() else []
    paths = [
        p for p in paths if p.is_file() and p.suffix.lower() in (".dat", ".txt", "") and not p.name.startswith(".")
    ]
    found: dict[str, list[Path]] = {}
    for kind, endings in ENDINGS.items():
        exact = [path for path in paths if path.stem.lower() in endings]
        parted = [path for path in paths if re.split(r"[-_. ]", path.stem.lower())[-1] in endings]
        if matching := exact or parted or [path for path in paths if path.stem.lower().endswith(endings)]:
            found[kind] = matching
    return found


def read_lowestoft(reading: Reading, name: str) -> Lowestoft:
    folder = reading.folder / name
    if not folder.is_dir():
        raise refuse(folder, None, "there is no such folder", "Name the folder that holds cn.dat and the others")
    files, faults = lowestoft_files(folder), Faults()
    if "number" not in files:
        faults.add(folder, None, "no file holds the catch numbers", "Name it cn.dat, with any prefix")
    tables, surveys = {}, []
    for kind, paths in files.items():
        with faults.collecting():
            if len(paths) > 1:
                rivals = " and ".join(path.name for path in paths)
                raise refuse(
                    folder, None, f"{rivals} could each be the {ENDINGS[kind][0]} file", "Keep one in the folder"
                )
            reading.forms[paths[0].name] = f"Lowestoft file of {kind.replace('_', ' ')}"
            if kind == "survey":
                surveys = list(_surveys(_Lines(paths[0])))
            else:
                tables[kind] = _table(_Lines(paths[0]), 1.0 if kind in SHARES else np.inf)
    if "survey" in files and not surveys and not faults.found:
        faults.add(files["survey"][0], None, "it holds no survey", "Add one, or remove the file")
    faults.raise_if_any()
    used = {paths[0] for paths in files.values()}
    if unused := [
        path.name
        for path in sorted(folder.glob("[!.]*"))
        if path.suffix.lower() in (".dat", ".txt", ".tun") and path not in used
    ]:
        reading.left_out(str(folder.resolve()), f"files of no kind that is used: {', '.join(unused)}")
    return Lowestoft(tables.pop("number"), tables, surveys)


class _Lines:
    """The filled lines of a file, after its two header lines."""

    def __init__(self, path: Path) -> None:
        self.path, self.faults = path, Faults()
        lines = [cells.tidy(line) for line in decode(read_bytes(path), path)[0].splitlines()]
        self.left = [
            (number, line)
            for number, line in enumerate(lines, 1)
            if number > 2 and line.strip(" \t;,") and not line.startswith("#")
        ][::-1]
        self.row = len(lines)
        # A comma is a decimal mark, unless it parts the two years of the range.
        self.commas_part = any(re.match(r"\d{4}\s*,\s*\d{4}\b", line) for _, line in self.left[-2:])
        self.marks = cells.Marks.seen_in((text for _, line in self.left for text in self.fields(line)), " ", None)

    def fields(self, line: str) -> list[str]:
        return [field for field in re.split(r"[\s;,]+" if self.commas_part else r"[\s;]+", line) if field]

    def coming(self) -> list[str]:
        """The fields of the next line, which stays unread."""
        return self.fields(self.left[-1][1]) if self.left else []

    def refuse(self, problem: str, cure: str) -> InputError:
        self.faults.add(self.path, self.row, problem, cure)
        return InputError(*self.faults.found)

    def text(self, what: str) -> str:
        if not self.left:
            raise self.refuse(
                f"the file ends where {what} should follow", "Add what is missing, or correct the year range"
            )
        self.row, line = self.left.pop()
        return line

    def numbers(self, count: int, what: str, *, wraps: bool = False) -> Floats:
        """The next `count` numbers. A comment may follow them, and where `wraps` they may run on over lines."""
        fields = self.fields(self.text(what))
        while wraps and len(fields) < count and self.left and len(fields) + len(self.coming()) <= count:
            fields += self.fields(self.text(what))
        if len(fields) < count or (wraps and len(fields) > count and cells.looks_numeric(fields[count])):
            raise self.refuse(
                f"{what} needs {count} values, and there are {len(fields)}", "Make the row and the age range agree"
            )
        values = np.full(count, NAN)
        for i, text in enumerate(fields[:count]):
            try:
                values[i] = NAN if wraps and text.casefold() in cells.MISSING else cells.number(text, self.marks)
            except cells.BadCell as bad:
                error = self.refuse(
                    f"`{text[:40]}` in {what} {bad.args[0]}", "Write plain numbers; −1 marks a missing value"
                )
                if not wraps:
                    raise error from None
        return values

    def values(self, count: int, what: str, most: float = np.inf) -> Floats:
        values = self.numbers(count, what, wraps=True)
        wrong = (values > most) | ((values < 0) & ~np.isin(values, [-1, -9, -11, -99, -999, -9999]))
        if wrong.any():
            problem = f"{values[wrong][0]:g} in {what} is {'negative' if values[wrong][0] < 0 else f'above {most:g}'}"
            self.faults.add(self.path, self.row, problem, "Correct it; −1 marks a missing value")
        return np.where(values < 0, NAN, values)

    def range(self, what: str, least: int, greatest: int, most: int) -> Ints:
        low, high = self.numbers(2, f"the {what} range")
        if not (least <= low <= high <= greatest and high - low < most and low % 1 == high % 1 == 0):
            problem = f"{low:g} to {high:g} is not a range of at most {most} {what}s between {least} and {greatest}"
            raise self.refuse(problem, f"Write the first and the last {what}")
        return np.arange(int(low), int(high) + 1)

    def years(self) -> Ints:
        return self.range("year", FIRST_YEAR, LAST_YEAR, limits.YEARS)

    def ages(self) -> Ints:
        return self.range("age", 0, 2 * limits.AGES, limits.AGES)


def _table(lines: _Lines, most: float) -> AgeTable:
    years, ages = lines.years(), lines.ages()
    code = lines.numbers(1, "the format code")[0]
    if code not in (1, 2, 3, 5):
        cure = "Use 1 (years by ages), 2 (one row for all years), 3 (one value) or 5 (one value a year)"
        raise lines.refuse(f"{code:g} is not a known format code", cure)
    width = ages.size if code in (1, 2) else 1
    rows = [lines.values(width, f"the row for {year}", most) for year in (years if code in (1, 5) else years[:1])]
    if lines.left and cells.looks_numeric(lines.fields(lines.text("more"))[0]):
        raise lines.refuse("there are more rows than the year range and the format code allow", "Correct the header")
    lines.faults.raise_if_any()
    return AgeTable(str(lines.path), years, ages, spread(rows, years.size, ages.size))


def _surveys(lines: _Lines) -> Iterator[Observed]:
    names = set()
    while lines.left:
        name = " ".join(lines.text("a survey's name").strip(" \t;,").split())
        if name in names or (len(lines.fields(name)) > 1 and all(map(cells.looks_numeric, lines.fields(name)))):
            problem = f"a new survey's name should stand here, not `{name[:40]}`"
            raise lines.refuse(problem, "Give each survey its own name, and as many rows as its year range")
        names.add(name)
        years = lines.years()
        start, end = lines.numbers(4, f"the timing of {name}")[2:]
        if not 0 <= start <= end <= 1:
            raise lines.refuse(f"{name} runs from {start:g} to {end:g}", "Give its start and end as shares of the year")
        lumped = bool(lines.left) and lines.coming()[0].startswith("-")  # a negative age marks an SSB index
        ages = [None] if lumped and lines.text("ages") else lines.ages().tolist()
        rows = np.array([lines.values(len(ages) + 1, f"{name} in {year}") for year in years])
        if np.array_equal(rows[:, 0], years):
            raise lines.refuse(f"the rows of {name} begin with the year", "Begin each with its effort, or with 1")
        effort = np.where(rows[:, 0] > 0, rows[:, 0], NAN)
        for age, catches in zip(ages, rows[:, 1:].T, strict=True):
            series = Series("index", name, age, timing=(start + end) / 2, measure="ssb" if lumped else "exploitable")
            yield Observed(series, str(lines.path), years, catches / effort, np.full(years.size, NAN))
    lines.faults.raise_if_any()
