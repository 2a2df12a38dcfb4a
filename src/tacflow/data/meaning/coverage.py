"""Columns that say how much of each year its row covers: they say the same of most years, and less of a part year."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tacflow.data.gate import roles, times
from tacflow.data.gate.column import Column
from tacflow.data.gate.table import Table
from tacflow.numerics.arrays import Floats
from tacflow.words import finding, say

USUAL = 0.7  # the share of years in which such a column says the same
LOW = 0.6  # of the least of the three catches before it, for a marked year's to be doubted
_WHOLE = (1, 4, 12, 52, 100, 365)  # a year, as a share or in quarters, months, weeks, per cent or days
_ANSWERS = {"yes": 1, "y": 1, "true": 1, "да": 1, "no": 0, "n": 0, "false": 0, "нет": 0}
_FILLERS = {"n", "no", "number", "of", "in", "is", "with", "year", "data", "reported", "included", "число", "кол", "во"}
_DOUBTS = re.compile(r"forecast|project|predict|partial|incomplete|ytd|прогноз|неполн", re.IGNORECASE)


@dataclass(frozen=True)
class _Mark:
    """A year of which a column says something other than it usually does."""

    column: Column
    year: float
    text: str
    usual: str

    def __str__(self) -> str:
        return f"{self.column.name} {self.text}".strip()

    @property
    def is_short(self) -> bool:
        if _DOUBTS.search(self.column.header):
            return _extent(self.text) == 1 and not _extent(self.usual)
        own, usual = _extent(self.text), _extent(self.usual)
        return usual in _WHOLE and own is not None and own < 0.97 * usual

    @property
    def counts_time(self) -> bool:
        """Whether the values are like those of months, days or shares of a year, and unlike those of much else."""
        usual = _extent(self.usual)
        return self.column.role == "coverage" or usual in (12, 365) or (usual == 1 and bool(_extent(self.text)))

    @property
    def is_named(self) -> bool:
        is_coverage = self.column.role == "coverage" and self.column.title.meaning.words <= _FILLERS
        return is_coverage or bool(_DOUBTS.search(self.column.header))


def short_years(table: Table, years: Floats) -> dict[float, str]:
    """The years at either end that a column shows to be short, with its words. A doubt is recorded as a fault."""
    found, every = {}, np.unique(years[np.isfinite(years)])
    marks = [mark for mark in _marks(table, years) if mark.is_short]
    for mark in marks:
        whole = np.setdiff1d(every, [other.year for other in marks if other.column is mark.column])
        is_last = mark.year > whole.max()
        if mark.is_named and (is_last or mark.year < whole.min()):
            found[mark.year] = str(mark)
        elif mark.is_named:
            text = finding("short_year_used", year=mark.year, mark=mark)
            table.note("warning", text)
        elif is_last and mark.counts_time:
            problem = say(
                "{year:.0f} may not be a whole year: it has `{mark}`, unlike the years before it",
                year=mark.year,
                mark=mark,
            )
            row = int(table.rows[years == mark.year][0])
            table.faults.add(table.file, row, problem, whole_or_skipped(table, mark.year, f"{mark.year:.0f}"))
    return found


def doubt_low_last_year(table: Table, years: Floats, every: Floats, catches: Floats) -> None:
    """A last catch that is far below those before it, and is marked in any way, may be that of a year not yet over."""
    every, catches = every[np.isfinite(catches)], catches[np.isfinite(catches)]
    if every.size < 4 or every[-1] in table.source.whole_years or not catches[-1] < LOW * catches[-4:-1].min():
        return
    marks = [str(mark) for mark in _marks(table, years) if mark.year == every[-1]]
    for column in table.columns.values():
        marks += [text for text in column.take(years == every[-1]).texts if "*" in text]
    if marks:
        text = finding("low_last_catch", year=every[-1], mark=marks[0][:60])
        table.note("serious", text)


def whole_or_skipped(table: Table, year: float, text: str) -> str:
    """The cure for a year that may not be whole."""
    whole = table.entry(whole_years=[*table.source.whole_years, int(year)])
    return say(
        "Write `{whole}` if it is, or `{lines}`",
        whole=whole,
        lines=table.entry(skip_years=[*table.source.skip_years, str(text)]),
    )


def _marks(table: Table, years: Floats) -> Iterator[_Mark]:
    known = np.isfinite(years)
    count = np.unique(years[known]).size
    for column in table.others:
        is_possible = column.role in (None, "coverage", "period", "remark", "count", "fitted") or not column.numeric
        is_possible = is_possible or roles.words_of(column.header)[:1] == ["days"]
        if not is_possible or count < 4 or len(column.texts) > 2 * count:
            continue
        texts = [re.sub(r"(?<!\d)(19|20)\d\d(?!\d)", "YYYY", text).replace("366", "365") for text in column.texts]
        said = {(year, texts[code]): code for year, code in zip(years[known], column.codes[known], strict=True)}
        usual, times_said = Counter(text for _, text in said).most_common(1)[0]
        if times_said >= USUAL * len(said):
            for (year, text), code in said.items():
                if text != usual and text and year not in table.source.whole_years:
                    yield _Mark(column, float(year), column.texts[code], usual)


def _extent(text: str) -> float | None:
    """A number, an answer as 1 or 0, or the months in `1-3` or up to the end of a date."""
    number = re.fullmatch(r"(\d+(?:[.,]\d+)?) ?(?:%|[^\W\d]*\.?)", text)
    if number and not times.month_name(text.split()[-1]):
        return float(number[1].replace(",", "."))
    if run := re.fullmatch(r"(\d\d?) ?[-–] ?(\d\d?)", text):
        return int(run[2]) - int(run[1]) + 1
    if text.casefold() in _ANSWERS:
        return _ANSWERS[text.casefold()]
    dated = text.replace("YYYY", "2000")
    share = times.time_of_year(dated if re.search(r"\d{4}", dated) else f"{dated} 2000", True)
    return None if share is None or not re.search(r"\d", text) else float(np.ceil(12 * share))
