"""Catch options, the model-by-model table in the loop, and Okhotsk's two steps as a rule."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from helpers import SYNTHESIS, advised, assessed, okhotsk, rng
from loops import stock
from scipy import optimize

from tacflow.assess.reference_points import Recipe
from tacflow.config.assessment import ReferencePoints
from tacflow.config.management import AdviceSettings, RuleSettings
from tacflow.config.models import Production
from tacflow.config.stock import Management
from tacflow.examples import cases
from tacflow.manage.advice.cross_model import cross_model
from tacflow.manage.advice.index_forecast import index_forecast
from tacflow.manage.procedure.procedure import Procedure
from tacflow.manage.procedure.starting import Start
from tacflow.manage.tuning.rulebook import rule_of
from tacflow.manage.tuning.search import searching

FIXED = {"rule": {"type": "three_zone", "alpha": 0, "multiplier": 1}}
PLAIN = {"default_scenarios": False, "confirm": False, "shortcut_errors": "replicates"}


@functools.cache
def by_age(yield_kind=None):
    """With a `yield_kind`, the three youngest ages are discarded."""
    data = cases.cohort_case(rng()).data
    if yield_kind:
        own = data.biology.schedules
        schedules = replace(own, discarded=own.catch_weight * (data.biology.ages < 5))
        data = replace(
            data, biology=replace(data.biology, schedules=schedules), landed=data.catch * 0 + 0.9, yield_kind=yield_kind
        )
    return advised(data, {"model": SYNTHESIS}, rules=FIXED, mse=PLAIN, advice={"lead": 1, "recent_tacs": [150]})


def baranov(trial, f):
    """The catch at each age in weight, and the next SSB, from the table at age alone. No recruit is mature."""
    own, life = trial.base.model.at_age(trial.base.fit.theta), trial.base.model.data.biology
    fishing, recent = f * own.f[-2] / (own.f[-2] @ life.in_fbar), life.recent
    z = fishing + recent.m
    survivors = (own.numbers[-1] * np.exp(-z))[:-1]
    caught = own.numbers[-1] * fishing / z * (1 - np.exp(-z)) * recent.catch_weight
    return caught, survivors @ (recent.stock_weight * recent.maturity)[1:]


def test_each_option_agrees_with_baranovs_equation():
    advice, evidence, trial = by_age()
    options, points = (
        {one.basis: one for one in evidence.catch_options},
        {p.point: p.value for p in evidence.reference_points},
    )
    for one in (one for one in options.values() if np.isfinite(one.catch)):
        f = optimize.brentq(lambda f, one=one: baranov(trial, f)[0].sum() - one.catch, -1e-9, 3)
        assert (one.f, one.next_biomass) == pytest.approx((f, baranov(trial, f)[1]), rel=1e-6, abs=1e-9)
    own = options["advice"]
    assert (own.catch, own.p_f_above_f_lim, own.p_next_b_below_b_lim) == (
        advice.tac,
        advice.p_f_above_f_lim,
        advice.p_next_b_below_b_lim,
    )
    assert [options[f"last_tac{end}"].catch for end in ("", "_plus_15", "_minus_15")] == pytest.approx(
        [150, 172.5, 127.5]
    )
    assert [options[name].f for name in ("f_target", "f_lim")] == pytest.approx([points["f_target"], points["f_lim"]])
    assert options["last_f"].f_change == pytest.approx(0, abs=1e-6)
    assert options["to_b_target"].next_biomass == pytest.approx(points["b_target"])
    assert np.isnan(advice.landings)


def test_a_biomass_that_no_catch_reaches_has_no_option():
    data = cases.production_case(rng(), sd=0.08).data
    evidence = advised(
        data, {"m": Production()}, rules=FIXED, mse=PLAIN, reference_points={"b_lim": 300.0, "b_target": 5000.0}
    )[1]
    options = {one.basis: one for one in evidence.catch_options}
    assert np.isnan(options["to_b_target"].catch)
    assert options["to_b_lim"].next_biomass == pytest.approx(300)


def test_the_advice_is_parted_into_landings_and_discards_and_tuned_on_the_yield():
    advice, evidence, trial = by_age("landings")
    caught = baranov(trial, evidence.catch_options[0].f)[0]
    assert (advice.landings, advice.discards) == pytest.approx((caught[3:].sum(), caught[:3].sum()))
    rows = trial.evaluate(trial.design.variants[:1], searching(trial.design, trial.settings.mse))
    means = {row.statistic: row.value for row in rows if row.operating_model == "weighted"}
    assert trial.design.maximized == "mean_landings"
    assert 0.5 < means["mean_landings"] / means["mean_catch"] < 0.98


def test_without_noise_the_closed_loop_table_is_the_equilibrium_one():
    data = cases.production_case(rng(), sd=0.08).data
    models = {curve: assessed(data, Production(curve=curve), 10, curve) for curve in ("schaefer", "fox")}
    models = {name: replace(one, replicates=one.fit.theta[None]) for name, one in models.items()}
    cells = cross_model(
        models, {"schaefer": 0.7, "fox": 0.3}, Management(mse={"years": 100, "noise": {"production": 0}})
    )
    assert [one.closed_loop_yield for one in cells] == pytest.approx([one.relative_yield for one in cells], abs=1e-6)
    assert min(one.relative_yield for one in cells) < 0.999
    table = {(one.operating_model, one.control_model): one.relative_yield for one in cells}
    assert table["weighted", "fox"] == pytest.approx(0.7 * table["schaefer", "fox"] + 0.3)


@pytest.mark.parametrize("interim", [None, 744.9186767736126])
def test_the_rule_with_a_predicted_index_takes_okhotsks_two_steps(interim):
    data = okhotsk()
    start = Start.of(data, AdviceSettings(interim_tac=interim))
    rule = rule_of("rule", RuleSettings(type="index_slope", predict_index=True), data, start)
    assert Procedure([], rule, start, 2.0).applied({}) == pytest.approx(index_forecast(data, start)[1].tac)


def test_given_points_are_held_for_other_models_if_asked():
    base, other = stock("production"), stock("cohort")
    for rescale in (True, False):
        recipe = Recipe.without_buffers(base, ReferencePoints(b_lim=100.0, rescale=rescale))
        assert (recipe.carried_to(other, base).at_estimate(other).b_lim[0] == 100) != rescale
