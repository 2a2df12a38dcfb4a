from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from helpers import rng

from tacflow.assess.checks import Check
from tacflow.assess.diagnosis import Diagnosis
from tacflow.assess.hindcast import Prediction
from tacflow.assess.selection import select
from tacflow.config.assessment import SelectionSettings


def candidate(name, sd, *, error=0.1, check=None, excludes=False, bias=0.0, at=0.0, proxy=False):
    checks = [Check(check, "", 0, "fail", f"{name} fails.", excludes)] if check else []
    predictions = [Prediction("i", "i", year, 1.0, np.exp(error), 1.0, -np.log(error)) for year in range(5)]
    return Diagnosis(
        name,
        checks,
        np.full(2, at + bias),
        at + rng().normal(0, sd, (500, 2)),
        predictions=predictions,
        uses_proxy=proxy,
    )


def chosen(*candidates, **settings):
    return select(list(candidates), SelectionSettings(**settings))


def test_the_smallest_isoline_wins_and_weights_follow_the_hindcast():
    selection = chosen(candidate("wide", 0.2), candidate("narrow", 0.1, error=0.12))
    assert (selection.base, selection.status) == ("narrow", "accepted")
    assert selection.weights["wide"] / selection.weights["narrow"] == pytest.approx(1.2**5)
    assert selection.standings[1].isoline_area / selection.standings[0].isoline_area == pytest.approx(4, rel=0.01)
    assert selection.standings[0].overlap["wide"] == 1
    assert selection.standings[1].overlap["narrow"] == pytest.approx(1 - np.exp(-5.99 / 8), abs=0.07)


@pytest.mark.parametrize(
    ("flaw", "words"),
    [
        ({"check": "bounds"}, "flattened against a bound"),
        ({"check": "retrospective"}, "fails a serious check"),
        ({"error": 0.2}, "clearly worse"),
        ({"check": "process_error"}, "lacks process error"),
        ({"proxy": True}, "of a proxy"),
        ({"bias": 0.4}, "larger isoline"),
        ({"check": "convergence", "excludes": True}, "narrow fails."),
    ],
)
def test_a_narrow_isoline_is_not_proof(flaw, words):
    selection = chosen(candidate("wide", 0.2), candidate("narrow", 0.1, **flaw))
    assert selection.base == "wide"
    assert words in selection.standings[1].reason


def test_a_model_that_fits_less_data_does_not_win_by_having_fewer_checks_to_fail():
    ages = replace(candidate("ages", 0.1, check="retrospective", proxy=True), series=[1, 2, 3])
    assert chosen(ages, replace(candidate("lumped", 0.2), series=[1])).base == "ages"


def test_isolines_of_about_one_size_are_told_apart_by_the_hindcast():
    selection = chosen(candidate("narrow", 0.1, error=0.11), candidate("skilful", 0.11))
    assert selection.base == "skilful"
    assert "about as small" in selection.standings[0].reason
    assert chosen(candidate("narrow", 0.1, error=0.101), candidate("skilful", 0.11)).base == "narrow"


def test_a_candidate_without_withheld_points_leaves_the_others_weights_alone():
    blind = replace(candidate("blind", 0.3), predictions=[])
    weights = chosen(candidate("a", 0.1), candidate("b", 0.2, error=0.12), blind).weights
    assert (weights["a"] / weights["b"], weights["blind"] / weights["a"]) == pytest.approx((1.2**5, np.exp(-1.92)))
    assert chosen(candidate("a", 0.5), blind).base == "a"


def test_models_that_lack_process_error_hold_at_most_half_the_weight():
    sure = [candidate(name, 0.1, check="process_error", error=error) for name, error in (("a", 0.1), ("b", 0.12))]
    weights = chosen(*sure, candidate("noisy", 0.3, error=0.2)).weights
    assert (weights["noisy"], weights["a"] / weights["b"]) == pytest.approx((0.5, 1.2**5))
    assert chosen(sure[0], candidate("noisy", 0.3, error=0.05)).weights["noisy"] == pytest.approx(32 / 33)


def test_a_surveys_ages_count_as_one_point_in_a_year():
    def by_age(one):
        return replace(one, predictions=[replace(p, series=f"age {a}") for p in one.predictions for a in range(9)])

    weights = chosen(by_age(candidate("a", 0.1)), by_age(candidate("b", 0.2, error=0.12))).weights
    assert weights["a"] / weights["b"] == pytest.approx(1.2**5)


def test_the_status_says_what_the_base_model_is_worth():
    assert chosen(candidate("a", 0.1, check="retrospective")).status == "provisional"
    nothing = chosen(candidate("a", 0.1, check="bounds", excludes=True), Diagnosis.of_failure("b", "no index"))
    assert (nothing.base, nothing.status, nothing.weights) == (None, "model_free", {})
    assert "no index" in nothing.standings[1].reason


def test_no_candidates_at_all_is_model_free():
    assert chosen().status == "model_free"


def test_the_user_may_name_the_base_model_and_the_weights():
    selection = chosen(
        candidate("a", 0.1), candidate("b", 0.2, check="bounds", excludes=True), base="b", weights={"a": 3, "b": 1}
    )
    assert (selection.base, selection.status, selection.weights) == ("b", "provisional", {"a": 0.75, "b": 0.25})


def test_isolines_that_do_not_meet_are_reported():
    assert "barely overlap" in chosen(candidate("a", 0.1), candidate("b", 0.2, at=2)).warnings[0]


def test_the_order_of_candidates_does_not_matter_even_in_a_tie():
    orders = permutations([candidate("a", 0.1), candidate("b", 0.1), candidate("c", 0.3, error=0.08)])
    assert len({str([(s.model, s.weight, s.base) for s in chosen(*order).standings]) for order in orders}) == 1
