"""The operating models, and the shortcut that stands in for refits on them."""

import numpy as np
import pytest
from helpers import CALM, SYNTHESIS, assessed, rng, trial_of
from loops import CONSTANT_F, at_estimate, futures_of, stock, trace_of

from tacflow.examples import cases
from tacflow.manage.world.shortcut import Errors
from tacflow.numerics.streams import autocorrelated


def test_each_scenario_that_begins_in_the_future_has_its_known_effect():
    scenarios = {
        "creep": {"catchability_creep": 0.02},
        "poor": {"recruitment": 0.8},
        "sick": {"natural_mortality": 1.25, "refit": False},
        "theft": {"unreported_catch": 0.3, "refit": False},
    }
    mse = {"noise": CALM, "years": 100, "scenarios": scenarios}
    trial = trial_of(at_estimate(stock("production", True)), mse=mse, advice={"lead": 1})
    plain, poor, sick = (trace_of(trial, "perfect", CONSTANT_F, operating=k) for k in (None, "poor", "sick"))
    assert [x.biomass[0, -1] for x in (plain, poor, sick)] == pytest.approx([500, 375, 375], rel=1e-3)
    theft, creep = (trace_of(trial, "shortcut", CONSTANT_F, operating=k) for k in ("theft", "creep"))
    assert theft.biomass[0, -1] == pytest.approx(350, rel=1e-3)
    assert creep.f[0, :10] == pytest.approx(0.2 * 1.02 ** np.arange(10), rel=1e-4)
    assert [model.weight for model in trial.models] == [1, 0, 0, 0, 0]


def test_catch_that_was_always_misreported_only_scales_the_stock():
    mse = {"noise": CALM, "years": 80, "scenarios": {"theft": {"unreported_catch": 0.3}}}
    trial = trial_of(at_estimate(stock("production", True)), mse=mse)
    trace = trace_of(trial, "refit", CONSTANT_F, count=2, operating="theft")
    assert (trace.biomass[0, -1], trace.catch[0, -1], trace.tac[0, -1]) == pytest.approx((650, 130, 100), rel=2e-3)


def test_a_scenario_of_m_is_the_model_fitted_with_that_m():
    """The manager's M is too high, so the refit with the lower one finds the simulated truth."""
    case = cases.cohort_case(rng(), sd=0, recruitment_sd=0)
    wrong = assessed(case.data.with_mortality(1 / 0.7), SYNTHESIS, 10)
    trial = trial_of(wrong, mse={"default_scenarios": True})
    found = {one.name: one.weight for one in trial.models}
    assert found == pytest.approx(
        {"model": 0.6, "higher_m": 0.2, "lower_m": 0.2, "creeping_cpue": 0, "poor_recruitment": 0}
    )
    futures = futures_of(trial, 2, "lower_m")
    assert futures.stock.biomass() == pytest.approx(case.biomass[-1], rel=0.01)
    assert futures.points.f_lim == pytest.approx(case.f_msy, rel=0.01)


def test_a_scenario_with_a_default_ones_name_does_not_take_its_weight_away():
    mse = {"default_scenarios": True, "scenarios": {"lower_m": {"natural_mortality": 0.8}}}
    found = {one.name: one.weight for one in trial_of(stock("cohort"), mse=mse).models if one.weight}
    assert found == pytest.approx({"cohort": 0.6, "default_lower_m": 0.2, "higher_m": 0.2})


def test_an_m_that_is_too_high_shows_as_overfishing_and_the_shortcut_does_not_hide_it():
    mse = {"default_scenarios": True, "shortcut_errors": "refits", "years": 10, "confirm_replicates": 50}
    trial = trial_of(stock("cohort"), mse=mse, reference_points={"z": 0})

    def over_f_lim(operating, estimator):
        f = trace_of(trial, estimator, CONSTANT_F, 30, operating).f[:, 1:]
        return np.exp(np.log(f / futures_of(trial, 30, operating).points.f_lim[:, None]).mean())

    assert over_f_lim("lower_m", "refit") > 1.2 > 0.85 > over_f_lim("higher_m", "refit")
    for operating in ("cohort", "lower_m", "higher_m"):
        assert over_f_lim(operating, "shortcut") == pytest.approx(over_f_lim(operating, "refit"), rel=0.15)


def test_the_operating_model_has_the_fitted_survival_noise_and_a_drifting_selectivity():
    case = cases.surveyed_case(rng(), survival_sd=0.25)
    one = at_estimate(assessed(case.data, stock("state_space").model.settings, 10))
    futures = futures_of(trial_of(one, mse={"years": 2}), 2000)
    f = np.full(2000, 0.3)
    noisy, calm = futures.stock.step(f, futures.shocks[0]), futures.stock.step(f)
    assert np.log(noisy.numbers / calm.numbers)[:, 1:].std(axis=0) == pytest.approx(0.25, rel=0.25)
    assert np.log(noisy.selectivity[:, 0, 0]).std() > 0.05 > np.log(calm.selectivity[:, 0, 0]).std()


def test_the_shortcut_recovers_the_bias_size_and_autocorrelation_of_a_sample():
    sample = np.array([0.1, -0.3]) + np.array([0.2, 0.4]) * autocorrelated(rng().normal(size=(400, 20, 2)), 0.6)
    errors = Errors.of_refits(sample, None)
    paths = errors.paths(sample[:, 0], rng(1).normal(size=(400, 20, 2)))
    assert errors.autocorrelation == pytest.approx([0.6, 0.6], abs=0.03)
    assert paths.mean(axis=(0, 1)) == pytest.approx([0.1, -0.3], abs=0.03)
    assert paths.std(axis=(0, 1)) == pytest.approx([0.2, 0.4], rel=0.05)


@pytest.mark.parametrize(("futures", "failed"), [(1, 0), (1, 9), (30, 9)])
def test_a_sample_of_too_few_refits_is_not_fitted(futures, failed):
    sample = rng().normal(size=(futures, 10, 2))
    sample[:, 10 - failed :] = np.nan
    assert Errors.of_refits(sample, None) is None


def test_without_refits_the_shortcuts_error_has_the_replicates_size_and_the_usual_autocorrelation():
    first = rng().normal(0, [0.1, 0.3], (2000, 2))
    paths = Errors.of_replicates(first, None).paths(first, rng(1).normal(size=(2000, 20, 2)))
    assert paths[:, -1].std(axis=0) == pytest.approx([0.1, 0.3], rel=0.06)
    assert np.corrcoef(paths[:, :-1, 1].ravel(), paths[:, 1:, 1].ravel())[0, 1] == pytest.approx(0.7, abs=0.02)
