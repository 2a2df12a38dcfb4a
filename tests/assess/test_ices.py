"""ICES's recipe for F_MSY, on simulated stocks."""

import numpy as np
import pytest
from helpers import SYNTHESIS, assessed, rng

from tacflow.assess import ices
from tacflow.assess.reference_points import Recipe
from tacflow.config.assessment import ReferencePoints
from tacflow.config.models import Cohort, Production
from tacflow.examples import cases


@pytest.fixture(autouse=True)
def fewer_resamples(monkeypatch):
    monkeypatch.setattr(ices, "RESAMPLES", 50)


def test_without_any_noise_schaefers_points_are_the_closed_forms(monkeypatch):
    """Yield is F·K·(1 − F/r), so it is within 5% of MSY for F = F_MSY·(1 ± √0.05). Biomass is 300 at F = 0.7·r."""
    monkeypatch.setattr(ices, "F_ERROR_SD", 0.0)
    found = ices.ices_points(assessed(cases.production_case(rng(), sd=0).data, Production(), 10), 300, 1, 1)
    assert [found.peak, found.lower, found.upper] == pytest.approx(
        0.2 * (1 + np.sqrt(0.05) * np.array([0, -1, 1])), rel=0.02
    )
    assert 0.28 / 1.16 < found.f_p05 <= 0.28  # without noise the risk is a step, which lies between two Fs of the grid


def test_f_p05_has_a_risk_of_5_percent_in_a_plain_simulation():
    found = ices.ices_points(assessed(cases.production_case(rng(), sd=0).data, Production(), 10), 350, 490, 1)
    draw, biomass, error, below = rng(1), np.full(2000, 500.0), np.zeros(2000), []
    for _ in range(150):
        error = 0.423 * error + draw.normal(0, 0.212, 2000)
        biomass = biomass * (
            1 + 0.4 * (1 - biomass / 1000) - found.f_p05 * np.minimum(biomass / 490, 1) * np.exp(error)
        )
        below.append(np.mean(biomass < 350))
    assert np.mean(below[-50:]) == pytest.approx(0.05, abs=0.02)


def test_the_peak_is_near_the_true_f_msy_and_f_p05_caps_it():
    case = cases.cohort_case(rng(), sd=0.01, recruitment_sd=0.05)
    one = assessed(case.data, Cohort(selectivity="logistic"), 10)
    b_msy = one.estimate().equilibrium(np.array([case.f_msy])).biomass[0]
    low, high = (ices.ices_points(one, share * b_msy, 1.39 * share * b_msy, 1) for share in (0.2, 1.3))
    assert low.lower < low.f_msy == low.peak == pytest.approx(case.f_msy, rel=0.15)
    assert high.f_msy == high.upper == high.f_p05 < high.peak


@pytest.mark.parametrize("name", ["f_msy", "f_target"])
def test_official_points_are_taken_as_given(name):
    one = assessed(cases.cohort_case(rng()).data, SYNTHESIS, 10)
    found = Recipe.of(one, ReferencePoints(basis="ices", z=0, b_lim=500, **{name: 0.9}), 1).at_estimate(one)
    assert (found.f_target[0], found.b_lim[0], found.b_target[0]) == pytest.approx((0.9, 500, 694.8), rel=1e-4)
