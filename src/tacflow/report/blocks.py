"""The parts of which a dossier is made. The page and the Word report are both written from them, and keep their text
as text."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

from tacflow.data.store import csv_cell
from tacflow.words import say, term

FOLD_ABOVE = 14
Format = Callable[[Any], str]


@dataclass(frozen=True)
class Figure:
    canvas: Any  # Matplotlib's, not yet laid out or drawn
    caption: str
    wide: bool = False
    kind = "figure"


class Verdict(str):
    """A cell that is shown in the colour of a check's verdict."""

    tone: str

    def __new__(cls, tone: str) -> "Verdict":
        self = super().__new__(cls, term(f"verdict_{tone}") if tone else "")
        self.tone = tone
        return self


@dataclass(frozen=True)
class Text:
    text: str
    is_gap: bool = False  # it stands where the analyst's own paragraphs should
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
    columns: Mapping[str, Any]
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
            [(_text(x) if f is str else f(x), f is not str) for f, x in zip(formats, row, strict=True)]
            for row in self.rows
        )

    @property
    def file_name(self) -> str:
        return "_".join(re.findall(r"\w+", self.caption.lower())[:6]) + ".csv"

    @property
    def csv_address(self) -> str:
        text = io.StringIO()
        csv.writer(text).writerows(
            [csv_cell(value, in_english=False) for value in row] for row in [list(self.columns), *self.rows]
        )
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


@dataclass(frozen=True)
class Document:
    title: str
    simulated: bool
    sections: Sequence[Section]
    cards: Sequence[Card] = ()
    warnings: Sequence[str] = ()
    folded: Sequence[str] = ()  # more warnings
    opening: Sequence[Block] = ()
    colours: Mapping[str, str] = field(default_factory=dict)  # of the cells that name a model or a stock

    @property
    def summary(self) -> list[Block]:
        """The cards and the warnings, as plain blocks."""
        warnings = [*self.warnings, *self.folded]
        return [
            *(Text(f"{card.label}: {card.value}. {card.detail}") for card in self.cards),
            Group(say("Before you use this advice"), [Lines(warnings)], open=True) if warnings else None,
        ]


def _text(cell: Any) -> str:
    return "" if cell is None else cell if isinstance(cell, str) else str(cell)
