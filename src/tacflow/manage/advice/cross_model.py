"""The model-by-model table: what is lost when one model is true and another's best control is used."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.assess.equilibrium_points import f_msy_or_proxy
from tacflow.config.stock import Management
from tacflow.models.population import Population
from tacflow.numerics.arrays import NAN, Floats, Real, ratio
from tacflow.numerics.search import falling_root
from tacflow.numerics.streams import Stream

FUTURES = 200


@dataclass(frozen=True)
class Cell:
    operating_model: str
    control_model: str
    relative_yield: Real  # at equilibrium, from the estimates
    closed_loop_yield: Real = NAN  # the same of the mean catches in a loop with noise, from the replicates


def cross_model(assessed: Mapping[str, Assessed], weights: Mapping[str, float], settings: Management) -> list[Cell]:
    """The cells, and a row named `weighted` that averages each column."""
    names = sorted(weights)
    cells = []
    stocks = {name: assessed[name].estimate() for name in names}
    for true in names:
        means = dict(zip(names, _mean_catches(assessed[true], list(stocks.values()), settings), strict=True))
        for used in names:
            in_loop = means[used] / means[true] if means[true] > 0 else 1.0
            cells.append(Cell(true, used, relative_yield(stocks[true], stocks[used]), in_loop))
    for used in names:
        yields = np.array(
            [(cell.relative_yield, cell.closed_loop_yield) for cell in cells if cell.control_model == used]
        )
        averages = np.array([weights[name] for name in names]) @ yields
        cells.append(Cell("weighted", used, *averages.tolist()))
    return cells


def _mean_catches(truth: Assessed, controls: list[Population], settings: Management) -> list[float]:
    """Over the second half of twice the horizon, so that the stock's present state no longer counts."""
    stream = Stream((settings.seed, "cross", truth.name), range(FUTURES))
    mse = settings.mse
    start = truth.model.operating(truth.fit, truth.drawn(stream.replicates), stream)
    process_errors = start.shocks(stream.named("nature"), 2 * mse.years, mse.noise)
    means = []
    for control in controls:
        harvest_rate = _control(truth.estimate(), control)
        stock = start
        catches = []
        for shocks in process_errors:
            f = stock.f_for(np.nan_to_num(harvest_rate(stock.exploitable())) * stock.exploitable(), mse.max_f)
            catches.append(stock.harvest(f).mean())
            stock = stock.step(f, shocks)
        means.append(float(np.mean(catches[mse.years :])))
    return means


def _control(truth: Population, control: Population) -> Callable[[Floats], Floats]:
    """The harvest rate that a control takes from the true exploitable biomass.

    It takes its harvest rate at MSY from the biomass that it sees, and less in proportion below its B_MSY. It sees the
    truth times the ratio of the two models' last estimates.
    """
    believed_msy = control.equilibrium(f_msy_or_proxy(control))
    scale = control.exploitable() / truth.exploitable()
    rate = scale * ratio(believed_msy.catch, believed_msy.exploitable)
    return lambda biomass: rate * np.minimum(ratio(scale * biomass, believed_msy.exploitable), 1)


def relative_yield(truth: Population, control: Population) -> float:
    """The equilibrium catch under the control, over that under the truth's own. Each is a batch of one."""
    true_msy = truth.equilibrium(f_msy_or_proxy(truth)).harvest[0]
    believed_msy = control.equilibrium(f_msy_or_proxy(control)).harvest[0]
    harvest_rate = _control(truth, control)

    def wanted_less_taken(f: Floats) -> Floats:
        equilibrium = truth.equilibrium(f)
        return harvest_rate(equilibrium.exploitable) - ratio(equilibrium.catch, equilibrium.exploitable, np.inf)

    if not true_msy > 0:  # where there is no yield to be had, none is lost
        return 1.0
    if not believed_msy > 0:
        return 0.0
    f = falling_root(wanted_less_taken, np.zeros(1), truth.highest_f(), 52)
    f = np.where(np.isnan(f), truth.highest_f(), f)
    return round(float(truth.equilibrium(f).harvest[0] / true_msy), 12)
