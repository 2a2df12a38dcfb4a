"""The ways in which a file can be read as rows of text cells: one for each delimiter, or for each sheet."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from tacflow.config.inputs import TableFile
from tacflow.config.load import suggestion
from tacflow.data.gate import limits
from tacflow.data.gate.cells import Exact
from tacflow.data.gate.text import decode, read_bytes
from tacflow.errors import refuse

Row = tuple[int, list[str]]
DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}


@dataclass(frozen=True)
class Grid:
    rows: Callable[[], Iterator[Row]]  # each with the number that an editor or a spreadsheet shows
    form: str
    delimiter: str = ""
    sheet: str = ""


def grids(path: Path, source: TableFile) -> list[Grid]:
    """The file's kind is told from its content, not from its name."""
    raw = read_bytes(path)
    if raw.startswith(b"PAR1"):
        return [Grid(partial(_parquet_rows, raw, path), "Parquet")]
    if raw.startswith(b"PK\x03\x04"):
        return _sheets(raw, path, source.sheet)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise refuse(path, None, "this is an old or password-protected Excel file", "Save it as plain xlsx or CSV")
    text, encoding = decode(raw, path, source.encoding)
    declared = re.match(r'"?sep=([,;\t|])', text, re.IGNORECASE)
    given = source.delimiter or (declared and declared[1])
    utf8 = text.encode()
    return [
        Grid(partial(_text_rows, utf8, delimiter, path), f"{encoding} text with {DELIMITERS[delimiter]}", delimiter)
        for delimiter in ([given] if given else DELIMITERS)
    ]


def _text_rows(utf8: bytes, delimiter: str, path: Path) -> Iterator[Row]:
    lines: Iterable[str] = io.TextIOWrapper(io.BytesIO(utf8), "utf-8", newline="")
    if delimiter == " ":
        lines = (line.strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number + 1 and _swallows_rows(cells, delimiter):
                raise csv.Error
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise refuse(
            path, number, "a quotation mark opens here and takes in later rows", "Close or remove it"
        ) from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a quoted cell holds whole lines that look like rows of the table."""
    least = max(len(cells) - 1, 1)
    inner = [line for cell in cells for line in cell.splitlines()[1:]]
    return any(line.count(delimiter) >= least and re.search(r"\d", line) for line in inner)


def _as_text(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return Exact(value)


def _parquet_rows(raw: bytes, path: Path) -> Iterator[Row]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(raw))
        if file.metadata.num_rows > limits.ROWS:
            raise refuse(path, None, f"the table is over the limit of {limits.ROWS:,} rows", "Keep fewer records")
        yield 1, file.schema_arrow.names
        number = 2
        for batch in file.iter_batches():
            columns = [[_as_text(value) for value in column.to_pylist()] for column in batch.columns]
            yield from enumerate(map(list, zip(*columns, strict=True)), number)
            number += batch.num_rows
    except (pa.ArrowException, OSError) as error:
        raise refuse(path, None, f"the Parquet file is damaged ({error})", "Export it again") from None


def _sheets(raw: bytes, path: Path, wanted: str | None) -> list[Grid]:
    import openpyxl

    damaged = refuse(path, None, "this is not a readable xlsx workbook", "Save it again as xlsx or CSV")
    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(raw)).infolist())
        if unpacked <= limits.FILE_BYTES:
            with warnings.catch_warnings(action="ignore"):
                book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    except Exception:  # openpyxl has no error class of its own
        raise damaged from None
    if unpacked > limits.FILE_BYTES:
        raise refuse(
            path, None, f"unpacked, the workbook is over {limits.FILE_BYTES // 1_000_000} MB", "Save it as CSV"
        )

    def rows(sheet: Any) -> Iterator[Row]:
        sheet.reset_dimensions()
        try:
            for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
                yield number, [_as_text(value) for value in values]
        except Exception:
            raise damaged from None

    sheets = [sheet for sheet in book.worksheets if wanted in (None, sheet.title)]
    if not sheets:
        raise refuse(path, None, f"there is no sheet `{wanted}`", suggestion(wanted or "", book.sheetnames))
    return [Grid(partial(rows, sheet), f"workbook, sheet {sheet.title}", sheet=sheet.title) for sheet in sheets]
