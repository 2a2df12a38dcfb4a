import functools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import dense_jacobian, derivative_error, fitted, history, read, rich_data, rng
from pydantic import ValidationError

from tacflow.config.management import Noise
from tacflow.config.models import Cohort, StateSpace
from tacflow.examples.cases import cohort_case, surveyed_case
from tacflow.models.inference.objective import pose
from tacflow.models.parameters import UnknownName
from tacflow.models.registry import build_model
from tacflow.numerics.streams import Stream

OPTIONS = [
    {},
    {"recruitment": "random_walk", "f_steps": "common", "old_ages": "domed", "catch_multipliers": [1977, (1980, 1983)]},
    {"recruitment": "general", "f_steps": "none", "season": {"start": 0.2, "length": 0.5}, "total_catch": True},
    {"correlated_ages": True, "sd_by_prediction": True, "density_dependence": {"survey": [2, 3]}, "f_breaks": [1981]},
]


@functools.cache
def long_fit():
    return fitted(surveyed_case(rng(), years=120, f_sd=0.1, survival_sd=0.2).data, StateSpace())


def values(model, fit):
    return dict(zip((p.label for p in model.parameters), model.parameters.values(fit.theta), strict=True))


def with_columns(data, name, change):
    columns, table = [k for k, one in enumerate(data.series) if one.name == name], data.values.copy()
    table[:-1, columns] = change(table[:-1, columns])
    return replace(data, values=table)


@pytest.mark.parametrize("settings", OPTIONS)
def test_derivatives_match_finite_differences_and_fit_their_room(settings):
    model = build_model("model", StateSpace(**settings), rich_data())
    theta = model.starts()[0] + rng().normal(0, 0.05, len(model.parameters))
    raw, whitened = pose(model, np.ones(len(model.rows.groups))), model.pose(None, theta[None])
    pattern = dense_jacobian(whitened, theta) != 0
    assert derivative_error(model, theta) < 1e-6
    assert (dense_jacobian(raw, theta) != 0).sum() <= model.entries
    assert ((pattern.T @ pattern).argmax(axis=1) >= model.skyline())[pattern.any(axis=0)].all()


@pytest.mark.parametrize("settings", OPTIONS)
def test_the_operating_model_observes_what_the_fit_predicts(settings):
    data = rich_data()
    data.values[-1, [one.name == "survey" for one in data.series]] = 1.0
    model = build_model("model", StateSpace(**settings), data)
    theta, seen = (
        model.starts() + rng().normal(0, 0.2, len(model.parameters)),
        np.flatnonzero(model.rows.row_of[-1] >= 0),
    )
    stock = replace(model.population(theta, model.observed), m=data.biology.schedules.m[-1:])
    predicted = np.exp(pose(model, np.ones(len(model.rows.groups))).fitted(theta)[0])
    assert seen.size == 8
    assert stock.observe(stock.last_f)[0, seen] == pytest.approx(predicted[model.rows.row_of[-1, seen]])


def dense_score(model, fit, variances):
    """−2 ln L of the linearized model from the rows' covariance matrix, written out from the model's definition."""
    rows, states = model.rows, [k for k, p in enumerate(model.parameters) if not p.variance]
    theta = fit.theta.copy()
    theta[len(states) :] = variances
    own = values(model, replace(fit, theta=theta))
    source, part = (np.array([getattr(g, key) for g in rows.groups])[rows.group] for key in ("source", "part"))
    age = np.array([float(text.strip("age+") or 0) for text in part])
    sds = {"catch_at_age": "catch_sd", "survey": "index_sd.survey", "fishing": "f_sd", "survival": "survival_sd"}
    sd = np.array([own.get(sds.get(name, f"{name}_sd"), 2.0) for name in source])
    correlation, same_year = np.eye(len(rows)), rows.year[:, None] == rows.year
    for name, label in (("fishing", "f_correlation"), ("survey", "index_correlation.survey")):
        both = np.outer(source == name, source == name) & same_year
        pairs = own[label] ** np.abs(age[:, None] - age)
        correlation[both] = pairs[both]
    both = np.outer(source == "recruitment", source == "recruitment")
    correlation[both] = (own["recruitment_correlation"] ** np.abs(rows.year[:, None] - rows.year))[both]
    weight = np.linalg.inv(correlation * np.outer(sd, sd))
    jacobian = dense_jacobian(pose(model, np.ones(len(rows.groups))), fit.theta)[:, states]
    precision, away = model.parameters.precision, theta - model.parameters.centre
    normal = jacobian.T @ weight @ jacobian + np.diag(precision[states])
    pull = jacobian.T @ weight @ fit.residuals - (precision * away)[states]
    squares = fit.residuals @ weight @ fit.residuals + precision @ away**2 - pull @ np.linalg.solve(normal, pull)
    return squares - np.linalg.slogdet(weight)[1] + np.linalg.slogdet(normal)[1]


def test_the_variances_minimize_an_independent_marginal_likelihood():
    model, fit = fitted(surveyed_case(rng(), years=12).data, StateSpace(correlated_ages=True))
    best = fit.theta[[p.variance for p in model.parameters]]
    assert fit.converged
    assert fit.score == pytest.approx(dense_score(model, fit, best), abs=1e-4)
    for step in 0.1 * np.vstack([np.eye(best.size), -np.eye(best.size)]):
        assert dense_score(model, fit, best + step) > fit.score


def test_a_long_series_gives_back_its_variances_and_standard_normal_residuals():
    model, fit = long_fit()
    found, residuals = values(model, fit), model.residuals(fit)[model.rows.with_role("observation")]
    labels = ("catch_sd", "index_sd.survey", "survival_sd", "recruitment_sd", "f_sd", "f_correlation")
    assert [found[label] for label in labels] == pytest.approx([0.2, 0.3, 0.2, 0.5, 0.1, 0.8], rel=0.2)
    assert np.isnan(residuals).sum() < 30
    assert (np.nanmean(residuals), np.nanstd(residuals)) == pytest.approx((0, 1), abs=0.07)


def test_the_future_has_the_fitted_noise_in_survival_and_selectivity():
    model, fit = long_fit()
    stock, found = model.operating(fit, np.tile(fit.theta, (4000, 1))), values(model, fit)
    shocks = stock.shocks(Stream((1,), range(4000)), 1, Noise())[0]
    calm, noisy = stock.step(stock.last_f), stock.step(stock.last_f, shocks)
    luck, steps = (noisy.numbers / calm.numbers)[:, 1:], np.log(noisy.selectivity / calm.selectivity)[:, 0]
    assert (luck.mean(), np.log(luck).std()) == pytest.approx((1, found["survival_sd"]), rel=0.02)
    assert (steps[:, 0] - steps[:, 3]).var() == pytest.approx(
        2 * found["f_sd"] ** 2 * (1 - found["f_correlation"] ** 3), rel=0.07
    )
    still = stock.step(stock.last_f, replace(shocks, noise=Noise(survival=0, selectivity=0)))
    assert np.array_equal(still.numbers[:, 1:], calm.numbers[:, 1:])
    assert np.array_equal(still.selectivity, calm.selectivity)


def test_synthesis_with_process_error_also_carries_its_survival_noise_into_the_future():
    data = cohort_case(rng(), sd=0.1, survival_sd=0.2, survey_ages=6, years=25).data
    model, fit = fitted(data, Cohort(selectivity="logistic", process_error=True))
    assert model.operating(fit, fit.theta[None]).survival_sd[0, 1:] == pytest.approx(0.2, rel=0.25)


def test_year_effects_in_a_survey_are_found_and_simulated():
    data = with_columns(surveyed_case(rng()).data, "survey", lambda x: x * np.exp(rng(1).normal(0, 0.5, (len(x), 1))))
    model, fit = fitted(data, StateSpace(correlated_ages=["survey"]))
    rho = values(model, fit)["index_correlation.survey"]
    errors = model.new_errors(fit, rng().normal(size=(5000, 1, len(data.series))))[:, 0]
    assert rho == pytest.approx(0.25 / 0.34, abs=0.12)
    assert np.corrcoef(errors[:, 2], errors[:, 3])[0, 1] == pytest.approx(rho, abs=0.03)


@pytest.mark.parametrize("power", [1.0, 1.4])
def test_a_power_in_catchability_is_found(power):
    """It is estimated jointly with the states, which leaves it about 4% too high."""
    settings, found = StateSpace(density_dependence={"survey": [1, 3]}, ties={"index_sd": [[1, 3], [4, 7]]}), []
    for seed in range(6):
        data = surveyed_case(rng(seed), sd=0.5).data
        data = with_columns(data, "survey", lambda x: x ** np.where(np.arange(7) < 3, power, 1))
        found.append(values(*fitted(data, settings))["power.survey, ages 1–3"])
    assert np.mean(found) == pytest.approx(power, rel=0.07)


def test_unreported_catch_is_found():
    hidden = np.where((np.arange(35) >= 15) & (np.arange(35) <= 22), 2.0, 1.0)[:, None]
    data = with_columns(surveyed_case(rng(), sd=0.5, survival_sd=0.03).data, "catch_at_age", lambda x: x / hidden)
    model, fit = fitted(data, StateSpace(catch_multipliers=[(1990, 1997)]))
    assert values(model, fit)["catch_multiplier.1990"] == pytest.approx(2, rel=0.15)


def test_an_sd_that_grows_as_the_prediction_shrinks_is_found():
    def sampled(catch):
        cv2 = 0.04 * (catch / np.exp(np.log(catch).mean())) ** -0.7
        return catch * np.exp(np.sqrt(np.log1p(cv2)) * rng(1).normal(size=catch.shape))

    data = with_columns(surveyed_case(rng(), sd=0.1, years=60).data, "catch_at_age", sampled)
    found = values(*fitted(data, StateSpace(sd_by_prediction=["catch_at_age"])))
    assert (found["sd_growth.catch_at_age"], found["catch_sd"]) == pytest.approx((0.7, 0.2), rel=0.25)


@pytest.mark.parametrize("cv", ["absolute", "relative"])
def test_an_observation_with_a_huge_given_variance_is_all_but_ignored(cv):
    data = surveyed_case(rng(), years=20).data
    data.cv[:, 1:], row = 0.25, (-2, slice(1, 8))
    wild, blank = data.values.copy(), data.values.copy()
    wild[row], blank[row], data.cv[row] = 5 * wild[row], np.nan, 1e30
    ssb = [history(*fitted(replace(data, values=one), StateSpace(cv=cv)))["ssb"][-1] for one in (wild, blank)]
    assert ssb[0] == pytest.approx(ssb[1], rel=0.02)


def test_a_closure_years_without_ages_and_a_survey_a_year_ahead_are_fitted():
    case = surveyed_case(rng(), sd=0.3, f_sd=0.05, survival_sd=0.03)
    data, catches = replace(case.data, values=case.data.values.copy()), case.data.columns("catch_at_age")
    data.values[np.ix_([3, 4, 20, 34], catches)] = np.nan
    data.values[-1, 1:8] = data.values[-2, 1:8] / case.history.numbers_at(0.5)[-1, :7]
    data.values[-1, 1:8] *= (case.history.numbers[-1] * np.exp(-(case.history.f[-1] + 0.25) / 2))[:7]
    assert history(*fitted(data, StateSpace()))["ssb"] == pytest.approx(case.biomass, rel=0.2)
    model, fit = fitted(rich_data(), StateSpace())
    assert fit.converged
    assert history(model, fit)["fbar"][4] < 1e-8


def test_changing_units_changes_only_the_scale():
    data, settings = surveyed_case(rng(), years=15).data, StateSpace(**OPTIONS[3])
    other = with_columns(with_columns(data, "survey", lambda x: x * 1e6), "catch_at_age", lambda x: x * 1e3)
    ssb = [history(*fitted(one, settings))["ssb"] for one in (data, with_columns(other, "catch", lambda x: x * 1e3))]
    assert ssb[1] == pytest.approx(1e3 * ssb[0], rel=1e-3)


def test_ties_and_fixed_variances_are_obeyed_and_wrong_names_refused():
    data = surveyed_case(rng(), years=15).data
    model, fit = fitted(data, StateSpace(ties={"f": [4, 8], "q": {"survey": [2, 9]}}, fixed={"f_correlation": 0.5}))
    found = values(model, fit)
    assert np.ptp(model.f_at_age(fit.theta)[:, 3:], axis=1).max() == 0
    assert [label for label in found if label.startswith("q.")] == ["q.survey, age 1", "q.survey, ages 2–7"]
    assert found["f_correlation"] == pytest.approx(0.5)
    with pytest.raises(UnknownName, match="Did you mean `survey`"):
        build_model("model", StateSpace(correlated_ages=["survy"]), data)
    for settings in (
        {"ties": {"f": [[1, 3], [3, 5]]}},
        {"objective": "trimmed"},
        {"catch_multipliers": [1990, (1989, 1991)]},
    ):
        with pytest.raises(ValidationError):
            StateSpace(**settings)


SAM = {"recruitment": "random_walk"}
COD = SAM | {"ties": {"f": [], "q": [], "f_sd": [2, 6], "catch_sd": [3, 6], "index_sd": [2, 6]}}


@pytest.mark.parametrize(
    ("stock", "fbar", "settings", "reference"),
    [
        ("cod", (2, 4), COD, "reference_sam_unscaled_catch.csv"),
        ("cod", (2, 4), COD | {"catch_multipliers": list(range(1993, 2006))}, "reference_sam.csv"),
        ("herring", (2, 6), SAM | {"f_steps": "common", "ties": {"f": [7, 8], "q": []}}, "reference_sam.csv"),
    ],
)
def test_with_sams_settings_the_estimates_and_their_errors_are_sams(shared, stock, fbar, settings, reference):
    folder = shared / "stocks" / f"north_sea_{stock}"
    data = read(folder, data={"lowestoft": "."}, biology={"fbar_ages": fbar, "plus_group": True})
    (model, fit), sam = fitted(data, StateSpace(**settings)), pd.read_csv(folder / reference)
    drawn = model.history(model.replicates(fit, Stream((1,), range(1000)))[0], model.observed)["ssb"]
    widths = np.diff(np.log(np.quantile(drawn, [0.025, 0.975], axis=0)), axis=0)[0, : len(sam)]
    assert np.median(np.abs(history(model, fit)["ssb"][: len(sam)] / sam.ssb - 1)) <= 0.03
    assert 0.7 < np.median(widths / np.log(sam.ssb_upper / sam.ssb_lower)) < 1.5


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"correlated_ages": ["catch_at_age"]}, "no such series"),
        ({"density_dependence": {"survey": [(9, 10)]}}, "no age from 9 to 10"),
        ({"ties": {"f": [(20, 30)]}}, "no age from 20 to 30"),
        ({"fixed": {"f_correlation": 5}}, "must be below 1"),
    ],
)
def test_a_setting_that_could_do_nothing_is_refused(settings, words):
    with pytest.raises(UnknownName, match=words):
        fitted(surveyed_case(rng()).data, StateSpace(**settings))
