"""The models against figures from a second implementation, with derivatives by hand, which commit 640e970 has.

Each figure is a weighted sum of one array, at a θ near the start. The data are simulated.
"""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import dense_jacobian, rich_data, rng

from tacflow.config.management import Noise
from tacflow.config.models import CatchSurvey, Cohort, Production, StateSpace
from tacflow.data.stock import Environment, Series
from tacflow.examples import cases
from tacflow.models.registry import build_model
from tacflow.numerics.streams import Stream

STORED = Path(__file__).with_name("stored_figures.json")
SEASON = {"start": 0.2, "length": 0.5}


def with_environment():
    data = rich_data()
    return replace(data, environment=Environment("warmth", data.years, rng(3).normal(size=data.years.size)))


def two_indices():
    data = cases.production_case(rng()).data
    values = np.c_[data.values, np.where(np.arange(25) % 3, np.nan, rng(1).uniform(1, 2, 25))]
    return replace(
        data, series=(*data.series, Series("index", "survey", timing=0.3)), values=values, cv=values * np.nan
    )


def one_index():
    return cases.production_case(rng()).data


MODELS = {
    "state space": (with_environment, StateSpace()),
    "state space, walks": (
        rich_data,
        StateSpace(recruitment="random_walk", f_steps="common", catch_multipliers=[1977, (1980, 1983)]),
    ),
    "state space, season": (
        rich_data,
        StateSpace(recruitment="general", season=SEASON, total_catch=True, density_dependence={"survey": [2, 3]}),
    ),
    "synthesis": (with_environment, Cohort(selectivity={"blocks": [1980]}, natural_mortality="hyperbolas")),
    "synthesis, factors": (rich_data, Cohort(cohort_factor=True, recruitment="hockey_stick", season=SEASON)),
    "synthesis, dome": (
        rich_data,
        Cohort(selectivity="exponential_logistic", natural_mortality="weight", recruitment="general"),
    ),
    "synthesis, process": (rich_data, Cohort(selectivity="logistic", recruitment="ricker", process_error=True)),
    "three groups": (lambda: cases.size_group_case(rng()).data, CatchSurvey()),
    "three stages": (lambda: cases.size_group_case(rng(), by_stage=True).data, CatchSurvey(recruitment="ricker")),
    "two stages": (lambda: cases.two_stage_case(rng()).data, CatchSurvey(recruit_catchability=0.8)),
    "schaefer": (two_indices, Production()),
    "fox, continuous": (two_indices, Production(curve="fox", dynamics="continuous", initial_depletion=0.7)),
    "pella": (two_indices, Production(curve="pella_tomlinson", initial_depletion="estimate")),
    "pella, continuous": (two_indices, Production(curve="pella_tomlinson", dynamics="continuous")),
    "babayan": (one_index, Production(curve="pella_tomlinson", dynamics="babayan_kizner")),
    "process": (two_indices, Production(process_error=True)),
    "process, continuous": (
        two_indices,
        Production(curve="pella_tomlinson", dynamics="continuous", process_error=True),
    ),
}


def arrays(model, theta):
    problem = model.pose(np.ones(len(model.rows.groups)), theta[:1])
    yield "fitted", problem.fitted(theta)
    for k, one in enumerate(theta):
        yield f"slopes {k}", dense_jacobian(problem, one)[:, [not p.variance for p in model.parameters]]
    yield from model.history(theta, model.observed).items()
    stock = model.population(theta, model.observed)
    f = stock.f_for(0.2 * stock.exploitable(), 3.0)
    yield from {"f": f, "observed": stock.observe(f), "biomass now": stock.biomass(f)}.items()
    later = stock.step(f, stock.shocks(Stream((1,), range(len(theta))), 1, Noise())[0])
    yield "observed later", later.observe(f)
    yield from ((f"long-run {key}", x) for key, x in vars(stock.equilibrium(f / 3)).items() if x is not None)


def figures(name):
    data, settings = MODELS[name]
    model = build_model("model", settings, data())
    theta = model.starts()[[0, 0, -1]] + rng().normal(0, 0.05, (3, len(model.parameters)))
    found = {}
    for key, values in arrays(model, theta):
        values = np.nan_to_num(values, nan=0.123).ravel()
        found[key] = float(np.arcsinh(values) @ rng().uniform(1, 2, values.size) / values.size**0.5)
    return found


@pytest.mark.parametrize("name", MODELS)
def test_a_model_gives_its_stored_figures(name):
    """The stored derivatives of a model with process error are by differences."""
    tolerance = 1e-5 if name.startswith("process") else 1e-7
    assert figures(name) == pytest.approx(json.loads(STORED.read_text())[name], rel=tolerance, abs=tolerance)
