"""What the year classes on record say of future recruitment: its curve, its scatter and its regime."""

from dataclasses import dataclass, replace

import numpy as np

from tacflow.models.recruitment.averaging import Curves
from tacflow.models.recruitment.curves import TABLE
from tacflow.models.recruitment.scatter import regime, scatter
from tacflow.models.structured.population import StructuredStock
from tacflow.numerics.arrays import Flags, Floats
from tacflow.numerics.streams import Stream


@dataclass(frozen=True)
class YearClasses:
    """By (replicate, year class). The last is left out of every estimate, since the data have hardly seen it."""

    spawners: Floats
    recruits: Floats
    environment: Floats  # the covariate's effect on log recruitment
    in_period: Flags | None = None  # by year class: those that stand for the future, where the analyst has said

    def resampled(self, stream: Stream) -> "YearClasses":
        """Each replicate draws its pairs with replacement."""
        count = self.spawners.shape[1]
        drawn = (stream.uniform(count) * (count - 1)).astype(int)
        arrays = np.broadcast_arrays(self.spawners, self.recruits, self.environment)
        spawners, recruits, environment = (np.take_along_axis(values, drawn, axis=1) for values in arrays)
        return YearClasses(spawners, recruits, environment)

    def curves(self, stock: StructuredStock) -> Curves:
        """With all recruits put in the mean environment."""
        factors = np.exp(self.environment)
        recruits = self.recruits / factors * factors[:, :-1].mean(axis=1, keepdims=True)
        return Curves.fitted(self.spawners[:, :-1], recruits[:, :-1], stock.spawners_per_recruit(np.zeros(len(stock))))

    def on_table(self, stock: StructuredStock, table: Floats) -> StructuredStock:
        """`table` is of mean recruitment."""
        deviations = np.log(self.recruits / TABLE.at(table, self.spawners))
        deviations -= deviations[:, :-1].mean(axis=1, keepdims=True)
        table[:, 0] = np.exp(-(scatter(deviations[:, :-1])[0] ** 2) / 2)
        return scattered(replace(stock, curve=TABLE, curve_parameters=table), deviations, self.in_period)


def scattered(stock: StructuredStock, deviations: Floats, in_period: Flags | None = None) -> StructuredStock:
    """The stock with the scatter of these log deviations from its curve.

    With a period, the curve keeps its shape, and takes the level and the scatter of that period's year classes.
    """
    chosen = deviations[:, :-1]
    curve = stock.curve_parameters.copy()
    level = np.zeros((len(curve), 1))
    if in_period is not None and in_period[:-1].any():
        chosen = chosen[:, in_period[:-1]]
        level = chosen.mean(axis=1, keepdims=True)
        curve[:, :1] *= np.exp(level)
    sd, rho = scatter(chosen - level)
    shift = regime(chosen, sd) if stock.by_mean and in_period is None else np.zeros(sd.size)
    deviation = deviations[:, -1] - level[:, 0] - shift
    return replace(
        stock, curve_parameters=curve, recruitment_sd=sd, recruitment_rho=rho, regime=shift, deviation=deviation
    )
