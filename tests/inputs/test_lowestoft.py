"""Folders of Lowestoft files as working groups keep them. All but the real folders are simulated."""

import numpy as np
import pytest
from helpers import notes, read, refusal
from tables import warnings

from tacflow.config.inputs import Data
from tacflow.data import store
from tacflow.data.read_stock import input_files
from tacflow.data.stock import StockData

HEAD = "2000 2002\n1 3\n"
CATCH = [[10, 20, 30], [11, 21, 31], [12, 22, 32]]
SURVEY = "made up\n101\ntrawl\n2001 2002\n1 1 0.2 0.4\n1 2\n1 5 6\n1 7 8\n"
FILES = {
    "cn.dat": f"x\n1 2\n{HEAD}1\n10 20 30\n11 21 31\n12 22 32\n",
    "cw.dat": f"x\n1 3\n{HEAD}2\n0.6 1.2 2.4\n",
    "sw.dat": f"x\n1 4\n{HEAD}2\n0.5 1 2\n",
    "nm.dat": f"x\n1 5\n{HEAD}3\n0.2\n",
    "mo.dat": f"x\n1 6\n{HEAD}2\n0 0.5 1\n",
    "survey.dat": SURVEY,
}
# Half of age 1 is landed at 0.8, and half is discarded at 0.4.
WEIGHTS = {"lw.dat": f"x\n1 3\n{HEAD}2\n0.8 1.2 2.4\n", "dw.dat": f"x\n1 3\n{HEAD}2\n0.4 0 0\n"}
FRACTION = {"lf.dat": f"x\n1 2\n{HEAD}2\n0.5 1 1\n"}
LN = {"ln.dat": f"x\n1 2\n{HEAD}1\n5 20 30\n5.5 21 31\n6 22 32\n"}
DN = {"dn.dat": f"x\n1 22\n{HEAD}1\n5 0 0\n5.5 0 0\n6 0 0\n"}


def stock(folder, renamed=None, more=None, source=".", **settings):
    for name, text in (FILES | (more or {})).items():
        if name := (renamed or {}).get(name, name):
            (folder / name).write_text(text)
    return read(folder, data={"lowestoft": source}, **settings)


def of_kind(data, kind, what="values"):
    return getattr(data, what)[:-1, data.columns(kind)]


def index_file(*names):
    return {"stock.idx": "made up\n1\n" + "\n".join(names)}


@pytest.mark.parametrize(
    ("renamed", "more", "source"),
    [
        ({"sw.dat": "west_raw.txt"}, index_file("cn.dat", "cw.dat", r"C:\wg\WEST_RAW.TXT", "lost.txt"), "."),
        ({"sw.dat": "d4.txt", "cn.dat": "d2.txt"}, index_file("d2.txt", "cw.dat", "d4.txt"), "stock.idx"),
        ({"sw.dat": "west2024.txt"}, {}, "."),
        ({"sw.dat": "a.csv", "survey.dat": "b.csv"}, {}, {"sw": "a.csv", "survey": "b.csv"}),
        ({"survey.dat": "index.txt"}, {}, "."),
        ({"survey.dat": "COD.TUN"}, {}, "."),
        ({}, {"survey.dat": SURVEY.replace("5 6", "5 6 -1").replace("7 8", "7 8 9 # 2002")}, "."),
        ({}, {"cn.dat": f"x\n1 2\n{HEAD}1\n2000 10 20 30\n2001 11 21 31\n2002 12 22 32\n"}, "."),
        ({}, {"mo.dat": f"x\n1 6\n{HEAD}2\n0 0.5 1 NA NA\n"}, "."),
        ({"cn.dat": "lanum.txt"}, {"disnum.txt": f"x\n1 22\n{HEAD}3\n0\n"}, "."),
    ],
)
def test_each_file_is_found(tmp_path, renamed, more, source):
    data = stock(tmp_path, renamed, more, source)
    assert of_kind(data, "catch_at_age").tolist() == CATCH
    assert of_kind(data, "index")[1:].tolist() == [[5, 6], [7, 8]]
    assert data.biology.recent.stock_weight.tolist() == [0.5, 1, 2]
    assert not [note for note in data.notes if note.kind == "warning"]


def test_catch_weights_stand_in_for_stock_weights_only_with_a_warning(tmp_path):
    data = stock(tmp_path, {"sw.dat": "weights.txt"})
    assert ["catch weights stand in" in note.text for note in data.notes if note.kind == "warning"] == [True]


def test_landings_and_discards_make_the_catch_and_its_weights(tmp_path):
    more = {"disnum.txt": f"x\n1 22\n{HEAD}2\n10 0 0\n", "wedis.txt": f"x\n1 23\n{HEAD}3\n0.2\n"}
    data = stock(tmp_path, {"cn.dat": "lanum.txt", "cw.dat": "weland.txt"}, more)
    assert of_kind(data, "catch_at_age")[0].tolist() == [20, 20, 30]
    assert data.catch[0] == pytest.approx(10 * 0.6 + 10 * 0.2 + 20 * 1.2 + 30 * 2.4)


def test_a_survey_may_be_named_like_a_comment(tmp_path):
    second = "# a remark\n#2 acoustic\n2001 2001\n1 1 0 1\n1 1\n# another\n1 9\n"
    data = stock(tmp_path, more={"survey.dat": SURVEY + second})
    assert [data.series[c].label for c in data.columns("index")] == [
        "#2 acoustic, age 1",
        "trawl, age 1",
        "trawl, age 2",
    ]


def test_rivals_are_refused_and_a_second_survey_file_and_values_beyond_the_ages_are_named(tmp_path):
    more = {"old.txt": SURVEY.replace("trawl", "old"), "cn.dat": FILES["cn.dat"].replace("1 3\n", "1 2\n")}
    said = notes(stock(tmp_path, more=more))
    assert "`lowestoft: {survey: [survey.dat, old.txt]}`" in said
    assert "the values beyond age 2 are left out" in said
    assert len(stock(tmp_path, more=more, source={"survey": ["survey.dat", "old.txt"]}).columns("index")) == 4
    assert "`lowestoft: {cn: canum.txt}`" in refusal(stock, tmp_path, more={"canum.txt": FILES["cn.dat"]})


@pytest.mark.parametrize(
    "saved",
    [
        '"V1" "V2" "V3"\n"1" 0.01 0.04 0.09\n"2" 0.01 0.04 0.09\n"3" 0.01 0.04 0.16\n',
        "0.01,0.04,0.09\n0.01,0.04,0.09\n0.01,0.04,0.16\n",
        f"x\n1 2\n{HEAD}1\n0.01 0.04 0.09\n0.01 0.04 0.09\n0.01 0.04 0.16\n",
    ],
)
def test_variances_become_cvs_once_their_meaning_is_given(tmp_path, saved):
    more = {"varC.txt": saved, "varS.txt": "0.04 0.09\n0.04 NA\n"}
    assert np.isnan(stock(tmp_path, more=more).cv).all()
    source = {"errors": {"catch_at_age": "varC.txt", "trawl": "varS.txt"}, "errors_are": "log_variance"}
    data = stock(tmp_path, more=more, source=source)
    assert np.sqrt(np.log1p(of_kind(data, "catch_at_age", "cv")[2] ** 2)) == pytest.approx([0.1, 0.2, 0.4])
    assert np.sqrt(np.log1p(of_kind(data, "index", "cv")[2] ** 2)) == pytest.approx([0.2, np.nan], nan_ok=True)
    pooled = stock(tmp_path, more=more, source=source | {"errors_are": "cv"}, biology={"plus_group": 2})
    assert of_kind(pooled, "catch_at_age", "cv")[0] == pytest.approx([0.01, np.hypot(20 * 0.04, 30 * 0.09) / 50])
    assert "3 years of 3 ages" in refusal(stock, tmp_path, source=source | {"errors": {"catch_at_age": "varS.txt"}})


def test_the_herrings_variances_are_those_of_its_files(shared):
    folder = shared / "real" / "ages" / "nss_herring" / "data"
    errors = {"catch_at_age": "varCommercial.txt"} | {str(n): f"varSurvey{n}.txt" for n in (1, 2, 3)}
    data = read(folder, data={"lowestoft": {"errors": errors, "errors_are": "log_variance"}})
    given = np.loadtxt(folder / "varCommercial.txt", skiprows=1, usecols=range(1, 12))
    caught = of_kind(data, "catch_at_age") > 0
    assert np.log1p(of_kind(data, "catch_at_age", "cv")[caught] ** 2) == pytest.approx(given[caught])
    assert np.array_equal(np.isfinite(data.cv[:, 1:]), data.values[:, 1:] > 0)


@pytest.mark.parametrize(
    ("name", "numbers", "weights", "surveys"),
    [
        ("bluefin", "bfte2014-CANUM-reported.txt", "bfte2014-WEST.txt", 7),
        ("ns_herring_2018", "canum.txt", "west_raw.txt", 4),
    ],
)
def test_working_groups_folders_read_whole(shared, name, numbers, weights, surveys):
    folder = shared / "real" / "reading" / name / "data"
    data = read(folder, data={"lowestoft": "."})
    numbers, weights = (np.genfromtxt(folder / file, skip_header=5) for file in (numbers, weights))
    assert np.array_equal(of_kind(data, "catch_at_age"), np.where(numbers < 0, np.nan, numbers), equal_nan=True)
    assert np.array_equal(data.biology.schedules.stock_weight[:-1][weights > 0], weights[weights > 0])
    assert len({data.series[column].name for column in data.columns("index")}) == surveys


@pytest.mark.parametrize(
    ("more", "renamed", "source"),
    [
        (FRACTION, {}, "."),
        (FRACTION, {"lf.dat": "kept.txt"}, {"lf": "kept.txt"}),
        (LN, {}, "."),
        (DN, {}, "."),
        (LN | DN, {}, "."),
        (LN | DN, {"cn.dat": None, "cw.dat": None}, "."),
    ],
)
def test_each_account_of_discards_gives_the_same(tmp_path, more, renamed, source):
    data = stock(tmp_path, renamed, WEIGHTS | more, source)
    assert data.discards == pytest.approx([2.0, 2.2, 2.4])
    assert not warnings(data) and "not used" not in notes(data)
    listed = input_files(Data(lowestoft=source), tmp_path)["lowestoft"]
    assert {path.name for path in listed} == {path.name for path in tmp_path.iterdir()}


def test_a_faulty_landed_fraction_is_left_out_unless_it_is_named(tmp_path):
    more = {"lf.dat": f"x\n1 2\n{HEAD}2\n50 100 100\n"}
    data = stock(tmp_path, more=more, biology={"yield": "landings"})
    assert "lf.dat: it is not used to tell landings from discards: in row 6, 50" in warnings(data)
    assert "`biology.yield` is landings, and no discards are known" in warnings(data)
    assert "lf.dat, row 6: 50" in refusal(stock, tmp_path, more=more, source={"lf": "lf.dat"})


def test_weights_that_are_absent_or_in_another_unit_are_not_guessed(tmp_path):
    assert "discards weigh as much as landed animals" in notes(stock(tmp_path, more=FRACTION))
    data = stock(tmp_path, more=FRACTION | {"dw.dat": f"x\n1 3\n{HEAD}2\n400 0 0\n"})
    assert "not in the unit of the catch weights" in warnings(data)
    assert data.discards == pytest.approx([3.0, 3.3, 3.6])


def test_cod_has_the_landings_of_its_files_also_with_a_younger_plus_group_and_when_stored(shared, tmp_path):
    folder = shared / "stocks" / "north_sea_cod"
    cn, lf, lw = (np.loadtxt(folder / f"{name}.dat", skiprows=5) for name in ("cn", "lf", "lw"))
    store.save(tmp_path / "data.json", read(folder, data={"lowestoft": "."}, biology={"plus_group": 3}))
    assert store.load(tmp_path / "data.json", StockData).landings == pytest.approx((cn * lf * lw).sum(axis=1), rel=5e-3)
