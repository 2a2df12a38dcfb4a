"""An old or a wrong result never passes for the current one."""

import json
import os
import shutil
from base64 import urlsafe_b64encode

import psutil
import pytest
from helpers import HOME, rng, table, tacflow, write_stock, write_yaml
from projects import TINY, Project, wait_for

from tacflow.cli.status import show_status
from tacflow.errors import InputError
from tacflow.pipeline import project as projects
from tacflow.pipeline.launch import NAMED, RUN
from tacflow.pipeline.planning import make_plan
from tacflow.pipeline.run import Run
from tacflow.pipeline.runner import REFUSED, run_job
from tacflow.pipeline.subjects.loading import load_subjects


def status(project, capsys):
    return show_status(project.described()), capsys.readouterr().out


def task_of(plan, step):
    return next(task for task in plan.tasks("a") if task.step == step)


def set_aside(project, pattern):
    return sorted(project.results.glob(f"_superseded/*/{pattern}"))


def test_two_files_of_one_name_each_have_their_digest(tmp_path):
    source = HOME / "resources" / "kamchatka_mixed_simulated"
    for kind in ("effort", "catch"):
        (tmp_path / kind).mkdir()
        shutil.copy(source / f"{kind}.csv", tmp_path / kind / "2024.csv")
    years = sorted({line.split(",")[0] for line in (source / "effort.csv").read_text().splitlines()[1:]})
    stocks = sorted({line.split(",")[3] for line in (source / "catch.csv").read_text().splitlines()[1:]})
    (tmp_path / "stocks.csv").write_text("year,stock,fbar\n" + "".join(f"{y},{s},0.3\n" for y in years for s in stocks))
    (tmp_path / "targets.csv").write_text("stock,target_f\n" + "".join(f"{stock},0.2\n" for stock in stocks))
    files = {"effort": "effort/2024.csv", "catch": "catch/2024.csv", "stocks": "stocks.csv", "targets": "targets.csv"}
    run = ("run", write_yaml(tmp_path / "f.yaml", mixed=files), "--out", tmp_path / "out")
    tacflow(*run, "--until", "advice")
    before, lines = table(tmp_path / "out" / "f", "scenario_effort"), (source / "effort.csv").read_text().splitlines()
    doubled = [f"{line.rpartition(',')[0]},{2 * float(line.rpartition(',')[2])}" for line in lines[1:]]
    (tmp_path / "effort" / "2024.csv").write_text("\n".join([lines[0], *doubled]))
    tacflow(*run)
    after = table(tmp_path / "out" / "f", "scenario_effort").query("fleet != 'OTH' and scenario == 'sq_E'")
    assert after.effort.to_numpy() == pytest.approx(2 * before.effort[after.index].to_numpy())
    page = (tmp_path / "out" / "f" / "dossier.html").read_text(encoding="utf-8")
    assert "effort/2024.csv" in page
    assert "catch/2024.csv" in page


def test_a_clusters_job_step_uses_the_settings_that_the_head_saw(project):
    task = task_of((run := project.new_run()).plan, "give_advice")
    made, env = task.record.read_bytes(), {RUN: str(run.folder), NAMED: "results"}
    shutil.rmtree(task.record.parent)
    step = ["--mode", "remote", "--allowed-rules", "give_advice", "--force", "--no-hooks"]
    step += ["--target-jobs", f"give_advice:stock=a,job={task.name}"]
    with run.going():
        project.edit("a.yaml", "rate: 0.1", "rate: 0.2")
        project.snakemake(*step, env=env)
    assert task.record.read_bytes() == made
    run.account(None)
    assert "has ended" in project.snakemake(*step, env=env, expect=1)
    assert task.record.read_bytes() == made


@pytest.mark.parametrize("restored", ["before the job ends", "after the run"])
def test_nothing_is_made_from_a_file_that_is_edited_during_the_run(project, finished, restored):
    """The first edit falls before the job opens the file, and the second while it has it open."""
    shutil.rmtree(project.results / "a")
    task = task_of((run := project.new_run()).plan, "assemble_data")
    with run.going():
        arguments = [task.step, task.name, "1", "a.yaml", str(project.results / "a" / "logs" / "log")]
        if not (child := os.fork()):
            if restored == "after the run":
                project.edit("a_catch.csv", "1980,", "1980,1")
            else:
                from tacflow.prepare import series

                def read_with_edit(*given, usual=series.settings_of):
                    project.edit("a_catch.csv", "1980,", "1980,1")
                    project.edit("a_catch.csv", "1980,1", "1980,")
                    return usual(*given)

                series.settings_of = read_with_edit
            os._exit(run_job(run.folder, arguments))
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 2
    assert "a_catch.csv: it was changed during the run" in run.reports(REFUSED)[0]
    assert not [path for path in project.results.glob("a/work/**/*") if path.is_file()]


def test_the_jobs_that_outlive_a_killed_run_publish_nothing(project, finished, monkeypatch):
    monkeypatch.setenv("TACFLOW_COLD", "1")
    with project.held() as first:
        monkeypatch.delenv("TACFLOW_COLD")
        late = psutil.Process(first.pid).children(recursive=True)
        first.kill()
        first.wait()
        project.edit("a.yaml", "rate: 0.2", "rate: 0.1")
        project.tacflow("run")
        (project.stocks / "hold").unlink()
        wait_for(lambda: not any(one.is_running() and one.status() != psutil.STATUS_ZOMBIE for one in late))
    assert project.shown() == finished.shown()
    assert "all is current" in project.tacflow("status")


def test_a_run_killed_between_a_jobs_end_and_snakemakes_note_of_it_goes_on(project, finished):
    marks = project.folder / ".snakemake" / "incomplete"
    marks.mkdir(parents=True)
    record = task_of(project.plan(), "step_back").record.relative_to(project.folder)
    (marks / urlsafe_b64encode(bytes(record)).decode()).write_text("{}")
    (project.results / "a" / "advice.json").unlink()
    for step in ("give_advice", "write_advice"):
        shutil.rmtree(project.results / "a" / "work" / step)
    project.tacflow("run")
    assert project.shown() == finished.shown()


def test_a_partial_run_sets_the_old_dossier_aside_and_it_comes_back_with_its_settings(project, finished):
    project.edit("a.yaml", "rate: 0.1", "rate: 0.05")
    project.tacflow("run", "--until", "advice")
    assert project.tac() == pytest.approx(finished.tac() / 2)
    assert "dossier.html" not in project.shown()
    assert "dossier.html" not in project.index()
    (old,) = set_aside(project, "a/dossier.html")
    assert old.read_bytes() == finished.shown()["dossier.html"]
    assert "`rules` changed" in old.with_name("WHY_SUPERSEDED.txt").read_text()
    project.edit("a.yaml", "rate: 0.05", "rate: 0.1")
    assert "done in" not in project.tacflow("run", "--verbose")
    assert project.shown() == finished.shown()


def test_refused_input_hides_that_stocks_tac_and_stops_no_other(project, finished):
    write_stock(project.stocks, "b", **TINY)
    project.edit("a_catch.csv", "1980,", "1980,-")
    printed = project.tacflow("run", "--until", "advice", expect=2)
    assert "a_catch.csv, row 7" in printed
    assert "a: NOT FINISHED: its input is refused" in printed
    assert "b: TAC" in printed
    assert not project.shown()
    assert "its input is refused" in project.index()
    assert set_aside(project, "a/advice.json")


def test_a_failed_job_leaves_no_old_tac(project):
    project.edit("a.yaml", "rate: 0.1", "rate: 0.2")
    (project.stocks / "fail").touch()
    printed = project.tacflow("run", expect=1)
    assert "a: NOT FINISHED" in printed
    assert ": TAC" not in printed
    assert not {"advice.json", "dossier.html", "tables/decision_table.csv"} & set(project.shown())
    assert "no current advice" in project.index()


def test_a_removed_stock_and_a_strange_table_are_set_aside_but_not_the_users_notes(project):
    (project.results / "a" / "notes.txt").write_text("mine")
    (project.results / "a" / "tables" / "cpue_models.csv").write_text("of logbooks that are gone")
    shutil.copytree(project.results / "a", project.results / "a_2025")
    with project.new_run().going():
        assert project.shown("a_2025")["advice.json"] == project.shown()["advice.json"]
        assert "tables/cpue_models.csv" not in project.shown()
        assert "advice.json" in project.shown()
    (project.stocks / "a.yaml").rename(project.stocks / "b.yaml")
    project.begin_and_end()
    assert not project.shown()
    assert (project.results / "a" / "notes.txt").read_text() == "mine"
    assert set_aside(project, "a/dossier.html")
    assert "a/dossier.html" not in project.index()


def test_a_mistyped_name_moves_nothing_and_the_last_stocks_removal_moves_all(project, finished):
    assert "no such file" in project.tacflow("run", "config/stock/a.yaml", expect=2)
    assert "`--out`" in project.tacflow("run", "--", "--config", "results=other", expect=2)
    assert project.shown() == finished.shown()
    (project.stocks / "a.yaml").unlink()
    assert "a: not current" in project.tacflow("status", expect=1)
    assert "a: its settings file is gone" in project.snakemake()
    assert not project.shown()


def test_a_refused_stocks_file_is_no_target(project):
    project.edit("a.yaml", "models:", "modles:")
    assert "modles" in project.snakemake("results/a/advice.json", expect=2)
    assert not project.shown()


def test_a_file_that_a_rule_lists_is_watched(project):
    project.edit("a.yaml", "type: custom", "type: custom\n    files: [rate.txt]")
    assert "rate.txt" in str(InputError(*load_subjects(project.described().files).faults))
    seen = []
    for rate in ("0.1", "0.2"):
        (project.stocks / "rate.txt").write_text(rate)
        seen.append(task_of(project.plan(), "give_advice").identity)
    assert [key for key in seen[0] if seen[0][key] != seen[1][key]] == ["rate.txt"]


def test_running_one_stock_leaves_anothers_results_while_they_hold(project, finished, tmp_path):
    for folder in (project.stocks, tmp_path / "other"):
        own = projects.Project([write_stock(folder, folder.name, **TINY)], project.results)
        with Run(make_plan(own), projects.new_run_folder(tmp_path)).going():
            assert project.shown() == finished.shown()
        assert ("a/dossier.html" in project.index()) == (folder == project.stocks)
    assert "was not checked" in project.index()


def test_a_dry_run_gives_no_tac_and_moves_nothing(project, finished, tmp_path):
    project.edit("a.yaml", "rate: 0.1", "rate: 0.2")
    printed = project.tacflow("run", "--", "-np")
    assert "\ngive_advice " in printed
    assert "\nfit_model " not in printed
    assert "TAC " not in printed
    assert project.shown() == finished.shown()
    assert "fit_model" in project.tacflow("run", "--out", tmp_path / "new", "--", "-np")
    assert not (tmp_path / "new").exists()


def test_status_says_what_is_current_and_why_not(project, capsys):
    assert status(project, capsys)[0] == 0
    assessing = "reading the data, fitting, diagnostics, choosing the model"
    project.edit("mine.py", "rate * situation", "2 * rate * situation")
    assert status(project, capsys) == (
        1,
        f"a: not current\n  {assessing}: current\n"
        "  tuning and advice, writing the reports: out of date: mine.py changed\n",
    )
    project.edit("a_index.csv", "1980,", "1980,1")
    assert f"{assessing}: out of date: a_index.csv changed" in status(project, capsys)[1]
    project.edit("a.yaml", "models:", "modles:")
    with pytest.raises(InputError, match="modles"):
        status(project, capsys)


def test_deleted_and_damaged_files_are_made_again(project, finished):
    own = project.results / "a"
    (own / "tables" / "intervals.csv").unlink()
    (own / "tables" / "estimates.csv").write_text("edited by hand")
    next(own.glob("work/give_advice/*/evidence.*")).write_text("{")
    (own / "dossier.html").unlink()
    (own / "record" / "selection.json").write_text("[]")
    project.snakemake()
    assert project.shown() == finished.shown()
    assert next(own.glob("edited/estimates_*.csv")).read_text() == "edited by hand"


def random_history(project, seed, steps, scratch):
    """Edits, partial runs, kills and damage, with a rule of the user's. A run must show what a clean one does."""
    draw, clean, greetings = rng(seed), {}, ["Dear panel", "Dear minister"]
    project.add_letter()
    edits = [
        ("a.yaml", "rate: 0.1", "rate: 0.05"),
        ("a_index.csv", "1980,", "1980,1"),
        ("a.yaml", "years: 6", "years: 5"),
    ]

    def expected():
        if (state := tuple(edits)) not in clean:
            fresh = project.copy(scratch / str(len(clean)))
            shutil.rmtree(fresh.results)
            fresh.tacflow("run", "--", "all")
            clean[state] = fresh.shown()
        return clean[state]

    clean[tuple(edits)] = project.shown()
    for _ in range(steps):
        name, old, new = edits[k := draw.integers(len(edits))]
        project.edit(name, old, new)
        edits[k] = name, new, old
        if files := sorted(path for path in (project.results / "a").rglob("*") if path.is_file()):
            victim = files[draw.integers(len(files))]
            victim.unlink() if draw.random() < 0.5 else victim.write_bytes(b"damaged")
        if draw.random() < 0.5:
            project.edit("../../Snakefile", *greetings)
            greetings.reverse()
        if (action := draw.integers(3)) == 0:
            project.tacflow("run", "--until", draw.choice(["data", "select", "advice"]))
        elif action == 1:
            project.snakemake("letter")
            assert project.letter() == f"{greetings[0]}: {json.loads(expected()['advice.json'])['tac']}"
        else:
            jobs, mark = draw.integers(1, 8), project.folder / "printed"
            with project.running("--", "--quiet", "host") as run:
                wait_for(lambda: run.poll() is not None or mark.read_text().count("Finished") >= jobs)  # noqa: B023
        assert project.shown().items() <= expected().items()
    project.tacflow("run")
    assert project.shown() == expected()
    assert project.letter() == f"{greetings[0]}: {project.tac()}"


def test_random_edits_kills_and_partial_runs_end_like_a_clean_run(project, tmp_path):
    random_history(project, int(os.environ.get("TACFLOW_SEED", 0)), int(os.environ.get("TACFLOW_STEPS", 3)), tmp_path)


def test_results_of_the_first_release_are_set_aside_whole(tmp_path):
    project, old = Project.new(tmp_path), (HOME / "tests" / "released" / "format_1_advice.json").read_bytes()
    for name in ("a", "removed"):
        (project.results / name / "work").mkdir(parents=True)
        (project.results / name / "work" / "data.json").write_text("{}")
        (project.results / name / "advice.json").write_bytes(old)
    with project.new_run().going():
        assert not list(project.results.glob("*/advice.json"))
    assert [path.read_bytes() for path in set_aside(project, "*/advice.json")] == [old, old]
