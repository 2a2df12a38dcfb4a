"""The way from last year's catch to the TAC, one cause at a time."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.manage.procedure.procedure import Procedure
from tacflow.manage.procedure.rules import ON_F
from tacflow.numerics.arrays import Floats, Real


@dataclass(frozen=True)
class Step:
    """`last_catch`, and then any of `stock`, `basis`, `buffer`, `tuning`, `rule`, `ensemble`, `statistic` and `cap`."""

    step: str
    catch: Real  # with this cause and all before it


def last_pressure(procedure: Procedure, base: Assessed, last_catch: float) -> Floats:
    """F in the last catch year, in the measure that rules set. An assessment made elsewhere need not give it."""
    model, recipe, stock = base.model, procedure.assessors[0].recipe, base.estimate()
    found = recipe.past_pressure(model, model.history(base.fit.theta[None], model.observed), model.observed)[:, -2]
    return (
        found if np.isfinite(found[0]) else recipe.pressure(stock, stock.f_for(np.array([last_catch]), procedure.max_f))
    )


def steps(procedure: Procedure, assessed: Mapping[str, Assessed], last_catch: float, tac: float) -> list[Step]:
    """Each is the catch in the year of the advice, in the base model at its estimate."""
    rule, found = procedure.rule, {"last_catch": last_catch}
    uncapped = procedure.following(replace(rule, cap=None))
    plain = replace(uncapped, assessors=[replace(one, factor=1.0) for one in procedure.assessors])
    if rule.settings.type in ON_F:
        assessor = procedure.assessors[0]
        own = assessed[assessor.model]
        view, last_f = procedure.real_view(assessor, own), last_pressure(procedure, own, last_catch)
        points = view.points
        rates = {"stock": last_f, "basis": points.f_lim, "buffer": points.f_target}
        rates |= {"tuning": rule.multiplier * points.f_target, "rule": rule.f(view.biomass, points)}
        found |= {name: float(view.catch_at(f)[0]) for name, f in rates.items()}
    found["ensemble" if "rule" in found and len(procedure.assessors) > 1 else "rule"] = plain.applied(assessed)
    if any(one.factor != 1 for one in procedure.assessors):
        found["statistic"] = tac if rule.cap is None else uncapped.applied(assessed)
    if rule.cap is not None:
        found["cap"] = tac
    return [Step(name, catch) for name, catch in found.items()]
