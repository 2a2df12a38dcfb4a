"""Opens a table of any kind and layout, and gives its columns our names."""

from dataclasses import replace
from pathlib import Path

from tacflow.config.inputs import TableFile
from tacflow.config.load import suggestion
from tacflow.data.gate import blocks, headers, layouts
from tacflow.data.gate.body import Body
from tacflow.data.gate.column import Column, Title, names_of, positions_of
from tacflow.data.gate.entry import entry
from tacflow.data.gate.filters import filtered
from tacflow.data.gate.heading import Header, find_header, locate, mapping_of
from tacflow.data.gate.shape import Shape
from tacflow.data.gate.table import Table
from tacflow.errors import refuse
from tacflow.words import finding, say


def read_table(folder: Path, source: TableFile, shape: Shape) -> Table:
    """Faults in its cells are in the table's `faults`; worse ones are raised."""
    path = folder / source.file
    for name, given in source.columns.items():
        if name not in shape.names:
            problem = say("`columns` names `{name}`, which this table does not have", name=name)
            raise refuse(path, None, problem, suggestion(name, shape.names))
        if isinstance(given, list) and len(given) > 1 and name not in shape.chosen:
            raise refuse(
                path,
                None,
                say("`columns` gives several headers for `{name}`, which takes one", name=name),
                say("Name one"),
            )
    header = find_header(path, source, shape)
    table, columns = _collected(path, header, source, shape)
    if "year" in header.found and not header.axis and "year" not in source.columns:
        columns, found = blocks.joined(table, columns, header.found)
        header = replace(header, found=found)
    for name in (name for name in source.ignore if not header.axis and not positions_of(name, header.titles)):
        raise table.refuse(say("there is no column `{name}` to ignore", name=name), suggestion(name, names_of(columns)))
    steps = header.axis.steps if header.axis else {}
    across = [columns[i] for i in steps]
    table = _named(table, columns, header.found, shape, skipped=across, whole=not steps)
    if source.filters and not shape.own_filters:
        count = len(table.others)
        table = filtered(replace(table, others=[*table.others, *across]))
        table.others, across = table.others[:count], table.others[count:]
    if not header.axis:
        return table
    table.form, table.is_wide = finding("form_across", form=table.form, axis=f"axis_{header.axis.name}"), True
    if layouts.rows_are_variables(table, shape):
        return _with_rows_named(layouts.variables(table, header.axis, across, shape), header.axis.name, shape)
    return layouts.records(table, header.axis, across, shape)


def _with_rows_named(table: Table, axis: str, shape: Shape) -> Table:
    """Names the columns of a table that has been turned on its side."""
    needed, optional = (tuple(name for name in names if name != axis) for names in (shape.needed, shape.optional))
    source = table.source.but(columns={name: one for name, one in table.source.columns.items() if name != axis})
    found, unknown = locate(
        [column.title for column in table.others], source, replace(shape, needed=needed, optional=optional)
    )
    for name in [*unknown, *(name for name in needed if name not in found and name not in shape.chosen)]:
        cure = say("Name it in its first cell, or in `{lines}`", lines=table.entry(columns={name: "NAME"}))
        raise table.refuse(say("no row is named `{name}`", name=source.columns.get(name) or name), cure)
    return _named(table, table.others, found, shape, skipped=[], whole=True)


def _collected(path: Path, header: Header, source: TableFile, shape: Shape) -> tuple[Table, list[Column]]:
    """A table without names for its columns yet, and those columns."""
    key = next((header.found[name][0] for name in ("year", "date", "age") if name in header.found), None)
    keep_totals = bool(header.axis and shape.chosen) and not set(header.found) - set(shape.chosen)
    body = Body(str(path), header, key, keep_totals, "cv" in shape.names, source.hidden_rows)
    columns = body.columns(range(len(header.titles)))
    grid = header.grid
    table = Table(str(path), source, grid.form, grid.delimiter, {}, [], body.notes, body.faults, key=shape.key)
    if "year" in header.found and "year" not in source.columns and not header.axis:
        year = header.titles[header.found["year"][0]]
        if not headers.matches("year", [year.text, year.own]):
            table.note("assumed", finding("years_by_values", column=year.name))
    table.sheet, table.error_sheets = grid.sheet, list(header.error_sheets)
    table.header_row, table.remarks = header.row, body.remarks
    return table, columns


def _named(
    table: Table, columns: list[Column], found: dict[str, list[int]], shape: Shape, skipped: list[Column], whole: bool
) -> Table:
    """The columns under our names, under the user's mapping, or among the others.

    Unless they are the `whole` table, what the user maps may be among its rows.
    """
    source, titles = table.source, [column.title for column in columns]
    ours, mapped = dict(table.columns), dict(table.mapped)
    for name, given in mapping_of(source, shape).items():
        if name in shape.chosen and (whole or name in found) and name not in mapped:
            mapped[name] = [
                columns[_one(table, name, titles, positions_of(one, titles))] if one else None for one in given
            ]
    for name, positions in found.items():
        if name not in shape.chosen:
            ours[name] = columns[_one(table, name, titles, positions)]
    ignored = [columns[i] for header in source.ignore for i in positions_of(header, titles)]
    if ignored:
        table.note("left_out", finding("columns_ignored", names=[column.name for column in ignored]))
    spent = [*ours.values(), *(one for own in mapped.values() for one in own), *ignored, *skipped]
    others = [column for column in columns if column not in spent and (column.header or column.filled)]
    return replace(table, columns=ours, mapped=mapped, others=others)


def _one(table: Table, name: str, titles: list[Title], positions: list[int]) -> int:
    if len(positions) > 1:
        rivals = [f"`{titles[position].name}`" for position in positions]
        cure = say(
            "Choose one, as in `{lines}`",
            lines=entry(table.key, table.source, columns={name: titles[positions[0]].name}),
        )
        raise table.refuse(say("{rivals:and} could each be the `{name}`", rivals=rivals, name=name), cure)
    return positions[0]
