"""Where each stock and fishery stands: what is current, what is not, and why."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tacflow.pipeline.files import INDEX_PAGE, STAGES, Files
from tacflow.pipeline.records import Audit
from tacflow.pipeline.snapshot import Snapshot
from tacflow.pipeline.steps import STEPS
from tacflow.pipeline.survey import with_results
from tacflow.pipeline.sweep import write_if_new
from tacflow.report.html import render
from tacflow.words import later, say

UNCHECKED = later("its settings file is not part of this project, so it was not checked")


@dataclass(frozen=True)
class Standing:
    name: str
    title: str
    stages: dict[str, str] = field(default_factory=dict)  # why each is not current, or nothing
    trouble: str = ""  # why it has no stages
    advice: dict[str, Any] | None = None  # only if it is current
    is_fishery: bool = False

    def fault(self, stage: str) -> str:
        """The first reason why it is not current up to this stage."""
        own = [why for name, why in self.stages.items() if STAGES.index(name) <= STAGES.index(stage)]
        return self.trouble or next(filter(None, own), "")


def standings(snapshot: Snapshot) -> dict[str, Standing]:
    audit, found = Audit(snapshot, superseded=True), {}
    for name, subject in snapshot.subjects.items():
        stages = {}
        for stage, paths in subject.targets(Files(name)).items():
            own = [*(path.as_posix() for path in paths), *shown(audit, name, stage)]
            stages[stage] = next(filter(None, map(audit.fault, own)), "")
        is_advised = not subject.is_fishery and not audit.fault(Files(name).advice.as_posix())
        advice = json.loads(Files(name, audit.results).advice.read_bytes()) if is_advised else None
        found[name] = Standing(name, subject.settings["title"], stages, "", advice, subject.is_fishery)
    others = dict.fromkeys(with_results(audit.results), UNCHECKED) | snapshot.without
    return found | {name: Standing(name, name, trouble=say(why)) for name, why in others.items() if name not in found}


def shown(audit: Audit, name: str, stage: str) -> list[str]:
    """The files for people that a stage's records name. A work file is needed only when a job reads it."""
    return [
        path
        for path, record in audit.holding(name).items()
        if STEPS[record.task.rule].stage == stage and "/work/" not in path
    ]


def write_index(results: Path, found: dict[str, Standing]) -> None:
    write_if_new(results / INDEX_PAGE, render("index.html", title=say("Advice"), subjects=list(found.values())))
