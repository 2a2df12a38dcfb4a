import numpy as np
import pytest
from helpers import notes, read, refusal

from tacflow.data.gate import limits

CATCH = "year,catch\n2000,10\n2001,0\n2002,12\n2003,9\n"


def stock(folder, catch=CATCH, indices=None, source=None, **settings):
    (folder / "c.csv").write_bytes(catch if isinstance(catch, bytes) else catch.encode())
    (folder / "i.csv").write_text(indices or "year,value\n2000,1\n")
    return read(folder, data={"catch": {"file": "c.csv", **(source or {})}, "indices": "i.csv"}, **settings)


@pytest.mark.parametrize(
    ("catch", "message"),
    [
        (CATCH.replace("12", "-12"), "c.csv, row 4: catch `-12` is negative"),
        (CATCH + "2001,5\n", "c.csv, row 6: year 2001 is a duplicate of row 3"),
        (CATCH.replace("2001,0\n", ""), "c.csv, row 3: there is a gap in the catch: no row for 2001"),
        (CATCH.replace(",0\n", ",NA\n"), "c.csv, row 3: catch `NA` is missing, which leaves a gap"),
        (CATCH.replace("2003", "20100"), "c.csv, row 5: year `20100` is not a year"),
        (CATCH.replace("2003", "1603"), "c.csv, row 5: year `1603` makes the table span more than 300 years"),
        (CATCH.replace("2003", "2003/04"), "c.csv, row 5: year `2003/04` spans two years"),
        (CATCH.replace("12", "12 t"), "c.csv, row 4: catch `12 t` is not a number"),
        (CATCH.replace("12", "inf"), "c.csv, row 4: catch `inf` is not a number"),
        (CATCH.replace("12", "12,5"), "c.csv, row 4: the row has 3 cells"),
        (CATCH.replace("2002,12", "2oo2,1e"), "c.csv, row 4: year `2oo2` is not a year"),
        (CATCH.replace("2001,0", '2001,"0'), "c.csv, row 3: a quotation mark opens here"),
        ("year;catch\n2000;1,234\n2001;987\n", "c.csv, row 2: catch `1,234` is ambiguous"),
        ("year;catch\n2000;1.234\n2001;987\n", "c.csv, row 2: catch `1.234` is ambiguous"),
        ("Год;Вылов;Улов\n2000;1;2\n", "c.csv, row 1: `Вылов` and `Улов` could each be the catch"),
        ("year,tonnage\n2000,1\n", "no column is headed `catch`"),
        ("2000,1\n2001,2\n", "no column is headed `year`"),
        ("year,catch\n", "no rows of data"),
        ("", "the file is empty"),
        (b"PK\x03\x04 broken", "not a readable xlsx workbook"),
        (b"PAR1 broken", "the Parquet file is damaged"),
        (b"\xd0\xcf\x11\xe0 old", "Save it as plain xlsx or CSV"),
    ],
)
def test_a_fault_is_named_with_its_file_and_row(tmp_path, catch, message):
    assert message in refusal(stock, tmp_path, catch)


def test_the_faults_of_all_files_come_at_once(tmp_path):
    lines = refusal(
        stock, tmp_path, CATCH.replace("12", "-1").replace(",9", ",x"), "year,value,cv\n2000,1,0\n2000,-2,1\n"
    ).splitlines()
    assert [line.split("/")[-1][:12] for line in lines] == [
        "c.csv, row 4",
        "c.csv, row 5",
        "i.csv, row 2",
        "i.csv, row 3",
        "i.csv, row 3",
    ]


@pytest.mark.parametrize(
    ("cells", "source", "expected"),
    [
        ("1,234;", {"decimal": ","}, 1.234),
        ("1,234;", {"decimal": "."}, 1234),
        ("1,234;", {}, None),
        ("1 234;", {}, 1234),
        ("1,2E+3;", {}, 1200),
    ],
)
def test_an_ambiguous_mark_is_settled_by_the_setting_or_by_the_other_cells(tmp_path, cells, source, expected):
    other = "0,5" if expected is None else "5"
    assert stock(tmp_path, f"year;catch\n2000;{cells}\n2001;{other}\n", source=source).catch[0] == (expected or 1.234)


def test_zero_and_missing_differ_and_all_that_is_left_out_is_listed(tmp_path):
    data = stock(tmp_path, CATCH + "Total,31\n", "year,value\n1990,3\n2000,0\n2001,-\n2002,4\n2004,5\n")
    assert data.catch[1] == 0
    assert np.array_equal(data.values[:, 1], [0, np.nan, 4, np.nan, 5], equal_nan=True)
    for words in (
        "c.csv, row 6: a row of totals",
        "outside the years assessed in 1990",
        "is zero in 2000",
        "is missing in 2001, 2003",
    ):
        assert words in notes(data)


def test_a_gap_outside_the_years_assessed_is_no_fault(tmp_path):
    data = stock(tmp_path, CATCH + "1990,4\n", years=[2000, 2002])
    assert data.catch.tolist() == [10, 0, 12]
    assert "catch is outside the years assessed in 1990, 2003" in notes(data)


def test_an_unlabelled_sum_is_a_total_and_an_index_named_total_is_not(tmp_path):
    data = stock(tmp_path, CATCH + ",31\n", "index,year,value\nTotal,2000,1\nTotal,2001,2\n")
    assert (data.catch.size, data.series[1].name) == (4, "Total")


def test_an_index_may_share_a_file_with_the_catch(tmp_path):
    data = stock(tmp_path, indices="Год;Вылов;Индекс\n2000;10;1,5\n2001;0;2,5\n")
    assert [series.name for series in data.series] == ["catch", "Индекс"]
    assert data.values[:2, 1].tolist() == [1.5, 2.5]


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ("FILE_BYTES", "over the limit of 0 MB"),
        ("ROWS", "over the limit of 1 rows"),
        ("COLUMNS", "over the limit of 1 columns"),
    ],
)
def test_limits_give_a_refusal(tmp_path, monkeypatch, limit, words):
    monkeypatch.setattr(limits, limit, 1)
    assert words in refusal(stock, tmp_path)
