from dataclasses import replace

import baselines
import numpy as np
import pandas as pd
import pytest
from helpers import SYNTHESIS, WITH_PLUS, dense_jacobian, derivative_error, fitted, history, read, rich_data, rng, value

from tacflow.assess import equilibrium_points as points
from tacflow.config.models import Cohort, External, Season
from tacflow.data.stock import GivenNumbers, Series
from tacflow.examples import cases
from tacflow.examples.cases import POLLOCK, POLLOCK_SELECTIVITY, cohort_case
from tacflow.examples.dynamics import Structured, logistic, two_way_trip
from tacflow.models.inference.objective import pose
from tacflow.models.inference.resampling import bootstrap
from tacflow.models.registry import build_model
from tacflow.numerics.streams import Stream


def given_stock(life, selectivity, fbar=(5, 10), catch_weight=None, sd=0.0, numbers=None, **settings):
    """A stock from given numbers, as an assessment made elsewhere."""
    biology, ones = cases.biology_of(life, 3, fbar), np.ones(life.ages.size)
    if catch_weight is not None:
        biology.schedules.catch_weight[:] = catch_weight
    data = cases.stock_data(
        np.ones(3),
        {},
        biology=biology,
        given_numbers=GivenNumbers(100 * ones if numbers is None else numbers, sd * ones, selectivity, 0 * ones),
    )
    settings = {
        "recruitment": "ricker" if life.ricker else "beverton_holt",
        "fixed": {"sr_a": life.sr_a, "sr_b": life.sr_b},
        "equilibrium": "median",  # as in the published figures, which have no scatter in recruitment
    } | settings
    model, fit = fitted(data, External(**settings))
    return model.population(fit.theta[None], model.observed), model, fit


def test_the_kamchatka_reference_points():
    stock = given_stock(POLLOCK, POLLOCK_SELECTIVITY)[0]
    full = POLLOCK_SELECTIVITY[3:9].mean()  # the paper's F is at full selection, and ours is Fbar
    found = np.concatenate([points.f_tenth(stock), points.f_max(stock), points.f_spr(stock, 0.4), stock.f_msy()]) / full
    assert found == pytest.approx([0.3772, 1.0753, 0.4601, 0.4547], abs=6e-5)
    assert stock.equilibrium(np.array([0.3 * full])).biomass == pytest.approx(879.3, abs=0.06)


def test_the_plaice_reference_points_equal_flbrps(shared):
    folder = shared / "stocks" / "north_sea_plaice"
    ages, curve = (
        pd.read_csv(folder / "reference_flbrp_inputs.csv"),
        pd.read_csv(folder / "reference_flbrp_stock_recruit.csv").iloc[0],
    )
    life = cases.LifeHistory(
        *(ages[name].to_numpy() for name in ("age", "m", "stock_weight", "maturity")),
        np.r_[np.ones(9), 0],
        curve.a / curve.b,
        1 / curve.b,
        False,
        1,
    )
    stock = given_stock(life, ages.selectivity.to_numpy(), (2, 6), ages.catch_weight.to_numpy())[0]
    theirs = pd.read_csv(folder / "reference_flbrp.csv").query("yield_basis == 'catch'")
    ours = np.concatenate(
        [
            [0],
            points.f_tenth(stock),
            points.f_max(stock),
            points.f_spr(stock, 0.3),
            stock.f_msy(),
            points.f_crash(stock),
        ]
    )
    at = stock.take(np.zeros(6, int)).equilibrium(ours)
    assert ours == pytest.approx(theirs.fbar.to_numpy(), rel=1e-4)
    assert np.r_[at.catch, at.biomass] == pytest.approx(np.r_[theirs["yield"], theirs.ssb], rel=1e-4, abs=1e-2)


@pytest.mark.parametrize(
    ("curve", "fixed"),
    [
        ("ricker", {"sr_a": 4.24, "sr_b": 1.12e-3}),
        ("beverton_holt", {"sr_a": 6, "sr_b": 3e-3}),
        ("hockey_stick", {"sr_a": 3, "sr_b": 500}),
        ("general", {"sr_a": 6, "sr_b": 4e-4, "sr_c": 2e-3, "sr_gamma": 0.7}),
        ("mean", {"sr_a": 1500}),
    ],
)
def test_fishing_at_f_msy_settles_at_the_equilibrium_under_every_curve(curve, fixed):
    stock = given_stock(
        WITH_PLUS, POLLOCK_SELECTIVITY, recruitment=curve, fixed=fixed, season=Season(start=0.2, length=0.5)
    )[0]
    f = 0.9 * stock.f_msy() if curve == "hockey_stick" else stock.f_msy()
    for _ in range(400):
        stock = stock.step(f)
    at = stock.equilibrium(f)
    assert np.r_[stock.biomass(), stock.catch(f), stock.exploitable()] == pytest.approx(
        np.r_[at.biomass, at.catch, at.exploitable], rel=1e-6
    )
    assert stock.f_for(at.catch, 5.0) == pytest.approx(f)


def test_a_flat_topped_yield_curve_gets_a_proxy():
    stock = given_stock(replace(POLLOCK, ricker=False, sr_a=2000, sr_b=1), logistic(POLLOCK.ages, 2, 8))[0]
    assert np.isnan(points.usable_f_msy(stock))
    assert points.f_msy_or_proxy(stock) == pytest.approx(points.f_proxy(stock))


def test_an_outside_assessment_is_drawn_about_its_given_mean():
    _, model, fit = given_stock(POLLOCK, POLLOCK_SELECTIVITY, sd=0.4)
    numbers = model.population(bootstrap(model, fit, Stream((1,), range(3000))).theta, model.observed).numbers
    assert (numbers.mean(), np.log(numbers).std()) == pytest.approx((100, 0.4), rel=0.01)


def test_the_objective_equals_an_independent_one():
    model, fit = fitted(cohort_case(rng()).data, SYNTHESIS)
    assert pose(model, fit.sd).fitted(fit.theta[None])[0] == pytest.approx(
        baselines.cohort_rows(model)(fit.theta), abs=1e-10
    )


@pytest.mark.parametrize("process_error", [False, True])
@pytest.mark.parametrize(
    "settings",
    [
        {
            "selectivity": {"blocks": [1977, 1980, 1982, 1984, 1986]},
            "natural_mortality": "constant",
            "recruitment": "mean",
        },
        {
            "selectivity": {"full_ages": (8, 11)},
            "natural_mortality": "hyperbolas",
            "recruitment": "hockey_stick",
            "objective": "squares",
        },
        {
            "selectivity": {"form": "logistic", "blocks": [1982]},
            "natural_mortality": "weight",
            "recruitment": "general",
        },
        {
            "selectivity": "exponential_logistic",
            "natural_mortality": "parabolas",
            "season": {"start": 0.2, "length": 0.5},
        },
        {"recruitment": "ricker"},
    ],
)
def test_derivatives_match_finite_differences_and_fit_their_room(settings, process_error):
    model = build_model("model", Cohort(**settings, process_error=process_error), rich_data())
    theta = model.starts()[0] + rng().normal(0, 0.05, len(model.parameters))
    jacobian = dense_jacobian(pose(model, np.ones(len(model.rows.groups))), theta) != 0
    assert derivative_error(model, theta) < 1e-6
    assert jacobian.sum() <= model.entries
    assert ((jacobian.T @ jacobian).argmax(axis=1) >= model.skyline())[jacobian.any(axis=0)].all()


@pytest.mark.parametrize("process_error", [False, True])
def test_the_operating_model_observes_what_the_fit_predicts(process_error):
    data = rich_data()
    model = build_model("model", Cohort(process_error=process_error, season={"start": 0.2, "length": 0.5}), data)
    theta, seen = model.starts()[:1], np.flatnonzero(model.rows.row_of[-1] >= 0)
    theta[0, model.layout.n_at[-1, 0]] = np.log(model.history(theta, model.observed)["recruitment"][0, -1])
    model.last_recruits_seen = True
    stock, predicted = (
        model.population(theta, model.observed),
        np.exp(pose(model, np.ones(len(model.rows.groups))).fitted(theta)[0]),
    )
    stock = replace(stock, m=data.biology.schedules.m[-1:])
    assert seen.size == 6
    assert stock.observe(stock.last_f)[0, seen] == pytest.approx(predicted[model.rows.row_of[-1, seen]])


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"selectivity": "free"},
        {"process_error": True},
        {"objective": "winsorized"},
        {"objective": "trimmed"},
        {"objective": "squares"},
        {"fixed": {"q.eggs": 1}},
    ],
)
def test_noise_free_data_give_back_the_truth(settings):
    case = cohort_case(rng(), sd=0, life=WITH_PLUS, survey_ages=1)
    past = history(*fitted(case.data, SYNTHESIS.but(**settings)))
    assert past["ssb"] == pytest.approx(case.biomass, rel=5e-3)
    assert past["fbar"][:-1] == pytest.approx(case.history.f[:, 3:9].mean(axis=1), rel=5e-3)


def test_blocks_effort_a_closed_year_and_estimated_m_give_back_the_truth():
    life = replace(POLLOCK, m=np.full(13, 0.25))
    effort = 0.4 * two_way_trip(30) * (np.arange(30) != 17)
    past = Structured.run(
        life,
        effort[:, None] * np.where(np.arange(30)[:, None] < 12, logistic(life.ages, 2, 4), POLLOCK_SELECTIVITY),
        rng().normal(0, 0.3, 30),
    )
    observed = {Series("effort", "effort"): 50 * effort} | {
        Series("catch_at_age", "catch_at_age", int(a)): c for a, c in zip(life.ages, past.catch.T, strict=True)
    }
    data = cases.stock_data(past.catch @ life.weight, observed, biology=cases.biology_of(POLLOCK, 30, (5, 10)), m=0.4)
    model, fit = fitted(
        data, SYNTHESIS.but(selectivity={"form": "logistic", "blocks": [1987]}, natural_mortality="constant")
    )
    assert [
        value(model, fit, key) for key in ("m", "q.effort", "selectivity_a50.1975", "selectivity_a50.1987")
    ] == pytest.approx([0.25, 0.02, 4, 5.15], rel=2e-3)
    assert "weakly determined" in model.cautions(fit.theta)[0]


def test_the_season_follows_the_published_equations():
    start, length, f, m = 0.3, 0.4, 0.9 * POLLOCK_SELECTIVITY, POLLOCK.m
    stock = given_stock(POLLOCK, POLLOCK_SELECTIVITY, season=Season(start=start, length=length))[0]
    fbar = np.array([length * f[3:9].mean()])
    assert stock.catch(fbar) == pytest.approx(
        (100 * np.exp(-start * m) * f / (f + m) * (1 - np.exp(-length * (f + m)))) @ POLLOCK.weight
    )
    assert stock.step(fbar).numbers[0, 1:] == pytest.approx((100 * np.exp(-length * f - m))[:-1])


def test_the_process_variant_finds_the_survival_noise_and_takes_given_weights():
    data = cohort_case(rng(), sd=0.1, survival_sd=0.2, survey_ages=6).data
    model, fit = fitted(data, SYNTHESIS.but(process_error=True))
    sd = dict(zip((group.source for group in model.rows.groups), fit.sd, strict=True))
    assert (sd["survival"], sd["recruitment"]) == pytest.approx((0.2, 0.4), rel=0.25)
    model, fit = fitted(
        data, SYNTHESIS.but(process_error=True, weights={"survival": 0.64, "recruitment": 0.04, "observation": 0.32})
    )
    weights = dict(zip((group.source for group in model.rows.groups), fit.sd**-2, strict=True))
    assert (weights["survival"] / weights["eggs"], weights["cpue"] / weights["recruitment"]) == pytest.approx((2, 8))


@pytest.mark.parametrize("process_error", [False, True])
def test_cod_agrees_with_sam_and_its_bootstrap_converges(shared, process_error):
    folder = shared / "stocks" / "north_sea_cod"
    model, fit = fitted(
        read(folder, data={"lowestoft": "."}, biology={"fbar_ages": (2, 4), "plus_group": True}),
        Cohort(process_error=process_error),
    )
    sam, ssb = pd.read_csv(folder / "reference_sam_unscaled_catch.csv"), history(model, fit)["ssb"]
    assert np.median(np.abs(ssb / sam.ssb - 1)) <= 0.10
    assert ((sam.ssb_lower < ssb) & (ssb < sam.ssb_upper))[-2:].all()
    assert bootstrap(model, fit, Stream((1,), range(1000))).converged.mean() >= 0.98


def test_herring_with_blocks_agrees_with_sam(shared):
    folder = shared / "stocks" / "north_sea_herring"
    model, fit = fitted(
        read(folder, data={"lowestoft": "."}, biology={"fbar_ages": (2, 6)}),
        Cohort(selectivity={"blocks": [1978, 1997]}),
    )
    assert np.median(np.abs(history(model, fit)["ssb"] / pd.read_csv(folder / "reference_sam.csv").ssb - 1)) <= 0.15


def test_plaice_fits_from_its_csv_files(shared):
    folder = shared / "stocks" / "north_sea_plaice"
    model, fit = fitted(
        read(folder, data={name: f"{name}.csv" for name in ("catch_at_age", "biology", "indices")}), Cohort()
    )
    assert (
        np.median(np.abs(history(model, fit)["ssb"][:-1] / pd.read_csv(folder / "reference_summary.csv").ssb - 1))
        <= 0.10
    )
