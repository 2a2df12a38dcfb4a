import numpy as np
import pytest
from helpers import fitted, history, rng, value
from pydantic import ValidationError
from scipy import stats

from tacflow.assess.bootstrap import replicate_arrays
from tacflow.config.management import Noise
from tacflow.config.models import Production
from tacflow.examples.cases import production_case
from tacflow.examples.dynamics import two_way_trip
from tacflow.models.production.population import ProductionStock
from tacflow.models.registry import build_model
from tacflow.numerics.streams import Stream

PROCESS = Production(process_error=True)
TRUTH = {"r": 0.4, "K": 1000, "q": 0.01, "initial_depletion": 1, "process_sd": 0.1, "index_sd": 0.15}


def on_a_grid(data, timing):
    """The exact filter of the true model: −2 ln L, and the mean and s.d. of the last log biomass."""
    z = np.linspace(np.log(20), np.log(3000), 900)
    density, biomass, total = 1.0 * (np.abs(z - np.log(1000)).argmin() == np.arange(z.size)), np.exp(z), 0.0
    for catch, index in zip(data.catch, data.values[:, 1], strict=False):
        later = np.maximum(biomass * (1.4 - 0.4 * biomass / 1000) - catch, 1e-3)
        density *= stats.norm.pdf(np.log(index), np.log(0.01 * (biomass + timing * (later - biomass))), 0.15)
        total, step = total - 2 * np.log(density.sum()), stats.norm.pdf(z, np.log(later)[:, None] - 0.005, 0.1)
        density = density / density.sum() @ step * (z[1] - z[0])
    mean = density @ z / density.sum()
    return total - data.catch.size * np.log(2 * np.pi), mean, np.sqrt(density @ (z - mean) ** 2 / density.sum())


@pytest.mark.parametrize(("seed", "timing"), [(0, 0.0), (1, 0.0), (2, 0.5)])
def test_the_filter_is_close_to_exact_integration(seed, timing):
    data = production_case(rng(seed), process_sd=0.1, timing=timing).data
    model, fit = fitted(data, PROCESS.but(fixed=TRUTH))
    score, mean, sd = on_a_grid(data, timing)
    last = np.log(model.history(model.replicates(fit, Stream((1,), range(3000)))[0], model.observed)["biomass"][:, -1])
    assert fit.score - 50 * data.catch.size == pytest.approx(score, abs=1.5)
    assert (last.mean(), last.std()) == pytest.approx((mean, sd), abs=0.025)


@pytest.mark.parametrize("dynamics", ["discrete", "continuous"])
def test_without_noise_it_is_the_observation_error_model(dynamics):
    data, plain = production_case(rng(), sd=0.05, timing=0.3).data, Production(dynamics=dynamics)
    flat = {name: {"median": 1, "sd": 1e3} for name in ("r", "K")}
    calm = plain.but(process_error=True, initial_depletion=1, fixed={"process_sd": 1e-4}, priors=flat)
    assert history(*fitted(data, calm))["biomass"] == pytest.approx(history(*fitted(data, plain))["biomass"], rel=1e-3)


def test_a_long_series_parts_process_from_observation_error():
    trip = 1 + 0.8 * np.sin(np.arange(250) / 5)
    model, fit = fitted(production_case(rng(), years=250, trip=trip, process_sd=0.1).data, PROCESS)
    labels = ("r", "K", "process_sd", "index_sd.cpue")
    assert [value(model, fit, label) for label in labels] == pytest.approx([0.4, 1000, 0.1, 0.15], rel=0.2)
    assert np.nanstd(model.residuals(fit)) == pytest.approx(1, abs=0.05)


def test_intervals_hold_a_noisy_stock_where_those_without_process_error_do_not():
    held = np.zeros(2)
    for seed in range(20):
        case = production_case(rng([7, seed]), process_sd=0.1)
        for k, settings in enumerate((PROCESS, Production())):
            last = replicate_arrays(*fitted(case.data, settings), Stream((seed,), range(200)))["biomass"][:, -2]
            held[k] += np.nanquantile(last, 0.05) <= case.biomass[-2] <= np.nanquantile(last, 0.95)
    assert held[0] >= 15 > held[1] + 3


@pytest.mark.parametrize(("r", "p", "continuous"), [(0.4, 1, False), (0.2, 0, False), (0.3, 0.5, True)])
def test_msy_is_the_mean_catch_of_a_noisy_stock(r, p, continuous):
    one, count = np.ones(4000), 4000
    stock = ProductionStock(one, 400 * one, r * one, 1000 * one, p * one, one[:, None], one[:1], continuous, 0.15 * one)
    f, catches = stock.f_msy(), []
    expected = stock.equilibrium(f).catch[0]
    for shocks in stock.shocks(Stream((1,), range(count)), 90, Noise()):
        stock = stock.step(f, shocks)
        catches.append(stock.catch(f).mean())
    assert np.mean(catches[40:]) == pytest.approx(expected, rel=0.02)
    assert expected < 0.985 * 1000 * r * (np.exp(-1) if p == 0 else (1 + p) ** (-1 / p - 1))


@pytest.mark.parametrize(
    ("settings", "median"),
    [
        ({}, 0.3),
        ({"curve": "fox"}, 0.15),
        ({"resilience": "medium"}, 0.4),
        ({"life_history": {"m": 0.2}}, 0.348),
        ({"life_history": {"max_age": 30}}, 0.378),
        ({"priors": {"r": {"median": 0.9, "sd": 0.1}}}, 0.9),
    ],
)
def test_the_prior_on_r(settings, median):
    model = build_model("model", PROCESS.but(**settings), production_case(rng()).data)
    assert model.parameters.all[0].prior[0] == pytest.approx(median, rel=2e-3)


@pytest.mark.parametrize(
    "settings",
    [
        {"dynamics": "babayan_kizner"},
        {"objective": "squares"},
        {"resilience": "low", "fixed": {"r": 1}},
        {"life_history": {}},
    ],
)
def test_settings_that_contradict_each_other_are_refused(settings):
    with pytest.raises(ValidationError):
        PROCESS.but(**settings)


def test_replicates_stay_possible_where_the_index_ends_long_before_the_catch():
    data = production_case(rng(), years=36, process_sd=0.1, trip=np.r_[two_way_trip(20), np.full(16, 1.3)]).data
    data.values[-13:, 1] = np.nan
    model, fit = fitted(data, PROCESS)
    theta = model.replicates(fit, Stream((1,), range(1000)))[0]
    assert (model.history(theta, model.observed)["biomass"] / np.exp(theta[:, [1]])).max() < 4


def test_the_estimate_of_the_process_sd_is_not_shrunk():
    """The posterior's mode is near 0.04 on these data."""
    runs = [fitted(production_case(rng(seed), process_sd=0.1).data, PROCESS) for seed in range(8)]
    assert np.median([value(*run, "process_sd") for run in runs]) == pytest.approx(0.1, rel=0.4)


def test_a_given_sd_leaves_babayan_kizners_errors_correlated():
    data, free = production_case(rng(), sd=0.08, timing=0.5).data, Production(dynamics="babayan_kizner")
    model, fit = fitted(data, free)
    runs = (model, fit), fitted(data, free.but(sd={"cpue": fit.sd[0]}))
    estimated, given = (one.replicates(own, Stream((1,), range(400)))[0][:, 0].std() for one, own in runs)
    assert given == pytest.approx(estimated, rel=0.3)


def test_babayan_kizner_intervals_are_about_as_wide_as_the_estimates_scatter():
    """Resampling its residuals as if they were independent makes them over 2.5 times as wide."""
    estimates, ends = [], []
    for seed in range(150):
        data = production_case(rng([8, seed]), sd=0.08, timing=0.5).data
        model, fit = fitted(data, Production(dynamics="babayan_kizner"))
        theta, found = model.replicates(fit, Stream((seed,), range(200)))
        estimates.append(fit.theta[0])
        ends.append(np.quantile(theta[found, 0], [0.05, 0.95]))
    low, high = np.transpose(ends)
    assert 0.8 < np.median(high - low) / np.diff(np.quantile(estimates, [0.05, 0.95]))[0] < 1.5
    assert 0.83 <= np.mean((low < np.log(0.4)) & (np.log(0.4) < high)) <= 0.97
