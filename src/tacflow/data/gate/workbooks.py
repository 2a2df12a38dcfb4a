"""The sheets of xlsx, xls and ods workbooks. An error, or a formula with no stored value, is never a blank."""

import datetime
import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from tacflow.data.gate import limits
from tacflow.data.gate.cells import UNSAVED, Exact
from tacflow.errors import InputError, refuse
from tacflow.words import say

Place = tuple[int, int]  # row and column, counted from 1
Marks = tuple[set[int], dict[Place, str]]  # the hidden rows, and the cells whose text the reader does not give


@dataclass(frozen=True)
class Sheet:
    name: str
    values: Callable[[], Iterator[Any]]
    marks: Callable[[], Marks]
    damaged: InputError

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        try:
            marked: dict[int, dict[int, str]] = {}
            for (row, column), text in self.marks()[1].items():
                marked.setdefault(row, {})[column] = text
            for number, values in enumerate(self.values(), 1):
                texts = [as_text(value) for value in values]
                for column, text in marked.get(number, {}).items():
                    texts += [""] * (column - len(texts))
                    texts[column - 1] = text
                yield number, texts
        except Exception:  # the readers have no error class in common
            raise self.damaged from None


def as_text(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, datetime.timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return Exact(value)


def sheets(raw: bytes, path: Path) -> list[Sheet]:
    read: Callable[[bytes], _Found]
    if not raw.startswith(b"PK"):
        read, problem = _xls, say("this is a damaged or password-protected Excel file")
    elif b"opendocument" in raw[:200]:
        read, problem = partial(_ods, path), say("this is not a readable OpenDocument spreadsheet")
    else:
        read, problem = _xlsx, say("this is not a readable xlsx workbook")
    damaged = refuse(path, None, problem, say("Save it as plain xlsx or CSV"))
    try:
        if raw.startswith(b"PK"):
            members = zipfile.ZipFile(io.BytesIO(raw)).infolist()
            if sum(member.file_size for member in members) > limits.FILE_BYTES:
                problem = say("unpacked, the workbook is over {limit} MB", limit=limits.FILE_BYTES // 1000000)
                raise refuse(path, None, problem, say("Save it as CSV"))
            read = partial(_ods, path) if any(member.filename == "content.xml" for member in members) else read
        with warnings.catch_warnings(action="ignore"):
            return [Sheet(name, values, cache(marks), damaged) for name, values, marks in read(raw)]
    except InputError:
        raise
    except Exception:
        raise damaged from None


_Found = Iterator[tuple[str, Callable[[], Iterator[Any]], Callable[[], Marks]]]


def _xlsx(raw: bytes) -> _Found:
    import openpyxl

    book, archive = (
        openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True),
        zipfile.ZipFile(io.BytesIO(raw)),
    )
    members, uncalculated = _xlsx_members(archive), bool(book.calculation and book.calculation.fullCalcOnLoad)
    for sheet in book.worksheets:
        sheet.reset_dimensions()
        marks = partial(_xlsx_marks, archive, members[sheet.title], uncalculated)
        yield sheet.title, partial(sheet.iter_rows, values_only=True), marks


def _xlsx_members(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where each sheet lies in the archive, as the package's relationships say."""

    def targets(part: str, kind: str) -> dict[str, str]:
        folder, name = posixpath.split(part)
        links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
        return {
            link.attrib["Id"]: posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
            for link in links
            if link.attrib["Type"].endswith(kind)
        }

    (workbook,) = targets("", "/officeDocument").values()
    paths, listed = targets(workbook, "sheet"), ElementTree.fromstring(archive.read(workbook)).iterfind(".//{*}sheet")
    return {sheet.attrib["name"]: paths.get("".join(_attribute(sheet, "id")), "") for sheet in listed}


def _xlsx_marks(archive: zipfile.ZipFile, member: str, uncalculated: bool) -> Marks:
    """Some programs store 0 for every formula, and ask for the workbook to be calculated when it is opened."""
    from openpyxl.utils.cell import coordinate_to_tuple

    xml, hidden, stored, row = archive.read(member), set(), {}, 0
    if re.search(rb'hidden="[1t]|<(\w+:)?f[ >]', xml):
        for _, element in ElementTree.iterparse(io.BytesIO(xml)):
            if element.tag.endswith("}row"):
                row = int(element.get("r", row + 1))
                hidden |= {row} if element.get("hidden") in ("1", "true") else set()
                for number, cell in enumerate(element, 1):
                    if cell.find("{*}f") is not None and (cell.findtext("{*}v") or cell.get("t") != "str"):
                        place = coordinate_to_tuple(cell.get("r")) if cell.get("r") else (row, number)
                        stored[place] = cell.findtext("{*}v") or ""
                element.clear()
    stand_ins = {"", "0"} if uncalculated and set(stored.values()) <= {"", "0"} else {""}
    return hidden, {place: UNSAVED for place, value in stored.items() if value in stand_ins}


def _xls(raw: bytes) -> _Found:
    import xlrd

    book = xlrd.open_workbook(file_contents=raw, formatting_info=True, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            is_day = cell.value > 60
            return xlrd.xldate_as_datetime(cell.value, book.datemode) if is_day else datetime.timedelta(cell.value)
        return xlrd.error_text_from_code[cell.value] if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    def values(sheet: Any) -> Iterator[Any]:
        return (map(value, row) for row in sheet.get_rows())

    def marks(sheet: Any) -> Marks:
        return {number + 1 for number, row in sheet.rowinfo_map.items() if row.hidden}, {}

    for sheet in book.sheets():
        yield sheet.name, partial(values, sheet), partial(marks, sheet)


def _ods(path: Path, raw: bytes) -> _Found:
    from python_calamine import CalamineWorkbook

    content = ElementTree.fromstring(zipfile.ZipFile(io.BytesIO(raw)).read("content.xml"))
    tables = content.findall(".//{*}spreadsheet/{*}table")
    if (cells := sum(map(_ods_size, tables))) > limits.CELLS:  # the reader unpacks all repeated cells at once
        problem = say("its sheets span {cells:,} cells; the limit is {limit:,}", cells=cells, limit=limits.CELLS)
        raise refuse(path, None, problem, say("Delete the rows and columns that hold no data, or save it as CSV"))
    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))

    def values(name: str) -> Iterator[Any]:
        return iter(book.get_sheet_by_name(name).to_python(skip_empty_area=False))

    if not book.sheet_names:
        raise ValueError
    for name, table in zip(book.sheet_names, tables, strict=True):
        yield name, partial(values, name), partial(_ods_marks, table)


def _ods_size(table: ElementTree.Element) -> int:
    """The cells from the first to the last row and column that hold anything. A long text counts as several."""
    rows = height = width = letters = 0
    for line in table.iterfind(".//{*}table-row"):
        rows, columns = rows + _repeats(line, "rows"), 0
        for cell in line:
            columns += _repeats(cell, "columns")
            if len(cell) or any(key.endswith(("value", "value-type", "formula")) for key in cell.attrib):
                height, width = rows, max(width, columns)
                length = len("".join([*cell.itertext(), *_attribute(cell, "string-value")]))
                letters += length * _repeats(line, "rows") * _repeats(cell, "columns")
    return max(height * width, letters // 50)


def _ods_marks(table: ElementTree.Element) -> Marks:
    hidden: set[int] = set()
    marked, row = {}, 1
    for line in table.iterfind(".//{*}table-row"):
        count, column = _repeats(line, "rows"), 1
        if _attribute(line, "visibility") in (["collapse"], ["filter"]):
            hidden.update(range(row, row + min(count, limits.ROWS)))
        for cell in line:
            kinds, text = _attribute(cell, "value-type"), "".join(cell.itertext()).strip()
            if "error" in kinds or (_attribute(cell, "formula") and not kinds and cell.find("{*}p") is None):
                marked[row, column] = text or UNSAVED
            column += _repeats(cell, "columns")
        row += count
    return hidden, marked


def _repeats(element: ElementTree.Element, what: str) -> int:
    return max(int(*_attribute(element, f"number-{what}-repeated") or ["1"]), 1)


def _attribute(element: ElementTree.Element, name: str) -> list[str]:
    """In any namespace."""
    return [value for key, value in element.items() if key.endswith("}" + name)]
