"""What the dossier draws of one fit, so that drawing needs no model."""

from dataclasses import dataclass

import numpy as np

from tacflow.assess import equilibrium_points as points
from tacflow.models.at_age import AtAge
from tacflow.models.fit import Fit
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import Floats, Ints, Real
from tacflow.words import Words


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
    equations: list[Words]
    residuals: list[Residuals]
    by_age: dict[str, dict[str, Floats]]
    equilibrium: Floats  # rows of F, yield and biomass
    stock_and_recruits: Floats | None  # rows of spawners and recruits
    recruitment_curves: dict[str, Floats]  # rows of spawners and mean recruits; the first is the one in use
    uses_proxy: bool
    at_age: AtAge | None
    has_states: bool  # which are integrated out, so that residuals are one step ahead


def portrait(model: Model, fit: Fit) -> Portrait:
    rows, theta, stock = model.rows, fit.theta[None], model.operating(fit, fit.theta[None])
    fitted = rows.on_data_scale(fit.fitted)
    standardized = model.residuals(fit)
    residuals = [
        Residuals(
            group.source,
            group.part,
            group.column,
            sd,
            model.data.first_year + rows.year[own],
            fitted[own],
            standardized[own],
        )
        for number, (group, sd) in enumerate(zip(rows.groups, model.error_sd(fit).tolist(), strict=True))
        for own in [rows.group == number]
        if group.role == "observation" or (group.role == "process" and own.sum() > 1)
    ]
    end = np.fmin(np.fmin(1.02 * points.f_crash(stock), 4 * points.f_msy_or_proxy(stock)), stock.highest_f())[0]
    f = np.linspace(0, end or 1.0, 101)
    at = stock.take(np.zeros(f.size, np.int64)).equilibrium(f)
    pairs, curves = None, {}
    if found := model.stock_and_recruits(theta, model.observed):
        pairs, spawners = np.vstack(found), np.linspace(0, 1.4 * found[0].max(), 101)
        forms = {f"{form} ({support:.0%})": one for form, (support, one) in model.by_curve(fit.theta).items()}
        for name, one in {"in use": stock, **forms}.items():
            curves[name] = np.vstack([spawners, one.mean_recruits(spawners[None])[0]])
    has_states = any(parameter.variance for parameter in model.parameters)
    return Portrait(
        model.quantity,
        model.pressure,
        sum(
            free
            for p, free in zip(model.parameters, model.parameters.free.tolist(), strict=True)
            if not (has_states and p.year)
        ),
        model.equations(),
        residuals,
        model.by_age(fit.theta),
        np.array([f, at.harvest, at.biomass]),
        pairs,
        curves,
        bool(np.isnan(points.usable_f_msy(stock))[0]),
        model.at_age(fit.theta),
        has_states,
    )
