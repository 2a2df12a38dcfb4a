"""The manual's own model goes from a file as people save it to the dossier. The stock is simulated."""

import json
import shutil

import pytest
from browser import assert_sound_page
from helpers import DELAY_DIFFERENCE, SMALL, refusal, table, tacflow, write_stock

import tacflow as api
from tacflow.pipeline.planning import make_plan
from tacflow.pipeline.project import Project

pytestmark = pytest.mark.xdist_group("own_model")
MINE = {"type": "custom", "class": "my model.py:DelayDifference", "fixed": {"M": 0.4}}
SETTINGS = SMALL | {
    "models": {"mine": MINE, "schaefer": {"type": "production"}},
    "selection": {"base": "mine"},
    "diagnostics": {"jitters": 2},
    "mse": SMALL["mse"] | {"estimator": "refit"},
    "rules": {"plain": {"type": "constant_f", "multiplier": [0.5, 0.8]}},
}


def with_model(folder, code=DELAY_DIFFERENCE, **settings):
    file = write_stock(folder, **SETTINGS | settings)
    (folder / "my model.py").write_text(code, encoding="utf-8-sig", newline="\r\n")
    return file


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    tacflow("run", with_model(folder), "--out", folder / "out")
    return folder / "out" / "stock"


def test_it_gets_all_that_a_built_in_model_does(results):
    advice = json.loads((results / "advice.json").read_bytes())
    assert advice["base_model"] == "mine" and advice["tac"] > 0
    assert {"B0", "compensation", "MSY", "biomass"} <= set(
        table(results, "intervals").query("model == 'mine'").quantity
    )
    checks = table(results, "diagnostics").groupby("model").check.agg(set)
    assert checks["schaefer"] - checks["mine"] <= {"process_error"}
    assert table(results, "selection").set_index("model").isoline_area["mine"] > 0
    assert "mine" in set(table(results, "decision_table").operating_model)
    assert "R = a·B/(1 + b·B)" in (results / "dossier.html").read_text(encoding="utf-8")
    assert_sound_page(results / "dossier.html")


def test_an_edit_to_its_file_refits_it_alone(tmp_path):
    def keys(code):
        tasks = make_plan(Project([with_model(tmp_path, code)], tmp_path)).tasks("stock")
        return {task.wildcards["model"]: task.key for task in tasks if task.step == "fit_model"}

    before, after = keys(DELAY_DIFFERENCE), keys(DELAY_DIFFERENCE.replace("0.35", "0.36"))
    assert before["mine"] != after["mine"] and before["schaefer"] == after["schaefer"]


def test_code_in_last_years_results_is_not_run(results, tmp_path):
    (tmp_path / "kept").mkdir()
    adopted = json.loads((results / "adopted.json").read_bytes())
    adopted["models"]["mine"]["code"] += f"\nopen({str(tmp_path / 'ran')!r}, 'w')"
    (tmp_path / "kept" / "adopted.json").write_text(json.dumps(adopted))
    file = with_model(tmp_path, last_year={"results": "kept", "update": True})
    tacflow("run", file, "--out", tmp_path / "out", "--until", "advice")
    assert len(table(tmp_path / "out" / "stock", "tac_change")) and not (tmp_path / "ran").exists()


def test_check_and_python_read_it_and_name_its_faults(results, tmp_path):
    file = with_model(tmp_path)
    estimates = api.fit(api.load_stock(file), "again", **MINE).estimates
    stored = table(results, "estimates").query("model == 'mine'")
    assert estimates.value.tolist() == pytest.approx(stored.value.tolist(), rel=1e-5)
    with_model(tmp_path, DELAY_DIFFERENCE.replace("RHO * state.biomass", "RHO * state.weight"))
    assert "my model.py, row 30: the model fails with AttributeError" in tacflow("check", file, expect=2)
    shutil.move(tmp_path / "my model.py", tmp_path / "moved.py")
    assert "my model.py: there is no such file" in refusal(api.load_stock, file)
