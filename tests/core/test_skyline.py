"""The tiled skyline kernels against SciPy's dense Cholesky, at sizes on both sides of a tile's edge."""

import numpy as np
import pytest
from helpers import rng
from scipy import linalg, optimize

from tacflow.numerics import linearized_kernels as kernels
from tacflow.numerics.least_squares import Jacobian, Problem, solve
from tacflow.numerics.skyline import Skyline

SIZES = [1, 7, 8, 9, 16, 17, 41, 120]


def ragged(random, size):
    """Rows that reach back by any distance up to three tiles, and some that also hold the last parameter."""
    matrix = np.zeros((4 * size, size))
    for row in range(len(matrix)):
        own = [row // 4, max(row // 4 - random.geometric(0.2) % 25, 0), size - 1][: random.integers(2, 4)]
        matrix[row, own] = random.normal(size=len(own))
    return matrix


def sparse(matrix):
    """With the rows stored last to first, and gaps between them."""
    rows, size = matrix.shape
    out = Jacobian.empty(1, rows, rows * (size + 1))
    for row, values in enumerate(matrix):
        begin, (columns,) = (rows - 1 - row) * (size + 1), values.nonzero()
        out.span[0, row], own = (begin, begin + columns.size), slice(begin, begin + columns.size)
        out.column[0, own], out.slope[0, own] = columns, values[columns]
    return out


def factorized(matrix, precision, free):
    out = sparse(matrix)
    skyline = Skyline.of(out.skyline(free.size))
    (factor,), (first,) = skyline.matrices(1)
    moving = skyline.padded(free[None])[0]
    return kernels.cholesky(*out.packed(), precision, moving, first, skyline.offset, factor), skyline, factor, first


@pytest.mark.parametrize("size", SIZES)
def test_the_factor_its_solutions_and_its_inverse_equal_scipys(size):
    random = rng(size)
    matrix, precision, free = ragged(random, size), random.uniform(0.5, 2, size), random.random(size) > 0.2
    free[-1] = True
    found, skyline, factor, first = factorized(matrix, precision, free)
    upper = linalg.cholesky((matrix.T @ matrix + np.diag(precision))[np.ix_(free, free)])
    assert found and factor[:size][free] == pytest.approx(1 / np.diag(upper), rel=1e-8)

    given = random.normal(size=(3, size))
    whole, half = linalg.cho_solve((upper, False), given[:, free].T), linalg.solve_triangular(upper, given[:, free].T)
    for is_half, expected in ((False, whole), (True, half)):
        vectors = skyline.padded(given)
        kernels.solve(factor, first, skyline.offset, is_half, vectors)
        assert vectors[:, :size][:, free] == pytest.approx(expected.T, abs=1e-8)
        assert not vectors[:, :size][:, ~free].any()

    inverse, leverage, rows = np.empty_like(factor), np.empty(len(matrix)), sparse(matrix).packed()
    kernels.inverse_band(factor, first, skyline.offset, inverse)
    kernels.covariances(inverse, skyline.offset, *rows, np.arange(len(matrix)), *rows, leverage)
    dense = matrix[:, free] @ linalg.cho_solve((upper, False), matrix[:, free].T)
    assert leverage == pytest.approx(np.diag(dense), abs=1e-8)


@pytest.mark.parametrize("fault", [-1e6, np.nan])
def test_a_matrix_that_is_not_positive_definite_is_refused(fault):
    assert not factorized(ragged(rng(), 20), np.r_[np.ones(12), fault, np.ones(7)], np.ones(20, bool))[0]


def test_packing_scales_the_rows_and_zeroes_what_is_not_finite():
    random = rng()
    matrix, factors = ragged(random, 12), np.r_[np.nan, np.inf, random.normal(size=46)]
    (span, column, slope), found = sparse(matrix).packed(factors), np.zeros_like(matrix)
    found[np.repeat(np.arange(48), span[:, 1] - span[:, 0]), column] = slope
    assert np.array_equal(found, matrix * np.r_[0, 0, factors[2:]][:, None])
    assert np.array_equal(span[1:, 0], span[:-1, 1])


def test_passing_to_parents_solves_the_transposed_whitening():
    random, children = rng(), np.arange(30)
    parent, link, given = random.integers(-1, children), random.uniform(0, 1, 30), random.normal(size=(4, 30))
    is_parent, received = (parent == children[:, None]).astype(float), np.zeros((4, 30))
    kernels.pass_to_parents(parent, link, given, received)
    assert received == pytest.approx(linalg.solve(np.eye(30) - is_parent * link, is_parent @ given.T).T)


@pytest.mark.parametrize("size", SIZES)
def test_a_curved_problem_whose_factors_are_reused_ends_where_scipy_does(size):
    random = rng(size)
    matrix = ragged(random, size) / 2
    targets, pattern = np.exp(random.normal(0, 0.2, (3, len(matrix)))), sparse(matrix)
    row_of_entry = len(matrix) - 1 - np.arange(pattern.slope.size) // (size + 1)
    slopes = np.zeros(pattern.slope.size)
    for begin, end in pattern.span[0]:
        slopes[begin:end] = pattern.slope[0, begin:end]

    def linearize(replicates, active, theta, out):
        out.fitted[active], out.span[active] = np.exp(theta[active] @ matrix.T), pattern.span
        out.column[active], out.slope[active] = pattern.column, slopes * out.fitted[active][:, row_of_entry]

    weight, ones = np.full(len(matrix), 25.0), np.ones(size)
    problem = Problem(linearize, slopes.size, pattern.skyline(size), targets, weight, 0 * weight, 0 * ones, ones, -9, 9)
    solution = solve(problem, np.full((3, size), 0.3))
    assert solution.converged.all()
    for theta, target in zip(solution.theta, targets, strict=True):
        expected = optimize.least_squares(
            lambda x, y: np.r_[5 * (np.exp(matrix @ x) - y), x], 0 * ones, ftol=1e-14, args=(target,)
        )
        assert theta == pytest.approx(expected.x, abs=1e-5)
