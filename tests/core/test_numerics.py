from dataclasses import replace

import numpy as np
import pytest
from helpers import rng
from scipy import optimize, stats

from tacflow.numerics.isolines import Density
from tacflow.numerics.least_squares import Problem, once_for_equals, solve
from tacflow.numerics.robust import tail_weights
from tacflow.numerics.search import falling_root, first_peak, simplex
from tacflow.numerics.streams import Stream, shard_of


def linear_problem(matrix, target, lower, upper, first=None):
    rows, size = matrix.shape
    row, column = np.nonzero(matrix)
    ends = np.searchsorted(row, np.arange(rows + 1))

    def linearize(replicates, active, theta, out):
        out.fitted[active] = theta[active] @ matrix.T
        out.span[active], out.column[active], out.slope[active] = (
            np.c_[ends[:-1], ends[1:]],
            column,
            matrix[row, column],
        )

    first = np.zeros(size, np.int64) if first is None else first
    return Problem(
        linearize, row.size, first, target, np.ones(rows), np.zeros(rows), np.zeros(size), np.zeros(size), lower, upper
    )


@pytest.mark.parametrize("seed", range(8))
def test_bounded_least_squares_matches_scipy(seed):
    random = rng(seed)
    size = int(random.integers(2, 40))
    matrix, targets = random.normal(size=(3 * size, size)), 3 * random.normal(size=(5, 3 * size))
    lower, upper = -random.uniform(0, 0.5, size), random.uniform(0, 0.5, size)
    solution = solve(linear_problem(matrix, targets, lower, upper), np.zeros((5, size)))
    assert solution.converged.all()
    for theta, target in zip(solution.theta, targets, strict=True):
        assert theta == pytest.approx(optimize.lsq_linear(matrix, target, (lower, upper), "bvls").x, abs=1e-5)


def test_a_banded_problem_with_a_dense_border_is_solved_through_its_skyline():
    random = rng()
    matrix = np.c_[
        np.vstack([np.triu(np.tril(random.normal(size=(30, 30))), -2) for _ in range(3)]), random.normal(size=90)
    ]
    target, far = random.normal(size=(1, 90)), np.full(31, 1e9)
    solution = solve(
        linear_problem(matrix, target, -far, far, np.r_[np.maximum(np.arange(30) - 2, 0), 0]), np.zeros((1, 31))
    )
    assert solution.theta[0] == pytest.approx(np.linalg.lstsq(matrix, target[0])[0], abs=1e-5)


@pytest.mark.parametrize("apart", [0.0, 0.1])
def test_linearizing_once_for_equal_starts_changes_no_answer(apart):
    random, far, start = rng(), np.full(5, 9.0), np.zeros((203, 5))
    problem = linear_problem(random.integers(-2, 3, (20, 5)) / 2, random.normal(size=(203, 20)), -far, far)
    start[7, 3] = apart
    once = solve(replace(problem, linearize=once_for_equals(problem.linearize)), start)
    assert np.array_equal(once.theta, solve(problem, start).theta) and once.converged.all()


def test_an_impossible_start_is_a_failure_and_spares_the_rest_of_the_batch():
    problem = linear_problem(np.eye(2), np.array([[1.0, 2.0], [np.nan, 0.0]]), np.full(2, -9.0), np.full(2, 9.0))
    solution = solve(problem, np.zeros((2, 2)))
    assert solution.converged.tolist() == [True, False]
    assert solution.theta[0] == pytest.approx([1, 2], abs=1e-5)


def test_roots_and_peaks_and_their_absence():
    at = np.array([0.004, 0.3, 2.0, 50.0])
    assert falling_root(lambda x: at - x, np.zeros(4), np.full(4, 3.0)) == pytest.approx(
        [0.004, 0.3, 2.0, np.nan], nan_ok=True
    )
    assert first_peak(lambda x: x * np.exp(-x / at), np.full(4, 3.0)) == pytest.approx(
        [0.004, 0.3, 2.0, np.nan], rel=1e-6, nan_ok=True
    )


def test_the_simplex_finds_a_corner_and_respects_bounds():
    wanted = np.array([[0.3, -0.4], [2.0, 0.1]])
    best, _, _ = simplex(lambda x: np.abs(x - wanted).sum(axis=1), np.zeros((2, 2)), np.full(2, -1.0), np.full(2, 1.0))
    assert best == pytest.approx(np.array([[0.3, -0.4], [1.0, 0.1]]), abs=1e-4)


def test_tail_weights_give_the_trimmed_and_the_winsorized_mean():
    values = rng().standard_t(2, size=(1, 40))
    assert np.average(values, weights=tail_weights(values, 0.1, trim=True)) == pytest.approx(
        stats.trim_mean(values[0], 0.1)
    )
    assert (values * tail_weights(values, 0.1, trim=False)).mean() == pytest.approx(
        stats.mstats.winsorize(values[0], (0.1, 0.1)).mean()
    )


@pytest.mark.parametrize("shards", [2, 5, 40])
def test_a_replicates_draws_do_not_depend_on_its_shard(shards):
    parts = [Stream((1, "a"), shard_of(23, shard, shards)).normal(3, 5) for shard in range(shards)]
    assert np.array_equal(np.concatenate(parts), Stream((1, "a"), range(23)).normal(3, 5))


def test_streams_are_normal_and_independent():
    first, second = (Stream((1, name), range(2000)).normal(5).ravel() for name in "ab")
    assert stats.kstest(first, "norm").pvalue > 0.01
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.03


def test_normal_draws_are_box_and_mullers():
    stream = Stream((1, "a"), range(500))
    first, second = stream.uniform(2, 20).transpose(1, 0, 2)
    radius, angle = np.sqrt(-2 * np.log1p(-first)), 2 * np.pi * second
    assert stream.normal(40) == pytest.approx(np.c_[radius * np.cos(angle), radius * np.sin(angle)], abs=1e-13)


@pytest.mark.parametrize("probability", [0.5, 0.8, 0.95])
def test_isolines_of_a_normal_cloud_have_the_area_of_its_ellipse(probability):
    covariance = np.array([[0.09, -0.05], [-0.05, 0.04]])
    cloud, fresh = rng().multivariate_normal([1, 5], covariance, (2, 4000))
    density = Density.of(cloud)
    assert density.area(probability) == pytest.approx(
        np.pi * stats.chi2.ppf(probability, 2) * np.sqrt(np.linalg.det(covariance)), rel=0.08
    )
    assert density.holds(fresh, probability).mean() == pytest.approx(probability, abs=0.025)
