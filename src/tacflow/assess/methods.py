"""The ways to set reference points, side by side for one candidate at its estimate."""

from dataclasses import dataclass

import numpy as np

from tacflow.assess import equilibrium_points as points
from tacflow.assess import record
from tacflow.assess.assessed import Assessed
from tacflow.assess.reference_points import FROM_MSY, Recipe
from tacflow.config import thresholds
from tacflow.models.population import Population
from tacflow.numerics.arrays import NAN, Real


@dataclass(frozen=True)
class Method:
    """F is in the model's own measure."""

    model: str
    point: str  # `f_lim` or `b_lim`
    method: str
    value: Real
    taken: bool
    support: Real = NAN  # of a recruitment curve


def _taken(recipe: Recipe, stock: Population) -> str | None:
    """None where F_lim is a number of the analyst's."""
    if recipe.takes_ices_f_msy(stock):
        return "ices_f_msy"
    if recipe.settings.f_lim or recipe.settings.f_msy:
        return None
    if recipe.bound:
        return recipe.bound
    return "msy" if recipe.basis in FROM_MSY else recipe.basis


def methods(name: str, assessed: Assessed, recipe: Recipe) -> list[Method]:
    """Only those that exist for it."""
    model = assessed.model
    theta = assessed.fit.theta[None]
    stock = assessed.estimate()
    history = model.history(theta, model.observed)
    pairs = model.stock_and_recruits(theta, model.observed)
    biomass = history[model.quantity][0]
    estimated = recipe.at_estimate(assessed)
    f_limits = {"msy": points.usable_f_msy(stock)}
    if points.has_recruits(stock):
        f_limits |= {
            "spr": points.f_spr(stock, recipe.settings.spr),
            "f0.1": points.f_tenth(stock),
            "fmax": points.f_max(stock),
        }
    b_limits = {"half_b_msy": estimated.b_basis[0] / 2}
    if len(model.rows):  # an assessment made elsewhere has no past
        b_limits["b_loss"] = record.lowest_biomass(biomass[None])[0]
    if pairs:
        f_limits["fmed"] = points.f_median(stock, *pairs)
        unfished = max(stock.equilibrium(np.zeros(1)).biomass[0], biomass.max())
        spawners, recruits = pairs
        if recipe.settings.b_lim != "auto":  # the last year class is still poorly known
            spawners, recruits = spawners[:, :-1], recruits[:, :-1]
        biomass_per_ssb = np.mean(biomass / history["ssb"][0])
        good_recruitment = record.good_recruitment_limit(spawners, recruits)[0] * biomass_per_ssb
        b_limits |= {"good_recruitment": good_recruitment, "fifth_of_virgin": thresholds.LIMIT_CAP * unfished}
    if recipe.settings.is_bounded:
        f_limits |= record.f_bounds(stock, history[model.pressure], biomass[None], estimated.b_lim)
    if recipe.ices:
        f_limits |= {f"ices_{key}": np.array([value]) for key, value in vars(recipe.ices).items()}
    b_lim = estimated.b_lim[0] / recipe.limit_buffer
    taken = _taken(recipe, stock)
    rows = [Method(name, "f_lim", kind, value[0], kind == taken) for kind, value in f_limits.items()]
    rows[1:1] = [
        Method(name, "f_lim", f"msy_{form}", population.f_msy()[0], False, support)
        for form, (support, population) in model.by_curve(assessed.fit.theta).items()
    ]
    rows += [Method(name, "b_lim", kind, value, bool(np.isclose(value, b_lim))) for kind, value in b_limits.items()]
    return [method for method in rows if np.isfinite(method.value)]
