import numpy as np
import pytest
from helpers import okhotsk, refusal, rng

from tacflow.assess.reference_points import Points
from tacflow.config.management import AdviceSettings, RuleSettings
from tacflow.manage import rules
from tacflow.manage.model_free import model_free_tac
from tacflow.manage.rulebook import guarded, rulebook

BIOMASS = np.linspace(0, 1200, 241)


def situation(biomass, last_tac):
    ones = np.ones(len(biomass))
    return rules.Situation(
        np.array(biomass),
        Points(*(x * ones for x in (0.3, 800, 0.3, 0.2, 400, 800))),
        lambda f: f * biomass,
        last_tac * ones,
        ones[:, None],
    )


def test_the_published_three_zone_value():
    assert rules.three_zone(np.array(840.6), 607.6, 890, 0.3) == pytest.approx(0.2475, abs=5e-5)


@pytest.mark.parametrize("alpha", rng().uniform(-0.95, 0.9, 5))
def test_three_zone_rises_from_f0_to_the_target_and_alpha_lowers_it(alpha):
    f = rules.three_zone(BIOMASS, 400, 800, 0.3, alpha, 0.02)
    assert f[BIOMASS <= 400] == pytest.approx(0.02)
    assert f[BIOMASS >= 800] == pytest.approx(0.3)
    assert (np.diff(f) >= 0).all()
    assert (rules.three_zone(BIOMASS, 400, 800, 0.3, alpha + 0.05, 0.02) <= f).all()


def test_the_logistic_rule_by_hand():
    assert rules.logistic(np.array([0, 200, 400, 600, 800, 900]), 800, 0.4, 2) == pytest.approx(
        [0, 0.05, 0.2, 0.35, 0.4, 0.4]
    )


def test_the_published_index_slope():
    assert rules.log_slope(okhotsk().values[None, :, 1]) == pytest.approx(0.0294, abs=5e-5)
    assert model_free_tac(okhotsk(), AdviceSettings(), RuleSettings(type="index_slope"))[0] == pytest.approx(
        744.9, abs=0.06
    )


@pytest.mark.parametrize("falling", [1.25, 2])
def test_a_falling_index_cuts_harder_and_a_gap_keeps_its_years(falling):
    index = np.exp(-0.1 * np.arange(8.0))[None]
    index[0, 5] = np.nan
    assert rules.index_slope(index, falling) == pytest.approx(1 - 0.1 * falling)


@pytest.mark.parametrize(
    ("start", "expected"), [("last_tac", 700), ("mean_tac", 600), ("last_catch", 723.6549), ("mean_catch", 566.368)]
)
def test_the_index_ratio_from_each_start(start, expected):
    advice = AdviceSettings(start_from=start, recent_tacs=[100, 500, 600], interim_tac=700)
    assert model_free_tac(okhotsk(), advice, RuleSettings(type="index_ratio"))[0] == pytest.approx(
        expected * 37.71 / 35.3, rel=1e-5
    )


def test_a_stale_index_gives_no_tac():
    data = okhotsk().until(2010)
    data.values[-6:, 1] = np.nan
    assert model_free_tac(data, AdviceSettings(), RuleSettings(type="index_slope")) is None


def test_the_cap_on_change_is_lifted_below_b_lim_and_after_a_closure():
    rule = rules.Rule("", "", RuleSettings(type="three_zone", max_change=0.15))
    assert rule.tac(situation(np.array([1000, 500, 390]), 100)) == pytest.approx([115, 85, 0])
    assert rule.tac(situation(np.array([1000]), 0)) == pytest.approx([200])


def test_yardsticks_are_added_and_cannot_be_adopted():
    book = rulebook(
        {"mine": RuleSettings(type="three_zone", alpha=[0, 0.5], multiplier=1)}, [0.5, 1], 50, has_index=True
    )
    assert [rule.name for rule in book if rule.eligible] == ["mine(alpha=0)", "mine(alpha=0.5)"]
    fixed = {
        rule.name: rule.tac(situation(np.array([100]), 7))[0]
        for rule in book
        if not rule.eligible and "index" not in rule.name
    }
    assert fixed == pytest.approx({"constant_f": 20, "constant_catch": 50, "no_fishing": 0})


def test_a_users_rule_that_gives_nonsense_is_refused():
    assert "negative or not a number" in refusal(guarded(lambda now: -now.biomass, "mine.py"), situation(np.ones(2), 1))


@pytest.mark.parametrize("kind", rules.MODEL_FREE)
def test_an_index_that_ends_on_a_zero_gives_no_tac(kind):
    data = okhotsk().until(2010)
    data.values[-2, 1] = 0
    assert model_free_tac(data, AdviceSettings(), RuleSettings(type=kind)) is None
