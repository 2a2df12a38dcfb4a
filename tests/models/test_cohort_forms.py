"""The cohort factor, the median objective and the covariate of recruitment. The data are simulated."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import CALM, SYNTHESIS, WITH_PLUS, assessed, derivative_error, fitted, history, rich_data, rng, trial_of
from loops import at_estimate, trace_of

from tacflow.assess.quantities import estimates, quantities
from tacflow.assess.retrospective import peel_back
from tacflow.config.management import Noise
from tacflow.config.models import Cohort, StateSpace
from tacflow.data.stock import Environment
from tacflow.errors import FitError
from tacflow.examples.cases import POLLOCK_SELECTIVITY, cohort_case
from tacflow.models.parameters import UnknownName
from tacflow.models.registry import build_model
from tacflow.numerics.streams import Stream

WITH_FACTOR = SYNTHESIS.but(cohort_factor=True)
HARDER = {1980: 1.8, 1988: 1.8, 1995: 1.8}


def intervals(data):
    """The 95% interval of each year class's factor."""
    one = assessed(data, WITH_FACTOR, 60)
    found = quantities(one.model, one.replicates)
    own = {int(key[-4:]): values for key, values in found.items() if key.startswith("cohort_factor|")}
    return {year: np.quantile(values, [0.025, 0.975]) for year, values in own.items()}


@pytest.mark.parametrize(
    "settings",
    [
        Cohort(cohort_factor=True, season={"start": 0.2, "length": 0.5}, natural_mortality="constant"),
        Cohort(cohort_factor=(4, 9), process_error=True, recruitment="general"),
        Cohort(recruitment="mean"),
        StateSpace(recruitment="general"),
    ],
)
def test_derivatives_with_a_factor_and_a_covariate(settings):
    data = replace(rich_data(), environment=Environment("heat", np.arange(1970, 1990), rng().normal(size=20)))
    model = build_model("model", settings, data)
    assert derivative_error(model, model.starts()[0] + 0.1 * rng().standard_normal(len(model.parameters))) < 1e-6


def test_year_classes_that_were_fished_harder_are_found():
    for seed in range(3):
        found = intervals(cohort_case(rng(seed), factors=HARDER).data)
        assert set(sorted(found, key=lambda year: found[year][0])[-3:]) == set(HARDER)
        assert all(found[year][0] > 1.2 for year in HARDER)


def test_none_are_found_where_there_are_none():
    ends = np.array([pair for seed in range(5) for pair in intervals(cohort_case(rng(seed)).data).values()])
    assert np.mean((ends[:, 0] > 1) | (ends[:, 1] < 1)) < 0.05
    assert ends.min() > 0.85 and ends.max() < 1 / 0.85


def test_the_stock_carries_its_factors_on_and_settles_without_them():
    case = cohort_case(rng(), sd=0, recruitment_sd=0, life=WITH_PLUS, factors={2001: 2.0, 2003: 0.5})
    model, fit = fitted(case.data, WITH_FACTOR.but(equilibrium="median"))
    stock, f = model.operating(fit, fit.theta[None]), np.array([0.3])
    assert history(model, fit)["ssb"] == pytest.approx(case.biomass, rel=0.01)
    for year in (2008, 2009):
        true = POLLOCK_SELECTIVITY * [{2001: 2.0, 2003: 0.5}.get(year - age, 1) for age in WITH_PLUS.ages]
        assert stock.selectivity[0, 0] == pytest.approx(true / true[3:9].mean(), rel=0.03)
        stock = stock.step(f)
    long_run = stock.equilibrium(f)
    for _ in range(300):
        stock = stock.step(f)
    assert np.r_[stock.catch(f), stock.biomass()] == pytest.approx(np.r_[long_run.catch, long_run.biomass], rel=1e-6)


def test_the_operating_model_is_observed_as_the_fit_is():
    """Its data of next year are what the model, with that year added, expects."""
    model = build_model("model", Cohort(cohort_factor=True), rich_data())
    theta, f = model.starts()[:1] + 0.2 * rng().standard_normal(len(model.parameters)), np.array([0.3])
    stock = model.plain_stock(theta, model.states(theta, model.observed))
    seen = stock.observe(f)[0]
    later = model.on(model.data.extended(np.vstack([model.data.values[:-1], seen, seen * np.nan])))
    start = later.warm_start(model, theta, later.observed)
    start[0, later.layout.f_at[-1]] += np.log(f[0] / later.history(start, later.observed)["fbar"][0, -2])
    start[0, later.layout.n_at[-2, 0]] = np.log(stock.numbers[0, 0])
    expected, rows = np.exp(later.pose(np.ones(99), start).fitted(start)[0]), later.rows.row_of[-2]
    assert (rows >= 0).sum() > 20
    assert expected[rows[rows >= 0]] == pytest.approx(seen[rows >= 0])


def test_new_year_classes_draw_their_factors_and_refits_follow_them():
    one = assessed(cohort_case(rng(), sd=0.05, factors=HARDER).data, WITH_FACTOR, 10)
    stock = one.model.operating(one.fit, np.tile(one.fit.theta, (400, 1)))
    later = stock.step(np.full(400, 0.3), stock.shocks(Stream(("test",), range(400)), 1, Noise())[0])
    assert later.log_factors[:, 0].std() == pytest.approx(np.log(1.8) * np.sqrt(3 / 45), rel=0.25)
    errors = []
    for drawn in (0, 1):
        trial = trial_of(at_estimate(one), mse={"years": 6, "noise": CALM | {"selectivity": drawn}})
        perfect, refit = (trace_of(trial, estimator, count=12) for estimator in ("perfect", "refit"))
        assert not refit.failed.any()
        errors.append(np.log(refit.tac / perfect.tac))
    # A young year class that is fished hard looks like a large one, so drawn factors add error, but no bias.
    assert np.abs(errors[0]).max() < 0.02 < errors[1].std()
    assert abs(errors[1].mean()) < 0.03


@pytest.mark.parametrize("settings", [WITH_FACTOR, SYNTHESIS.but(objective="median")])
def test_peels_replicates_and_the_twin(settings):
    one = assessed(cohort_case(rng(), years=20, factors={1982: 1.8}, covariate_effect=0.1).data, settings, 20)
    assert len(one.replicates) == 20
    assert [peel.last_year for peel in peel_back(one.model, 2)[0]] == [1993, 1992]
    assert one.model.twin(one.fit).parameters.named("covariate_effect").size == 1


def test_a_window_may_not_hold_the_plus_group():
    with pytest.raises(UnknownName, match="two or more ages within 2–13"):
        build_model("model", Cohort(cohort_factor=(5, 14)), cohort_case(rng(), life=WITH_PLUS).data)


def test_the_median_objective_lowers_the_medians_and_resists_outliers():
    errors, medians = {"log_squares": [], "median": []}, {}
    for seed in range(6):
        case = cohort_case(random := rng(seed))
        case.data.values[:, 1:] *= np.where(random.random(case.data.values[:, 1:].shape) < 0.1, 8, 1)
        for objective, own in errors.items():
            model, fit = fitted(case.data, SYNTHESIS.but(objective=objective))
            assert fit.converged
            own.append(np.sqrt(np.mean(np.log(history(model, fit)["ssb"] / case.biomass) ** 2)))
            medians[objective] = np.median(np.abs(fit.residuals[model.rows.with_role("observation")]))
        assert medians["median"] < 0.8 * medians["log_squares"]
    assert np.mean(errors["median"]) < 0.7 * np.mean(errors["log_squares"])


@pytest.mark.parametrize("settings", [SYNTHESIS, Cohort(process_error=True), StateSpace()])
def test_the_covariates_coefficient_is_found_in_its_own_unit(settings):
    data = cohort_case(rng(), sd=0.1, recruitment_sd=0.05, survey_ages=3, covariate_effect=-0.2).data
    model, fit = fitted(data, settings)
    (found,) = [one for one in estimates(model, fit.theta) if one.quantity == "covariate_coefficient"]
    assert (found.subject, found.value) == ("temperature", pytest.approx(-0.2, abs=0.03))


def test_a_known_environment_foretells_the_next_recruits_and_the_future_has_the_pasts_scatter():
    case = cohort_case(rng(), sd=0.02, recruitment_sd=0.0, covariate_effect=0.25)
    (model, fit), (blind, other) = (fitted(case.data, SYNTHESIS.but(covariate=uses)) for uses in (None, False))
    assert history(model, fit)["recruitment"][-1] == pytest.approx(case.history.numbers[-1, 0], rel=0.03)
    assert not blind.parameters.named("covariate_effect").size
    stock = model.population(fit.theta[None], model.observed)
    assert stock.recruitment_sd[0] == pytest.approx(0.25 * case.data.environment.values.std(), rel=0.1)
    msy = [quantities(one, theta[None])["MSY"][0] for one, theta in ((model, fit.theta), (blind, other.theta))]
    assert msy[0] == pytest.approx(msy[1], rel=0.1)


def test_a_peel_does_not_see_the_later_environment_and_too_little_is_refused():
    data = cohort_case(rng(), covariate_effect=0.1).data
    assert data.until(2000).environment.years[-1] == 2000
    with pytest.raises(FitError, match="have a value for 5 of the year classes"):
        build_model("model", SYNTHESIS, replace(data, environment=data.environment.until(1977)))
    with pytest.raises(FitError, match="needs the table `environment`"):
        build_model("model", Cohort(covariate=True), replace(data, environment=None))
