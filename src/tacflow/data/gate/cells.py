"""What one cell's text means: a number, a year, a date, an age, or nothing."""

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from tacflow.config.base import FIRST_YEAR, LAST_YEAR

MISSING = {
    "", "na", "n/a", "n.a.", "nan", "<na>", "null", "none", "nd", "n.d.", "#n/a", "#н/д", "н/д", "н.д.", "нд",
    "нет данных", "missing", "-", "--", "---", "–", "—", "−", ".", "..", "...", "\\n",
}  # fmt: skip
_MONTHS = [
    "jan янв", "feb фев", "mar мар", "apr апр", "may май мая", "jun июн",
    "jul июл", "aug авг", "sep сен", "oct окт", "nov ноя", "dec дек",
]  # fmt: skip
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_SPACED = re.compile(r"[-+]?\d{1,3}([ '’]\d{3})+([.,]\d*)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?")
_DECIMAL = re.compile(r"[-+]?[\d '’]*([.,])\d+([eE][-+]?\d+)?")
_AGE = re.compile(
    r"(?:age|a|x|возраст|в)?[ _.-]*(\+|>=|≥|>)?\s*(\d{1,4})(?:[.,]0+)?[ _]*(\+|plus|and older|и"
    r" старше)?\s*(?:лет|года?|y|yrs?|years?|-?group)?"
)


class Exact(str):
    """A number that a workbook or Parquet file stored as a number, so that its dot is a decimal point."""


class BadCell(Exception):
    """Its arguments are the problem, which follows the cell's text in the message, and the cure."""


class AmbiguousMark(BadCell):
    """A dot or comma that may mark decimals or thousands."""


def tidy(text: str) -> str:
    """The text with plain spaces, without invisible characters, and trimmed."""
    if text.isascii():
        return text if isinstance(text, Exact) else text.strip()
    text = re.sub("[\u200b-\u200f\u2060\ufeff\xad]", "", text)
    # A footnote's raised number must not become one more digit.
    return unicodedata.normalize("NFKC", re.sub(r"(?<=\d)[¹²³⁰⁴-⁹]+", "*", text)).strip()


@dataclass(frozen=True)
class Marks:
    """What a table shows of its decimal and thousands marks, which settles a cell such as `1,234`."""

    decimal: frozenset[str]
    thousands: frozenset[str]
    presumed: bool = False  # no cell shows that the dot is the decimal mark

    @classmethod
    def seen_in(cls, texts: Iterable[str], delimiter: str, declared: str | None) -> "Marks":
        if declared:
            return cls(frozenset(declared), frozenset(".,") - {declared})
        decimal, thousands = set(), set()
        for text in texts:
            if isinstance(text, Exact) or text.isdigit() or _EITHER.fullmatch(text):
                continue
            if grouped := _GROUPED.fullmatch(text):
                thousands.add(grouped[1])
            elif fraction := _DECIMAL.fullmatch(text):
                decimal.add(fraction[1])
        decimal |= {"." if mark == "," else "," for mark in thousands}
        if delimiter == "," and decimal == {"."}:
            thousands.add(",")
        if not decimal and delimiter != ";":
            return cls(frozenset("."), frozenset(), presumed=delimiter != ",")
        return cls(frozenset(decimal), frozenset(thousands))


def number(text: str, marks: Marks) -> float:
    plain = text
    if not isinstance(text, Exact):
        plain = re.sub("^[−–]", "-", text.removeprefix("'"))
        if plain.endswith("%"):
            return number(plain[:-1].strip(), marks) / 100
        if either := _EITHER.fullmatch(plain):
            is_decimal = either[1] in marks.decimal
            if is_decimal == (either[1] in marks.thousands):
                problem = f"is ambiguous: `{either[1]}` may mark decimals or thousands"
                raise AmbiguousMark(problem, "Set `decimal: ','` or `decimal: '.'` beside this table's `file`")
            plain = plain.replace(either[1], "." if is_decimal else "")
        elif _SPACED.fullmatch(plain):
            plain = re.sub("[ '’]", "", plain)
        elif grouped := _GROUPED.fullmatch(plain):
            plain = plain.replace(grouped[1], "")
        plain = plain.replace(",", ".")
    if not _PLAIN.fullmatch(plain) or not math.isfinite(value := float(plain)):
        raise BadCell("is not a number", "Write the number alone, or leave the cell empty if it is unknown")
    return value


def looks_numeric(text: str) -> bool:
    return bool(_PLAIN.fullmatch(re.sub("[ '’,.%]", "", re.sub("^[−–]", "-", text))))


def plain_year(text: str) -> int | None:
    match = re.fullmatch(r"['xy]?(\d[ ,.]?\d{3})(?:[.,]0+)?\s*(?:г\.?|год)?\**", text.lower())
    value = int(re.sub(r"\D", "", match[1])) if match else 0
    return value if FIRST_YEAR <= value <= LAST_YEAR else None


def year(text: str) -> int:
    """A year, written as such or as a date."""
    if found := plain_year(text):
        return found
    if re.fullmatch(r"\d{4}[/–-](\d{2}|\d{4})", text):
        raise BadCell("spans two years, or is a month", "Write the one year to which it belongs")
    if not re.fullmatch(r"[-+]?\d+([.,]\d+)?", text):
        try:
            return date_parts(text)[0]
        except BadCell:
            pass
    raise BadCell(f"is not a year between {FIRST_YEAR} and {LAST_YEAR}", "Write it with four digits")


def month(text: str) -> int | None:
    """A month from its English or Russian name."""
    return next((n for n, names in enumerate(_MONTHS, 1) if text[:3].lower() in names.split()), None)


def month_number(text: str) -> int:
    found = month(text) or (int(match[1]) if (match := re.fullmatch(r"(\d{1,2})([.,]0+)?", text)) else 0)
    if not 1 <= found <= 12:
        raise BadCell("is not a month", "Write its number or its name")
    return found


def date_parts(text: str) -> tuple[int, int, int]:
    """The year, the month, and the month if day and month were the other way round; 0 for a reading that fails."""
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text):
        day = datetime.date(1899, 12, 30) + datetime.timedelta(int(text[:5]))  # a spreadsheet's serial number
        return day.year, day.month, day.month
    date = re.sub(r"[T ,]+\d{1,2}:\d{2}.*", "", text)
    parts = re.findall(r"\d+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", date))
    named = next(filter(None, map(month, re.findall(r"[^\W\d]{3,}", date))), None)
    years, rest = [int(p) for p in parts if len(p) == 4], [int(p) for p in parts if len(p) != 4]
    if len(years) != 1 or not FIRST_YEAR <= years[0] <= LAST_YEAR or len(rest) > (1 if named else 2):
        raise BadCell("is not a date with a four-digit year", "Write it as 2024-02-29")
    if named or len(rest) == 1:
        readings = [(named, (rest or [1])[0])] * 2 if named else [(rest[0], 1)] * 2
    elif rest and len(parts[0]) == 4:
        readings = [(rest[0], rest[1])] * 2
    elif rest:
        readings = [(rest[1], rest[0]), (rest[1], rest[0]) if "." in date else (rest[0], rest[1])]
    else:
        return years[0], 0, 0
    first, second = (m if _is_date(years[0], m, d) else 0 for m, d in readings)
    if not first and not second:
        raise BadCell("is not a day of the calendar", "Correct the date")
    return years[0], first, second


def _is_date(year: int, month: int, day: int) -> bool:
    try:
        datetime.date(year, month, day)
    except (ValueError, OverflowError):
        return False
    return True


def age(text: str) -> tuple[int, bool] | None:
    """An age, and whether it is marked as a plus group."""
    match = _AGE.fullmatch(text.lower())
    return (int(match[2]) + (match[1] == ">"), bool(match[1] or match[3])) if match else None
