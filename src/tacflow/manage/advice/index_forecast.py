"""Okhotsk's model-free forecast, which is shown beside any advice."""

from dataclasses import dataclass

import numpy as np

from tacflow.data.stock import StockData
from tacflow.manage.procedure.index_rules import index_slope, line_on_catch, log_slope, with_prediction
from tacflow.manage.procedure.starting import Start
from tacflow.numerics.arrays import Real


@dataclass(frozen=True)
class IndexStep:
    year: int
    last_index: Real  # in the second step, as the regression on the catch predicts it
    slope: Real
    tac: Real


def index_forecast(data: StockData, start: Start) -> list[IndexStep]:
    """From the last catch, by the slope of the index and without a safeguard; and then a year further."""
    if not start.index or not np.isfinite(data.catch[-1]):
        return []

    def step(year: int, index: np.ndarray, last: float) -> IndexStep:
        return IndexStep(year, index[index > 0][-1], log_slope(index)[0], last * index_slope(index)[0])

    steps = [step(data.last_year + 1, start.index.values[None], data.catch[-1])]
    if line := line_on_catch(data, start.index):
        longer = with_prediction(start.index.values[None], line, np.array([steps[0].tac]))
        steps.append(step(data.last_year + 2, longer, steps[0].tac))
    return steps
