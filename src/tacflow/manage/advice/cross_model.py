"""The model-by-model table: what is lost when one model is true and another's best control is used."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tacflow.assess.equilibrium_points import f_msy_or_proxy
from tacflow.models.population import Population
from tacflow.numerics.arrays import Floats, Real, ratio
from tacflow.numerics.search import falling_root


@dataclass(frozen=True)
class Cell:
    operating_model: str
    control_model: str
    relative_yield: Real


def cross_model(stocks: Mapping[str, Population], weights: Mapping[str, float]) -> list[Cell]:
    """The cells, and a row named `weighted` that averages each column. Each stock is a batch of one."""
    names = sorted(stocks)
    cells = [Cell(true, used, relative_yield(stocks[true], stocks[used])) for true in names for used in names]
    return cells + [
        Cell(
            "weighted",
            used,
            sum(weights[c.operating_model] * c.relative_yield for c in cells if c.control_model == used),
        )
        for used in names
    ]


def relative_yield(truth: Population, control: Population) -> float:
    """The equilibrium catch under the control, over that under the truth's own.

    The control takes its harvest rate at MSY from the exploitable biomass that it sees, and less in proportion below
    its B_MSY. It sees the truth times the ratio of the two models' last estimates.
    """
    own, believed = (stock.equilibrium(f_msy_or_proxy(stock)) for stock in (truth, control))
    scale = control.exploitable() / truth.exploitable()

    def wanted_less_taken(f: Floats) -> Floats:
        at = truth.equilibrium(f)
        rate = believed.catch / believed.exploitable * np.minimum(scale * at.exploitable / believed.exploitable, 1)
        return scale * rate - ratio(at.catch, at.exploitable, np.inf)

    if not (own.catch[0] > 0 and believed.catch[0] > 0):  # where there is no yield to be had, none is lost
        return float(not own.catch[0] > 0)
    f = falling_root(wanted_less_taken, np.zeros(1), truth.highest_f(), 52)
    return round(float(truth.equilibrium(np.where(np.isnan(f), truth.highest_f(), f)).catch[0] / own.catch[0]), 12)
