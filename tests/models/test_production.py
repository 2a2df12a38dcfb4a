from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import PAPER, derivative_error, fitted, history, okhotsk, read, rng, value
from scipy import integrate, optimize

from tacflow.assess.quantities import estimates
from tacflow.config.models import Production
from tacflow.data.stock import Series
from tacflow.errors import FitError
from tacflow.examples import cases
from tacflow.models.production.population import ProductionStock

CURVES = {"schaefer": 2.0, "fox": 1.0, "pella_tomlinson": 3.0}
DYNAMICS = ["discrete", "continuous", "babayan_kizner"]
OBJECTIVES = ["log_squares", "squares", "median", "trimmed", "winsorized"]


def stock(size, r, k, shape=2.0, continuous=False):
    size, r, k, p = (np.array([x], float) for x in (size, r, k, shape - 1))
    return ProductionStock(0 * r, size, r, k, p, np.full((1, 1), np.nan), np.full(1, np.nan), continuous)


def scalars(model, fit):
    return {row.quantity: row.value for row in estimates(model, fit.theta) if row.year is None}


def test_the_published_okhotsk_fit():
    model, fit = fitted(okhotsk(), PAPER)
    found = scalars(model, fit)
    assert [found[name] for name in ("r", "q", "K", "MSY")] == pytest.approx([0.58659, 0.012465, 3400, 498.6], rel=3e-5)
    assert history(model, fit)["biomass"][-2] == pytest.approx(2874, abs=0.5)


def test_without_the_bound_okhotsk_runs_off_and_the_discrete_form_is_unsound():
    assert value(*fitted(okhotsk(), PAPER.but(bounds={})), "K") > 100 * 3400
    model, fit = fitted(okhotsk(), PAPER.but(dynamics="discrete"))
    assert value(model, fit, "r") == pytest.approx(2, abs=0.1)
    assert "oscillate" in model.impossibilities(fit.theta)[0]


def test_the_published_okhotsk_forecast():
    f, sizes = 499.7 / 1699.6, []
    now = stock(2525, 2 * f, 2 * 1699.6, continuous=True)
    for _ in range(20):
        sizes.append(now.biomass()[0])
        now = now.step(np.array([f]))
    printed = [
        2247,
        2077,
        1966,
        1890,
        1838,
        1800,
        1774,
        1754,
        1740,
        1729,
        1722,
        1716,
        1712,
        1709,
        1706,
        1705,
        1703,
        1702,
        1702,
    ]
    assert sizes[1:] == pytest.approx(printed, abs=1)
    assert f * np.array(sizes[:3]) == pytest.approx([742, 661, 611], abs=1)


def test_the_published_shrimp_reference_points():
    shrimp = stock(1, 4 * 1.968 / 23.179, 23.179, continuous=True)
    assert (shrimp.equilibrium(shrimp.f_msy()).biomass[0], shrimp.f_msy()[0]) == pytest.approx((11.59, 0.17), abs=0.005)


@pytest.mark.parametrize("curve", ["schaefer", "fox"])
@pytest.mark.parametrize("name", ["albacore", "hake", "lobster"])
def test_the_polacheck_stocks(shared, name, curve):
    folder = shared / "stocks" / "polacheck" / name
    model, fit = fitted(read(folder, data={"catch": "catch.csv", "indices": "indices.csv"}), Production(curve=curve))
    found, theirs = (
        scalars(model, fit),
        pd.read_csv(folder / "reference_observation_error.csv").query(f"model == {curve!r}"),
    )
    ours = [
        *(found[key] for key in ("r", "K", "q")),
        fit.sd[0],
        found["MSY"],
        found["B_MSY"],
        *history(model, fit)["biomass"][-2:] / found["B_MSY"],
    ]
    for _, row in theirs.iterrows():
        assert ours == pytest.approx(
            row[["r", "K", "q", "sigma", "msy", "bmsy", "b_last_over_bmsy", "b_next_over_bmsy"]].tolist(), rel=1e-3
        )


def two_indices(sd=0.1):
    case = cases.production_case(rng(), sd=sd)
    survey = cases.noisy(0.5 * (0.7 * case.biomass[:-1] + 0.3 * case.biomass[1:]), 2.5 * sd, rng(1))
    survey[[0, 1, 7, 15]] = np.nan
    return cases.stock_data(
        case.data.catch,
        {Series("index", "cpue"): case.data.values[:-1, 1], Series("index", "survey", timing=0.3): survey},
    )


@pytest.mark.parametrize("objective", ["log_squares", "squares"])
@pytest.mark.parametrize("dynamics", DYNAMICS)
@pytest.mark.parametrize("curve", CURVES)
def test_derivatives_match_finite_differences(curve, dynamics, objective):
    model, fit = fitted(
        two_indices(), Production(curve=curve, dynamics=dynamics, objective=objective, initial_depletion="estimate")
    )
    assert derivative_error(model, fit.theta + 0.01) < 1e-6


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("curve", CURVES)
def test_noise_free_data_give_back_the_truth(curve, objective):
    case = cases.production_case(rng(), sd=0, shape=CURVES[curve])
    model, fit = fitted(case.data, Production(curve=curve, objective=objective))
    assert history(model, fit)["biomass"] == pytest.approx(case.biomass, rel=1e-4)
    assert scalars(model, fit)["F_MSY"] == pytest.approx(0.2, rel=1e-4)


@pytest.mark.parametrize("curve", CURVES)
def test_the_continuous_form_matches_an_ode_solver(curve):
    shape, b, means, f = CURVES[curve], 700.0, [], 0.2 * cases.two_way_trip(20)
    for rate in f:

        def change(_, y, rate=rate):
            growth = np.log(1000 / y[0]) if shape == 1 else (1 - (y[0] / 1000) ** (shape - 1)) / (shape - 1)
            return [0.2 * shape * y[0] * growth - rate * y[0], y[0]]

        b, mean = integrate.solve_ivp(change, (0, 1), [b, 0], rtol=1e-11, atol=1e-11).y[:, -1]
        means.append(mean)
    data = cases.stock_data(f * means, {Series("index", "cpue"): 0.01 * np.array(means)})
    model, fit = fitted(data, Production(curve=curve, dynamics="continuous", initial_depletion="estimate"))
    assert [value(model, fit, name) for name in ("K", "initial_depletion")] == pytest.approx([1000, 0.7], rel=1e-4)
    assert history(model, fit)["fbar"][:-1] == pytest.approx(f, rel=1e-4)
    assert model.population(fit.theta[None], model.observed).biomass() == pytest.approx(b, rel=1e-4)


def test_indices_with_gaps_and_a_prior_reach_the_likelihood_that_scipy_finds():
    data = two_indices()
    _, fit = fitted(data, Production(priors={"r": {"median": 0.25, "sd": 0.2}}))

    def deviance(x):
        r, k = np.exp(x)
        b = [k]
        for catch in data.catch:
            b.append(max(b[-1] + r * b[-1] * (1 - b[-1] / k) - catch, 1))
        b = np.array(b)
        logs = [np.log(data.values[:-1, c] / seen) for c, seen in ((1, b[:-1]), (2, 0.7 * b[:-1] + 0.3 * b[1:]))]
        return sum(np.isfinite(one).sum() * np.log(np.nanvar(one)) for one in logs) + (np.log(r / 0.25) / 0.2) ** 2

    best = optimize.minimize(
        deviance, np.log([0.4, 1100]), method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-12}
    ).x
    assert fit.theta[:2] == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize(
    "settings", [{"objective": "median"}, {"objective": "trimmed"}, {"objective": "winsorized"}, "cv"]
)
def test_an_outlier_is_resisted_by_a_robust_objective_or_a_large_cv(settings):
    case = cases.production_case(rng(), sd=0.02)
    case.data.values[-3, 1] *= 6
    errors = [abs(history(*fitted(case.data, Production()))["biomass"][-1] / case.biomass[-1] - 1)]
    if settings == "cv":
        case.data.cv[:, 1], case.data.cv[-3, 1], settings = 0.05, 5, {}
    errors.append(abs(history(*fitted(case.data, Production(**settings)))["biomass"][-1] / case.biomass[-1] - 1))
    assert errors[1] < errors[0] / 2


def test_fixed_values_and_bounds_hold():
    model, fit = fitted(two_indices(), Production(fixed={"q.survey": 0.4}, bounds={"r": (0.5, None)}))
    assert [value(model, fit, "q.survey"), value(model, fit, "r")] == pytest.approx([0.4, 0.5])


@pytest.mark.parametrize("objective", ["log_squares", "squares"])
@pytest.mark.parametrize("dynamics", DYNAMICS)
def test_units_change_only_the_scale(dynamics, objective):
    data, settings = two_indices(0.04), Production(dynamics=dynamics, objective=objective)
    plain, scaled = (
        history(*fitted(one, settings))["biomass"]
        for one in (data, replace(data, values=data.values * [1e6, 1e-5, 1e4]))
    )
    assert scaled == pytest.approx(1e6 * plain, rel=1e-6)


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize(("shape", "share"), [(2.0, 0.5), (1.0, 1 / np.e), (3.0, 3**-0.5)])
def test_fishing_at_f_msy_settles_at_b_msy_and_msy(shape, share, continuous):
    now = stock(900, 0.2 * shape, 1000, shape, continuous)
    for _ in range(200):
        now = now.step(now.f_msy())
    assert (now.biomass()[0], now.catch(now.f_msy())[0]) == pytest.approx((1000 * share, 200 * share))
    assert now.f_for(np.array([200 * share]), 2.0) == pytest.approx(0.2)


def test_too_little_data_is_a_failure_with_a_reason():
    with pytest.raises(FitError, match="4 usable index values are too few"):
        fitted(okhotsk().until(2001), Production())
