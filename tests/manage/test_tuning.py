from dataclasses import replace

import numpy as np
import pytest
from helpers import advised, assessed, rng, trial_of
from loops import THREE_ZONE, futures_of, stock
from scipy.special import ndtr, ndtri

from tacflow.config.management import Mse, RuleSettings
from tacflow.config.models import Production
from tacflow.config.stock import Management
from tacflow.examples.cases import production_case
from tacflow.manage.tuning.confirmation import decide
from tacflow.manage.tuning.design import Design, design
from tacflow.manage.tuning.rulebook import SHARES, Variant
from tacflow.manage.tuning.search import Shortlist, searching, shortlist
from tacflow.manage.tuning.stages import Tuning
from tacflow.manage.tuning.trial import Trial
from tacflow.manage.world.loop import Trace
from tacflow.manage.world.performance import OF_A_FUTURE, Performance, outcomes, summarize, tally

NAMES = ("mean_catch", "biological_risk", "p_c", "catch_variation", "overfishing", "first_overfishing")


def rule(name):
    return replace(THREE_ZONE, name=name, family=name)


def table(rules):
    """Each rule as its first statistics in NAMES. The catch has a standard error of 1, and the others of 0.01."""
    return [
        Performance(name, "weighted", statistic, value, 1 if statistic == "mean_catch" else 0.01, "refit", 9)
        for name, own in rules.items()
        for statistic, value in zip((*NAMES, "mean_b_over_b_msy"), (*own, *[0] * 7), strict=False)
    ]


@pytest.mark.parametrize(
    ("rules", "winner"),
    [
        ({"risky": (120, 0.16, 0, 0), "good": (100, 0.15, 0, 0.3), "meek": (90, 0, 0, 0.1)}, "good"),
        ({"greedy": (120, 0, 0, 0, 0.3), "hasty": (110, 0, 0, 0, 0, 0.3), "good": (100,)}, "good"),
        ({"jumpy": (100, 0, 0, 0.3), "steady": (99, 0, 0, 0.1), "steadier": (95, 0, 0, 0)}, "steady"),
        ({"uneven": (110, 0, 0.3, 0), "reliable": (100, 0, 0.25, 0)}, "reliable"),
        ({"less": (90, 0, 0.9, 0), "more": (100, 0, 0.8, 0)}, "more"),
        ({"bad": (100, 0.5, 0, 0), "safest": (50, 0.3, 1, 0)}, "safest"),
    ],
)
def test_the_order_of_preference(rules, winner):
    design = Design("base", None, [Variant(rule(name), [1.0]) for name in rules], [])
    assert shortlist(design, table(rules), Mse()).finalists[0].name == winner


@pytest.mark.parametrize(
    ("other", "catch", "winner"),
    [
        ({"alpha": 2}, 106, "straight"),
        ({"alpha": 2}, 108, "other"),
        ({"cap": 0.2}, 106, "straight"),
        ({"cap": 0.2}, 108, "other"),
    ],
)
def test_another_shape_or_a_cap_wins_only_by_a_clear_margin(other, catch, winner):
    """The other rule is steadier too. The margin is 5% and two standard errors."""
    straight = replace(rule("straight"), settings=RuleSettings(type="logistic"), alpha=1)
    variants = [Variant(straight, [1.0]), Variant(replace(straight, name="other", family="other", **other), [1.0])]
    rows = table({"straight": (100, 0, 0, 0.3), "other": (catch, 0, 0, 0.1)})
    assert shortlist(Design("base", None, variants, []), rows, Mse()).finalists[0].name == winner


@pytest.mark.parametrize(
    ("closure", "mse", "ceiling", "expected"),
    [
        (0.3, {}, "f_lim", ("fallback", 0.8)),
        (0.3, {"fallback": 0.6}, "given_target", ("fallback", 1)),
        (0.3, {"fallback": None}, "f_lim", ("none", 0.16)),
        (0.1, {}, "f_lim", ("none", 0.16)),
    ],
)
def test_where_even_a_closure_breaks_the_limit_the_fallback_is_a_share_of_f_lim(closure, mse, ceiling, expected):
    variant = Variant(rule("r"), (2 * SHARES).tolist(), searched=True)
    closed = Variant(replace(rule("closed"), settings=RuleSettings(type="no_fishing"), eligible=False), [1.0])
    rows = table(
        {one.name: (one.multiplier, 0.3 + one.multiplier / 10) for one in variant.rules} | {"closed": (0, closure)}
    )
    chosen = shortlist(Design("base", None, [variant, closed], [], ceiling=ceiling, at_limit=2), rows, Mse(**mse))
    assert (chosen.bound_by, chosen.finalists[0].multiplier) == expected


@pytest.mark.parametrize(
    ("halfway", "peak", "bound", "expected"),
    [
        ((1.2, 9), 9, "biological_risk", 1.2 * np.exp(0.4 * ndtri(0.15))),
        ((9, 1.2), 9, "overfishing", 1.2 * np.exp(0.4 * ndtri(0.25))),
        ((9, 9), 1.05, "peak", 1.05),
        ((9, 9), 9, "f_lim", 2),
        ((0.1, 9), 9, "none", 0.16),
    ],
)
def test_the_search_finds_where_a_limit_binds_and_names_it(halfway, peak, bound, expected):
    """Each risk is lognormal in the multiplier, and reaches one half at `halfway`."""
    variant = Variant(rule("r"), (2 * SHARES).tolist(), searched=True)

    def statistics(x):
        risk, overfishing = ndtr(np.log(x / np.array(halfway)) / 0.4)
        return 100 - np.log(x / peak) ** 2, risk, 0, 0, overfishing

    rows = table({one.name: statistics(one.multiplier) for one in variant.rules})
    chosen = shortlist(Design("base", None, [variant], [], ceiling="f_lim"), rows, Mse())
    assert (chosen.bound_by, chosen.finalists[0].multiplier) == (bound, pytest.approx(expected, rel=0.01))
    assert (np.diff([one.multiplier for one in chosen.finalists]) < 0).all()
    if bound == "overfishing":
        found = {one.max_overfishing: one.multiplier for one in chosen.policies}
        assert found == pytest.approx({x: min(1.2 * np.exp(0.4 * ndtri(x)), 2) for x in found}, rel=0.01)


@pytest.mark.parametrize(
    ("risks", "adopted", "safe"),
    [((0.165, 0.1), "first", True), ((0.2, 0.1), "second", True), ((0.4, 0.3), "second", False)],
)
def test_the_first_finalist_that_fresh_futures_do_not_clearly_fault_is_adopted(risks, adopted, safe):
    rows = table({"first": (100, risks[0]), "second": (90, risks[1])})
    decision = decide(Shortlist([rule("first"), rule("second")]), rows, Mse())
    assert (decision.rule.name, not decision.breached) == (adopted, safe)


def test_statistics_of_two_futures_by_hand():
    trial = trial_of(
        assessed(production_case(rng(), sd=0).data, Production(), 10),
        reference_points={"b_lim": 250.0, "b_target": 500.0},
    )
    biomass = np.array([[1, 200, 400, 600, 200], [1, 400, 400, 240, 400.0]])
    catch = np.array([[0, 50, 150, 50, 150], [0, 10, 10, 10, 10.0]])
    values = outcomes(futures_of(trial, 2), Trace(biomass, catch / 500, catch, catch, catch < 0), 1)
    found = {name: pair for name, *pair in summarize(tally(values[None]), np.ones(1), "prob2")}
    expected = {
        "mean_catch": 55,
        "mean_biomass": 355,
        "catch_variation": (87.5 / 80 + 2.5 / 8) / 2,
        "recovery_time": 2,
        "never_recovers": 0.5,
        "p_c": 0.5,
        "prob1": 3 / 8,
        "prob2": 1,
        "prob3": 0.5,
        "prob1_late": 0.5,
        "biological_risk": 1,
        "overfishing": 0.25,
        "first_overfishing": 0,
    }
    assert {name: found[name][0] for name in expected} == pytest.approx(expected)
    assert found["mean_catch"][1] == pytest.approx(45)


def test_prob3_and_p_b_are_the_worst_year_of_the_weighted_risk():
    values = np.zeros((2, 4, len(OF_A_FUTURE) + 4))
    values[0, :, -4], values[1, :, -3], values[0, :2, -2], values[1, :, -1] = 1, 1, 1, 1
    found = {name: value for name, value, _ in summarize(tally(values), np.array([0.7, 0.3]), "prob3")}
    assert (found["prob3"], found["biological_risk"], found["p_b_year"]) == pytest.approx((0.7, 0.3, 0.35))


@pytest.mark.parametrize(
    ("name", "mse", "estimator"),
    [
        ("production", {}, "refit"),
        ("cohort", {}, "shortcut"),
        ("cohort", {"budget": 1e4}, "refit"),
        ("production", {"confirm": False}, "shortcut"),
        ("production", {"estimator": "perfect"}, "perfect"),
    ],
)
def test_rules_are_tuned_on_refits_where_they_fit_the_budget(name, mse, estimator):
    own = design({name: stock(name)}, name, {name: 1.0}, Management(mse=mse))
    assert searching(own, Mse(**mse)).estimator == estimator
    tuning = Tuning(Trial(own, {}, Management(mse=mse)), shortlist=Shortlist(own.variants[0].rules))
    assert bool(tuning.refit().stage.count) == (estimator == "shortcut" and not mse)


def test_tuning_on_refits_finds_a_rule_near_the_shortcuts():
    """The searches' winners are compared, since either may by chance fail its confirmation and step back by 15%."""
    data, rules = stock("production").model.data, {"own": {"type": "logistic", "alpha": 1}}
    winners = {}
    for estimator in (None, "shortcut"):
        mse = {"confirm_replicates": 250, "estimator": estimator}
        _, evidence, trial = advised(data, {"own": Production()}, rules=rules, mse=mse)
        own, mse = trial.design, trial.settings.mse
        winners[estimator] = shortlist(own, trial.evaluate(own.variants, searching(own, mse)), mse).finalists[0]
        assert {row.estimator for row in evidence.decision_table} == {"refit", estimator or "refit"}
    assert winners[None].multiplier == pytest.approx(winners["shortcut"].multiplier, rel=0.1)
