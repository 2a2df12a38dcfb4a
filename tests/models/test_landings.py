"""Landings beside the catch, in every kind of population. All but plaice is simulated."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import fitted, read, rng
from loops import EXACT

from tacflow.assess import equilibrium_points as points
from tacflow.assess.quantities import quantities
from tacflow.config.models import External


def test_the_plaice_reference_points_of_landings_equal_flbrps(shared, tmp_path):
    folder = shared / "stocks" / "north_sea_plaice"
    ages = pd.read_csv(folder / "reference_flbrp_inputs.csv")
    curve = pd.read_csv(folder / "reference_flbrp_stock_recruit.csv").iloc[0]
    biology = ages[["age", "stock_weight", "landings_weight", "discards_weight", "maturity", "m"]]
    biology.assign(landed_fraction=ages.landings_selectivity / ages.selectivity).round(7).to_csv(
        tmp_path / "b.csv", index=False
    )
    ages[["age", "selectivity"]].assign(number=1e5).to_csv(tmp_path / "n.csv", index=False)
    (tmp_path / "c.csv").write_text("year,catch\n2016,1e5\n2017,1e5\n")
    files = {"catch": "c.csv", "biology": "b.csv", "numbers": "n.csv"}
    data = read(tmp_path, data=files, biology={"fbar_ages": [2, 6], "yield": "landings"})
    fixed = {"sr_a": curve.a / curve.b, "sr_b": 1 / curve.b}
    model, fit = fitted(data, External(recruitment="beverton_holt", fixed=fixed, equilibrium="median"))
    stock = model.population(fit.theta[None], model.observed)
    theirs = pd.read_csv(folder / "reference_flbrp.csv").query("yield_basis == 'landings'")
    found = [points.f_tenth(stock), points.f_max(stock), points.f_spr(stock, 0.3), stock.f_msy(), points.f_crash(stock)]
    ours = np.concatenate([[0], *found])
    at = stock.take(np.zeros(6, int)).equilibrium(ours)
    assert ours == pytest.approx(theirs.fbar.to_numpy(), rel=1e-4)
    assert np.r_[at.landings, at.biomass] == pytest.approx(np.r_[theirs["yield"], theirs.ssb], rel=1e-4, abs=1e-2)
    assert quantities(model, fit.theta[None])["MSY"] == pytest.approx(theirs["yield"].max(), rel=1e-4)
    for _ in range(300):
        stock = stock.step(found[3])
    assert stock.harvest(found[3]) == pytest.approx(theirs["yield"].max(), rel=1e-4)


@pytest.mark.parametrize("name", EXACT)
def test_a_yearly_share_scales_the_landings_and_leaves_f_msy(name):
    make, settings = EXACT[name]
    data = make(rng()).data
    model, fit = fitted(data, settings)
    landed, f = np.r_[np.ones(data.catch.size - 3), 0.7, 0.7, 0.7], np.array([0.2])
    plain, by_catch, by_landings = (
        model.on(replace(data, **changes)).population(fit.theta[None], model.observed).take(np.zeros(1, int))
        for changes in ({}, {"landed": landed}, {"landed": landed, "yield_kind": "landings"})
    )
    assert plain.landings(f) == plain.harvest(f) == plain.catch(f) == by_catch.harvest(f)
    assert np.r_[by_catch.landings(f), by_landings.harvest(f)] == pytest.approx(0.7 * plain.catch(f)[0])
    long_run = [by_catch.equilibrium(f).landings, by_landings.step(f).equilibrium(f).harvest]
    assert np.ravel(long_run) == pytest.approx(0.7 * by_catch.equilibrium(f).harvest[0])
    assert by_landings.f_msy() == pytest.approx(plain.f_msy(), nan_ok=True)
