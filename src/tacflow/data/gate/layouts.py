"""Makes records of a table whose years, ages or lengths run across."""

from dataclasses import replace

import numpy as np

from tacflow.data.gate import cells, headers
from tacflow.data.gate.axes import Axis
from tacflow.data.gate.column import Column, Title
from tacflow.data.gate.shape import Shape
from tacflow.data.gate.table import Table
from tacflow.words import finding, say

GROUPS = "group of columns"  # the header that stands for the upper row of a two-row header
_LABELS = ("part", "period", "species", "kind")


def rows_are_variables(table: Table, shape: Shape) -> bool:
    """Whether each row is a quantity of its own, such as one index or the discards, and not a part of one."""
    labels = _telling([column for column in table.others if not column.numeric or column.role in _LABELS])
    if table.columns or table.mapped:
        return False
    return shape.body not in shape.needed or (bool(labels) and not any(column.role in _LABELS for column in labels))


def variables(table: Table, axis: Axis, across: list[Column], shape: Shape) -> Table:
    """The table turned on its side, with each row a column named by its labels."""
    names = [column for column in table.others if column.filled and _names_rows(column)]
    _check_others(table, axis, [column for column in table.others if column not in names], across)
    names, units = _telling(names), [column for column in names if column.role == "kind"]
    count = across[0].codes.size
    if not names and count > 1:
        raise table.refuse(say("the rows have no names"), say("Head the first column `age`, or name each row"))
    labels = [_filled_down(names[0].cells()), *(column.cells() for column in names[1:])] if names else [[shape.body]]
    parts = [[text for text in own if text] for own in zip(*labels, strict=True)]
    texts = [" ".join(own) for own in parts]
    others = [
        Column.of(
            Title(
                texts[i],
                "".join(own[1:][-1:]),
                " ".join(own[:-1]),
                " ".join(unit.text(i) for unit in units),
                f"row {row}",
                texts.count(texts[i]) > 1,
            ),
            (column.text(i) for column in across),
            [row] * len(across),
        )
        for i, (own, row) in enumerate(zip(parts, across[0].rows.tolist(), strict=True))
    ]
    steps = Column.of(axis.name, (step[1] for step in axis.steps.values()), [table.header_row or 0] * len(across))
    named = any(headers.matches("index", [column.header]) for column in names)
    return replace(table, columns={axis.name: steps}, others=others, named_rows=named)


def records(table: Table, axis: Axis, across: list[Column], shape: Shape) -> Table:
    """One record for each cell. The labels of its row, and of its group of columns, go with it."""
    if not shape.body:
        problem = say("with {axis:term} across, it is not clear what the cells hold", axis=f"axis_{axis.name}")
        raise table.refuse(problem, say("Use one column for each quantity"))
    count = across[0].codes.size
    summed = [table.find(header) for header in table.source.sum_over]
    labels = [
        c
        for c in table.others
        if not c.numeric
        or c.role in (*_LABELS, "coverage")
        or c.title.meaning.is_error
        or c in summed
        or _names_rows(c)
    ]
    _check_others(table, axis, [column for column in table.others if column not in labels], across)
    long = replace(table, others=labels).take(np.repeat(np.arange(count), len(across)))
    rows, steps = np.repeat(across[0].rows, len(across)), list(axis.steps.values())
    title = Title(f"{across[0].title.own} … {across[-1].title.own}", beneath=across[0].title.group)
    long.columns[axis.name] = Column.of(axis.name, [step[1] for step in steps] * count, rows)
    long.columns[shape.body] = Column.of(title, (column.text(i) for i in range(count) for column in across), rows)
    if len({step[2] for step in steps}) > 1:
        long.others.append(Column.of(GROUPS, [step[2] for step in steps] * count, rows))
    if across[0].error:
        long.others.append(Column.of(across[0].error[0], [c.error[1] for c in across if c.error] * count, rows))
    return long


def _telling(labels: list[Column]) -> list[Column]:
    """Without those that are the same in every row, or give only a unit or a source, if others are left."""
    return [column for column in labels if len(column.texts) > 1 and column.role != "kind"] or labels[:1]


def _names_rows(column: Column) -> bool:
    return (not column.numeric or bool(headers.matches("index", [column.header]))) and column.role != "remark"


def _filled_down(texts: list[str]) -> list[str]:
    for i in range(1, len(texts)):
        texts[i] = texts[i] or texts[i - 1]
    return texts


def _check_others(table: Table, axis: Axis, others: list[Column], across: list[Column]) -> None:
    """A column of numbers that is not on the axis may be its last step, misspelt."""
    for column in (column for column in others if column.header and column.numeric):
        if cells.is_error(column.header):
            error, cell = cells.error_in(column.header), say("the header of {column}", column=column.title.place)
            raise table.refuse(say(error.problem, cell=cell), say(error.cure))
        if column.role is None and not headers.is_total(column.header):
            lines = table.entry(ignore=[*table.source.ignore, column.name])
            cure = say(
                "Head it like `{column}`, or write `{lines}` if it is not data",
                column=across[-1].title.own,
                lines=lines,
            )
            table.faults.add(
                table.file,
                table.header_row,
                say(
                    "the column `{column}` is not one of the {axis:term}",
                    column=column.header,
                    axis=f"axis_{axis.name}",
                ),
                cure,
            )
        table.note("left_out", finding("column_off_axis", column=column.header))
