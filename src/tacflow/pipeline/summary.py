"""The last words of a run, and those of `tacflow status`."""

from collections.abc import Iterable
from itertools import groupby
from pathlib import Path

from tacflow.pipeline.files import SUPERSEDED, Files
from tacflow.pipeline.records import NOT_MADE
from tacflow.pipeline.standing import Standing
from tacflow.report.formats import amount


def summary(results: Path, found: Iterable[Standing], stage: str) -> str:
    """Each TAC and where its dossier is. It speaks only of the stages that were asked for, never of older results."""
    lines = []
    for one in found:
        if why := one.fault(stage):
            lines.append(f"{one.name}: NOT FINISHED: {why}")
        elif stage in ("advice", "dossier"):
            lines += [_headline(one), f"  {Files(one.name, results).of_stages(is_fishery=one.is_fishery)[stage]}"]
    if stage not in ("advice", "dossier"):
        lines.append(f"The results are in {results}, under each stock's name.")
    return "\n".join(lines)


def status(results: Path, found: Iterable[Standing]) -> str:
    lines = []
    for one in found:
        if not one.fault("dossier"):
            lines.append(f"{_headline(one)}; all is current")
            continue
        lines.append(f"{one.name}: not current" + f": {one.trouble}" * bool(one.trouble))
        for why, stages in groupby(one.stages, key=lambda stage: _briefly(one, stage)):
            lines.append(f"  {', '.join(stages)}: {why}")
    if size := sum(path.stat().st_size for path in (results / SUPERSEDED).rglob("*") if path.is_file()):
        lines.append(f"Superseded results take {size / 1e6:.1f} MB in {results / SUPERSEDED}, which you may delete.")
    return "\n".join(lines)


def _briefly(one: Standing, stage: str) -> str:
    why = one.stages[stage]
    return "not made yet" if why.endswith(NOT_MADE) else f"out of date: {why}" if why else "current"


def _headline(one: Standing) -> str:
    if not (advice := one.advice):
        return f"{one.name}: effort by fleet"
    tac = "no TAC" if advice["tac"] is None else f"TAC {amount(advice['tac'])} {advice['unit']}".rstrip()
    notes = [advice["status"].replace("_", "-"), *["simulated data"] * advice["simulated"]]
    notes += [f"{len(advice['warnings'])} warning(s)"] * bool(advice["warnings"])
    return f"{one.name}: {tac} for {advice['year']} ({', '.join(notes)})"
