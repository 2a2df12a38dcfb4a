"""What the year classes on record say of future recruitment: its curve, its scatter and its regime."""

from dataclasses import dataclass, replace

import numpy as np

from tacflow.models.structured import recruitment
from tacflow.models.structured.averaging import Curves
from tacflow.models.structured.population import StructuredStock
from tacflow.models.structured.recruitment_kernels import TABLE
from tacflow.numerics.arrays import Floats


@dataclass(frozen=True)
class YearClasses:
    """By (replicate, year class). The last is left out of every estimate, since the data have hardly seen it."""

    spawners: Floats
    recruits: Floats
    environment: Floats  # the covariate's effect on log recruitment

    def curves(self, stock: StructuredStock) -> Curves:
        """With all recruits put in the mean environment."""
        factors = np.exp(self.environment)
        recruits = self.recruits / factors * factors[:, :-1].mean(axis=1, keepdims=True)
        return Curves.fitted(self.spawners[:, :-1], recruits[:, :-1], stock.spawners_per_recruit(np.zeros(len(stock))))

    def on_table(self, stock: StructuredStock, table: Floats) -> StructuredStock:
        """`table` is of mean recruitment."""
        deviations = np.log(self.recruits / recruitment.on_curve(TABLE, table, self.spawners))
        stock = scattered(stock, deviations - deviations[:, :-1].mean(axis=1, keepdims=True))
        table[:, 0] = np.exp(-(stock.recruitment_sd**2) / 2)
        return replace(stock, curve=TABLE, curve_parameters=table)


def scattered(stock: StructuredStock, deviations: Floats) -> StructuredStock:
    sd, rho = recruitment.scatter(deviations[:, :-1])
    regime = recruitment.regime(deviations[:, :-1], sd) * stock.by_mean
    return replace(stock, recruitment_sd=sd, recruitment_rho=rho, regime=regime, deviation=deviations[:, -1] - regime)
