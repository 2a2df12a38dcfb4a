"""Weights and maturity that the user gives for the years after the last catch. The stock is simulated."""

import numpy as np
import pandas as pd
import pytest
from helpers import HOME, SYNTHESIS, fitted, history, read, refusal

FOLDER = HOME / "resources" / "kamchatka_pollock_simulated"
LAST = 2007


def stock(folder, factors, **settings):
    """`factors` multiply the weights, by year."""
    life = pd.read_csv(FOLDER / "biology.csv")
    years = dict.fromkeys(range(1975, LAST + 1), 1.0) | factors
    table = pd.concat(life.assign(year=year, stock_weight=life.stock_weight * x) for year, x in years.items())
    table.to_csv(folder / "biology.csv", index=False)
    files = {"catch": "catch.csv", "catch_at_age": "catch_at_age.csv", "indices": "egg_survey.csv"}
    data = {key: str(FOLDER / name) for key, name in files.items()} | {"biology": "biology.csv"}
    return read(folder, data=data, indices={"eggs": {"measure": "ssb"}}, **settings)


@pytest.mark.parametrize("plus_group", [False, 11])
def test_the_forecast_uses_them_and_the_equilibria_do_not(tmp_path, plus_group):
    biology = {"biology": {"plus_group": plus_group}}
    runs = [fitted(stock(tmp_path, own, **biology), SYNTHESIS) for own in ({}, {LAST + 1: 0.75, LAST + 2: 0.5})]
    usual, light = (model.operating(fit, fit.theta[None]) for model, fit in runs)
    assert light.biomass()[0] == pytest.approx(history(*runs[1])["ssb"][-1], rel=1e-6)
    assert light.f_msy() == pytest.approx(usual.f_msy(), rel=1e-4)
    f = np.array([0.3])
    for factor in (0.75, 0.5):
        assert light.biomass() == pytest.approx(factor * usual.biomass(), rel=0.01)
        assert light.catch(f) == pytest.approx(factor * usual.catch(f), rel=0.01)
        usual, light = usual.step(f), light.step(f)
    for measure in ("biomass", "ssb", "exploitable"):
        assert light.life.weight(measure) == pytest.approx(usual.life.weight(measure), rel=1e-6)


def test_refits_in_the_loop_use_them_too_but_a_peel_does_not(tmp_path):
    data = stock(tmp_path, {LAST + 1: 0.75, LAST + 2: 0.5})
    weights = data.extended(np.vstack([data.values, data.values[-2:]])).biology.schedules.stock_weight
    assert weights[-4:, 0] / weights[0, 0] == pytest.approx([1, 0.75, 0.5, 1])
    assert data.until(LAST - 1).biology.coming is None


def test_years_beyond_those_assessed_are_not_looked_at(tmp_path):
    assert stock(tmp_path, {2001: 0.5}, years=(1975, 2000)).biology.coming is None


def test_a_period_of_recruitment_outside_the_data_is_refused(tmp_path):
    assert "Choose years from 1977 to 2007" in refusal(stock, tmp_path, {}, biology={"recruitment_years": [2005, 2030]})


def test_catch_weights_that_come_from_landings_and_discards_do_so_in_the_forecast_too(tmp_path):
    life = pd.read_csv(FOLDER / "biology.csv").assign(landed_fraction=0.8)
    years = dict.fromkeys(range(1975, LAST + 1), 1.0) | {LAST + 1: 0.5}
    parts = (
        life.assign(year=year, landings_weight=x * life.stock_weight, discard_weight=x * life.stock_weight / 2)
        for year, x in years.items()
    )
    pd.concat(parts).to_csv(tmp_path / "biology.csv", index=False)
    numbers = pd.read_csv(FOLDER / "catch_at_age.csv")
    numbers = pd.concat([numbers, numbers[numbers.year == LAST].assign(year=LAST + 1)])
    numbers.to_csv(tmp_path / "catch_at_age.csv", index=False)
    data = {"catch": str(FOLDER / "catch.csv"), "indices": str(FOLDER / "egg_survey.csv")}
    found = read(tmp_path, data=data | {"catch_at_age": "catch_at_age.csv", "biology": "biology.csv"})
    assert found.biology.coming.catch_weight[0] == pytest.approx(0.5 * (0.8 + 0.2 / 2) * life.stock_weight.to_numpy())
