"""The table of thresholds, and the one verdict."""

import ast
import re

from helpers import HOME

from tacflow.assess.findings import Finding
from tacflow.config import thresholds
from tacflow.manage.advice.verdict import verdict
from tacflow.words import finding

SOURCES = {
    path: path.read_text(encoding="utf-8") for folder in ("src", "scripts") for path in (HOME / folder).rglob("*.py")
}


def test_every_threshold_is_in_the_table_and_in_use():
    names = [
        name for name, value in vars(thresholds).items() if name.isupper() and isinstance(value, int | float | tuple)
    ]
    assert [getattr(thresholds, name) for name in names] == [one.value for one in thresholds.TABLE]
    others = "".join(text for path, text in SOURCES.items() if path.name != "thresholds.py")
    assert [name for name in names if not re.search(rf"\b{name}\b", others)] == []


def test_only_the_verdict_makes_a_status():
    """Other modules may compare with one, or use it as a key."""
    found = set()
    for path, text in SOURCES.items():
        for node in ast.walk(ast.parse(text)):
            uses = () if isinstance(node, ast.Compare | ast.Dict) else ast.iter_child_nodes(node)
            if any(isinstance(one, ast.Constant) and one.value in ("accepted", "provisional") for one in uses):
                found.add(path.name)
    assert found == {"verdict.py"}


def test_the_reasons_are_the_codes_of_the_serious_findings_without_their_places():
    note = finding("data_note", note=finding("in_file", file="a.csv", text=finding("no_yield")))
    lesser, serious = Finding(finding("converged")), Finding(note, serious=True)
    found = verdict([lesser, serious, serious], has_model=True)
    assert (found.status, found.reasons, found.warnings[-1]) == ("provisional", ["no_yield"], lesser.text)
    assert (verdict([lesser], has_model=True).status, verdict([lesser], has_model=True).reasons) == ("accepted", [])
    assert verdict([lesser], has_model=False).status == "model_free"
