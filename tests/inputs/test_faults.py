import numpy as np
import pytest
from helpers import notes, read, refusal

from tacflow.config.inputs import Lengths, TableFile
from tacflow.config.load import SettingsFile
from tacflow.config.stock import StockSettings
from tacflow.data.gate import limits
from tacflow.data.keyed import read_keyed
from tacflow.data.observed import Reading
from tacflow.data.read_ages import read_catch_at_age
from tacflow.data.read_lengths import read_lengths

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


@pytest.mark.parametrize(
    ("catch", "words"),
    [
        ("Year,Landings,Discards,Total\n2000,100,50,190\n", "they do not add up"),
        ("Year,2000,2001\nTAC,5,6\n", "no column is headed `catch`"),
        ("year,catch\n2000,<130\n", "`<130` is not a number"),
        ("year\tcatch\n2000\t1.200\n2001\t950\n", "`1.200` is ambiguous"),
    ],
)
def test_what_only_looks_like_the_catch_is_refused(tmp_path, catch, words):
    assert words in refusal(stock, tmp_path, catch)


def test_a_row_of_total_catch_is_the_catch_and_an_empty_last_year_is_named(tmp_path):
    data = stock(tmp_path, "Year,2000,2001*,2002\nLandings,1,2,\nDiscards,1,1,\nTotal catch,2,3¹,\n")
    assert data.catch.tolist() == [2, 3]
    assert "the catch is empty in 2002" in notes(data)


@pytest.mark.parametrize(
    ("indices", "labels", "first"),
    [
        ("X,year,cpue,lower_ci,upper_ci,n_hauls,std_error,month\n1,2000,5,4,6,30,1,7\n", ["cpue"], 5),
        ("year,North,South,Total\n2000,1,2,3\n", ["Total"], 3),
        ("year,recruits,postrecruits\n2000,1,2\n", ["survey, stage 1", "survey, stage 2"], 1),
        ("index,year,value\ntrawl,2000,1\nTrawl,2001,2\n", ["trawl"], 1),
        ("Year,2000,2001,2002\nTotal biomass,5,6,7\nAcoustic,8,9,7\n", ["Acoustic", "Total biomass"], 8),
    ],
)
def test_which_columns_and_rows_are_indices(tmp_path, indices, labels, first):
    data = stock(tmp_path, indices=indices)
    assert ([series.label for series in data.series[1:]], data.values[0, 1]) == (labels, first)


def test_a_cv_in_per_cent_finds_its_index_and_unused_columns_are_named(tmp_path):
    data = stock(tmp_path, "year,catch,vessels\n2000,1,4\n", "year,trawl (kg/h),trawl cv (%)\n2000,5,8\n")
    assert data.cv[0, 1] == 0.08
    assert "c.csv: columns that are not used: vessels" in notes(data)


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("1,2,3 and older", (True, 3)),
        ("1,2,>2", (True, 3)),
        ("0+,1+,2+", (False, 2)),
        ("1,2,+gp", (True, 3)),
        ("1,2,rest", None),
    ],
)
def test_the_oldest_age_is_never_dropped_for_its_spelling(tmp_path, header, expected):
    (tmp_path / "n.csv").write_text(f"year,{header}\n2000,5,6,7\n")
    if expected is None:
        assert "`rest` is not one of the ages" in refusal(read_catch_at_age, Reading(tmp_path), TableFile(file="n.csv"))
    else:
        found = read_catch_at_age(Reading(tmp_path), TableFile(file="n.csv"))
        assert (found.plus, found.ages[-1]) == expected


def test_landings_and_discards_keep_their_names_and_subtotals_are_left_out(tmp_path):
    (tmp_path / "s.csv").write_text("year,stock,landings,discards\n2020,cod,20,5\n2020,Total,20,5\n")
    found = read_keyed(
        Reading(tmp_path), TableFile(file="s.csv"), ("year", "stock"), (), ("catch", "landings", "discards")
    )
    assert found.keys == [(2020, "cod")]
    assert [found.values[name][0] for name in ("catch", "landings", "discards")] == pytest.approx(
        [np.nan, 20, 5], nan_ok=True
    )


def lengths(folder, text):
    (folder / "l.csv").write_text(text)
    return read_lengths(Reading(folder), Lengths(file="l.csv"))


def test_frequencies_under_an_unknown_header_are_not_single_animals(tmp_path):
    assert "no column holds the count" in refusal(
        lengths, tmp_path, "length,males\n" + "".join(f"{x},{x}\n" for x in range(10, 70))
    )


@pytest.mark.parametrize(
    "text",
    [
        "year,lower,upper,count\n2000,10,14,20\n2000,15,19,30\n2000,20,24,10\n2000,30,34,40\n",
        "year,sex,lower,count\n2000,f,9.5,5\n2000,m,9.5,15\n2000,f,14.5,30\n2000,f,19.5,10\n2000,f,29.5,40\n",
        "year,12,17,22,32\n2000,20,30,10,40\n",
    ],
)
def test_a_length_class_without_a_row_is_empty(tmp_path, text):
    samples = lengths(tmp_path, text)
    assert (samples.edges.tolist(), samples.counts.tolist()) == (
        [9.5, 14.5, 19.5, 24.5, 29.5, 34.5],
        [[20, 30, 10, 0, 40]],
    )


def test_codes_in_the_stock_file_stay_as_typed(tmp_path):
    (tmp_path / "s.yaml").write_text(
        "data:\n  logbooks:\n    file: x\n    factors: month\n    bins: {depth: [050]}\n    filters: {area: [010,"
        " 27.10], flag: NO, month: {min: 2}}\nmodels:\nbiology: {plus_group: 10+}\nsimulated: yes\n"
    )
    settings = SettingsFile(tmp_path / "s.yaml").validated(StockSettings)
    source = settings.data.logbooks
    assert (source.filters["area"], source.filters["flag"], source.filters["month"].min) == (
        ["010", "27.10"],
        ["NO"],
        2,
    )
    assert (source.factors, source.bins, settings.biology.plus_group, settings.simulated) == (
        ["month"],
        {"depth": [50]},
        10,
        True,
    )
