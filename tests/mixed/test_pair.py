import numpy as np
import pytest
from helpers import rng
from scipy.integrate import solve_ivp

from tacflow.config.fishery import Pair
from tacflow.data.observed import Reading
from tacflow.data.read_pair import PairSeries, read_pair
from tacflow.examples.fishery import CATCHABILITY, GROWTH, INTERACTION, predator_and_prey
from tacflow.mixed import pair

TRUTH = np.column_stack([GROWTH, INTERACTION.diagonal(), INTERACTION[[0, 1], [1, 0]], CATCHABILITY])


def fit(sd, scenarios=None, **settings):
    series = PairSeries(("cod", "herring"), np.arange(40), *predator_and_prey(40, rng(), sd))
    return pair.fit_pair(series, Pair(file="", **settings), scenarios or {})


@pytest.mark.parametrize(("sd", "tolerance"), [(0, 0.04), (0.02, 0.2)])
@pytest.mark.parametrize("q", [{}, {"cod": 0.02}])
def test_simulated_parameters_are_recovered(sd, tolerance, q):
    model = fit(sd, q=q)
    assert [one.estimate for one in model.coefficients] == pytest.approx(TRUTH.ravel(), rel=tolerance)
    assert "predation of cod on herring" in model.verdict


def test_a_scenario_outside_the_region_is_flagged():
    recent, heavy = fit(0.02, {"heavy": np.array([1.0, 4.0])}).states
    assert (recent.persist, heavy.persist) == (True, False)
    assert recent.p_persist > 0.95 > 0.05 > heavy.p_persist


@pytest.mark.parametrize("f", [(0.1, 0.2), (0.35, 0.3), (0.3, 0.5), (0.1, 0.8), (0.8, 0.1)])
def test_persistence_and_stability_agree_with_integration(f):
    f = np.array(f)
    u = pair.equilibrium(TRUTH, f)
    end = solve_ivp(lambda _, x: x * (GROWTH - INTERACTION @ x - f), (0, 2000), [5, 40], rtol=1e-8).y[:, -1]
    assert pair.persist(TRUTH, f) == (end.min() > 1e-3)
    if end.min() > 1e-3:
        assert u == pytest.approx(end, rel=1e-4)
        end = solve_ivp(
            lambda _, x: np.maximum(x, 0) * (GROWTH - INTERACTION @ np.maximum(x, 0)) - f * u,
            (0, 2000),
            0.999 * u,
            rtol=1e-8,
        ).y[:, -1]
        assert pair.stable(TRUTH, u, f) == np.allclose(end, u, rtol=1e-3)


def test_georges_bank_runs_and_says_that_the_interaction_is_not_determined(shared):
    source, reading = (
        Pair(file="series.csv", columns={"index": "fall_kg_tow"}),
        Reading(shared / "field" / "pair_georges_bank"),
    )
    assert "The interaction is not determined" in pair.fit_pair(read_pair(reading, source), source, {}).verdict
    assert "1979–1980" in reading.notes[-1].text
