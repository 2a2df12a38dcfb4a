"""Gathers what next year's assessment needs of this one."""

from dataclasses import replace

import numpy as np

from tacflow.assess.intervals import Interval
from tacflow.data.store import load
from tacflow.manage.advice.adopted import FORMAT_VERSION, TRACKED, Adopted
from tacflow.manage.advice.results import Advice, Evidence
from tacflow.pipeline.files import Files
from tacflow.pipeline.stored.fits import load_data, load_fit
from tacflow.version import __version__


def adopted(files: Files, advice: Advice, evidence: Evidence, updated: Adopted | None) -> Adopted:
    """An update hands on the expectations of the review that it rests on."""
    data, procedure, base = replace(load_data(files), notes=(), origins=()), evidence.procedure, advice.base_model
    found = Adopted(FORMAT_VERSION, __version__, advice.year, advice.tac, advice.status, data, procedure)
    if not procedure or not base:
        return found
    rows = [row for row in load(files.of_model(base, "intervals"), list[Interval]) if row.level == 0.9 and row.year]
    tracks = {
        quantity: np.array(own, dtype=float).T
        for quantity in TRACKED
        if (own := [(row.year, row.estimate, row.lower, row.upper) for row in rows if row.quantity == quantity])
    }
    return replace(
        found,
        models={one.model: load_fit(files, one.model).settings for one in procedure.assessors},
        points={row.point: row.value for row in evidence.reference_points},
        tracks=tracks,
        reviewed=advice.update_of or advice.year,
        biological_risk=advice.biological_risk,
        bound_by=advice.bound_by,
        expected=updated.expected if updated else evidence.expected,
        reviewed_data=(updated.reviewed_data or updated.data) if updated else None,
    )
