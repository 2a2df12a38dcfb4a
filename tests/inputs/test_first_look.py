import numpy as np
import pandas as pd
import pytest
from helpers import read, rng

from tacflow.examples.cases import POLLOCK, cohort_case
from tacflow.prepare import cohort_analysis, growth
from tacflow.prepare.first_look import look_at_ages


def test_derzhavins_bounds_hold_the_truth():
    past = cohort_case(rng()).history
    least, most_f = cohort_analysis.derzhavin(past.catch)
    assert least[0, 0] == pytest.approx(np.trace(past.catch))
    assert (least <= past.numbers[:-1]).all()
    assert (most_f[:-1, :-1] >= past.f[:-1, :-1]).all()


def test_popes_analysis_returns_the_stored_plaice_numbers(shared):
    folder = shared / "stocks" / "north_sea_plaice"
    data = read(folder, data={"catch_at_age": "catch_at_age.csv", "biology": "biology.csv"})
    stored = (
        pd.read_csv(folder / "reference_at_age.csv")
        .pivot(index="year", columns="age", values="stock_n")
        .to_numpy()[:, :9]
    )
    numbers = cohort_analysis.pope(data.values[:-1, 1:10], data.biology.schedules.m[:-1, :9], stored[-1], stored[:, -1])
    assert numbers == pytest.approx(stored, rel=0.01)


def test_separable_f_leaves_no_remainder_and_a_change_of_selectivity_does():
    f = cohort_case(rng()).history.f
    f[3, 4] = np.nan
    assert cohort_analysis.separability(f).remainder_sd < 1e-9
    f[20:, :4] *= 4
    assert cohort_analysis.separability(f).remainder_sd > 0.25


def test_the_first_look_at_clean_data():
    case = cohort_case(rng(), sd=0)
    look = look_at_ages(case.data)
    assert look.catch_over_products == pytest.approx(1)
    assert look.numbers[:18] == pytest.approx(case.history.numbers[:18], rel=0.06)


@pytest.mark.parametrize("exponent", [3.0, None])
def test_the_weight_curve_is_recovered(exponent):
    truth = growth.WeightCurve(2.4, 0.17, -0.6, exponent or 2.7)
    assert vars(growth.fit_weight(POLLOCK.ages, truth.at(POLLOCK.ages), exponent)) == pytest.approx(
        vars(truth), rel=1e-4
    )


def test_observed_zeros_do_not_bend_the_maturity_curve():
    ages, truth = np.arange(12), growth.MaturityCurve(5.5, 2.0)
    shares = np.where(truth.at(ages) < 0.002, 0, truth.at(ages))
    assert vars(growth.fit_maturity(ages, shares)) == pytest.approx(vars(truth), rel=1e-4)
    assert growth.fit_maturity(POLLOCK.ages, POLLOCK.maturity).a50 == pytest.approx(4.5, abs=0.1)
