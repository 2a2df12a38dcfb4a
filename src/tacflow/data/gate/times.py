"""Years, seasons, months and dates, and the time of year that they give."""

import datetime
import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass

from tacflow.config.base import FIRST_YEAR, LAST_YEAR
from tacflow.config.inputs import TableFile
from tacflow.data.gate.cells import BadCell
from tacflow.words import later

CENTURY_FROM = 1940  # the earliest year that two digits stand for, unless the settings give another
_MONTHS = [
    "jan(uary)?|янв(ар[ья])?", "feb(ruary)?|февр?(ал[ья])?", "mar(ch)?|мар(та?)?", "apr(il)?|апр(ел[ья])?",
    "may|ма[йя]", "june?|июн[ья]?", "july?|июл[ья]?", "aug(ust)?|авг(уста?)?", "sept?(ember)?|сент?(ябр[ья])?",
    "oct(ober)?|окт(ябр[ья])?", "nov(ember)?|ноя(бр?[ья]?)?", "dec(ember)?|дек(абр[ья])?",
]  # fmt: skip
_SEASON = re.compile(r"(?<![\d./-])(\d{4}|\d\d) ?[/–—_-] ?(\d{4}|\d\d)(?![\d/-]|\.\d)(?: ?гг?\b\.?)?")
_SHORT_DATE = re.compile(r"(\d\d?)([./ -])(\d\d?|[^\W\d]{3,}\.?)\2(\d\d)(?=$|[T ,])")
_QUARTER = re.compile(r"(?:q|qtr|quarter|кв|квартал)[ ._]*([1-4]|iv|i{1,3})|([1-4]|iv|i{1,3})[ -]*(?:q|кв\.?|квартал)")
_ROMAN = ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"]


@dataclass(frozen=True)
class Calendar:
    """What a column shows of its way of writing years, which settles a cell such as `2011/12` or `12.05.19`."""

    season_end: int | None = None  # 0 or 1: which of its two years a season counts as
    months: bool = False  # `2011-12` is a month
    century_from: int | None = None  # set where years have two digits
    year_first: bool | None = False  # in a date with a two-digit year; None where that is in doubt

    @classmethod
    def seen_in(cls, texts: Sequence[str], source: TableFile) -> "Calendar":
        pairs = [found for text in texts if (found := _SEASON.search(text))]
        alone = not any(map(plain_year, texts))
        seasons = bool(pairs) and all(map(_is_season, pairs)) and (alone or source.season_year is not None)
        dates = [found for text in texts if (found := _SHORT_DATE.match(text))]
        digits = [text for text in texts if re.fullmatch(r"['’]?\d\d?", text)]
        # Numbers from 1 up may count the rows.
        short_years = bool(digits) and (all(len(text) > 1 for text in digits) or {"99", "0"} <= set(digits))
        short = dates or (short_years and alone) or (seasons and any(len(pair[1]) == 2 for pair in pairs))
        return cls(
            int(source.season_year == "second") if seasons else None,
            alone and not seasons and all(len(pair[1]) == 4 and 1 <= int(pair[2]) <= 12 for pair in pairs),
            source.two_digit_years_from or (CENTURY_FROM if short else None),
            _year_comes_first(dates) if source.year_first is None else source.year_first,
        )

    def in_full(self, text: str) -> str:
        """The text with one year of four digits."""
        if self.season_end is not None and (season := _SEASON.search(text)):
            return f"{text[: season.start()]}{self._century(season[1]) + self.season_end}{text[season.end() :]}"
        if self.century_from and (date := _SHORT_DATE.match(text)):
            if self.year_first:
                return f"{self._century(date[1])}-{date[3]}-{date[4]}"
            return date[2].join([date[1], date[3], str(self._century(date[4]))])
        if self.century_from and (short := re.fullmatch(r"['’]?(\d\d?)", text)):
            return str(self._century(short[1]))
        return text

    def year(self, text: str) -> int:
        """A year, written as such, with decimals, with words, or as a date."""
        text = self.in_full(text)
        if found := plain_year(text) or int(decimal_year(text) or 0):
            return found
        if not re.fullmatch(r"[-+]?\d+([.,]\d+)?", text):
            try:
                return date_parts(text)[0]
            except BadCell:
                pass
        raise BadCell(
            later("{cell} is not a year between {first} and {last}"),
            later("Write it with four digits"),
            first=FIRST_YEAR,
            last=LAST_YEAR,
        )

    def is_unsettled_season(self, text: str) -> bool:
        return self.season_end is None and not self.months and is_season(text)

    def _century(self, digits: str) -> int:
        first = self.century_from or CENTURY_FROM
        return int(digits) if len(digits) == 4 else first + (int(digits) - first) % 100


def _is_season(pair: re.Match[str]) -> bool:
    if len(pair[1]) < len(pair[2]):  # 04/2005 is a month
        return False
    return (int(pair[1]) + 1 - int(pair[2])) % (10_000 if len(pair[1]) == len(pair[2]) == 4 else 100) == 0


def is_season(text: str) -> bool:
    return bool((pair := _SEASON.search(text)) and _is_season(pair))


def _year_comes_first(dates: list[re.Match[str]]) -> bool | None:
    """The year is last by custom, but not with hyphens alone, nor where the last numbers run as days do."""
    first, last = ([int(date[n]) for date in dates] for n in (1, 4))
    if not dates or not all(len(date[1]) == 2 for date in dates) or not 1 <= min(last) <= max(last) <= 31:
        return False
    if not 1 <= min(first) <= max(first) <= 31:
        return True
    hyphens = any(date[2] == "-" and date[3].isdigit() for date in dates)
    return None if hyphens or (max(last) > 27 and max(last) - min(last) > max(first) - min(first) > 0) else False


def plain_year(text: str) -> int | None:
    match = re.fullmatch(r"['xy]?(\d[ ,.]?\d{3})(?:[.,]0+)?\s*(?:г\.?|год)?\**", text.lower())
    value = int(re.sub(r"\D", "", match[1])) if match else 0
    return value if FIRST_YEAR <= value <= LAST_YEAR else None


def decimal_year(text: str) -> float | None:
    value = float(text.replace(",", ".")) if re.fullmatch(r"\d{4}([.,]\d+)?", text) else 0
    return value if FIRST_YEAR <= value < LAST_YEAR + 1 else None


def month(text: str) -> int | None:
    """A month from the first three letters of its English or Russian name."""
    return next((n for n, names in enumerate(_MONTHS, 1) if re.fullmatch(names, text[:3].lower())), None)


def month_name(word: str) -> int | None:
    """A month from a word that is its name and nothing else."""
    return next((n for n, names in enumerate(_MONTHS, 1) if re.fullmatch(names, word.lower().rstrip("."))), None)


def month_number(text: str) -> int:
    found = month(text) or (int(match[1]) if (match := re.fullmatch(r"(\d{1,2})([.,]0+)?", text)) else 0)
    if not 1 <= (found := found or _roman(text)) <= 12:
        raise BadCell(later("{cell} is not a month"), later("Write its number or its name"))
    return found


def _roman(text: str) -> int:
    return _ROMAN.index(text.lower()) + 1 if text.lower() in _ROMAN else 0


def named_period(text: str) -> float | None:
    """The middle of a named quarter, month or run of months, as a share of the year."""
    if quarter := _QUARTER.fullmatch(text.lower()):
        return period_of(quarter[1] or quarter[2], 4)
    months = [month_name(word) or 0 for word in re.split(r"\s*[-–—/]\s*", text)]
    return (months[0] + months[-1] - 1) / 24 if all(months) and months[0] <= months[-1] else None


def period_of(text: str, count: int) -> float | None:
    """The middle of one of the year's `count` periods. Stock Synthesis's month 7.5 is the middle of July."""
    number = float(text.replace(",", ".")) if re.fullmatch(r"\d\d?([.,]\d+)?", text) else _roman(text)
    if not 1 <= number < count + 1:
        return named_period(text)
    return (number - (1 if number % 1 else 0.5)) / count


def time_of_year(text: str, day_first: bool) -> float | None:
    """Of a decimal year, a date, or a year with a month or a quarter."""
    if exact := decimal_year(text):
        return round(exact % 1, 9)
    if named := named_period(re.sub(r"\d{4}", "", text).strip(" ,.-_/()")):
        return named
    try:
        readings = _readings(text)[1]
    except BadCell:
        return None
    if not (reading := readings[not day_first]):
        return None
    day, start = reading
    return (day.month - 0.5) / 12 if start else (day.timetuple().tm_yday - 0.5) / (365 + (day.year % 4 == 0))


@functools.lru_cache(50_000)
def date_parts(text: str) -> tuple[int, int, int]:
    """The year, the month, and the month if day and month were the other way round; 0 for a reading that fails."""
    year, readings = _readings(text)
    first, second = (reading[0].month if reading else 0 for reading in readings)
    return year, first, second


def _readings(text: str) -> tuple[int, list[tuple[datetime.date, bool] | None]]:
    """The year, and the date with the day first and with the month first, each with whether it names no day."""
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text):
        day = datetime.date(1899, 12, 30) + datetime.timedelta(int(text[:5]))  # a spreadsheet's serial number
        return day.year, [(day, False)] * 2
    date = re.sub(r"[T ,]+\d{1,2}:\d{2}.*", "", text)
    parts = re.findall(r"\d+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", date))
    named = next(filter(None, map(month, re.findall(r"[^\W\d]{3,}", date))), None)
    years, rest = [int(p) for p in parts if len(p) == 4], [int(p) for p in parts if len(p) != 4]
    if len(years) != 1 or not FIRST_YEAR <= years[0] <= LAST_YEAR or len(rest) > (1 if named else 2):
        raise BadCell(later("{cell} is not a date"), later("Write it as 2024-02-29"))
    if named or len(rest) == 1:
        readings = [(named, (rest or [1])[0])] * 2 if named else [(rest[0], 1)] * 2
    elif rest and len(parts[0]) == 4:
        readings = [(rest[0], rest[1])] * 2
    elif rest:
        readings = [(rest[1], rest[0]), (rest[1], rest[0]) if "." in date else (rest[0], rest[1])]
    else:
        return years[0], [None, None]
    days = [_day(years[0], *reading) for reading in readings]
    if not any(days):
        raise BadCell(later("{cell} is not a day of the calendar"), later("Correct the date"))
    return years[0], [(day, len(rest) + bool(named) < 2) if day else None for day in days]


def _day(year: int, month: int, day: int) -> datetime.date | None:
    try:
        return datetime.date(year, month, day)
    except (ValueError, OverflowError):
        return None
