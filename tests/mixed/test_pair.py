import numpy as np
import pandas as pd
import pytest
from browser import assert_sound_page
from helpers import rng
from scipy.integrate import solve_ivp
from scipy.optimize import minimize

from tacflow.config.fishery import FisherySettings, Mixed, Pair
from tacflow.data.observed import Reading
from tacflow.data.read_pair import PairSeries, read_pair
from tacflow.data.store import load, save
from tacflow.examples.fishery import CATCHABILITY, GROWTH, INTERACTION, predator_and_prey
from tacflow.mixed import pair, pair_path
from tacflow.mixed.analysis import Analysis, analyse
from tacflow.report.fishery.dossier import fishery_dossier
from tacflow.report.html import page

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


def test_the_simulated_path_follows_the_data_and_ends_at_each_equilibrium():
    model = fit(0, {"light": np.array([0.5, 0.5]), "heavy": np.array([1.0, 4.0])})
    assert model.past.index[:: pair_path.STEPS_A_YEAR] == pytest.approx(model.series.index, rel=0.03)
    assert (model.past_error < 0.02).all()
    recent, light, heavy = model.onward
    assert (recent.years[0], *recent.index[0]) == pytest.approx((39, *model.series.index[-1]))
    for path, state in ((recent, model.states[0]), (light, model.states[1])):
        assert path.index[-1] == pytest.approx(state.u, rel=0.01)
    assert heavy.index[-1, 1] < 1e-3 * heavy.index[0, 1]


def test_a_path_without_interaction_is_logistic_and_one_that_runs_away_stops():
    series = PairSeries(("x", "y"), np.arange(20), np.ones((20, 2)), np.full((20, 2), 2.0))
    path = pair_path.past_path(series, np.array([[0.7, 0.05, 0, 0.1], [0.1, 0, 0, 0.1]]))
    expected = np.column_stack([10 / (1 + 9 * np.exp(-0.5 * path.years)), np.exp(-0.1 * path.years)])
    assert path.index == pytest.approx(expected, rel=1e-5)
    path = pair_path.past_path(series, np.array([[0, -0.5, 0, 0], [0, 0, 0, 0]]))  # u = 1 / (1 − t / 2)
    assert path.index[path.years < 2, 0] == pytest.approx(1 / (1 - path.years[path.years < 2] / 2), rel=1e-4)
    assert np.isnan(path.index[path.years >= 2]).all()


@pytest.mark.parametrize("b", [(0.035, 0.01), (0.035, -0.002), (-0.001, 0.01)])
def test_the_limits_of_f_are_the_region_where_both_persist(monkeypatch, b):
    theta = np.column_stack([TRUTH[:, 0], b, TRUTH[:, 2:]])
    monkeypatch.setattr(pair, "_regress", lambda series, i, settings: (theta[i],))
    series = PairSeries(("cod", "herring"), np.arange(3), np.full((3, 2), 9.0), np.full((3, 2), 10.0))
    limits, times = pair.persistence_limits(series, Pair(file=""), np.eye(2)), rng().uniform(0, 10, (2000, 2))
    inside = pair.persist(theta, times * 10 * CATCHABILITY)
    assert 0 < inside.sum() < inside.size
    assert ((limits.at_zero + times @ limits.slopes.T > 0).all(axis=1) == inside).all()


SHARES = np.array([[0.8, 0.1], [0.2, 0.9]])  # of each stock's catch, by fleet


def fishery(folder, scenarios, names=("cod", "herring", "A", "B"), **more):
    """Two fleets, each with an effort of 1, on a simulated predator and its prey. The targets would end the prey."""
    (index, effort), species, fleets = predator_and_prey(40, rng(), 0), names[:2], names[2:]
    tables = {
        "pair": [
            {"year": 1961 + y, "species": species[i], "index": index[y, i], "effort": effort[y, i]}
            for y, i in np.ndindex(40, 2)
        ],
        "effort": [{"year": 2000, "fleet": fleet, "metier": fleet, "effort": 1} for fleet in fleets],
        "catch": [
            {"year": 2000, "fleet": fleets[f], "metier": fleets[f], "stock": species[s], "landings": SHARES[f, s]}
            for f, s in np.ndindex(2, 2)
        ],
        "stocks": [{"year": 2000, "stock": name, "fbar": 0.2} for name in species],
        "targets": [{"stock": name, "target_f": f} for name, f in zip(species, (0.3, 0.9), strict=True)],
    }
    for name, rows in tables.items():
        pd.DataFrame(rows).to_csv(folder / f"{name}.csv", index=False)
    files = {name: f"{name}.csv" for name in tables} | {"pair": {"file": "pair.csv", **more}}
    settings = Mixed(**files, scenarios=scenarios)
    return analyse(Reading(folder), settings, {}), settings


@pytest.mark.parametrize("floor", [0.1, 0.3])
def test_the_optimum_is_the_best_effort_at_which_both_species_persist(tmp_path, floor):
    free = {"name": "free", "rule": "optimum", "keep_both_species": False}
    analysis = fishery(tmp_path, ["optimum", free], floor=floor)[0]
    model, said = analysis.pair, "\n".join(map(str, analysis.notes))
    recent, held, free = model.states
    assert (held.persist, free.persist) == (True, False)
    assert "“Optimum” gives way on its targets" in said
    assert "“free” lies outside" in said
    theta, least = np.reshape([one.estimate for one in model.coefficients], (2, 4)), floor * model.series.index.mean(0)
    assert held.u[1] == pytest.approx(least[1])
    best = minimize(
        lambda e: ((0.2 * e @ SHARES / [0.3, 0.9] - 1) ** 2).sum() + 1e-3 * ((e - 1) ** 2).mean(),
        [1, 1],
        bounds=[(0, None)] * 2,
        constraints={"type": "ineq", "fun": lambda e: pair.equilibrium(theta, recent.f * (e @ SHARES)) - least},
        tol=1e-12,
    )
    assert [row.effort for row in analysis.scenario_effort[:2]] == pytest.approx(best.x, rel=1e-4)


def test_the_region_leaves_alone_an_optimum_inside_it_and_one_that_cannot_be_kept_in_it(tmp_path):
    inside = {"rule": "optimum", "targets": {"cod": 0.2, "herring": 0.25}}
    hopeless = {"rule": "optimum", "by_fleet": {"B": "herring"}, "targets": {"herring": 4}}
    scenarios = [
        one | {"name": f"{name} {keep}", "keep_both_species": keep}
        for name, one in (("inside", inside), ("hopeless", hopeless))
        for keep in (True, False)
    ]
    analysis = fishery(tmp_path, scenarios)[0]
    effort, said = np.reshape([r.effort for r in analysis.scenario_effort], (2, 2, 2)), str(analysis.notes)
    assert effort[:, 0] == pytest.approx(effort[:, 1])
    assert "“hopeless True” lies outside" in said
    assert "inside" not in said


def test_a_floor_that_no_effort_can_keep_gives_way_before_the_region_does(tmp_path):
    pulled = {"name": "optimum", "by_fleet": {"B": "sq_E"}, "targets": {"cod": 3, "herring": 3}}
    model = fishery(tmp_path, [pulled], floor=1)[0].pair
    assert model.states[1].persist
    assert (model.states[1].u < model.series.index.mean(axis=0)).any()


def test_the_dossier_shows_catch_by_fleet_and_the_path_with_names_as_typed(tmp_path):
    names = ("$cod$", "сельдь <b>", "<script>A", "=B&")
    analysis, settings = fishery(tmp_path, ["min", "optimum"], names)
    save(tmp_path / "analysis.json", analysis)
    document = fishery_dossier(load(tmp_path / "analysis.json", Analysis), FisherySettings(mixed=settings), {}, {})
    (tmp_path / "dossier.html").write_text(page(document), encoding="utf-8")
    assert "Every fleet stays within its quotas under “Stop at the first quota”." in [
        section.conclusion for section in document.sections
    ]
    texts = assert_sound_page(tmp_path / "dossier.html")["figure_texts"]
    assert {*names, "Quota, on catch", "Discards", "The model", "The model's path"} <= set(texts)
