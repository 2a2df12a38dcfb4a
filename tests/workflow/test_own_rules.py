"""A rule that the user adds behaves as in any workflow."""

import ast
import os
import re
import shutil
import time

import pytest
from helpers import HOME
from projects import wait_for


@pytest.fixture
def project(project):
    project.add_letter()
    return project


def test_it_follows_its_params_and_the_advice_under_either_command(project, finished):
    project.tacflow("run")
    assert project.letter() == f"Dear panel: {finished.tac()}"
    project.edit("../../Snakefile", "Dear panel", "Dear minister")
    project.snakemake("letter")
    assert project.letter() == f"Dear minister: {finished.tac()}"
    project.edit("a.yaml", "type: production", "type: production\n    curve: fox")
    project.tacflow("run", "--", "letter")
    assert project.letter() == f"Dear minister: {project.tac()}" != f"Dear minister: {finished.tac()}"
    project.edit("a.yaml", "\n    curve: fox", "")
    assert "fit model" not in project.snakemake("letter")
    assert project.letter() == f"Dear minister: {finished.tac()}"


@pytest.mark.parametrize("is_linked", [False, True])
def test_it_is_never_made_from_stale_advice_even_with_no_metadata_and_old_time_stamps(project, finished, is_linked):
    if is_linked:
        project.results.symlink_to(project.results.rename(project.folder.with_name("disk")))
    (project.folder / "letter.txt").write_text("as it was")
    project.edit("a.yaml", "rate: 0.1", "rate: 0.05")
    project.snakemake("letter", "results/a/tables/tuning.csv")
    assert float(project.letter().split()[-1]) == pytest.approx(finished.tac() / 2)


def test_a_half_written_output_is_made_again(project, finished):
    (project.folder / "slow").touch()
    with project.running() as run:
        wait_for((project.folder / "letter.txt").exists, run)
    assert project.letter() == "Dear panel: "
    (project.folder / "slow").unlink()
    project.tacflow("run")
    assert project.letter() == f"Dear panel: {finished.tac()}"


def test_its_failure_reaches_the_terminal_and_its_files_in_the_results_are_left_alone(project):
    (mine := project.results / "a" / "tables" / "mine.csv").write_text("mine")
    (project.folder / "letter.py").write_text("raise SystemExit('no ink')")
    printed = project.tacflow("run", expect=1)
    assert "no ink" in printed
    assert "letter.py" in printed
    assert mine.read_text() == "mine"


def test_the_workflow_is_a_module_with_a_prefix_with_or_without_its_handlers(project, finished):
    module = """from tacflow.pipeline.project import SNAKEFILE
module tacflow:
    snakefile: SNAKEFILE.as_posix()
    prefix: "science"
    config: {}
use rule * from tacflow as tacflow_*
"""
    (project.folder / "Snakefile").write_text(module)
    results, own = project.results, project.folder / "science" / "results" / "a"
    shutil.move(results, own.parent)
    project.edit("a.yaml", "models:", "report: {language: ru}\nmodels:")
    project.snakemake("science/results/a/advice.json")
    assert re.search("[а-я]{4}", (own / "advice.json").read_text(encoding="utf-8"))
    assert (own / "dossier.html").exists()
    handlers = "".join(f"{name}:\n    tacflow.{name}()\n" for name in ("onstart", "onsuccess", "onerror"))
    (project.folder / "Snakefile").write_text(module + handlers)
    project.edit("a_index.csv", "1980,", "1980,1")
    project.snakemake("tacflow_data")
    assert (own / "tables" / "indices.csv").read_bytes() != finished.shown()["tables/indices.csv"]
    assert not (own / "advice.json").exists()
    assert not results.exists()


def add(project, text):
    with (project.folder / "Snakefile").open("a") as file:
        file.write(text)


def test_one_that_makes_the_data_goes_first_and_a_run_that_changed_its_own_data_fails(project):
    data, raw = project.stocks / "a_catch.csv", project.folder / "raw.csv"
    add(
        project,
        'rule catch:\n  input: "raw.csv"\n  output: "config/stocks/a_catch.csv"\n  shell: "cp {input} {output}"\n',
    )
    data.touch()
    raw.write_text(data.read_text().replace("1980,", "1980,1"))
    os.utime(raw, (time.time() + 1,) * 2)
    assert "a: NOT FINISHED" in project.tacflow("run", "--", "results/a/tables/indices.csv", expect=1)
    data.unlink()
    project.snakemake("config/stocks/a_catch.csv")
    assert data.read_text() == raw.read_text()


@pytest.mark.parametrize("handler", ["onstart", "onsuccess"])
def test_the_index_is_current_though_the_user_has_a_handler(project, handler):
    add(project, f"{handler}:\n    print('mine')\n")
    project.edit("a.yaml", "rate: 0.1", "rate: 0.05")
    project.snakemake("results/a/advice.json")
    assert f"{project.tac():.3g}" in project.index()


def test_one_file_can_be_asked_for_whatever_other_stocks_need(project):
    shutil.copy(project.stocks / "a.yaml", project.stocks / "b.yaml")
    (project.stocks / "c.yaml").write_text("data: nothing")
    (project.results / "a" / "tables" / "indices.csv").unlink()
    assert "NOT FINISHED" not in project.snakemake("results/a/tables/indices.csv")


def test_a_run_of_one_stage_says_that_it_leaves_them_out(project):
    assert "The rules that you added to Snakefile were not run" in project.tacflow("run", "--until", "fit")


def test_reading_the_snakefile_changes_nothing(project):
    def stamps():
        return {path: path.stat().st_mtime_ns for path in project.results.rglob("*")}

    project.edit("a.yaml", "rate: 0.1", "rate: 0.05")
    before = stamps()
    assert "give_advice" in project.snakemake("--dag")
    assert "letter" in project.snakemake("--list-rules")
    assert stamps() == before
    assert not (project.folder / ".snakemake" / "tacflow").exists()


def test_only_snakemakes_documented_names_are_used():
    rules = "".join(path.read_text() for path in [HOME / "Snakefile", *HOME.glob("workflow/rules/*.smk")])
    assert set(re.findall(r"\bworkflow\.(\w+)", rules)) == {"basedir"}
    imports = {
        (node.module, name.name)
        for path in (HOME / "src").rglob("*.py")
        if "snakemake" in (text := path.read_text(encoding="utf-8"))
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("snakemake")
        for name in node.names
    }
    assert imports == {("snakemake.io", "ancient"), ("snakemake.io", "local")}
