"""One column of text cells, with what its header says."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from tacflow.data.gate import cells, headers, roles
from tacflow.numerics.arrays import Flags, Ints


@dataclass(frozen=True)
class Title:
    """What the rows of a header say of one column."""

    text: str
    leaf: str = ""  # its own cell, where it stands in a group
    group: str = ""  # the cell that spans it and its neighbours
    beneath: str = ""  # as a rule, its unit
    place: str = ""  # such as `column 3`
    twin: bool = False  # another column has the same text

    @property
    def name(self) -> str:
        """That by which `columns` can name it."""
        return self.place if self.twin or not self.text else self.text

    @property
    def own(self) -> str:
        return self.leaf or self.text

    @property
    def aliases(self) -> list[str]:
        return [self.own, f"{self.group} {self.own}", self.place]

    @property
    def unit(self) -> str:
        return next(filter(None, map(headers.unit_in, (self.own, self.beneath, self.group))), "")

    @property
    def in_per_cent(self) -> bool:
        return any("%" in text for text in (self.text, self.beneath, self.group))

    @cached_property
    def meaning(self) -> roles.Meaning:
        own, group = roles.meaning(self.own), roles.meaning(self.group)
        if not self.group:
            return own
        if own.role in (None, "index", "total", "sex") and (
            (group.is_error and group.bare) or group.role in ("limit", "log", "sample", "effort")
        ):
            return roles.Meaning(group.role, own.words | group.words)
        return replace(own, words=own.words | group.words)


def positions_of(header: str, titles: Sequence[Title]) -> list[int]:
    return headers.named(header, [title.text for title in titles], [title.aliases for title in titles])


@dataclass(frozen=True, eq=False)
class Column:
    """Cell i has the text texts[codes[i]] and stands in the file's row rows[i]."""

    title: Title
    texts: list[str]
    codes: Ints
    rows: Ints
    error: tuple[str, str] | None = None  # the label and the cell of a row that gives one error for the whole column

    @classmethod
    def of(cls, title: Title | str, values: Iterable[str], rows: Iterable[int]) -> "Column":
        seen: dict[str, int] = {}
        codes = np.array([seen.setdefault(value, len(seen)) for value in values], dtype=np.int64)
        return cls(Title(title) if isinstance(title, str) else title, list(seen), codes, np.fromiter(rows, np.int64))

    @property
    def header(self) -> str:
        return self.title.text

    @property
    def name(self) -> str:
        return self.title.name

    @property
    def role(self) -> str | None:
        return self.title.meaning.role

    def text(self, cell: int) -> str:
        return self.texts[self.codes[cell]]

    def cells(self) -> list[str]:
        return [self.texts[code] for code in self.codes.tolist()]

    def take(self, which: Ints | Flags) -> "Column":
        used, codes = np.unique(self.codes[which], return_inverse=True)
        return replace(self, texts=[self.texts[code] for code in used], codes=codes, rows=self.rows[which])

    @cached_property
    def filled(self) -> list[str]:
        return [text for text in self.texts if text.casefold() not in cells.MISSING]

    @cached_property
    def numeric(self) -> bool:
        """Whether a good part of its filled cells are numbers, so that the others are faults and not labels."""
        sample = list(islice((text for text in self.texts if text.casefold() not in cells.MISSING), 1000))
        return 3 * sum(map(cells.holds_number, sample)) > len(sample)


def names_of(columns: Iterable[Column]) -> list[str]:
    return [column.name for column in columns]


def quoted(columns: Iterable[Column]) -> str:
    return ", ".join(f"`{column.name}`" for column in columns)
