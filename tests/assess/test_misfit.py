"""The checks of the catch, of unseen biomass, of priors, and of missing process error."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import SYNTHESIS, fitted, rng, value

from tacflow.assess.bootstrap import replicate_arrays
from tacflow.assess.diagnosis import diagnose
from tacflow.assess.misfit import misfit_checks
from tacflow.assess.priors import prior_uses
from tacflow.assess.quantities import ANSWER, quantities
from tacflow.assess.soundness import recent_data_checks, uncertainty_check
from tacflow.assess.twin import twin_checks
from tacflow.config.assessment import Diagnostics
from tacflow.config.models import Cohort, Production, StateSpace
from tacflow.examples import cases
from tacflow.examples.dynamics import Structured, one_way_trip, two_way_trip
from tacflow.numerics.streams import Stream

PROCESS, QUICK = Production(curve="pella_tomlinson", process_error=True), Diagnostics(peels=0, jitters=0)


def misfits(data, settings):
    model, fit = fitted(data, settings)
    return {check.check: check for check in misfit_checks(model, fit, quantities(model, fit.theta[None]))}


def replicated(data, settings):
    model, fit = fitted(data, settings)
    return model, fit, replicate_arrays(model, fit, Stream((1,), range(300)))


def test_a_fixed_q_that_the_fit_ignores_is_reported():
    """The catch at age and a second survey hold the stock's size, so the first index's s.d. grows instead."""
    data = cases.cohort_case(rng(), sd=0.05, survey_ages=4).data
    model, fit = fitted(data, SYNTHESIS)
    label = model.parameters.all[model.parameters.named("q")[0]].label
    q = value(model, fit, label)
    followed, ignored = (misfits(data, SYNTHESIS.but(fixed={label: own}))["fixed_q"] for own in (q, 5 * q))
    assert (followed.verdict, followed.value) == ("pass", pytest.approx(1, abs=0.01))
    assert (ignored.verdict, ignored.value) == ("fail", pytest.approx(0.2, rel=0.15))


def test_a_sound_fit_passes():
    assert {check.verdict for check in misfits(cases.surveyed_case(rng()).data, StateSpace()).values()} == {"pass"}


@pytest.mark.parametrize(("age", "factor", "excludes"), [(8, 1 / 8, True), (2, 1 / 8, False)])
def test_an_age_missed_several_fold_excludes_unless_it_hardly_matters(age, factor, excludes):
    data = cases.cohort_case(rng(), sd=0.1).data
    data.values[:, data.columns("catch_at_age")[age - 2]] *= factor
    check = misfits(data, SYNTHESIS.but(fixed={"selectivity_slope": 1.18, "selectivity_a50": 5.15}))["catch_by_class"]
    assert check.excludes == excludes
    assert not excludes or (check.subject, check.value) == ("age 8", pytest.approx(8, rel=0.15))


def test_a_total_catch_that_the_fit_misses_fails_and_can_be_fitted():
    data = cases.surveyed_case(rng()).data
    data.values[20, 0] /= 1.9
    check = misfits(data, StateSpace())["total_catch"]
    assert (check.verdict, check.subject, check.value) == ("fail", "1995", pytest.approx(1.9, rel=0.15))
    assert misfits(data, StateSpace(total_catch=True))["total_catch"].verdict == "pass"


def test_the_share_of_spawners_that_no_gear_sees_is_the_true_one():
    life, dome = cases.GADOID, np.array([0.1, 0.6, 1, 0.6, 0.1, 0.05, 0.02, 0.02])
    past = Structured.run(life, 0.3 * np.outer(two_way_trip(30), dome), rng().normal(0, 0.4, 30))
    template = cases.surveyed_case(rng(), years=30).data
    values = np.c_[past.catch @ life.weight, past.numbers_at(0.5)[:, :7] * dome[:7], past.catch]
    data = replace(template, values=np.vstack([values, template.values[-1]]))
    check, spawners = misfits(data, Cohort())["unseen_biomass"], past.numbers[-2] * life.weight * life.maturity
    assert check.value == pytest.approx(spawners[4:].sum() / spawners.sum(), abs=0.01)
    assert check.excludes


def test_a_model_with_nothing_estimated_fails():
    data = cases.production_case(rng()).data
    both = Production(fixed={"r": 0.4, "K": 1000})
    runs = [replicated(data, one) for one in (both, both.but(initial_depletion="estimate"), both.but(fixed={"r": 0.4}))]
    verdicts = [uncertainty_check(model, arrays["biomass"][:, -1]).verdict for model, _, arrays in runs]
    assert verdicts == ["fail", "fail", "pass"]


@pytest.mark.parametrize(("years", "verdict"), [(3, "pass"), (8, "fail")])
def test_a_model_whose_index_stopped_long_ago_fails(years, verdict):
    data = cases.production_case(rng(), years=36).data
    data.values[-1 - years :, 1] = np.nan
    (check,) = recent_data_checks(fitted(data, Production())[0])
    assert (check.verdict, check.value) == (verdict, years)


def test_a_twin_keeps_what_the_analyst_knows_and_the_estimated_m():
    settings = SYNTHESIS.but(fixed={"q.eggs": 0.4}, sd={"cpue": 0.3}, natural_mortality="constant")
    model, fit = fitted(cases.cohort_case(rng()).data, settings)
    twin = model.twin(fit)
    assert (twin.settings.fixed, twin.settings.sd) == ({"q.eggs": 0.4}, {"cpue": 0.3})
    assert twin.structure.recent_m == pytest.approx(value(model, fit, "m"))


def verdicts(trip):
    model, fit, arrays = replicated(cases.production_case(rng(), sd=0.08, trip=trip).data, PROCESS)
    return {c.check + c.subject * (c.check == "profile"): c for c in diagnose(model, fit, arrays, QUICK, 1).checks}


def test_the_dossier_says_when_priors_and_not_data_decide():
    contrast, one_way, no_mark = (verdicts(trip) for trip in (None, one_way_trip(24), np.full(24, 0.02)))
    assert (contrast["priors"].verdict, contrast["profileK"].verdict) == ("pass", "pass")
    assert (one_way["priors"].subject, one_way["priors"].verdict != "pass") == ("shape", True)
    assert (no_mark["profileK"].verdict, no_mark["profileK"].excludes) == ("warn", False)
    assert "its prior does" in no_mark["profileK"].finding


def test_a_priors_influence_is_its_share_of_the_answers_variance():
    """With r known to the prior alone and K fixed, the catch at F_MSY in a virgin stock is in proportion to r."""
    data = cases.production_case(rng(), trip=np.full(24, 1e-4)).data
    model, _, arrays = replicated(data, Production(fixed={"K": 1000}, priors={"r": {"median": 0.4, "sd": 0.3}}))
    (use,) = prior_uses(model, arrays["theta"], arrays[ANSWER])
    assert (use.influence, use.own) == (pytest.approx(1, abs=0.15), True)


@pytest.mark.parametrize(
    ("make", "options", "settings", "lacks"),
    [
        (cases.production_case, {"sd": 0.03, "process_sd": 0.1}, Production(), "biomass"),
        (cases.production_case, {"sd": 0.03}, Production(), ""),
        (cases.surveyed_case, {"sd": 0.4, "f_sd": 0, "survival_sd": 0.2}, Cohort(), "survival"),
        (cases.surveyed_case, {"sd": 0.4, "f_sd": 0.2, "survival_sd": 0.2}, Cohort(process_error=True), "selectivity"),
        (cases.surveyed_case, {"sd": 0.4, "f_sd": 0, "survival_sd": 0}, Cohort(), ""),
    ],
)
def test_a_twin_finds_the_process_error_that_is_there(make, options, settings, lacks):
    (check,) = twin_checks(*fitted(make(rng(), **options).data, settings))
    assert (check.subject, check.verdict != "pass") == (lacks, bool(lacks))
