"""The warnings that go with a TAC, in plain words."""

from collections.abc import Mapping, Sequence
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

# Advice is provisional where B_MSY, or the TAC, is this many times the largest on record.
FAR_BEYOND_BIOMASS, FAR_BEYOND_CATCH = 3.0, 1.5
TOLERATED_RISK = 0.2
LARGE_CHANGE = 1 / 3
LIMITS = {
    "biological_risk": "the biological risk",
    "first_overfishing": "the chance of overfishing in the first year",
    "overfishing": "the share of years with overfishing",
}
CAUSES = {
    "stock": "the change in the stock",
    "basis": "the move from last year's F to its limit",
    "buffer": "the buffer for uncertainty, as tuned to the limits on risk",
    "rule": "the control rule",
    "ensemble": "the other models of the ensemble",
    "statistic": "the chosen statistic",
    "cap": "the cap on change",
}


def rivals(
    base: str, weights: Mapping[str, float], tacs: Mapping[str, float], interval: Floats
) -> tuple[list[str], bool]:
    """Candidates whose TAC lies outside the base model's interval, and whether they hold half the weight."""
    low, high = min(interval[0], tacs[base]), max(interval[1], tacs[base])
    apart = [name for name in sorted(weights) if not low * 0.99 <= tacs[name] <= high * 1.01]
    weight = sum(weights[name] for name in apart)
    if weight <= LEAST_WEIGHT:
        return [], False
    others = " and ".join(f"{name} gives {_rounded(tacs[name])}" for name in apart)
    text = f"Under the same rule, before any cap, {others}, outside the base model's interval."
    return [f"{text} That view has {weight:.0%} of the weight."], weight >= 0.5


def of_the_stock(over_limit: float, b_basis: float, basis_over_largest: float) -> list[str]:
    found = [f"The stock is below B_lim, at {over_limit:.0%} of it."] * bool(over_limit < 1)
    if not b_basis > 0:
        found.append("At its estimated recruitment the stock does not replace itself, so it has no sustainable yield.")
    if basis_over_largest > 1.5:
        found.append(
            f"The biomass at MSY, or its proxy, is {basis_over_largest:.1f} times the largest on record, so it and the"
            " long-run catches are extrapolations."
        )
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
    side = "above" if tac > last else "below"
    return [f"The TAC is {abs(tac / last - 1):.0%} {side} the last catch, most of all through {CAUSES[main]}."]


def of_the_cap(steps: list[Step]) -> list[str]:
    if steps[-1].step != "cap" or steps[-1].catch <= 1.05 * steps[-2].catch:
        return []
    return [f"The cap on change holds the TAC above the {_rounded(steps[-2].catch)} that the rule would set."]


def of_the_tac(risk: TacRisk, safer: float, data: StockData, mse: Mse) -> list[str]:
    found, largest = [], known_catches(data).max()
    if risk.p_f_above_f_lim > min(mse.max_overfishing, 0.25) + 0.05:
        found.append(
            f"This TAC has a {risk.p_f_above_f_lim:.0%} chance of taking F above F_lim; {_rounded(safer)} would keep"
            f" that to {TOLERATED_RISK:.0%}."
        )
    if risk.p_next_b_below_b_lim > TOLERATED_RISK:
        found.append(
            f"With this TAC the stock has a {risk.p_next_b_below_b_lim:.0%} chance of being below B_lim a year later."
        )
    if risk.tac > 1.005 * largest:
        found.append(
            f"The TAC is {risk.tac / largest - 1:.0%} above the largest catch on record, where the model is untested."
        )
    return found


def of_unsafe_rule(decision: Decision, chosen: Shortlist, mse: Mse) -> list[str]:
    if chosen.bound_by == "none" and not decision.breached:
        return ["No rule in the search kept all the limits on risk, even with the least fishing. The safest is used."]
    return [
        f"No finalist keeps {LIMITS[name]} within {limits(mse)[name]:.0%}. The safest is used, at {value:.0%}."
        for name, value in decision.breached.items()
    ]


def of_tuning(decision: Decision, chosen: Shortlist, mse: Mse) -> list[str]:
    found, values = [], decision.values
    if decision.winner_breached and not decision.breached:
        name, value = next(iter(decision.winner_breached.items()))
        found.append(
            f"On fresh futures {LIMITS[name]} was {value:.0%} under the search's winner, {chosen.finalists[0].name}, so"
            " a more cautious rule is used."
        )
    found += [
        f"On fresh futures {LIMITS[name]} was {values[name]:.0%}. That is above its limit of {limit:.0%}, but within"
        " the Monte Carlo error; raise `mse.confirm_replicates` to settle it."
        for name, limit in limits(mse).items()
        if values[name] > 1.2 * limit and name not in decision.breached
    ]
    if values["p_c"] > mse.max_catch_risk:
        found.append(
            f"The limit of {mse.max_catch_risk:.0%} on P(C) is dropped: under this rule the mean catch falls short of "
            f"the recent past's in {values['p_c']:.0%} of futures."
        )
    if values["failed_refits"] > 0.05:
        found.append(f"{values['failed_refits']:.0%} of the simulated assessments failed, and left the TAC as it was.")
    return found


def of_the_trial(trial: Trial, rule: Rule, fresh: Sequence[Performance]) -> list[str]:
    """What the closed loop found beside its weighted result, and what it could not test."""
    mse, design, data = trial.settings.mse, trial.design, trial.base.model.data
    shown = {
        one.name for one in trial.models if not one.weight and one.name not in design.recipes.keys() - design.refitted
    }
    found = [
        f"In the scenario {row.operating_model}, which has no weight, the rule's biological risk is {row.value:.0%}."
        for row in fresh
        if (row.rule, row.statistic) == (rule.name, "biological_risk") and row.operating_model in shown
        if row.value > mse.max_risk
    ]
    found += [
        f"The scenario {name} could not be refitted ({why}), so the TAC's interval and risks allow for it"
        f" {'only from now on' if name in mse.scenarios else 'not at all'}."
        for name, why in design.failed_scenarios.items()
    ]
    found += [
        f"The base model is given no M, so the scenario {name} changes only the future, and does not test a wrong M."
        for name, one in mse.scenarios.items()
        if one.refit and one.natural_mortality != 1 and not trial.base.model.with_mortality(1.0)
    ]
    blind = sum(one.weight for one in trial.models if not all(trial.refits_on(one)))
    if blind >= 0.5 and mse.estimator != "perfect":
        found.append(
            f"Operating models with {blind:.0%} of the weight cannot give the base model's data, so no refit tests"
            " them."
        )
    reasons = {name: unusable(own, data, trial.procedure.start) for name, own in trial.settings.rules.items()}
    return found + [f"The rule {name} was not tested: {why}." for name, why in reasons.items() if why]


def of_the_index(procedure: Procedure) -> list[str]:
    assert procedure.start.index
    index = procedure.start.index
    level = float(procedure.rule.level(index.values[None])[0])
    text = f"{index.name} is near the bottom of its record, at {level:.0%} of its height, so the stock may be depleted."
    return [f"The index {text}"] * (level < index_rules.LOW)


def of_collapse(depletion: Mapping[str, float]) -> list[str]:
    """Candidates may agree on the stock's fall even where none can fix its productivity."""
    if not depletion or (most := max(depletion.values())) >= index_rules.COLLAPSED:
        return []
    return [f"Every model that could be fitted finds a collapse: the stock is at most {most:.0%} of its largest size."]


def of_assumptions(trial: Trial, interim_catch: Floats) -> list[str]:
    design, committed, found = trial.design, trial.procedure.start.committed, []
    assert design.base
    base, recipe = trial.assessed[design.base], design.recipes[design.base]
    year = base.model.data.last_year + 1
    if recipe.basis != trial.settings.reference_points.basis:
        found.append(
            f"The chosen basis of the reference points does not exist or cannot be relied on; {recipe.basis_name}"
            " stands in."
        )
    if committed and (short := (interim_catch < 0.99 * committed[0]).mean()) > 0.05:
        found.append(f"In {short:.0%} of replicates the stock cannot give the catch assumed for {year}.")
    if committed and trial.settings.advice.interim_tac is None:
        found.append(f"No interim TAC was given for {year}, so the last catch, {_rounded(committed[0])}, is assumed.")
    return found + base.model.cautions(base.fit.theta)


def of_bounds(effects: list[BoundEffect]) -> list[str]:
    warnings = []
    for name in dict.fromkeys(effect.parameter for effect in effects):
        own = [effect for effect in effects if effect.parameter == name]
        now = next(effect for effect in own if effect.factor == 1)
        moved = [effect for effect in own if effect.factor != 1 and np.isfinite(effect.tac) and now.tac > 0]
        changes = ", ".join(f"{effect.tac / now.tac - 1:+.0%} at {effect.bound:.6g}" for effect in moved)
        warnings.append(
            f"{name} rests on its bound of {now.bound:.6g}, so the TAC rests on that choice and not on the data alone."
            + (f" Moving the bound changes the TAC by {changes}." if moved else "")
            + " The TAC's interval leaves this out."
        )
    return warnings


def of_data(data: StockData, *kinds: str) -> list[str]:
    return [f"{note}." for note in data.notes if note.kind in kinds]


def _rounded(value: float) -> str:
    return f"{value:.3g}" if value < 999 else f"{float(f'{value:.3g}'):,.0f}"
