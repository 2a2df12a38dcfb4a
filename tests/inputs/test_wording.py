"""No sentence of the input side bypasses the catalogues."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

import pytest

import tacflow
from tacflow.words.catalogue import ENGLISH, catalogue

PACKAGE = Path(tacflow.__file__).parent
PATTERNS = ("data/**/*.py", "prepare/**/*.py", "config/*.py", "check/*.py", "cli/init.py", "api.py")
FILES = [path for pattern in PATTERNS for path in sorted(PACKAGE.glob(pattern))]
# The calls that take messages, with the position of the first; and the variables that carry messages to them.
TAKERS = {"refuse": 0, "Fault": 2, "fault": 1, "add": 2, "_fault": 0, "reject": 2, "reject_repeats": 2, "BadCell": 0}
TAKERS |= {"Note": 1, "note": 1, "warn": 1, "assumed": 1, "left_out": 1, "_left_out": 0, "tell": 1, "Support": 2}
TAKERS |= {"drop": 1, "doubt": 1, "ValueError": 0, "FitError": 0}
CARRIERS = {"problem", "cure", "text", "reason", "method", "shortfall"}


def is_prose(node: ast.AST) -> bool:
    if isinstance(node, ast.IfExp):
        return is_prose(node.body) or is_prose(node.orelse)
    if isinstance(node, ast.BinOp | ast.BoolOp | ast.JoinedStr):
        return any(map(is_prose, ast.iter_child_nodes(node)))
    return isinstance(node, ast.Constant) and bool(re.search(r"[a-z]{2} | [a-z]{2}", str(node.value)))


def bypasses(source: str) -> Iterator[int]:
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and (name := ast.unparse(node.func).rpartition(".")[2]) in TAKERS:
            given = [*node.args[TAKERS[name] :], *(keyword.value for keyword in node.keywords)]
            yield from (one.lineno for one in given if is_prose(one) or isinstance(one, ast.JoinedStr))
        elif isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) in CARRIERS and is_prose(node.value):
            yield node.lineno


def test_no_message_is_an_f_string_or_a_bare_literal():
    assert [f"{path.name}:{line}" for path in FILES for line in bypasses(path.read_text(encoding="utf-8"))] == []


@pytest.mark.parametrize(
    "source", ['refuse(a, None, "it is bad", b)', 'reading.warn(a, f"{b}; {c}")', 'cure = "Mend " + a if b else c']
)
def test_a_bypass_is_found(source):
    assert list(bypasses(source)) == [1]


def test_every_finding_is_given_the_values_that_its_english_names():
    calls = [node for path in FILES for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.Call)]
    findings = [call for call in calls if ast.unparse(call.func) == "finding"]
    assert findings
    for call in findings:
        english = catalogue(ENGLISH).wording("finding", call.args[0].value, 2)
        assert set(re.findall(r"(?<!\{)\{(\w+)", english)) == {keyword.arg for keyword in call.keywords}, english
