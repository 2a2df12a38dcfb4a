"""Nothing of the user's is lost, and a run that is stopped leaves nothing going."""

import os
import signal
import sys
from pathlib import Path

import psutil
import pytest
from helpers import refusal
from projects import wait_for

from tacflow.cli.status import clean
from tacflow.pipeline.publish import Published
from tacflow.pipeline.workers import _forgetting_users_modules


def test_a_report_that_is_edited_before_or_saved_during_a_run_is_kept_and_the_run_says_where(project):
    report = project.results / "a" / "report.docx"
    report.write_text("edited before")
    with project.held() as run:
        report.write_text("saved during")
        (project.stocks / "hold").unlink()
        assert run.wait() == 0
    kept = sorted(project.results.glob("a/edited/report_*.docx"))
    assert [path.read_text() for path in kept] == ["edited before", "saved during"]
    assert all(f"is kept as {path}" in (project.folder / "printed").read_text() for path in kept)
    assert report.read_bytes().startswith(b"PK")


@pytest.mark.parametrize("page", [lambda ours: "<h1>My institute</h1>", lambda ours: ours.replace("<h1>", "<h1>Our ")])
def test_an_index_page_of_the_users_stays(project, page):
    (project.results / "index.html").write_text(mine := page(project.index()), encoding="utf-8")
    for _ in range(2):
        project.begin_and_end()
    assert project.index() == mine
    assert [path.name for path in sorted(project.results.glob("*.html"))] == ["index.html", "tacflow_index.html"]


def test_a_file_that_cannot_be_moved_stops_only_itself(project, finished, monkeypatch):
    """As on Windows while Excel has it open, which `make windows-test` tries for real."""

    def replace(path, target, usual=Path.replace):
        if open_file in (path, target):
            raise PermissionError(13, "The process cannot access the file")
        return usual(path, target)

    (open_file := project.results / "a" / "tables" / "steps.csv").write_text("edited")
    open_file.with_name("effort.csv").write_text("edited too")
    monkeypatch.setattr(Path, "replace", replace)
    project.begin_and_end()
    assert "steps.csv: it is out of date, but another program" in refusal(
        Published(project.plan(), "a").publish, "evidence"
    )
    assert project.shown() == finished.shown() | {"tables/steps.csv": b"edited"}


def test_sigterm_ends_the_jobs_and_a_second_run_names_the_first(project):
    with project.held() as run:
        before = {path: path.stat().st_mtime_ns for path in project.results.rglob("*") if path.name != "lock"}
        assert f"another run is writing here: process {run.pid} on" in project.tacflow("run", expect=2)
        assert before == {path: path.stat().st_mtime_ns for path in project.results.rglob("*") if path.name != "lock"}
        started = psutil.Process(run.pid).children(recursive=True)
        run.terminate()
        assert run.wait() == 128 + signal.SIGTERM
        wait_for(lambda: not any(one.is_running() and one.status() != psutil.STATUS_ZOMBIE for one in started))
    assert "a: NOT FINISHED" in (project.folder / "printed").read_text()


def test_snakemake_does_not_exit_with_0_when_sigterm_leaves_the_advice_unmade(project):
    with project.held("snakemake") as run:
        run.terminate()
        wait_for(lambda: "Will exit" in (project.folder / "printed").read_text(), run)
        (project.stocks / "hold").unlink()
        assert run.wait() != 0
    assert "a: NOT FINISHED" in (project.folder / "printed").read_text()


@pytest.mark.parametrize("victim", ["job", "snakemake"])
def test_a_kill_from_outside_fails_the_run_and_a_jobs_cause_reaches_the_terminal(project, victim):
    with project.held() as run:
        (snakemake,) = (one for one in psutil.Process(run.pid).children() if "snakemake" in one.cmdline())
        os.kill(int((project.stocks / "held").read_text()) if victim == "job" else snakemake.pid, signal.SIGKILL)
        assert run.wait() != 0
    printed = (project.folder / "printed").read_text()
    assert ("was killed by SIGKILL, perhaps for lack of memory" in printed) == (victim == "job")
    assert "a: NOT FINISHED" in printed


def test_clean_deletes_only_the_work_of_other_settings(project, finished):
    before = set(project.results.rglob("*"))
    clean(project.described())
    assert set(project.results.rglob("*")) == before
    project.edit("a.yaml", "rate: 0.1", "rate: 0.2")
    clean(project.described())
    steps = {path.parents[1].name for path in project.results.glob("a/work/*/*/record.json")}
    assert "diagnose_model" in steps
    assert "give_advice" not in steps
    assert project.shown() == finished.shown()


def test_a_worker_forgets_what_one_stocks_rule_imported(tmp_path):
    for number in (1, 2):
        (folder := tmp_path / str(number)).mkdir()
        (folder / "my_helper.py").write_text(f"NUMBER = {number}")
        with _forgetting_users_modules():
            sys.path.insert(0, str(folder))
            assert number == __import__("my_helper").NUMBER
