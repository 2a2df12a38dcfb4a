"""The way from last year's catch to the TAC, one cause at a time."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from tacflow.assess.assessed import Assessed
from tacflow.config.management import ON_F
from tacflow.manage.procedure.procedure import Procedure
from tacflow.numerics.arrays import Real


@dataclass(frozen=True)
class Step:
    """`last_catch`, and then any of `stock`, `basis`, `buffer`, `tuning`, `rule`, `ensemble`, `statistic` and `cap`."""

    step: str
    catch: Real  # with this cause and all before it


def steps(
    procedure: Procedure, assessed: Mapping[str, Assessed], last_catch: float, uncapped: float, tac: float
) -> list[Step]:
    """Each is the catch in the year of the advice, in the base model at its estimate."""
    rule = procedure.rule
    catches = {"last_catch": last_catch}
    at_estimate = replace(procedure.uncapped, assessors=[replace(member, factor=1.0) for member in procedure.assessors])
    if rule.settings.type in ON_F:
        assessor = procedure.assessors[0]
        base = assessed[assessor.model]
        view = procedure.real_view(assessor, base)
        last_f = assessor.recipe.last_f(base)
        points = view.points
        rates = {"stock": last_f, "basis": points.f_lim, "buffer": points.f_target}
        rates |= {"tuning": rule.multiplier * points.f_target, "rule": rule.f(view.biomass, points)}
        catches |= {name: float(view.catch_at(f)[0]) for name, f in rates.items()}
    is_ensemble = "rule" in catches and len(procedure.assessors) > 1
    catches["ensemble" if is_ensemble else "rule"] = at_estimate.applied(assessed)
    if any(member.factor != 1 for member in procedure.assessors):
        catches["statistic"] = uncapped
    if rule.cap is not None:
        catches["cap"] = tac
    return [Step(name, catch) for name, catch in catches.items()]
