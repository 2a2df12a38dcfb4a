"""Standard effort."""

from tacflow.data.stock import StockData
from tacflow.numerics.arrays import Floats, ratio


def efforts(data: StockData) -> dict[str, Floats]:
    """By catch year: the effort as it was given, and the catch over each index that may be the fishery's own CPUE.

    An index with a time of year, or of anything but the fished biomass, is a survey.
    """
    found = {}
    for column, series in enumerate(data.series):
        values = data.values[:-1, column]
        if series.kind == "effort":
            found[series.name] = values
        elif series.is_total_index and series.timing is None and series.measure in ("exploitable", "commercial"):
            found[series.name] = ratio(data.catch, values)
    return found
