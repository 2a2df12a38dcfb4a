"""Columns that mark a year as not yet over. The data are simulated."""

import numpy as np
import pytest
from helpers import read
from tables import CATCH, ECHO, YEARS, catch_of, cured, down, save, warnings

from tacflow.config.inputs import TableFile
from tacflow.data.observed import Reading
from tacflow.data.read_ages import read_catch_at_age

LONGER = np.r_[YEARS, 2017]


def marked(header, usual, last, catch=95.5):
    return down("catch", [*CATCH, catch], header, [*np.broadcast_to(usual, 16), last], years=LONGER)


@pytest.mark.parametrize(
    "mark",
    [
        ("months covered", 12, 3),
        ("n_months", 12, 11),
        ("месяцев", 12, 5),
        ("months", "1-12", "1-3"),
        ("quarters", 4, 1),
        ("coverage", "100%", "25%"),
        ("complete", "yes", "no"),
        ("is_forecast", 0, 1),
    ],
    ids=lambda mark: mark[0],
)
def test_a_year_that_a_column_calls_short_is_left_out(tmp_path, mark):
    data = catch_of(tmp_path, marked(*mark))
    assert data.catch == pytest.approx(CATCH)
    assert "`whole_years: [2017]` would keep it" in warnings(data)
    kept = catch_of(tmp_path, marked(*mark), whole_years=[2017])
    assert (kept.catch[-1], warnings(kept)) == (95.5, "")


@pytest.mark.parametrize(
    "mark",
    [("maanden", 12, 3), ("days", 365, 90), ("andel", 1, 0.25), ("to", [f"{y}-12-31" for y in YEARS], "2017-03-31")],
    ids=lambda mark: mark[0],
)
def test_values_that_run_as_a_years_do_are_a_doubt_under_any_header(tmp_path, mark):
    assert cured(catch_of, tmp_path, marked(*mark)).catch[-1] == 95.5
    assert cured(catch_of, tmp_path, marked(*mark), 1).catch == pytest.approx(CATCH)


def test_any_mark_casts_doubt_on_a_low_last_catch_only(tmp_path):
    low = catch_of(tmp_path, marked("status", "final", "voorlopig"))
    assert [note.kind for note in low.notes if "skip_years: [2017]" in note.text] == ["serious"]
    for rows in (marked("status", "final", "voorlopig", CATCH[-1]), marked("vessels", 12, 9), marked("months", 12, 12)):
        data = catch_of(tmp_path, rows)
        assert (data.last_year, warnings(data)) == (2017, "")


def test_a_short_year_in_between_is_kept_and_named(tmp_path):
    rows = down("catch", CATCH, "months", np.where(YEARS == 2008, 7, 12))
    data = read(tmp_path, data={"catch": save(tmp_path, "c.csv", rows)})
    assert data.catch == pytest.approx(CATCH)
    assert "2008 is used as a whole year, though it has `months 7`" in warnings(data)


def test_a_short_year_of_catch_at_age(tmp_path):
    file = save(tmp_path, "n.csv", down(1, CATCH, 2, ECHO, "months", np.where(YEARS == 2016, 3, 12)))
    assert read_catch_at_age(Reading(tmp_path), TableFile(file=file)).values[:, 0] == pytest.approx(CATCH[:-1])
