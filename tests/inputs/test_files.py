"""Workbooks, aligned text, R's tables, code pages and Parquet. The data are simulated."""

import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt
from helpers import notes, read, refusal
from tables import CATCH, CV, DISCARDED, ECHO, LANDED, TRAWL, YEARS, catch_of, down, found, indices_of, save, warnings

PLAIN = [["year", "catch"], *zip(YEARS.tolist(), CATCH.tolist(), strict=True)]
ERROR, FORMULA = "#DIV/0!", "=1+1"


def xlsx(rows, hidden=(), merged=(), **sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for sheet, own in [(book.active, rows), *((book.create_sheet(name), own) for name, own in sheets.items())]:
        for row in own:
            sheet.append(list(row))
    for number in hidden:
        book.active.row_dimensions[number].hidden = True
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(out)
    return out.getvalue()


def xls(rows, hidden=()):
    book, out = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("data")
    for r, row in enumerate(rows):
        sheet.row(r).hidden = r + 1 in hidden
        for c, value in enumerate(row):
            if value == ERROR:
                sheet.row(r).set_cell_error(c, ERROR)
            else:
                sheet.write(
                    r, c, value, xlwt.easyxf(num_format_str="D.M.YY" if isinstance(value, datetime.date) else "General")
                )
    book.save(out)
    return out.getvalue()


def ods(rows, hidden=()):
    def cell(value):
        if value == FORMULA:
            return '<table:table-cell table:formula="of:=1+1"/>'
        kind = (
            'table:formula="of:=1/0" office:value-type="string" office:string-value="" calcext:value-type="error"'
            if value == ERROR
            else 'office:value-type="string"'
            if isinstance(value, str)
            else f'office:value-type="date" office:date-value="{value}"'
            if isinstance(value, datetime.date)
            else f'office:value-type="float" office:value="{value}"'
        )
        return f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"

    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext"))
    shown = ["collapse" if number in hidden else "visible" for number in range(1, len(rows) + 1)]
    body = "".join(
        f'<table:table-row table:visibility="{state}">{"".join(map(cell, row))}</table:table-row>'
        for row, state in zip(rows, shown, strict=True)
    )
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="data">{body}'
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return out.getvalue()


def rewritten(book, change):
    """`change` is applied to the name and the text of each member."""
    out, archive = io.BytesIO(), zipfile.ZipFile(io.BytesIO(book))
    with zipfile.ZipFile(out, "w") as new:
        for name in archive.namelist():
            new.writestr(change(name), change(archive.read(name).decode()))
    return out.getvalue()


def repeated(rows, columns, cell):
    row = f'<table:table-row table:number-rows-repeated="{rows}">'
    row += f'<table:table-cell table:number-columns-repeated="{columns}" {cell}</table:table-cell></table:table-row>'
    return rewritten(ods(PLAIN), lambda text: text.replace("</table:table>", f"{row}</table:table>"))


@pytest.mark.parametrize(("rows", "columns", "text"), [(60_000, 1500, "1"), (60_000, 100, "long " * 500)])
def test_an_ods_file_that_repeats_a_cell_without_end_is_refused_unless_it_is_empty(tmp_path, rows, columns, text):
    (tmp_path / "c.ods").write_bytes(repeated(rows, columns, f'office:value-type="string"><text:p>{text}</text:p>'))
    assert "cells; the limit is 10,000,000" in refusal(read, tmp_path, data={"catch": "c.ods"})
    (tmp_path / "c.ods").write_bytes(repeated(1_000_000, 1024, ">"))
    assert read(tmp_path, data={"catch": "c.ods"}).catch == pytest.approx(CATCH)


def test_a_sheet_is_found_wherever_the_workbook_keeps_it(tmp_path):
    book = rewritten(xlsx(changed(3, FORMULA)), lambda text: text.replace("worksheets/sheet1", "other/first"))
    (tmp_path / "c.xlsx").write_bytes(book)
    assert "row 3" in refusal(read, tmp_path, data={"catch": "c.xlsx"})


def changed(row, value):
    return [*PLAIN[: row - 1], [PLAIN[row - 1][0], value], *PLAIN[row:]]


@pytest.mark.parametrize("book", [xlsx, xls, ods])
def test_every_kind_of_workbook_names_its_errors_and_hidden_rows(tmp_path, book):
    assert catch_of(tmp_path, book([["Table 1"], [], *PLAIN])).catch.tolist() == CATCH.tolist()
    dated = [["date", "catch"], *([datetime.date(year, 7, 1), catch] for year, catch in PLAIN[1:])]
    assert catch_of(tmp_path, book(dated)).first_year == 2001
    assert "row 17: catch `#DIV/0!` is a spreadsheet's error" in refusal(catch_of, tmp_path, book(changed(17, ERROR)))
    assert "row 17: year `#DIV/0!` is a" in refusal(catch_of, tmp_path, book([*PLAIN[:-1], [ERROR, ERROR]]))
    assert "the rows 2–3 are hidden" in warnings(catch_of(tmp_path, book(PLAIN, hidden=[2, 3])))
    assert catch_of(tmp_path, book(PLAIN, hidden=[2, 3]), hidden_rows="drop").first_year == 2003
    assert "row 3: a remark beside" in notes(catch_of(tmp_path, book([*PLAIN[:2], [*PLAIN[2], "revised"], *PLAIN[3:]])))


@pytest.mark.parametrize("book", [xlsx, ods])
def test_a_formula_with_no_stored_value_is_no_blank(tmp_path, book):
    assert "row 17: catch `#FORMULA!` is a formula with no" in refusal(catch_of, tmp_path, book(changed(17, FORMULA)))
    rows = [["year", "a", "b"], *([year, 5.5 + year % 3, FORMULA] for year in YEARS.tolist())]
    assert "row 2: b `#FORMULA!`" in refusal(indices_of, tmp_path, book(rows))


def test_a_stored_zero_stands_for_no_value_only_in_a_workbook_that_was_never_calculated(tmp_path):
    def stored(value):
        given, out = zipfile.ZipFile(io.BytesIO(xlsx(changed(17, FORMULA)))), io.BytesIO()
        with zipfile.ZipFile(out, "w") as archive:
            for name in given.namelist():
                text = given.read(name).replace(b"<v></v>", b"<v />").replace(b"<v/>", b"<v />")
                archive.writestr(name, text.replace(b"<v />", b"<v>%d</v>" % value))
        return out.getvalue()

    assert catch_of(tmp_path, stored(2)).catch[-1] == 2
    assert "no stored value" in refusal(catch_of, tmp_path, stored(0))


def test_merged_headers_and_a_sheet_of_cvs(tmp_path):
    rows = [["Year", "Numbers at age", None], [None, 1, "2+"], *down(0, LANDED, 0, DISCARDED)[1:]]
    tables = {
        "catch_at_age": save(tmp_path, "n.xlsx", xlsx(rows, merged=["A1:A2", "B1:C1"], CV=down(1, CV, 2, 0.4))),
        "biology": save(tmp_path, "b.csv", "age,weight,maturity,m\n1,1,0,0.2\n2,2,1,0.2\n"),
    }
    data = read(tmp_path, data=tables)
    assert data.values[:-1, 1:] == pytest.approx(np.c_[LANDED, DISCARDED])
    assert data.cv[:-1, 1:] == pytest.approx(np.c_[CV, CV * 0 + 0.4])


@pytest.mark.parametrize("form", ["{:>6}{:>11}{:>14}", "{:<6}{:<11}{:<14}", "{:^6}{:^11}{:^14}"])
def test_aligned_text_keeps_each_value_under_its_header(tmp_path, form):
    trawl, echo = np.where(YEARS < 2006, np.nan, TRAWL), np.where(YEARS % 4, ECHO, np.nan)
    rows = down("trawl", trawl, "echo survey", echo)
    text = "\n".join(form.format(*("" if x != x else str(x) for x in row)) for row in rows)
    values = found(indices_of(tmp_path, text))
    assert np.array_equal([values["trawl"], values["echo survey"]], [trawl, echo], equal_nan=True)


def test_a_short_row_of_text_that_is_not_aligned_is_refused(tmp_path):
    assert "row 2: the row has 2 cells for 3" in refusal(indices_of, tmp_path, "year a b\n2001 401\n2002 6.1 420\n")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ('"year" "catch"', '"{n}" {year} {catch}'),
        ('"catch"', '"{year}" {catch}'),
        ("year\tcatch", "{n}\t{year}\t{catch}"),
        ('"year","catch"', '"r{n}",{year},{catch}'),
        ('"","catch"', '"{year}",{catch}'),
        ("   year  catch", "{n:<2} {year} {catch:>6}"),
    ],
)
def test_rs_row_names(tmp_path, header, row):
    lines = [row.format(n=n, year=year, catch=catch) for n, (year, catch) in enumerate(PLAIN[1:], 1)]
    data = catch_of(tmp_path, "\n".join([header, *lines]))
    assert (data.first_year, data.catch.tolist()) == (2001, CATCH.tolist())


@pytest.mark.parametrize("encoding", ["cp866", "koi8-r", "cp1251"])
@pytest.mark.parametrize("name", ["Траловая", "ИНДЕКС", "съёмка", "Уловы на усилие", "Охотское море"])
@pytest.mark.parametrize("year", ["Год", "ГОД"])
def test_cyrillic_code_pages(tmp_path, encoding, name, year):
    assert list(found(indices_of(tmp_path, f"{year};{name}\n2001;1,5\n".encode(encoding)))) == [name]


def test_an_unreadable_parquet_value_matters_only_if_it_is_used(tmp_path):
    def saved(name):
        out = io.BytesIO()
        pq.write_table(
            pa.table(
                {"catch": [5.0, 6.0], name: pa.array([0, 10**15], pa.timestamp("s"))}
                | ({} if name == "date" else {"year": [2001, 2002]})
            ),
            out,
        )
        return out.getvalue()

    assert catch_of(tmp_path, saved("edited")).catch.tolist() == [5, 6]
    assert "row 3: date `#UNREADABLE!` is a value that cannot be decoded" in refusal(catch_of, tmp_path, saved("date"))
