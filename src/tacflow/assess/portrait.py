"""What the dossier draws of one fit, so that drawing needs no model."""

from dataclasses import dataclass

import numpy as np

from tacflow.assess import equilibrium_points as points
from tacflow.models.fitting import Fit, residual_sd
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import Floats, Ints, Real


@dataclass(frozen=True)
class Residuals:
    """One group of rows.

    `fitted` is on the scale of the data, and a positive residual is a value above the expected.
    """

    source: str
    part: str
    column: int
    sd: Real
    years: Ints
    fitted: Floats
    standardized: Floats


@dataclass(frozen=True)
class Portrait:
    quantity: str
    pressure: str
    parameters: int
    equations: list[str]
    priors: dict[str, tuple[float, float]]
    residuals: list[Residuals]
    by_age: dict[str, dict[str, Floats]]
    equilibrium: Floats  # rows of F, catch and biomass
    stock_and_recruits: Floats | None  # rows of spawners and recruits
    recruitment_curve: Floats | None
    uses_proxy: bool


def portrait(model: Model, fit: Fit) -> Portrait:
    rows, theta, stock = model.rows, fit.theta[None], model.population(fit.theta[None], model.observed)
    fitted = np.where(rows.unit > 0, fit.fitted * rows.unit, np.exp(fit.fitted))
    residuals = [
        Residuals(
            group.source,
            group.part,
            group.column,
            sd,
            model.data.first_year + rows.year[own],
            fitted[own],
            (-1 if group.role == "process" else 1) * fit.residuals[own] * np.sqrt(rows.precision[own]) / max(sd, 1e-6),
        )
        for number, (group, sd) in enumerate(zip(rows.groups, residual_sd(model, fit)[0].tolist(), strict=True))
        for own in [rows.group == number]
        if group.role == "observation" or (group.role == "process" and own.sum() > 1)
    ]
    end = np.fmin(np.fmin(1.02 * points.f_crash(stock), 4 * points.f_msy_or_proxy(stock)), stock.highest_f())[0]
    f = np.linspace(0, end, 101)
    at = stock.take(np.zeros(f.size, np.int64)).equilibrium(f)
    pairs = curve = None
    if found := model.stock_and_recruits(theta, model.observed):
        pairs, spawners = np.vstack(found), np.linspace(0, 1.15 * found[0].max(), 101)
        curve = np.vstack([spawners, np.asarray(model.recruits_at(fit.theta, spawners))])
    return Portrait(
        model.quantity,
        model.pressure,
        int(model.parameters.free.sum()),
        model.equations(),
        {p.label: p.prior for p in model.parameters if p.prior},
        residuals,
        model.by_age(fit.theta),
        np.array([f, at.catch, at.biomass]),
        pairs,
        curve,
        bool(np.isnan(points.usable_f_msy(stock))[0]),
    )
