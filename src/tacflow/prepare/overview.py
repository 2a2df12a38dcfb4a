"""The first and last values of each series, with the header that they came from."""

from dataclasses import dataclass

import numpy as np

from tacflow.data.stock import Origin, StockData


@dataclass(frozen=True)
class Ends:
    series: str
    file: str
    header: str
    first_year: int
    first: float
    last_year: int
    last: float
    with_cv: int  # how many of its values have one


def ends(data: StockData) -> list[Ends]:
    found = []
    for column, series in enumerate(data.series):
        origin = data.origins[column] if data.origins else Origin("")
        known = np.flatnonzero(np.isfinite(data.values[:, column]))
        if known.size:
            first, last = ((int(data.years[row]), float(data.values[row, column])) for row in known[[0, -1]])
            with_cv = int(np.isfinite(data.cv[known, column]).sum())
            found.append(Ends(series.label, origin.file, origin.header, *first, *last, with_cv))
    return found
