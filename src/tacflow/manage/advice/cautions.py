"""The findings about the data, the stock, its reference points and the TAC."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.assess.findings import Finding
from tacflow.assess.reference_points import Recipe
from tacflow.config import thresholds
from tacflow.config.scenarios import change_of
from tacflow.config.stock import AdviceInputs
from tacflow.data.creep import is_cpue, stated_kind
from tacflow.data.stock import StockData
from tacflow.manage.advice.risks import INTERVAL, TacRisk
from tacflow.manage.advice.sensitivity import BoundEffect
from tacflow.manage.advice.steps import Step
from tacflow.manage.procedure.procedure import Procedure
from tacflow.manage.tuning.trial import Trial
from tacflow.manage.world.forecast import Forecast
from tacflow.manage.world.operating import OperatingModel
from tacflow.numerics.arrays import Floats
from tacflow.prepare.plausibility import of_settings
from tacflow.words import Message, finding

TOLERATED_RISK = 0.2
LARGE_CHANGE = 1 / 3


def of_inputs(data: StockData, settings: AdviceInputs) -> Iterator[Finding]:
    """The data stage is not told of the settings that are doubted here, so a change in them refits nothing."""
    for note in of_settings(data, settings, settings.units.weight):
        yield Finding(finding("settings_note", file=note.file, text=note.text), note.kind == "serious")
    for note in data.notes:
        if note.kind in ("warning", "serious"):
            yield Finding(finding("data_note", note=note.placed), note.kind == "serious")


def of_the_points(base: Assessed, recipe: Recipe, biomass: Floats) -> Iterator[Finding]:
    """`biomass` is by year. A biomass at MSY beyond the record is serious unless the analyst has chosen the basis."""
    points = recipe.at_estimate(base)
    settings = recipe.settings
    b_basis = points.b_basis[0]
    b_lim = points.b_lim[0]
    if biomass[-1] < b_lim:
        yield Finding(finding("below_limit", share=min(biomass[-1] / b_lim, 0.99)))  # never shown as 100%
    is_default = settings.is_bounded and not (settings.f_lim or settings.f_target)
    if not b_basis > 0:
        yield Finding(finding("no_yield"), serious=True)
    elif b_basis <= b_lim:
        yield Finding(finding("b_msy_below_limit", b_msy=b_basis, b_lim=b_lim), is_default)
    elif np.isfinite(biomass[:-1]).any() and (times := b_basis / np.nanmax(biomass)) > thresholds.BEYOND_RECORD:
        yield Finding(finding("b_msy_extrapolated", times=times), is_default)
    if recipe.bound and not (settings.f_lim and settings.f_target):
        yield Finding(why_bounded(base, recipe))
    if recipe.basis not in (settings.basis, "msy" if settings.is_bounded else "") and not settings.f_msy:
        wanted, basis = (replace(recipe, basis=name, bound="").basis_name for name in (settings.basis, recipe.basis))
        yield Finding(finding("basis_replaced", wanted=wanted, basis=basis))


def why_bounded(base: Assessed, recipe: Recipe) -> str:
    unbounded = recipe.unbounded
    values = {
        "basis": unbounded.basis_name,
        "f": unbounded.at_estimate(base).f_basis[0],
        "bounded": recipe.at_estimate(base).f_basis[0],
    }
    return finding("f_beyond_record", **values) if recipe.bound == "borne" else finding("b_below_record", **values)


def of_the_catch_at_f_msy(trial: Trial) -> Iterator[Finding]:
    """Whether the data fix it. A bound on F_MSY would hide the doubt, so that is left off."""
    low, high = np.percentile(_catches_at_f_msy(trial, trial.base.name), INTERVAL)
    if high > thresholds.UNCERTAIN_CATCH * low:
        basis = trial.design.recipes[trial.base.name].unbounded.basis_name
        yield Finding(finding("catch_uncertain", basis=basis, low=low, high=high), serious=True)
    for name in trial.design.refitted:
        if change_of(trial.settings.mse, name) is None:  # the twin with process error
            twin_catches = _catches_at_f_msy(trial, name)
            if np.mean((twin_catches >= low) & (twin_catches <= high)) < thresholds.LEAST_COVER:
                ends = dict(zip(("twin_low", "twin_high"), np.percentile(twin_catches, INTERVAL), strict=True))
                yield Finding(finding("twin_disagrees", low=low, high=high, **ends), serious=True)


def _catches_at_f_msy(trial: Trial, name: str) -> Floats:
    operating = OperatingModel(name, name, trial.design.recipes[name].unbounded)
    return Forecast(operating, trial.assessed[name], trial.procedure, trial.settings, 0).catch_at_limit()


def of_the_change(steps: list[Step], recent: float) -> Iterator[Finding]:
    """`recent` is the catch or TAC from which a rise is judged. A large change names the step that does most of it."""
    last = steps[0].catch
    tac = steps[-1].catch
    if tac > thresholds.LARGE_RISE * recent:
        yield Finding(finding("rise_untested", recent=recent), serious=True)
    if steps[-1].step == "cap" and not np.isclose(tac, steps[-2].catch):
        yield Finding(finding("held_by_cap", tac=steps[-2].catch))
    if not last > 0 or abs(tac / last - 1) <= LARGE_CHANGE:
        return
    moves = {
        later.step: (later.catch + 1e-9 * last) / (earlier.catch + 1e-9 * last) for earlier, later in pairwise(steps)
    }
    if "tuning" in moves:  # it starts from the buffer, and may undo it
        moves["buffer"] *= moves.pop("tuning")
    furthest = max if tac > last else min
    main = furthest(moves, key=lambda name: moves[name])
    values = {"share": abs(tac / last - 1), "cause": f"cause_{main}"}
    yield Finding(finding("large_rise", **values) if tac > last else finding("large_cut", **values))


def of_the_tac(risk: TacRisk, uncapped: float, safer: float, largest: float, limit: float) -> Iterator[Finding]:
    """`largest` is the largest catch on record, and `limit` that on overfishing."""
    if (times := max(uncapped, risk.tac) / largest) > 1.005:
        yield Finding(finding("above_record", share=times - 1), times > thresholds.BEYOND_RECORD)
    if risk.p_f_above_f_lim > min(limit, 0.25) + 0.05:
        yield Finding(finding("overfishing_risk", risk=risk.p_f_above_f_lim, safer=safer, tolerated=TOLERATED_RISK))
    if risk.p_next_b_below_b_lim > TOLERATED_RISK:
        yield Finding(finding("limit_risk", risk=risk.p_next_b_below_b_lim))


def of_the_index(procedure: Procedure) -> Iterator[Finding]:
    if procedure.rule.fixed and (index := procedure.start.index):
        level = float(procedure.rule.level(index.values[None])[0])
        if level < thresholds.LOW_INDEX:
            yield Finding(finding("index_low", index=index.name, level=level))


def of_collapse(depletion: Mapping[str, float]) -> Iterator[Finding]:
    """Candidates may agree on the stock's fall even where none can fix its productivity."""
    if depletion and (most := max(depletion.values())) < thresholds.COLLAPSED_INDEX:
        yield Finding(finding("collapse", share=most))


def of_assumptions(trial: Trial, interim_catch: Floats) -> Iterator[Finding]:
    """`interim_catch` is what each of the base model's replicates could give of the one assumed."""
    base = trial.base
    committed = trial.procedure.start.committed
    advice = trial.settings.advice
    data = base.model.data
    year = data.last_year + 1
    if committed and (short := (interim_catch < 0.99 * committed[0]).mean()) > 0.05:
        yield Finding(finding("interim_not_taken", share=short, year=year))
    if advice.interim_f is not None:
        yield Finding(finding("interim_from_f", year=year, catch=committed[0]))
    elif committed and advice.interim_tac is None:
        yield Finding(finding("interim_assumed", year=year, catch=committed[0]))
    if creep := sum(model.weight for model in trial.models if model.scenario.cpue_creep):
        yield Finding(finding("creep_weighted", weight=creep))
        unstated = [column for column in base.model.rows.columns if not stated_kind(data, column)]
        if names := sorted({data.series[column].name for column in unstated if is_cpue(data, column)}):
            yield Finding(finding("taken_as_cpue", names=names, first=names[0]))
    yield from map(Finding, base.model.cautions(base.fit.theta))


def of_bounds(effects: Sequence[BoundEffect], checks: Iterable[Finding]) -> Iterator[Finding]:
    """The findings of the checks, where one of a user's bound gives way to what that bound does to the TAC."""
    names = list(dict.fromkeys(effect.parameter for effect in effects))
    for name in names:
        of_parameter = [effect for effect in effects if effect.parameter == name]
        now = next(effect for effect in of_parameter if effect.factor == 1)
        changes = [
            finding("bound_effect", change=effect.tac / now.tac - 1, bound=effect.bound)
            for effect in of_parameter
            if effect.factor != 1 and np.isfinite(effect.tac) and now.tac > 0
        ]
        moved = finding("bound_moved", changes=changes) if changes else ""
        yield Finding(finding("tac_on_bound", parameter=name, bound=now.bound, moved=moved), serious=True)
    for check in checks:
        is_of_bound = isinstance(check.text, Message) and "bound" in check.text.code
        if not (is_of_bound and getattr(check.text, "values", {}).get("parameter") in names):
            yield check
