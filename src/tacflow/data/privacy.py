"""Logbooks are confidential: the names in them, such as those of vessels, stay out of all results."""

from collections.abc import Sequence
from typing import Any

from tacflow.data.gate.headers import simplified

MASKED = "(not shown)"
# Factors whose levels identify nobody. The levels of any other are masked, unless the user lists it in `show_levels`.
_PUBLIC = (
    "year month quarter season week area zone region subarea depth gear daynight pass год месяц квартал сезон район"
    " зона подзона глубина орудие"
)


def is_public(name: str, shown: Sequence[str]) -> bool:
    """Whether a column's values may appear in results."""
    return name in shown or set(simplified(name).split()) <= set(_PUBLIC.split())


def masked(settings: dict[str, Any]) -> dict[str, Any]:
    """A stock's settings as plain values, without the names that they quote from the logbooks."""
    if not (source := settings.get("data", {}).get("logbooks")):
        return settings
    own = {
        key: {
            name: value if is_public(name, source["show_levels"]) or isinstance(value, dict) else MASKED
            for name, value in source[key].items()
        }
        for key in ("filters", "standard_levels")
    }
    return settings | {"data": settings["data"] | {"logbooks": source | own}}
