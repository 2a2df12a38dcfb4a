import numpy as np
import pandas as pd
import pytest
from helpers import notes, read, refusal

from tacflow.data.stock import Series

TABLES = {
    "cn": "2000 2002\n1 3\n1\n10 20 30\n11 -1 31\n12 22 0",
    "sw": "1998 2003\n1 3\n2\n0.5 1 2",
    "cw": "2000 2001\n1 3\n1\n0.6 1.1\n2.1\n0.8 1.3 2.3",
    "mo": "2000 2002\n1 4\n2\n0 0.5 1 1",
    "nm": "2000 2002\n1 3\n5\n0.1\n0.2\n0.3",
    "pf": "2000 2002\n1 3\n3\n0.25",
    "survey": "Q1 trawl\n2001 2003\n1 1 0.2 0.4\n2 4\n2 10 20 4\n1 -1 30 6\n0.5 1 2 3",
}


def lowestoft(folder, change=lambda text: text, encoding="utf-8", **tables):
    for name, body in (TABLES | tables).items():
        (folder / f"cod347_{name.upper()}.DAT").write_bytes(f"Треска\nwrong 99\n{change(body)}\n".encode(encoding))
    return read(folder, data={"lowestoft": "."})


def test_format_codes_effort_timing_missing_values_prefixes_and_differing_ranges(tmp_path):
    data = lowestoft(tmp_path)
    life = data.biology.schedules
    assert np.array_equal(
        data.values[:3, data.columns("catch_at_age")], [[10, 20, 30], [11, np.nan, 31], [12, 22, 0]], equal_nan=True
    )
    assert life.stock_weight.tolist() == [[0.5, 1, 2]] * 4
    assert life.catch_weight[:3, 0] == pytest.approx([0.6, 0.8, 0.7])
    assert life.m[:3, 2].tolist() == [0.1, 0.2, 0.3]
    assert (life.f_before_spawning == 0.25).all()
    assert data.series[2] == Series("index", "Q1 trawl", 3, plus=True, timing=pytest.approx(0.3), measure="numbers")
    assert np.array_equal(data.values[1:, 1:3], [[5, 12], [np.nan, 36], [2, 10]], equal_nan=True)
    assert "`catch_weight` is missing or zero at some ages in 2002" in notes(data)


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: text.replace("\n", "\t\r\n"), "cp1251"),
        (lambda text: text.replace(".", ","), "utf-16"),
        (lambda text: text.replace(" ", ",").replace("Q1,", "Q1 "), "utf-8-sig"),
        (lambda text: text.replace("\n", "\n\n"), "utf-8"),
    ],
)
def test_lowestoft_files_as_people_save_them(tmp_path, change, encoding):
    assert np.array_equal(lowestoft(tmp_path, change, encoding).values, lowestoft(tmp_path).values, equal_nan=True)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"cn": "2000 20100\n1 3\n1\n1 2 3"}, "CN.DAT, row 3: 2000 to 20100 is not a range"),
        ({"cn": "2000 2002\n1 3\n1\n1 2 3"}, "the file ends where the row for 2001 should follow"),
        ({"cn": "2000 2000\n1 3\n1\n1 2 3\n4 5 6"}, "CN.DAT, row 7: there are more rows"),
        ({"cn": "2000 2001\n1 3\n1\n1 2\n4 5 6"}, "CN.DAT, row 6: the row for 2000 needs 3 values, and there are 2"),
        ({"cn": "2000 2000\n1 3\n1\n1,200 3 12.5"}, "`1,200` in the row for 2000 is ambiguous"),
        ({"survey": "s\n2000 2000\n1 1 0 1\n1 1\n2000 5"}, "begin with the year"),
        ({"nm": "2000 2002\n1 3\n4\n0.2"}, "NM.DAT, row 5: 4 is not a known format code"),
        ({"mo": "2000 2002\n1 3\n2\n0 50 100"}, "MO.DAT, row 6: 50 in the row for 2000 is above 1"),
        ({"sw": "2000 2002\n1 2\n2\n0.5 1"}, "SW.DAT: there is no `stock_weight` for ages 3, which the catch has"),
        ({"sw": "2000 2002\n1 3\n2\n500 1000 2000"}, "SW.DAT: stock weights are 833 times the catch weights"),
        ({"cw": "2000 2002\n1 3\n1\n.5 1 2\n500 1000 2000\n.5 1 2"}, "CW.DAT: the weights of 2001 are 1e+03 times"),
    ],
)
def test_lowestoft_faults(tmp_path, tables, message):
    assert message in refusal(lowestoft, tmp_path, **tables)


def by_age(folder, weights=(0.5, 1, 2, 4), catch=None, survey="", **settings):
    (folder / "n.csv").write_text("year,1,2,3,4\n2000,10,20,30,10\n2001,10,20,10,30\n")
    pd.DataFrame({"age": [1, 2, 3, 4], "stock_weight": weights, "maturity": [0, 0.5, 1, 1], "m": 0.2}).to_csv(
        folder / "b.csv", index=False
    )
    (folder / "c.csv").write_text(f"year,catch\n2000,{125 * (catch or 1)}\n2001,{165 * (catch or 1)}\n")
    (folder / "i.csv").write_text("index,year,age,value\ns,2000,1,5\n" + survey)
    return read(
        folder,
        data={"catch_at_age": "n.csv", "biology": "b.csv", "indices": "i.csv", **({"catch": "c.csv"} if catch else {})},
        **settings,
    )


def test_weights_in_grams_are_converted_by_the_sum_of_products(tmp_path):
    data = by_age(tmp_path, (500, 1000, 2000, 4000), catch=1)
    assert data.biology.recent.stock_weight == pytest.approx([0.5, 1, 2, 4])
    assert "multiplied by 0.001" in notes(data)


def test_without_a_total_catch_grams_are_named_or_converted_by_the_units(tmp_path):
    assert "seem to be in grams" in notes(by_age(tmp_path, (500, 1000, 2000, 4000)))
    units = {"weight": "t", "animal_weight": "g", "numbers": "Thousand"}
    assert "`sacks` cannot be converted" in refusal(by_age, tmp_path, units=units | {"weight": "sacks"})
    assert by_age(tmp_path, (500, 1000, 2000, 4000), units=units).catch == pytest.approx([125, 165])


def test_a_sum_of_products_that_no_unit_explains_is_refused_and_a_small_gap_warns(tmp_path):
    assert "2.2 times the sum of numbers × weight" in refusal(by_age, tmp_path, catch=2.2)
    assert "the total catch is 120% of the sum" in notes(by_age(tmp_path, catch=1.2))


def test_pooling_into_a_younger_plus_group_keeps_the_catch_weight(tmp_path):
    data = by_age(tmp_path, biology={"plus_group": 3}, survey="s,2000,3,1\ns,2000,4,2\ns,2000,0,9\n")
    assert data.biology.ages.tolist() == [1, 2, 3]
    assert data.catch == pytest.approx([125, 165])
    assert (data.series[2].label, data.values[0, 2]) == ("s, age 3+", 3)
    assert "s, age 0, which is not among the catch's ages" in notes(data)


def test_mortality_from_the_gonad_index_rises_for_the_young(tmp_path):
    m = by_age(tmp_path, biology={"m": {"gonad_index": 0.1}}).biology.recent.m
    assert m == pytest.approx(0.198 * np.array([2 ** (1 / 3), 1, 1, 1]))


@pytest.mark.parametrize(
    ("name", "years", "ages", "series"), [("cod", (1963, 2014), 6, 9), ("herring", (1947, 2014), 9, 9)]
)
def test_the_ices_folders_read_whole(shared, name, years, ages, series):
    folder = shared / "stocks" / f"north_sea_{name}"
    data, numbers = read(folder, data={"lowestoft": "."}), np.loadtxt(folder / "cn.dat", skiprows=5)
    assert ((data.first_year, data.last_year), data.biology.ages.size, len(data.columns("index"))) == (
        years,
        ages,
        series,
    )
    assert np.array_equal(np.nan_to_num(data.values[:-1, data.columns("catch_at_age")], nan=-1), numbers)
    assert np.array_equal(data.biology.schedules.m, np.loadtxt(folder / "nm.dat", skiprows=5))
    assert np.isfinite(data.values[-1]).any()
