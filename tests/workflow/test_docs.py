"""The commands, settings and snippets in the docs work, and generated files are up to date."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from helpers import HOME, tacflow
from openpyxl import load_workbook

from tacflow import load_stock
from tacflow.config.fishery import FisherySettings
from tacflow.config.reference import documents
from tacflow.config.stock import StockSettings
from tacflow.examples.__main__ import make_all

PAGES = [HOME / "README.md", HOME / "config" / "README.md", *sorted((HOME / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def shell(script, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-ec", script], cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, (done.stdout + done.stderr)[-3000:]
    return done.stdout + done.stderr


@pytest.mark.parametrize("text", [text for page in PAGES for text in blocks(page, "yaml")])
def test_settings_are_valid(text):
    settings = yaml.safe_load(text)
    found = (
        FisherySettings(**settings)
        if "mixed" in settings
        else StockSettings(**({"data": {"catch": "c.csv"}} | settings))
    )
    assert set(settings) <= found.model_fields_set


def test_the_first_stock_runs_as_described(tmp_path):
    printed = shell("".join(blocks(HOME / "docs" / "your-stock.md", "sh")), tmp_path)
    assert "No faults found" in printed
    assert "rule give_advice" in printed
    assert (tmp_path / "my_project" / "results" / "my_stock" / "tables" / "estimates.csv").is_file()


def test_the_tutorial_is_refused_and_cured_as_described(tmp_path):
    page, stock = HOME / "docs" / "tutorial.md", tmp_path / "bay" / "config" / "stocks" / "whiting.yaml"
    start, first_check, second_check = blocks(page, "sh")[:3]
    (given, cured), (refusal, understood) = blocks(page, "yaml")[:2], blocks(page, "text")[:2]
    printed = shell(f"{start}{first_check.strip()} || test $? = 2", tmp_path)
    assert " ".join(refusal.split()) in printed
    assert stock.read_text(encoding="utf-8") == given
    assert f"`{next(line.strip() for line in cured.splitlines() if 'indices:' in line)}`" in printed
    stock.write_text(cured, encoding="utf-8")
    printed = shell(second_check, tmp_path / "bay")
    for part in understood.split("  ...\n"):
        assert part in printed


def test_the_cluster_command_plans_a_run(tmp_path):
    tacflow("init", tmp_path)
    assert "bootstrap_model" in shell(blocks(HOME / "docs" / "cluster.md", "sh")[0].strip() + " --dry-run", tmp_path)


def test_the_python_snippets_run(tmp_path, monkeypatch):
    tacflow("init", tmp_path, "--example", "okhotsk_pollock")
    monkeypatch.chdir(tmp_path)
    page, names = HOME / "docs" / "python.md", {}
    *notebook, rule = blocks(page, "python")
    exec("\n".join(notebook), names)
    assert names["larger"].estimates.query("quantity == 'K'").value.item() == pytest.approx(5000)
    assert {"straight", "tenth", "no_fishing"} <= set(names["table"].rule)
    stock = tmp_path / "config" / "stocks" / "okhotsk_pollock.yaml"
    stock.with_name("my_rules.py").write_text(rule)
    stock.write_text(stock.read_text(encoding="utf-8") + blocks(page, "yaml")[0], encoding="utf-8")
    api = names["tacflow"]
    assert "mine(x0.8)" in set(
        api.evaluate_rules(api.bootstrap(api.fit(load_stock(stock), "paper"), replicates=20), replicates=5).rule
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_make_targets_exist(page):
    text = page.read_text(encoding="utf-8")
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            assert anchor in [
                title.lower().replace(" ", "-")
                for title in re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            ]
    assert set(re.findall(r"(?:`|^)make ([\w-]+)", text, re.MULTILINE)) <= set(
        re.findall(r"^([\w-]+):", (HOME / "Makefile").read_text(), re.MULTILINE)
    )


def test_the_settings_reference_is_that_of_the_schema():
    for name, text in documents().items():
        assert (HOME / "docs" / name).read_text(encoding="utf-8") == text, "run `make reference`"


def test_the_simulated_examples_are_what_their_generator_makes(tmp_path):
    make_all(tmp_path)
    for path in tmp_path.rglob("*.csv"):
        assert path.read_text() == (HOME / path.relative_to(tmp_path)).read_text(), "run `make examples`"
    book = Path("workflow", "tutorial", "resources", "whiting.xlsx")
    made, kept = ([list(sheet.values) for sheet in load_workbook(home / book)] for home in (tmp_path, HOME))
    assert made == kept, "run `make examples`"


def test_the_letter_is_written_as_described(project, finished):
    text = blocks(HOME / "docs" / "snakemake.md", "python")[0]
    (project.folder / "Snakefile").write_text(text.replace("my_stock", "a"))
    project.tacflow("run")
    assert project.letter() == f"Dear panel, we advise {finished.tac():.0f} t."
