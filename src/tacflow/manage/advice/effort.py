"""The effort at MSY, and that which the TAC implies."""

from dataclasses import dataclass

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.assess.equilibrium_points import f_msy_or_proxy
from tacflow.data.effort import efforts
from tacflow.manage.procedure.procedure import Procedure
from tacflow.numerics.arrays import Real, log_or_nan


@dataclass(frozen=True)
class Effort:
    """In the unit of the effort series, or in that of the catch over that of the index."""

    series: str
    catchability: Real  # the geometric mean of F over effort
    last_year: int
    last_effort: Real
    effort_at_msy: Real
    effort_for_tac: Real


def effort_table(procedure: Procedure, base: Assessed, tac: float) -> list[Effort]:
    """Effort is F / q."""
    model = base.model
    past_f = model.history(base.fit.theta[None], model.observed)[model.pressure][0, :-1]
    f_msy = f_msy_or_proxy(base.estimate())
    f_for_tac = procedure.in_advice_year(base).f_for(np.array([tac]), procedure.max_f)
    rows = []
    for name, effort in efforts(model.data).items():
        log_q = log_or_nan(past_f) - log_or_nan(effort)
        known = np.flatnonzero(np.isfinite(log_q))
        if known.size:
            q = float(np.exp(log_q[known].mean()))
            last = int(known[-1])
            rows.append(Effort(name, q, model.data.first_year + last, effort[last], f_msy[0] / q, f_for_tac[0] / q))
    return rows
