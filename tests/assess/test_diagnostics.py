"""Each diagnostic catches a planted fault, and stays quiet on clean data."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import PAPER, SYNTHESIS, fitted, okhotsk, rng

from tacflow.assess import hindcast, retrospective, soundness, surfaces
from tacflow.assess.bootstrap import replicate_arrays
from tacflow.assess.checks import cures
from tacflow.assess.diagnosis import diagnose
from tacflow.assess.residuals import FINDINGS, residual_checks
from tacflow.config.assessment import Diagnostics
from tacflow.config.models import CatchSurvey, Production, StateSpace
from tacflow.data.stock import Series
from tacflow.examples import cases
from tacflow.numerics.streams import Stream

BY_CLASS = ("catch_by_class", "total_catch", "unseen_biomass")


def checks_of(data, settings):
    model, fit = fitted(data, settings)
    return diagnose(model, fit, replicate_arrays(model, fit, Stream((1,), range(50))), Diagnostics(), 1).checks


def faults(checks):
    """The worst verdict of each kind."""
    worst_last = sorted(checks, key=lambda check: (check.excludes, check.verdict == "fail"))
    return {check.check: "excluded" if check.excludes else check.verdict for check in worst_last if check.what_to_try}


@pytest.mark.parametrize(
    ("make", "settings", "lacks"),
    [
        (cases.production_case, Production(), {"chains", "priors", *BY_CLASS}),
        (cases.production_case, Production(process_error=True), {"process_error", *BY_CLASS}),
        (cases.cohort_case, SYNTHESIS, {"chains", "priors"}),
        (cases.cohort_case, StateSpace(recruitment="ricker"), {"chains", "priors", "process_error"}),
        (cases.size_group_case, CatchSurvey(), {"chains", "priors", "process_error"}),
        (cases.two_stage_case, CatchSurvey(), {"chains", "priors", "process_error", *BY_CLASS}),
    ],
)
def test_every_check_runs_on_every_class_and_is_mostly_quiet_on_clean_data(make, settings, lacks):
    """A check that alarms by chance does so on few of the data sets; a broken one does on most.

    The hindcast, the profile and the twin say what the data cannot settle, which is no false alarm; they are tested on
    data that do settle it.
    """
    runs = [checks_of(make(rng(seed), sd=0.05).data, settings) for seed in range(3)]
    assert {check.check for check in runs[0] if check.verdict != "skipped"} == set(cures()) - {"fit", "fixed_q", *lacks}
    assert not any(check.excludes for checks in runs for check in checks)
    for name in set(cures()) - {"hindcast", "profile", "process_error"}:
        assert sum(name in faults(checks) for checks in runs) <= 1, name


def test_hindcast_and_profile_are_quiet_where_the_stock_is_well_known():
    assert not {"hindcast", "profile"} & set(
        faults(checks_of(cases.production_case(rng(), sd=0.01).data, Production()))
    )


@pytest.mark.parametrize(
    ("make", "settings"), [(cases.production_case, Production()), (cases.two_stage_case, CatchSurvey())]
)
def test_residual_tests_raise_false_alarms_at_about_the_stated_rate(make, settings):
    alarms = [bool(faults(residual_checks(*fitted(make(rng(seed)).data, settings), 0.1))) for seed in range(100)]
    assert 0.02 <= np.mean(alarms) <= 0.19  # 0.1 ± 3 standard errors


PLANTED = {
    "residual_mean": lambda t, e: e + 0.3,
    "residual_variance": lambda t, e: e * np.where(t < 30, 0.3, 3),
    "residual_independence": lambda t, e: e + 0.3 * np.sin(t / 2),
    "residual_runs": lambda t, e: np.abs(e) * np.where(t // 6 % 2, 1, -1),
    "residual_trend": lambda t, e: e + 0.012 * (t - 30),
    "residual_normality": lambda t, e: e + 1.2 * (t % 20 == 7),
}


@pytest.mark.parametrize("name", FINDINGS)
def test_each_residual_test_catches_its_fault_in_the_right_series(name):
    case = cases.production_case(rng(), years=60, sd=0.03)
    survey = case.biomass[:-1] * np.exp(PLANTED[name](np.arange(60), rng(1).normal(0, 0.1, 60)))
    data = cases.stock_data(
        case.data.catch, {Series("index", "cpue"): case.data.values[:-1, 1], Series("index", "survey"): survey}
    )
    alarmed = [
        c
        for c in residual_checks(*fitted(data, Production(fixed={"q.survey": 1})), 0.05)
        if c.check == name and c.what_to_try
    ]
    assert "survey" in [check.subject for check in alarmed]


def test_okhotsk_rests_on_the_users_bound_and_is_excluded_without_it():
    found = faults(checks_of(okhotsk(), PAPER))
    assert [found[name] for name in ("bounds", "profile")] == ["fail"] * 2
    found = faults(checks_of(okhotsk(), PAPER.but(bounds={})))
    assert [found[name] for name in ("bounds", "profile")] == ["excluded"] * 2


def test_a_fit_or_refits_that_did_not_converge_exclude():
    _, fit = fitted(cases.production_case(rng()).data, Production())
    assert soundness.convergence_check(replace(fit, converged=False)).excludes
    verdicts = [soundness.refit_check(np.arange(100) < good) for good in (89, 90, 100)]
    assert [(check.verdict, check.excludes) for check in verdicts] == [("fail", True), ("warn", False), ("pass", False)]


def test_jitter_finds_the_other_solutions_of_an_unidentified_model():
    case = cases.production_case(rng(), trip=np.zeros(24))
    case.data.values[-2, 0] = 10  # the only catch comes too late to be felt
    assert (
        surfaces.jitter_check(*fitted(case.data, Production()), Stream((1,), range(20))).finding.code == "jitter_rival"
    )


def test_a_profile_is_the_likelihood_ratio():
    data = cases.production_case(rng()).data
    model, fit = fitted(data, Production())
    replicates = replicate_arrays(model, fit, Stream((1,), range(50)))["theta"]
    profile = surfaces.profiles_and_surfaces(model, fit, replicates)[0][0]
    held = fitted(data, Production(fixed={"K": profile.values[12]}))[1]
    assert profile.rise[12] == pytest.approx(24 * ((held.sd[0] / fit.sd[0]) ** 2 - 1), abs=0.02)


def test_unreported_catch_in_the_last_years_shows_as_retrospective_bias():
    data = cases.cohort_case(rng(), sd=0.1, survey_ages=6).data
    data.values[-9:, [0, *data.columns("catch_at_age")]] /= 4
    assert faults(checks_of(data, SYNTHESIS))["retrospective"] in ("fail", "excluded")


def test_the_advice_year_shows_a_forecast_bias_that_the_last_year_hides():
    """Without noise the peels know their own years exactly. Fewer fish then mature than they forecast."""
    data = cases.cohort_case(rng(), sd=0, recruitment_sd=0).data
    fewer = np.minimum(0.85 ** (data.years - data.last_year + 7), 1)[:, None]
    data.biology.schedules.maturity[:] *= fewer
    model, fit = fitted(data, SYNTHESIS.but(indices=["cpue"], recruitment="mean"))
    checks = retrospective.retrospective_checks(model, fit, retrospective.peel_back(model, 5)[0], 5, short_lived=False)
    by_subject = {check.subject: check for check in checks}
    assert (by_subject["ssb"].verdict, by_subject["advice_year"].verdict) == ("pass", "fail")
    assert by_subject["advice_year"].value == pytest.approx(np.mean(0.85 ** -np.arange(2, 5)) - 1, abs=0.1)


def test_chains_that_do_not_agree_fail(monkeypatch):
    model, _ = fitted(cases.production_case(rng()).data, Production(process_error=True))
    monkeypatch.setattr("tacflow.numerics.chains.ROUNDS", (20,))
    (check,) = soundness.chain_checks(model, Stream((1,), range(0)))
    assert (check.verdict, check.value > 1.1) == ("fail", True)


def test_an_index_that_stops_following_the_stock_fails_the_hindcast():
    data = cases.production_case(rng(), sd=0.02).data
    data.values[-7:-1, 1] *= np.geomspace(0.9, 0.6, 6)
    assert faults(checks_of(data, Production()))["hindcast"] == "fail"


def test_mohns_rho_and_mase_by_hand():
    assert retrospective.mohn_rho(np.array([10.0, 20, 40]), [np.array([9.0, 26]), np.array([9.0])]) == pytest.approx(
        0.1
    )
    points = [hindcast.Prediction("i", "i", 2000, 1.0, np.e**a, np.e**b) for a, b in ((0.1, -0.4), (-0.2, 0.2))]
    assert hindcast.mase(points) == pytest.approx(0.5)


@pytest.mark.parametrize(("make", "settings"), [(cases.production_case, Production()), (cases.cohort_case, SYNTHESIS)])
def test_a_peel_knows_nothing_of_later_data(make, settings):
    data = make(rng()).data
    changed = replace(data, values=data.values * np.where(data.years[:, None] == data.last_year, 3, 1))
    first, second = (retrospective.peel_back(fitted(one, settings)[0], 2)[0] for one in (data, changed))
    assert [peel.theta.tolist() for peel in first] == [peel.theta.tolist() for peel in second]
