from dataclasses import replace

import numpy as np
import pytest
from helpers import okhotsk, refusal, rng

from tacflow.assess.reference_points import Points
from tacflow.config.management import AdviceSettings, RuleSettings
from tacflow.manage.procedure import rules
from tacflow.manage.procedure.custom import guarded
from tacflow.manage.procedure.procedure import Assessor, Procedure, View
from tacflow.manage.procedure.starting import Start
from tacflow.manage.tuning.rulebook import rulebook

BIOMASS = np.linspace(0, 1200, 241)


def view(biomass):
    points = Points(*(np.full(len(biomass), x) for x in (0.3, 800, 0.3, 0.2, 400, 800)))
    return View(np.array(biomass), points, lambda f: f * biomass)


def tac_of(rule, last_tac, *views, weights=(1.0,)):
    procedure = Procedure([Assessor("", None, weight) for weight in weights], rule, None, 2.0)
    return procedure.tac(views, np.full(views[0].biomass.size, last_tac), np.ones((views[0].biomass.size, 1)))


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


def test_the_cap_on_change_is_lifted_below_b_lim_and_after_a_closure():
    rule = rules.Rule("", "", RuleSettings(type="three_zone"), cap=0.15)
    assert tac_of(rule, 100, view([1000, 500, 390])) == pytest.approx([115, 85, 0])
    assert tac_of(rule, 0, view([1000])) == pytest.approx([200])


def test_an_ensemble_takes_the_weighted_mean_of_the_members_that_did_not_fail():
    rule, sound = rules.Rule("", "", RuleSettings(type="constant_f")), view([1000] * 3)
    first, second = replace(sound, failed=np.array([0, 0, 1], bool)), view([500] * 3)
    second = replace(second, failed=np.array([0, 1, 1], bool))
    assert tac_of(rule, 7, first, second, weights=(0.75, 0.25)) == pytest.approx([175, 200, 7])


def test_yardsticks_are_added_and_cannot_be_adopted():
    mine, data = {"mine": RuleSettings(type="three_zone", alpha=[0, 0.5], multiplier=1)}, okhotsk()
    book = [rule for one in rulebook(mine, 2.0, data, Start.of(data, AdviceSettings())) for rule in one.rules]
    assert [rule.name for rule in book if rule.eligible] == ["mine(alpha=0)", "mine(alpha=0.5)"]
    fixed = {rule.name: tac_of(rule, 7, view([100]))[0] for rule in book if not rule.eligible and not rule.fixed}
    assert fixed == pytest.approx({"constant_f": 20, "constant_catch": data.catch[-3:].mean(), "no_fishing": 0})
    assert {rule.name for rule in book if rule.fixed} == {"index_ratio", "index_slope", "rb"}


def test_a_users_rule_that_gives_nonsense_is_refused():
    rule = rules.Rule("", "", RuleSettings(type="constant_f"), function=guarded(lambda now: -now.biomass, "mine.py"))
    assert "negative or not a number" in refusal(tac_of, rule, 1, view([1.0, 2.0]))
