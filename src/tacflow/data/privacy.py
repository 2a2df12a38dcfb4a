"""Logbooks are confidential: the names in them, such as those of vessels, stay out of all results."""

import re
from collections.abc import Sequence
from typing import Any

from tacflow.data.gate.headers import simplified

MASKED = "(not shown)"
# Factors whose levels identify nobody. The levels of any other are masked, unless the user lists it in `show_levels`.
_PUBLIC = (
    "year month quarter season week area zone region subarea depth gear daynight pass год месяц квартал сезон район"
    " зона подзона глубина орудие"
)
# In other tables, the columns whose values are masked where a filter quotes them.
_PRIVATE = re.compile(r"vessel|boat|\bship|skipper|captain|owner|company|судн|судов|капитан|владел|компани")


def is_public(name: str, shown: Sequence[str]) -> bool:
    """Whether a column's values may appear in results."""
    return name in shown or set(simplified(name).split()) <= set(_PUBLIC.split())


def masked(settings: dict[str, Any]) -> dict[str, Any]:
    """A stock's settings as plain values, without the names that they quote from the logbooks, or of vessels."""
    if not (data := settings.get("data")):
        return settings
    return settings | {"data": {key: _masked(source, key == "logbooks") for key, source in data.items()}}


def _masked(source: Any, is_logbook: bool) -> Any:
    def is_shown(name: str, value: Any) -> bool:
        is_open = is_public(name, source["show_levels"]) if is_logbook else not _PRIVATE.search(simplified(name))
        return is_open or isinstance(value, dict)

    if not isinstance(source, dict):
        return source
    return {
        key: {name: value if is_shown(name, value) else MASKED for name, value in own.items()}
        if key in ("filters", "standard_levels")
        else _masked(own, is_logbook=False)
        for key, own in source.items()
    }
