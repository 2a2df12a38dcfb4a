from dataclasses import replace

import numpy as np
import pytest
from helpers import SYNTHESIS, assessed, history, rng

from tacflow.assess.buffers import buffer, quartile_sd
from tacflow.assess.methods import methods
from tacflow.assess.record import capped_if_never_low, good_recruitment_limit
from tacflow.assess.reference_points import Recipe
from tacflow.config.assessment import ReferencePoints
from tacflow.config.models import CatchSurvey, Cohort, Production
from tacflow.examples import cases
from tacflow.models.recruitment.averaging import FORMS, Curves


def test_the_published_buffers():
    assert 0.465 * buffer(0.465, 0.267, -1.645) == pytest.approx(0.300, abs=5e-4)
    assert 5.8 * buffer(5.8, 0.197, 1.645) == pytest.approx(8.02, abs=5e-3)
    assert 0.3 * buffer(0.3, 0.05, -2, linear=True) == pytest.approx(0.2)


def points_of(one, **settings):
    recipe = Recipe.of(one, ReferencePoints(**{"basis": "msy"} | settings), 1)
    return {name: x[0] for name, x in vars(recipe.at_estimate(one)).items()}, recipe


def test_reference_points_of_a_production_model():
    one = assessed(cases.production_case(rng()).data, Production(), 200)
    (r, k, q), (sd_r, sd_k, _) = np.exp(one.fit.theta), map(quartile_sd, one.replicates.T)
    f_target, past = r / 2 * np.exp(-1.645 * sd_r), history(one.model, one.fit)
    for settings, expected in [
        ({}, {"f_lim": r / 2, "f_target": f_target, "b_lim": k / 4, "b_target": 1.4 * k / 4}),
        ({"b_target": "auto"}, {"b_target": k / 2}),
        ({"f_msy": 0.1, "z": 0}, {"f_basis": 0.1, "f_lim": 0.1, "f_target": 0.1, "b_lim": k / 4}),
        ({"b_target": "buffered"}, {"b_target": min(k / 2 * np.exp(1.645 * sd_k), k * (1 - f_target / r))}),
        ({"buffers": {"b_lim": 1}}, {"b_lim": k / 4 * np.exp(sd_k), "f_target": f_target}),
        ({"b_target": "equilibrium", "f_target": 0.1}, {"b_target": k * (1 - 0.1 / r)}),
        ({"b_lim": 300.0, "b_target": 700.0, "f_lim": 0.25}, {"b_lim": 300, "b_target": 700, "f_lim": 0.25}),
        ({"b_lim": "quarter_virgin"}, {"b_lim": k / 4}),
        ({"b_lim": "b_loss", "z": 0}, {"b_lim": past["biomass"].min()}),
        (
            {"b_lim": "survey_quartile", "b_target": "survey_quartile"},
            dict(
                zip(("b_lim", "b_target"), np.nanquantile(one.model.data.values[:, 1], [0.25, 0.75]) / q, strict=True)
            ),
        ),
        (
            {"basis": "stable_period", "stable_period": (1995, 1998)},
            {"f_lim": past["harvest_rate"][20:24].mean(), "b_basis": past["biomass"][20:24].mean()},
        ),
    ]:
        found = points_of(one, **settings)[0]
        assert {name: found[name] for name in expected} == pytest.approx(expected), settings
    assert points_of(one, basis="f0.1")[1].basis == "msy"


def test_reference_points_of_structured_models():
    case = cases.cohort_case(rng(), sd=0, recruitment_sd=0)
    one = assessed(case.data, SYNTHESIS, 20)
    found = points_of(one, b_lim="loss_or_half")[0]
    assert (found["f_lim"], found["b_lim"]) == pytest.approx(
        (case.f_msy, min(found["b_basis"] / 2, case.biomass[:-1].min())), rel=5e-3
    )
    by_rate = points_of(one, pressure="harvest_rate", b_lim="half_b_msy", b_target="equilibrium", z=0)[0]
    assert (by_rate["f_lim"] * by_rate["b_basis"], by_rate["b_target"]) == pytest.approx(
        (case.plane[0] * case.plane[1], found["b_basis"]), rel=5e-3
    )
    replacing = one.estimate().equilibrium(np.array([points_of(one, basis="fmed")[0]["f_lim"]])).spawners_per_recruit
    assert replacing == pytest.approx(np.median(case.biomass[:-3] / case.history.numbers[2:-1, 0]), rel=5e-3)
    assert points_of(assessed(cases.size_group_case(rng()).data, CatchSurvey(), 20))[1].basis_name == "F40%"


def test_a_basis_that_would_crash_the_stock_gives_way_to_msy():
    one = assessed(cases.cohort_case(rng(), sd=0, recruitment_sd=0).data, SYNTHESIS, 10)
    found, recipe = points_of(one, basis="fmax")
    assert (recipe.basis, found) == ("msy", points_of(one)[0])


def test_a_given_f_lim_keeps_its_buffer():
    found, recipe = points_of(assessed(cases.production_case(rng()).data, Production()), f_lim=0.1)
    assert found["f_target"] == pytest.approx(0.1 * recipe.f_buffer)


def test_replicates_on_a_bound_do_not_set_the_buffer():
    values = rng().normal(0, 0.3, 4000)
    assert quartile_sd(values) == pytest.approx(0.3, rel=0.05)
    assert len({quartile_sd(np.where(values < -0.15, bound, values)) for bound in (-3, -6)}) == 1


def test_the_buffer_is_the_same_wherever_a_bound_cuts_an_open_posterior():
    data = cases.production_case(rng(1), sd=0.1, trip=np.linspace(0.2, 1.5, 24)).data
    found = [points_of(assessed(data, Production(bounds={"r": (low, None)}), 400))[1] for low in (0.001, 0.005, 0.02)]
    assert [recipe.f_buffer for recipe in found] == pytest.approx([np.exp(-1.645)] * 3)


def test_a_curve_that_the_analyst_sets_is_the_one_used():
    data, fixed = cases.cohort_case(rng()).data, {"sr_a": 2, "sr_b": 1e-3}
    left_out, named = (assessed(data, Cohort(fixed=fixed, **x), 10) for x in ({}, {"recruitment": "beverton_holt"}))
    assert left_out.estimate().f_msy() == pytest.approx(named.estimate().f_msy())


def test_a_proxy_gets_a_buffer_from_the_error_in_its_catch():
    one = assessed(cases.size_group_case(rng()).data, CatchSurvey(), 200)
    found, recipe = points_of(one)
    catches = one.model.operating(one.fit, one.replicates).catch(np.full(200, found["f_basis"]))
    assert np.log(recipe.f_buffer) == pytest.approx(-1.645 * np.log(catches).std(), rel=0.35)


def test_b_lim_is_where_good_year_classes_end_and_does_not_follow_a_collapse():
    spawners = np.array([[90.0, 80, 70, 60, 50, 40, 30, 20, 10, 1]])
    assert good_recruitment_limit(spawners, np.minimum(spawners, 50)) == 60
    assert good_recruitment_limit(spawners, spawners) == 60
    assert good_recruitment_limit(spawners, 1 / spawners) == pytest.approx(31 / 3)


@pytest.mark.parametrize("form", FORMS)
def test_the_averaged_curve_finds_the_true_form_and_its_mean(form):
    spawners = np.geomspace(5, 400, 300)[rng().permutation(300)][None]
    truth = {
        "beverton_holt": 8 * spawners / (1 + spawners / 40),
        "ricker": 8 * spawners * np.exp(-spawners / 120),
        "hockey_stick": 8 * np.minimum(spawners, 40),
    }[form]
    curves = Curves.fitted(spawners, truth * rng(1).lognormal(-0.02, 0.2, 300), np.ones(1))
    assert curves.of_form(form).sum() > 0.95
    assert (curves.support * curves.slopes).sum() == pytest.approx(8, rel=0.15)


def test_the_methods_stand_side_by_side_and_one_is_taken():
    one = assessed(cases.cohort_case(rng()).data, Cohort(selectivity="logistic"), 20)
    found, recipe = points_of(one)
    rows = methods("model", one, recipe)
    assert {row.point: row.value for row in rows if row.taken} == pytest.approx(
        {k: found[k] for k in ("f_lim", "b_lim")}
    )
    assert sum(row.support for row in rows if row.method.startswith("msy_")) == pytest.approx(1)


@pytest.mark.parametrize("pressure", ["model", "harvest_rate"])
def test_the_simulated_f_msy_is_marked_as_taken_in_either_measure(pressure):
    one = assessed(cases.cohort_case(rng(), years=20).data, SYNTHESIS, 20)
    recipe = points_of(one, basis="ices", pressure=pressure)[1]
    assert [row.method for row in methods("model", one, recipe) if row.taken and row.point == "f_lim"] == ["ices_f_msy"]


def test_no_curve_takes_all_the_weight_on_a_small_edge():
    """An edge of 38 to 1 in likelihood would give one form 95%."""
    spawners = np.geomspace(20, 400, 40)[rng().permutation(40)][None]
    recruits = 8 * np.minimum(spawners, 100) * rng(1).lognormal(0, 0.4, (300, 40))
    forms = Curves.fitted(spawners.repeat(300, axis=0), recruits, np.ones(300)).forms
    undiscounted = forms**3 / (forms**3).sum(axis=1, keepdims=True)
    near = np.abs(undiscounted.max(axis=1) - 0.92) < 0.03
    assert near.sum() > 10
    assert forms[near].max() < 0.72


def test_b_lim_is_capped_only_for_a_stock_that_has_never_been_low():
    lowest = np.array([10, 30, 42.5, 50, 80])
    assert capped_if_never_low(np.full(5, 36.0), lowest, np.full(5, 100.0)) == pytest.approx([36, 36, 28, 20, 20])


def test_an_f_msy_above_any_f_borne_gives_way_to_the_highest_borne():
    trip = np.r_[np.linspace(0.1, 0.6, 9), np.full(3, 0.6), np.linspace(0.6, 0.1, 12)]
    case = cases.production_case(rng(), sd=0.002, trip=trip)
    found, recipe = points_of(assessed(case.data, Production()), basis="bounded_msy")
    assert (recipe.bound, found["f_lim"]) == ("borne", pytest.approx(0.6 * case.f_msy, rel=0.03))
    assert found["b_lim"] == pytest.approx(250, rel=0.03)


def test_an_f_msy_that_would_leave_the_stock_at_its_limit_gives_way_to_one_that_keeps_it_at_b_pa():
    one = assessed(cases.cohort_case(rng(), sd=0, recruitment_sd=0).data, SYNTHESIS, 10)
    b_msy = points_of(one)[0]["b_basis"]
    found, recipe = points_of(one, basis="bounded_msy", b_lim=0.75 * b_msy)
    assert (recipe.bound, found["b_basis"]) == ("biomass", pytest.approx(1.4 * 0.75 * b_msy, rel=1e-4))
    assert points_of(one, basis="bounded_msy", b_lim=0.5 * b_msy)[1].bound == ""


def test_a_stock_that_spawns_before_any_f_can_matter_still_has_reference_points():
    case = cases.cohort_case(rng(), sd=0, recruitment_sd=0)
    one = assessed(case.data, SYNTHESIS.but(recruitment="mean"), 10)
    stock = one.estimate()
    late = replace(stock, selectivity=stock.selectivity * 1e-3)
    recipe = Recipe(ReferencePoints(basis="msy"), "spr")
    assert recipe.points(one.model, one.fit.theta[None], one.model.observed, late).usable.all()


@pytest.mark.parametrize("recruitment", ["averaged", "ricker"])
def test_the_period_of_recruitment_sets_its_level(recruitment):
    """Against the mean of that period's year classes, at their own spawning biomasses.

    The averaged curve is fitted to the arithmetic mean, which is only about e^(σ²/2) times the geometric one.
    """
    data = cases.cohort_case(rng(), sd=0.02, recruitment_sd=0.3).data
    for first in (data.first_year + 4, data.last_year - 7):
        own = replace(data, recruitment_years=(first, first + 7))
        one = assessed(own, Cohort(selectivity="logistic", recruitment=recruitment), 10)
        past, at = history(one.model, one.fit), first - data.first_year + np.arange(8)
        stock = one.estimate()
        median = stock.mean_recruits(past["ssb"][None, at - 2])[0] * np.exp(-(stock.recruitment_sd[0] ** 2) / 2)
        assert np.log(median).mean() == pytest.approx(
            np.log(past["recruitment"][at]).mean(), abs=0.01 if recruitment == "averaged" else 1e-6
        )


def test_the_stock_file_can_choose_one_of_the_averaged_curves():
    data, settings = cases.cohort_case(rng()).data, Cohort(selectivity="logistic")
    averaged = assessed(data, settings, 10)
    for form, (_, alone) in averaged.model.by_curve(averaged.fit.theta).items():
        chosen = assessed(replace(data, recruitment_curve=form), settings, 10).estimate()
        assert chosen.f_msy() == pytest.approx(alone.f_msy())
