from dataclasses import replace

import numpy as np
import pytest
from helpers import okhotsk

from tacflow.config.management import MODEL_FREE, AdviceSettings, RuleSettings
from tacflow.data.stock import Series
from tacflow.examples.cases import stock_data
from tacflow.manage.procedure import index_rules
from tacflow.manage.procedure.procedure import Procedure
from tacflow.manage.procedure.starting import Start
from tacflow.manage.tuning.rulebook import rule_of

LENGTHS = {"lc": 20, "l_inf": 60, "k": 0.1}  # the mean length at F = M is 30


def tac(data, kind, advice=None, **settings):
    """None where the data cannot feed the rule."""
    start, lengths = Start.of(data, AdviceSettings(**advice or {})), LENGTHS if kind in ("rfb", "chr") else {}
    rule = rule_of(kind, RuleSettings(type=kind, **lengths | settings), data, start)
    return rule and Procedure([], rule, start, 2.0).applied({})


def surveyed(**indices):
    """A simulated catch of 100 every year, from 1975."""
    observed = {Series("index", name): np.array(values, float) for name, values in indices.items()}
    return stock_data(np.full(len(next(iter(indices.values()))), 100.0), observed)


def test_the_published_index_slope():
    assert index_rules.log_slope(okhotsk().values[None, :, 1]) == pytest.approx(0.0294, abs=5e-5)
    assert tac(okhotsk(), "index_slope") == pytest.approx(744.9, abs=0.06)


@pytest.mark.parametrize("falling", [1.25, 2])
def test_a_falling_index_cuts_harder_and_a_gap_keeps_its_years(falling):
    index = np.exp(-0.1 * np.arange(8.0))[None]
    index[0, 5] = np.nan
    assert index_rules.index_slope(index, falling) == pytest.approx(1 - 0.1 * falling)


@pytest.mark.parametrize(
    ("start", "expected"), [("last_tac", 700), ("mean_tac", 600), ("last_catch", 723.6549), ("mean_catch", 566.368)]
)
def test_the_index_ratio_from_each_start(start, expected):
    advice = {"start_from": start, "recent_tacs": [100, 500, 600], "interim_tac": 700}
    assert tac(okhotsk(), "index_ratio", advice) == pytest.approx(expected * 37.71 / 35.3, rel=1e-5)


@pytest.mark.parametrize(("last", "expected"), [(40, 120), (24, 100), (2, 10)])
def test_the_safeguard_stops_a_rise_when_the_index_is_low_and_cuts_when_it_has_collapsed(last, expected):
    data = surveyed(survey=[100, 100, 100, 0.75 * last, 0.75 * last, last])
    assert tac(data, "index_ratio") == pytest.approx(expected)
    assert tac(data, "index_ratio", safeguard=False) == pytest.approx(120)


@pytest.mark.parametrize(
    ("kind", "index", "more", "expected"),
    [
        ("rb", [1, 4, 4, 4, 7, 7], {}, 100 * 1.75 * 0.5),
        ("rb", [1, 4, 4, 4, 4, 4], {}, 70),  # held to −30%
        ("rb", [9, 4, 4, 4, 2, 2], {}, 100 * 0.5 / 1.4 * 0.5),  # but not below the trigger
        ("rfb", [1, 4, 4, 4, 4, 4], {"mean_lengths": {1980: 33}}, 100 * 1.1 * 0.95),
        ("rfb", [1, 4, 4, 4, 4, 4], {"mean_lengths": {1980: 33}, "k": 0.3}, 100 * 1.1 * 0.9),
        ("rfb", [1, 4, 4, 4, 8, 8], {"mean_lengths": {1980: 33}}, 120),
        ("chr", [1, 2, 4, 4, 4, 5], {"mean_lengths": {1976: 31, 1977: 32, 1980: 29}}, 5 * 37.5 * 0.5),
    ],
)
def test_ices_rules_by_hand(kind, index, more, expected):
    assert tac(surveyed(survey=index), kind, **more) == pytest.approx(expected)


def test_indices_of_other_units_and_years_are_combined_without_a_jump():
    trend = np.exp(-0.1 * np.arange(8))
    data = surveyed(old=np.r_[trend[:6], np.nan, np.nan], new=np.r_[np.full(4, np.nan), 1000 * trend[4:]])
    assert tac(data, "index_slope") == pytest.approx(80)
    split = surveyed(up=1 / trend, down=trend)
    assert [tac(split, "index_slope", {"index": names}) for names in ("up", "down", ["up", "down"])] == pytest.approx(
        [110, 80, 100]
    )


def test_a_stale_index_gives_no_tac():
    data = okhotsk().until(2010)
    data.values[-6:, 1] = np.nan
    assert tac(data, "index_slope") is None


@pytest.mark.parametrize("kind", MODEL_FREE)
def test_an_index_that_ends_on_a_zero_gives_no_tac(kind):
    data, lengths = surveyed(survey=np.ones(8)), {"mean_lengths": {1982: 33}} if kind in ("rfb", "chr") else {}
    assert tac(data, kind, **lengths) > 0
    assert tac(replace(data, values=data.values * (data.years != 1982)[:, None]), kind, **lengths) is None
