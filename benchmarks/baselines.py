"""What a competent user would write with NumPy and SciPy, for the same objectives and the same closed loop.

Each `..._rows` function gives the fitted value of every row of a model's objective, from θ, without the kernels. They
are written for the simulated cases of `tacflow.examples.cases`, and the tests use them as an independent check.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

from tacflow.manage.world.futures import Futures
from tacflow.manage.world.shortcut import Shortcut
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import Floats
from tacflow.numerics.least_squares import Problem

Rows = Callable[[Floats], Floats]


def refit(rows: Rows, problem: Problem, replicate: int, start: Floats) -> Floats:
    """MINPACK's Levenberg–Marquardt, which is SciPy's fastest here.

    It takes no bounds; the benchmark's fits reach none.
    """
    weight = np.broadcast_to(problem.weight, problem.target.shape)[replicate]
    target, root, centre = problem.target[replicate], np.sqrt(weight), problem.centre[replicate]
    prior = np.flatnonzero(problem.precision)
    prior_root = np.sqrt(problem.precision[prior])

    def residuals(theta: Floats) -> Floats:
        misfit = (rows(theta) - target) * root
        return np.concatenate([misfit, (theta[prior] - centre[prior]) * prior_root]) if prior.size else misfit

    return least_squares(residuals, start, method="lm").x


def schaefer_rows(model: Model) -> Rows:
    catch = model.data.catch

    def rows(theta: Floats) -> Floats:
        r, k = math.exp(theta[0]), math.exp(theta[1])
        biomass = np.empty(catch.size)
        biomass[0] = k
        for t in range(catch.size - 1):
            biomass[t + 1] = max(biomass[t] + r * biomass[t] * (1 - biomass[t] / k) - catch[t], 1e-3)
        return np.append(theta[2] + np.log(biomass), 0.0)

    return rows


def cohort_rows(model: Model) -> Rows:
    """Logistic selectivity, Ricker recruitment at age 2, no plus group; CPUE and an egg survey."""
    biology, named, years = model.data.biology, model.parameters.named, model.data.catch.size
    life, ages = biology.recent, biology.ages
    first, born, f_at, q_at = named("numbers")[::-1], named("recruits"), named("f"), named("q")
    shared = [model.parameters.position[name] for name in ("selectivity_slope", "selectivity_a50", "sr_a", "sr_b")]

    def rows(theta: Floats) -> Floats:
        slope, half, a, b = np.exp(theta[shared])
        selectivity = 1 / (1 + np.exp(-slope * (ages - half)))
        f = np.outer(np.exp(theta[f_at]), selectivity)
        survival = np.exp(-f - life.m)
        numbers = np.empty((years + 1, ages.size))
        numbers[0, 1:], numbers[:, 0] = np.exp(theta[first]), np.exp(theta[born])
        for age in range(1, ages.size):  # over the ages, since they are fewer than the years
            numbers[1:, age] = numbers[:-1, age - 1] * survival[:, age - 1]
        mean, ssb = numbers[:-1] * (1 - survival) / (f + life.m), numbers[:-1] @ (life.stock_weight * life.maturity)
        return np.concatenate(
            [
                np.log(mean * f).T.ravel(),
                theta[q_at[0]] + np.log(mean @ (selectivity * life.catch_weight)),
                theta[q_at[1]] + np.log(ssb),
                theta[born[2:]] - np.log(a * ssb[:-1]) + b * ssb[:-1],
                -np.diff(np.log(numbers[0])),
                np.diff(theta[born[:3]]),
            ]
        )

    return rows


def three_group_rows(model: Model) -> Rows:
    """Mean recruitment; CPUE and a mid-year survey."""
    named, years, weight, m = model.parameters.named, model.data.catch.size, model.data.group_weights[2], model.data.m
    first, born, f_at, q_at, s_at = (
        named("numbers")[::-1],
        named("recruits"),
        named("f"),
        named("q"),
        named("selectivity"),
    )
    moulting, usual = named("moulting")[0], named("sr_a")[0]

    def rows(theta: Floats) -> Floats:
        f = np.outer(np.exp(theta[f_at]), np.append(np.exp(theta[s_at]), 1))
        p, survival, recruits = math.exp(theta[moulting]), np.exp(-f - m), np.exp(theta[born])
        numbers = np.empty((years, 3))
        numbers[0] = recruits[0], *np.exp(theta[first])
        for t in range(years - 1):
            small, middle, large = numbers[t] * survival[t]
            numbers[t + 1] = recruits[t + 1] + (1 - p) * small, p * small + (1 - p) * middle, p * middle + large
        mean = numbers * (1 - survival) / (f + m)
        return np.concatenate(
            [
                np.log(mean * f).T.ravel(),
                theta[q_at[0]] + np.log(weight * mean[:, 2]),
                theta[q_at[1]] + np.log(weight * numbers[:, 2] * np.sqrt(survival[:, 2])),
                theta[born[2:]] - theta[usual],
                -np.diff(np.log(numbers[0])),
                np.diff(theta[born[:3]]),
            ]
        )

    return rows


def two_stage_rows(model: Model) -> Rows:
    catch, m = model.data.catch, model.data.m

    def rows(theta: Floats) -> Floats:
        log_recruits, log_q, usual = theta[1:-3], theta[-2], theta[-1]
        recruits, post = np.exp(log_recruits), np.empty(catch.size)
        post[0] = math.exp(theta[0])
        for t in range(catch.size - 1):
            post[t + 1] = max((post[t] + recruits[t]) * math.exp(-m) - catch[t] * math.exp(-m / 2), 1e-3)
        return np.concatenate(
            [log_q + log_recruits, log_q + np.log(post), [log_recruits.mean() - usual, theta[-3] - usual, 0]]
        )

    return rows


def closed_loop(futures: Futures, errors: Shortcut, interim: float, future: int) -> Floats:
    """One future's catches under the straight three-zone rule, with a two-year lead, for the stock of `cohort_rows`."""
    stock, noise, life = futures.stock, futures.shocks[0].noise, futures.model.data.biology.recent
    real, max_f = errors.gauge.real, errors.gauge.plan.procedure.max_f
    selectivity, m, weight, mature = (
        stock.selectivity[future, 0],
        stock.m[future],
        life.catch_weight,
        life.stock_weight * life.maturity,
    )
    (a, b), sd, rho = stock.curve_parameters[future, :2], stock.recruitment_sd[future], stock.recruitment_rho[future]
    b_lim, b_target, f_target = (x[future] for x in (real.points.b_lim, real.points.b_target, real.points.f_target))

    def rule(biomass: float) -> float:
        return f_target * min(max((biomass - b_lim) / (b_target - b_lim), 0), 1)

    def catch(numbers: Floats, f: float) -> float:
        z = f * selectivity + m
        return numbers @ (weight * f * selectivity / z * (1 - np.exp(-z)))

    def f_for(numbers: Floats, wanted: float) -> float:
        f = 0.0
        while wanted > 0:
            z = f * selectivity + m
            left = np.exp(-z)
            mean = (1 - left) / z
            step = (wanted - f * (numbers @ (weight * selectivity * mean))) / (
                numbers @ (weight * selectivity * (mean + f * selectivity * (left - mean) / z))
            )
            f = min(f + step, max_f)
            if step < 1e-6 * f or f == max_f:
                break
        return f

    def step(numbers: Floats, f: float, parents: float, deviation: float, luck: float) -> Floats:
        return np.append(
            a * parents * math.exp(deviation - b * parents), luck * (numbers * np.exp(-f * selectivity - m))[:-1]
        )

    numbers, parents, deviation, condition, tac = (
        stock.numbers[future],
        stock.spawners[future, 0],
        stock.deviation[future],
        1.0,
        interim,
    )
    catches = np.empty(futures.years)
    for year in range(futures.years):
        status, scale = errors.factors[year, :, future]
        seen = step(numbers, f_for(numbers, tac / condition), parents, rho * deviation, 1.0)
        later_tac = scale * catch(seen, errors.gauge.f_ratio * rule(status * (seen @ mature)))
        draws = [futures.shocks[year].draws[kind][future, 0] for kind in ("recruitment", "survival", "growth")]
        f = f_for(numbers, tac * futures.compliance[future, year] / condition)
        catches[year], deviation = (
            condition * catch(numbers, f),
            rho * deviation + sd * math.sqrt(1 - rho**2) * draws[0],
        )
        luck = math.exp(0.05 * draws[1] - 0.05**2 / 2)
        numbers, parents = step(numbers, f, parents, deviation, luck), condition * (numbers @ mature)
        condition, tac = math.exp(noise.growth * draws[2] - noise.growth**2 / 2), later_tac
    return catches
