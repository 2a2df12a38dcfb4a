"""What the tests share. Every stock made here is simulated, except Okhotsk pollock."""

import functools
import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from tacflow.assess.assessed import Assessed
from tacflow.assess.bootstrap import replicate_arrays
from tacflow.assess.whole import assess
from tacflow.config.inputs import Inputs
from tacflow.config.models import Cohort, Custom, Production
from tacflow.config.presets import beneath
from tacflow.config.stock import Management, StockSettings
from tacflow.data.read_stock import read_stock
from tacflow.data.stock import Series
from tacflow.errors import InputError
from tacflow.examples import cases
from tacflow.manage.whole import manage, prepared
from tacflow.models.registry import build_model
from tacflow.numerics.least_squares import Jacobian
from tacflow.numerics.streams import Stream
from tacflow.prepare.stock import complete, fit_mixtures

HOME = Path(__file__).parents[1]
SYNTHESIS = Cohort(selectivity="logistic", recruitment="ricker")
PAPER = Production(dynamics="babayan_kizner", objective="squares", bounds={"K": (None, 3400)})
WITH_PLUS = replace(cases.POLLOCK, advance=np.r_[np.ones(12), 0.0])
CALM = {
    "selectivity": 0,
    "production": 0,
    "recruitment": 0,
    "survival": 0,
    "growth": 0,
    "implementation": 0,
    "observation": 0,
}
EQUILIBRIUM_POINTS = {"basis": "msy", "b_lim": "auto", "b_target": "auto"}
DELAY_DIFFERENCE = re.search(r"```python\n(.*?)```", (HOME / "docs" / "own-model.md").read_text("utf-8"), re.DOTALL)[1]
SMALL = {
    "bootstrap": {"replicates": 40, "shards": 1},
    "mse": {"replicates": 20, "years": 6, "shards": 1, "estimator": "shortcut", "default_scenarios": False},
}


def rng(seed=0):
    return np.random.default_rng(seed)


def read(folder, **settings):
    inputs = Inputs(**settings)
    raw = read_stock(inputs, Path(folder))
    return complete(raw, inputs, None, fit_mixtures(raw, inputs))[0]


def refusal(function, *args, **kwargs):
    """The message with which bad input is refused."""
    with pytest.raises(InputError) as caught:
        function(*args, **kwargs)
    return str(caught.value)


def notes(data):
    return "\n".join(map(str, data.notes))


@functools.cache
def okhotsk():
    return read(HOME / "resources" / "okhotsk_pollock", data={"catch": "catch.csv", "indices": "indices.csv"})


def surveyed(data):
    """With every index taken as a survey, so that nothing creeps."""
    return replace(data, index_kinds={series.name: "survey" for series in data.series})


def rich_data():
    """Every kind of series, a closed year, missing and zero catches, yearly biology, and spawning in the season."""
    data = cases.cohort_case(rng(), years=14, life=WITH_PLUS, survey_ages=2).data
    kinds = [
        Series("index", m, timing=t, measure=m)
        for m, t in (("biomass", 0.3), ("numbers", None), ("mature_numbers", 0.9), ("commercial", None))
    ]
    kinds += [
        Series("index", "old", 9, plus=True, timing=0.4, measure="numbers"),
        Series("index", "at time", timing=0.6),
        Series("effort", "effort"),
    ]
    values = np.c_[data.values, rng(1).uniform(1, 2, (15, len(kinds)))]
    values[-1, -1], catches = np.nan, data.columns("catch_at_age")
    values[4, [0, *catches]], values[7, catches], values[9, [0, *catches]], values[2, catches[0]] = 0, np.nan, np.nan, 0
    schedules = data.biology.schedules
    schedules.m[:] *= rng(2).uniform(0.8, 1.2, schedules.m.shape)
    schedules.m_before_spawning[:], schedules.commercial[:] = 0.4, cases.POLLOCK.maturity
    return replace(data, series=(*data.series, *kinds), values=values, cv=values * np.nan)


def custom(code, name="Model", **settings):
    return Custom(**{"class": f"mine.py:{name}"}, code=code, **settings)


def fitted(data, settings, name="model"):
    model = build_model(name, settings, data)
    return model, model.fit()


def value(model, fit, label):
    return np.exp(fit.theta[model.parameters.position[label]])


def history(model, fit):
    return {key: values[0] for key, values in model.history(fit.theta[None], model.observed).items()}


def assessed(data, settings, replicates=50, name="model"):
    model, fit = fitted(data, settings, name)
    arrays = replicate_arrays(model, fit, Stream((1, "bootstrap", name), range(replicates)))
    return Assessed(model, fit, arrays["theta"][arrays["usable"]])


def trial_of(*models, mse=None, **settings):
    """The first model is the base. Unless asked, it has no scenarios, the shortcut is not fitted to refits, and the
    reference points are those of the equilibrium, which do not move with the record."""
    plain = {"default_scenarios": False, "shortcut_errors": "replicates"}
    weights = {one.name: 1 / len(models) for one in models}
    settings = Management(mse=plain | (mse or {}), **beneath(settings, {"reference_points": EQUILIBRIUM_POINTS}))
    return prepared({one.name: one for one in models}, models[0].name, weights, settings)


def advised(data, models, **settings):
    """The whole procedure at a small size: its advice, its evidence and its trial."""
    small = {
        "bootstrap": {"replicates": 100},
        "diagnostics": {"jitters": 2},
        "mse": {"replicates": 100, "years": 8, "confirm_replicates": 10},
    }
    settings = StockSettings(data={"catch": "simulated"}, **beneath(settings, small))
    return manage(assess(data, models, settings), settings)


def dense_jacobian(problem, theta):
    out = Jacobian.at(problem.linearize, theta, problem.unit.size, problem.entries)
    span, column, slope = out.packed(np.where(problem.unit > 0, problem.fitted(theta[None])[0], 1.0))
    matrix = np.zeros((problem.unit.size, theta.size))
    matrix[np.repeat(np.arange(len(span)), span[:, 1] - span[:, 0]), column] = slope
    return matrix


def derivative_error(model, theta):
    """The largest gap between the analytic derivatives and central differences."""
    problem, steps = model.pose(np.ones(len(model.rows.groups)), theta[None]), 1e-6 * np.eye(theta.size)
    numeric = (problem.fitted(theta + steps) - problem.fitted(theta - steps)).T / 2e-6
    return np.abs(dense_jacobian(problem, theta) - numeric).max() / max(np.abs(numeric).max(), 1)


def write_stock(folder, name="stock", case=None, **settings):
    """A stock file with a catch and one index."""
    data = (case or cases.production_case(rng(), sd=0.08)).data
    folder.mkdir(parents=True, exist_ok=True)
    pd.DataFrame({"year": data.years[:-1], "catch": data.catch}).to_csv(folder / f"{name}_catch.csv", index=False)
    pd.DataFrame({"index": "cpue", "year": data.years[:-1], "value": data.values[:-1, 1]}).to_csv(
        folder / f"{name}_index.csv", index=False
    )
    return write_yaml(
        folder / f"{name}.yaml", data={"catch": f"{name}_catch.csv", "indices": f"{name}_index.csv"}, **settings
    )


def write_yaml(path, **settings):
    path.write_text(yaml.safe_dump(settings, allow_unicode=True, sort_keys=False), encoding="utf-8")
    return path


def command(*arguments):
    return [sys.executable, "-m", "tacflow", *map(str, arguments)]


def tacflow(*arguments, expect=0, cwd=None, env=None):
    done = subprocess.run(command(*arguments), capture_output=True, text=True, cwd=cwd, env=os.environ | (env or {}))
    output = done.stdout + done.stderr
    assert done.returncode == expect, output[-4000:]
    return output


def table(folder, name):
    return pd.read_csv(folder / "tables" / f"{name}.csv")
