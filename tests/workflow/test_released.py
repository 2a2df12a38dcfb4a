"""Stock files, results and Python calls of earlier releases still work."""

import json
import shutil
import zipfile

import pandas as pd
import pytest
from helpers import HOME, fitted, table, tacflow, write_yaml
from released.calls import calls

from tacflow import load_stock
from tacflow.assess.assessed import Assessed
from tacflow.config.load import SettingsFile
from tacflow.data.store import load
from tacflow.manage.advice.results import Advice
from tacflow.pipeline.stored.last_year import read_adopted

FOLDER = HOME / "tests" / "released"
CLASSES = ("production", "cohort", "catch_survey", "external")
pytestmark = pytest.mark.xdist_group("released")


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    for name in ("results.zip", "adopted.zip", "recorded.zip"):
        with zipfile.ZipFile(FOLDER / name) as archive:
            archive.extractall(folder)
    return folder


def test_the_example_and_its_advice_open_whole():
    assert load_stock(FOLDER / "format_1.yaml").candidates == ["discrete", "fox", "paper", "unbounded"]
    advice = json.loads((FOLDER / "format_1_advice.json").read_text(encoding="utf-8"))
    assert {key: getattr(load(FOLDER / "format_1_advice.json", Advice), key) for key in advice} == advice


@pytest.mark.parametrize("name", CLASSES)
def test_the_calls_work_and_give_the_same_stock(stored, name):
    found = calls(FOLDER / f"{name}.yaml")
    for key in ("estimates", "intervals", "diagnostics", "decision_table", "indices"):
        assert set(table(stored / name, key).columns) <= set(found[key].columns)
    then, now = (
        own.query("quantity == 'biomass'").value for own in (table(stored / name, "estimates"), found["estimates"])
    )
    assert now.to_numpy() == pytest.approx(then.to_numpy(), rel=1e-3)


@pytest.mark.parametrize("name", ["production", "cohort"])
def test_the_second_releases_adopted_procedure_gives_its_tac_again(stored, name):
    last = read_adopted(stored / "second" / name)
    assert last.tac == json.loads((stored / "second" / name / "advice.json").read_bytes())["tac"]
    model, fit = fitted(last.data, last.models[last.base])
    again = last.procedure.applied({last.base: Assessed(model, fit, fit.theta[None])})
    assert again == pytest.approx(last.tac, rel=1e-4)


@pytest.mark.parametrize("name", CLASSES)
def test_the_results_serve_as_last_years(stored, name):
    last, advice = read_adopted(stored / name), json.loads((stored / name / "advice.json").read_bytes())
    assert (last.tac, last.year, last.base) == (advice["tac"], advice["year"], advice["base_model"])
    assert last.procedure.rule.name == advice["rule"]
    assert last.tracks["biomass"][1, -1] > 0


def test_the_files_run_again_with_every_column_and_key_and_explain_their_change(stored, tmp_path):
    content = SettingsFile(FOLDER / "production.yaml").content
    data = {key: str(FOLDER / path) for key, path in content["data"].items()}
    file = write_yaml(tmp_path / "production.yaml", **content | {"data": data, "last_year": str(stored / "production")})
    tacflow(
        "run", file, FOLDER / "fishery.yaml", FOLDER / "external.yaml", "--out", tmp_path / "out", "--until", "advice"
    )
    for path in stored.glob("*/tables/*.csv"):
        then, now = (list(pd.read_csv(own, nrows=0)) for own in (path, tmp_path / "out" / path.relative_to(stored)))
        assert now[: len(then)] == then, path.name
    for path in stored.glob("*/advice.json"):
        assert set(json.loads(path.read_bytes())) <= set(
            json.loads((tmp_path / "out" / path.relative_to(stored)).read_bytes())
        )
    parts = table(tmp_path / "out" / "production", "tac_change").set_index("cause")
    assert parts.change[["revised_data", "new_data", "model"]].tolist() == pytest.approx([0, 0, 0], abs=1e-6)
    assert parts.change.sum() == pytest.approx(parts.tac["settings"] - parts.tac["last_tac"])


def test_the_second_releases_results_are_set_aside_whole_and_still_serve_verify_and_last_year(stored, tmp_path):
    results = shutil.copytree(stored / "recorded", tmp_path / "results")
    tacflow("run", FOLDER / "production.yaml", "--out", results, "--until", "data")
    (aside,) = results.glob("_superseded/*/production")
    for path in (stored / "recorded" / "production").rglob("*.*"):
        assert (aside / path.relative_to(stored / "recorded" / "production")).read_bytes() == path.read_bytes()
    assert [path.name for path in results.glob("*.html")] == ["index.html"]
    assert read_adopted(aside).tac == json.loads((aside / "advice.json").read_bytes())["tac"]
    printed = tacflow("verify", aside, "--data", HOME / "resources", expect=1)
    assert "It was made by tacflow 0.2.0" in printed
    assert "advice.json: tac is 256.97" in printed  # the default rule has changed, and the fit has not
    assert not any(name in printed for name in ("indices.csv", "estimates.csv", "intervals.csv"))
