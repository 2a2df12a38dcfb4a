"""Collects the rows below a header into columns, and sets aside those that are not data."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice

import numpy as np

from tacflow.data.gate import cells, headers, limits
from tacflow.data.gate.grids import Row
from tacflow.data.gate.table import MOST_FAULTS_OF_A_KIND, Column
from tacflow.data.stock import Note
from tacflow.errors import Faults, refuse


def collect(
    rows: Iterator[Row], header: Sequence[str], kept: Sequence[int], key: int | None, file: str
) -> tuple[list[Column], list[Note], Faults]:
    """The columns at the positions `kept`. `key` is the position of the year or the age, which every record has."""
    seen: list[dict[str, int]] = [{} for _ in kept]
    blocks: list[list[np.ndarray]] = [[] for _ in kept]
    numbers: list[int] = []
    notes: list[Note] = []
    faults = Faults()
    records = _records(rows, header, key, file, notes, faults)
    while block := list(islice(records, 20_000)):
        numbers += [number for number, _ in block]
        if len(numbers) > limits.ROWS:
            raise refuse(file, None, f"the table is over the limit of {limits.ROWS:,} rows", "Keep fewer records")
        for position, known, codes in zip(kept, seen, blocks, strict=True):
            codes.append(np.array([known.setdefault(row[position], len(known)) for _, row in block], dtype=np.int64))
    if not numbers:
        faults.add(file, None, "the table has no rows of data", "Put the values below the header")
        faults.raise_if_any()
    row_numbers = np.array(numbers)
    columns = [
        Column(header[position], [cells.tidy(text) for text in known], np.concatenate(codes), row_numbers)
        for position, known, codes in zip(kept, seen, blocks, strict=True)
    ]
    if key is not None and not columns[kept.index(key)].text(-1) and _sums_the_rest(columns):
        notes.append(Note("left_out", file, "a row of totals", numbers[-1]))
        columns = [column.take(np.arange(len(numbers) - 1)) for column in columns]
    return columns, notes, faults


def _records(
    rows: Iterator[Row], header: Sequence[str], key: int | None, file: str, notes: list[Note], faults: Faults
) -> Iterator[Row]:
    width = len(header)
    for number, row in rows:
        if len(row) != width:
            row = row + [""] * (width - len(row))
        lead = row[key or 0].strip()
        if not lead[:1].isdigit():
            tidied = [cells.tidy(cell) for cell in row]
            if not any(tidied):
                continue
            if kind := _not_data(tidied, header, key):
                notes.append(Note("left_out", file, kind, number))  # its text may name a vessel
                continue
        if len(row) > width and any(cell.strip() for cell in row[width:]):
            if len(faults.found) < MOST_FAULTS_OF_A_KIND:
                cure = "Remove the extra cells; a decimal comma needs quotes, or semicolons between the cells"
                faults.add(file, number, f"the row has {len(row)} cells, but the header has {width}", cure)
            row = row[:width]
        yield number, row


def _not_data(row: list[str], header: Sequence[str], key: int | None) -> str | None:
    filled = [cell for cell in row if cell]
    lead = row[key or 0]
    if row[: len(header)] == list(header):
        return "the header again"
    if filled[0].startswith("#") and filled[0].casefold() not in cells.MISSING and not (key and cells.plain_year(lead)):
        return "a comment"
    is_total = partial(headers.is_total, alone=key is None)
    if any(map(is_total, filled)) and (not lead or is_total(lead)):
        return "a row of totals"
    is_remark = key is not None or (len(filled) == 1 and (":" in filled[0] or filled[0].count(" ") > 2))
    if is_remark and not any(map(cells.looks_numeric, filled)) and not cells.age(lead):
        return "a row without numbers"
    return None


def _sums_the_rest(columns: list[Column]) -> bool:
    marks = cells.Marks(frozenset(".,"), frozenset())
    filled = [column for column in columns if column.text(-1)]
    try:
        values = [np.array([cells.number(text or "0", marks) for text in c.texts])[c.codes] for c in filled]
    except cells.BadCell:
        return False
    return bool(values) and all(v.size > 2 and np.isclose(v[:-1].sum(), v[-1], rtol=1e-3) for v in values)
