"""Reads the series of two interacting species."""

from dataclasses import dataclass

import numpy as np

from tacflow.config.fishery import Pair
from tacflow.config.load import suggestion
from tacflow.data.keyed import read_keyed
from tacflow.data.observed import Reading, spans
from tacflow.errors import refuse
from tacflow.numerics.arrays import Floats, Ints, log_or_nan
from tacflow.words import finding, plural, say

FEWEST_YEARS = 12


@dataclass(frozen=True)
class PairSeries:
    species: tuple[str, str]
    years: Ints
    index: Floats  # (years, 2)
    effort: Floats


def read_pair(reading: Reading, source: Pair) -> PairSeries:
    """Standard effort is catch over index unless it is given. A gap in an index is bridged on logs, and reported."""
    table = read_keyed(
        reading, source, ("year", "species"), ("index",), ("catch", "landings", "discards", "effort"), key="pair"
    )
    names = list(dict.fromkeys(name for _, name in table.keys))
    species = source.species or tuple(sorted(names))
    if len(set(species)) != 2:
        raise refuse(
            table.file, None, say("there are {count} species", count=len(set(species))), say("Name two under `species`")
        )
    for name in {*species, *source.q} - set(names):
        raise refuse(table.file, None, say("there is no species `{name}`", name=name), suggestion(name, names))
    years = np.arange(min(table.keys)[0], max(table.keys)[0] + 1)
    grids = {
        name: table.grid(name, [(year,) for year in years.tolist()], [(one,) for one in species])
        for name in table.values
    }
    logs = log_or_nan(grids["index"])
    both = np.flatnonzero(np.isfinite(logs).all(axis=1))
    if both.size < FEWEST_YEARS + source.smoothing:
        raise refuse(
            table.file,
            None,
            plural("only {n} year has both indices", "only {n} years have both indices", n=both.size),
            say("The model needs {limit}", limit=FEWEST_YEARS + source.smoothing),
        )
    used = slice(both[0], both[-1] + 1)
    if (outside := np.setdiff1d(years, years[used])).size:
        reading.left_out(table.file, finding("pair_years_unused", years=spans(outside)))
    for name, column in zip(species, logs[used].T, strict=True):
        if (gaps := np.isnan(column)).any():
            column[gaps] = np.interp(years[used][gaps], years[used][~gaps], column[~gaps])
            reading.assumed(table.file, finding("pair_index_interpolated", name=name, years=spans(years[used][gaps])))
    catch = np.where(np.isnan(grids["catch"]), grids["landings"] + np.nan_to_num(grids["discards"]), grids["catch"])
    index = np.exp(logs[used])
    effort = np.where(np.isnan(grids["effort"][used]), catch[used] / index, grids["effort"][used])
    if np.isnan(effort).any():
        raise refuse(
            table.file,
            None,
            say("there is no catch or effort in {years}", years=spans(years[used][np.isnan(effort).any(axis=1)])),
            say("Give it for both species"),
        )
    return PairSeries((species[0], species[1]), years[used], index, effort)
