"""A stock assessed in the same run, as the mixed fishery sees it. Replicate 0 is the point estimate without noise."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.manage.advice.results import Advice
from tacflow.manage.tuning.trial import Trial
from tacflow.manage.world.forecast import NO_NOISE, Forecast
from tacflow.manage.world.operating import OperatingModel
from tacflow.numerics.arrays import Floats, Ints, spread
from tacflow.numerics.streams import Stream

MOST_REPLICATES = 2000


@dataclass(frozen=True)
class Effect:
    """By replicate, in the year of the advice."""

    catch: Floats
    next_biomass: Floats
    over_f_lim: np.ndarray
    under_b_lim: np.ndarray


class Linked:
    def __init__(self, trial: Trial, advice: Advice, replicates: int, name: str) -> None:
        """Two stocks may share a seed and a model's name, so `name` gives each its own order and its own luck."""
        base, settings = trial.base, trial.settings
        self.trial, self.advice, self.recipe = trial, advice, trial.design.recipes[base.name]
        point = Assessed(base.model, base.fit, base.fit.theta[None])
        luck = Stream((settings.seed, "mixed", name), range(1)).uniform(replicates + 1)[0]
        drawn = Assessed(base.model, base.fit, base.drawn(range(replicates))[luck[1:].argsort()])
        settings = settings.but(seed=int(luck[0] * 2**31))
        calm = settings.but(mse=settings.mse.but(noise=NO_NOISE))
        self._forecasts = [
            Forecast(OperatingModel(base.name, base.name, self.recipe), one, trial.procedure, own)
            for one, own in ((point, calm), (drawn, settings))
        ]
        self._stocks = [forecast.stock for forecast in self._forecasts]

    def fbar(self, years: Ints) -> Floats:
        """(replicates, years), in the model's own measure."""
        model = self.trial.base.model
        return np.vstack(
            [one.futures.past[model.pressure][:, years - model.data.first_year] for one in self._forecasts]
        )

    def target(self) -> Floats:
        """The F that takes the advised TAC."""
        return np.concatenate(
            [stock.f_for(spread(self.advice.tac, len(stock)), self.trial.settings.mse.max_f) for stock in self._stocks]
        )

    def effect(self, f: Floats) -> Effect:
        """No fleet takes more than the stock's greatest F allows."""
        parts = []
        for forecast, stock, own in zip(self._forecasts, self._stocks, np.split(f, [1]), strict=True):
            futures = forecast.futures
            own = np.minimum(own, stock.f_for(spread(1e300, len(stock)), forecast.procedure.max_f))
            later = stock.step(own, futures.shocks[forecast.advice_at]).biomass()
            parts.append(
                (
                    stock.catch(own),
                    later,
                    self.recipe.pressure(stock, own) > futures.points.f_lim,
                    later < futures.points.b_lim,
                )
            )
        return Effect(*map(np.concatenate, zip(*parts, strict=True)))


def link(stocks: Mapping[str, tuple[Trial, Advice]]) -> dict[str, Linked]:
    """The stocks that have a base model, with equally many replicates. Their errors are taken to be independent."""
    modelled = {name: (trial, advice) for name, (trial, advice) in stocks.items() if trial.design.base}
    count = min(max((len(trial.base.replicates) for trial, _ in modelled.values()), default=0), MOST_REPLICATES)
    return {name: Linked(trial, advice, count, name) for name, (trial, advice) in modelled.items()}
