"""Landings and discards, in tables. The data are simulated."""

import numpy as np
import pytest
from click.testing import CliRunner
from helpers import read, refusal, write_yaml
from tables import CATCH, DISCARDED, LANDED, across, catch_of, down, save, stacked

from tacflow.cli import main
from tacflow.config.inputs import Inputs
from tacflow.errors import InputError

PARTS = {"landings": LANDED, "discards": DISCARDED}
BIOLOGY = "age,stock_weight,maturity,m,landings_weight,discard_weight\n1,0.5,0,0.2,0.8,0.4\n2,1,1,0.2,1.2,\n"


@pytest.mark.parametrize(
    ("content", "source"),
    [
        (down("landings", LANDED, "discards", DISCARDED), {}),
        (down("Выгрузки, т", LANDED, "Выбросы, т", DISCARDED), {}),
        (down("Landings (t)", LANDED, "Discards (t)", DISCARDED, "Total", CATCH), {}),
        (down("catch", CATCH, "landings", LANDED), {}),
        (across(down("landings", LANDED, "discards", DISCARDED)), {}),
        (stacked("category", "catch", PARTS), {}),
        (stacked("category", "catch", PARTS | {"total": CATCH}), {}),
        (down("Kept", LANDED, "Dumped", DISCARDED), {"columns": {"catch": ["Kept", "Dumped"], "discards": "Dumped"}}),
        (down("catch", CATCH, "Dumped", DISCARDED), {"columns": {"discards": "Dumped"}}),
        (down("A", CATCH / 4, "B", CATCH * 0.75, "D", DISCARDED), {"columns": {"catch": ["A", "B"], "discards": "D"}}),
    ],
)
def test_the_yearly_catch_gives_its_landings(tmp_path, content, source):
    data = catch_of(tmp_path, content, **source)
    assert data.has_discards
    assert np.c_[data.catch, data.landings, data.discards] == pytest.approx(np.c_[CATCH, LANDED, DISCARDED])
    assert data.recent_landed == pytest.approx(LANDED[-3:].sum() / CATCH[-3:].sum())
    assert data.until(2010).recent_landed == pytest.approx(LANDED[7:10].sum() / CATCH[7:10].sum())


@pytest.mark.parametrize(
    "content",
    [
        down("catch", CATCH),
        down("landings", LANDED),
        down("landings", LANDED, "unreported", DISCARDED),
        down("catch", LANDED, "discards", DISCARDED),
        down("catch", LANDED, "landings", CATCH),
    ],
)
def test_without_known_discards_the_landings_are_the_catch(tmp_path, content):
    data = catch_of(tmp_path, content)
    assert not data.has_discards
    assert np.array_equal(data.landings, data.catch)


def test_discards_above_the_catch_are_refused(tmp_path):
    content = down("catch", CATCH, "Dumped", np.r_[DISCARDED[:-1], 9999])
    message = refusal(catch_of, tmp_path, content, columns={"discards": "Dumped"})
    assert "c.csv, row 17: Dumped `9999` is more than the catch" in message


@pytest.mark.parametrize(
    ("catch", "biology"),
    [
        ("year,age,landings,discards\n2001,1,5,5\n2001,2,20,0\n", BIOLOGY),
        ("year,age,number,landings,discards\n2001,1,10,5,5\n2001,2,20,20,\n", BIOLOGY),
        ("year,type,1,2\n2001,landings,5,20\n2001,discards,5,0\n", BIOLOGY),
        (
            "year,1,2\n2001,10,20\n",
            "age,sw,cw,mo,m,Landed fraction (%),lw\n1,0.5,0.6,0,0.2,50,0.8\n2,1,1.2,1,0.2,100,1.2\n",
        ),
        ("year,1,2\n2001,10,20\n", "age,sw,cw,mo,m,lf,dw\n1,0.5,0.6,0,0.2,0.5,0.4\n2,1,1.2,1,0.2,1,\n"),
    ],
)
def test_tables_by_age(tmp_path, catch, biology):
    tables = {"catch_at_age": save(tmp_path, "a.csv", catch), "biology": save(tmp_path, "b.csv", biology)}
    data = read(tmp_path, data=tables)
    assert data.biology.recent.discarded == pytest.approx([0.2, 0])
    assert np.r_[data.catch, data.landings] == pytest.approx([30, 28])
    in_kt = read(tmp_path, data=tables | {"catch": save(tmp_path, "c.csv", "year,catch\n2001,0.03\n")})
    assert in_kt.landings == pytest.approx([0.028])


def test_check_says_what_is_discarded_and_the_yield_survives_a_dump(tmp_path):
    settings = {"data": {"catch": save(tmp_path, "c.csv", down("landings", 30, "discards", 10))}}
    settings |= {"biology": {"yield": "landings"}}
    output = CliRunner().invoke(main, ["check", str(write_yaml(tmp_path / "s.yaml", **settings))]).output
    assert "discards: known in total; 25.0% of the recent catch; yield is the landings" in output
    assert Inputs(**Inputs(**settings).model_dump(mode="json")).biology.but(m=0.2).yield_kind == "landings"


@pytest.mark.parametrize("row", [0, 7, 15])
@pytest.mark.parametrize(("main", "rest"), [("landings", "discards"), ("Russia", "Japan")])
def test_a_year_without_its_main_part_is_refused(tmp_path, row, main, rest):
    def table(first, second):
        rows = [(main, rest), *zip(LANDED, DISCARDED, strict=True)]
        rows[row + 1] = first, second
        return "".join(f"{year},{a},{b}\n" for year, (a, b) in zip(["year", *range(2001, 2017)], rows, strict=True))

    source = {"columns": {"catch": [main, rest]}} if main == "Russia" else {}
    with pytest.raises(InputError, match=rf"row {row + 2}: `{main}` has no value in {2001 + row}.*with 0") as refusal:
        catch_of(tmp_path, table("", DISCARDED[row]), **source)
    assert ("skip_years" in str(refusal.value)) == (row != 7)
    if row != 7:
        assert catch_of(tmp_path, table("", DISCARDED[row]), skip_years=[2001 + row], **source).catch.size == 15
    assert catch_of(tmp_path, table(0, DISCARDED[row]), **source).catch[row] == pytest.approx(DISCARDED[row])
    assert catch_of(tmp_path, table(LANDED[row], ""), **source).catch[row] == pytest.approx(LANDED[row])
