"""What the TAC hangs on. The stocks are simulated."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from helpers import advised, fitted, rng

from tacflow.config.models import CatchSurvey, Cohort, Production
from tacflow.data.stock import Series
from tacflow.examples import cases
from tacflow.manage.advice.alternatives import alternatives
from tacflow.manage.advice.sensitivity import Sensitivity, matters_most, open_choices

FIXED = {  # so that a run with another choice has the same rule
    "rules": {"rule": {"type": "logistic", "alpha": 1, "multiplier": 0.7}},
    "reference_points": {"z": 0, "basis": "msy"},
    "bootstrap": {"replicates": 20},
    "diagnostics": {"peels": 0, "jitters": 0},
    "mse": {
        "replicates": 10,
        "years": 2,
        "default_scenarios": False,
        "shortcut_errors": "replicates",
        "confirm": False,
    },
}
SYNTHESIS = {"synthesis": Cohort(selectivity="logistic")}


@functools.cache
def pollock():
    data = cases.cohort_case(rng()).data
    return data, *advised(data, SYNTHESIS | {"schaefer": Production()}, **FIXED)[:2]


def test_every_choice_is_tried_unasked():
    _, advice, evidence = pollock()
    choices = [row.choice for row in evidence.sensitivity]
    assert choices == [
        *("advice", "model", *["recruitment_curve"] * 3, "recruitment_years"),
        *(*["natural_mortality"] * 2, *["index"] * 2, "catchability"),
    ]
    assert evidence.sensitivity[0].tac == advice.tac
    assert np.isfinite([(row.tac, row.biomass) for row in evidence.sensitivity]).all()


@pytest.mark.parametrize(
    ("alternative", "change", "indices"),
    [
        ("ricker", lambda data: replace(data, recruitment_curve="ricker"), None),
        ("1998–2007", lambda data: replace(data, recruitment_years=(1998, 2007)), None),
        ("lower_m", lambda data: data.with_mortality(0.7), None),
        ("eggs", lambda data: data, ["cpue"]),
    ],
)
def test_an_alternatives_tac_is_that_of_a_run_with_that_choice(alternative, change, indices):
    data, _, evidence = pollock()
    (row,) = (row for row in evidence.sensitivity if row.alternative == alternative)
    alone = advised(change(data), {"synthesis": SYNTHESIS["synthesis"].but(indices=indices)}, **FIXED)[0]
    assert row.tac == pytest.approx(alone.tac, rel=1e-3)
    assert row.tac != pytest.approx(evidence.sensitivity[0].tac, rel=3e-3)


def test_indices_that_differ_twofold_are_provisional_until_the_stock_file_decides():
    """The survey ends far lower than the CPUE."""
    plain = cases.production_case(rng(), sd=0.05).data
    values = np.column_stack([plain.values, plain.values[:, 1] * np.exp(-np.clip(np.arange(25) - 10, 0, None) / 8)])
    data = replace(plain, series=(*plain.series, Series("index", "survey")), values=values, cv=values * np.nan)
    models = {"schaefer": Production(sd={"observation": 0.3})}
    undecided, decided = (
        advised(replace(data, kept_indices=own), models, **FIXED)[0] for own in ((), ("cpue", "survey"))
    )
    assert set(undecided.status_reasons) - set(decided.status_reasons) == {"choice_open"}
    assert any("the indices used, which is the analyst's decision" in text for text in decided.warnings)
    assert decided.tac == undecided.tac


def rows(*alternatives):
    return [Sensitivity("advice", "base", 100, supported=True), *(Sensitivity(*one) for one in alternatives)]


def test_only_well_supported_alternatives_count_and_they_count_against_each_other():
    apart = rows(("recruitment_curve", "ricker", 150, 1, True), ("recruitment_curve", "hockey_stick", 70, 1, True))
    assert [(one.text.code, one.serious) for one in open_choices(apart)] == [("choice_open", True)]
    assert not open_choices(
        rows(("model", "a", 500, 1, False), ("model", "b", 190, 1, True), ("model", "c", np.nan, 1, True))
    )
    assert open_choices(rows(("model", "closed", 0, 1, True)))[0].serious


def test_the_choice_that_matters_most_is_the_furthest_in_ratio():
    found = rows(
        ("model", "a", 900, 1, False), ("index", "b", 160, 1, True), ("natural_mortality", "c", 55, 1, True, True)
    )
    assert matters_most(found).alternative == "c"
    assert matters_most(found[:2]).alternative == "a"
    assert matters_most(found[:1]) is None


def test_official_points_stay_as_given_under_another_curve():
    data = pollock()[0]
    settings = FIXED | {"reference_points": {"z": 0, "f_msy": 0.3, "b_lim": 400.0, "b_target": 600.0}}
    rows = advised(data, SYNTHESIS, **settings)[1].sensitivity
    alone = advised(replace(data, recruitment_curve="hockey_stick"), SYNTHESIS, **settings)[0]
    assert next(row.tac for row in rows if row.alternative == "hockey_stick") == pytest.approx(alone.tac, rel=1e-3)


def test_to_leave_out_an_index_keeps_the_fixed_q_of_one_whose_name_begins_alike():
    plain = cases.production_case(rng()).data
    values = np.column_stack([plain.values, plain.values[:, 1]])
    data = replace(plain, series=(*plain.series, Series("index", "cpue2")), values=values, cv=values * np.nan)
    found = alternatives(*fitted(data, Production(fixed={"q.cpue2": 0.01})))
    fixed = {one.name: one.settings.fixed for one in found if one.choice == "index"}
    assert fixed == {"cpue": {"q.cpue2": 0.01}, "cpue2": {}}


def test_a_catch_survey_model_takes_the_stock_files_curve_and_leaves_it_open_without_one():
    data, models = cases.size_group_case(rng()).data, {"csa": CatchSurvey()}
    (row,) = (row for row in advised(data, models, **FIXED)[1].sensitivity if row.alternative == "ricker")
    assert not row.settled
    assert advised(replace(data, recruitment_curve="ricker"), models, **FIXED)[0].tac == pytest.approx(
        row.tac, rel=0.01
    )
