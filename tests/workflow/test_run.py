"""Whole runs through the command line."""

import json
import re
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pytest
from browser import assert_sound_page
from helpers import HOME, SMALL, rng, table, tacflow, write_stock, write_yaml

from tacflow import bootstrap, fit, load_stock
from tacflow.assess.whole import assess
from tacflow.examples.cases import production_case
from tacflow.manage.whole import manage

TITLE = "<script>alert(1)</script> $x^$ Минтай"
COLUMNS = {
    "indices": "index year value cv",
    "estimates": "model quantity year value",
    "intervals": "model quantity year level lower median upper",
    "diagnostics": "model check subject value verdict",
    "selection": "model admissible isoline_area weight base",
    "decision_table": "rule operating_model statistic value standard_error",
    "cross_model": "operating_model control_model relative_yield",
    "sensitivity": "choice alternative tac biomass",
    "age_groups": "period age mean_length sd",
}


def advice(folder):
    return json.loads((folder / "advice.json").read_text(encoding="utf-8"), parse_constant=pytest.fail)


def dossier(folder):
    return (folder / "dossier.html").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """A closed year, a missing index year, hostile text, a candidate that cannot be fitted, and a rule of the
    user's."""
    folder, case = (
        tmp_path_factory.mktemp("awkward") / "{папка} it's $HOME",
        production_case(rng(), sd=0.08, trip=np.array([0.4, 0.8, 0, *[1.8] * 8, *[0.5] * 9])),
    )
    case.data.values[7, 1] = float("nan")
    rules = {"mine": {"type": "custom", "function": "mine.py:share", "parameters": {"rate": 0.1}}}
    models = {"schaefer": {"type": "production"}, "synthesis": {"type": "cohort"}}
    file = write_stock(
        folder,
        "минтай (east)",
        case,
        title=TITLE,
        units={"weight": "<b>$t"},
        models=models,
        rules=rules,
        advice={"lead": 1},
        **SMALL,
    )
    index = folder / "минтай (east)_index.csv"
    index.write_text(index.read_text().replace("cpue", "=$x^$ <i>"))
    (folder / "mine.py").write_text("def share(situation, rate):\n    return rate * situation.biomass\n")
    return file, folder / "out" / file.stem, tacflow("run", file, "--out", folder / "out", "--cores", 2)


@pytest.mark.xdist_group("awkward")
def test_the_outputs_have_their_fixed_names_and_columns(awkward):
    _, out, printed = awkward
    for name, columns in COLUMNS.items():
        assert list(table(out, name).columns[: len(columns.split())]) == columns.split()
    assert {"format_version", "year", "tac", "base_model", "rule", "status", "warnings", "status_reasons"} <= set(
        advice(out)
    )
    assert re.search(r"минтай \(east\): TAC [\d.]+ <b>\$t for 1995", printed)
    assert str(out / "dossier.html") in printed


@pytest.mark.xdist_group("awkward")
def test_a_failed_candidate_is_reported_and_the_users_rule_sets_the_tac(awkward):
    _, out, _ = awkward
    assert "could not be fitted: a cohort model needs" in table(out, "selection").set_index("model").reason["synthesis"]
    biomass = table(out, "estimates").query("quantity == 'biomass' and year == 1995").value.item()
    assert (advice(out)["base_model"], advice(out)["rule"], advice(out)["tac"]) == (
        "schaefer",
        "mine",
        pytest.approx(0.1 * biomass),
    )
    assert set(table(out, "indices")["index"]) == {"'=$x^$ <i>"}


@pytest.mark.xdist_group("awkward")
def test_the_python_api_gives_the_workflows_numbers(awkward):
    file, out, _ = awkward
    ours = bootstrap(fit(load_stock(file), "schaefer")).intervals
    assert ours.upper.to_numpy() == pytest.approx(table(out, "intervals").upper.to_numpy(), rel=1e-9, nan_ok=True)


@pytest.mark.xdist_group("awkward")
def test_the_pages_are_sound_and_show_text_as_typed(awkward):
    _, out, _ = awkward
    page = assert_sound_page(out / "dossier.html")
    assert page["h1"] == TITLE
    assert {TITLE, "=$x^$ <i>"} <= set(page["figure_texts"])
    ((text, address),) = assert_sound_page(out.parent / "index.html")["links"]
    assert (text, unquote(address)) == (TITLE, f"file://{out / 'dossier.html'}")


def test_the_workflow_and_one_process_give_the_same_advice_and_status(tmp_path):
    """With default scenarios, refits and two shards; and with an interim TAC that only the last step doubts."""
    sizes = {"bootstrap": {"replicates": 60}, "mse": {"replicates": 40, "years": 4, "confirm_replicates": 20}}
    models = {"schaefer": {"type": "production"}, "fox": {"type": "production", "curve": "fox"}}
    file = write_stock(tmp_path, models=models, advice={"interim_tac": 0.6}, **sizes)
    tacflow("run", file, "--out", tmp_path, "--until", "advice")
    stock = load_stock(file)
    ours, evidence, _ = manage(assess(stock._data, stock._settings.models, stock._settings), stock._settings)
    theirs = advice(tmp_path / "stock")
    assert (theirs["status"], theirs["status_reasons"][0]) == ("provisional", "amount_far_below_catch")
    for key, value in vars(ours).items():
        if isinstance(value, float):
            value = pytest.approx(value, rel=1e-9) if value == value else None
        assert theirs[key] == value, key
    assert table(tmp_path / "stock", "sensitivity").tac.tolist() == pytest.approx(
        [row.tac for row in evidence.sensitivity]
    )


def test_without_an_admissible_model_the_advice_is_model_free_and_says_so(tmp_path):
    data = {name: str(HOME / "resources" / "okhotsk_pollock" / f"{name}.csv") for name in ("catch", "indices")}
    file = write_yaml(
        tmp_path / "open.yaml",
        data=data,
        models={"free": {"type": "production", "dynamics": "babayan_kizner"}},
        **SMALL,
    )
    tacflow("run", file, "--out", tmp_path)
    found = advice(tmp_path / "open")
    assert (found["status"], found["base_model"], found["rule"], round(found["tac"], 1)) == (
        "model_free",
        None,
        "index_slope",
        744.9,
    )
    assert "the advice is model-free" in dossier(tmp_path / "open")
    assert any(text.startswith("Why not free") for text in found["warnings"])


@pytest.mark.parametrize(("old", "new", "row"), [("1977,", "1977,-", 4), ("1977,", "1976,", 4), ("1977,", "1974,", 5)])
def test_a_negative_catch_a_duplicate_year_and_a_gap_exit_with_2_and_no_traceback(tmp_path, old, new, row):
    file, catch = write_stock(tmp_path), tmp_path / "stock_catch.csv"
    catch.write_text(catch.read_text().replace(old, new))
    printed = tacflow("run", file, "--out", tmp_path / "out", expect=2)
    assert f"stock_catch.csv, row {row}:" in printed
    assert "Traceback" not in printed
    assert not (tmp_path / "out").exists()


def test_a_fault_that_only_a_job_can_find_also_exits_with_2(tmp_path):
    pd.DataFrame({"length": rng().normal(60, 5, 2000).round()}).to_csv(tmp_path / "lengths.csv", index=False)
    printed = tacflow(
        "run",
        write_yaml(tmp_path / "one.yaml", data={"lengths": {"file": "lengths.csv", "ages": 2}}),
        "--out",
        tmp_path,
        expect=2,
    )
    assert "single mode" in printed
    assert "Traceback" not in printed


def test_hake_runs_from_a_file_that_only_names_its_data(shared, tmp_path):
    folder = shared / "stocks" / "polacheck" / "hake"
    tacflow(
        "run",
        write_yaml(
            tmp_path / "s.yaml", data={key: str(folder / f"{key}.csv") for key in ("catch", "indices")}, **SMALL
        ),
        "--out",
        tmp_path,
    )
    theirs = pd.read_csv(folder / "reference_observation_error.csv").msy
    assert 0 <= advice(tmp_path / "s")["tac"] < 1.7 * theirs.max()
    assert table(tmp_path / "s", "estimates").query(
        "model == 'schaefer' and quantity == 'MSY'"
    ).value.item() == pytest.approx(theirs[0], rel=1e-3)
    assert "The base model is" in dossier(tmp_path / "s")


def test_cod_runs_from_its_lowestoft_folder(shared, tmp_path):
    data = {"lowestoft": str(shared / "stocks" / "north_sea_cod")}
    settings = SMALL | {"mse": SMALL["mse"] | {"default_scenarios": True}, "models": {"sam": {"type": "state_space"}}}
    tacflow(
        "run",
        write_yaml(tmp_path / "cod.yaml", data=data, biology={"fbar_ages": [2, 4], "plus_group": True}, **settings),
        "--out",
        tmp_path,
    )
    worlds = table(tmp_path / "cod", "operating_models").set_index("operating_model")
    assert worlds.weight[worlds.refitted].to_dict() == pytest.approx({"higher_m": 0.2, "lower_m": 0.2})
    assert "Stock and recruitment in sam" in dossier(tmp_path / "cod")


def test_an_assessment_made_elsewhere_runs_to_advice(shared, tmp_path):
    folder = shared / "stocks" / "north_sea_plaice"
    last = pd.read_csv(folder / "reference_at_age.csv").query("year == 2017")
    numbers = {"age": last.age, "number": last.stock_n, "selectivity": last.harvest, "number_sd": 0.2}
    pd.DataFrame(numbers).to_csv(tmp_path / "numbers.csv", index=False)
    data = {name: str(folder / f"{name}.csv") for name in ("catch_at_age", "biology")} | {"numbers": "numbers.csv"}
    file = write_yaml(
        tmp_path / "given.yaml",
        data=data,
        biology={"fbar_ages": [2, 6], "plus_group": True},
        models={"external": {"type": "external", "fixed": {"sr_a": 1e6}}},
        **SMALL,
    )
    tacflow("run", file, "--out", tmp_path)
    found = advice(tmp_path / "given")
    assert (found["base_model"], found["year"]) == ("external", 2019)
    assert 0 < found["tac_lower"] < found["tac"] < found["tac_upper"]
    assert "The assessment was made elsewhere" in dossier(tmp_path / "given")


def test_the_celtic_sea_runs_from_its_files_as_they_are(shared, tmp_path):
    folder = shared / "field" / "fcube_celtic_sea"
    files = {name: str(folder / f"{name}.csv") for name in ("effort", "catch", "stocks")} | {
        "targets": str(folder / "targets_2021.csv")
    }
    tacflow("run", write_yaml(tmp_path / "celtic.yaml", mixed=files), "--out", tmp_path)
    assert list(table(tmp_path / "celtic", "effort_by_stock").columns[:3]) == ["fleet", "stock", "effort"]
    assert (table(tmp_path / "celtic", "scenario_effort").query("scenario == 'min'").effort == 0).all()
    assert "FRA_Otter_10<40m" in assert_sound_page(tmp_path / "celtic" / "dossier.html")["figure_texts"]
