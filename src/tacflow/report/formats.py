"""Numbers as a reader should see them: rounded to what is known."""

from collections.abc import Iterable

from tacflow.words.numbers import amount as amount
from tacflow.words.numbers import fixed as fixed
from tacflow.words.numbers import percent as percent


def listed(words: Iterable[str]) -> str:
    """`a`, `a and b`, or `a, b and c`."""
    *others, last = list(words) or [""]
    return f"{', '.join(others)} and {last}" if others else last


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
