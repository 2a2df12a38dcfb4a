"""Where each stock and fishery stands, for `tacflow status`, the last words of a run and the index page."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any

from tacflow.data.store import write_text
from tacflow.pipeline.digests import digest
from tacflow.pipeline.files import INDEX_PAGE, STAGES
from tacflow.pipeline.plan import Plan
from tacflow.pipeline.planning import with_results
from tacflow.pipeline.publish import NOT_MADE, Published
from tacflow.pipeline.steps import STEPS
from tacflow.report.html import render
from tacflow.words import Message, called, later, plural, say, term
from tacflow.words.numbers import amount

UNCHECKED = later("its settings file is not part of this project, so it was not checked")
SIGNATURE = "<!-- tacflow "  # with a digest of the page, so that one of the user's is never taken for ours


@dataclass(frozen=True)
class Standing:
    name: str
    title: str
    stages: dict[str, str] = field(default_factory=dict)  # why each is not current, or nothing
    trouble: str = ""  # why it has no stages
    advice: dict[str, Any] | None = None  # only if it is current
    has_dossier: bool = False
    is_fishery: bool = False

    def fault(self, stage: str) -> str:
        """The first reason why it is not current up to this stage."""
        faults = [why for name, why in self.stages.items() if STAGES.index(name) <= STAGES.index(stage)]
        return self.trouble or next(filter(None, faults), "")


def standings(plan: Plan) -> dict[str, Standing]:
    found = {}
    for name, subject in plan.subjects.items():
        published, stages = Published(plan, name), dict[str, str]()
        faults = {group: published.fault(group) for group in published.tasks}
        for group, task in published.tasks.items():
            stage = STEPS[task.step].stage
            stages[stage] = stages.get(stage) or faults[group]
        advice = json.loads((published.folder / "advice.json").read_bytes()) if faults.get("advice") == "" else None
        title = subject.settings["title"]
        found[name] = Standing(name, title, stages, "", advice, not faults["dossier"], subject.is_fishery)
    others = dict.fromkeys(with_results(plan.results), UNCHECKED) | plan.without
    return found | {name: Standing(name, name, trouble=say(why)) for name, why in others.items() if name not in found}


def write_index(results: Path, found: dict[str, Standing]) -> None:
    """Beside an index.html that is not ours, or that was edited, it takes another name."""
    page = render("index.html", title=say("Advice"), subjects=list(found.values()))
    signed, path = f"{page}\n{SIGNATURE}{digest(page)} -->\n", results / INDEX_PAGE
    while path.exists() and not _is_ours(path):
        path = path.with_name(f"tacflow_{path.name}")
    if not path.exists() or path.read_bytes() != signed.encode():
        write_text(path, signed)


def summary(results: Path, found: Iterable[Standing], stage: str) -> str:
    """Each TAC and where its dossier is. It speaks only of the stages that were asked for, never of older results."""
    lines = []
    for one in found:
        if why := one.fault(stage):
            lines.append(not_finished(one.name, why))
        elif stage == "dossier":
            lines += [_headline(one), f"  {results / one.name / 'dossier.html'}"]
        elif stage == "advice":
            lines += [_headline(one), f"  {results / one.name / ('tables' if one.is_fishery else 'advice.json')}"]
    if stage not in ("advice", "dossier"):
        lines.append(say("The results are in {folder}, under each stock's name.", folder=str(results)))
    return "\n".join(lines)


def not_finished(name: str, why: str) -> str:
    return say("{name}: NOT FINISHED: {why}", name=name, why=why)


def status_lines(one: Standing) -> list[str]:
    if not one.fault("dossier"):
        return [say("{headline}; all is current", headline=_headline(one))]
    lines = [say("{name}: not current", name=one.name) + (f": {one.trouble}" if one.trouble else "")]
    for why, stages in groupby(one.stages, key=lambda stage: _briefly(one.stages[stage])):
        lines.append(f"  {', '.join(map(stage_name, stages))}: {why}")
    return lines


def stage_name(stage: str) -> str:
    return term(f"stage_{stage}")


def _is_ours(path: Path) -> bool:
    """Earlier releases did not sign the page, and are known by the last of their sentences or links."""
    text = path.read_bytes().decode(errors="replace")
    page, is_signed, signature = text.rpartition(f"\n{SIGNATURE}")
    if is_signed:
        return signature == f"{digest(page)} -->\n"
    return "default-src 'none'" in text and ("`tacflow status`" in text or '/dossier.html">' in text)


def _briefly(why: str) -> str:
    if isinstance(why, Message) and why.code == NOT_MADE:
        return say("not made yet")
    return say("out of date: {why}", why=why) if why else say("current")


def _headline(one: Standing) -> str:
    if not (advice := one.advice):
        return say("{name}: effort by fleet", name=one.name)
    notes = [term(advice["status"])]
    if advice["simulated"]:
        notes.append(say("simulated data"))
    if advice["warnings"]:
        notes.append(plural("{n} warning", "{n} warnings", n=len(advice["warnings"])))
    values = {"name": one.name, "year": advice["year"], "notes": notes}
    if advice["tac"] is None:
        return say("{name}: no TAC for {year} ({notes})", **values)
    tac = f"{amount(advice['tac'])} {called(advice['unit'])}".rstrip()
    return say("{name}: TAC {tac} for {year} ({notes})", tac=tac, **values)
