"""The parts of which a dossier is made. All their text is escaped when the page is written."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

from tacflow.data.store import csv_cell

FOLD_ABOVE = 14
Format = Callable[[Any], str]


@dataclass(frozen=True)
class Figure:
    svg: str
    caption: str
    wide: bool = False
    kind = "figure"


@dataclass(frozen=True)
class Text:
    text: str
    kind = "text"


@dataclass(frozen=True)
class Lines:
    """A list, or lines of fixed-width text."""

    lines: Sequence[str]
    code: bool = False
    kind = "lines"


@dataclass(frozen=True)
class Table:
    """`columns` maps each header to the format of its numbers, or to `str`. The CSV holds the numbers unrounded."""

    caption: str
    columns: dict[str, Format]
    rows: Sequence[Sequence[Any]]
    marked: Sequence[int] = ()  # rows to stand out
    fold: bool | None = None
    kind = "table"

    @property
    def folded(self) -> bool:
        return len(self.rows) > FOLD_ABOVE if self.fold is None else self.fold

    @property
    def cells(self) -> Iterable[list[tuple[str, bool]]]:
        """Each cell's text, and whether it is a number."""
        formats = list(self.columns.values())
        return (
            [("" if x is None and f is str else f(x), f is not str) for f, x in zip(formats, row, strict=True)]
            for row in self.rows
        )

    @property
    def file_name(self) -> str:
        return "_".join(re.findall(r"[a-z0-9]+", self.caption.lower())[:6]) + ".csv"

    @property
    def csv_address(self) -> str:
        text = io.StringIO()
        csv.writer(text).writerows([csv_cell(value) for value in row] for row in [list(self.columns), *self.rows])
        return "data:text/csv;charset=utf-8," + quote("\ufeff" + text.getvalue(), safe=",")


@dataclass(frozen=True)
class Group:
    """Blocks under a heading of their own, which can be folded away."""

    title: str
    blocks: Sequence["Block"]
    open: bool = False
    kind = "group"

    @property
    def filled(self) -> bool:
        return any(block.rows if isinstance(block, Table) else block for block in self.blocks)


Block = Figure | Text | Lines | Table | Group | None


@dataclass(frozen=True)
class Section:
    title: str
    conclusion: str
    blocks: Sequence[Block] = field(default_factory=list)

    @property
    def anchor(self) -> str:
        return re.sub(r"\W+", "-", self.title.lower())


@dataclass(frozen=True)
class Card:
    """One answer on the first screen."""

    label: str
    value: str
    detail: str
    tone: str = ""  # good, doubt or bad
