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
class FitSummary:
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


def summarize_fit(model: Model, fit: Fit) -> FitSummary:
    rows = model.rows
    stock = model.operating(fit, fit.theta[None])
    fitted = rows.on_data_scale(fit.fitted)
    standardized = model.residuals(fit)
    residuals = []
    for number, (group, sd) in enumerate(zip(rows.groups, model.error_sd(fit).tolist(), strict=True)):
        in_group = rows.group == number
        if group.role == "observation" or (group.role == "process" and in_group.sum() > 1):
            years = model.data.first_year + rows.year[in_group]
            residuals.append(
                Residuals(group.source, group.part, group.column, sd, years, fitted[in_group], standardized[in_group])
            )
    f_of_interest = np.fmin(1.02 * points.f_crash(stock), 4 * points.f_msy_or_proxy(stock))
    f_end = np.fmin(f_of_interest, stock.highest_f())[0]
    f = np.linspace(0, f_end or 1.0, 101)
    equilibrium = stock.take(np.zeros(f.size, np.int64)).equilibrium(f)
    pairs = None
    curves = {}
    if year_classes := model.stock_and_recruits(fit.theta[None], model.observed):
        pairs = np.vstack(year_classes)
        spawners = np.linspace(0, 1.4 * year_classes[0].max(), 101)
        populations = {"in use": stock}
        for form, (support, population) in model.by_curve(fit.theta).items():
            populations[f"{form} ({support:.0%})"] = population
        for name, population in populations.items():
            curves[name] = np.vstack([spawners, population.mean_recruits(spawners[None])[0]])
    has_states = any(parameter.variance for parameter in model.parameters)
    estimated = [p for p, is_free in zip(model.parameters, model.parameters.free, strict=True) if is_free]
    if has_states:
        estimated = [parameter for parameter in estimated if not parameter.year]
    return FitSummary(
        model.quantity,
        model.pressure,
        len(estimated),
        model.equations(),
        residuals,
        model.by_age(fit.theta),
        np.array([f, equilibrium.harvest, equilibrium.biomass]),
        pairs,
        curves,
        bool(np.isnan(points.usable_f_msy(stock))[0]),
        model.at_age(fit.theta),
        has_states,
    )
