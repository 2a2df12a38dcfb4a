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
    checks = (
        [Check(check, "", 0, "warn" if check == "process_error" else "fail", f"{name} fails.", excludes)]
        if check
        else []
    )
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


def is_in_doubt(selection):
    return any(one.serious for one in selection.findings)


def test_the_smallest_isoline_wins_and_weights_follow_the_hindcast():
    selection = chosen(candidate("wide", 0.2), candidate("narrow", 0.1, error=0.12))
    assert (selection.base, is_in_doubt(selection)) == ("narrow", False)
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
    assert (weights["a"] / weights["b"], weights["blind"] / weights["a"]) == pytest.approx((1.2**5, 0.15))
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
    assert is_in_doubt(chosen(candidate("a", 0.1, check="retrospective")))
    nothing = chosen(candidate("a", 0.1, check="bounds", excludes=True), Diagnosis.of_failure("b", "no index"))
    assert (nothing.base, nothing.weights) == (None, {})
    assert "no index" in nothing.standings[1].reason


def test_no_candidates_at_all_is_model_free():
    assert chosen().base is None


def test_the_user_may_name_the_base_model_and_the_weights():
    selection = chosen(
        candidate("a", 0.1), candidate("b", 0.2, check="bounds", excludes=True), base="b", weights={"a": 3, "b": 1}
    )
    assert (selection.base, is_in_doubt(selection), selection.weights) == ("b", True, {"a": 0.75, "b": 0.25})


def test_a_model_that_ignores_compositions_is_only_a_cross_check():
    lumped = candidate("lumped", 0.05, error=0.05)
    ages = replace(candidate("ages", 0.3), has_compositions=True)
    selection = chosen(lumped, ages)
    assert (selection.base, selection.weights) == ("ages", {"ages": 1, "lumped": 0})
    assert [(one.cross_check, one.well_supported) for one in selection.standings] == [(False, True), (True, False)]
    assert chosen(lumped, ages, weights="hindcast").weights["lumped"] == pytest.approx(32 / 33)


def test_where_no_model_of_the_compositions_is_admissible_the_advice_says_what_it_ignores():
    ages = replace(candidate("ages", 0.3, check="refits", excludes=True), has_compositions=True)
    selection = chosen(candidate("lumped", 0.1), ages)
    assert [(one.text.code, one.serious) for one in selection.findings] == [("compositions_ignored", True)]
    assert not chosen(candidate("lumped", 0.1), ages, base="lumped").findings


def test_a_named_base_model_has_all_the_weight_unless_it_is_shared_on_purpose():
    both = [candidate("a", 0.1), candidate("b", 0.2)]
    assert chosen(*both, base="b").weights == {"a": 0, "b": 1}
    assert chosen(*both, base="b", weights="hindcast").weights == {"a": 0.5, "b": 0.5}
    assert select(both, SelectionSettings(base="b"), ensemble=True).weights == {"a": 0.5, "b": 0.5}


def test_the_order_of_candidates_does_not_matter_even_in_a_tie():
    orders = permutations([candidate("a", 0.1), candidate("b", 0.1), candidate("c", 0.3, error=0.08)])
    assert len({str([(s.model, s.weight, s.base) for s in chosen(*order).standings]) for order in orders}) == 1
