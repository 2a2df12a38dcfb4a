"""From simulated data to advice, in one process."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from helpers import EQUILIBRIUM_POINTS, SYNTHESIS, advised, rng, surveyed
from loops import trace_of

from tacflow.config.models import Production
from tacflow.examples import cases
from tacflow.examples.cases import production_case
from tacflow.examples.dynamics import logistic
from tacflow.manage.world.operating import refitted
from tacflow.prepare.candidates import Support, default_candidates

SCHAEFER = {"schaefer": Production()}
UNCAPPED = {"rule": {"type": "logistic", "alpha": 1}}


@functools.cache
def plain():
    case = production_case(rng(), sd=0.05)
    return case, *advised(surveyed(case.data), SCHAEFER)


def test_the_tac_is_near_the_truths_and_scales_with_the_catch():
    case, advice, _, _ = plain()
    scaled = advised(surveyed(replace(case.data, values=case.data.values * [1e6, 1])), SCHAEFER)[0]
    assert (scaled.rule, scaled.tac) == (advice.rule, pytest.approx(1e6 * advice.tac, rel=1e-6))
    assert 0.6 < advice.tac / case.tac < 1.05
    assert advice.tac_lower < advice.tac < advice.tac_upper
    assert "No interim TAC was given for 1999" in " ".join(advice.warnings)


@pytest.mark.parametrize("settings", [{}, {"ensemble": True}])
def test_the_advised_tac_is_the_first_of_every_tested_future(settings):
    models = SCHAEFER | {"fox": Production(curve="fox")}
    advice, evidence, trial = advised(production_case(rng(), sd=0.1).data, models, advice=settings)
    assert len(trial.procedure.assessors) == 1 + len(settings)
    for world in trial.models:
        for estimator in ("shortcut", "refit"):
            first = trace_of(trial, estimator, evidence.procedure.rule, 2, world.name).tac[:, 1]
            assert first == pytest.approx(advice.tac, rel=1e-12)


def test_the_steps_lead_from_the_last_catch_to_the_tac():
    case, advice, evidence, trial = plain()
    found, (r, k, _) = {one.step: one.catch for one in evidence.steps}, np.exp(trial.base.fit.theta)
    before, now = trial.base.model.history(trial.base.fit.theta[None], trial.base.model.observed)["biomass"][0, -2:]
    last = case.data.catch[-1]
    then = now + r * now * (1 - now / k) - last
    expected = {"last_catch": last, "stock": last / before * then, "basis": r / 2 * then}
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    assert evidence.steps[-1].catch == pytest.approx(advice.tac)


def test_a_wider_buffer_lowers_the_tac_in_proportion():
    data = production_case(rng(), sd=0.1, trip=np.r_[np.linspace(0.3, 1.8, 10), np.full(14, 0.3)]).data
    runs = [advised(surveyed(data), SCHAEFER, rules=UNCAPPED, reference_points={"z": z}) for z in (2, 3.5)]
    buffers = [trial.procedure.assessors[0].recipe.f_buffer for _, _, trial in runs]
    assert np.log(buffers[1]) / np.log(buffers[0]) == pytest.approx(3.5 / 2)
    assert runs[1][0].tac / runs[0][0].tac == pytest.approx(buffers[1] / buffers[0])


def test_no_default_cap_keeps_the_tac_above_a_given_target():
    advice, evidence, _ = advised(production_case(rng(), sd=0.1).data, SCHAEFER, reference_points={"f_target": 0.05})
    assert advice.tac <= {one.step: one.catch for one in evidence.steps}["buffer"] < 40


def test_a_cap_does_not_hide_the_tac_before_it_and_the_interval_holds_both():
    rules = {"rule": {"type": "constant_f", "multiplier": 0.3, "max_change": 0.05}}
    advice = advised(production_case(rng(), sd=0.1).data, SCHAEFER, rules=rules)[0]
    assert advice.tac_lower < advice.tac_before_cap < 0.8 * advice.tac
    assert advice.tac_upper == advice.tac
    assert any(text.startswith("The cap on change sets this TAC") for text in advice.warnings)


def test_risks_are_weighted_rightly_under_any_statistic():
    models = SCHAEFER | {"fox": Production(curve="fox")}
    evidence = advised(production_case(rng(), sd=0.03).data, models, rules=UNCAPPED, advice={"statistic": 35})[1]
    assert evidence.tac_risks[-1].p_f_above_f_lim == pytest.approx(1)


def test_a_stricter_limit_lowers_the_tac_and_is_named():
    data = production_case(rng(), sd=0.15).data
    loose, strict = (advised(data, SCHAEFER, rules=UNCAPPED, mse={"max_overfishing": x})[0] for x in (0.35, 0.1))
    assert strict.tac < 0.95 * loose.tac
    assert {loose.bound_by, strict.bound_by} <= {"overfishing", "first_overfishing"}


def test_the_interval_covers_m_and_the_base_models_stays_beside_it():
    data = cases.cohort_case(rng(), sd=0.1).data
    advice = advised(data, {"synthesis": SYNTHESIS}, rules=UNCAPPED, reference_points=EQUILIBRIUM_POINTS)[0]
    assert advice.tac_lower < 0.9 * advice.base_tac_lower < 1.1 * advice.base_tac_upper < advice.tac_upper


def test_ices_35th_percentile_rule_by_hand():
    advice, _, trial = advised(production_case(rng()).data, SCHAEFER, preset="ices_35", advice={"lead": 1})
    theta, model = trial.base.replicates, trial.base.model
    (r, k, _), biomass = np.exp(theta.T), model.history(theta, model.observed)["biomass"][:, -1]
    assert advice.tac == pytest.approx(np.percentile(r / 2 * np.minimum(4 * biomass / k, 1) * biomass, 35))


def test_ices_35_closes_the_fishery_below_its_limit_unless_told_not_to():
    data = production_case(rng(), sd=0.02, trip=np.linspace(0.3, 2.9, 24)).data
    older = {"ices_35": {"type": "logistic", "alpha": 1, "multiplier": 1}}
    closed, open_ = (advised(data, SCHAEFER, preset="ices_35", **own)[0] for own in ({}, {"rules": older}))
    assert closed.b_over_b_lim < 1
    assert closed.tac == 0 < open_.tac


def test_ices_msy_fishes_at_the_recipes_f_msy_and_shows_its_range():
    advice, evidence, _ = advised(cases.cohort_case(rng()).data, {"synthesis": SYNTHESIS}, preset="ices_msy")
    points = {one.point: one.value for one in evidence.reference_points}
    assert (points["f_target"], points["b_target"]) == pytest.approx(
        (points["f_basis"], np.exp(0.329) * points["b_lim"])
    )
    found = {one.method: one.value for one in evidence.reference_methods}
    assert found["ices_lower"] < found["ices_f_msy"] == points["f_target"] <= found["ices_upper"] <= found["ices_f_p05"]
    assert advice.tac == pytest.approx(advice.catch_at_f_lim)


def test_a_stock_that_no_rule_can_save_in_time_gets_provisional_advice():
    case = production_case(rng(), sd=0.02, trip=np.linspace(0.3, 2.9, 24))
    advice = advised(case.data, SCHAEFER, mse={"years": 2})[0]
    assert (advice.status, advice.tac < 5, advice.bound_by) == ("provisional", True, "fallback")
    assert advice.status_reasons[-2:] == ["closure_unsafe", "fallback_used"]
    assert any("below the last catch, most of all through" in text for text in advice.warnings)


def test_a_tac_far_above_every_past_catch_is_provisional():
    case = production_case(rng(), sd=0.002, trip=np.r_[np.linspace(0.05, 0.35, 12), np.linspace(0.35, 0.05, 12)])
    advice = advised(surveyed(case.data), SCHAEFER, rules=UNCAPPED, reference_points={"basis": "msy"})[0]
    assert (advice.status, advice.tac > 1.5 * case.data.catch.max()) == ("provisional", True)
    assert "above the largest catch on record" in " ".join(advice.warnings)


def test_a_rise_to_several_times_the_recent_catch_is_provisional_or_comes_in_steps():
    data = production_case(rng(), sd=0.03, trip=np.r_[np.linspace(0.3, 1.8, 12), np.full(12, 0.2)]).data
    data = surveyed(data)
    at_once, in_steps = (advised(data, SCHAEFER, advice=own)[0] for own in ({}, {"max_change": 0.3}))
    assert (at_once.tac > 2 * data.catch[-1], at_once.status_reasons) == (True, ["rise_untested"])
    assert (in_steps.tac, in_steps.status) == (pytest.approx(1.3 * data.catch[-1]), "accepted")
    assert in_steps.tac_before_cap > 2 * data.catch[-1]


def test_a_catch_at_f_msy_that_the_data_leave_open_is_provisional_even_where_f_msy_is_bounded():
    data = production_case(rng(), sd=0.1, trip=np.full(24, 0.1)).data
    advice, _, _ = advised(data, {"process": Production(process_error=True)}, rules=UNCAPPED, diagnostics={"peels": 0})
    assert "catch_uncertain" in advice.status_reasons
    assert advice.tac < 1.5 * data.catch.max()


@pytest.mark.parametrize("f", [0.3, "last"])
def test_the_interim_year_can_be_set_by_f(f):
    case = production_case(rng(), sd=0)
    advice = advised(case.data, SCHAEFER, rules=UNCAPPED, advice={"interim_f": f, "interim_tac": 90})[0]
    rate = case.data.catch[-1] / case.biomass[-2] if f == "last" else f
    assert advice.interim_catch == pytest.approx(rate * case.biomass[-1], rel=1e-4)


def test_an_operating_model_without_reference_points_is_named_and_leaves_no_nan(monkeypatch):
    def spoiled(name, *arguments, **options):
        if (one := refitted(name, *arguments, **options)) and name == "higher_m":
            one.replicates[0] = np.nan
        return one

    monkeypatch.setattr("tacflow.manage.world.operating.refitted", spoiled)
    with np.errstate(all="ignore"):
        advice, evidence, _ = advised(cases.cohort_case(rng()).data, {"synthesis": SYNTHESIS}, rules=UNCAPPED)
    assert "scenario_failed" in advice.status_reasons
    assert any("“Higher M” could not be used" in text for text in advice.warnings)
    assert advice.tac_lower < advice.tac < advice.tac_upper
    assert sum(one.weight for one in evidence.operating_models) == pytest.approx(1)


def test_a_failed_operating_model_without_weight_is_named_but_is_not_serious(monkeypatch):
    monkeypatch.setattr("tacflow.manage.tuning.design._can_be_run", lambda one, recipe: one.model.name != "fox")
    models = SCHAEFER | {"fox": Production(curve="fox")}
    advice = advised(cases.production_case(rng()).data, models, rules=UNCAPPED, selection={"base": "schaefer"})[0]
    assert "scenario_failed" in [text.code for text in advice.warnings]
    assert "scenario_failed" not in advice.status_reasons


def test_a_model_free_tac_has_the_interval_of_the_errors_in_its_index():
    """The slope over five years has a standard error of σ/√10. It is doubled where the index falls."""
    data = production_case(rng(), years=200, trip=np.ones(200), sd=0).data
    data.values[:-1, 1] = np.exp(-0.2 * np.arange(200) + rng(1).normal(0, 0.05, 200))
    advice = advised(data, {}, rules={"own": {"type": "index_slope", "safeguard": False}})[0]
    assert (advice.status, advice.status_reasons) == ("model_free", ["model_free"])
    half_width = 1.645 * 2 * 0.05 / np.sqrt(10) * data.catch[-1]
    assert [advice.tac_lower, advice.tac_upper] == pytest.approx(
        advice.tac + half_width * np.array([-1, 1]), abs=0.2 * half_width
    )


def test_without_a_model_or_an_index_there_is_no_tac():
    data = production_case(rng()).data
    data.values[2:, 1] = np.nan
    advice = advised(data, SCHAEFER)[0]
    assert np.isnan(advice.tac)
    assert "cannot support a TAC" in advice.warnings[0]


@pytest.mark.parametrize("seed", range(12))
def test_odd_shapes_reach_advice_of_the_right_size(seed):
    draw, first_age, plus = rng(seed), seed // 2, bool(seed % 2)
    size, years = int(draw.integers(3, 7)), int(draw.integers(9, 16))
    ages = first_age + np.arange(size)
    life = replace(
        cases.GADOID,
        ages=ages,
        m=np.full(size, 0.4),
        weight=np.linspace(0.5, 2, size),
        maturity=logistic(ages, 2.0, first_age + 1) * (ages > 0),
        advance=np.r_[np.ones(size - 1), not plus],
        lag=max(first_age, 1),
    )
    case = cases.surveyed_case(draw, years=years, life=life, sd=0.5)
    models = default_candidates([Support(kind, True, "") for kind in ("cohort", "state_space")])
    sizes = {"bootstrap": {"replicates": 30}, "mse": {"replicates": 10, "years": 3, "default_scenarios": False}}
    advice, evidence, _ = advised(case.data, models, rules=UNCAPPED, diagnostics={"peels": 2}, **sizes)
    assert advice.base_model
    assert 0 < advice.tac < 2.5 * max(case.tac, case.data.catch[-1])
    assert evidence.track[-1, 0] == pytest.approx(case.biomass[-2], rel=0.5)
