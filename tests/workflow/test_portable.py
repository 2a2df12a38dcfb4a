"""Snakemake's ordinary ways, other systems as far as Linux can imitate them, and results that can be sent on."""

import errno
import fcntl
import json
import os
import re
import shutil
import subprocess
import sys
import unicodedata

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import HOME, refusal, rng, tacflow, write_stock, write_yaml
from projects import TINY

from tacflow.check.project import check_project
from tacflow.pipeline.environment import environment
from tacflow.pipeline.lock import locked
from tacflow.pipeline.project import Project, place_of
from tacflow.pipeline.sizes import Size, needs
from tacflow.pipeline.steps import STEPS


def everything_in(folder):
    return b"".join(path.read_bytes() for path in folder.rglob("*") if path.is_file())


def test_a_moved_project_with_a_custom_rule_reruns_nothing(project):
    assert "Nothing to be done" in project.snakemake()


def test_a_result_can_be_the_target_and_the_results_can_lie_in_another_directory(project, tmp_path):
    project.snakemake("--directory", tmp_path / "work", "results/a/tables/estimates.csv")
    made = tmp_path / "work" / "results" / "a" / "tables"
    assert (made / "estimates.csv").read_bytes() == project.shown()["tables/estimates.csv"]
    assert not (made / "selection.csv").exists()


def test_forcing_a_rule_reruns_all_that_follows_it(finished):
    listed = finished.snakemake("--forcerun", "assemble_data", "--dry-run", "--quiet", "host")
    assert {task.step for task in finished.plan().tasks("a")} <= set(re.findall(r"rule (\w+):", listed))
    assert "input: config/stocks/a_catch.csv, config/stocks/a_index.csv" in listed


def test_a_project_without_its_work_reruns_nothing(project):
    shutil.rmtree(project.results / "a" / "work")
    assert "Nothing to be done" in project.snakemake()


def test_the_results_name_no_folder_of_this_machine_and_no_vessel_and_can_be_verified(tmp_path):
    file, draw = write_stock(tmp_path / "secret_folder", **TINY | {"rules": {}}), rng()
    index, vessels = pd.read_csv(file.with_name("stock_index.csv")), ["Nautilus", "Pequod", "Hispaniola", "Argo"]
    hauls = index.loc[index.index.repeat(12)].assign(vessel=np.resize(vessels, 12 * len(index)), effort=1.0)
    hauls = hauls.assign(catch=hauls.value * draw.lognormal(0, 0.1, len(hauls)))[["year", "vessel", "catch", "effort"]]
    hauls.to_csv(tmp_path / "hauls.csv", index=False)
    logbooks = {"file": str(tmp_path / "hauls.csv"), "factors": ["vessel"], "family": "gamma_log"}
    logbooks |= {"filters": {"vessel": vessels[:3]}, "standard_levels": {"vessel": "Pequod"}}
    (tmp_path / "ivanov").mkdir()
    catch = pd.read_csv(file.with_name("stock_catch.csv"))
    pd.concat(catch.assign(vessel=name, catch=catch.catch / k) for k, name in enumerate(vessels, 2)).to_csv(
        tmp_path / "ivanov" / "landed.csv", index=False
    )
    landed = {"file": "../ivanov/landed.csv", "filters": {"vessel": vessels[:3]}, "sum_over": ["vessel"]}
    data = {"catch": landed, "logbooks": logbooks}
    write_yaml(file, **yaml.safe_load(file.read_text()) | {"data": data})
    tacflow("run", file, "--out", tmp_path / "out")
    sent = everything_in(tmp_path / "out")
    assert [
        word for word in [*vessels, "secret_folder", "ivanov", tmp_path.name, str(HOME)] if word.encode() in sent
    ] == []
    assert "agrees in all" in tacflow("verify", file, "--out", tmp_path / "out")
    assert "name vessels" in tacflow("verify", tmp_path / "out" / "stock", "--data", tmp_path, expect=2)


def test_verify_runs_from_the_record_alone_and_names_what_differs(project):
    project.edit("a.yaml", "rate: 0.1", "rate: 0.2")
    advice = project.results / "a" / "advice.json"
    advice.write_text(json.dumps(json.loads(advice.read_bytes(), parse_float=lambda x: float(x) * (1 + 1e-9))))
    printed = project.tacflow("verify")
    assert "agrees in all" in printed
    assert "are not current" in printed
    advice.write_text(json.dumps(json.loads(advice.read_bytes()) | {"tac": 1.5}))
    printed = project.tacflow("verify", project.results / "a", expect=1)
    assert "DISAGREES in 1 of" in printed
    assert "advice.json: tac is 1.5, and comes out as" in printed
    assert everything_in(project.results / "a" / "record").count(str(project.folder).encode()) == 0
    project.edit("a_catch.csv", "1980,", "1980,1")
    assert "made from a_catch.csv, and no file with that name and content" in project.tacflow("verify", expect=2)


def test_a_decomposed_cyrillic_name_runs_on_a_western_console_in_jobs_that_start_cold(tmp_path):
    file = write_stock(tmp_path, unicodedata.normalize("NFD", "минтай"), **TINY | {"rules": {}})
    env = os.environ | {"PYTHONIOENCODING": "cp1252:surrogateescape", "TACFLOW_COLD": "1"}
    for arguments in (["check", file], ["run", file, "--out", tmp_path / "out", "--until", "fit"]):
        done = subprocess.run([sys.executable, "-m", "tacflow", *arguments], capture_output=True, env=env)
        assert done.returncode == 0, done.stderr
        assert b"Traceback" not in done.stderr
    assert (tmp_path / "out" / "минтай" / "tables" / "estimates.csv").is_file()


def test_a_jobs_command_needs_no_shell(project):
    (project.results / "a" / "dossier.html").unlink()
    (command,) = [line for line in project.snakemake("-np", "--quiet", "host").splitlines() if "launch.py" in line]
    assert not set(command.removeprefix("Shell command:")) & set('$><|&;"{')
    assert len(command) < 1000  # cmd.exe takes 8191 characters


def test_results_on_another_drive(monkeypatch, tmp_path):
    def relpath(*_):
        raise ValueError("path is on mount 'C:', start on mount 'D:'")

    monkeypatch.setattr(os.path, "relpath", relpath)
    assert place_of(tmp_path / "a", tmp_path) != place_of(tmp_path / "b", tmp_path)


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS])
@pytest.mark.filterwarnings("ignore:.*flock")
def test_without_locks_a_file_stands_in(monkeypatch, tmp_path, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", flock)
    with locked(tmp_path, "first"):
        assert "has no locks, so if no run is going, delete" in refusal(locked(tmp_path, "second").__enter__)
    with locked(tmp_path, "third"):
        pass


def test_the_conda_environment_holds_every_pin_itself():
    text = (HOME / "envs" / "tacflow.yaml").read_text(encoding="utf-8")
    assert text == environment()
    assert yaml.safe_load(text)["dependencies"][-1]["pip"] == (HOME / "envs/requirements.txt").read_text().splitlines()


def test_a_damaged_cache_of_kernels_is_rebuilt(tmp_path):
    (tmp_path / "my_kernels.py").write_text(
        "from tacflow.numerics.compiled import kernel\n@kernel\ndef twice(x: float) -> float:\n    return 2 * x\n"
    )
    command = [sys.executable, "-c", "import my_kernels; print(my_kernels.twice(2.0))"]
    for damaged in ("", "*.nbc", "*.nbi"):
        files = list(tmp_path.rglob(damaged)) if damaged else []
        assert files or not damaged
        for path in files:
            path.write_bytes(path.read_bytes()[:40])
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        assert subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True).stdout == "4.0\n"


def test_what_a_job_asks_of_a_cluster_grows_with_the_problem():
    def asked(rule, years, ages, replicates=1000):
        mse = {"replicates": replicates, "confirm_replicates": replicates, "estimator": "shortcut", "years": 20}
        settings = {"bootstrap": {"replicates": replicates, "shards": 2}, "mse": mse | {"shards": 2}}
        return np.array(needs(STEPS[rule].load, Size.of(2, True, years, ages), settings, 0))

    for rule in ("diagnose_model", "confirm_rules"):
        assert (asked(rule, 100, 40) > asked(rule, 30, 10)).all()
    assert (asked("confirm_rules", 30, 10, 20_000) > asked("confirm_rules", 30, 10)).all()


def test_check_refuses_a_model_that_is_too_large(tmp_path):
    years, ages = np.meshgrid(np.arange(1720, 2020), np.arange(1, 101), indexing="ij")
    cells = pd.DataFrame({"year": years.ravel(), "age": ages.ravel()})
    numbers = 1e3 * np.exp(-0.05 * cells.age) * rng().lognormal(0, 0.1, len(cells))
    cells.assign(number=numbers).to_csv(tmp_path / "caught.csv", index=False)
    cells.assign(index="survey", value=numbers[::-1].to_numpy()).query("age < 4").to_csv(
        tmp_path / "i.csv", index=False
    )
    pd.DataFrame({"age": ages[0], "stock_weight": 1.0, "maturity": 1.0, "m": 0.05}).to_csv(
        tmp_path / "b.csv", index=False
    )
    file = write_yaml(tmp_path / "s.yaml", data={"catch_at_age": "caught.csv", "biology": "b.csv", "indices": "i.csv"})
    assert "for 300 years and 100 ages; the limit is" in refusal(check_project, Project([file], tmp_path))
