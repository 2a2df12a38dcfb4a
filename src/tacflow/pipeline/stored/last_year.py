"""Reads last year's results, those of the first release too, and turns a stock file into an update of them."""

import csv
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from tacflow.assess.reference_points import Recipe
from tacflow.config.assessment import ReferencePoints
from tacflow.config.management import AdviceSettings, RuleSettings
from tacflow.config.models import AnyCandidate
from tacflow.config.stock import StockSettings
from tacflow.data.stock import StockData
from tacflow.errors import refuse
from tacflow.manage.advice.adopted import FORMAT_VERSION, HELD, TRACKED, Adopted
from tacflow.manage.procedure.procedure import Assessor, Procedure
from tacflow.manage.procedure.starting import Start
from tacflow.manage.tuning.rulebook import rule_of
from tacflow.pipeline.files import Files
from tacflow.words import say

WITH_ALPHA = ("three_zone", "logistic")
FIRST_RELEASES_WORK = ("work/data.json", "work/evidence.json")
MAX_F = 2.0  # the first release's default


def files_of(folder: Path) -> list[Path]:
    """Those that `read_adopted` reads."""
    files = Files(folder)
    if files.adopted.exists() or not files.advice.exists():
        return [files.adopted]
    fits = sorted(folder.glob("work/models/*/fit.json"))
    return [files.advice, *map(files.path, FIRST_RELEASES_WORK), files.table("intervals"), *fits]


def read_adopted(folder: Path) -> Adopted:
    files, cure = Files(folder), say("Name a whole copy of last year's results/NAME")
    try:
        if not files.adopted.exists() and files.advice.exists():
            return _of_first_release(files)
        found = json.loads(files.adopted.read_bytes())
        if found["format_version"] > FORMAT_VERSION:
            raise refuse(files.adopted, None, say("it was made by a later release"), say("Install that release"))
        return TypeAdapter(Adopted).validate_python(found)
    except FileNotFoundError as error:
        raise refuse(folder, None, say("it lacks {file}", file=Path(error.filename).name), cure) from None
    except (OSError, ValueError, LookupError, TypeError, ValidationError):
        raise refuse(folder, None, say("last year's results here are damaged"), cure) from None


def as_update(settings: StockSettings, last: Adopted, file: Path) -> StockSettings:
    """With last year's candidates, reference points and rule in place of the file's own."""
    if not (procedure := last.with_points_held().procedure) or not last.base:
        problem = say("last year's advice had no model, so there is nothing to update")
        raise refuse(file, None, problem, say("Take out `update`, for a full assessment"))
    rule = procedure.rule
    own: dict[str, Any] = {"max_change": rule.cap, "alpha": [rule.alpha] if rule.settings.type in WITH_ALPHA else None}
    own["multiplier"] = None if rule.fixed or rule.settings.type == "no_fishing" else [rule.multiplier]
    if rule.settings.function:
        if not (named := settings.rules.get(rule.family)) or not named.function:
            problem = say(
                "last year's rule `{rule}` is a function of your own, which this file lacks", rule=rule.family
            )
            raise refuse(file, None, problem, say("List it under `rules` again"))
        own |= {"function": named.function, "files": named.files}
    weights = {one.model: one.weight for one in procedure.assessors}
    changes = {
        "models": last.models,
        "selection": settings.selection.but(base=last.base, weights=weights),
        "reference_points": procedure.assessors[0].recipe.settings,
        "rules": {rule.family: rule.settings.but(**own)},
        "advice": settings.advice.but(ensemble=len(weights) > 1),
        "preset": None,
    }
    return settings.model_copy(update=changes)


def _of_first_release(files: Files) -> Adopted:
    """It stored its reference points but not their recipe, so they are held as numbers."""
    advice, stored, evidence = (
        json.loads(path.read_bytes()) for path in (files.advice, *map(files.path, FIRST_RELEASES_WORK))
    )
    data, base = TypeAdapter(StockData).validate_python(stored), advice["base_model"]
    tac = np.nan if advice["tac"] is None else advice["tac"]
    lead, interim = advice["year"] - data.last_year, advice.get("interim_catch")
    start = Start.of(data, AdviceSettings(lead=lead, interim_tac=interim if base else None))
    head = (FORMAT_VERSION, "0.1.0", advice["year"], tac, advice["status"], data)
    if not advice["rule"]:
        return Adopted(*head)
    kind = RuleSettings(**evidence["rule"] or {"type": advice["rule"]}, safeguard=False)
    if not (rule := rule_of(advice["rule"].partition("(")[0], kind, data, start)):
        return Adopted(*head)
    if not base:
        return Adopted(*head, Procedure([], rule, start, MAX_F))
    candidate = json.loads(files.path(f"work/models/{base}/fit.json").read_bytes())["settings"]
    model: Any = TypeAdapter(AnyCandidate).validate_python(candidate)
    model = model.but(equilibrium="median") if hasattr(model, "equilibrium") else model
    points = {row["point"]: row["value"] for row in evidence["reference_points"]}
    pressure = "harvest_rate" if evidence["by_harvest_rate"] and model.HAS_CLASSES else "model"
    given = ReferencePoints(pressure=pressure, **{name: points[name] for name in HELD})
    rule = replace(rule, name=advice["rule"], alpha=evidence["tuned"][0], multiplier=evidence["tuned"][1])
    procedure = Procedure([Assessor(base, Recipe(given, "msy"))], rule, start, MAX_F)
    risk = advice.get("biological_risk") or np.nan
    return Adopted(*head, procedure, {base: model}, points, _tracks(files, base), advice["year"], risk)


def _tracks(files: Files, base: str) -> dict[str, Any]:
    found: dict[str, list[list[float]]] = {}
    with files.table("intervals").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            if row["model"] == base and row["year"] and row["level"] == "0.9" and row["quantity"] in TRACKED:
                values = [float(row[key] or "nan") for key in ("year", "estimate", "lower", "upper")]
                found.setdefault(row["quantity"], []).append(values)
    return {quantity: np.array(rows).T for quantity, rows in found.items()}
