"""A simulated stock is assessed without its last year, and then again with it."""

import json
import shutil

import pandas as pd
import pytest
from browser import assert_sound_page
from helpers import SMALL, rng, table, tacflow, write_stock

from tacflow.examples.cases import production_case

pytestmark = pytest.mark.xdist_group("next_year")
SETTINGS = SMALL | {"models": {"schaefer": {"type": "production"}}, "diagnostics": {"jitters": 2}}
CASE = production_case(rng(), sd=0.08)


def advice(folder):
    return json.loads((folder / "advice.json").read_bytes())


def scaled(file, column, year, factor):
    rows = pd.read_csv(file)
    rows.loc[rows.year == year, column] *= factor
    rows.to_csv(file, index=False)


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder, last = tmp_path_factory.mktemp("years"), CASE.data.last_year
    cut = write_stock(folder, "cut", CASE, years=[CASE.data.first_year, last - 1], **SETTINGS)
    tacflow("run", cut, "--out", folder / "before", "--until", "advice")
    (folder / "kept").mkdir()
    shutil.copy(folder / "before" / "cut" / "adopted.json", folder / "kept")
    update = SETTINGS | {
        "last_year": {"results": "kept", "update": True},
        "models": {"other": {"type": "production", "curve": "fox"}},
    }
    files = [
        write_stock(folder, "whole", CASE, last_year="kept", **SETTINGS),
        write_stock(folder, "revised", CASE, last_year="kept", **SETTINGS | {"models": update["models"]}),
        write_stock(folder, "surprise", CASE, **update),
    ]
    scaled(folder / "revised_catch.csv", "catch", last - 3, 1.3)
    scaled(folder / "surprise_index.csv", "value", last, 0.3)
    tacflow("run", *files, "--out", folder / "out", "--until", "advice")
    tacflow("run", write_stock(folder, "update", CASE, **update), "--out", folder / "out")
    return folder / "out"


@pytest.mark.parametrize("name", ["whole", "revised", "update"])
def test_the_parts_add_up_to_the_change(out, name):
    parts = table(out / name, "tac_change").set_index("cause").change
    assert parts.iloc[1:].notna().all()
    assert parts.sum() == pytest.approx(advice(out / name)["tac"] - advice(out.parent / "before" / "cut")["tac"])
    moved = {cause for cause, change in parts.items() if abs(change) > 1e-6 * advice(out / name)["tac"]}
    causes = {"whole": {"new_data", "settings"}, "revised": {"revised_data", "new_data", "model", "settings"}}
    assert moved == causes.get(name, {"new_data"})


def test_an_update_keeps_the_model_the_points_and_the_rule_and_tunes_nothing(out):
    then, now = advice(out.parent / "before" / "cut"), advice(out / "update")
    assert [now[key] for key in ("base_model", "rule", "update_of", "year")] == [
        "schaefer",
        then["rule"],
        then["year"],
        then["year"] + 1,
    ]
    points = [
        table(own, "reference_points").set_index("point").value
        for own in (out.parent / "before" / "cut", out / "update")
    ]
    held = ["f_lim", "f_target", "b_lim", "b_target"]
    assert points[1][held].to_numpy() == pytest.approx(points[0][held].to_numpy())
    assert not list((out / "update").glob("work/*_rules"))
    assert not now["review_is_due"]
    assert table(out / "update", "new_data").series.tolist() == ["cpue"]
    assert "What changed since last year" in (out / "update" / "dossier.html").read_text(encoding="utf-8")
    assert_sound_page(out / "update" / "dossier.html")


def test_an_index_outside_what_was_expected_calls_for_a_review(out):
    found = advice(out / "surprise")
    assert (found["review_is_due"], found["status"]) == (True, "provisional")
    assert found["warnings"][0].startswith("A full review is due: cpue was")
    assert found["findings"][0]["finding"] == "review_due"


def test_last_years_results_may_not_be_those_that_are_replaced(out):
    file = write_stock(out.parent / "again", "whole", CASE, last_year=str(out / "whole"), **SETTINGS)
    assert "this run writes to that folder" in tacflow("status", file, "--out", out, expect=2)
