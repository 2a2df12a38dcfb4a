"""Numbers as a reader should see them: rounded to what is known, and with the marks of the language being spoken."""

import math
from typing import Any

from tacflow.words.catalogue import catalogue, language

NOTHING = "–"


def marked(text: str) -> str:
    """A number written in Python's way, with the language's decimal and thousands marks."""
    own = catalogue(language())
    return text.translate({ord("."): own.decimal, ord(","): own.group})


def amount(value: Any, digits: int = 3) -> str:
    """Significant digits, with thousands marked and an exponent only for the very large or small."""
    if value is None or not math.isfinite(value):
        return NOTHING
    if value == 0:
        return "0"
    rounded = float(f"{value:.{digits}g}")
    if not 1e-4 <= abs(rounded) < 1e12:
        return marked(f"{rounded:.{digits}g}".replace("-", "−", rounded < 0))
    return marked(f"{rounded:,.{max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)}f}".replace("-", "−"))


def percent(value: Any) -> str:
    if value is None or not math.isfinite(value):
        return NOTHING
    return "<1%" if 0 < value < 0.005 else ">99%" if 0.995 <= value < 1 else marked(f"{value:,.0%}")


def change(value: Any) -> str:
    return NOTHING if value is None or not math.isfinite(value) else marked(f"{value:+z,.0%}".replace("-", "−"))


def fixed(value: Any, decimals: int = 2) -> str:
    if value is None or not math.isfinite(value):
        return NOTHING
    return marked(f"{value:z,.{decimals}f}".replace("-", "−"))


def whole(value: Any) -> str:
    return NOTHING if value is None or not math.isfinite(value) else f"{value:.0f}"
