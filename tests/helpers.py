"""What the tests share. Every stock made here is simulated, except Okhotsk pollock."""

import functools
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from tacflow.assess.assessed import Assessed
from tacflow.assess.bootstrap import replicate_arrays
from tacflow.config.inputs import Inputs
from tacflow.config.models import Cohort, Production
from tacflow.config.stock import Management
from tacflow.data.read_stock import read_stock
from tacflow.errors import InputError
from tacflow.examples import cases
from tacflow.manage.trial import Trial
from tacflow.models.fitting import fit_model
from tacflow.models.objective import pose
from tacflow.models.registry import build_model
from tacflow.numerics.streams import Stream
from tacflow.prepare.stock import complete, fit_mixtures

HOME = Path(__file__).parents[1]
SYNTHESIS = Cohort(selectivity="logistic", recruitment="ricker")
PAPER = Production(dynamics="babayan_kizner", objective="squares", bounds={"K": (None, 3400)})
CALM = {"production": 0, "recruitment": 0, "survival": 0, "growth": 0, "implementation": 0, "observation": 0}
SMALL = {"bootstrap": {"replicates": 40, "shards": 1}, "mse": {"replicates": 20, "years": 6, "shards": 1}}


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


def fitted(data, settings, name="model"):
    model = build_model(name, settings, data)
    return model, fit_model(model)


def value(model, fit, label):
    return np.exp(fit.theta[model.parameters.position[label]])


def history(model, fit):
    return {key: values[0] for key, values in model.history(fit.theta[None], model.observed).items()}


def assessed(data, settings, replicates=50, name="model"):
    model, fit = fitted(data, settings, name)
    arrays = replicate_arrays(model, fit, Stream((1, "bootstrap", name), range(replicates)))
    return Assessed(model, fit, arrays["theta"][arrays["usable"]])


def trial_of(*models, **settings):
    return Trial(
        {one.name: one for one in models},
        models[0].name,
        {one.name: 1 / len(models) for one in models},
        Management(**settings),
    )


def derivative_error(model, theta):
    """The largest gap between the analytic derivatives and central differences."""
    problem, steps = pose(model, np.ones(len(model.rows.groups))), 1e-6 * np.eye(theta.size)
    numeric = (problem.fitted(theta + steps) - problem.fitted(theta - steps)).T / 2e-6
    return np.abs(problem.derivatives(theta) - numeric).max() / max(np.abs(numeric).max(), 1)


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
