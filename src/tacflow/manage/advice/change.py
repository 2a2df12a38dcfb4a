"""Why the TAC is not last year's: last year's procedure is carried to this year's, one cause at a time."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.assess.reference_points import Recipe
from tacflow.config.models import AnyCandidate
from tacflow.data.stock import StockData
from tacflow.errors import FitError
from tacflow.manage.advice.adopted import Adopted
from tacflow.manage.procedure.index_rules import current_index
from tacflow.manage.procedure.procedure import Assessor, Procedure
from tacflow.models.parameters import UnknownName
from tacflow.models.registry import build_model
from tacflow.numerics.arrays import NAN, Real


@dataclass(frozen=True)
class Part:
    """A cause that could not be computed has no `change`, and is counted with the next."""

    cause: str  # `last_tac`, `release`, `revised_data`, `new_data`, `model` or `settings`
    change: Real
    tac: Real  # with this cause and all before it


def parts(last: Adopted, now: Adopted, assessed: Mapping[str, Assessed], index: str | list[str] | None) -> list[Part]:
    """Each TAC is at the point estimate. `release` is what today's code makes of last year's data and procedure.

    `settings` holds all that is left: the settings of management, and the rule's new tuning. `assessed` are this year's
    assessors, and `index` names the index of the model-free rules.
    """
    tacs = dict.fromkeys(("release", "revised_data", "new_data", "model"), NAN)
    if (old := last.procedure) and (new := now.procedure):
        last = replace(last, models=_runnable(last.models, now.models))
        tacs["release"] = _applied(old, _fitted(last.models, last.data))
        if now.data.first_year < last.data.last_year <= now.data.last_year:
            cut = as_it_stood(now.data, last.data)
            then = replace(old, start=replace(old.start, index=current_index(cut, index)))
            tacs["revised_data"] = _applied(then, _fitted(last.models, cut))
        kept = _fitted(last.models, now.data)
        today = replace(old, start=new.start)
        tacs["new_data"] = tacs["model"] = _applied(today, kept)
        if bool(old.assessors) != bool(new.assessors):
            tacs["model"] = now.tac
        elif list(last.models.values()) != list(now.models.values()):
            tacs["model"] = _applied(_with_models(today, new, kept, assessed), assessed)
    rows = [Part("last_tac", NAN, last.tac)]
    before = last.tac
    for cause, tac in (tacs | {"settings": now.tac}).items():
        rows.append(Part(cause, tac - before, tac))
        if not np.isnan(tac):
            before = tac
    return rows


def as_it_stood(data: StockData, old: StockData) -> StockData:
    """Today's values for the years that last year's data had. What was then assumed of the next year still is."""
    cut = data.until(old.last_year)
    values = cut.values.copy()
    ahead = {series for series, value in zip(old.series, old.values[-1], strict=True) if value >= 0}
    row = data.values[len(values) - 1]
    values[-1] = [value if series in ahead else NAN for series, value in zip(data.series, row, strict=True)]
    if cut.biology and old.biology and np.array_equal(cut.biology.ages, old.biology.ages):
        past = cut.biology.schedules.rows(np.arange(len(values) - 1))
        assumed = old.biology.schedules.rows(np.array([-1]))
        cut = replace(cut, biology=replace(cut.biology, schedules=past.then(assumed, 1), coming=old.biology.coming))
    return replace(cut, values=values)


def _runnable(last: Mapping[str, AnyCandidate], now: Mapping[str, AnyCandidate]) -> dict[str, AnyCandidate]:
    """Code is run only from the user's own files, so a custom model of last year must still be in use, unchanged."""
    in_use = {code for candidate in now.values() for code in candidate.user_code.values()}
    return {name: candidate for name, candidate in last.items() if in_use.issuperset(candidate.user_code.values())}


def _fitted(models: Mapping[str, AnyCandidate], data: StockData) -> dict[str, Assessed]:
    converged: dict[str, Assessed] = {}
    for name, settings in models.items():
        try:
            model = build_model(name, settings, data)
            fit = model.fit()
        except (FitError, UnknownName):
            continue
        if fit.converged:
            converged[name] = Assessed(model, fit, fit.theta[None])
    return converged


def _applied(procedure: Procedure, assessed: Mapping[str, Assessed]) -> float:
    rule = procedure.rule
    lacks_model = any(assessor.model not in assessed for assessor in procedure.assessors)
    lacks_index = rule.fixed and not procedure.start.index
    lacks_function = rule.settings.function and not rule.function
    if lacks_model or lacks_index or lacks_function:
        return NAN
    return procedure.applied(assessed)


def _with_models(
    old: Procedure, new: Procedure, kept: Mapping[str, Assessed], assessed: Mapping[str, Assessed]
) -> Procedure:
    """Last year's recipe, buffers and rule on this year's models."""
    base = old.assessors[0]

    def recipe(name: str) -> Recipe:
        if base.model in kept:
            return base.recipe.carried_to(assessed[name], kept[base.model])
        return replace(base.recipe, basis=Recipe.without_buffers(assessed[name], base.recipe.settings).basis)

    assessors = [Assessor(member.model, recipe(member.model), member.weight, base.factor) for member in new.assessors]
    return replace(old, assessors=assessors)
