"""The Word report, the workbook and the analyst's paragraphs, on made-up content."""

import io
import zipfile

import docx
import openpyxl
import pytest
from docx.shared import Cm
from helpers import refusal

from tacflow.data.paragraphs import read_paragraphs
from tacflow.data.store import load_table, save_table
from tacflow.report import style
from tacflow.report.blocks import Document, Group, Section, Table, Text
from tacflow.report.drawing import as_svg, drawn, in_full_rows
from tacflow.report.word import word
from tacflow.report.workbook import workbook
from tacflow.words.numbers import amount

HOSTILE = ["=1+1", "@SUM(A1)", "#N/A", "1.10", "007", "<w:p>&", "a\x07b", "'quoted"]


def figure():
    axes = style.plot("x", "y")
    axes.plot([1, 2], [3, 4])
    return style.finish(axes, "A line.")


def document():
    own = Table("Names", {"Name": str, "Value": amount}, [(text, 1.5) for text in HOSTILE])
    return Document("<Title>", True, [Section("One", "So.", [Group("Part", [own, figure()], open=True), Text("{x}")])])


def test_text_stays_text_in_word_and_the_same_content_gives_the_same_bytes():
    found = docx.Document(io.BytesIO(content := word(document())))
    assert [row.cells[0].text for row in found.tables[0].rows[1:]] == [text.replace("\x07", " ") for text in HOSTILE]
    styles = [(one.style.name, one.text) for one in found.paragraphs if one.style.name.startswith(("Title", "Heading"))]
    assert styles == [("Title", "<Title>"), ("Heading 1", "1. One"), ("Heading 2", "Part")]
    assert "Simulated data" in found.paragraphs[1].text
    assert word(document()) == content


@pytest.mark.parametrize("kind", [b"document.main", b"template.main"])
def test_a_template_gives_its_styles_and_header_but_not_its_text(tmp_path, kind):
    own = docx.Document()
    own.styles["Normal"].font.name, own.sections[0].left_margin = "Courier New", Cm(4)
    own.sections[0].header.paragraphs[0].text = "The institute"
    own.add_paragraph("Left over")
    for name in ("Caption", "Heading 2", "Table Grid"):
        own.styles[name].delete()
    own.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(tmp_path / "own.dotx", "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"document.main", kind))
    found = docx.Document(io.BytesIO(word(document(), tmp_path / "own.dotx")))
    assert (found.styles["Normal"].font.name, found.sections[0].header.paragraphs[0].text) == (
        "Courier New",
        "The institute",
    )
    assert "Left over" not in [one.text for one in found.paragraphs]
    assert {"Caption", "Heading 2"} <= {one.style.name for one in found.paragraphs}
    assert sum(column.width for column in found.tables[0].columns) < own.sections[0].page_width - Cm(4)


def test_a_template_that_is_no_word_file_is_refused(tmp_path):
    (tmp_path / "own.docx").write_text("text")
    assert "own.docx: this is not a Word file" in refusal(word, document(), tmp_path / "own.docx")


def test_text_stays_text_in_the_workbook(tmp_path):
    save_table(tmp_path / "t.csv", ["model", "value"], [(text, -1.5) for text in HOSTILE])
    content = workbook("=Title", {"estimates": load_table(tmp_path / "t.csv")}, [], simulated=False)
    book = openpyxl.load_workbook(io.BytesIO(content))
    cells = [(name.value, name.data_type, value.value) for name, value in book["estimates"].iter_rows(min_row=2)]
    assert cells == [(text.replace("\x07", " "), "s", -1.5) for text in HOSTILE]
    assert (book.worksheets[0]["A1"].value, book.worksheets[0]["A1"].data_type) == ("=Title", "s")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1251"])
@pytest.mark.parametrize("text", ["Первый абзац текста.\r\nВторой.\r\n", "Первый\nабзац  текста.\n \n\nВторой."])
def test_paragraphs_as_people_save_them(tmp_path, encoding, text):
    (tmp_path / "own.txt").write_bytes(text.encode(encoding))
    assert read_paragraphs(tmp_path / "own.txt") == ["Первый абзац текста.", "Второй."]


def test_no_row_of_figures_is_half_empty():
    blocks = in_full_rows([figure(), None, Table("Empty", {}, []), figure(), figure(), Text("x"), figure()])
    assert [getattr(block, "wide", None) for block in blocks] == [False, False, True, None, True]


@pytest.mark.filterwarnings("ignore:.*fork")
def test_figures_are_the_same_on_two_cores():
    assert list(drawn([figure(), figure()], as_svg, 2).values()) == list(drawn([figure(), figure()], as_svg).values())
