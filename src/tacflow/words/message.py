"""A message is text in the language being spoken, which remembers what it was made from.

Its wording is a format string. Beside Python's own specifications, a number may be `:amount`, `:percent`, `:change` or
`:fixed`; a list `:and` or `:or`, and otherwise it has commas; and a name `:term` or `:name`, as the functions
`term` and `called` look it up.
"""

import math
import re
import string
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Annotated, Any, Literal, Self

from pydantic import PlainSerializer, PlainValidator

from tacflow.words import numbers
from tacflow.words.catalogue import ENGLISH, catalogue, language, speaking

Kind = Literal["finding", "text", "joined"]
PARTS = ("ages", "age", "stage", "group")  # each is followed by a number
_FORMS = {"amount": numbers.amount, "percent": numbers.percent, "change": numbers.change, "fixed": numbers.fixed}


class Message(str):
    """Joining or formatting it as a string gives plain text, which can no longer be stored or worded again."""

    kind: Kind
    code: str
    values: dict[str, Any]

    def __new__(cls, kind: Kind, code: str, values: Mapping[str, Any]) -> Self:
        own = {name: _plain(value) for name, value in values.items()}
        self = super().__new__(cls, _worded(kind, code, own))
        self.kind, self.code, self.values = kind, code, own
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, (self.kind, self.code, self.values)

    def spoken(self, name: str | None = None) -> "Message":
        with speaking(name or language()):
            return Message(self.kind, self.code, self.values)


def finding(code: str, /, **values: Any) -> str:
    """What the science found. Its wording, in English too, is in the catalogues. A value `n` chooses the plural."""
    return Message("finding", code, values)


def say(english: str, /, **values: Any) -> str:
    """Text that is no result: the report's own prose, and what is said of bad input."""
    return english.spoken() if isinstance(english, Message) else Message("text", english, values)


def plural(one: str, many: str, /, *, n: int, **values: Any) -> str:
    return Message("text", one, {"n": n, "_many": many, **values})


def later(english: str) -> str:
    """Marks text for the catalogues that `say` is given afterwards."""
    return english


def joined(parts: Iterable[str], separator: str = " ") -> str:
    """Empty parts are left out."""
    return Message("joined", separator, {"parts": [part for part in parts if part]})


def called(name: str) -> str:
    """What a default candidate, scenario, rule, series or unit is called. A name of the user's own stays as it is."""
    return name.spoken() if isinstance(name, Message) else _lookup("name", name) or name


def term(name: str) -> str:
    """The words for a quantity, a parameter or a series, such as `ssb`, `q.survey, age 3` or `catch_at_age, age 3`."""
    if isinstance(name, Message):
        return name.spoken()
    if found := _lookup("term", name) or _lookup("name", name):
        return found
    head, mark, rest = re.match(r"([^ .,]*)([ .]|, |,|$)(.*)", name, re.DOTALL).groups()  # type: ignore[union-attr]
    if head not in PARTS and (own := _lookup("name" if mark == ", " else "term", head)):
        head, mark, rest = own, ", " if mark else "", term(rest) if rest else ""
    text = re.sub(r"\.(\d{4})$", r", \1", head + mark + rest)
    return re.sub(rf"\b({'|'.join(PARTS)})(?= \d)", lambda word: _lookup("term", word[0]) or word[0], text)


def _lookup(context: str | None, key: str, count: int | None = None) -> str | None:
    return catalogue(language()).wording(context, key, count) or catalogue(ENGLISH).wording(context, key, count)


def _worded(kind: Kind, code: str, values: dict[str, Any]) -> str:
    if kind == "joined":
        return code.join(_Wording().format_field(part, "") for part in values["parts"])
    if kind == "finding":
        if not (wording := _lookup("finding", code, values.get("n"))):
            raise KeyError(f"the finding {code} has no wording")
    else:
        wording = _lookup(None, code, values.get("n")) or (code if values.get("n") == 1 else values.get("_many", code))
    return _Wording().vformat(wording, (), values)


class _Wording(string.Formatter):
    def format_field(self, value: Any, spec: str) -> str:
        if isinstance(value, list):
            last, _, each = spec.partition(":") if spec.startswith(("and", "or")) else ("", "", spec)
            return _listed([self.format_field(one, each) for one in value], last)
        if isinstance(value, str):
            text = value.spoken() if isinstance(value, Message) else value
            return term(text) if spec == "term" else called(text) if spec == "name" else format(text, spec)
        if spec in _FORMS:
            return _FORMS[spec](value)
        return numbers.NOTHING if value is None else numbers.marked(format(value, spec))


def _listed(words: list[str], last: str) -> str:
    comma = "; " if any(re.fullmatch(r"-?\d+,\d\d?|-?0,\d+", word) for word in words) else ", "
    if not last or len(words) < 2:
        return comma.join(words)
    both = later("{first} and {final}") if last == "and" else later("{first} or {final}")
    return say(both, first=comma.join(words[:-1]), final=words[-1])


def _plain(value: Any) -> Any:
    """As JSON can hold it, so that a stored message is worded the same as a new one."""
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else None
    return [_plain(one) for one in value] if isinstance(value, Iterable) else str(value)


def stored(value: Any) -> Any:
    if isinstance(value, Message):
        return {value.kind: value.code, "values": {name: stored(one) for name, one in value.values.items()}}
    return list(map(stored, value)) if isinstance(value, list) else value


def restored(value: Any) -> Any:
    if isinstance(value, dict):
        kind: Any = next(key for key in value if key != "values")
        return Message(kind, value[kind], {name: restored(one) for name, one in value["values"].items()})
    return list(map(restored, value)) if isinstance(value, list) else value


# A field of a stored result. It is kept as data, and worded in the language of whoever loads it.
Words = Annotated[str, PlainSerializer(stored), PlainValidator(restored)]
