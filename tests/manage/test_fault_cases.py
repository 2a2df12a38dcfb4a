"""The simulated cases of the reference data on which advice can go wrong. The truths are those given with them."""

import functools

import numpy as np
import pytest
from helpers import assessed

from tacflow import load_stock
from tacflow.assess.reference_points import Recipe
from tacflow.assess.whole import assess
from tacflow.config.assessment import ReferencePoints
from tacflow.config.models import Cohort, Production
from tacflow.manage.whole import manage

FEWER = {"bootstrap": {"replicates": 200}, "mse": {"replicates": 200, "confirm_replicates": 30}}


@pytest.fixture(scope="module")
def run(shared):
    @functools.cache
    def whole(name, folder="advice"):
        """The cases of wrong TACs are run with fewer replicates, for speed."""
        stock = load_stock(shared / "faults" / folder / name / "stock.yaml")
        settings = stock._settings.but(**FEWER) if folder == "tacs" else stock._settings
        return manage(assess(stock._data, settings.models, settings), settings)

    return whole


def data_of(shared, name):
    return load_stock(shared / "faults" / "advice" / name / "stock.yaml")._data


def said(advice, words):
    return any(words in text for text in advice.warnings)


def test_the_buffer_does_not_depend_on_where_a_bound_lies(shared):
    data = data_of(shared, "buffer-from-bound")
    usual, raised = (
        Recipe.of(assessed(data, Production(bounds=bounds), 1000), ReferencePoints(), 1)
        for bounds in ({}, {"r": (0.03, None)})
    )
    assert (usual.f_buffer, usual.b_buffer) == pytest.approx((raised.f_buffer, raised.b_buffer), rel=0.02)


def test_a_collapsed_stock_is_below_its_limit(run):
    advice = run("collapsed-stock-above-b-lim")[0]
    assert (advice.b_over_b_lim < 0.5, said(advice, "below B_lim")) == (True, True)


def test_a_collapsed_index_cuts_the_tac(run):
    advice = run("collapsed-stock-tac-rises")[0]
    assert (advice.tac < 2, said(advice, "near the bottom of its record")) == (True, True)


def test_a_dome_that_hides_biomass_is_excluded(run):
    assert run("dome-hides-biomass")[0].base_model is None


def test_a_first_age_of_3_gets_a_tac(run):
    advice = run("first-age-3-crash")[0]
    assert (advice.base_model, advice.tac > 0) == ("synthesis", True)


def test_a_model_free_rule_sees_the_survey_from_before_the_catch(run):
    assert run("index-before-catch-dropped")[0].tac == pytest.approx(61, abs=0.5)


def test_equilibria_are_of_mean_recruitment(shared):
    """With a log s.d. of 1.6, the mean of 40 year classes is itself known only to about 50%."""
    stock = assessed(data_of(shared, "median-recruitment"), Cohort(), 10).estimate()
    assert stock.equilibrium(np.zeros(1)).biomass[0] == pytest.approx(21_416, rel=0.5)
    assert stock.equilibrium(np.array([0.25])).catch[0] == pytest.approx(1609, rel=0.5)


def test_process_error_widens_the_interval_and_withholds_acceptance(run):
    advice = run("process-error-accepted")[0]
    assert advice.status == "provisional"
    assert np.log(advice.tac_upper / advice.tac_lower) > 1.5 * np.log(advice.base_tac_upper / advice.base_tac_lower)


def test_a_catch_that_is_not_fitted_withholds_acceptance(run):
    advice = run("total-catch-not-fitted")[0]
    assert (advice.status, said(advice, "catch")) == ("provisional", True)


def test_cpue_alone_gets_a_tac_below_the_true_catch_at_f_msy(run):
    advice = run("creeping-cpue", "tacs")[0]
    assert (0 < advice.tac < 29.9, said(advice, "Catchability may creep")) == (True, True)


def test_given_weights_reach_the_forecast(run):
    advice, evidence, _ = run("forecast-weights-ignored", "tacs")
    (first,) = (row for row in evidence.forecast if (row.quantity, row.year) == ("biomass", 2024))
    assert first.estimate == pytest.approx(10_366, rel=1e-3)
    assert advice.catch_at_f_lim == pytest.approx(2986, rel=0.1)


def test_a_healthy_stock_is_not_closed_because_no_closure_would_help(run):
    advice, evidence, _ = run("healthy-stock-closed", "tacs")
    assert (advice.bound_by, "closure_unsafe" in advice.status_reasons) == ("fallback", True)
    f_lim = next(one.value for one in evidence.reference_points if one.point == "f_lim")
    assert evidence.rule_curve[-1, 1] == pytest.approx(0.4 * f_lim, rel=0.01)


def test_ices_35_advises_nothing_below_its_limit(run):
    assert run("ices35-fishes-below-blim", "tacs")[0].tac == 0


def test_a_production_model_does_not_beat_one_that_fits_the_sizes(run):
    advice = run("production-beats-structure", "tacs")[0]
    assert (advice.base_model, advice.tac) == ("csa", pytest.approx(2568, rel=0.2))
