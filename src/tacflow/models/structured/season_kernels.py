"""A year's fishing of a structured stock. Arrays are (replicates, classes) or (classes,).

F·selectivity is the year's whole fishing mortality. It acts in a season that begins at `start` and lasts `length`.
The inner loops run over many values at once and call nothing, so that the processor can do several at a time.
"""

import math

import numpy as np

from tacflow.numerics.compiled import F1, F2, kernel, leaf

LANES = 64  # replicates that are solved side by side; each stops by itself, so none depends on its neighbours


@leaf
def dying(z: float) -> float:
    """1 − e^(−z) to about 14 digits: a series at z/128, doubled seven times."""
    x = min(z, 40.0) * (-1 / 128)
    e = x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720 + x * (1 / 5040)))))))
    e *= 2 + e
    e *= 2 + e
    e *= 2 + e
    e *= 2 + e
    e *= 2 + e
    e *= 2 + e
    return -e * (2 + e)


@kernel
def catch(numbers: F2, selectivity: F2, m: F2, weight: F1, start: float, length: float, f: F1, out: F1) -> None:
    """Baranov's, in weight."""
    classes = weight.size
    fishing, natural, count = np.empty(LANES * classes), m.ravel(), numbers.ravel()
    for first in range(0, f.size, LANES):
        rows, at = min(LANES, f.size - first), first * classes
        for i in range(rows):
            for a in range(classes):
                fishing[i * classes + a] = f[first + i] * selectivity[first + i, a]
        own_m, own_count = natural[at : at + rows * classes], count[at : at + rows * classes]
        for k in range(own_m.size):
            z = fishing[k] + length * own_m[k] + 1e-300
            fishing[k] *= own_count[k] * dying(z) / z
        for k in range(own_m.size if start > 0 else 0):
            fishing[k] *= 1 - dying(start * own_m[k])
        for i in range(rows):
            total = 0.0
            for a in range(classes):
                total += fishing[i * classes + a] * weight[a]
            out[first + i] = total


@kernel
def solve_f(
    numbers: F2, selectivity: F2, m: F2, weight: F1, start: float, length: float, wanted: F1, most: float, out: F1
) -> None:  # fmt: skip
    """Halley's method, from the guess in `out`. Its error is about the cube of its last step."""
    mass, share, natural = (
        np.zeros((weight.size, LANES)),
        np.zeros((weight.size, LANES)),
        np.zeros((weight.size, LANES)),
    )
    f, short, slope, bend, going = np.zeros(LANES), np.zeros(LANES), np.zeros(LANES), np.zeros(LANES), np.zeros(LANES)
    for first in range(0, wanted.size, LANES):
        rows = min(LANES, wanted.size - first)
        for i in range(rows):
            going[i] = wanted[first + i] > 0
            f[i] = min(out[first + i], most, 0.5) if going[i] else 0.0
            for a in range(weight.size):
                present = math.exp(-start * m[first + i, a]) if start > 0 else 1.0
                mass[a, i], share[a, i] = numbers[first + i, a] * weight[a] * present, selectivity[first + i, a]
                natural[a, i] = length * m[first + i, a] + 1e-300
        for _ in range(60):
            for i in range(rows):
                short[i], slope[i], bend[i] = wanted[first + i], 0.0, 0.0
            for a in range(weight.size):
                _add_class(mass[a], share[a], natural[a], f, short, slope, bend, rows)
            left = 0.0
            for i in range(rows):
                step = short[i] / slope[i] / min(max(1 + short[i] * bend[i] / (2 * slope[i] * slope[i]), 0.5), 2.0)
                new = min(max(f[i] + step, 0.0), most) if step == step else most
                f[i] = new if going[i] else f[i]
                going[i] *= (abs(step) >= 1e-4 * new) & (new < most)
                left += going[i]
            if not left:
                break
        for i in range(rows):
            out[first + i] = f[i]


@leaf
def _add_class(mass: F1, share: F1, natural: F1, f: F1, short: F1, slope: F1, bend: F1, rows: int) -> None:
    """Takes one class's catch from `short`, and adds its first two derivatives by F."""
    for i in range(rows):
        fishing = f[i] * share[i]
        z = fishing + natural[i]
        dead, per_z = dying(z), 1 / z
        mean = dead * per_z
        first = (1 - dead - mean) * per_z if z > 1e-3 else z / 3 - 0.5
        second = (dead - 1 - 2 * first) * per_z if z > 1e-3 else 1 / 3
        short[i] -= mass[i] * fishing * mean
        slope[i] += mass[i] * share[i] * (mean + fishing * first)
        bend[i] += mass[i] * share[i] * share[i] * (2 * first + fishing * second)


@kernel
def survivors(numbers: F2, selectivity: F2, m: F2, advance: F2, f: F1, out: F2) -> None:
    """Next year's numbers before recruitment. `advance` is the share of a class that moves to the next."""
    for i in range(f.size):
        for a in range(numbers.shape[1]):
            out[i, a] = f[i] * selectivity[i, a] + m[i, a]
    alive, count = out.ravel(), numbers.ravel()
    for k in range(alive.size):
        alive[k] = count[k] * max(1 - dying(alive[k]), 1e-17)
    for i in range(f.size):
        arriving = 0.0
        for a in range(numbers.shape[1]):
            out[i, a], arriving = arriving + out[i, a] * (1 - advance[i, a]), out[i, a] * advance[i, a]
