"""Which indices are the fishery's own catch per unit of effort (CPUE), whose catchability can creep upwards."""

import re
from dataclasses import replace

import numpy as np

from tacflow.config.inputs import IndexKind
from tacflow.data.stock import StockData

# What a name says of an index. The first pattern that matches decides, so "survey CPUE" is a survey.
KIND_BY_NAME: list[tuple[str, IndexKind]] = [
    (r"survey|independent|bts|acoustic|egg|larv|съ[её]мк|уч[её]т|акуст|икр", "survey"),
    (r"[cl]pue|logbook|commercial|fishery|fleet|trawler|longline|усили|промыс|флот|траулер", "cpue"),
    (r"trawl|spring|summer|autumn|fall|winter|(?<![a-z])q[1-4]|трал", "survey"),
]


def stated_kind(data: StockData, column: int) -> IndexKind | None:
    """As the stock file says; or else as the index's name says, or its header, or the name of its file."""
    name = data.series[column].name
    if name in data.index_kinds:
        return data.index_kinds[name]
    texts, file = [name], ""
    if data.origins:
        origin = data.origins[column]
        is_lowestoft = origin.file.lower().endswith((".dat", ".txt"))  # those files hold all kinds, whatever their name
        texts, file = [name, origin.header], "" if is_lowestoft else origin.file
    for text in (" ".join(texts), file):
        for pattern, kind in KIND_BY_NAME:
            if re.search(pattern, text, re.IGNORECASE):
                return kind
    return None


def is_cpue(data: StockData, column: int) -> bool:
    """Where nothing says, an index of the fished biomass is taken to be CPUE, since that is the safer mistake."""
    series = data.series[column]
    if series.kind != "index":
        return False
    if kind := stated_kind(data, column):
        return kind == "cpue"
    return series.is_total_index and series.measure in ("exploitable", "commercial")


def creep_powers(data: StockData) -> np.ndarray:
    """By series, the power of catchability in its values: 1 for CPUE, −1 for effort, and 0 for the rest."""
    return np.array([is_cpue(data, k) - (series.kind == "effort") for k, series in enumerate(data.series)])


def without_creep(data: StockData, rate: float) -> StockData:
    """CPUE and effort as they would have been at the last catch year's catchability, had that grown at this rate."""
    growth = (1 + rate) ** (data.years - data.last_year)
    return replace(data, values=data.values / growth[:, None] ** creep_powers(data))
