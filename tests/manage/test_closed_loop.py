from dataclasses import replace

import baselines
import numpy as np
import pytest
from helpers import CALM, SYNTHESIS, assessed, rng, trial_of
from loops import CLASSES, CONSTANT_F, EXACT, THREE_ZONE, at_estimate, futures_of, rule_in, stock, trace_of

from tacflow.config.management import RuleSettings
from tacflow.config.models import CatchSurvey, Cohort, Production
from tacflow.examples import cases
from tacflow.manage.advice import risks
from tacflow.manage.advice.cross_model import relative_yield
from tacflow.manage.procedure.rules import Rule
from tacflow.manage.tuning.rulebook import Variant
from tacflow.manage.tuning.trial import Batch, Stage
from tacflow.manage.world.loop import run_loop
from tacflow.models.protocol import Model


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


@pytest.mark.parametrize("recruitment", ["averaged", "beverton_holt"])
def test_the_noisy_loops_mean_catch_at_f_msy_is_msy(recruitment):
    """Recruitment has a log s.d. of 0.7, so its mean is 28% above its median."""
    data = cases.cohort_case(rng(), sd=0.05, recruitment_sd=0.7).data
    one = at_estimate(assessed(data, Cohort(selectivity="logistic", recruitment=recruitment), 10), copies=1)
    trace = trace_of(trial_of(one, mse={"years": 150}, reference_points={"z": 0}), "perfect", CONSTANT_F, count=200)
    msy = one.estimate().equilibrium(one.estimate().f_msy()).catch[0]
    assert trace.catch[:, 50:].mean() == pytest.approx(msy, rel=0.03)


@pytest.mark.parametrize("estimator", ["shortcut", "refit"])
@pytest.mark.parametrize("name", CLASSES)
def test_the_loops_first_tac_is_the_procedures_on_the_real_data(name, estimator):
    trial = trial_of(stock(name), mse={"years": 2}, advice={"interim_tac": 0.8 * stock(name).model.data.catch[-1]})
    for rule in (CONSTANT_F, replace(THREE_ZONE, cap=0.1), replace(THREE_ZONE, multiplier=0.6)):
        applied = trial.following(rule).applied(trial.assessed)
        assert trace_of(trial, estimator, rule).tac[:, 1] == pytest.approx(applied, rel=1e-12)


@pytest.mark.parametrize("lead", [1, 2])
@pytest.mark.parametrize("name", EXACT)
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
        futures.observation.factors[:, 3:, 1:] *= 0.6
        futures.observation.index_factors[:, 3:] *= 0.6

    trial = trial_of(stock(name), mse={"years": 6}, advice={"lead": lead})
    rule = rule_in(trial, type=kind, **({"safeguard": False} if kind == "index_slope" else {"alpha": 0}))
    plain, changed = (trace_of(trial, estimator, rule, change=how).tac for how in (None, change))
    assert np.array_equal(plain[:, : 3 + lead], changed[:, : 3 + lead])
    assert (plain[:, 3 + lead] != changed[:, 3 + lead]).any()


def test_the_loop_equals_a_plain_one():
    trial = trial_of(stock("cohort"))
    futures = futures_of(trial, 3)
    (errors,), interim = trial.estimators(futures, "shortcut"), trial.procedure.start.committed[0]
    plain = [baselines.closed_loop(futures, errors, interim, future) for future in range(3)]
    assert run_loop(futures, trial.following(THREE_ZONE), [errors]).catch == pytest.approx(np.array(plain), rel=1e-8)


@pytest.mark.parametrize("estimator", ["shortcut", "refit"])
@pytest.mark.parametrize("name", ["production", "cohort", "state_space"])
def test_a_future_is_the_same_in_any_batch_and_beside_any_other_multiplier(name, estimator):
    trial, stage = trial_of(stock(name), mse={"years": 4}), Stage("test", estimator, 7)
    slope = Variant(rule_in(trial, type="index_slope"), [1.0])
    together = trial.simulate([Variant(THREE_ZONE, [0.5, 1.0]), slope], stage, Batch(0, range(7)))
    singly = [Variant(THREE_ZONE, [0.5]), Variant(THREE_ZONE, [1.0]), slope]
    apart = sum(trial.simulate(singly, stage, Batch(0, part)) for part in (range(3), range(3, 7)))
    assert apart == pytest.approx(together, rel=1e-7)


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
        rows = trial.evaluate([Variant(THREE_ZONE, [1.0])], Stage("test", "refit", 3))
        assert {row.estimator for row in rows if row.operating_model == models[1].name} == {expected}


def test_catch_cannot_exceed_what_the_greatest_f_takes():
    greedy = Rule("", "", RuleSettings(type="constant_catch", catch=1e9))
    for name, most in (("production", 1 - np.exp(-1)), ("cohort", 1)):
        trace = trace_of(trial_of(stock(name), mse={"max_f": 1}), "perfect", greedy)
        assert trace.f[:, 1:] == pytest.approx(most)
        assert (trace.biomass > 0).all()


@pytest.mark.parametrize(("lead", "year"), [(1, 0), (2, 1)])
def test_the_forecast_and_its_risk_curves_by_hand(lead, year):
    one = stock("production")
    trial = trial_of(one, mse={"noise": CALM}, advice={"lead": lead, "interim_tac": 150}, reference_points={"z": 0})
    forecast, (r, k, _) = trial.forecast(trial.models[0]), np.exp(one.replicates.T)
    b = one.model.history(one.replicates, one.model.observed)["biomass"][:, -1]
    b = b + r * b * (1 - b / k) - 150 if lead == 2 else b
    assert forecast.under(THREE_ZONE).tac[:, year] == pytest.approx(r / 2 * np.clip((b - k / 4) / (k / 4), 0, 1) * b)
    for risk in (risks.Mixture([forecast], forecast).risk(tac) for tac in (0, 110.0, 380)):
        assert risk.p_f_above_f_lim == np.mean(risk.tac / b > r / 2)
        assert risk.p_next_b_below_b_lim == np.mean(b + r * b * (1 - b / k) - risk.tac < k / 4)
    assert [risk.p_below_b_lim_within_ten_years for risk in risks.f_risks(forecast, np.array([0, 0.6]))] == [0, 1]


def test_the_model_by_model_table_matches_the_closed_form():
    base = stock("production").estimate()
    slow, fast = (replace(base, r=np.array([r]), k=np.array([1000.0]), size=np.array([600.0])) for r in (0.3, 0.4))
    # Too little fishing leaves the stock above B_MSY. Too much settles where 0.3·(1 − x) = 0.2·x/0.5, with x = B/K.
    cautious, bold = 0.75 * (2 - 0.75), 4 * (3 / 7) * (4 / 7)
    assert (relative_yield(fast, slow), relative_yield(slow, fast)) == pytest.approx((cautious, bold))


@pytest.mark.parametrize("name", CLASSES)
def test_the_diagonal_is_one_for_every_class(name):
    own = stock(name).estimate()
    assert relative_yield(own, own) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("name", ["cohort", "three_group", "state_space"])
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
    assert trial.refits_on(trial.models[0]) == [False]
