"""Writes a document as a Word file, with real headings, numbered captions and tables that can be edited."""

import io
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Cm, Emu, Pt

from tacflow.report.blocks import Block, Document, Figure, Group, Lines, Table, Text
from tacflow.report.drawing import as_png, drawn, figures_in
from tacflow.report.html import LABELS
from tacflow.report.packages import undated, writable
from tacflow.report.word_template import TABLE_TEXT, blank, element, field, is_numbered
from tacflow.words import say

MOST_ROWS = 60
NARROW = 0.68  # of the page's width, for a figure that takes half of a screen


def word(document: Document, template: Path | None = None, cores: int = 1) -> bytes:
    """What the dossier folds away is left out: the other candidates' details, and the long tables."""
    sections = [replace(section, blocks=_printed(section.blocks)) for section in document.sections]
    opening = _printed(document.opening)
    figures = list(figures_in([*opening, *(block for section in sections for block in section.blocks)]))
    writer = _Writer(blank(template), drawn(figures, as_png, cores))
    writer.file.core_properties.title, writer.file.core_properties.author = writable(document.title)[:255], ""
    writer.file.core_properties.comments = ""
    writer.paragraph(document.title, "Title")
    if document.simulated:
        writer.paragraph(say(LABELS["simulated"])).runs[0].bold = True
    writer.blocks([*document.summary, *opening], 2)
    heading = writer.file.styles["Heading 1"]
    for number, section in enumerate(sections, 1):
        writer.paragraph(section.title if is_numbered(heading) else f"{number}. {section.title}", heading.name)
        writer.blocks([Text(section.conclusion) if section.conclusion else None, *section.blocks], 2)
    writer.file.save(out := io.BytesIO())
    return undated(out.getvalue())


def _printed(blocks: Sequence[Block]) -> list[Block]:
    found: list[Block] = []
    for block in blocks:
        if isinstance(block, Group):
            found += [Group(block.title, _printed(block.blocks), True)] if block.open and block.filled else []
        elif not isinstance(block, Table) or (0 < len(block.rows) <= MOST_ROWS and not block.fold):
            found.append(block)
    return found


class _Writer:
    def __init__(self, file: Any, pictures: dict[int, bytes]) -> None:
        self.file, self.pictures, page = file, pictures, file.sections[-1]
        self.width = (page.page_width or Cm(21)) - (page.left_margin or Cm(2)) - (page.right_margin or Cm(2))
        self.counts: Counter[str] = Counter()

    def paragraph(self, text: str, style: str = "Normal") -> Any:
        return self.file.add_paragraph(writable(text), style)

    def blocks(self, blocks: Sequence[Block], level: int) -> None:
        for block in blocks:
            match block:
                case Text():
                    self.paragraph(block.text or " ").runs[0].italic = block.is_gap or None
                case Lines():
                    mark = "" if block.code or is_numbered(self.file.styles["List Bullet"]) else "– "
                    for line in block.lines:
                        self.paragraph(mark + line, TABLE_TEXT if block.code else "List Bullet")
                case Figure():
                    self.figure(block)
                case Table():
                    self.table(block)
                case Group():
                    self.paragraph(block.title, f"Heading {min(level, 3)}")
                    self.blocks(block.blocks, level + 1)

    def caption(self, kind: str, name: str, text: str) -> Any:
        self.counts[kind] += 1
        paragraph = self.paragraph(f"{name} ", "Caption")
        field(paragraph, f"SEQ {kind} \\* ARABIC", str(self.counts[kind]))
        paragraph.add_run(writable(f". {text}"))
        return paragraph

    def figure(self, figure: Figure) -> None:
        paragraph = self.paragraph("")
        paragraph.alignment, own = WD_ALIGN_PARAGRAPH.CENTER, paragraph.paragraph_format
        own.keep_with_next, own.first_line_indent = True, Pt(0)
        inches = figure.canvas.get_size_inches()
        width = min(self.width * (1 if figure.wide else NARROW), Cm(21) * inches[0] / inches[1])
        picture = paragraph.add_run().add_picture(io.BytesIO(self.pictures[id(figure)]), width=Emu(int(width)))
        picture._inline.docPr.set("descr", writable(figure.caption))
        self.caption("Figure", say("Figure"), figure.caption)

    def table(self, block: Table) -> None:
        self.caption("Table", say("Table"), block.caption).paragraph_format.keep_with_next = True
        rows = [[(header.strip(), form is not str) for header, form in block.columns.items()], *block.cells]
        table, (widths, size) = self.file.add_table(len(rows), len(block.columns)), self._layout(rows)
        table.autofit, style = False, self.file.styles[TABLE_TEXT].style_id
        if "Table Grid" in self.file.styles:
            table.style = "Table Grid"
        else:
            table._tbl.tblPr.insert_element_before(_borders(), "w:tblLayout", "w:tblCellMar", "w:tblLook")
        table._tbl.tblPr.insert_element_before(_margins(), "w:tblLook")
        for column, width in zip(table.columns, widths, strict=True):
            column.width = width
        for number, (row, own) in enumerate(zip(table.rows, rows, strict=True)):
            row._tr.get_or_add_trPr().extend([element("w:cantSplit"), *[element("w:tblHeader")] * (number == 0)])
            for cell, width, (text, is_number) in zip(row.cells, widths, own, strict=True):
                cell.width, paragraph = width, cell.paragraphs[0]
                paragraph._p.style = style
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if is_number else WD_ALIGN_PARAGRAPH.LEFT
                paragraph.paragraph_format.keep_with_next = number < 2 or None
                run = paragraph.add_run(writable(text))
                run.bold, run.font.size = number == 0 or number - 1 in block.marked or None, size
        self.paragraph("", TABLE_TEXT)

    def _layout(self, rows: list[list[tuple[str, bool]]]) -> tuple[list[Emu], Pt | None]:
        """Each column has room for its longest word, in smaller type if need be, and longer texts share the rest."""
        columns = [[text for text, _ in column] for column in zip(*rows, strict=True)]
        least = [min(max(_room(word) for text in own for word in text.split(" ")), 22) + 1.5 for own in columns]
        wanted = [
            max(min(max(map(len, own[1:])), 70) + 1.5 - room, 0.5) for own, room in zip(columns, least, strict=True)
        ]
        size = min(max(int(2 * self.width / Pt(0.56) / sum(least)) / 2, 6), 9)
        spare = max(self.width / Pt(0.56 * size) - sum(least), 0)
        letters = [room + spare * more / sum(wanted) for room, more in zip(least, wanted, strict=True)]
        return [Emu(int(self.width * own / sum(letters))) for own in letters], Pt(size) if size < 9 else None


def _room(word: str) -> float:
    """In letters of the usual width."""
    return sum(1.5 if letter.isupper() or letter in "%мжшщюыф" else 1.0 for letter in word)


def _borders() -> Any:
    borders = element("w:tblBorders")
    sides = ("top", "left", "bottom", "right", "insideH", "insideV")
    borders.extend(element(f"w:{side}", val="single", sz="4", color="auto") for side in sides)
    return borders


def _margins() -> Any:
    margins = element("w:tblCellMar")
    margins.extend(element(f"w:{side}", w="45", type="dxa") for side in ("left", "right"))
    return margins
