"""What the readers give: series and tables by age, each still with its own years and ages."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from tacflow.config.inputs import TableFile
from tacflow.data.gate.column import Column
from tacflow.data.gate.reader import read_table
from tacflow.data.gate.shape import Shape
from tacflow.data.gate.spans import spans as spans
from tacflow.data.gate.table import Table
from tacflow.data.stock import Note, Origin, Series
from tacflow.numerics.arrays import Floats, Ints
from tacflow.words import finding


@dataclass(frozen=True)
class Observed:
    """A series in ascending years; NaN marks a value that the file gives as missing."""

    series: Series
    file: str
    years: Ints
    values: Floats
    cv: Floats
    origin: Origin | None = None  # of a series that another job has made
    landed: Floats | None = None  # of a catch, the share that was landed


@dataclass(frozen=True)
class AgeTable:
    """Values by (year, age), both consecutive. Without `years`, its one row holds for all."""

    file: str
    years: Ints | None
    ages: Ints
    values: Floats
    plus: bool = False
    cv: Floats | None = None
    landed: Floats | None = None  # of a catch, the share that was landed
    is_sample: bool = False  # a catch that has yet to be raised to the total


@dataclass
class Reading:
    """The record of one reading of a stock's files."""

    folder: Path
    years: tuple[int, int] | None = None  # those to be assessed
    notes: list[Note] = field(default_factory=list)
    forms: dict[str, str] = field(default_factory=dict)
    spellings: dict[tuple[str, str], str] = field(default_factory=dict)
    origins: dict[tuple[str, int | None, int | None], Origin] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)  # of the quantities by age, as their headers give them
    _named: dict[str, Path] = field(default_factory=dict)
    _unused: dict[tuple[str, str], tuple[dict[str, str], list[Note]]] = field(default_factory=dict)

    def table(self, source: TableFile, shape: Shape) -> Table:
        table = read_table(self.folder, source, shape)
        self._tell_form(Path(table.file), table.form)
        self.notes[:] = dict.fromkeys([*self.notes, *table.notes])
        table.notes, table.spellings = self.notes, self.spellings
        if not shape.keep_others:
            self.unused(table, table.others)
        return table

    def _tell_form(self, file: Path, form: str) -> None:
        """A second file of the same name is told from the first by its folder."""
        is_first = self._named.setdefault(file.name, file) == file
        self.forms[file.name if is_first else "/".join(file.parts[-2:])] = form

    def unused(self, table: Table, columns: Iterable[Column], reasons: Mapping[Column, str] | None = None) -> None:
        """Name the columns that a reader has no use for. One that another reader takes from that file is not named.

        `reasons` are whole notes, for the columns that deserve one.
        """
        place, name = (table.file, table.sheet), Path(table.file).name
        named = [table.find(header) for header in (*table.source.filters, *table.source.sum_over)]
        columns = [column for column in columns if column not in named]
        own = {column.name: (reasons or {}).get(column, "") for column in columns if column.header or column.numeric}
        earlier, told = self._unused.get(place, (own, []))
        left = {column: own[column] or earlier[column] for column in earlier if column in own}
        notes = [Note("left_out", name, reason) for reason in dict.fromkeys(left.values()) if reason]
        if plain := [column for column, reason in left.items() if not reason]:
            notes.append(Note("left_out", name, finding("columns_unused", names=plain)))
        self.notes[:] = [note for note in self.notes if note not in told] + notes
        self._unused[place] = left, notes

    def trace(self, series: Series, file: str, header: str, unit: str = "") -> None:
        """Record the file and the header that a series came from."""
        self.origins[series.name, series.age, series.stage] = Origin(Path(file).name, header, unit)

    def origin(self, series: Series, file: str = "") -> Origin:
        """Where a series was read; in `file`, if that was not recorded."""
        found = self.origins.get((series.name, series.age, series.stage)) or self.origins.get((series.name, None, None))
        return found or Origin(Path(file).name)

    def left_out(self, file: str, text: str, row: int | None = None) -> None:
        self.notes.append(Note("left_out", Path(file).name, text, row))

    def assumed(self, file: str, text: str) -> None:
        self.notes.append(Note("assumed", Path(file).name, text))

    def warn(self, file: str, text: str, *, serious: bool = False) -> None:
        self.notes.append(Note("serious" if serious else "warning", Path(file).name, text))
