"""The findings that go with a TAC as its warnings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from tacflow.assess.selection import LEAST_WEIGHT
from tacflow.config.management import Mse
from tacflow.data.stock import StockData
from tacflow.manage.advice.risks import TacRisk
from tacflow.manage.advice.sensitivity import BoundEffect
from tacflow.manage.advice.steps import Step
from tacflow.manage.procedure import index_rules
from tacflow.manage.procedure.procedure import Procedure
from tacflow.manage.procedure.rules import Rule
from tacflow.manage.procedure.starting import known_catches
from tacflow.manage.tuning.confirmation import Decision
from tacflow.manage.tuning.rulebook import unusable
from tacflow.manage.tuning.search import Shortlist, limits
from tacflow.manage.tuning.trial import Trial
from tacflow.manage.world.performance import Performance
from tacflow.numerics.arrays import Floats
from tacflow.words import Message, finding

# Advice is provisional where B_MSY, or the TAC, is this many times the largest on record.
FAR_BEYOND_BIOMASS, FAR_BEYOND_CATCH = 3.0, 1.5
TOLERATED_RISK = 0.2
LARGE_CHANGE = 1 / 3


def rivals(
    base: str, weights: Mapping[str, float], tacs: Mapping[str, float], interval: Floats
) -> tuple[list[str], bool]:
    """Candidates whose TAC lies outside the base model's interval, and whether they hold half the weight."""
    low, high = min(interval[0], tacs[base]), max(interval[1], tacs[base])
    apart = [name for name in sorted(weights) if not low * 0.99 <= tacs[name] <= high * 1.01]
    weight = sum(weights[name] for name in apart)
    if weight <= LEAST_WEIGHT:
        return [], False
    others = [finding("rival_tac", model=name, tac=tacs[name]) for name in apart]
    text = finding("rivals", others=others, weight=weight)
    return [text], weight >= 0.5


def of_the_stock(over_limit: float, b_basis: float, basis_over_largest: float) -> list[str]:
    found: list[str] = []
    if over_limit < 1:
        found.append(finding("below_limit", share=over_limit))
    if not b_basis > 0:
        found.append(finding("no_yield"))
    if basis_over_largest > 1.5:
        found.append(finding("b_msy_extrapolated", times=basis_over_largest))
    return found


def of_the_change(steps: list[Step]) -> list[str]:
    """It names the step that does most in the direction of the change."""
    last, tac = steps[0].catch, steps[-1].catch
    if not last > 0 or abs(tac / last - 1) <= LARGE_CHANGE:
        return []
    moves = {
        later.step: (later.catch + 1e-9 * last) / (earlier.catch + 1e-9 * last) for earlier, later in pairwise(steps)
    }
    if "tuning" in moves:  # it starts from the buffer, and may undo it
        moves["buffer"] *= moves.pop("tuning")
    main = (max if tac > last else min)(moves, key=lambda name: moves[name])
    values = {"share": abs(tac / last - 1), "cause": f"cause_{main}"}
    if tac > last:
        return [finding("large_rise", **values)]
    return [finding("large_cut", **values)]


def of_the_cap(steps: list[Step]) -> list[str]:
    if steps[-1].step != "cap" or steps[-1].catch <= 1.05 * steps[-2].catch:
        return []
    return [finding("held_by_cap", tac=steps[-2].catch)]


def of_the_tac(risk: TacRisk, safer: float, data: StockData, mse: Mse) -> list[str]:
    found: list[str] = []
    if risk.p_f_above_f_lim > min(mse.max_overfishing, 0.25) + 0.05:
        found.append(finding("overfishing_risk", risk=risk.p_f_above_f_lim, safer=safer, tolerated=TOLERATED_RISK))
    if risk.p_next_b_below_b_lim > TOLERATED_RISK:
        found.append(finding("limit_risk", risk=risk.p_next_b_below_b_lim))
    if risk.tac > 1.005 * (largest := known_catches(data).max()):
        found.append(finding("above_record", share=risk.tac / largest - 1))
    return found


def of_unsafe_rule(decision: Decision, chosen: Shortlist, mse: Mse) -> list[str]:
    if chosen.bound_by == "none" and not decision.breached:
        return [finding("no_safe_rule")]
    return [
        finding("no_safe_finalist", risk=f"limit_{name}", limit=limits(mse)[name], value=value)
        for name, value in decision.breached.items()
    ]


def of_tuning(decision: Decision, chosen: Shortlist, mse: Mse) -> list[str]:
    found: list[str] = []
    values = decision.values
    if decision.winner_breached and not decision.breached:
        name, value = next(iter(decision.winner_breached.items()))
        found.append(finding("winner_failed", risk=f"limit_{name}", value=value))
    found += [
        finding("risk_within_error", risk=f"limit_{name}", value=values[name], limit=limit)
        for name, limit in limits(mse).items()
        if values[name] > 1.2 * limit and name not in decision.breached
    ]
    if values["p_c"] > mse.max_catch_risk:
        found.append(finding("catch_limit_dropped", limit=mse.max_catch_risk, value=values["p_c"]))
    if values["failed_refits"] > 0.05:
        found.append(finding("failed_refits", share=values["failed_refits"]))
    return found


def of_the_trial(trial: Trial, rule: Rule, fresh: Sequence[Performance]) -> list[str]:
    """What the closed loop found beside its weighted result, and what it could not test."""
    mse, design, data = trial.settings.mse, trial.design, trial.base.model.data
    shown = {
        one.name for one in trial.models if not one.weight and one.name not in design.recipes.keys() - design.refitted
    }
    found: list[str] = [
        finding("scenario_risk", scenario=row.operating_model, risk=row.value)
        for row in fresh
        if (row.rule, row.statistic) == (rule.name, "biological_risk") and row.operating_model in shown
        if row.value > mse.max_risk
    ]
    blind = sum(one.weight for one in trial.models if not all(trial.refits_on(one)))
    if blind >= 0.5 and mse.estimator != "perfect":
        found.append(finding("no_refit_tests", weight=blind))
    reasons = {name: unusable(own, data, trial.procedure.start) for name, own in trial.settings.rules.items()}
    return found + [finding("rule_untested", rule=name, why=why) for name, why in reasons.items() if why]


def of_scenarios(trial: Trial) -> list[str]:
    mse = trial.settings.mse
    found: list[str] = [
        finding("scenario_failed_own", scenario=name, why=why)
        if name in mse.scenarios
        else finding("scenario_failed", scenario=name, why=why)
        for name, why in trial.design.failed_scenarios.items()
    ]
    return found + [
        finding("scenario_without_m", scenario=name)
        for name, one in mse.scenarios.items()
        if one.refit and one.natural_mortality != 1 and not trial.base.model.with_mortality(1.0)
    ]


def of_the_index(procedure: Procedure) -> list[str]:
    assert procedure.start.index
    index = procedure.start.index
    if (level := float(procedure.rule.level(index.values[None])[0])) >= index_rules.LOW:
        return []
    return [finding("index_low", index=index.name, level=level)]


def of_collapse(depletion: Mapping[str, float]) -> list[str]:
    """Candidates may agree on the stock's fall even where none can fix its productivity."""
    if not depletion or (most := max(depletion.values())) >= index_rules.COLLAPSED:
        return []
    return [finding("collapse", share=most)]


def of_assumptions(trial: Trial, interim_catch: Floats) -> list[str]:
    design, committed = trial.design, trial.procedure.start.committed
    assert design.base
    base, recipe, year = trial.base, design.recipes[design.base], trial.base.model.data.last_year + 1
    found: list[str] = []
    if recipe.basis != (wanted := trial.settings.reference_points.basis):
        name = replace(recipe, basis=wanted).basis_name
        found.append(finding("basis_replaced", wanted=name, basis=recipe.basis_name))
    if committed and (short := (interim_catch < 0.99 * committed[0]).mean()) > 0.05:
        found.append(finding("interim_not_taken", share=short, year=year))
    if committed and trial.settings.advice.interim_tac is None:
        found.append(finding("interim_assumed", year=year, catch=committed[0]))
    return found + base.model.cautions(base.fit.theta)


def of_bounds(effects: list[BoundEffect]) -> list[str]:
    warnings: list[str] = []
    for name in dict.fromkeys(effect.parameter for effect in effects):
        own = [effect for effect in effects if effect.parameter == name]
        now = next(effect for effect in own if effect.factor == 1)
        changes = [
            finding("bound_effect", change=effect.tac / now.tac - 1, bound=effect.bound)
            for effect in own
            if effect.factor != 1 and np.isfinite(effect.tac) and now.tac > 0
        ]
        moved = finding("bound_moved", changes=changes) if changes else ""
        warnings.append(finding("tac_on_bound", parameter=name, bound=now.bound, moved=moved))
    return warnings


def is_of_bound(warning: str, effects: list[BoundEffect]) -> bool:
    """Whether a check's finding is one that `of_bounds` says more of."""
    about = warning.values.get("parameter") if isinstance(warning, Message) and "bound" in warning.code else None
    return any(effect.parameter == about for effect in effects)


def of_data(data: StockData, *kinds: str) -> list[str]:
    return [finding("data_note", note=note.placed) for note in data.notes if note.kind in kinds]
