from dataclasses import replace

import numpy as np
import pytest
from helpers import assessed, rng, trial_of

from tacflow.assess.diagnosis import Diagnosis
from tacflow.assess.selection import Selection, Standing, select
from tacflow.config.assessment import SelectionSettings
from tacflow.config.management import Mse
from tacflow.config.models import Production
from tacflow.config.stock import Management
from tacflow.examples.cases import production_case
from tacflow.manage import cautions
from tacflow.manage.advice import advise, advise_without_model
from tacflow.manage.closed_loop import Trace
from tacflow.manage.performance import OF_A_FUTURE, Performance, outcomes, summarize
from tacflow.manage.tuning import best_rule, decide, scores, shortlist


def table(**rules):
    """Each rule as (catch, risk, P(C), variation), with a standard error of 1 on its catch."""
    names = ("mean_catch", "biological_risk", "p_c", "catch_variation", "mean_b_over_b_msy", "failed_refits")
    return [
        Performance(rule, "weighted", name, value, 1, "refit", 9)
        for rule, own in rules.items()
        for name, value in zip(names, (*own, 1, 0), strict=True)
    ]


@pytest.mark.parametrize(
    ("rules", "winner"),
    [
        ({"risky": (120, 0.16, 0, 0), "good": (100, 0.15, 0, 0.3), "meek": (90, 0, 0, 0.1)}, "good"),
        ({"jumpy": (100, 0, 0, 0.3), "steady": (99, 0, 0, 0.1), "steadier": (95, 0, 0, 0)}, "steady"),
        ({"uneven": (110, 0, 0.3, 0), "reliable": (100, 0, 0.25, 0)}, "reliable"),
        ({"less": (90, 0, 0.9, 0), "more": (100, 0, 0.8, 0)}, "more"),
        ({"bad": (100, 0.5, 0, 0), "safest": (50, 0.3, 1, 0)}, "safest"),
    ],
)
def test_the_order_of_preference(rules, winner):
    assert best_rule(list(rules), scores(table(**rules)), Mse()) == winner


def test_the_decision_says_what_was_given_up():
    decision = decide(["first", "second"], table(first=(100, 0.2, 0, 0), second=(90, 0.1, 0.6, 0)), Mse())
    assert (decision.rule, decision.safe) == ("second", True)
    assert "more cautious rule" in decision.remarks[0]
    assert "P(C) is dropped" in decision.remarks[1]
    assert "No finalist" in decide(["a"], table(a=(1, 0.4, 0, 0)), Mse()).remarks[0]


def test_statistics_of_two_futures_by_hand():
    trial = trial_of(
        assessed(production_case(rng(), sd=0).data, Production(), 10),
        reference_points={"b_lim": 250.0, "b_target": 500.0},
    )
    biomass, catch = (
        np.array([[1, 200, 400, 600, 200], [1, 400, 400, 240, 400.0]]),
        np.array([[0, 50, 150, 50, 150], [0, 10, 10, 10, 10.0]]),
    )
    values, below = outcomes(
        trial.futures(trial.operating_models[0], "", range(2)), Trace(biomass, catch / 500, catch, catch, catch < 0), 1
    )
    found = {name: pair for name, *pair in summarize(values[:, None], below[:, None], np.ones(1), "prob2")}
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
    }
    assert {name: found[name][0] for name in expected} == pytest.approx(expected)
    assert found["mean_catch"][1] == pytest.approx(45)


def test_prob3_is_the_worst_year_of_the_weighted_risk():
    below = np.tile([[True, False], [False, True]], (4, 1, 1))
    found = {
        name: value
        for name, value, _ in summarize(np.zeros((4, 2, len(OF_A_FUTURE))), below, np.array([0.7, 0.3]), "prob3")
    }
    assert (found["prob3"], found["biological_risk"]) == pytest.approx((0.7, 0.3))


def advice_for(data, **settings):
    trial = trial_of(assessed(data, Production(), 100), **({"mse": {"years": 10}} | settings))

    def evaluate(rules, estimator, stage):
        return [
            row
            for rule in rules
            for row in trial.table(rule, estimator, *trial.simulate([rule], estimator, stage, range(50)).values())
        ]

    finalists = shortlist(trial.rules, evaluate(trial.rules, "shortcut", "search"), trial.settings.mse).finalists
    selection = Selection([Standing("model", True, True, 1, 1, 1, 1, "")], "accepted", [], "")
    return advise(trial, selection, finalists, [], evaluate(trial.named(finalists), "refit", "fresh"))[0]


def test_the_tac_is_near_the_truths_and_scales_with_the_catch():
    case = production_case(rng(), sd=0.05)
    plain, scaled = (advice_for(replace(case.data, values=case.data.values * [times, 1])) for times in (1, 1e6))
    assert (scaled.rule, scaled.tac) == (plain.rule, pytest.approx(1e6 * plain.tac, rel=1e-6))
    assert 0.6 < plain.tac / (0.2 * case.biomass[-1]) < 1.05
    assert plain.tac_lower < plain.tac < plain.tac_upper
    assert "No interim TAC was given for 1999" in " ".join(plain.warnings)


def test_a_stock_that_no_rule_can_save_in_time_gets_provisional_advice():
    case = production_case(rng(), sd=0.02, trip=np.linspace(0.3, 2.9, 24))
    advice = advice_for(case.data, mse={"years": 2})
    assert (advice.status, advice.tac < 5) == ("provisional", True)
    assert "No finalist" in advice.warnings[0]


def test_a_tac_far_above_every_past_catch_is_provisional():
    case = production_case(rng(), sd=0.002, trip=np.r_[np.linspace(0.05, 0.35, 12), np.linspace(0.35, 0.05, 12)])
    advice = advice_for(case.data)
    assert (advice.status, advice.tac > 1.5 * case.data.catch.max()) == ("provisional", True)
    assert "above the largest catch on record" in " ".join(advice.warnings)


def test_rivals_outside_the_interval_make_advice_doubtful_only_with_half_the_weight():
    tacs = {"base": np.arange(90.0, 110), "rival": np.full(20, 50.0)}
    assert [cautions.rivals("base", {"base": 1 - w, "rival": w}, tacs)[1] for w in (0.3, 0.6)] == [False, True]


def test_without_a_model_or_an_index_there_is_no_tac():
    data = production_case(rng()).data
    data.values[2:, 1] = np.nan
    advice, _ = advise_without_model(data, select([Diagnosis.of_failure("a", "no")], SelectionSettings()), Management())
    assert np.isnan(advice.tac)
    assert "cannot support a TAC" in advice.warnings[0]
