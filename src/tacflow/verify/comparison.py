"""Sets stored results against the same made again. Numbers have a tolerance, since processors round differently."""

import csv
import json
import math
from itertools import zip_longest
from pathlib import Path
from typing import Any

from tacflow.pipeline.files import SUPERSEDED, Files
from tacflow.words import say

TOLERANCE = 1e-6


def differences(stored: Files, fresh: Files) -> tuple[int, list[str]]:
    """How many files were compared, and the first difference in each."""
    names = [
        path.relative_to(fresh.folder) for path in fresh.present() if path.suffix == ".csv" or path == fresh.advice
    ]
    if stored.results.parent.name == SUPERSEDED:  # such a set has only the files that stopped being current
        names = [name for name in names if (stored.folder / name).exists()]
    found = ((name, _difference(stored.folder / name, fresh.folder / name)) for name in names)
    return len(names), [f"{name.as_posix()}: {text}" for name, text in found if text]


def _difference(stored: Path, fresh: Path) -> str:
    try:
        old = _cells(stored)
    except (OSError, ValueError, AttributeError, csv.Error):
        return say("it is missing, or cannot be read")
    for (place, before), (other, after) in zip_longest(old, _cells(fresh), fillvalue=("", None)):
        if place != other or not _same(before, after):
            return say(
                "{place} is {before}, and comes out as {after}",
                place=place or other,
                before=str(before),
                after=str(after),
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
