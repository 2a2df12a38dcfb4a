import numpy as np
import pytest
from helpers import SYNTHESIS, assessed, history, rng

from tacflow.assess.methods import methods
from tacflow.assess.reference_points import Recipe, buffer, good_recruitment_limit, quartile_sd
from tacflow.config.assessment import ReferencePoints
from tacflow.config.models import CatchSurvey, Cohort, Production
from tacflow.examples import cases
from tacflow.models.structured.averaging import FORMS, Curves


def test_the_published_buffers():
    assert 0.465 * buffer(0.465, 0.267, -1.645) == pytest.approx(0.300, abs=5e-4)
    assert 5.8 * buffer(5.8, 0.197, 1.645) == pytest.approx(8.02, abs=5e-3)
    assert 0.3 * buffer(0.3, 0.05, -2, linear=True) == pytest.approx(0.2)


def points_of(one, **settings):
    recipe = Recipe.of(one, ReferencePoints(**settings), 1)
    return {name: x[0] for name, x in vars(recipe.at_estimate(one)).items()}, recipe


def test_reference_points_of_a_production_model():
    one = assessed(cases.production_case(rng()).data, Production(), 200)
    (r, k, q), (sd_r, sd_k, _) = np.exp(one.fit.theta), map(quartile_sd, one.replicates.T)
    f_target, past = r / 2 * np.exp(-1.645 * sd_r), history(one.model, one.fit)
    for settings, expected in [
        ({}, {"f_lim": r / 2, "f_target": f_target, "b_lim": k / 4, "b_target": k / 2}),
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
    by_rate = points_of(one, pressure="harvest_rate", b_target="equilibrium", z=0)[0]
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
