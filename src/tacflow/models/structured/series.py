"""The series that a structured model fits: their rows, their catchabilities, and the classes that they see."""

from typing import TYPE_CHECKING

import numpy as np

from tacflow.errors import FitError
from tacflow.models.rows import Rows
from tacflow.models.structured import fit_kernels
from tacflow.models.structured.life import Sights
from tacflow.models.structured.structure import Structure
from tacflow.numerics.arrays import Floats, Ints, ratio
from tacflow.numerics.least_squares import evaluate
from tacflow.words import finding

if TYPE_CHECKING:
    from tacflow.models.structured.model import StructuredModel

TOTAL_CATCH_SD = 0.05
UNSEEN = 0.2  # of the greatest selectivity or catchability


def observe(rows: Rows, own: Structure, *, total_always: bool) -> Sights:
    """Add their rows. The total catch is fitted always, or only in years that lack its composition."""
    data = rows.data
    composed, fished = (data.values[:-1, own.catch_columns] > 0).any(axis=1), np.append(data.catch != 0, True)
    rows.observe(0, np.append(total_always | ~composed, False), sd=TOTAL_CATCH_SD)
    for column in [*own.catch_columns, *own.other_columns]:
        rows.observe(column, None if data.series[column].kind == "index" else fished)
    if not set(own.other_columns) & set(rows.columns):
        raise FitError(finding("size_needs_index"))
    sights = Sights.of(data.series, rows.columns, own.first_age, len(own.names))
    if not all(
        own.life.weights[measure, -1, low:high].any()
        for measure, low, high in zip(sights.measure, sights.low, sights.high, strict=True)
    ):
        raise FitError(finding("index_needs_biology"))
    return sights


def sight_table(model: "StructuredModel") -> tuple[Ints, Floats]:
    """For the kernels: rows of kind, low, high, measure and the position of q; and the timings.

    The last sight is the spawning biomass that gives the recruits.
    """
    sights, spawners = model.sights, [fit_kernels.INDEX, 0, len(model.structure.names), fit_kernels.SSB, -1]
    table = np.column_stack([[sights.kind, sights.low, sights.high, sights.measure, model.q_at], spawners])
    return np.ascontiguousarray(table), np.r_[sights.timing, fit_kernels.AT_SPAWNING]


def with_catchabilities(model: "StructuredModel", theta: Floats) -> Floats:
    """These starts, each with the catchabilities that suit its states."""
    fitted = evaluate(model.linearize(model.observed), theta, len(model.rows), model.entries)
    misfit, row_of = model.rows.targets(model.observed) - fitted, model.rows.row_of[:, model.sights.columns]
    if model.settings.objective == "squares":
        with np.errstate(divide="ignore", invalid="ignore"):
            misfit = np.log((misfit + fitted) * model.rows.unit) - fitted
    for at in np.unique(model.q_at[model.q_at >= 0]):
        own = row_of[:, model.q_at == at]
        values = misfit[:, own[own >= 0]]
        sign = -1 if model.sights.kind[model.q_at == at][0] == fit_kernels.EFFORT else 1
        theta[:, at] += sign * values[:, np.isfinite(values).all(axis=0)].mean(axis=1)
    return theta


def unseen_share(model: "StructuredModel", theta: Floats) -> float:
    """An age is unseen if it is older than every age that the fishery, or a survey of several ages, takes well."""
    states, sights, classes = model.states(theta[None], model.observed), model.sights, len(model.structure.names)
    gears = {"": states.fishing[0, -6:-1].mean(axis=0)}
    for k in np.flatnonzero(sights.kind == fit_kernels.INDEX):
        if (series := model.data.series[sights.columns[k]]).part:
            gears.setdefault(series.name, np.zeros(classes))[sights.low[k] : sights.high[k]] = np.exp(
                theta[model.q_at[k]]
            )
    oldest = max(np.flatnonzero(gear >= UNSEEN * gear.max())[-1] for gear in gears.values())
    spawners = states.numbers[0, -2] * model.structure.life.weights[fit_kernels.SSB, -2]
    return float(ratio(spawners[oldest + 1 :].sum(), spawners.sum(), 0.0))
