"""What a bound of the user's does to the TAC, where an estimate rests on it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from tacflow.assess.assessed import Assessed
from tacflow.errors import FitError
from tacflow.manage.procedure.procedure import Procedure
from tacflow.models.fit import Fit
from tacflow.models.protocol import Model
from tacflow.models.registry import build_model
from tacflow.numerics.arrays import NAN, Real

FACTORS = (0.75, 1.0, 1.5, 2.0)
MOST_BOUNDS = 3


@dataclass(frozen=True)
class MovedBound:
    """The base model refitted with one bound moved; `fit` is None where that gave nothing credible."""

    parameter: str
    factor: float
    bound: float
    bounds: tuple[float, float]
    fit: Fit | None = None

    def model(self, base: Model) -> Model:
        bounds = {**base.settings.bounds, self.parameter: self.bounds}
        return build_model(base.name, base.settings.but(bounds=bounds), base.data)


@dataclass(frozen=True)
class BoundEffect:
    """The TAC is from the point estimate, with the same rule and buffers, before any cap on change."""

    parameter: str
    factor: float
    bound: float
    estimate: Real = NAN
    biomass: Real = NAN
    tac: Real = NAN


def moved_bounds(model: Model, fit: Fit) -> list[MovedBound]:
    sides = zip(model.parameters, *model.parameters.on_bounds(fit.theta), strict=True)
    resting = [(p, int(high)) for p, low, high in sides if (low or high) and p.own_bounds[int(high)]]
    found = []
    for parameter, side in resting[:MOST_BOUNDS]:
        for factor in FACTORS if side else [1 / factor for factor in FACTORS]:
            ends = [parameter.lower, parameter.upper]
            ends[side] *= factor
            one = MovedBound(parameter.label, factor, ends[side], (min(ends), max(ends)))
            try:
                new = (moved := one.model(model)).fit()
                found.append(replace(one, fit=new if new.converged and not moved.impossibilities(new.theta) else None))
            except FitError:
                found.append(one)
    return found


def bound_effects(moved: list[MovedBound], procedure: Procedure, assessed: Mapping[str, Assessed]) -> list[BoundEffect]:
    base, uncapped, effects = procedure.assessors[0].model, procedure.following(replace(procedure.rule, cap=None)), []
    for one in moved:
        effects.append(effect := BoundEffect(one.parameter, one.factor, one.bound))
        if one.fit:
            own = Assessed(model := one.model(assessed[base].model), one.fit, one.fit.theta[None])
            estimate = model.parameters.values(one.fit.theta)[model.parameters.position[one.parameter]]
            tac = uncapped.applied({**assessed, base: own})
            effects[-1] = replace(effect, estimate=estimate, biomass=own.estimate().biomass()[0], tac=tac)
    return effects
