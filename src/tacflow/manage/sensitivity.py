"""What a bound of the user's does to the TAC, where an estimate rests on it."""

from dataclasses import dataclass

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.config.management import Noise
from tacflow.errors import FitError
from tacflow.manage.forecast import Forecast
from tacflow.manage.futures import OperatingModel
from tacflow.manage.rules import Rule
from tacflow.manage.trial import Trial
from tacflow.models.registry import build_model
from tacflow.numerics.arrays import NAN, Real

FACTORS = (0.75, 1.0, 1.5, 2.0)
MOST_BOUNDS = 3
NO_NOISE = Noise(production=0, recruitment=0, survival=0, selectivity=0, growth=0, implementation=0)


@dataclass(frozen=True)
class BoundEffect:
    """The base model refitted with one bound moved.

    The TAC is from the point estimate, with the same rule and buffers.
    """

    parameter: str
    factor: float
    bound: float
    estimate: Real
    biomass: Real
    tac: Real


def bound_effects(trial: Trial, rule: Rule) -> list[BoundEffect]:
    model = trial.base.model
    sides = zip(*model.parameters.on_bounds(trial.base.fit.theta), strict=True)
    resting = [
        (p, int(high))
        for p, (low, high) in zip(model.parameters, sides, strict=True)
        if (low or high) and p.own_bounds[int(high)]
    ]
    settings = trial.settings.but(mse=trial.settings.mse.but(noise=NO_NOISE))
    effects = []
    for parameter, side in resting[:MOST_BOUNDS]:
        for factor in FACTORS if side else [1 / factor for factor in FACTORS]:
            ends = [parameter.lower, parameter.upper]
            ends[side] *= factor
            bounds = {**model.settings.bounds, parameter.label: (min(ends), max(ends))}
            try:
                moved = build_model(model.name, model.settings.but(bounds=bounds), model.data)
                fit = moved.fit()
            except FitError:
                fit = None
            if fit is None or not fit.converged or moved.impossibilities(fit.theta):
                effects.append(BoundEffect(parameter.label, factor, ends[side], NAN, NAN, NAN))
                continue
            forecast = Forecast(
                OperatingModel(model.name, Assessed(moved, fit, fit.theta[None]), trial.recipe),
                settings,
                trial.committed,
            )
            trace = forecast.under(rule)
            estimate = float(moved.parameters.values(fit.theta)[moved.parameters.position[parameter.label]])
            effects.append(
                BoundEffect(
                    parameter.label, factor, ends[side], estimate, trace.biomass[0, 0], trace.tac[0, forecast.advice_at]
                )
            )
    return effects


def bound_warnings(effects: list[BoundEffect]) -> list[str]:
    warnings = []
    for name in dict.fromkeys(effect.parameter for effect in effects):
        own = [effect for effect in effects if effect.parameter == name]
        now = next(effect for effect in own if effect.factor == 1)
        moved = [effect for effect in own if effect.factor != 1 and np.isfinite(effect.tac) and now.tac > 0]
        changes = ", ".join(f"{effect.tac / now.tac - 1:+.0%} at {effect.bound:.6g}" for effect in moved)
        text = (
            f"{name} rests on its bound of {now.bound:.6g}, so the TAC rests on that choice and not on the data alone."
        )
        warnings.append(
            text
            + (f" Moving the bound changes the TAC by {changes}." if moved else "")
            + " The TAC's interval leaves this out."
        )
    return warnings
