"""Traced equations against NumPy, and their derivatives against complex steps and closed forms."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import lambertw

from tacflow.numerics.batched import batched
from tacflow.numerics.least_squares import Jacobian
from tacflow.numerics.recursion import Recursion, System, differences
from tacflow.numerics.tracing import root, slope


def dense(system, theta, rows, varying=None):
    out = Jacobian.empty(len(theta), rows, system.entries)
    system.linearize(varying)(slice(0, len(theta)), np.arange(len(theta)), theta, out)
    found = np.zeros((len(theta), rows, theta.shape[1]))
    for slot, row in np.ndindex(len(theta), rows):
        entries = slice(*out.span[slot, row])
        assert (np.diff(out.column[slot, entries].astype(int)) > 0).all()
        found[slot, row, out.column[slot, entries]] = out.slope[slot, entries]
    return out.fitted, found


@pytest.mark.parametrize(
    ("function", "x"),
    [
        (np.exp, np.linspace(-700, 700, 100_001)),
        (np.expm1, np.r_[np.linspace(-40, 40, 100_001), np.geomspace(1e-300, 1, 1000), -np.geomspace(1e-300, 1, 1000)]),
        (np.log, np.r_[np.geomspace(1e-300, 1e300, 100_001), 1 + np.linspace(-0.5, 0.5, 1001)]),
    ],
)
def test_the_elementary_functions_are_right_to_the_last_digits(function, x):
    np.testing.assert_allclose(batched(x=0)(lambda x: function(x))(x), function(x), rtol=1e-15, atol=0)


def test_what_has_no_value_stays_so():
    x = np.array([0.0, -1.0, np.nan])
    np.testing.assert_array_equal(batched(x=0)(lambda x: np.log(x))(x), [-np.inf, np.nan, np.nan])
    assert np.isnan(batched(x=0)(lambda x: [np.exp(x), np.expm1(x), np.maximum(0, x), np.minimum(x, 0)])(x)[2]).all()


def test_every_supported_function_gives_what_numpy_does():
    def equations(x, y, matrix):
        total = x.sum()
        total += 1
        parts = [np.abs(x - 1), np.sqrt(x), x**y, 2.0**x, x**3, np.square(x), np.log1p(x), np.logaddexp(x, y), +x, -x]
        parts += [np.where(x >= y, x, 2.0), (x <= y) * x, (x > 1) * y, np.clip(x, 0.8, y), x @ matrix, matrix @ x]
        parts += [
            (x - 3) ** 5,
            (y - 3) ** np.arange(-2, 3),
            np.clip(x, a_min=0.5, a_max=1.0),
            np.dot(x, [1, 2, 3])[None],
        ]
        return np.concatenate([*parts, np.stack([total, np.dot(x, x), np.sum(x), x[1]])])

    rng = np.random.default_rng(1)
    x, y, matrix = rng.uniform(0.2, 2, (21, 3)), rng.uniform(1, 2, 21), rng.normal(size=(3, 3))
    expected = [equations(*one, matrix) for one in zip(x, y, strict=True)]
    formula = batched(x=1, y=0, matrix=2)(equations)
    np.testing.assert_allclose(formula(x, y, matrix), expected, rtol=1e-13)
    np.testing.assert_allclose(formula(x, y, np.tile(matrix, (21, 1, 1))), expected, rtol=1e-13)
    assert not np.allclose(formula(x, y, 2 * matrix), expected)


@pytest.mark.parametrize(
    ("equation", "cure"),
    [(lambda x: max(x, 1), "np.where"), (lambda x: np.array([x, x]), "np.stack"), (lambda x: np.sin(x), "np.sin")],
)
def test_what_cannot_be_traced_says_what_to_use(equation, cure):
    with pytest.raises(TypeError, match=cure):
        batched(x=0)(equation)(np.ones(3))


def random_step(rng):
    """A step of three states and two rows, from random operations that keep its values moderate."""
    operations = [
        lambda x, y: (x + y) / 2,
        lambda x, y: x / (x + y),
        lambda x, y: np.exp(-x * y),
        lambda x, y: 0.1 - np.expm1(-x) / (1 + y),
        lambda x, y: np.log(2 + x - y / (1 + y)),
        lambda x, y: (1 + x) ** -y,
    ]
    plan = [(operations[rng.integers(6)], *rng.integers(8 + k, size=2)) for k in range(25)]

    def step(*values):
        values = list(values)
        for operation, left, right in plan:
            values.append(operation(values[left], values[right]))
        return values[-5:-2], values[-2:]

    return step


@pytest.mark.parametrize("seed", range(8))
def test_derivatives_through_random_steps_equal_complex_steps(seed):
    rng, steps, size = np.random.default_rng(seed), 7, 12
    step, at, data = random_step(rng), rng.integers(-1, size, (steps, 2)), rng.uniform(0.5, 1, steps)
    rows = rng.permutation(np.r_[np.arange(11), -1, -1, -1]).reshape(steps, 2)
    theta, varying = rng.normal(0, 0.3, (11, size)), rng.uniform(0.5, 1, (11, steps, 1))

    def plainly(theta, varying):
        fitted, states = np.zeros(14, complex), np.exp(theta[:3])
        for t in range(steps):
            yearly = np.exp(np.append(theta, 0)[at[t]])
            states, fitted[rows[t]] = step(*states, *yearly, np.exp(theta[3]), data[t], varying[t, 0])
        fitted[11:13] = theta[5] - theta[4], theta[6]
        return fitted[:13]

    year = Recursion(steps)
    states = year.state(np.exp(year.shared(np.arange(3))))
    later, seen = step(*states, *np.exp(year.theta(at)), np.exp(year.shared(3)), year.given(data), *year.varying(1))
    year.carry(later)
    year.predict(rows, seen)
    system = System(size, differences(np.array([11, 12]), np.array([4, -1]), np.array([5, 6])), year)
    fitted, slopes = dense(system, theta, 13, varying)
    followed = year.follow(seen)(theta, varying)
    for r in range(11):
        exact = np.array([plainly(theta[r] + 1e-30j * one, varying[r]) for one in np.eye(size)])
        np.testing.assert_allclose(fitted[r], exact[0].real, rtol=1e-13)
        np.testing.assert_allclose(slopes[r], exact.imag.T / 1e-30, rtol=1e-10, atol=1e-7)
        np.testing.assert_array_equal(followed[r][rows >= 0], fitted[r][rows[rows >= 0]])
        alone = dense(system, theta[[r]], 13, varying[[r]])
        assert (alone[0] == fitted[r]).all() and (alone[1] == slopes[r]).all()


def test_a_long_series_forgets_its_distant_past():
    year = Recursion(200)
    state = year.state(1.0)
    year.predict(np.arange(200), np.log(state))
    year.carry(state / 2 + np.exp(year.theta(np.arange(200))))
    slopes = dense(System(200, year), np.zeros((1, 200)), 200)[1][0, -1]
    np.testing.assert_allclose(slopes[:-1], 0.5 ** np.arange(199, 0, -1), atol=1e-8)
    assert np.count_nonzero(slopes) < 30


def test_a_root_has_the_derivatives_of_its_closed_form():
    """x·eˣ = y is solved by Lambert's W, and W′ = W/(y·(1 + W))."""
    year, theta = Recursion(1), np.log([[0.01], [1.0], [20.0], [1e4]])
    y = np.exp(year.shared(0))
    year.predict(np.array([[0, 1]]), slope(lambda y: root(lambda x: x * np.exp(x) - y, np.log1p(y), 5.0), y))
    fitted, slopes = dense(System(1, year), theta, 2)
    y = np.exp(theta[:3, 0])
    w = lambertw(y).real
    np.testing.assert_allclose(fitted[:3].T, [w, w / (y * (1 + w))], rtol=1e-11)
    np.testing.assert_allclose(slopes[:3, :, 0].T, [w / (1 + w), -(w**2) * (2 + w) / (y * (1 + w) ** 3)], rtol=1e-9)
    assert fitted[3].tolist() == [5, 0] and not slopes[3].any()


def test_a_root_does_not_depend_on_its_neighbours():
    solve = batched(y=0)(lambda y: root(lambda x: -np.expm1(-x) - y, y, 30.0))
    y = np.random.default_rng(1).permutation(np.r_[0, 1 - np.geomspace(1e-4, 0.99, 40)])
    assert solve(y).tolist() == [solve(y[[k]])[0] for k in range(y.size)]
    expected = [brentq(lambda x, y=one: -np.expm1(-x) - y, 0, 30, xtol=1e-14) for one in y]
    np.testing.assert_allclose(solve(y), expected, rtol=1e-10)


def test_batches_of_different_lengths_are_refused():
    with pytest.raises(ValueError, match="number of replicates"):
        batched(x=0, y=0)(lambda x, y: x + y)(np.ones(3), np.ones(2))
