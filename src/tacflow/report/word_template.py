"""The Word file that a report starts from: the user's own with its text taken out, or a plain one."""

import io
import zipfile
from pathlib import Path
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor

from tacflow.data.gate.text import read_bytes
from tacflow.errors import refuse
from tacflow.words import language, say

FONT = "Times New Roman"
SIZES = {"Title": 18, "Heading 1": 14, "Heading 2": 12, "Heading 3": 12, "Caption": 10, "Normal": 12}
TABLE_TEXT = "Table Text"


def blank(template: Path | None) -> Any:
    """It has every style that the report uses. Those that a template lacks are added."""
    document = _plain() if template is None else _emptied(template)
    styles = document.styles
    for name in (*SIZES, TABLE_TEXT, "List Bullet"):
        if name not in styles:
            style = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=name != TABLE_TEXT)
            style.base_style = styles["Normal"] if name != "Normal" and "Normal" in styles else None
            style.font.size = Pt(SIZES[name]) if name in SIZES else Pt(9) if name == TABLE_TEXT else None
            style.font.bold = name.startswith(("Title", "Heading")) or None
            if name.startswith("Heading"):
                style.paragraph_format.keep_with_next = True
                style.element.get_or_add_pPr().append(element("w:outlineLvl", val=str(int(name[-1]) - 1)))
            if name == TABLE_TEXT:
                own = style.paragraph_format
                own.space_after, own.space_before, own.first_line_indent, own.line_spacing = Pt(1), Pt(1), Pt(0), 1.0
    run = styles["Normal"].element.get_or_add_rPr()
    if run.find(qn("w:lang")) is None:
        run.append(element("w:lang", val=language()))
    return document


def is_numbered(style: Any) -> bool:
    """Whether Word itself puts a number or a bullet before a paragraph of this style."""
    own = style.element.xpath("w:pPr/w:numPr/w:numId/@w:val")
    return own != ["0"] if own else style.base_style is not None and is_numbered(style.base_style)


def element(tag: str, **attributes: str) -> Any:
    return OxmlElement(tag, {qn(f"w:{name}"): value for name, value in attributes.items()})


def field(paragraph: Any, instruction: str, shown: str) -> None:
    """A number that Word keeps up to date."""
    own = element("w:fldSimple", instr=instruction)
    own.append(paragraph.add_run(shown).element)
    paragraph._p.append(own)


def _plain() -> Any:
    """A4, with numbered pages."""
    document = docx.Document()
    page = document.sections[0]
    page.page_width, page.page_height, page.left_margin = Cm(21), Cm(29.7), Cm(2.5)
    page.right_margin, page.top_margin, page.bottom_margin = Cm(1.5), Cm(2), Cm(2)
    for name, size in SIZES.items():
        font = document.styles[name].font
        font.name, font.size, font.color.rgb, font.bold = (
            FONT,
            Pt(size),
            RGBColor(0, 0, 0),
            name not in ("Normal", "Caption"),
        )
        fonts = document.styles[name].element.rPr.rFonts
        for themed in [key for key in fonts.attrib if key.lower().endswith("theme")]:
            del fonts.attrib[themed]
    usual = document.styles["Normal"].paragraph_format
    usual.space_after, usual.line_spacing = Pt(6), 1.05
    page.footer.paragraphs[0].alignment = 1
    field(page.footer.paragraphs[0], "PAGE", "1")
    return document


def _emptied(template: Path) -> Any:
    """A .dotx differs from a .docx only in what it calls itself."""
    raw, renamed = read_bytes(template), io.BytesIO()
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as source, zipfile.ZipFile(renamed, "w") as target:
            for name in source.namelist():
                content, is_list = source.read(name), name == "[Content_Types].xml"
                target.writestr(name, content.replace(b"template.main", b"document.main") if is_list else content)
        document = docx.Document(renamed)
    except Exception:  # any part of it may be what is wrong
        raise refuse(template, None, say("this is not a Word file"), say("Save it as .docx or .dotx")) from None
    body = document.element.body
    for child in [child for child in body if child.tag != qn("w:sectPr")]:
        body.remove(child)
    return document
