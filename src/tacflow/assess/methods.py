"""The ways to set reference points, side by side for one candidate at its estimate."""

from dataclasses import dataclass

import numpy as np

from tacflow.assess import equilibrium_points as points
from tacflow.assess import record
from tacflow.assess.assessed import Assessed
from tacflow.assess.reference_points import FROM_MSY, Recipe
from tacflow.config import thresholds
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


def _taken(recipe: Recipe, f_basis: float) -> str | None:
    """None where F_lim is a number of the analyst's."""
    if recipe.ices and np.isclose(recipe.ices.f_msy, f_basis):
        return "ices_f_msy"
    if recipe.settings.f_lim or recipe.settings.f_msy:
        return None
    return recipe.bound or ("msy" if recipe.basis in FROM_MSY else recipe.basis)


def methods(name: str, one: Assessed, recipe: Recipe) -> list[Method]:
    """Only those that exist for it."""
    model, theta, stock = one.model, one.fit.theta[None], one.estimate()
    history, pairs = model.history(theta, model.observed), model.stock_and_recruits(theta, model.observed)
    biomass, used = history[model.quantity][0], recipe.at_estimate(one)
    f = {"msy": points.usable_f_msy(stock)}
    if points.has_recruits(stock):
        f |= {
            "spr": points.f_spr(stock, recipe.settings.spr),
            "f0.1": points.f_tenth(stock),
            "fmax": points.f_max(stock),
        }
    limits = {"half_b_msy": used.b_basis[0] / 2}
    if model.settings.type != "external":  # an assessment made elsewhere has no past
        limits["b_loss"] = record.lowest_biomass(biomass[None])[0]
    if pairs:
        f["fmed"], unfished = (
            points.f_median(stock, *pairs),
            max(stock.equilibrium(np.zeros(1)).biomass[0], biomass.max()),
        )
        known = pairs if recipe.settings.b_lim == "auto" else (pairs[0][:, :-1], pairs[1][:, :-1])
        good = record.good_recruitment_limit(*known)[0] * np.mean(biomass / history["ssb"][0])
        limits |= {"good_recruitment": good, "fifth_of_virgin": thresholds.LIMIT_CAP * unfished}
    if recipe.settings.is_bounded:
        f |= record.f_bounds(stock, history[model.pressure], biomass[None], used.b_lim)
    if recipe.ices:
        f |= {f"ices_{key}": np.array([value]) for key, value in vars(recipe.ices).items()}
    own, taken = used.b_lim[0] / recipe.limit_buffer, _taken(recipe, used.f_basis[0])
    found = [Method(name, "f_lim", kind, value[0], kind == taken) for kind, value in f.items()]
    found[1:1] = [
        Method(name, "f_lim", f"msy_{form}", alone.f_msy()[0], False, support)
        for form, (support, alone) in model.by_curve(one.fit.theta).items()
    ]
    found += [Method(name, "b_lim", kind, value, bool(np.isclose(value, own))) for kind, value in limits.items()]
    return [method for method in found if np.isfinite(method.value)]
