"""Everything that is estimated, by replicate."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from tacflow.assess import equilibrium_points as points
from tacflow.models.population import Population
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import NAN, Floats, Real, ignoring_nan, ratio

PLANE = ("harvest_rate_msy", "exploitable_msy")  # the axes on which all candidates are compared
ANSWER = "catch_at_F_MSY"  # in the year after the last catch: what the advice starts from


@dataclass(frozen=True)
class Estimate:
    quantity: str
    subject: str
    year: int | None
    value: Real


def quantities(
    model: Model, theta: Floats, stock: Population | None = None, *, proxy: bool = False
) -> dict[str, Floats]:
    """Scalars (replicates,) and series (replicates, years), by `quantity` or `quantity|subject`.

    Ratios to MSY and the plane of isolines use the proxy where the yield curve has no clear peak, and everywhere if
    `proxy` is set.
    """
    values = model.parameters.values(theta)
    by_quantity = {
        f"{p.name}|{p.subject}" if p.subject else p.name: values[:, i].copy()
        for i, p in enumerate(model.parameters)
        if p.year is None
    }
    by_quantity |= model.derived(theta)
    stock = model.population(theta, model.observed) if stock is None else stock
    history = model.history(theta, model.observed)
    virgin = stock.equilibrium(np.zeros(len(theta))).biomass
    f_msy = np.where(virgin > 0, stock.f_msy(), 0.0)
    peak = stock.equilibrium(np.nan_to_num(f_msy))
    by_quantity |= {
        "MSY": _nan_without_f(peak.harvest, f_msy),
        "F_MSY": f_msy,
        "B_MSY": _nan_without_f(peak.biomass, f_msy),
        "virgin_biomass": virgin,
        "F_crash": points.f_crash(stock),
        "B_loss": ignoring_nan(np.nanmin, history[model.quantity][:, :-1], axis=1),
    }
    if points.has_recruits(stock):
        by_quantity |= {"F0.1": points.f_tenth(stock), "F_max": points.f_max(stock), "F40%": points.f_spr(stock, 0.4)}
    if pairs := model.stock_and_recruits(theta, model.observed):
        by_quantity["F_med"] = points.f_median(stock, *pairs)
    f = points.f_proxy(stock) if proxy else points.f_msy_or_proxy(stock)
    basis = stock.equilibrium(np.nan_to_num(f))
    b_basis = _nan_without_f(basis.biomass, f)
    by_quantity[PLANE[0]] = _nan_without_f(ratio(basis.catch, basis.exploitable), f)
    by_quantity[PLANE[1]] = _nan_without_f(basis.exploitable, f)
    by_quantity["F_MSY_or_proxy"] = f
    by_quantity["B_MSY_or_proxy"] = b_basis
    by_quantity[ANSWER] = _nan_without_f(stock.catch(np.nan_to_num(f)), f)
    by_quantity["b_over_b_msy"] = ratio(history[model.quantity], b_basis[:, None])
    by_quantity["f_over_f_msy"] = ratio(history[model.pressure], f[:, None])
    return by_quantity | history


def _nan_without_f(values: Floats, f: Floats) -> Floats:
    """A quantity at an F that does not exist (NaN) does not exist either."""
    return values + 0 * f


def needs_proxy(model: Model, theta: Floats) -> bool:
    """Whether the yield curve at the estimate lacks a clear peak."""
    return bool(np.isnan(points.usable_f_msy(model.population(theta[None], model.observed))[0]))


def estimates(model: Model, theta: Floats) -> list[Estimate]:
    """The quantities that exist at one θ."""
    by_quantity = quantities(model, theta[None], proxy=needs_proxy(model, theta))
    return [
        Estimate(*name, float(by_quantity[key][(0, *year_index)]))
        for key, year_index, name in cells(model, by_quantity)
    ]


def plane(by_quantity: Mapping[str, Floats]) -> Floats:
    """Logs of the harvest rate and the exploitable biomass at MSY, (replicates, 2); NaN where there is no yield."""
    coordinates = np.column_stack([by_quantity[key] for key in PLANE])
    return np.log(np.where((coordinates > 0).all(axis=1, keepdims=True), coordinates, NAN))


def cells(
    model: Model, by_quantity: dict[str, Floats]
) -> Iterator[tuple[str, tuple[int, ...], tuple[str, str, int | None]]]:
    """Each value that exists in the first replicate: its key, its place, and its quantity, subject and year."""
    for key, values in by_quantity.items():
        quantity, _, subject = key.partition("|")
        if values.ndim == 1 and np.isfinite(values[0]):
            yield key, (), (quantity, subject, None)
        elif values.ndim == 2:
            for year_index in np.flatnonzero(np.isfinite(values[0])).tolist():
                yield key, (year_index,), (quantity, subject, model.data.first_year + year_index)
