"""The search: for each variant of a rule, the multiplier at which a limit binds; then the best of those."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtri

from tacflow.config import thresholds
from tacflow.config.management import Mse
from tacflow.manage.procedure.rules import Rule
from tacflow.manage.tuning.design import Design
from tacflow.manage.tuning.rulebook import Variant, rounded
from tacflow.manage.tuning.trial import Stage
from tacflow.manage.world.performance import WEIGHTED, Performance
from tacflow.numerics.arrays import NAN, Floats, Real

NEAR = (0.8, 1.0, 1.25)
OTHER_LIMITS = (0.1, 0.25, 0.35, 0.45, 1.0)  # on overfishing, whose prices are shown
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
class Policy:
    """The winning rule as it would be tuned under one limit on overfishing."""

    max_overfishing: float
    multiplier: float
    mean_yield: Real
    biological_risk: Real
    bound_by: str
    tac: Real = NAN  # at the point estimate, before any cap


@dataclass(frozen=True)
class Shortlist:
    finalists: list[Rule] = field(default_factory=list)  # the winner, and then ever more cautious rules
    others: list[Rule] = field(default_factory=list)  # the best of each remaining family, and the yardsticks
    search: list[Performance] = field(default_factory=list)  # weighted over the operating models
    yardsticks: list[str] = field(default_factory=list)
    bound_by: str = ""
    policies: list[Policy] = field(default_factory=list)
    closure_risk: Real = NAN  # the biological risk without any fishing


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
    """Of each variant: the multiplier that tuning finds, or each one that is listed."""
    found = []
    for k, variant in enumerate(design.variants):
        chosen = [(multiplier, "listed" * (len(variant.multipliers) > 1)) for multiplier in variant.multipliers]
        if variant.searched:
            chosen = [_tuned(variant, _curves(design, variant, score), mse, design.ceiling)]
        found += [_contender(design, k, score, mse, multiplier, bound) for multiplier, bound in chosen]
    return found


def best(among: Sequence[Contender], mse: Mse) -> Contender:
    """The plainest of the safe rules that no other clearly outyields. If none is safe, the safest.

    The limit on P(C) is dropped where no safe rule keeps it.
    """
    safe = [one for one in among if all(one.values[name] <= limit for name, limit in limits(mse).items())]
    if not safe:
        return min(
            among, key=lambda one: (round(excess(one.values, mse), 9), -round(one.values["mean_b_over_b_msy"], 9))
        )
    allowed = [one for one in safe if one.values["p_c"] <= mse.max_catch_risk] or safe
    if mse.margin is not None:
        near = _near_the_top(allowed, mse.margin)
        allowed = [one for one in near if _plainness(one.rule) == min(_plainness(other.rule) for other in near)]
    return min(_near_the_top(allowed, 0.0), key=lambda one: round(one.values["catch_variation"], 9))


def _near_the_top(among: Sequence[Contender], margin: float) -> list[Contender]:
    """Those that the highest yield does not beat by this margin, beyond its own error."""
    top = max(among, key=lambda one: one.values[YIELD])
    tied = top.values[YIELD] * (1 - 1e-9) - thresholds.TIE * top.catch_error
    return [one for one in among if one.values[YIELD] * (1 + margin) >= tied]


def excess(values: dict[str, float], mse: Mse) -> float:
    return sum(max(values[name] - limit, 0.0) for name, limit in limits(mse).items())


def near_the_limit(design: Design, table: Sequence[Performance], mse: Mse) -> Variant | None:
    """The winner at three multipliers about its own, if the biological risk binds or nearly does.

    That risk is a small share of the futures, so it takes many more of them to fix the multiplier.
    """
    found = contenders(design, scores(table), mse) if design.base else []
    if not found or _needs_fallback(design, found, mse):
        return None
    winner = best([one for one in found if one.rule.eligible], mse)
    variant, risk = design.variants[winner.variant], winner.values["biological_risk"]
    if not variant.searched or winner.bound_by == "none" or risk <= thresholds.NEAR_LIMIT * mse.max_risk:
        return None
    multipliers = {min(rounded(share * winner.rule.multiplier), variant.multipliers[-1]) for share in NEAR}
    return replace(variant, multipliers=sorted(multipliers))


def with_refined(design: Design, refined: Variant) -> Design:
    """The refined multipliers replace those of the first search in their range, and no other variant can now win."""
    low, high = refined.multipliers[0], refined.multipliers[-1]
    variants = []
    for one in design.variants:
        if (one.rule.family, one.varied) == (refined.rule.family, refined.varied):
            outside = [multiplier for multiplier in one.multipliers if not low <= multiplier <= high]
            variants.append(replace(one, multipliers=sorted(outside + refined.multipliers)))
        else:
            variants.append(replace(one, has_lost=True))
    return replace(design, variants=variants)


def shortlist(design: Design, table: Sequence[Performance], mse: Mse) -> Shortlist:
    if design.base is None:
        rules = [variant.at(variant.multipliers[0]) for variant in design.variants]
        return Shortlist(rules[:1], rules[1:], yardsticks=[rule.name for rule in rules[1:]])
    score = scores(table)
    found = contenders(design, score, mse)
    eligible = [one for one in found if one.rule.eligible and not design.variants[one.variant].has_lost]
    if _needs_fallback(design, found, mse):
        searched = [one for one in eligible if design.variants[one.variant].searched]
        plainest, at = min(searched, key=lambda one: _plainness(one.rule)), design.fallback(mse.fallback or 0.0)
        winner = _contender(design, plainest.variant, score, mse, rounded(at), "fallback")
        finalists, policies = [winner.rule], []
    else:
        winner = best(eligible, mse)
        finalists, policies = _finalists(design, winner, eligible, mse), _policies(design, winner.variant, score, mse)
    families = sorted({one.rule.family for one in found} - {rule.family for rule in finalists})
    return Shortlist(
        finalists,
        [best([one for one in found if one.rule.family == family], mse).rule for family in families],
        [row for row in table if row.operating_model == WEIGHTED],
        [one.rule.name for one in found if not one.rule.eligible],
        winner.bound_by,
        policies,
        _closure_risk(found),
    )


def _closure_risk(found: Sequence[Contender]) -> float:
    return next((one.values["biological_risk"] for one in found if one.rule.settings.type == "no_fishing"), NAN)


def _needs_fallback(design: Design, found: Sequence[Contender], mse: Mse) -> bool:
    """Multipliers that the user has listed are kept to."""
    return bool(mse.fallback) and _closure_risk(found) > mse.max_risk and any(one.searched for one in design.variants)


def _plainness(rule: Rule) -> tuple[bool, bool, bool]:
    """The least is a straight line through the origin, without a cap."""
    return rule.cap is not None, not rule.is_straight, rule.is_straight and rule.settings.type != "logistic"


def _finalists(design: Design, winner: Contender, eligible: list[Contender], mse: Mse) -> list[Rule]:
    finalists, last, left = [winner.rule], winner, eligible
    while len(finalists) < mse.finalists:
        if (variant := design.variants[last.variant]).searched:
            step = thresholds.FIRST_STEP_BACK if len(finalists) == 1 else thresholds.STEP_BACK
            finalists.append(variant.at(rounded(finalists[-1].multiplier * step)))
        elif left := [one for one in left if one is not last]:
            left = [one for one in left if one.rule.multiplier < 0.9 * last.rule.multiplier] or left
            finalists.append((last := best(left, mse)).rule)
        else:
            break
    return finalists


def _policies(design: Design, k: int, score: Scores, mse: Mse) -> list[Policy]:
    variant, found = design.variants[k], []
    for limit in sorted({*OTHER_LIMITS, mse.max_overfishing}) if variant.searched else []:
        own = mse.but(max_overfishing=limit)
        multiplier, bound = _tuned(variant, _curves(design, variant, score), own, design.ceiling)
        values = _contender(design, k, score, own, multiplier, bound).values
        found.append(Policy(limit, multiplier, values[YIELD], values["biological_risk"], bound))
    return found


def _curves(design: Design, variant: Variant, score: Scores) -> dict[str, Floats]:
    """Each statistic by multiplier, and under `error` the standard error of the yield."""
    rows = [score[rule.name] | {YIELD: score[rule.name][design.maximized]} for rule in variant.rules]
    curves = {name: np.array([row[name].value for row in rows]) for name in rows[0]}
    return curves | {"error": np.array([row[YIELD].standard_error for row in rows])}


def _contender(design: Design, k: int, score: Scores, mse: Mse, multiplier: float, bound: str) -> Contender:
    variant = design.variants[k]
    logs, curves = np.log(variant.multipliers), _curves(design, variant, score)
    order = logs.argsort()
    values = {name: float(np.interp(np.log(multiplier), logs[order], curve[order])) for name, curve in curves.items()}
    if variant.searched and bound not in ("none", "fallback"):
        values |= {name: min(values[name], limit) for name, limit in limits(mse).items()}
    return Contender(variant.at(multiplier), k, values, values["error"], bound)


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
