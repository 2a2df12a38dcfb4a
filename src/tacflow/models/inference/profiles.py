"""The objective with some parameters held and the rest refitted."""

from dataclasses import replace

import numpy as np

from tacflow.models.fit import Fit
from tacflow.models.inference.estimable import Estimable
from tacflow.models.inference.objective import robust_weights, standardized
from tacflow.numerics.arrays import Floats, Ints, spread
from tacflow.numerics.least_squares import Problem, solve

SIGNIFICANT = 3.84  # the rise in χ² at the ends of a 95% interval


def rise(
    model: Estimable, problem: Problem, fit: Fit, replicates: Floats, positions: list[int], held: Floats
) -> Floats:
    """Least squares with the fit's weights, robust ones included. The first of the batch is the free optimum.

    The other parameters start where the replicates say they go with the held ones; and, where that leaves the fit poor,
    from their estimates too.
    """
    points = np.vstack([fit.theta[positions], held])
    weight = problem.weight * robust_weights(model, standardized(problem, fit.theta[None]))
    lower, upper, plain = (spread(x, len(points), fit.theta.size) for x in (problem.lower, problem.upper, fit.theta))
    lower[1:, positions] = upper[1:, positions] = held
    moves = replicates[:1000] - fit.theta
    along = plain + (points - points[0]) @ np.linalg.lstsq(moves[:, positions], moves, rcond=1e-3)[0]

    def cost(start: Floats, which: Ints) -> Floats:
        bounded = replace(problem, weight=weight, lower=lower[which], upper=upper[which])
        return solve(bounded, start[which], tolerance=1e-2, iterations=60).cost

    lowest = cost(along, np.arange(len(points)))
    again = np.flatnonzero(~(lowest < lowest[0] + SIGNIFICANT))
    lowest[again] = np.fmin(lowest[again], cost(plain, again))
    return lowest[1:] - lowest[0]
