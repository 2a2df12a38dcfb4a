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
OTHER_LIMITS = (0.1, 0.25, 0.35, 0.45, 1.0)  # on overfishing, under each of which the yield is shown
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
    return Stage("search", design.estimator, mse.replicates if design.base else 0)


def limits(mse: Mse) -> dict[str, float]:
    """By the statistic that each holds down."""
    return {
        "biological_risk": mse.max_risk,
        "first_overfishing": mse.max_overfishing,
        "overfishing": mse.max_overfishing,
    }


def scores(table: Sequence[Performance]) -> Scores:
    by_rule: Scores = {}
    for row in table:
        if row.operating_model == WEIGHTED:
            by_rule.setdefault(row.rule, {})[row.statistic] = row
    return by_rule


def contenders(design: Design, score: Scores, mse: Mse) -> list[Contender]:
    """Of each variant: the multiplier that tuning finds, or each one that is listed."""
    entries = []
    for k, variant in enumerate(design.variants):
        if variant.searched:
            chosen = [_tuned(variant, _curves(design, variant, score), mse, design.ceiling)]
        else:
            bound = "listed" if len(variant.multipliers) > 1 else ""
            chosen = [(multiplier, bound) for multiplier in variant.multipliers]
        entries += [_contender(design, k, score, mse, multiplier, bound) for multiplier, bound in chosen]
    return entries


def best(among: Sequence[Contender], mse: Mse) -> Contender:
    """The plainest of the safe rules that no other clearly outyields. If none is safe, the safest.

    The limit on P(C) is dropped where no safe rule keeps it.
    """

    def is_safe(contender: Contender) -> bool:
        return all(contender.values[name] <= limit for name, limit in limits(mse).items())

    def excess_then_biomass(contender: Contender) -> tuple[float, float]:
        return round(excess(contender.values, mse), 9), -round(contender.values["mean_b_over_b_msy"], 9)

    safe = [contender for contender in among if is_safe(contender)]
    if not safe:
        return min(among, key=excess_then_biomass)
    allowed = [contender for contender in safe if contender.values["p_c"] <= mse.max_catch_risk] or safe
    if mse.margin is not None:
        near = _near_the_top(allowed, mse.margin)
        plainest = min(_plainness(contender.rule) for contender in near)
        allowed = [contender for contender in near if _plainness(contender.rule) == plainest]
    return min(_near_the_top(allowed, 0.0), key=lambda contender: round(contender.values["catch_variation"], 9))


def _near_the_top(among: Sequence[Contender], margin: float) -> list[Contender]:
    """Those that the highest yield does not beat by this margin, beyond its own error."""
    top = max(among, key=lambda contender: contender.values[YIELD])
    tied = top.values[YIELD] * (1 - 1e-9) - thresholds.TIE * top.catch_error
    return [contender for contender in among if contender.values[YIELD] * (1 + margin) >= tied]


def excess(values: dict[str, float], mse: Mse) -> float:
    return sum(max(values[name] - limit, 0.0) for name, limit in limits(mse).items())


def near_the_limit(design: Design, table: Sequence[Performance], mse: Mse) -> Variant | None:
    """The winner at three multipliers about its own, if the biological risk binds or nearly does.

    That risk is a small share of the futures, so it takes many more of them to fix the multiplier.
    """
    entries = contenders(design, scores(table), mse) if design.base else []
    if not entries or _needs_fallback(design, entries, mse):
        return None
    winner = best([contender for contender in entries if contender.rule.eligible], mse)
    variant = design.variants[winner.variant]
    risk = winner.values["biological_risk"]
    if not variant.searched or winner.bound_by == "none" or risk <= thresholds.NEAR_LIMIT * mse.max_risk:
        return None
    multipliers = {min(rounded(share * winner.rule.multiplier), variant.multipliers[-1]) for share in NEAR}
    return replace(variant, multipliers=sorted(multipliers))


def with_refined(design: Design, refined: Variant) -> Design:
    """The refined multipliers replace those of the first search in their range, and no other variant can now win."""
    low, high = refined.multipliers[0], refined.multipliers[-1]
    variants = []
    for variant in design.variants:
        if (variant.rule.family, variant.varied) == (refined.rule.family, refined.varied):
            outside = [multiplier for multiplier in variant.multipliers if not low <= multiplier <= high]
            variants.append(replace(variant, multipliers=sorted(outside + refined.multipliers)))
        else:
            variants.append(replace(variant, has_lost=True))
    return replace(design, variants=variants)


def shortlist(design: Design, table: Sequence[Performance], mse: Mse) -> Shortlist:
    if design.base is None:
        rules = [variant.at(variant.multipliers[0]) for variant in design.variants]
        return Shortlist(rules[:1], rules[1:], yardsticks=[rule.name for rule in rules[1:]])
    score = scores(table)
    entries = contenders(design, score, mse)
    eligible = [entry for entry in entries if entry.rule.eligible and not design.variants[entry.variant].has_lost]
    if _needs_fallback(design, entries, mse):
        searched = [entry for entry in eligible if design.variants[entry.variant].searched]
        plainest = min(searched, key=lambda entry: _plainness(entry.rule))
        multiplier = rounded(design.fallback(mse.fallback or 0.0))
        winner = _contender(design, plainest.variant, score, mse, multiplier, "fallback")
        finalists = [winner.rule]
        policies = []
    else:
        winner = best(eligible, mse)
        finalists = _finalists(design, winner, eligible, mse)
        policies = _policies(design, winner.variant, score, mse)
    families = sorted({entry.rule.family for entry in entries} - {rule.family for rule in finalists})
    return Shortlist(
        finalists=finalists,
        others=[best([entry for entry in entries if entry.rule.family == family], mse).rule for family in families],
        search=[row for row in table if row.operating_model == WEIGHTED],
        yardsticks=[entry.rule.name for entry in entries if not entry.rule.eligible],
        bound_by=winner.bound_by,
        policies=policies,
        closure_risk=_closure_risk(entries),
    )


def _closure_risk(entries: Sequence[Contender]) -> float:
    closures = (entry for entry in entries if entry.rule.settings.type == "no_fishing")
    return next((closure.values["biological_risk"] for closure in closures), NAN)


def _needs_fallback(design: Design, entries: Sequence[Contender], mse: Mse) -> bool:
    """Multipliers that the user has listed are kept to."""
    is_searched = any(variant.searched for variant in design.variants)
    return bool(mse.fallback) and _closure_risk(entries) > mse.max_risk and is_searched


def _plainness(rule: Rule) -> tuple[bool, bool, bool]:
    """The least is a straight line through the origin, without a cap."""
    return rule.cap is not None, not rule.is_straight, rule.is_straight and rule.settings.type != "logistic"


def _finalists(design: Design, winner: Contender, eligible: list[Contender], mse: Mse) -> list[Rule]:
    finalists = [winner.rule]
    last = winner
    remaining = eligible
    while len(finalists) < mse.finalists:
        variant = design.variants[last.variant]
        if variant.searched:
            step = thresholds.FIRST_STEP_BACK if len(finalists) == 1 else thresholds.STEP_BACK
            finalists.append(variant.at(rounded(finalists[-1].multiplier * step)))
            continue
        remaining = [contender for contender in remaining if contender is not last]
        if not remaining:
            break
        more_cautious = [contender for contender in remaining if contender.rule.multiplier < 0.9 * last.rule.multiplier]
        remaining = more_cautious or remaining
        last = best(remaining, mse)
        finalists.append(last.rule)
    return finalists


def _policies(design: Design, k: int, score: Scores, mse: Mse) -> list[Policy]:
    variant = design.variants[k]
    if not variant.searched:
        return []
    policies = []
    for limit in sorted({*OTHER_LIMITS, mse.max_overfishing}):
        with_limit = mse.but(max_overfishing=limit)
        multiplier, bound = _tuned(variant, _curves(design, variant, score), with_limit, design.ceiling)
        values = _contender(design, k, score, with_limit, multiplier, bound).values
        policies.append(Policy(limit, multiplier, values[YIELD], values["biological_risk"], bound))
    return policies


def _curves(design: Design, variant: Variant, score: Scores) -> dict[str, Floats]:
    """Each statistic by multiplier, and under `error` the standard error of the yield."""
    rows = [score[rule.name] | {YIELD: score[rule.name][design.maximized]} for rule in variant.rules]
    curves = {name: np.array([row[name].value for row in rows]) for name in rows[0]}
    return curves | {"error": np.array([row[YIELD].standard_error for row in rows])}


def _contender(design: Design, k: int, score: Scores, mse: Mse, multiplier: float, bound: str) -> Contender:
    variant = design.variants[k]
    logs = np.log(variant.multipliers)
    curves = _curves(design, variant, score)
    order = logs.argsort()
    values = {name: float(np.interp(np.log(multiplier), logs[order], curve[order])) for name, curve in curves.items()}
    if variant.searched and bound not in ("none", "fallback"):
        values |= {name: min(values[name], limit) for name, limit in limits(mse).items()}
    return Contender(variant.at(multiplier), k, values, values["error"], bound)


def _tuned(variant: Variant, curves: dict[str, Floats], mse: Mse, ceiling: str) -> tuple[float, str]:
    """The least of the multipliers at which a limit is reached, the catch peaks, and the range ends."""
    logs = np.log(variant.multipliers)
    catch = curves[YIELD]
    ends = {ceiling: logs[-1]}
    top = int(catch.argmax())
    if 0 < top < logs.size - 1:  # the vertex of a parabola through the three points about the highest
        curvature, slope, _ = np.polyfit(logs[top - 1 : top + 2], catch[top - 1 : top + 2] / catch[top], 2)
        ends["peak"] = -slope / (2 * curvature) if curvature < 0 else logs[top]
    elif top == 0:
        ends["peak"] = logs[0]
    for name, limit in limits(mse).items():
        over = np.flatnonzero(curves[name] > limit)
        if not over.size:
            continue
        if over[0] == 0:
            return variant.multipliers[0], "none"
        # A probability is nearly a straight line in the log multiplier on the probit scale.
        pair = slice(over[0] - 1, over[0] + 1)
        probits = ndtri(np.clip(curves[name][pair], 1e-3, 1 - 1e-3))
        ends[name] = np.interp(ndtri(max(limit, 1e-3)), probits, logs[pair])
    bound = min(ends, key=lambda name: ends[name])
    return rounded(float(np.exp(ends[bound]))), bound
