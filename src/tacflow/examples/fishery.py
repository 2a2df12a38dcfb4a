"""kamchatka_mixed_simulated: four fleets on the two simulated stocks, on a predator and its prey, and on a bycatch."""

from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

from tacflow.examples.dynamics import Structured, logistic
from tacflow.examples.sampling import noisy
from tacflow.examples.writing import write
from tacflow.numerics.arrays import Floats

YEARS, PAIR_YEARS = np.arange(2005, 2008), np.arange(1968, 2008)
STOCKS = np.array(["pollock", "shrimp", "cod", "herring", "sculpins"])
PRICES = np.array([0.9, 7.0, 2.4, 0.6, 0.3])
# For each métier: its fleet, its effort in thousand days, its part in each stock's catch, and the share that it
# discards.
METIERS = {
    "pelagic trawl": ("Large trawlers", 5.0, [55, 0, 6, 70, 0], 0.02),
    "bottom trawl": ("Large trawlers", 1.5, [12, 6, 24, 0, 30], 0.1),
    "Danish seine": ("Seiners", 6.0, [28, 0, 30, 25, 50], 0.15),
    "shrimp trawl": ("Shrimp trawlers", 1.2, [3, 94, 2, 5, 15], 0.05),
    "longline": ("Longliners", 2.5, [2, 0, 38, 0, 5], 0.03),
}
# (1/u)·du/dt = a − A·u − q·f, for cod and herring. Herring feed cod, and cod thin herring.
GROWTH, INTERACTION, CATCHABILITY = (
    np.array([0.3, 0.9]),
    np.array([[0.035, -0.006], [0.025, 0.01]]),
    np.array([0.02, 0.01]),
)


def predator_and_prey(years: int, rng: np.random.Generator, sd: float) -> tuple[Floats, Floats]:
    """Yearly mean CPUE, with noise, and effort; each (years, 2). The two efforts swing out of step."""
    t = np.arange(years)
    effort = np.column_stack([13 + 9 * np.sin(t / 2.3), 22 + 17 * np.sin(t / 1.5 + 1)])
    u, means = np.linalg.solve(INTERACTION, GROWTH - CATCHABILITY * effort[0]), []
    for f in effort:
        path = solve_ivp(
            lambda _, x, f=f: x * (GROWTH - INTERACTION @ x - CATCHABILITY * f),
            (0, 1),
            u,
            t_eval=np.linspace(0, 1, 21),
            rtol=1e-9,
        ).y
        u = path[:, -1]
        means.append(np.trapezoid(path, dx=0.05))
    return noisy(np.array(means), sd, rng), effort


def make(folder: Path, pollock: Structured, shrimp: Structured) -> None:
    rng = np.random.default_rng(2005)
    cpue, pair_effort = predator_and_prey(PAIR_YEARS.size, rng, 0.03)
    pair_catch = 0.2 * cpue * pair_effort
    write(
        folder / "pair.csv", {"year": PAIR_YEARS[:, None], "species": STOCKS[2:4], "index": cpue, "catch": pair_catch}
    )
    totals = np.column_stack(
        [*((one.catch @ one.life.weight)[-3:] for one in (pollock, shrimp)), pair_catch[-3:], [9.0, 11.0, 10.0]]
    )
    fleets, effort, parts, discarded = (np.array(column) for column in zip(*METIERS.values(), strict=True))
    effort = noisy(np.tile(effort, (3, 1)), 0.1, rng)
    write(folder / "effort.csv", {"year": YEARS[:, None], "fleet": fleets, "metier": list(METIERS), "effort": effort})
    catch = noisy(parts * (effort / effort.mean(axis=0))[..., None], 0.1, rng)
    catch *= totals[:, None] / catch.sum(axis=1, keepdims=True)
    y, m, s = np.nonzero(catch)
    write(
        folder / "catch.csv",
        {
            "year": YEARS[y],
            "fleet": fleets[m],
            "metier": np.array(list(METIERS))[m],
            "stock": STOCKS[s],
            "landings": catch[y, m, s] * (1 - discarded[m]),
            "discards": catch[y, m, s] * discarded[m],
            "price": PRICES[s],
        },
    )
    fbar = (CATCHABILITY * pair_effort)[-3:]
    write(folder / "stocks.csv", {"year": YEARS[:, None], "stock": STOCKS[2:4], "fbar": fbar, "catch": pair_catch[-3:]})
    write(folder / "targets.csv", {"stock": STOCKS[2:4], "target_f": np.array([0.16, 0.3])})
    ages, half = pollock.life.ages, {"Large trawlers": 5.6, "Seiners": 4.6, "Shrimp trawlers": 2.5, "Longliners": 8.0}
    write(
        folder / "selectivity.csv",
        {
            "fleet": np.array(list(half))[:, None],
            "stock": "pollock",
            "age": ages,
            "selectivity": np.array([logistic(ages, 1.2, age) for age in half.values()]),
            "discarded": 1 - logistic(ages, 2.0, 3.5),
        },
    )
