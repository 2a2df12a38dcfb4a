"""The search: for each variant of a rule, the multiplier at which a limit binds; then the best of those."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtri

from tacflow.config.management import Mse
from tacflow.manage.procedure.rules import Rule
from tacflow.manage.tuning.design import Design
from tacflow.manage.tuning.rulebook import Variant, rounded
from tacflow.manage.tuning.trial import Stage
from tacflow.manage.world.performance import WEIGHTED, Performance
from tacflow.numerics.arrays import Floats

TIE = 2.0  # standard errors
STEP_BACK = 0.85  # each fallback's multiplier over the one before
YIELD = "mean_yield"  # the statistic that is maximized
Scores = dict[str, dict[str, Performance]]


@dataclass(frozen=True)
class Contender:
    """A rule with its weighted statistics on the search's futures, and what stopped its multiplier from rising."""

    rule: Rule
    variant: int
    values: dict[str, float]
    catch_error: float
    bound_by: str = ""  # a limit's statistic, `peak`, the design's ceiling, or `listed`


@dataclass(frozen=True)
class Shortlist:
    finalists: list[Rule] = field(default_factory=list)  # the winner, and then ever more cautious rules
    others: list[Rule] = field(default_factory=list)  # the best of each remaining family, and the yardsticks
    search: list[Performance] = field(default_factory=list)  # weighted over the operating models
    yardsticks: list[str] = field(default_factory=list)
    bound_by: str = ""


def searching(design: Design, mse: Mse) -> Stage:
    return Stage("search", design.estimator, mse.replicates * bool(design.base))


def limits(mse: Mse) -> dict[str, float]:
    """By the statistic that each holds down."""
    return {
        "biological_risk": mse.max_risk,
        "first_overfishing": mse.max_overfishing,
        "overfishing": mse.max_overfishing,
    }


def scores(table: Sequence[Performance]) -> Scores:
    found: Scores = {}
    for row in table:
        if row.operating_model == WEIGHTED:
            found.setdefault(row.rule, {})[row.statistic] = row
    return found


def contenders(design: Design, score: Scores, mse: Mse) -> list[Contender]:
    found = []
    for k, variant in enumerate(design.variants):
        rows = [score[rule.name] | {YIELD: score[rule.name][design.maximized]} for rule in variant.rules]
        curves = {name: np.array([row[name].value for row in rows]) for name in rows[0]}
        errors, logs = np.array([row[YIELD].standard_error for row in rows]), np.log(variant.multipliers)
        chosen = [(multiplier, "listed" * (len(rows) > 1)) for multiplier in variant.multipliers]
        for multiplier, bound in [_tuned(variant, curves, mse, design.ceiling)] if variant.searched else chosen:
            order, at = logs.argsort(), np.log(multiplier)
            values = {name: float(np.interp(at, logs[order], curve[order])) for name, curve in curves.items()}
            if variant.searched and bound != "none":
                values |= {name: min(values[name], limit) for name, limit in limits(mse).items()}
            found.append(Contender(variant.at(multiplier), k, values, np.interp(at, logs[order], errors[order]), bound))
    return found


def best(among: Sequence[Contender], mse: Mse) -> Contender:
    """Among the safe rules within the P(C) limit, or else all the safe ones, the steadiest of those that tie for the
    highest catch. If none is safe, the safest."""
    safe = [one for one in among if all(one.values[name] <= limit for name, limit in limits(mse).items())]
    if not safe:
        return min(
            among, key=lambda one: (round(excess(one.values, mse), 9), -round(one.values["mean_b_over_b_msy"], 9))
        )
    allowed = [one for one in safe if one.values["p_c"] <= mse.max_catch_risk] or safe
    top = max(allowed, key=lambda one: one.values[YIELD])
    least = top.values[YIELD] * (1 - 1e-9) - TIE * top.catch_error
    tied = [one for one in allowed if one.values[YIELD] >= least]
    return min(tied, key=lambda one: round(one.values["catch_variation"], 9))


def excess(values: dict[str, float], mse: Mse) -> float:
    return sum(max(values[name] - limit, 0.0) for name, limit in limits(mse).items())


def shortlist(design: Design, table: Sequence[Performance], mse: Mse) -> Shortlist:
    if design.base is None:
        rules = [variant.at(variant.multipliers[0]) for variant in design.variants]
        return Shortlist(rules[:1], rules[1:], yardsticks=[rule.name for rule in rules[1:]])
    found = contenders(design, scores(table), mse)
    left = [one for one in found if one.rule.eligible]
    winner = last = best(left, mse)
    finalists = [winner.rule]
    while len(finalists) < mse.finalists:
        if (variant := design.variants[last.variant]).searched:
            finalists.append(variant.at(rounded(finalists[-1].multiplier * STEP_BACK)))
        elif left := [one for one in left if one is not last]:
            left = [one for one in left if one.rule.multiplier < 0.9 * last.rule.multiplier] or left
            finalists.append((last := best(left, mse)).rule)
        else:
            break
    families = sorted({one.rule.family for one in found} - {rule.family for rule in finalists})
    return Shortlist(
        finalists,
        [best([one for one in found if one.rule.family == family], mse).rule for family in families],
        [row for row in table if row.operating_model == WEIGHTED],
        [one.rule.name for one in found if not one.rule.eligible],
        winner.bound_by,
    )


def _tuned(variant: Variant, curves: dict[str, Floats], mse: Mse, ceiling: str) -> tuple[float, str]:
    """The least of the multipliers at which a limit is reached, the catch peaks, and the range ends."""
    logs, catch = np.log(variant.multipliers), curves[YIELD]
    ends = {ceiling: logs[-1]}
    if 0 < (top := int(catch.argmax())) < logs.size - 1:
        bend, slope, _ = np.polyfit(logs[top - 1 : top + 2], catch[top - 1 : top + 2] / catch[top], 2)
        ends["peak"] = -slope / (2 * bend) if bend < 0 else logs[top]
    elif top == 0:
        ends["peak"] = logs[0]
    for name, limit in limits(mse).items():
        if (over := np.flatnonzero(curves[name] > limit)).size:
            if over[0] == 0:
                return variant.multipliers[0], "none"
            # A probability is nearly a straight line in the log multiplier on the normal scale.
            pair = slice(over[0] - 1, over[0] + 1)
            ends[name] = np.interp(
                ndtri(max(limit, 1e-3)), ndtri(np.clip(curves[name][pair], 1e-3, 1 - 1e-3)), logs[pair]
            )
    bound = min(ends, key=lambda name: ends[name])
    return rounded(float(np.exp(ends[bound]))), bound
