"""The shape of the objective around the estimate: profiles, error surfaces, and refits from jittered starts."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from tacflow.assess.checks import Check
from tacflow.config import thresholds
from tacflow.models.fit import Fit
from tacflow.models.inference.profiles import SIGNIFICANT
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import NAN, Floats
from tacflow.numerics.streams import Stream
from tacflow.words import finding

FAR = thresholds.OPEN_PROFILE
JITTER_SD = 0.3
SURFACE = 13  # points along each axis


@dataclass(frozen=True)
class Profile:
    """The rise in χ² as one parameter is held at each value and the rest are refitted, whatever its bounds.

    Its own default prior is left out, so that this shows what the data say.
    """

    parameter: str
    estimate: float
    values: Floats
    rise: Floats


@dataclass(frozen=True)
class Surface:
    parameters: tuple[str, str]
    x: Floats
    y: Floats
    rise: Floats  # (x, y)


def profiles_and_surfaces(
    model: Model, fit: Fit, replicates: Floats, *, with_surfaces: bool = True
) -> tuple[list[Profile], list[Surface]]:
    """Profiles of the parameters of scale and productivity, over a range that follows their bootstrap spread; and a
    surface for each pair among those and the first catchability."""
    is_free = dict(zip((parameter.label for parameter in model.parameters), model.parameters.free, strict=True))
    main = [key for key in (model.scale_parameter, model.rate_parameter) if key and is_free[key]]
    catchabilities = [p.label for p in model.parameters if p.name == "q" and is_free[p.label]]
    keys = list(dict.fromkeys(main + catchabilities[:1]))
    positions = [model.parameters.position[key] for key in keys]
    spreads = replicates[:, positions].std(axis=0) if len(replicates) else np.ones(len(keys))
    on_bound = np.logical_or(*model.parameters.on_bounds(fit.theta))[positions]
    reach = np.clip(np.where(on_bound, np.inf, 4 * spreads), 0.02, 0.9 * np.log(FAR))
    profiles = []
    for key, position, width in zip(main, positions, reach, strict=False):
        held = fit.theta[position] + np.r_[-np.log(FAR), np.linspace(-width, width, 17), np.log(FAR)]
        rise = model.profile(fit, replicates, [position], held[:, None])
        if not model.parameters.all[position].own_prior:
            centre = model.parameters.centre[position]
            precision = model.parameters.precision[position]
            rise -= precision * ((held - centre) ** 2 - (fit.theta[position] - centre) ** 2)
        profiles.append(Profile(key, float(np.exp(fit.theta[position])), np.exp(held), rise))
    if not with_surfaces:
        return profiles, []
    surfaces = []
    axes = [
        fit.theta[position] + np.linspace(-width, width, SURFACE)
        for position, width in zip(positions, reach, strict=True)
    ]
    for i, j in combinations(range(len(keys)), 2):
        grid = np.stack(np.meshgrid(axes[i], axes[j], indexing="ij"), axis=-1).reshape(-1, 2)
        rise = model.profile(fit, replicates, [positions[i], positions[j]], grid).reshape(SURFACE, SURFACE)
        surfaces.append(Surface((keys[i], keys[j]), np.exp(axes[i]), np.exp(axes[j]), rise))
    return profiles, surfaces


def profile_checks(model: Model, profiles: list[Profile]) -> list[Check]:
    """If the data leave the stock's size open, a prior keeps the candidate in, and its interval then shows the doubt.
    The user's own bound keeps it in too, but hides the doubt."""
    checks = []
    for profile in profiles:
        ends = np.nan_to_num(profile.rise[[0, -1]], nan=np.inf)
        open_ends = ends < SIGNIFICANT
        name = profile.parameter
        if not open_ends.any():
            text = finding("profile_closed", parameter=name, times=FAR)
            checks.append(Check("profile", name, ends.min(), "pass", text))
            continue
        fits = _fits_as_well(name, *open_ends)
        if name == model.scale_parameter:
            parameter = model.parameters.all[model.parameters.position[name]]
            if parameter.prior:
                checks.append(Check("profile", name, ends.min(), "warn", finding("size_from_prior", fits=fits)))
            else:
                excludes = bool((open_ends & ~np.array(parameter.own_bounds)).any())
                checks.append(Check("profile", name, ends.min(), "fail", finding("size_open", fits=fits), excludes))
        else:
            text = finding("productivity_open", fits=fits)
            checks.append(Check("profile", name, ends.min(), "warn", text))
    return checks or [Check("profile", "", NAN, "skipped", finding("main_parameters_fixed"))]


def _fits_as_well(parameter: str, lower: bool, higher: bool) -> str:
    values = {"parameter": parameter, "times": FAR}
    if lower and higher:
        return finding("profile_open", **values)
    if lower:
        return finding("profile_open_below", **values)
    return finding("profile_open_above", **values)


def jitter_check(model: Model, fit: Fit, stream: Stream) -> Check:
    """Its value is the share of starts that return to the estimate."""
    count = len(stream.replicates)
    if not count or not len(model.rows):
        return Check("jitter", "", NAN, "skipped", finding("check_not_run"))
    starts = np.vstack([fit.theta, fit.theta + JITTER_SD * stream.normal(fit.theta.size)])
    solution = model.restarted(fit, starts)
    rise = solution.cost[1:] - solution.cost[0]
    if model.settings.objective == "median":
        rise = len(model.rows) * np.log((solution.cost[1:] + 1e-9) / (solution.cost[0] + 1e-9))
    with np.errstate(all="ignore"):  # a start that failed may be anywhere
        last_biomass = model.history(solution.theta, model.observed)[model.quantity][:, -2]
        change = np.abs(last_biomass[1:] / last_biomass[0] - 1)
    rivals = solution.converged[1:] & (change > 0.2) & (rise < SIGNIFICANT)
    returned = float(np.mean(solution.converged[1:] & (change < 0.02)))
    if rivals.any():
        text = finding("jitter_rival", share=returned, count=count, change=change[rivals].max())
        return Check("jitter", "", returned, "warn", text)
    text = finding("jitter_returns", share=returned, count=count)
    return Check("jitter", "", returned, "pass" if returned >= 0.5 else "warn", text)
