"""What one cell's text means: a number, a duration, an age, a length class, or nothing."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from tacflow.words import later

MISSING = {
    "", "na", "n/a", "n.a.", "nan", "<na>", "null", "none", "nd", "n.d.", "#n/a", "#н/д", "н/д", "н.д.", "нд",
    "нет данных", "missing", "-", "--", "---", "–", "—", "−", ".", "..", "...", "\\n",
}  # fmt: skip
# What stands for a formula that has no stored value, and for a value that cannot be decoded.
UNSAVED, UNREADABLE = "#FORMULA!", "#UNREADABLE!"
PLUS_GROUP = re.compile(r"(age[ _.]*)?(\+|plus|плюс)[ _.-]*(gp|grp|group|гр\.?|группа)?|pg|older", re.IGNORECASE)
_ERROR = re.compile(r"#[A-ZА-Я/_0]+[!?]|Err:\d{3}|#{3,}")
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_SIMPLE = re.compile(r"\d{1,15}(?:\.(?:\d\d?|\d{4,}))?", re.ASCII)  # with no mark that may be of thousands
_SPACED = re.compile(r"[-+]?\d{1,3}([ '’]\d{3})+([.,]\d*)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?")
_DECIMAL = re.compile(r"[-+]?[\d '’]*([.,])\d+([eE][-+]?\d+)?")
_FLAG = r"[*†‡]+\)?|\(?[a-fpPEF]\)|\[\w\]|[abcfpPF]|(?<= )[eE]|\((?:prel|prov|предв)\w*\.?\)"
_FLAGGED = re.compile(rf"[*~≈]*\s*([-+\d][\d .,'’]*?)\s*(?:{_FLAG})?")
_WITH_ERROR = re.compile(r"(\d[\d .,]*?)\s*(?:(?:±|\+/?-)\s*(\d[\d .,]*%?)|\((\d+[.,]\d+%?|\d+%)\))")
_AGE = re.compile(
    r"(?:(?:age|a|x|wr|возраст|в)[ _.-]*)?(\+|>=|≥|>)?\s*(\d{1,4})(?:[.,]0+)?[ _]*(\+(?: ?gp)?|plus|and older|и"
    r" старше)?\s*(?:лет|года?|y|yrs?|years?|wr|-?group)?"
)
_LENGTH = r"(\d+(?:[.,]\d+)?)"
_UNIT = r"\s*(?:[cm]m|[см]м)?"
_CLASSES = [
    re.compile(rf"{_LENGTH}\s*(?:[-–—]|to|\.\.)\s*<?{_LENGTH}{_UNIT}"),
    re.compile(r"[\[(]\s*(?:-inf|(\d+(?:\.\d+)?))\s*[,;]\s*(?:\+?inf|(\d+(?:\.\d+)?))\s*[\])]"),
    re.compile(rf"{_LENGTH}{_UNIT}\s*(?:\+|plus|(?:and|or) (?:over|more|above)|и (?:более|больше|выше))(){_UNIT}"),
    re.compile(rf"(?:>=?|≥|over|более|свыше)\s*{_LENGTH}(){_UNIT}"),
    re.compile(rf"(?:<=?|≤|under|менее|до)\s*(){_LENGTH}{_UNIT}"),
]


class Exact(str):
    """A number that a workbook or Parquet file stored as a number, so that its dot is a decimal point."""


class BadCell(Exception):
    """The problem and the cure are templates for `say`, in which `{cell}` stands for the cell."""

    def __init__(self, problem: str, cure: str = "", **values: float | str) -> None:
        super().__init__(problem, cure)
        self.problem, self.cure, self.values = problem, cure, values


class AmbiguousMark(BadCell):
    """A dot or comma that may mark decimals or thousands."""


def tidy(text: str) -> str:
    """The text with plain spaces, without invisible characters, and trimmed."""
    if text.isascii():
        return text if isinstance(text, Exact) else text.strip()
    text = re.sub("[\u200b-\u200f\u2060\ufeff\xad]", "", text)
    # A footnote's raised number must not become one more digit.
    return unicodedata.normalize("NFKC", re.sub(r"(?<=\d)[¹²³⁰⁴-⁹]+⁾?", "*", text)).strip()


def all_tidy(texts: list[str]) -> list[str]:
    joined = "".join(texts)
    return texts if joined.isascii() and joined.split() == [joined] else list(map(tidy, texts))


def is_error(text: str) -> bool:
    return bool(_ERROR.fullmatch(text))


def error_in(text: str) -> BadCell:
    if text == UNSAVED:
        return BadCell(
            later("{cell} is a formula with no stored value"),
            later("Open the workbook in a spreadsheet program and save it"),
        )
    if text == UNREADABLE:
        return BadCell(later("{cell} is a value that cannot be decoded"), later("Export the file again"))
    return BadCell(
        later("{cell} is a spreadsheet's error"), later("Mend the formula, or empty the cell if the value is unknown")
    )


@dataclass(frozen=True)
class Marks:
    """What a table shows of its decimal and thousands marks, which settles a cell such as `1,234`."""

    decimal: frozenset[str]
    thousands: frozenset[str]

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
            decimal = {"."}
        return cls(frozenset(decimal), frozenset(thousands))

    def within(self, texts: list[str]) -> "Marks":
        """The marks for one column. Beside 950, a cell of 1.200 may well be twelve hundred."""
        marked = [text for text in texts if "." in text or "," in text]
        whole = sorted(int(text) for text in texts if text.isascii() and text.isdigit() and 1 < len(text) < 4)
        if not whole or not marked or not all(_EITHER.fullmatch(t) and not isinstance(t, Exact) for t in marked):
            return self
        small = sorted(float(text.replace(",", ".")) for text in marked)
        if whole[len(whole) // 2] < math.sqrt(1000) * small[len(small) // 2]:
            return self
        return Marks(frozenset(), self.thousands - self.decimal)


def number(text: str, marks: Marks) -> float:
    if _SIMPLE.fullmatch(text):
        return float(text)
    plain = text
    if not isinstance(text, Exact):
        plain = re.sub("^[−–]", "-", text.removeprefix("'"))
        if plain.endswith("%"):
            return number(plain[:-1].strip(), marks) / 100
        if either := _EITHER.fullmatch(plain):
            is_decimal = either[1] in marks.decimal
            if is_decimal == (either[1] in marks.thousands):
                raise AmbiguousMark(either[1])
            plain = plain.replace(either[1], "." if is_decimal else "")
        elif _SPACED.fullmatch(plain):
            plain = re.sub("[ '’]", "", plain)
        elif grouped := _GROUPED.fullmatch(plain):
            plain = plain.replace(grouped[1], "")
        plain = plain.replace(",", ".")
    if not _PLAIN.fullmatch(plain) or not math.isfinite(value := float(plain)):
        raise BadCell(
            later("{cell} is not a number"), later("Write the number alone, or leave the cell empty if it is unknown")
        )
    return value


def unflagged(text: str) -> str:
    """A number without the mark of a footnote or of a provisional value."""
    if text[-1:].isdigit() and text[0].isdigit():
        return text
    return found[1] if (found := _FLAGGED.fullmatch(text)) else text


def with_error(text: str) -> tuple[str, str] | None:
    """The two numbers of `401 ± 44.6` or `401 (44.6)`."""
    found = _WITH_ERROR.fullmatch(text)
    return (found[1], found[2] or found[3]) if found else None


def hours(text: str) -> float | None:
    """A duration written as `4:42` or `4:42:30`."""
    found = ":" in text and re.fullmatch(r"(\d{1,5}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", text)
    return sum(float(part or 0) / 60**n for n, part in enumerate(found.groups())) if found else None


def looks_numeric(text: str) -> bool:
    return bool(_PLAIN.fullmatch(re.sub("[ '’,.%]", "", re.sub("^[−–]", "-", text))))


def holds_number(text: str) -> bool:
    """Whether it is a number, well or badly written, or a formula that should have given one."""
    return looks_numeric(text) or is_error(text) or bool(re.fullmatch(r"[<>~≈*(]* ?\d[\d .,:±()%*†‡+/-]*\w?\)?", text))


def age(text: str) -> tuple[int, bool] | None:
    """An age, and whether it is marked as a plus group."""
    match = _AGE.fullmatch(text.lower())
    return (int(match[2]) + (match[1] == ">"), bool(match[1] or match[3])) if match else None


def length_class(text: str) -> tuple[str, str] | None:
    """The two ends of a class written as `10-12`, `[10,12)`, `38+` or `<10`. An open end is empty."""
    found = next(filter(None, (form.fullmatch(text.lower()) for form in _CLASSES)), None)
    return (Exact((found[1] or "").replace(",", ".")), Exact((found[2] or "").replace(",", "."))) if found else None
