"""What model-free rules may use beyond the years and series that models fit."""

from dataclasses import replace

import numpy as np

from tacflow.data.read_stock import RawStock
from tacflow.data.stock import CatchLengths, StockData
from tacflow.numerics.arrays import NAN
from tacflow.prepare.series import on_years


def with_extras(data: StockData, raw: RawStock) -> StockData:
    """Index values from before the first catch, as far back as `years` allows; and the catch's lengths."""
    given = {
        (one.series.name, one.series.age, one.series.stage): one for one in raw.series if one.series.kind == "index"
    }
    first = min((int(one.years[0]) for one in given.values()), default=data.first_year)
    years = np.arange(max(first, raw.reading.years[0] if raw.reading.years else first), data.first_year)
    earlier = np.full((years.size, len(data.series)), NAN)
    for column in data.columns("index"):
        if one := given.get((data.series[column].name, data.series[column].age, data.series[column].stage)):
            earlier[:, column] = on_years(one, years)[0]
    lengths = CatchLengths(raw.lengths.years, raw.lengths.edges, raw.lengths.counts) if raw.lengths else None
    return replace(data, earlier=earlier if np.isfinite(earlier).any() else None, lengths=lengths)
