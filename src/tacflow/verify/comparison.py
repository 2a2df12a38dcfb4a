"""Sets stored results against the same made again. Numbers have a tolerance, since processors round differently."""

import csv
import json
import math
from pathlib import Path
from typing import Any

from tacflow.pipeline.files import SUPERSEDED
from tacflow.words import say

TOLERANCE = 1e-6


def differences(stored: Path, fresh: Path, *, is_of_this_release: bool) -> tuple[int, list[str]]:
    """How many files were compared, and the first difference in each.

    A superseded set has only the files that stopped being current, and an earlier release made fewer.
    """
    names = [
        path.relative_to(fresh) for pattern in ("advice.json", "tables/*.csv") for path in sorted(fresh.glob(pattern))
    ]
    if stored.parents[1].name == SUPERSEDED or not is_of_this_release:
        names = [name for name in names if (stored / name).exists()]
    found = ((name, _difference(stored / name, fresh / name, is_of_this_release)) for name in names)
    return len(names), [f"{name.as_posix()}: {text}" for name, text in found if text]


def _difference(stored: Path, fresh: Path, is_of_this_release: bool) -> str:
    """A later release may have added keys and columns."""
    try:
        old = dict(_cells(stored))
    except (OSError, ValueError, AttributeError, csv.Error):
        return say("it is missing, or cannot be read")
    new = dict(_cells(fresh))
    for place in old | new if is_of_this_release else old:
        if not _same(before := old.get(place), after := new.get(place)):
            return say(
                "{place} is {before}, and comes out as {after}", place=place, before=str(before), after=str(after)
            )
    return ""


def _cells(path: Path) -> list[tuple[str, Any]]:
    if path.suffix == ".json":
        return list(json.loads(path.read_bytes()).items())
    with path.open(encoding="utf-8", newline="") as file:
        rows = csv.DictReader(file)
        return [(f"{column}[{k}]", cell) for k, row in enumerate(rows, 2) for column, cell in row.items()]


def _same(before: Any, after: Any) -> bool:
    if isinstance(before, dict) and isinstance(after, dict):
        before, after = ([[*pair] for pair in own.items()] for own in (before, after))
    if isinstance(before, list) and isinstance(after, list):
        return len(before) == len(after) and all(map(_same, before, after))
    try:
        return before == after or math.isclose(float(before), float(after), rel_tol=TOLERANCE, abs_tol=1e-12)
    except (TypeError, ValueError):
        return False
