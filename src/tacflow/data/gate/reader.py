"""Finds the header in a file, and brings any layout to the long one."""

import re
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

import numpy as np

from tacflow.config.inputs import TableFile
from tacflow.config.load import suggestion
from tacflow.data.gate import cells, headers, limits
from tacflow.data.gate.body import collect
from tacflow.data.gate.grids import Grid, grids
from tacflow.data.gate.table import Column, Table
from tacflow.data.stock import Note
from tacflow.errors import Faults, InputError, refuse

HEADER_WITHIN = 50
ROW_NUMBERS = ("x", "n", "no", "id", "no п п", "unnamed 0")


@dataclass(frozen=True)
class Shape:
    """The columns that a kind of table has. `year` may come as `date`."""

    needed: tuple[str, ...]
    optional: tuple[str, ...] = ()
    body: str | None = None  # what the cells hold when years or ages run across the table
    literal: dict[str, str] = field(default_factory=dict)  # needed columns whose headers the user has named
    keep_others: bool = False
    one_of: tuple[str, ...] = ()  # at least one of these optional columns is needed

    @property
    def names(self) -> list[str]:
        names = [*self.needed, *self.optional]
        return [*names, "date"] if "year" in names else names


@dataclass(frozen=True)
class _Header:
    grid: Grid
    position: int  # among the grid's rows
    row: int
    cells: list[str]
    found: dict[str, list[int]]
    axis: str | None  # `year` or `age`, where those run across
    across: list[int]
    lacking: list[str]

    @property
    def score(self) -> tuple[bool, int]:
        return not self.lacking, len(self.found) + bool(self.axis)


def read_table(folder: Path, source: TableFile, shape: Shape) -> Table:
    """Open a table of any supported kind. Faults in its cells are in the table's `faults`; worse ones are raised."""
    path = folder / source.file
    for name in source.columns:
        if name not in shape.names:
            raise refuse(
                path, None, f"`columns` names `{name}`, which this table does not have", suggestion(name, shape.names)
            )
    header = _find_header(path, source, shape)
    for name, positions in header.found.items():
        if len(positions) > 1:
            rivals = " and ".join(f"`{header.cells[position]}`" for position in positions)
            cure = f"Rename one, or choose with `columns: {{{name}: HEADER}}`"
            raise refuse(path, header.row, f"{rivals} could each be the {name}", cure)

    ours = {name: positions[0] for name, positions in header.found.items()}
    kept = list(range(len(header.cells))) if header.axis or shape.keep_others else sorted(set(ours.values()))
    key = next((ours[name] for name in ("year", "date", "age") if name in ours), None)
    rows = islice(header.grid.rows(), header.position + 1, None)
    collected, notes, faults = collect(rows, header.cells, kept, key, str(path))
    at = dict(zip(kept, collected, strict=True))
    columns = {name: at[position] for name, position in ours.items()}
    others = [at[i] for i in kept if i not in ours.values() and i not in header.across]
    table = Table(str(path), source, header.grid.form, header.grid.delimiter, columns, others, notes, faults)
    if header.axis:
        return _lengthened(table, header, [at[position] for position in header.across], shape)
    if not shape.keep_others and (unused := [text for i, text in enumerate(header.cells) if text and i not in kept]):
        notes.append(Note("left_out", str(path), f"columns that are not used: {', '.join(unused)}"))
    return table


def _find_header(path: Path, source: TableFile, shape: Shape) -> _Header:
    best: list[_Header] = []
    unreadable = Faults()
    for grid in grids(path, source):
        if grid.delimiter == " " and any(not header.lacking for header in best):
            break
        with unreadable.collecting():
            tried = []
            for position, (number, row) in enumerate(islice(grid.rows(), HEADER_WITHIN)):
                tried += [_as_header(grid, position, number, row, source, shape)] if any(row) else []
                if tried and not tried[-1].lacking:
                    break
            best += [max(tried, key=lambda header: header.score)] if tried else []
    if not best:
        unreadable.raise_if_any()
        raise refuse(path, None, "the file is empty", "Put a header and the values in it")
    header = max(best, key=lambda header: header.score)
    if header.lacking:
        unreadable.raise_if_any()
        raise _no_header(path, header, source, shape)
    sheets = [other.grid.sheet for other in best if other.grid.sheet and _rivals(other, header, shape)]
    if len(sheets) > 1:
        raise refuse(path, None, f"the sheets {', '.join(sheets)} could each be the table", "Name one with `sheet`")
    if len(header.cells) > limits.COLUMNS:
        raise refuse(
            path, header.row, f"the table is over the limit of {limits.COLUMNS} columns", "Remove those not used"
        )
    return header


def _rivals(other: _Header, best: _Header, shape: Shape) -> bool:
    """A sheet with years alone is no rival to one with an index's values."""
    return not other.lacking and (len(shape.needed) > 1 or shape.body in other.found or other.score == best.score)


def _as_header(grid: Grid, position: int, number: int, row: list[str], source: TableFile, shape: Shape) -> _Header:
    texts = [cells.tidy(cell) for cell in row[: limits.COLUMNS + 1]]
    while texts and not texts[-1]:
        texts.pop()
    mapping = {**source.columns, **shape.literal}
    found = {} if len(texts) == 1 and headers.is_several(texts[0]) else headers.locate(shape.names, texts, mapping)
    axis, across = _axis(texts, shape)
    if axis:
        # The corner cell, such as `Year` or `Year \ Age`, names the axis that runs down, or the one across.
        found = {name: positions for name, positions in found.items() if name not in (axis, shape.body)}
        down = "age" if axis == "year" else "year"
        if down in shape.needed and down not in found and across[0] > 0:
            found[down] = [across[0] - 1]
    present = {*found, *(["year"] if "date" in found else []), *([axis] if axis else [])}
    lacking = [name for name in dict.fromkeys([*shape.needed, *mapping]) if name not in present]
    if axis:
        lacking = [name for name in lacking if name in ("year", "age")]
    elif sum(map(bool, texts)) < 2 and not shape.one_of:
        lacking = lacking or list(shape.optional[:1] or shape.needed)
    if axis == "length" and "year" not in present:
        lacking.append("year")
    if shape.one_of and not present & set(shape.one_of):
        lacking.append(shape.one_of[0])
    return _Header(grid, position, number, texts, found, axis, across, lacking)


def _axis(texts: list[str], shape: Shape) -> tuple[str | None, list[int]]:
    """Which of years, ages or lengths run across this row, in order, and at which positions."""
    numeric = sum(map(cells.looks_numeric, texts))
    readings: dict[str, list[float | None]] = {
        "year": [cells.plain_year(text) for text in texts],
        "age": [age[0] if (age := cells.age(text)) and age[0] <= 2 * limits.AGES else None for text in texts],
        "length": [float(text.replace(",", ".")) if re.fullmatch(r"\d+([.,]\d+)?", text) else None for text in texts],
    }
    for name, values in readings.items():
        known = {position: value for position, value in enumerate(values) if value is not None}
        in_order = len(set(np.sign(np.diff(list(known.values()))))) == 1 and len(set(known.values())) == len(known)
        wanted = name in shape.names and (name != "length" or name in shape.one_of)
        if shape.body is not None and wanted and len(known) >= max(numeric, 2) and in_order:
            return name, list(known)
    return None, []


def _no_header(path: Path, header: _Header, source: TableFile, shape: Shape) -> InputError:
    faults, mapping = Faults(), {**source.columns, **shape.literal}
    shown = ", ".join(filter(None, header.cells))[:120]
    for name in header.lacking:
        if name in mapping:
            problem, cure = (
                f"there is no column `{mapping[name]}`",
                suggestion(mapping[name], filter(None, header.cells)),
            )
        else:
            problem = f"no column is headed `{name}` (the row has: {shown})"
            cure = (
                f"Give it that header, or map yours with `columns: {{{name}: HEADER}}`; if the letters look wrong, set"
                " `encoding`"
            )
        faults.add(path, header.row, problem, cure)
    return InputError(*faults.found)


def _lengthened(table: Table, header: _Header, across: list[Column], shape: Shape) -> Table:
    """Make records of a table whose years or ages run across."""
    assert header.axis and shape.body is not None
    count, axis = across[0].codes.size, header.axis
    table.form += f", {axis}s across"
    for column in (column for column in table.others if column.header and column.numeric):
        if not headers.is_total(column.header) and headers.simplified(column.header) not in ROW_NUMBERS:
            cure = f"Head it as the other {axis}s, such as {across[-1].header}, or remove it"
            table.faults.add(table.file, header.row, f"the column `{column.header}` is not one of the {axis}s", cure)
        table.notes.append(Note("left_out", table.file, f"the column {column.header}"))
    names = next((column for column in table.others if not column.numeric), None)
    if not table.columns and (names or shape.body not in shape.needed):
        # Each row is a variable, named in its first cell.
        titles = [names.text(i) if names else shape.body for i in range(count)]
        variables = [
            Column.of(title, (c.text(i) for c in across), [across[0].rows[i]] * len(across))
            for i, title in enumerate(titles)
        ]
        found = headers.locate([name for name in shape.names if name != axis], titles, table.source.columns)
        if count == 1 and shape.body in shape.needed and not names:
            found = {shape.body: [0]}
        if not names and count > 1:
            raise refuse(
                table.file, header.row, "the rows have no names", "Head the first column `age`, or name each row"
            )
        if lacking := [name for name in shape.needed if name != axis and len(found.get(name, [])) != 1]:
            raise refuse(
                table.file, None, f"there must be exactly one row named `{lacking[0]}`", "Name it in its first cell"
            )
        columns = {name: variables[positions[0]] for name, positions in found.items()}
        columns[axis] = Column.of(axis, (c.header for c in across), [header.row] * len(across))
        return replace(
            table, columns=columns, others=[v for v in variables if all(v is not c for c in columns.values())]
        )
    if not shape.body:
        raise refuse(
            table.file,
            header.row,
            f"with {axis}s across, it is not clear what the cells hold",
            "Use one column for each quantity",
        )
    each = np.repeat(np.arange(count), len(across))
    columns = {name: column.take(each) for name, column in table.columns.items()}
    rows = across[0].rows[each]
    columns[axis] = Column.of(axis, [c.header for c in across] * count, rows)
    columns[shape.body] = Column.of(shape.body, (c.text(i) for i in range(count) for c in across), rows)
    return replace(table, columns=columns, others=[])
