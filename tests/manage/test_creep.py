"""Creep in the catchability of CPUE. The stocks are simulated."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import CALM, SYNTHESIS, assessed, rng, trial_of
from loops import at_estimate, futures_of
from tables import TRAWL, down, indices_of

from tacflow.config.models import Production
from tacflow.data.creep import is_cpue
from tacflow.examples import cases

SCENARIOS = {"default_scenarios": True}


def weights(data, settings):
    return {one.name: one.weight for one in trial_of(assessed(data, settings, 10), mse=SCENARIOS).models}


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        *((name, True) for name in ("cpue", "LPUE", "trawl_cpue", "JPN_LL2", "index")),
        *((name, True) for name in ("otter_trawl_fleet", "French trawlers", "winter longline fleet")),
        *((name, False) for name in ("fishery_independent", "IBTS_cpue", "longline survey")),
        *((name, False) for name in ("survey", "survey CPUE", "IBTS3", "Campelen_Fall", "acoustic")),
    ],
)
def test_an_index_is_cpue_unless_its_name_says_that_it_is_a_survey(tmp_path, header, expected):
    data = indices_of(tmp_path, down(header, TRAWL))
    assert is_cpue(data, 1) == expected
    kind = "survey" if expected else "cpue"
    stated = indices_of(tmp_path, down(header, TRAWL), settings={"indices": {data.series[1].name: {"kind": kind}}})
    assert is_cpue(stated, 1) != expected


def test_a_creep_of_the_users_own_takes_the_place_of_the_default_one():
    mse = SCENARIOS | {"scenarios": {"mine": {"catchability_creep": 0.01, "weight": 0.3}}}
    models = trial_of(assessed(cases.production_case(rng()).data, Production(), 10), mse=mse).models
    assert {one.name: one.weight for one in models if one.weight} == pytest.approx({"model": 0.7, "mine": 0.3})


def test_creep_has_half_the_weight_without_a_survey_and_is_only_shown_beside_one():
    data = cases.cohort_case(rng()).data
    assert weights(data, SYNTHESIS)["creeping_cpue"] == 0
    alone = weights(data, SYNTHESIS.but(indices=["cpue"]))
    assert alone == pytest.approx(
        {"model": 0.3, "creeping_cpue": 0.5, "lower_m": 0.1, "higher_m": 0.1, "poor_recruitment": 0}
    )
    assert "creeping_cpue" not in weights(replace(data, index_kinds={"cpue": "survey"}), SYNTHESIS)


def test_a_survey_that_ended_long_ago_does_not_guard_against_creep():
    data = cases.cohort_case(rng()).data
    data.values[-10:, [series.name == "eggs" for series in data.series]] = np.nan
    assert weights(data, SYNTHESIS)["creeping_cpue"] == 0.5


def test_the_model_refitted_with_creep_finds_the_true_stock_and_its_cpue_goes_on_creeping():
    case = cases.production_case(rng(), sd=0)
    honest = case.data.values[:, 1].copy()
    case.data.values[:, 1] *= 1.02 ** np.arange(25)
    one = at_estimate(assessed(case.data, Production(), 10))
    assert one.estimate().f_msy()[0] > 1.1 * case.f_msy
    futures = futures_of(trial_of(one, mse=SCENARIOS | {"noise": CALM}), 2, "creeping_cpue")
    assert futures.stock.biomass() == pytest.approx(case.biomass[-1], rel=1e-3)
    q = honest[0] / case.biomass[0]
    for year in (0, 10):
        seen = futures.observation.series(year, futures.stock, np.full(2, 0.1), futures.positions)[:, 1]
        assert seen == pytest.approx(q * 1.02 ** (24 + year) * case.biomass[-1], rel=1e-3)
