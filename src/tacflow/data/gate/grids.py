"""The ways in which a file can be read as rows of text cells: one for each delimiter, or for each sheet."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from tacflow.config.inputs import TableFile
from tacflow.config.load import suggestion
from tacflow.data.gate import limits, workbooks
from tacflow.data.gate.cells import UNREADABLE
from tacflow.data.gate.text import decode, read_bytes
from tacflow.errors import refuse
from tacflow.words import finding, say

Row = tuple[int, list[str]]
DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}


@dataclass(frozen=True)
class Grid:
    rows: Callable[[], Iterator[Row]]  # each with the number that an editor or a spreadsheet shows
    form: str
    delimiter: str = ""
    sheet: str = ""
    hidden: Callable[[], set[int]] = set
    encoding: str = ""
    quoted: bool = False  # its last line starts with a quotation mark


class Spaced(list[str]):
    """The cells of a line that spaces divide. Where a cell is empty, only its place in the line shows which."""

    line: str

    @property
    def spans(self) -> list[tuple[int, int]]:
        return [found.span() for found in re.finditer(r'"[^"]*"|\S+', self.line)]


def grids(path: Path, source: TableFile) -> list[Grid]:
    """The file's kind is told from its content, not from its name."""
    raw = read_bytes(path)
    if raw.startswith(b"PAR1"):
        return [Grid(partial(_parquet_rows, raw, path), "Parquet")]
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _sheets(raw, path, source.sheet)
    text, encoding = decode(raw, path, source.encoding)
    declared = re.match(r'"?sep=([,;\t|])', text, re.IGNORECASE)
    given = source.delimiter or (declared and declared[1])
    utf8, quoted = text.encode(), text[-5000:].rstrip().rpartition("\n")[2].startswith('"')
    return [
        Grid(
            partial(_text_rows, utf8, delimiter, path),
            finding("form_text", encoding=encoding, delimiter=f"delimiter_{DELIMITERS[delimiter]}"),
            delimiter,
            quoted=quoted,
            encoding=encoding,
        )
        for delimiter in ([given] if given else [one for one in DELIMITERS if one in text[:1_000_000]] or "\t")
    ]


def _text_rows(utf8: bytes, delimiter: str, path: Path) -> Iterator[Row]:
    lines: Iterable[str] = io.TextIOWrapper(io.BytesIO(utf8), "utf-8", newline="")
    if delimiter == " ":
        lines = [line.expandtabs() for line in lines]
    stripped = map(str.strip, lines) if isinstance(lines, list) else lines
    reader = csv.reader(stripped, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number + 1 and _swallows_rows(cells, delimiter):
                raise csv.Error
            if isinstance(lines, list):
                cells = Spaced(cells)
                cells.line = lines[number - 1]
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise refuse(
            path, number, say("a quotation mark opens here and takes in later rows"), say("Close or remove it")
        ) from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a quoted cell holds whole lines that look like rows of the table."""
    least = max(len(cells) - 1, 1)
    inner = [line for cell in cells for line in cell.splitlines()[1:]]
    return any(line.count(delimiter) >= least and re.search(r"\d", line) for line in inner)


def _parquet_rows(raw: bytes, path: Path) -> Iterator[Row]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(raw))
        if file.metadata.num_rows > limits.ROWS:
            raise refuse(
                path,
                None,
                say("the table is over the limit of {limit:,} rows", limit=limits.ROWS),
                say("Sum the records by day or by trip"),
            )
        yield 1, file.schema_arrow.names
        number = 2
        for batch in file.iter_batches():
            columns = [_parquet_texts(column) for column in batch.columns]
            yield from enumerate(map(list, zip(*columns, strict=True)), number)
            number += batch.num_rows
    except (pa.ArrowException, OSError) as error:
        raise refuse(
            path, None, say("the Parquet file is damaged ({error})", error=error), say("Export it again")
        ) from None


def _parquet_texts(column: Any) -> list[str]:
    """A value that Python cannot hold, such as a date in the year 99999, is a fault only if its column is used."""
    try:
        return [workbooks.as_text(value) for value in column.to_pylist()]
    except (ValueError, OverflowError, KeyError):
        half = len(column) // 2
        return _parquet_texts(column[:half]) + _parquet_texts(column[half:]) if half else [UNREADABLE]


def _sheets(raw: bytes, path: Path, wanted: str | None) -> list[Grid]:
    sheets = workbooks.sheets(raw, path)
    if wanted not in (None, *(names := [sheet.name for sheet in sheets])):
        raise refuse(path, None, say("there is no sheet `{wanted}`", wanted=wanted), suggestion(wanted or "", names))

    def grid(sheet: workbooks.Sheet) -> Grid:
        return Grid(
            sheet.rows, finding("form_workbook", sheet=sheet.name), sheet=sheet.name, hidden=lambda: sheet.marks()[0]
        )

    return [grid(sheet) for sheet in sheets if wanted in (None, sheet.name)]
