"""Simulated stocks for the blind trial. Nothing here comes from tacflow: it is a second, plain account of a fish stock.

Each has its own life history, lognormal recruitment about a Beverton–Holt or Ricker curve, noise in survival, and
sampling errors that no candidate describes exactly. Arrays lead with the future, and end in the age.
"""

from dataclasses import dataclass, replace

import numpy as np

Array = np.ndarray
KINDS = (
    "drifting selectivity",
    "wrong M",
    "creeping catchability",
    "rare large year classes",
    "one-way trip",
    "collapse",
)


@dataclass(frozen=True)
class Stock:
    m: float
    weight: Array
    maturity: Array
    compensation: float
    ricker: bool
    recruitment_sd: float
    booms: float  # the yearly chance of a year class ten times the usual
    creep: float  # the yearly growth in the surveys' catchability
    selectivity: Array
    numbers: Array
    luck: Array  # last year's log recruitment about the curve
    year: int = 0

    @property
    def ssb(self) -> Array:
        return self.numbers @ (self.weight * self.maturity)

    def per_recruit(self, f: float) -> Array:
        z = self.m + f * self.selectivity
        alive = np.exp(z - np.cumsum(z))
        return np.r_[alive[:-1], alive[-1] / (1 - np.exp(-z[-1]))]

    def mean_recruits(self, ssb: Array) -> Array:
        """1000 from the unfished stock."""
        share = ssb / (1000 * self.per_recruit(0) @ (self.weight * self.maturity))
        if self.ricker:
            return 1000 * share * self.compensation ** (1 - share)
        return 1000 * share * self.compensation / (1 + (self.compensation - 1) * share)

    def equilibrium(self, f: float) -> tuple[Array, float]:
        """Numbers, and the catch."""
        left = (
            self.per_recruit(f) @ (self.weight * self.maturity) / (self.per_recruit(0) @ (self.weight * self.maturity))
        )
        surplus = np.log(self.compensation * left) / np.log(self.compensation)
        surplus = surplus if self.ricker else (self.compensation * left - 1) / (self.compensation - 1)
        numbers = 1000 * max(surplus, 0) / left * self.per_recruit(f)
        return numbers, float(replace(self, numbers=numbers[None]).catch(np.array([f]))[0])

    def f_msy(self) -> float:
        grid = np.geomspace(0.01, 3, 600)
        return float(grid[np.argmax([self.equilibrium(f)[1] for f in grid])])

    def f_spr(self, share: float) -> float:
        grid = np.geomspace(0.01, 3, 600)
        spawners = np.array([self.per_recruit(f) @ (self.weight * self.maturity) for f in (0, *grid)])
        return float(grid[np.argmin(np.abs(spawners[1:] / spawners[0] - share))])

    def caught(self, f: Array) -> Array:
        fishing = f[:, None] * self.selectivity
        return self.numbers * fishing / (fishing + self.m) * (1 - np.exp(-fishing - self.m))

    def catch(self, f: Array) -> Array:
        return self.caught(f) @ self.weight

    def f_for(self, catch: Array) -> Array:
        low, high = np.zeros(len(self.numbers)), np.full(len(self.numbers), 2.0)
        for _ in range(40):
            short = self.catch(middle := (low + high) / 2) < catch
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return low

    def next_year(self, f: Array, rng: np.random.Generator) -> "Stock":
        count, sd = len(self.numbers), self.recruitment_sd
        alive = self.numbers * np.exp(
            -self.m - f[:, None] * self.selectivity + rng.normal(-0.0032, 0.08, self.numbers.shape)
        )
        luck = 0.3 * self.luck + np.sqrt(0.91) * rng.normal(0, sd, count)
        boom = np.where(rng.random(count) < self.booms, 10.0, 1.0) / (1 + 9 * self.booms)
        born = self.mean_recruits(self.ssb) * np.exp(luck - sd**2 / 2) * boom
        numbers = np.column_stack([born, alive[:, :-2], alive[:, -2:].sum(axis=1)])
        return replace(self, numbers=numbers, luck=luck, year=self.year + 1)

    def data(self, f: Array, by_age: bool, rng: np.random.Generator) -> Array:
        """The total catch; then a survey of all ages but the oldest and the catch at age, or else an index of biomass.

        The survey has year effects, and the catch at age is a sample of 400 fish, scaled to the total.
        """
        count, total = len(self.numbers), self.catch(f)
        seen = self.numbers * np.exp(-(self.m + f[:, None] * self.selectivity) / 2) * (1 + self.creep) ** self.year
        if not by_age:
            return np.column_stack([total, seen @ (self.selectivity * self.weight) * rng.lognormal(0, 0.18, count)])
        gear = 1 / (1 + np.exp(-2.0 * np.arange(self.weight.size - 1)))
        survey = seen[:, :-1] * gear * rng.lognormal(0, 0.15, (count, 1)) * rng.lognormal(0, 0.25, (count, gear.size))
        shares = self.caught(f + 1e-12)
        sample = rng.gamma(400 * shares / shares.sum(axis=1, keepdims=True) + 0.5)
        return np.column_stack([total, survey, sample * (total / (sample @ self.weight))[:, None]])


@dataclass(frozen=True)
class History:
    stock: Stock  # after the last catch year
    by_age: bool
    stated_m: float
    values: Array  # (years, series)
    ssb: Array
    recruits: Array


def simulate(kind: str, rng: np.random.Generator) -> History:
    """In most kinds, fishing rises to a peak of 1 to 2.2 times F_MSY, and ends at 0.4 to 1.4 times it."""
    m, years, ages = rng.uniform(0.15, 0.4), int(rng.integers(25, 41)), np.arange(1.0, rng.integers(7, 11))
    mature = np.clip(0.9 / m + rng.normal(0, 0.3), 2.0, ages[-1] - 2.5)
    half = np.full(years + 1, mature + rng.uniform(-1.0, 0.3))
    if kind == "drifting selectivity":
        half += rng.choice([-1, 1]) * np.clip(np.linspace(-0.7, 1, years + 1), 0, 1) * rng.uniform(0.7, 1.4)
    selectivity = 1 / (1 + np.exp(-rng.uniform(1.5, 2.5) * (ages - half[:, None])))
    stock = Stock(
        m,
        (1 - np.exp(-m / 1.2 * (ages + 0.5))) ** 3,
        1 / (1 + np.exp(-2.5 * (ages - mature))),
        compensation=float(np.exp(rng.uniform(np.log(4), np.log(20)))),
        ricker=bool(rng.random() < 0.3),
        recruitment_sd=rng.uniform(0.3, 0.7),
        booms=0.08 * (kind == "rare large year classes"),
        creep=rng.uniform(0.01, 0.025) * (kind == "creeping catchability"),
        selectivity=selectivity[0],
        numbers=np.empty(0),
        luck=np.zeros(1),
    )
    peak, end = rng.uniform(1, 2.2), rng.uniform(0.4, 1.4)
    path = {"one-way trip": [0.1, 0.4 * peak, 0.7 * peak, peak], "collapse": [0.5, 2.0, 4.0, 3.5]}.get(
        kind, [0.3, peak, end, end]
    )
    fishing = (
        stock.f_msy() * np.interp(np.linspace(0, 1, years), [0, 0.45, 0.8, 1], path) * rng.lognormal(0, 0.12, years)
    )
    by_age = kind in ("drifting selectivity", "wrong M") or bool(rng.random() < 0.5)
    stock, rows, track = replace(stock, numbers=stock.equilibrium(fishing[0])[0][None]), [], []
    for _ in range(10):
        stock = replace(stock.next_year(fishing[:1], rng), year=0)
    for year, f in enumerate(np.minimum(fishing, 2.0)[:, None]):
        rows.append(stock.data(f, by_age, rng)[0])
        track.append((stock.ssb[0], stock.numbers[0, 0]))
        stock = replace(stock.next_year(f, rng), selectivity=selectivity[year + 1])
    stated = m * (rng.uniform(0.6, 1.4) if kind == "wrong M" else 1.0)
    return History(stock, by_age, stated, np.array(rows), *np.transpose(track))
