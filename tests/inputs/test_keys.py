"""Age–length keys, and M from a gonad index by age. The data are simulated."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from helpers import notes, read, refusal, rng, write_yaml
from pydantic import ValidationError
from tables import save, warnings

from tacflow.cli import main
from tacflow.config.inputs import Data
from tacflow.data.read_stock import input_files

BIOLOGY = "age,weight,maturity,m\n1,1,0,0.2\n2,2,1,0.2\n3,4,1,0.2\n"
LENGTHS = "year,10-20,20-30,30-40,40-50\n2001,40,30,20,10\n2002,10,20,30,40\n"
KEY = {2001: [[4, 0, 0], [2, 2, 0], [0, 3, 1], [0, 0, 4]], 2002: [[4, 0, 0], [0, 4, 0], [0, 1, 3], [0, 0, 4]]}
NUMBERS = np.array([[55, 30, 15], [10, 27.5, 62.5]])
CELLS = [(y, 10 * k + 10, a + 1, n) for y, key in KEY.items() for k, row in enumerate(key) for a, n in enumerate(row)]
LONG = [["year", "length", "age", "count"], *([y, low + 5, a, n] for y, low, a, n in CELLS)]
FISH = [["year", "length", "age"], *([y, low + 2 * i, a] for y, low, a, n in CELLS for i in range(n))]


def files(folder, key, lengths=LENGTHS, catch="year,catch\n2001,350\n2002,3150\n", biology=BIOLOGY, **settings):
    source = {"file": save(folder, "l.csv", lengths), "key": save(folder, "k.csv", key)} | settings
    return {
        "lengths": source,
        "biology": save(folder, "b.csv", biology),
        "catch": catch and save(folder, "c.csv", catch),
    }


def keyed(folder, *args, **settings):
    return read(folder, data=files(folder, *args, **settings))


def at_age(data):
    return data.values[:-1, data.columns("catch_at_age")]


def shares(data):
    return at_age(data) / at_age(data).sum(axis=1, keepdims=True)


def test_a_key_returns_the_true_age_composition(tmp_path):
    """Ten fish are aged in each class, so the aged sample itself is nothing like the catch."""
    random, ages, years = rng(), np.arange(1, 7), range(2001, 2011)
    truth = random.dirichlet(30 * 0.6**ages + 0.5, len(years))
    age = np.array([random.choice(ages, 5000, p=own) for own in truth])
    length = np.round(70 * -np.expm1(-0.3 * age) * random.normal(1, 0.07, age.shape))
    fish = pd.DataFrame({"year": np.repeat(years, 5000), "length": length.ravel(), "age": age.ravel()})
    aged = fish.groupby(["year", "length"]).head(10)
    catch = (1000 * 1e-5 * fish.length**3).groupby(fish.year).sum().rename("catch")
    lengths = fish.groupby(["year", "length"]).size().rename("count").to_csv()
    biology = "age,maturity,m\n" + "".join(f"{a},1,0.2\n" for a in ages)
    tables = files(tmp_path, aged.to_csv(index=False), lengths, catch.to_csv(), biology, class_width=1)
    data = read(tmp_path, data=tables, biology={"length_weight": {"a": 1e-5, "b": 3}})
    assert np.abs(shares(data) - truth).mean() < 0.01
    assert np.abs(pd.crosstab(aged.year, aged.age, normalize="index").to_numpy() - truth).mean() > 0.04
    assert at_age(data).sum(axis=1) == pytest.approx(5000 * 1000)


@pytest.mark.parametrize(
    "key",
    [
        LONG,
        FISH,
        [["No", "Год", "Длина, см", "Возраст", "Пол"], *([i, *row, "FM"[i % 2]] for i, row in enumerate(FISH[1:]))],
        [*FISH, [2001, 33, None], [2002, None, 2]],
        [["year", "lower", "upper", "age", "n"], *([y, low, low + 10, a, n] for y, low, a, n in CELLS)],
        [
            ["Otoliths"],
            ["year", "length", "1", "2", "3+", "Total"],
            *(
                [y, f"{10 * k + 10}-{10 * k + 20}", *(n or None for n in row), 4]
                for y, key in KEY.items()
                for k, row in enumerate(key)
            ),
        ],
        [*LONG, [2002, "Total", "", 16]],
        [LONG[0], *([*row[:3], row[3] / 4] for row in LONG[1:])],
    ],
)
def test_each_layout_gives_the_same_catch_raised_to_the_total(tmp_path, key):
    data = keyed(tmp_path, key)
    assert at_age(data) == pytest.approx(NUMBERS * [[2], [10]])
    assert not warnings(data)


def test_numbers_caught_are_not_raised_and_give_the_total(tmp_path):
    data = keyed(tmp_path, LONG, catch=None, raised=True)
    assert at_age(data) == pytest.approx(NUMBERS)
    assert data.catch.tolist() == [175, 315]


def test_the_fill_is_as_stated(tmp_path):
    gap = [row for row in LONG if row[:2] != [2002, 35]]
    pooled, nearest = keyed(tmp_path, gap), keyed(tmp_path, gap, fill="nearest")
    assert shares(pooled)[1] == pytest.approx([0.1, 0.425, 0.475])
    assert shares(nearest)[1] == pytest.approx([0.1, 0.35, 0.55])
    assert "take the key of all years; they hold up to 30.0% of a year's animals, in 2002" in warnings(pooled)
    assert "k.csv: no fish of length 30–40 is aged in 2002" in refusal(keyed, tmp_path, gap, fill="refuse")
    one_year = keyed(tmp_path, [row for row in LONG if row[0] != 2002])
    assert shares(one_year)[1] == pytest.approx([0.2, 0.325, 0.475])
    assert "no fish are aged in 2002" in warnings(one_year)


def test_one_key_may_serve_all_years(tmp_path):
    for data in (keyed(tmp_path, LONG, pool_years=True), keyed(tmp_path, [row[1:] for row in FISH])):
        assert shares(data) == pytest.approx(np.array([[0.475, 0.325, 0.2], [0.15, 0.3, 0.55]]))
        assert "one key serves every year" in notes(data)


def test_a_key_of_wider_classes_covers_the_narrow_ones_and_old_fish_join_the_plus_group(tmp_path):
    key = "lower,upper,1,2,3,4\n10,30,3,1,0,0\n30,50,0,2,1,1\n"
    data = read(tmp_path, data=files(tmp_path, key), biology={"plus_group": 3})
    assert shares(data)[0] == pytest.approx([0.525, 0.325, 0.15])


@pytest.mark.parametrize(
    ("key", "settings", "words"),
    [
        ([*FISH, [2001, 25, "two"]], {}, "k.csv, row 34: age `two` is not an age"),
        ([*FISH, [2001, 25, 99]], {}, "k.csv, row 34: age `99` is far beyond the other ages"),
        ([*FISH, [2001, 25, "2+"]], {}, "k.csv, row 34: age `2+` is a plus group"),
        ([*LONG, [2001, 25, 2, -1]], {}, "k.csv, row 26: count `-1` is negative"),
        ([FISH[0], *([y, 10 * length, a] for y, length, a in FISH[1:])], {}, "Give the lengths of both tables in one"),
        (LONG, {"catch": None}, "l.csv: there is no catch to which these samples can be raised"),
        (LONG, {"lengths": "length,count\n15,40\n25,30\n35,20\n45,10\n"}, "l.csv: the lengths have no years"),
    ],
)
def test_faults(tmp_path, key, settings, words):
    assert words in refusal(keyed, tmp_path, key, **settings)


def test_settings_that_would_have_no_effect_are_refused():
    with pytest.raises(ValidationError, match="`fill` has no effect without a `key`"):
        Data(lengths={"file": "l.csv", "fill": "nearest"})
    with pytest.raises(ValidationError, match="keep one of them"):
        Data(lengths={"file": "l.csv", "key": "k.csv"}, catch_at_age="a.csv")


def test_check_names_the_key_and_its_file_is_an_input(tmp_path):
    tables = files(tmp_path, FISH)
    output = CliRunner().invoke(main, ["check", str(write_yaml(tmp_path / "s.yaml", data=tables))]).output
    assert "key: 32 fish of ages 1–3, in 2001" in output
    assert input_files(Data(**tables), tmp_path)["lengths"] == [tmp_path / "l.csv", tmp_path / "k.csv"]


@pytest.mark.parametrize(
    ("column", "m"), [("ГСИ (%)", None), ("GSI, %", {}), ("remark", {"gonad_index": {2: 0.1, 4: 0.2}})]
)
def test_mortality_from_a_gonad_index_by_age(tmp_path, column, m):
    rows = zip(range(1, 6), [10, 20, 25, 28, 30], [0, 10, None, 20, None], strict=True)
    biology = [["age", "length", column, "weight", "maturity"], *([*row, 1, 1] for row in rows)]
    tables = {"catch_at_age": save(tmp_path, "a.csv", "year,1,2,3,4,5\n2001,5,4,3,2,1\n")}
    data = read(tmp_path, data=tables | {"biology": save(tmp_path, "b.csv", biology)}, biology={"m": m})
    assert data.biology.recent.m == pytest.approx([0.198 * 2, 0.198, 0.282, 0.366, 0.366])
    assert "has a gonad index" in refusal(
        read, tmp_path, data=tables | {"biology": "b.csv"}, biology={"m": {"gonad_index": {9: 0.1}}}
    )


def test_the_gonad_index_of_immature_ages_is_not_used(tmp_path):
    biology = "age,length,gonad_index,weight,maturity\n1,10,0.005,1,0\n2,20,0.1,2,0.6\n3,25,0.1,3,1\n"
    tables = {"catch_at_age": save(tmp_path, "a.csv", "year,1,2,3\n2001,5,4,3\n")}
    data = read(tmp_path, data=tables | {"biology": save(tmp_path, "b.csv", biology)})
    assert data.biology.recent.m == pytest.approx([0.198 * 2, 0.198, 0.198])
    assert "from the gonad index" in notes(data)


@pytest.mark.parametrize("code", [-1, -9, -99])
def test_a_negative_age_is_no_age(tmp_path, code):
    key = [*FISH, [2001, 45, code]]
    assert f"missing: ['{code}']" in refusal(keyed, tmp_path, key)
    data = files(tmp_path, key)
    data["lengths"]["key"] = {"file": "k.csv", "missing": [str(code)]}
    assert at_age(read(tmp_path, data=data)) == pytest.approx(at_age(keyed(tmp_path, FISH)))


def test_landings_alone_are_raised_by_the_discards_at_age(tmp_path):
    biology = "age,weight,maturity,m,landed_fraction\n1,1,0,0.2,0\n2,2,1,0.2,1\n3,4,1,0.2,1\n"
    landed = NUMBERS[:, 1:] @ [2, 4]
    data = keyed(tmp_path, LONG, LENGTHS, f"year,landings\n2001,{landed[0]}\n2002,{landed[1]}\n", biology)
    assert at_age(data) == pytest.approx(NUMBERS)
    assert (data.landings, data.discards) == (pytest.approx(landed), pytest.approx(NUMBERS[:, 0]))


def test_raised_numbers_are_in_the_stated_unit(tmp_path):
    grams = "age,weight,maturity,m\n1,1000,0,0.2\n2,2000,1,0.2\n3,4000,1,0.2\n"
    units = {"weight": "t", "numbers": "thousands", "animal_weight": "g"}
    data = read(tmp_path, data=files(tmp_path, LONG, biology=grams), units=units)
    assert at_age(data) == pytest.approx(at_age(keyed(tmp_path, LONG)))


def test_stray_weights_are_left_out_and_another_unit_of_length_is_refused(tmp_path):
    def weighed(rows):
        tables = files(tmp_path, LONG, biology="age,maturity,m\n1,0,0.2\n2,1,0.2\n3,1,0.2\n")
        return read(tmp_path, data=tables | {"length_weight": save(tmp_path, "w.csv", [["length", "weight"], *rows])})

    rows = [[length, 1e-5 * length**3] for length in range(10, 50)]
    data = weighed([*rows, [30, 9999]])
    assert at_age(data) == pytest.approx(at_age(weighed(rows)))
    assert "rows 42" in notes(data)
    assert "in one unit" in refusal(weighed, [[10 * length, weight] for length, weight in rows])
