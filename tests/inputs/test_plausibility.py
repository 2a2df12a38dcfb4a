"""Values that can be read and can hardly be right. The data are simulated."""

import numpy as np
import pytest
from helpers import read, refusal
from tables import CATCH, DISCARDED, ECHO, LANDED, TRAWL, YEARS, catch_of, down, indices_of, save, warnings

from tacflow.config.stock import AdviceInputs
from tacflow.manage.advice.cautions import of_inputs
from tacflow.manage.advice.verdict import verdict


def test_a_step_is_named_and_the_first_tonnes_of_a_fishery_are_not(tmp_path):
    data = indices_of(tmp_path, down("cpue", np.where(YEARS > 2010, 3 / 55, 3)))
    assert [(note.kind, note.text[:36]) for note in data.notes] == [("serious", "cpue falls 55-fold from 2010 to 2011")]
    assert "catch falls" in warnings(catch_of(tmp_path, down("catch", CATCH * np.where(YEARS < 2004, 1000, 1))))
    assert not warnings(catch_of(tmp_path, down("catch", np.r_[0.1, 20, 0, CATCH[3:]])))
    assert not warnings(indices_of(tmp_path, down("cpue", TRAWL)))


def by_age(folder, numbers, weight="weight", weights=(1, 2), header="number", more=None, **settings):
    rows = [["year", "age", header], *([y, a + 1, numbers[i, a]] for i, y in enumerate(YEARS) for a in (0, 1))]
    biology = [["age", weight, "maturity", "m"], [1, weights[0], 0, 0.2], [2, weights[1], 1, 0.2]]
    tables = {"catch_at_age": save(folder, "n.csv", rows), "biology": save(folder, "b.csv", biology)}
    return read(folder, data=tables | (more or {}), **settings)


NUMBERS = np.c_[LANDED, DISCARDED]


@pytest.mark.parametrize("whole", [1, 100, 1000])
def test_age_shares_are_not_numbers(tmp_path, whole):
    shares = whole * NUMBERS / CATCH[:, None]
    assert "shares and not numbers caught" in refusal(by_age, tmp_path, shares)
    data = by_age(tmp_path, shares, more={"catch": save(tmp_path, "c.csv", down("catch", NUMBERS @ [1, 2]))})
    assert data.values[:-1, 1:] == pytest.approx(NUMBERS, rel=1e-5)
    assert "raised to the total catch" in warnings(data)


def test_survey_shares_are_a_serious_doubt(tmp_path):
    shares = 100 * np.array([TRAWL * 30, ECHO, CATCH]) / (TRAWL * 30 + ECHO + CATCH)
    assert "shares and not an index" in warnings(indices_of(tmp_path, down(1, shares[0], 2, shares[1], 3, shares[2])))


@pytest.mark.parametrize(
    ("header", "units", "factor"),
    [
        ("number", {"weight": "t", "numbers": "thousands"}, 1e-3),
        ("number (thousands)", {"weight": "t"}, 1e-3),
        ("number", {"weight": "t", "numbers": "millions"}, 1),
        ("number, millions", {"weight": "тыс. т"}, 1e-3),
    ],
)
def test_grams_in_a_header_are_converted(tmp_path, header, units, factor):
    data = by_age(tmp_path, NUMBERS, "weight (g)", (24, 90), header, units=units)
    assert (data.catch, warnings(data)) == (pytest.approx(NUMBERS @ [24, 90] * factor), "")


def test_grams_that_cannot_be_converted_are_named(tmp_path):
    assert "the weights are in grams" in warnings(by_age(tmp_path, NUMBERS, "Масса, г", (24, 90)))
    assert "headed as in g" in refusal(by_age, tmp_path, NUMBERS, "weight_g", units={"animal_weight": "kg"})


@pytest.mark.parametrize(
    ("settings", "unit", "status", "words"),
    [
        ({"advice": {"interim_tac": 500, "recent_tacs": [0, 600]}}, "t", "accepted", ""),
        ({"advice": {"interim_tac": CATCH[-1] / 1000}}, "t", "provisional", "about 1/1,000 of the last catch"),
        ({"advice": {"recent_tacs": [CATCH[-1] * 10]}}, "t", "accepted", "about 10 times the last catch"),
        ({"rules": {"c": {"type": "constant_catch", "catch": 5e5}}}, "t", "provisional", "`rules.c.catch`"),
        ({"reference_points": {"b_lim": 1.2}}, "t", "provisional", "`reference_points.b_lim` is 1.2"),
        ({}, "kt", "provisional", "the catch is headed `catch (t)`"),
    ],
)
def test_settings_far_from_the_catch_reach_the_advice(tmp_path, settings, unit, status, words):
    data = catch_of(tmp_path, down("catch (t)", CATCH))
    advice = verdict(list(of_inputs(data, AdviceInputs(**settings, units={"weight": unit}))), has_model=True)
    assert (advice.status, len(advice.warnings)) == (status, bool(words))
    assert words in "".join(advice.warnings)
