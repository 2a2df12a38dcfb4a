"""The gettext catalogues, one for each language, and the language that is being spoken."""

import functools
import gettext
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "report" / "locale"
ENGLISH = "en"
_LANGUAGE = ContextVar("language", default=ENGLISH)


def languages() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.po"))


def language() -> str:
    return _LANGUAGE.get()


@contextmanager
def speaking(name: str) -> Iterator[None]:
    token = _LANGUAGE.set(name)
    try:
        yield
    finally:
        _LANGUAGE.reset(token)


@dataclass(frozen=True)
class Catalogue:
    entries: dict[tuple[str | None, str], str | tuple[str, ...]]  # by context and key
    form_of: Callable[[int], int]  # which plural a count takes
    decimal: str = "."
    group: str = ","

    def wording(self, context: str | None, key: str, count: int | None = None) -> str | None:
        found = self.entries.get((context, key))
        return found[self.form_of(count or 0)] if isinstance(found, tuple) else found


@functools.cache
def catalogue(name: str) -> Catalogue:
    from babel import numbers
    from babel.messages.pofile import read_po

    entries: dict[tuple[str | None, str], str | tuple[str, ...]] = {}
    with (FOLDER / f"{name}.po").open("rb") as file:
        read = read_po(file)
    for one in read:
        strings = [one.string] if isinstance(one.string, str) else list(one.string or [""])
        if one.id and all(strings) and not one.fuzzy:
            key = one.id if isinstance(one.id, str) else one.id[0]
            entries[one.context, key] = tuple(strings) if one.pluralizable else strings[0]
    form_of = gettext.c2py(read.plural_expr)
    if name == ENGLISH:
        return Catalogue(entries, form_of)
    return Catalogue(entries, form_of, numbers.get_decimal_symbol(name), numbers.get_group_symbol(name))
