"""What a change reruns. The project's code is copied, so that it can be edited."""

import json
import os
import re
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest
from helpers import HOME, SMALL, command, rng, tacflow, write_stock, write_yaml

from tacflow.examples.cases import production_case
from tacflow.pipeline import project as projects
from tacflow.pipeline.code import with_imports
from tacflow.pipeline.planning import make_plan

pytestmark = pytest.mark.xdist_group("reruns")
MODELS = {"schaefer": {"type": "production"}, "fox": {"type": "production", "curve": "fox"}}
WRITING = ("write_dossier", "write_report", "write_workbook")
ADVICE = {
    *("design_trial", "search_rules", "refine_search", "shortlist_rules", "confirm_rules", "step_back"),
    *("give_advice", "write_advice", "write_dossier", "write_report", "write_workbook", "sample_refits"),
}


@dataclass
class Project:
    folder: Path

    def run(self, *more):
        return tacflow(
            "run",
            "a.yaml",
            "b.yaml",
            "--out",
            "out",
            *more,
            cwd=self.folder,
            env={"PYTHONPATH": str(self.folder / "src")},
        )

    def planned(self):
        """The (rule, stock, model) of each job that would run."""
        jobs = re.findall(r"rule (\w+):\n((?:    .*\n)+)", self.run("--", "--dry-run", "--quiet", "host"))
        found = ((rule, re.search(r"stock=(\w+), job=(?:([a-z]+)\.)?", text)) for rule, text in jobs)
        return {(rule, named[1], named[2] or "") for rule, named in found if named}

    @contextmanager
    def edited(self, name, old, new):
        """The edit keeps the file's old time stamp."""
        path = self.folder / name
        text, stamp = path.read_text(encoding="utf-8"), path.stat().st_mtime_ns
        assert old in text
        try:
            path.write_text(text.replace(old, new, 1), encoding="utf-8")
            os.utime(path, ns=(stamp, stamp))
            yield self.planned()
        finally:
            path.write_text(text, encoding="utf-8")
            os.utime(path, ns=(stamp, stamp))


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reruns")
    for name in ("src", "scripts", "workflow", "profiles", "envs"):
        shutil.copytree(HOME / name, folder / name)
    shutil.copy(HOME / "Snakefile", folder)
    write_stock(
        folder, "a", models=MODELS, rules={"rule": {"type": "three_zone", "alpha": 0.25}}, title="Stock", **SMALL
    )
    write_stock(folder, "b", production_case(rng(1), years=4), models={"schaefer": MODELS["schaefer"]}, **SMALL)
    # The installed code is the same as the copy, and its kernels are compiled already.
    tacflow("run", "a.yaml", "b.yaml", "--out", "out", "--cores", 1, cwd=folder)
    return Project(folder)


def test_a_second_run_does_nothing(project):
    def stamps():
        return {path: path.stat().st_mtime_ns for path in (project.folder / "out").glob("[!.]*/**/*")}

    before = stamps()
    assert "Nothing to be done" in project.run()
    assert stamps() == before


def test_changing_a_control_rule_refits_nothing(project):
    with project.edited("a.yaml", "alpha: 0.25", "alpha: 0.5") as planned:
        assert planned == {(rule, "a", "") for rule in ADVICE}


def test_changing_one_candidate_refits_only_it(project):
    with project.edited("a.yaml", "curve: fox", "curve: pella_tomlinson") as planned:
        assert {job for job in planned if job[2]} == {
            (rule, "a", "fox") for rule in ("fit_model", "bootstrap_model", "diagnose_model")
        }
        assert {stock for _, stock, _ in planned} == {"a"}


def test_a_title_or_a_template_rebuilds_only_dossiers(project):
    with project.edited("a.yaml", "title: Stock", "title: Other") as planned:
        assert planned == {(rule, "a", "") for rule in WRITING}
    with project.edited("src/tacflow/report/templates/dossier.html", "<main>", "<main id=all>") as planned:
        assert planned == {(rule, stock, "") for rule in ("write_advice", *WRITING) for stock in "ab"}


def test_editing_code_reruns_what_depends_on_it(project):
    with project.edited("src/tacflow/models/production/equations.py", "HIGHEST_F = 5.0", "HIGHEST_F = 6.0") as planned:
        assert {job[1:] for job in planned if job[0] == "fit_model"} == {
            ("a", "schaefer"),
            ("a", "fox"),
            ("b", "schaefer"),
        }
        assert "assemble_data" not in {job[0] for job in planned}
    with project.edited("src/tacflow/manage/procedure/index_rules.py", "TRIGGER = 1.4", "TRIGGER = 1.5") as planned:
        assert {job[0] for job in planned} == ADVICE
    with project.edited("src/tacflow/models/synthesis/model.py", "50.0", "60.0") as planned:
        assert planned == set()


def test_the_order_of_a_mapping_is_part_of_a_key(tmp_path):
    def report_key(shares):
        file = write_yaml(tmp_path / "s.yaml", data={"catch": "catch.csv"}, report={"shares": shares})
        return make_plan(projects.Project([file], tmp_path)).groups("s")["report"].key

    assert report_key({"north": 0.5, "south": 0.5}) != report_key({"south": 0.5, "north": 0.5})


@pytest.mark.parametrize(
    "text",
    [
        "import tacflow.data.creep",
        "import os, tacflow.data.creep as creep",
        "from tacflow.data import (\n    store,  # (a comment)\n    creep,\n)",
        "x = 1\n\n\ndef f():\n    if x: from tacflow.data.creep import y\n\n\nz = 2",
        "import tacflow.data.creep\ntext = '''import \n\n\n'''",
    ],
)
def test_every_form_of_import_is_found(tmp_path, text):
    (tmp_path / "script.py").write_text(text)
    assert HOME / "src" / "tacflow" / "data" / "creep.py" in with_imports([tmp_path / "script.py"])


def test_edited_data_with_an_old_time_stamp_rerun_their_stock_alone(project):
    with project.edited("a_index.csv", "1980,", "1980,1") as planned:
        assert {("assemble_data", "a", ""), ("fit_model", "a", "fox"), ("give_advice", "a", "")} <= planned
        assert {stock for _, stock, _ in planned} == {"a"}


def test_a_run_killed_in_a_shard_goes_on_to_the_results_of_any_cores_shards_and_order(project):
    """The unbroken run had one core and one shard, and its candidates in the other order."""
    folder, out = project.folder / "other", project.folder / "other" / "out"
    shards = {stage: settings | {"shards": 3} for stage, settings in SMALL.items()}
    file = write_stock(
        folder,
        "a",
        models=dict(reversed(MODELS.items())),
        rules={"rule": {"type": "three_zone", "alpha": 0.25}},
        **shards,
    )
    arguments = ("run", file, "--out", out, "--cores", 2, "--until", "advice")
    with subprocess.Popen(
        command(*arguments), start_new_session=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        while not list(out.glob("a/logs/bootstrap_*")):
            assert process.poll() is None
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGKILL)
    assert not (out / "a" / "advice.json").exists()
    tacflow(*arguments)
    unbroken = project.folder / "out" / "a"
    for path in unbroken.glob("tables/*.csv"):
        pd.testing.assert_frame_equal(
            pd.read_csv(out / "a" / "tables" / path.name), pd.read_csv(path), rtol=1e-9, atol=1e-12
        )
    assert json.loads((out / "a" / "advice.json").read_text()) == json.loads((unbroken / "advice.json").read_text())
