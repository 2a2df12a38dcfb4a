"""Writes the result tables as one workbook, with a sheet of contents."""

import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.hyperlink import Hyperlink

from tacflow.report.html import LABELS
from tacflow.report.packages import undated, writable
from tacflow.words import ENGLISH, Message, say, term

MOST_ROWS = 1_048_576  # of a sheet
# These hold names, which stay text even where they look like numbers.
NAMES = {
    *("model", "operating_model", "control_model", "rule", "subject", "index", "series", "parameter", "period"),
    *("file", "text", "reason", "finding", "term", "terms", "scenario", "fleet", "metier", "stock", "species"),
}


def workbook(title: str, tables: Mapping[str, list[list[str]]], sentences: Iterable[str], *, simulated: bool) -> bytes:
    """Each table is the rows of a CSV file. Any of the `sentences` in them is put into the language being spoken."""
    book, spoken = (
        Workbook(write_only=True),
        {str(s.spoken(ENGLISH)): str(s) for s in sentences if isinstance(s, Message)},
    )
    book.properties.creator, book.properties.title = "", writable(title)
    contents = book.create_sheet(say("Contents"))
    _set_widths(contents, [26, 100, 10])
    contents.append([_text(contents, title, bold=True)])
    contents.append([_text(contents, say(LABELS["simulated"]))] * simulated)
    contents.append([_text(contents, text, bold=True) for text in (say("Sheet"), say("Content"), say("Rows"))])
    for name, (header, *rows) in tables.items():
        for part, first in enumerate(range(0, len(rows) or 1, MOST_ROWS - 1)):
            sheet, own = book.create_sheet(name + f" {part + 1}" * bool(part)), rows[first : first + MOST_ROWS - 1]
            _fill(sheet, header, own, spoken)
            link = _text(contents, sheet.title)
            link.hyperlink, link.font = Hyperlink("", location=f"'{sheet.title}'!A1"), Font(color="005A8F", u="single")
            contents.append([link, _text(contents, term(f"table_{name}")), len(own)])
    book.save(out := io.BytesIO())
    return undated(out.getvalue())


def _fill(sheet: Any, header: list[str], rows: list[list[str]], spoken: Mapping[str, str]) -> None:
    is_text = [name in NAMES for name in header]
    lengths = (max((len(row[k]) for row in rows[:200]), default=0) * own for k, own in enumerate(is_text))
    _set_widths(sheet, [min(max(len(name), length, 10) + 2, 70) for name, length in zip(header, lengths, strict=True)])
    sheet.freeze_panes = "A2"
    sheet.append([_text(sheet, name, bold=True) for name in header])
    for row in rows:
        sheet.append([_value(sheet, spoken.get(cell, cell), own) for cell, own in zip(row, is_text, strict=True)])


def _value(sheet: Any, cell: str, is_text: bool) -> Any:
    if not cell:
        return None
    if not is_text and cell[-1].isdigit() and "_" not in cell:
        try:
            return float(cell)
        except ValueError:
            pass
    return cell == "True" if not is_text and cell in ("True", "False") else _text(sheet, cell)


def _text(sheet: Any, text: str, *, bold: bool = False) -> Any:
    """Never a formula, or an error's name."""
    cell = WriteOnlyCell(sheet, writable(text))
    cell.data_type = "s"
    if bold:
        cell.font = Font(bold=True)
    return cell


def _set_widths(sheet: Any, widths: Sequence[int]) -> None:
    for number, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(number)].width = width
