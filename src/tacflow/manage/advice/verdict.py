"""The status of the advice. Nothing else sets it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from tacflow.assess.findings import Finding
from tacflow.words import Message

Status = Literal["accepted", "provisional", "model_free"]
WRAPPERS = {"data_note": "note", "settings_note": "text", "in_file": "text", "in_row": "text"}  # they add only a place


@dataclass(frozen=True)
class Verdict:
    status: Status
    reasons: list[str]  # the codes of the serious findings
    warnings: list[str]  # all the findings, the serious ones first


def verdict(findings: Sequence[Finding], *, has_model: bool) -> Verdict:
    """Advice from a model is accepted unless a finding is serious."""
    serious = [finding.text for finding in findings if finding.serious]
    lesser = [finding.text for finding in findings if not finding.serious]
    status: Status
    if not has_model:
        status = "model_free"
    elif serious:
        status = "provisional"
    else:
        status = "accepted"
    return Verdict(status, list(dict.fromkeys(map(code_of, serious))), serious + lesser)


def code_of(text: str) -> str:
    assert isinstance(text, Message)
    return code_of(text.values[WRAPPERS[text.code]]) if text.code in WRAPPERS else text.code
