"""Numbers, F and Z at age give back what the models report. The data are simulated."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import SYNTHESIS, fitted, history, okhotsk, rich_data, rng

from tacflow.config.models import CatchSurvey, Cohort, External, Production, StateSpace
from tacflow.data.stock import GivenNumbers
from tacflow.examples import cases
from tacflow.models.registry import build_model

SEASON = {"start": 0.2, "length": 0.5}


def baranov(at, start=0.0, length=1.0):
    m = at.z - at.f
    return at.numbers * np.exp(-start * m) * at.f / (at.f + length * m) * (1 - np.exp(-at.f - length * m))


@pytest.mark.parametrize(
    "settings",
    [
        Cohort(season=SEASON),
        Cohort(season=SEASON, process_error=True),
        Cohort(season=SEASON, cohort_factor=True, natural_mortality="constant"),
        StateSpace(season=SEASON),
    ],
)
def test_models_by_age(settings):
    data = rich_data()
    model, life = build_model("model", settings, data), data.biology.schedules
    theta = model.starts()[0] + 0.1 * rng().standard_normal(len(model.parameters))
    at, reported = model.at_age(theta), model.history(theta[None], model.observed)
    assert (at.years.tolist(), at.ages.tolist(), at.classes) == (data.years.tolist(), list(range(2, 15)), "age")
    assert np.isnan([at.f[-1], at.z[-1]]).all()
    spawners = at.numbers * np.exp(-0.4 * at.z) * life.stock_weight * life.maturity  # 0.4 of M, and of the season
    assert spawners.sum(axis=1)[:-1] == pytest.approx(reported["ssb"][0, :-1])
    assert (baranov(at, **SEASON) * life.catch_weight).sum(axis=1)[:-1] == pytest.approx(
        reported["fitted_catch"][0, :-1]
    )
    assert at.f[:-1, 3:9].mean(axis=1) == pytest.approx(reported["fbar"][0, :-1])


def test_a_fit_to_exact_data_has_the_true_numbers_and_f():
    case = cases.cohort_case(rng(), sd=0, recruitment_sd=0)
    model, fit = fitted(case.data, SYNTHESIS)
    at = model.at_age(fit.theta)
    assert at.numbers == pytest.approx(case.history.numbers, rel=2e-3)
    assert at.f[:-1] == pytest.approx(case.history.f, rel=2e-3)


def test_three_groups():
    data = cases.size_group_case(rng()).data
    model, fit = fitted(data, CatchSurvey())
    at, reported = model.at_age(fit.theta), history(model, fit)
    assert (at.ages.tolist(), at.classes) == ([1, 2, 3], "group")
    assert at.numbers[:, 2] * data.group_weights[2] == pytest.approx(reported["ssb"])
    assert baranov(at)[:-1] @ data.group_weights == pytest.approx(reported["fitted_catch"][:-1])


def test_two_stages():
    data = cases.two_stage_case(rng()).data
    model, fit = fitted(data, CatchSurvey())
    at = model.at_age(fit.theta)
    assert at.numbers.sum(axis=1) == pytest.approx(history(model, fit)["biomass"])
    assert baranov(at, 0.5, 0.0).sum(axis=1)[:-1] == pytest.approx(data.catch)


def test_an_assessment_made_elsewhere():
    life, none = cases.POLLOCK, np.zeros(13)
    given = GivenNumbers(np.geomspace(900, 9, 13), none, cases.POLLOCK_SELECTIVITY, none)
    data = cases.stock_data(np.ones(3), {}, biology=cases.biology_of(life, 3, (5, 10)), given_numbers=given)
    model, fit = fitted(data, External(f=0.3, fixed={"sr_a": 900}))
    at = model.at_age(fit.theta)
    assert at.years.tolist() == [1977, 1978]
    assert at.numbers[1] @ (life.weight * life.maturity) == pytest.approx(history(model, fit)["ssb"][-1])
    next_catch = baranov(replace(at, numbers=at.numbers[::-1]))[0] @ life.weight
    assert next_catch == pytest.approx(model.population(fit.theta[None], model.observed).catch(np.array([0.3]))[0])


def test_a_production_model_has_no_ages():
    model = build_model("model", Production(), okhotsk())
    assert model.at_age(model.starts()[0]) is None
