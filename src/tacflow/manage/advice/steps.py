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
    rule, found = procedure.rule, {"last_catch": last_catch}
    plain = replace(procedure.uncapped, assessors=[replace(one, factor=1.0) for one in procedure.assessors])
    if rule.settings.type in ON_F:
        assessor = procedure.assessors[0]
        own = assessed[assessor.model]
        view, last_f = procedure.real_view(assessor, own), assessor.recipe.last_f(own)
        points = view.points
        rates = {"stock": last_f, "basis": points.f_lim, "buffer": points.f_target}
        rates |= {"tuning": rule.multiplier * points.f_target, "rule": rule.f(view.biomass, points)}
        found |= {name: float(view.catch_at(f)[0]) for name, f in rates.items()}
    found["ensemble" if "rule" in found and len(procedure.assessors) > 1 else "rule"] = plain.applied(assessed)
    if any(one.factor != 1 for one in procedure.assessors):
        found["statistic"] = uncapped
    if rule.cap is not None:
        found["cap"] = tac
    return [Step(name, catch) for name, catch in found.items()]
