"""Gulland's standard-fleet method: every fleet's effort is turned into the standard fleet's by its fishing power."""

from pathlib import Path

import numpy as np

from tacflow.config.inputs import Logbooks
from tacflow.data.observed import Reading
from tacflow.data.read_logbooks import Records
from tacflow.errors import refuse
from tacflow.numerics.arrays import ratio
from tacflow.prepare.cpue.result import Standardized
from tacflow.prepare.cpue.standards import shown, standard_levels, yearly_totals
from tacflow.words import finding, say


def gulland(records: Records, settings: Logbooks, reading: Reading) -> Standardized:
    """A fleet's power is its CPUE over the standard fleet's, each summed over the years in which both fished.

    The index is catch over standard effort, and its CV is that of a ratio estimator.
    """
    year = records.factors[0]
    fleet = next((factor for factor in records.factors[1:] if settings.fleet in (None, factor.name)), None)
    if fleet is None:
        raise refuse(
            records.file,
            None,
            say("Gulland's method needs the fleets"),
            say("List their column under `factors`, and name it as `fleet`"),
        )
    standard = standard_levels(records, settings)[fleet.name]
    cells, shape = fleet.codes * len(year.levels) + year.codes, (len(fleet.levels), len(year.levels))
    caught, fished = (
        np.bincount(cells, x, shape[0] * shape[1]).reshape(shape) for x in (records.catch, records.effort)
    )
    cpue = ratio(caught, fished)
    own = cpue[fleet.levels.index(standard)]
    together = np.isfinite(cpue + own)
    power = ratio(np.where(together, cpue, 0).sum(axis=1), np.where(together, own, 0).sum(axis=1))[fleet.codes]
    if (unknown := np.isnan(power)).any():
        text = finding("fleets_without_power", n=unknown.sum(), fleets=np.unique(fleet.codes[unknown]).size)
        reading.warn(records.file, text)
    catch, effort = np.where(unknown, 0, records.catch), np.nan_to_num(power) * records.effort
    total, count = np.bincount(year.codes, catch), np.bincount(year.codes, ~unknown)
    index = ratio(total, np.bincount(year.codes, effort))
    scatter = np.bincount(year.codes, (catch - np.nan_to_num(index)[year.codes] * effort) ** 2) * ratio(
        count, count - 1
    )
    all_catch, all_effort, all_count = yearly_totals(records)
    return Standardized(
        Path(records.file).name,
        finding("cpue_gulland", fleet=fleet.name),
        records.years,
        index,
        ratio(np.sqrt(scatter), total),
        all_catch / all_effort,
        all_catch,
        all_count,
        shown({fleet.name: standard}, records),
        reading.notes,
    )
