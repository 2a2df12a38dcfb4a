"""The last words of a run, and those of `tacflow status`."""

from collections.abc import Iterable
from itertools import groupby
from pathlib import Path

from tacflow.pipeline.files import SUPERSEDED, Files
from tacflow.pipeline.progress import stage_name
from tacflow.pipeline.records import NOT_MADE, is_of_kind
from tacflow.pipeline.standing import Standing
from tacflow.words import called, plural, say, term
from tacflow.words.numbers import amount


def summary(results: Path, found: Iterable[Standing], stage: str) -> str:
    """Each TAC and where its dossier is. It speaks only of the stages that were asked for, never of older results."""
    lines = []
    for one in found:
        if why := one.fault(stage):
            lines.append(say("{name}: NOT FINISHED: {why}", name=one.name, why=why))
        elif stage in ("advice", "dossier"):
            lines += [_headline(one), f"  {Files(one.name, results).of_stages(is_fishery=one.is_fishery)[stage]}"]
    if stage not in ("advice", "dossier"):
        lines.append(say("The results are in {folder}, under each stock's name.", folder=str(results)))
    return "\n".join(lines)


def status(results: Path, found: Iterable[Standing]) -> str:
    lines = []
    for one in found:
        if not one.fault("dossier"):
            lines.append(say("{headline}; all is current", headline=_headline(one)))
            continue
        lines.append(say("{name}: not current", name=one.name) + f": {one.trouble}" * bool(one.trouble))
        for why, stages in groupby(one.stages, key=lambda stage: _briefly(one, stage)):
            lines.append(f"  {', '.join(map(stage_name, stages))}: {why}")
    if size := sum(path.stat().st_size for path in (results / SUPERSEDED).rglob("*") if path.is_file()):
        lines.append(
            say(
                "Superseded results take {size:.1f} MB in {folder}, which you may delete.",
                size=size / 1e6,
                folder=str(results / SUPERSEDED),
            )
        )
    return "\n".join(lines)


def _briefly(one: Standing, stage: str) -> str:
    if is_of_kind(why := one.stages[stage], NOT_MADE):
        return say("not made yet")
    return say("out of date: {why}", why=why) if why else say("current")


def _headline(one: Standing) -> str:
    if not (advice := one.advice):
        return say("{name}: effort by fleet", name=one.name)
    notes = [term(advice["status"]), *[say("simulated data")] * advice["simulated"]]
    notes += [plural("{n} warning", "{n} warnings", n=len(advice["warnings"]))] * bool(advice["warnings"])
    values = {"name": one.name, "year": advice["year"], "notes": notes}
    if advice["tac"] is None:
        return say("{name}: no TAC for {year} ({notes})", **values)
    tac = f"{amount(advice['tac'])} {called(advice['unit'])}".rstrip()
    return say("{name}: TAC {tac} for {year} ({notes})", tac=tac, **values)
