"""The last words of a run."""

import json
from collections.abc import Iterable
from pathlib import Path

from tacflow.pipeline.files import Files
from tacflow.report.formats import amount


def summary(results: Path, stocks: Iterable[str], fisheries: Iterable[str], stage: str | None) -> str:
    """Each TAC and where its dossier is. It speaks only of the stages that were asked for, never of older results."""
    if stage not in ("advice", "dossier"):
        return f"The results are in {results}, under each stock's name."
    lines = []
    for name in stocks:
        advice = json.loads((results / Files(name).advice).read_bytes())
        tac = "no TAC" if advice["tac"] is None else f"TAC {amount(advice['tac'])} {advice['unit']}".rstrip()
        notes = [advice["status"].replace("_", "-"), *["simulated data"] * advice["simulated"]]
        notes += [f"{len(advice['warnings'])} warning(s)"] * bool(advice["warnings"])
        lines.append(f"{name}: {tac} for {advice['year']} ({', '.join(notes)})")
        lines.append(f"  {results / (Files(name).dossier if stage == 'dossier' else Files(name).advice)}")
    for name in fisheries:
        lines += [
            f"{name}: effort by fleet",
            f"  {results / (Files(name).dossier if stage == 'dossier' else Files(name).table('scenario_effort'))}",
        ]
    return "\n".join(lines)
