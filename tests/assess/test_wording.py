"""What the models, the diagnostics and the mixed analysis say must be data, so that any language can word it."""

import ast
from pathlib import Path

import pytest

import tacflow
from tacflow.assess.diagnosis import Diagnosis
from tacflow.data.store import load, save
from tacflow.words import finding, speaking
from tacflow.words.catalogue import catalogue

PACKAGE = Path(tacflow.__file__).parent
# The places of the text among each call's arguments.
TEXTS = {
    "Check": slice(4, 5),
    "FitError": slice(None),
    "UnknownName": slice(1, None),
    "refuse": slice(2, None),
    "warn": slice(1, 2),
    "assumed": slice(1, 2),
    "left_out": slice(1, 2),
}


def called_name(call: ast.Call) -> str:
    return getattr(call.func, "id", getattr(call.func, "attr", ""))


def is_flat(node: ast.expr, assigned: dict[str, list[ast.expr]]) -> bool:
    match node:
        case ast.Name(name):
            others = {key: values for key, values in assigned.items() if key != name}
            return any(is_flat(value, others) for value in assigned.get(name, []))
        case ast.IfExp(_, first, second):
            return is_flat(first, assigned) or is_flat(second, assigned)
        case ast.Call():
            return called_name(node) in ("str", "join", "format", "replace", "strip")
        case ast.Constant(value):
            return bool(value)
    return isinstance(node, ast.JoinedStr | ast.BinOp)


def flat_texts(source: str) -> list[int]:
    """The lines of the calls that are given plain text, directly or through a variable of their function."""
    lines = set()
    for function in (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.FunctionDef)):
        assigned: dict[str, list[ast.expr]] = {}
        for node in ast.walk(function):
            match node:
                case ast.Assign([ast.Name(name)], value):
                    assigned.setdefault(name, []).append(value)
                case ast.AugAssign(ast.Name(name), operator, value):
                    assigned.setdefault(name, []).append(ast.BinOp(node.target, operator, value))
        for node in ast.walk(function):
            if isinstance(node, ast.Call) and (place := TEXTS.get(called_name(node))):
                texts = [*node.args[place], *(one.value for one in node.keywords if one.arg in ("finding", "text"))]
                if any(is_flat(text, assigned) for text in texts):
                    lines.add(node.lineno)
    return sorted(lines)


@pytest.mark.parametrize("package", ["models", "assess", "mixed"])
def test_no_plain_text_is_given_as_a_finding_or_a_refusal(package):
    found = {path.name: flat_texts(path.read_text(encoding="utf-8")) for path in (PACKAGE / package).rglob("*.py")}
    assert found
    assert {name: lines for name, lines in found.items() if lines} == {}


@pytest.mark.parametrize(
    "body",
    [
        'raise FitError("too few years")',
        "raise FitError(str(error))",
        'raise UnknownName(("q",), say("no such name"), f"Use {name}")',
        'Check("fit", "", 0, "pass", finding=finding("converged") if good else "It failed.")',
        'text = finding("converged"); text += "."; Check("fit", "", 0, "pass", text)',
    ],
)
def test_plain_text_is_found(body):
    assert flat_texts(f"def f():\n    {body}") == [2]


def test_a_check_and_its_cure_are_worded_in_the_language_of_the_reader(tmp_path, monkeypatch):
    save(tmp_path / "diagnosis.json", Diagnosis.of_failure("a", finding("too_few_years_by_class", count=5)))
    for code, wording in {"not_fitted": "<{reason}>", "too_few_years_by_class": "{count:.1f}", "cure_fit": "!"}.items():
        monkeypatch.setitem(catalogue("ru").entries, ("finding", code), wording)
    with speaking("ru"):
        (check,) = load(tmp_path / "diagnosis.json", Diagnosis).checks
    assert (check.finding, check.what_to_try) == ("<5,0>", "!")
    assert check.what_to_try.spoken("en") == "Give the model more data or fewer parameters."
