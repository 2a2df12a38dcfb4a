"""Numbers as a reader should see them: rounded to what is known."""

import math
from collections.abc import Iterable
from typing import Any

NOTHING = "–"


def amount(value: Any, digits: int = 3) -> str:
    """Significant digits, with thousands marked and an exponent only for the very large or small."""
    if value is None or not math.isfinite(value):
        return NOTHING
    if value == 0:
        return "0"
    rounded = float(f"{value:.{digits}g}")
    if not 1e-4 <= abs(rounded) < 1e12:
        return f"{rounded:.{digits}g}".replace("-", "−", rounded < 0)
    return f"{rounded:,.{max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)}f}".replace("-", "−")


def percent(value: Any) -> str:
    if value is None or not math.isfinite(value):
        return NOTHING
    return "<1%" if 0 < value < 0.005 else ">99%" if 0.995 <= value < 1 else f"{value:.0%}"


def fixed(value: Any, decimals: int = 2) -> str:
    return NOTHING if value is None or not math.isfinite(value) else f"{value:z,.{decimals}f}".replace("-", "−")


def whole(value: Any) -> str:
    return NOTHING if value is None or not math.isfinite(value) else f"{value:.0f}"


def listed(words: Iterable[str]) -> str:
    """`a`, `a and b`, or `a, b and c`."""
    *others, last = list(words) or [""]
    return f"{', '.join(others)} and {last}" if others else last


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
