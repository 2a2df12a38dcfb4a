"""The sparse algebra against dense algebra, on random banded problems with a dense border."""

import numpy as np
import pytest
from helpers import rng
from scipy import stats

from tacflow.numerics.chains import Chains, r_hat
from tacflow.numerics.least_squares import Jacobian, Problem
from tacflow.numerics.linearized import DIFFUSE, Linearized
from tacflow.numerics.streams import Stream, shard_of


def random_problem(seed):
    random = rng(seed)
    size, rows = int(random.integers(8, 30)), 90
    matrix = np.zeros((rows, size))
    for row, low in enumerate(np.sort(np.arange(rows) % (size - 2))):
        own = [low, *random.integers(low, min(low + random.integers(1, 7), size), 2), size - random.integers(1, 3)]
        matrix[row, own] = random.normal(size=4)

    def linearize(replicates, active, theta, out):
        ends = np.cumsum((matrix != 0).sum(axis=1))
        out.fitted[0], out.span[0] = matrix @ theta[0], np.c_[np.r_[0, ends[:-1]], ends]
        out.column[0, : ends[-1]], out.slope[0, : ends[-1]] = np.nonzero(matrix)[1], matrix[matrix != 0]

    theta, weight, precision = np.zeros(size), random.uniform(0.5, 9, rows), random.uniform(0, 2, size).round()
    first = Jacobian.at(linearize, theta, rows, 4 * rows).skyline(size)
    problem = Problem(
        linearize, 4 * rows, first, random.normal(size=rows), weight, np.zeros(rows), theta + 0.3, precision, -9, 9
    )
    free = random.random(size) > 0.15
    return Linearized(problem, theta, free), (matrix * np.sqrt(weight)[:, None])[:, free], precision[free]


@pytest.mark.parametrize("seed", range(12))
def test_leverages_determinant_and_draws_equal_the_dense_ones(seed):
    linear, weighted, precision = random_problem(seed)
    normal = weighted.T @ weighted + np.diag(precision)
    covariance, root = np.linalg.inv(normal), linear.drawn(np.eye(linear.free.size))
    assert linear.leverage == pytest.approx(np.diag(weighted @ covariance @ weighted.T), abs=1e-7)
    assert linear.log_determinant == pytest.approx(np.linalg.slogdet(normal)[1])
    assert (root.T @ root)[np.ix_(linear.free, linear.free)] == pytest.approx(covariance, abs=1e-7)
    assert not root[:, ~linear.free].any()


@pytest.mark.parametrize("seed", range(6))
def test_one_step_ahead_errors_are_the_cholesky_whitening_of_the_data(seed):
    linear, weighted, precision = random_problem(seed)
    order = np.argsort(np.arange(90) + rng(seed).uniform(0, 5, 90))
    prior = np.where(precision > 0, 1 / np.maximum(precision, 1), DIFFUSE)
    root = np.linalg.cholesky((weighted[order] * prior) @ weighted[order].T + np.eye(90))
    error, variance = linear.one_step_ahead(order)
    expected = np.linalg.solve(root, (linear.residuals - weighted @ (0.3 * (precision > 0)))[order])
    assert variance[order] == pytest.approx(np.diag(root) ** 2, rel=1e-6)
    assert (error / np.sqrt(variance))[order] == pytest.approx(expected, abs=1e-6)


def banana(points):
    """The first coordinate is standard normal, and the second is its square plus noise; the rest are normal."""
    return points[:, 0] ** 2 + ((points[:, 1] - points[:, 0] ** 2) / 0.5) ** 2 + (points[:, 2:] ** 2).sum(axis=1)


@pytest.mark.parametrize("size", [4, 20])
def test_chains_follow_a_curved_ridge_whatever_the_shards(size):
    chains = Chains(banana, np.zeros(size), np.diag([1, 0.25, *[1] * (size - 2)]), (1,), 1.1)
    assert chains.r_hat <= 1.1
    whole = chains.drawn(Stream((2,), range(2000)))
    assert stats.kstest(whole[:, 0], "norm").statistic < 0.07
    assert (whole[:, 1].mean(), whole[:, -1].std()) == pytest.approx((1, 1), rel=0.2)
    assert np.array_equal(chains.drawn(Stream((2,), shard_of(2000, 3, 4))), whole[1500:])


def test_chains_follow_their_key():
    first, again, other = (Chains(banana, np.zeros(3), np.eye(3), (key,), 1.1).pool for key in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.isin(other, first).any()


def test_r_hat_is_that_of_the_chains_variances():
    """Chains with unit variance about means of variance v have an R-hat of √(1 + v)."""
    draws = rng().normal(size=(200, 400, 1))
    assert r_hat(draws) == pytest.approx(1, abs=0.005)
    means = rng(1).normal(size=(400, 1))
    assert r_hat(draws + means) == pytest.approx(np.sqrt(1 + means.var()), rel=0.01)
