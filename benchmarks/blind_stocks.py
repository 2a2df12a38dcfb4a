"""Simulated stocks for the blind trial. Nothing here comes from tacflow: it is a second, plain account of a fish stock.

Each has its own life history and two faults that the default models do not assume. All have noise in survival and
weight, and errors in the total catch, the weights, the maturity and M as the analyst is given them. Most recruitment
curves are of a form that no candidate has. Arrays lead with the future, and end in the age.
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
SECOND_FAULTS = KINDS[:4]  # the last two are histories of fishing, which exclude each other
F_GRID = np.geomspace(0.01, 3, 300)


@dataclass(frozen=True)
class Stock:
    m: float
    usual_weight: Array
    maturity: Array
    compensation: float
    shepherd: float | None  # the power of Shepherd's curve, which is Beverton and Holt's at 1; None for Ricker's
    recruitment_sd: float
    booms: float  # the yearly chance of a year class ten times the usual
    creep: float  # the yearly growth in the index's catchability
    slope: float  # of selectivity
    half_selected: float  # the age
    drift: float  # its yearly change, from year `drifts_from` on
    drifts_from: int
    numbers: Array
    deviation: Array  # last year's log recruitment about the curve
    condition: Array  # the log of this year's weights over the usual
    year: int = 0

    @property
    def selectivity(self) -> Array:
        return 1 / (1 + np.exp(-self.slope * (np.arange(1, self.maturity.size + 1) - self.half_selected)))

    @property
    def weight(self) -> Array:
        return self.usual_weight * np.exp(self.condition[:, None])

    @property
    def ssb(self) -> Array:
        return (self.numbers * self.weight) @ self.maturity

    def per_recruit(self, f: float) -> Array:
        z = self.m + f * self.selectivity
        alive = np.exp(z - np.cumsum(z))
        return np.r_[alive[:-1], alive[-1] / (1 - np.exp(-z[-1]))]

    def spawners_per_recruit(self, f: float) -> float:
        return float(self.per_recruit(f) @ (self.usual_weight * self.maturity))

    def mean_recruits(self, ssb: Array) -> Array:
        """1000 from the unfished stock."""
        share = ssb / (1000 * self.spawners_per_recruit(0))
        if self.shepherd is None:
            return 1000 * share * self.compensation ** (1 - share)
        return 1000 * share * self.compensation / (1 + (self.compensation - 1) * share**self.shepherd)

    def equilibrium(self, f: float) -> "Stock":
        """A single future, without noise."""
        left = self.spawners_per_recruit(f) / self.spawners_per_recruit(0)
        surplus = max(self.compensation * left, 1.0)
        if self.shepherd is None:
            share = np.log(surplus) / np.log(self.compensation)
        else:
            share = ((surplus - 1) / (self.compensation - 1)) ** (1 / self.shepherd)
        numbers = 1000 * share / left * self.per_recruit(f)
        return replace(self, numbers=numbers[None], deviation=np.zeros(1), condition=np.zeros(1))

    def f_msy(self) -> float:
        return float(F_GRID[np.argmax([self.equilibrium(f).catch(np.array([f]))[0] for f in F_GRID])])

    def caught(self, f: Array) -> Array:
        fishing = f[:, None] * self.selectivity
        return self.numbers * fishing / (fishing + self.m) * (1 - np.exp(-fishing - self.m))

    def catch(self, f: Array) -> Array:
        return (self.caught(f) * self.weight).sum(axis=1)

    def f_for(self, catch: Array) -> Array:
        low, high = np.zeros(len(self.numbers)), np.full(len(self.numbers), 2.0)
        for _ in range(30):
            short = self.catch(middle := (low + high) / 2) < catch
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return low

    def repeated(self, count: int) -> "Stock":
        arrays = {name: getattr(self, name).repeat(count, axis=0) for name in ("numbers", "deviation", "condition")}
        return replace(self, **arrays)

    def next_year(self, f: Array, rng: np.random.Generator) -> "Stock":
        count, sd = len(self.numbers), self.recruitment_sd
        noise = rng.normal(-0.0032, 0.08, self.numbers.shape)
        alive = self.numbers * np.exp(-self.m - f[:, None] * self.selectivity + noise)
        deviation = 0.3 * self.deviation + np.sqrt(0.91) * rng.normal(0, sd, count)
        boom = np.where(rng.random(count) < self.booms, 10.0, 1.0) / (1 + 9 * self.booms)
        born = self.mean_recruits(self.ssb) * np.exp(deviation - sd**2 / 2) * boom
        moved = self.half_selected + self.drift * (self.year >= self.drifts_from)
        return replace(
            self,
            numbers=np.column_stack([born, alive[:, :-2], alive[:, -2:].sum(axis=1)]),
            deviation=deviation,
            condition=0.6 * self.condition + 0.8 * rng.normal(0, 0.08, count),
            half_selected=float(np.clip(moved, 0.7, self.maturity.size - 2)),
            year=self.year + 1,
        )

    def data(self, f: Array, by_age: bool, rng: np.random.Generator) -> Array:
        """The total catch; then an index of all ages but the oldest and the catch at age, or else an index of biomass.

        The index has year effects, and the catch at age is a sample of 400 fish, scaled to the reported total.
        """
        count = len(self.numbers)
        total = self.catch(f) * rng.lognormal(0, 0.05, count)
        seen = self.numbers * np.exp(-(self.m + f[:, None] * self.selectivity) / 2) * (1 + self.creep) ** self.year
        if not by_age:
            return np.column_stack([total, (seen * self.weight) @ self.selectivity * rng.lognormal(0, 0.18, count)])
        gear = 1 / (1 + np.exp(-2.0 * np.arange(self.maturity.size - 1)))
        index = seen[:, :-1] * gear * rng.lognormal(0, 0.15, (count, 1)) * rng.lognormal(0, 0.25, (count, gear.size))
        shares = self.caught(f + 1e-12)
        sample = rng.gamma(400 * shares / shares.sum(axis=1, keepdims=True) + 0.5)
        return np.column_stack([total, index, sample * (total / (sample * self.weight).sum(axis=1))[:, None]])


@dataclass(frozen=True)
class History:
    stock: Stock  # after the last catch year
    faults: tuple[str, str]
    by_age: bool
    values: Array  # (years, series)
    stated_m: float
    stated_weight: Array  # (years, ages)
    stated_maturity: Array
    ssb: Array
    recruits: Array


def life_history(faults: tuple[str, str], years: int, rng: np.random.Generator) -> Stock:
    m, ages = np.exp(rng.uniform(np.log(0.12), np.log(0.5))), np.arange(1.0, rng.integers(7, 12))
    mature = np.clip(0.9 / m + rng.normal(0, 0.3), 2.0, ages[-1] - 2.5)
    return Stock(
        m,
        (1 - np.exp(-m / 1.2 * (ages + 0.5))) ** 3,
        1 / (1 + np.exp(-2.5 * (ages - mature))),
        compensation=float(np.exp(rng.uniform(np.log(3), np.log(30)))),
        shepherd=None if rng.random() < 0.25 else rng.uniform(0.8, 1.4),
        recruitment_sd=rng.uniform(0.3, 0.7),
        booms=0.08 * ("rare large year classes" in faults),
        creep=rng.uniform(0.005, 0.03) * ("creeping catchability" in faults),
        slope=rng.uniform(1.5, 2.5),
        half_selected=mature + rng.uniform(-1.0, 0.3),
        drift=rng.choice([-1, 1]) * rng.uniform(0.03, 0.07) * ("drifting selectivity" in faults),
        drifts_from=int(0.4 * years),
        numbers=np.empty(0),
        deviation=np.zeros(1),
        condition=np.zeros(1),
    )


def simulate(kind: str, rng: np.random.Generator) -> History:
    """In most kinds, fishing rises to a peak of 1 to 2.2 times F_MSY, and ends at 0.4 to 1.4 times it."""
    faults = (kind, str(rng.choice([one for one in SECOND_FAULTS if one != kind])))
    years, by_age = int(rng.integers(25, 41)), kind == "wrong M" or bool(rng.random() < 0.5)
    stock = life_history(faults, years, rng)
    peak, end = rng.uniform(1, 2.2), rng.uniform(0.4, 1.4)
    paths = {"one-way trip": [0.1, 0.4 * peak, 0.7 * peak, peak], "collapse": [0.5, 2.0, 4.0, 3.5]}
    path = np.interp(np.linspace(0, 1, years), [0, 0.45, 0.8, 1], paths.get(kind, [0.3, peak, end, end]))
    fishing = np.minimum(stock.f_msy() * path * rng.lognormal(0, 0.12, years), 2.0)
    stock, rows, weights, track = stock.equilibrium(fishing[0]), [], [], []
    for _ in range(10):
        stock = replace(stock.next_year(fishing[:1], rng), year=0)
    for f in fishing[:, None]:
        rows.append(stock.data(f, by_age, rng)[0])
        weights.append(stock.weight[0])
        track.append((stock.ssb[0], stock.numbers[0, 0]))
        stock = stock.next_year(f, rng)
    m_error = np.exp(rng.uniform(np.log(0.6), np.log(1.6))) if "wrong M" in faults else rng.lognormal(0, 0.1)
    weight = np.array(weights) * rng.lognormal(0, 0.04, (years, stock.maturity.size))
    odds = stock.maturity / (1 - stock.maturity) * rng.lognormal(0, 0.3, (years, 1))
    stated = (stock.m * m_error, weight, odds / (1 + odds))
    return History(stock, faults, by_age, np.array(rows), *stated, *np.transpose(track))
