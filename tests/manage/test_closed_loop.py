import functools
from dataclasses import replace

import baselines
import numpy as np
import pytest
from helpers import CALM, PAPER, SYNTHESIS, assessed, okhotsk, rng, trial_of

from tacflow.config.management import RuleSettings
from tacflow.config.models import CatchSurvey, Production
from tacflow.data.store import joined
from tacflow.examples import cases
from tacflow.manage.closed_loop import run_loop
from tacflow.manage.cross_model import cross_model
from tacflow.manage.forecast import Forecast
from tacflow.manage.rules import Rule
from tacflow.models.protocol import Model
from tacflow.numerics.streams import shard_of

CLASSES = {
    "production": (cases.production_case, Production()),
    "cohort": (cases.cohort_case, SYNTHESIS),
    "process": (cases.cohort_case, SYNTHESIS.but(process_error=True)),
    "three_group": (cases.size_group_case, CatchSurvey()),
    "two_stage": (cases.two_stage_case, CatchSurvey()),
}
THREE_ZONE, CONSTANT_F = (Rule(kind, kind, RuleSettings(type=kind)) for kind in ("three_zone", "constant_f"))


@functools.cache
def stock(name, exact=False):
    make, settings = CLASSES[name]
    options = ({"sd": 0} if name == "production" else {"sd": 0, "recruitment_sd": 0}) if exact else {}
    return assessed(make(rng(), **options).data, settings, 30, name)


def trace_of(trial, estimator, rule=THREE_ZONE, count=6, operating=0, change=None):
    futures = trial.futures(trial.operating_models[operating], "test", range(count))
    if change:
        change(futures)
    return run_loop(futures, rule, trial.estimator(futures, estimator), trial.committed, lead=trial.lead)


def at_estimate(one):
    return replace(one, replicates=np.tile(one.fit.theta, (10, 1)))


@pytest.mark.parametrize("name", ["production", "cohort"])
def test_a_noise_free_loop_at_f_msy_settles_at_b_msy_and_msy(name):
    case = CLASSES[name][0](rng(), sd=0, **({} if name == "production" else {"recruitment_sd": 0}))
    trace = trace_of(trial_of(at_estimate(stock(name, True)), mse={"noise": CALM, "years": 150}), "perfect", CONSTANT_F)
    b_msy = (
        500
        if name == "production"
        else cases.POLLOCK.at_msy(cases.POLLOCK_SELECTIVITY)[1] @ (cases.POLLOCK.weight * cases.POLLOCK.maturity)
    )
    assert trace.catch[:, -1] == pytest.approx(case.plane[0] * case.plane[1], rel=1e-3)
    assert trace.biomass[:, -1] == pytest.approx(b_msy, rel=2e-3)


@pytest.mark.parametrize("lead", [1, 2])
@pytest.mark.parametrize("name", CLASSES)
def test_without_observation_error_refit_matches_perfect(name, lead):
    trial = trial_of(
        at_estimate(stock(name, True)), mse={"noise": CALM | {"implementation": 0.2}, "years": 8}, advice={"lead": lead}
    )
    perfect, refit = (trace_of(trial, estimator) for estimator in ("perfect", "refit"))
    assert not refit.failed.any()
    assert perfect.tac[:, -1].std() > 0.005 * perfect.tac.mean()
    assert refit.tac == pytest.approx(perfect.tac, rel=5e-3)


@pytest.mark.parametrize("lead", [1, 2])
@pytest.mark.parametrize(
    ("name", "estimator", "kind"),
    [
        ("production", "shortcut", "three_zone"),
        ("production", "perfect", "index_slope"),
        *((name, "refit", "three_zone") for name in CLASSES),
    ],
)
def test_the_manager_never_sees_data_from_after_its_time(name, estimator, kind, lead):
    """All that happens from future year 3 on is changed. No TAC set before that year's data exist may move."""

    def change(futures):
        for draws in (one for shocks in futures.shocks[3:] for one in shocks.draws.values()):
            draws += 1
        futures.observation_factors[:, 3:, 1:] *= 0.6
        futures.index[1][:, 3:] *= 0.6

    trial, rule = trial_of(stock(name), mse={"years": 6}, advice={"lead": lead}), Rule("", "", RuleSettings(type=kind))
    plain, changed = (trace_of(trial, estimator, rule, change=how).tac for how in (None, change))
    assert np.array_equal(plain[:, : 3 + lead], changed[:, : 3 + lead])
    assert (plain[:, 3 + lead] != changed[:, 3 + lead]).any()


def test_the_loop_equals_a_plain_one():
    trial = trial_of(stock("cohort"))
    futures = trial.futures(trial.operating_models[0], "test", range(3))
    errors = trial.estimator(futures, "shortcut")
    plain = [baselines.closed_loop(futures, errors, trial.committed[0], future) for future in range(3)]
    assert run_loop(futures, THREE_ZONE, errors, trial.committed, lead=2).catch == pytest.approx(
        np.array(plain), rel=1e-8
    )


@pytest.mark.parametrize(
    ("name", "estimator"),
    [("production", "shortcut"), ("production", "refit"), ("cohort", "shortcut"), ("cohort", "refit")],
)
def test_one_shard_and_five_give_the_same_futures(name, estimator):
    trial = trial_of(stock(name), mse={"years": 4})
    rules = [THREE_ZONE, trial.named(["index_slope"])[0]]
    one, five = (
        joined([trial.simulate(rules, estimator, "test", shard_of(7, k, n)) for k in range(n)]) for n in (1, 5)
    )
    for key, values in one.items():
        assert five[key] == pytest.approx(values, rel=1e-9)


def test_a_failed_refit_keeps_last_years_tac_and_is_counted(monkeypatch):
    real = Model.refit

    def failing(model, *arguments):
        solution = real(model, *arguments)
        solution.converged[0] = model.data.last_year != 2000
        return solution

    monkeypatch.setattr(Model, "refit", failing)
    trace = trace_of(trial_of(stock("production"), mse={"years": 5}), "refit")
    assert np.argwhere(trace.failed).tolist() == [[0, 3]]
    assert trace.tac[0, 2] == trace.tac[0, 3] != trace.tac[0, 4]


def test_a_model_that_cannot_give_the_data_falls_back_and_the_table_says_so():
    cohort = stock("cohort")
    production = assessed(cohort.model.data, Production(), 30, "production")
    for models, expected in (((cohort, production), "shortcut in place of refit"), ((production, cohort), "refit")):
        trial = trial_of(*models, mse={"years": 3})
        rows = trial.table(THREE_ZONE, "refit", *trial.simulate([THREE_ZONE], "refit", "test", range(3)).values())
        assert {row.estimator for row in rows if row.operating_model == models[1].name} == {expected}


def test_catch_cannot_exceed_what_the_greatest_f_takes():
    greedy = Rule("", "", RuleSettings(type="constant_catch", catch=1e9))
    for name, most in (("production", 1 - np.exp(-1)), ("cohort", 1)):
        trace = trace_of(trial_of(stock(name), mse={"max_f": 1}), "perfect", greedy)
        assert trace.f[:, 1:] == pytest.approx(most)
        assert (trace.biomass > 0).all()


def test_each_robustness_scenario_has_its_known_effect():
    scenarios = {
        "creep": {"catchability_creep": 0.02},
        "poor": {"recruitment": 0.8},
        "sick": {"natural_mortality": 1.25},
        "theft": {"unreported_catch": 0.3},
    }
    trial = trial_of(
        at_estimate(stock("production", True)),
        mse={"noise": CALM, "years": 100, "scenarios": scenarios},
        advice={"lead": 1},
    )
    plain, creep, poor, sick, theft = (trace_of(trial, "shortcut", CONSTANT_F, operating=k) for k in range(5))
    assert [x.biomass[0, -1] for x in (plain, poor, sick, theft)] == pytest.approx([500, 375, 375, 350], rel=1e-3)
    assert creep.f[0, :10] == pytest.approx(0.2 * 1.02 ** np.arange(10), rel=1e-4)
    assert [model.weight for model in trial.operating_models] == [1, 0, 0, 0, 0]


def test_the_shortcuts_error_has_the_bootstraps_size_and_the_stated_autocorrelation():
    trial = trial_of(assessed(okhotsk(), PAPER, 500))
    errors = trial.estimator(trial.futures(trial.operating_models[0], "test", range(2000)), "shortcut")
    logs, theta = np.log(errors.scale), trial.base.replicates
    assert logs.std() == pytest.approx((theta[:, 0] + theta[:, 1]).std(), rel=0.15)
    assert np.corrcoef(logs[:-1].ravel(), logs[1:].ravel())[0, 1] == pytest.approx(0.7, abs=0.02)


@pytest.mark.parametrize(("lead", "year"), [(1, 0), (2, 1)])
def test_the_forecast_and_its_risk_curves_by_hand(lead, year):
    one = stock("production")
    trial = trial_of(one, mse={"noise": CALM}, advice={"lead": lead, "interim_tac": 150}, reference_points={"z": 0})
    forecast, (r, k, _) = Forecast(trial.operating_models[0], trial.settings, trial.committed), np.exp(one.replicates.T)
    b = one.model.history(one.replicates, one.model.observed)["biomass"][:, -1]
    b = b + r * b * (1 - b / k) - 150 if lead == 2 else b
    assert forecast.under(THREE_ZONE).tac[:, year] == pytest.approx(r / 2 * np.clip((b - k / 4) / (k / 4), 0, 1) * b)
    for risk in forecast.tac_risks(np.array([0, 110.0, 380])):
        assert risk.p_f_above_f_lim == np.mean(risk.tac / b > r / 2)
        assert risk.p_next_b_below_b_lim == np.mean(b + r * b * (1 - b / k) - risk.tac < k / 4)
    assert [risk.p_below_b_lim_within_ten_years for risk in forecast.f_risks(np.array([0, 0.6]))] == [0, 1]


def test_the_model_by_model_table_matches_the_closed_form():
    base = stock("production").estimate()
    slow, fast = (replace(base, r=np.array([r]), k=np.array([1000.0]), size=np.array([600.0])) for r in (0.3, 0.4))
    cells = {
        (c.operating_model, c.control_model): c.relative_yield
        for c in cross_model({"slow": slow, "fast": fast}, {"slow": 0.75, "fast": 0.25})
    }
    # Too little fishing leaves the stock above B_MSY. Too much settles where 0.3·(1 − x) = 0.2·x/0.5, with x = B/K.
    cautious, bold = 0.75 * (2 - 0.75), 4 * (3 / 7) * (4 / 7)
    expected = {("slow", "slow"): 1, ("fast", "fast"): 1, ("fast", "slow"): cautious, ("slow", "fast"): bold}
    assert cells == pytest.approx(
        expected | {("weighted", "slow"): 0.75 + 0.25 * cautious, ("weighted", "fast"): 0.75 * bold + 0.25}
    )


def test_the_diagonal_is_one_for_every_class():
    cells = cross_model({name: stock(name).estimate() for name in CLASSES}, dict.fromkeys(CLASSES, 0.2))
    assert [cell.relative_yield for cell in cells if cell.operating_model == cell.control_model] == pytest.approx(
        [1] * 5, abs=1e-9
    )


@pytest.mark.parametrize("name", ["cohort", "three_group"])
def test_a_closure_is_no_failed_refit_and_the_fishery_reopens(name):
    years = iter(range(6))
    rule = Rule(
        "", "", THREE_ZONE.settings, function=lambda now: now.catch_at(now.points.f_target * (next(years) >= 2))
    )
    trace = trace_of(trial_of(stock(name), mse={"years": 6}, advice={"lead": 1}), "refit", rule)
    assert not trace.failed.any()
    assert (trace.tac[:, :2] == 0).all()
    assert (trace.tac[:, 2:] > 0).all()


def test_refits_go_on_after_a_long_real_closure_and_after_a_survey_ahead_of_the_catch():
    closed, ahead = cases.cohort_case(rng()).data, cases.two_stage_case(rng()).data
    closed.values[-7:-1, [0, *closed.columns("catch_at_age")]], ahead.values[-1, 1:] = 0, ahead.values[-2, 1:]
    for data, settings in ((closed, SYNTHESIS), (ahead, CatchSurvey())):
        assert not trace_of(trial_of(assessed(data, settings, 10), mse={"years": 4}), "refit").failed.any()


def test_a_survey_too_sparse_to_refit_every_year_falls_back():
    data = cases.two_stage_case(rng()).data
    data.values[1:-1:2, 1:] = np.nan
    trial = trial_of(assessed(data, CatchSurvey(), 10))
    assert trial.estimator_for(trial.operating_models[0], "refit") == "shortcut"
