"""What the readers give: series and tables by age, each still with its own years and ages."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from tacflow.config.inputs import TableFile
from tacflow.data.gate.reader import Shape, read_table
from tacflow.data.gate.table import Table
from tacflow.data.stock import Note, Series
from tacflow.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class Observed:
    """A series in ascending years; NaN marks a value that the file gives as missing."""

    series: Series
    file: str
    years: Ints
    values: Floats
    cv: Floats


@dataclass(frozen=True)
class AgeTable:
    """Values by (year, age), both consecutive. Without `years`, its one row holds for all."""

    file: str
    years: Ints | None
    ages: Ints
    values: Floats
    plus: bool = False
    cv: Floats | None = None


@dataclass
class Reading:
    """The record of one reading of a stock's files."""

    folder: Path
    years: tuple[int, int] | None = None  # those to be assessed
    notes: list[Note] = field(default_factory=list)
    forms: dict[str, str] = field(default_factory=dict)
    spellings: dict[tuple[str, str], str] = field(default_factory=dict)
    origins: dict[tuple[str, int | None, int | None], tuple[str, str]] = field(default_factory=dict)

    def table(self, source: TableFile, shape: Shape) -> Table:
        table = read_table(self.folder, source, shape)
        name, table.spellings = Path(table.file).name, self.spellings
        self.forms[name] = table.form
        self.notes += [Note(note.kind, name, note.text, note.row) for note in table.notes]
        return table

    def trace(self, series: Series, file: str, header: str) -> None:
        """Record the file and the header that a series came from."""
        self.origins[series.name, series.age, series.stage] = Path(file).name, header

    def left_out(self, file: str, text: str, row: int | None = None) -> None:
        self.notes.append(Note("left_out", Path(file).name, text, row))

    def assumed(self, file: str, text: str) -> None:
        self.notes.append(Note("assumed", Path(file).name, text))

    def warn(self, file: str, text: str, *, serious: bool = False) -> None:
        self.notes.append(Note("serious" if serious else "warning", Path(file).name, text))


def spans(numbers: Ints | list[int], most: int = 60) -> str:
    """Whole numbers as text, with runs joined: `1998–2001, 2005`."""
    ordered = np.unique(numbers)
    breaks = np.flatnonzero(np.diff(ordered) > 1)
    starts, ends = np.r_[ordered[:1], ordered[breaks + 1]], np.r_[ordered[breaks], ordered[-1:]]
    runs = [f"{a}–{b}" if b > a else str(a) for a, b in zip(starts[:most], ends[:most], strict=True)]
    return ", ".join(runs) + (", …" if starts.size > most else "")
