"""An environmental covariate of recruitment: R = curve(S)·e^(βx), with x in s.d.s about its past mean."""

from dataclasses import dataclass

import numpy as np

from tacflow.data.stock import StockData
from tacflow.errors import FitError
from tacflow.models.parameters import Parameter
from tacflow.numerics.arrays import Floats
from tacflow.words import finding, plural

FEWEST_VALUES = 5


@dataclass(frozen=True)
class Covariate:
    name: str
    lag: int
    x: Floats  # by year of recruitment; 0, which is the mean, where it is unknown and in simulated years
    sd: float  # in the table's own unit

    @classmethod
    def of(cls, data: StockData, wanted: bool | None, spawning_lag: int) -> "Covariate | None":
        """Only the years whose recruits have their parents in the data count."""
        given = data.environment
        if wanted and not given:
            raise FitError(finding("needs_environment_table"))
        if not given or wanted is False:
            return None
        lag = spawning_lag if given.lag is None else given.lag
        rows = given.years + lag - data.first_year
        inside = (rows >= spawning_lag) & (rows <= (data.real_years or data.catch.size))
        values = given.values[inside]
        if values.size < FEWEST_VALUES or np.ptp(values) == 0:
            raise FitError(finding("covariate_too_short", name=given.name, count=FEWEST_VALUES))
        x = np.zeros(data.years.size)
        x[rows[inside]] = (values - values.mean()) / values.std()
        return cls(given.name, lag, x, float(values.std()))

    @property
    def parameter(self) -> Parameter:
        """e^β: the factor on recruitment of one s.d. of the covariate."""
        return Parameter("covariate_effect", 0.01, 100.0, self.name, minor=True)

    @property
    def equation(self) -> str:
        return plural(
            "times e^(βx), with x the {name} of {n} year before, in s.d.s about its mean; in the future and the"
            " equilibrium, x varies about that mean as part of the scatter in recruitment",
            "times e^(βx), with x the {name} of {n} years before, in s.d.s about its mean; in the future and the"
            " equilibrium, x varies about that mean as part of the scatter in recruitment",
            n=self.lag,
            name=self.name,
        )
