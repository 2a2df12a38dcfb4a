"""A batch of stocks on 1 January, which can be fished, observed and stepped forward."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np

from tacflow.config.management import Noise, Scenario
from tacflow.data.stock import StockData
from tacflow.numerics.arrays import Floats, Ints, ratio
from tacflow.numerics.search import first_peak
from tacflow.numerics.streams import Stream

USUAL_PROCESS_SD = 0.1  # of the biomass, in a model without classes that did not estimate it


@dataclass(frozen=True)
class Shocks:
    """One year's standard normal draws by kind, each (replicates, count), and the settings that scale them."""

    draws: Mapping[str, Floats]
    noise: Noise


def mean_one(sd: Floats | float, draws: Floats) -> Floats:
    """Lognormal factors whose mean is 1."""
    return np.exp(sd * draws - sd**2 / 2)


@dataclass(frozen=True)
class Landing:
    """What is landed of the future catch. Discards die like the rest."""

    share: Floats | float = 1.0  # by weight: of the whole catch, or at each age
    is_yield: bool = False  # or else the catch is

    @classmethod
    def of(cls, data: StockData, *, by_age: bool = False) -> "Landing":
        """As in the recent years. Where discards are known only in total, every age has the same share."""
        share: Floats | float = data.recent_landed
        if by_age and data.biology and data.biology.schedules.discarded.any():
            share = 1 - ratio(data.biology.recent.discarded, data.biology.recent.catch_weight, 0.0)
        return cls(share, data.yield_kind == "landings")


@dataclass(frozen=True)
class Equilibrium:
    """The long run under constant F, by replicate. Values per recruit are None without recruits."""

    catch: Floats
    landings: Floats
    harvest: Floats  # the one of those two that counts as yield
    biomass: Floats  # the kind that rules use
    exploitable: Floats
    spawners_per_recruit: Floats | None = None
    catch_per_recruit: Floats | None = None
    harvest_per_recruit: Floats | None = None

    @classmethod
    def of_biomass(cls, biomass: Floats, catch: Floats, landing: Landing) -> "Equilibrium":
        """For a stock without classes, all of which is exploitable."""
        landings = catch * landing.share
        return cls(catch, landings, landings if landing.is_yield else catch, biomass, biomass)


@dataclass(frozen=True)
class Population(ABC):
    """Arrays lead with the replicate. `f` is always in the model's own measure: see `Model.pressure`."""

    last_f: Floats
    landing: Landing = field(default=Landing(), kw_only=True)

    BY_REPLICATE: ClassVar[tuple[str, ...]]  # the other fields that lead with the replicate

    def __len__(self) -> int:
        return self.last_f.size

    @property
    @abstractmethod
    def shock_counts(self) -> dict[str, int]:
        """Its kinds of process error, and the number of draws that each needs in a year."""

    @property
    @abstractmethod
    def fitted_noise(self) -> Noise:
        """The settings under which it has the noise that its model found, and no other."""

    def shocks(self, stream: Stream, years: int, noise: Noise) -> list[Shocks]:
        """For each year. Populations that share a kind get the same draws of it from the same stream."""
        draws = {kind: stream.named(kind).normal(years, count) for kind, count in self.shock_counts.items()}
        return [Shocks({kind: values[:, year] for kind, values in draws.items()}, noise) for year in range(years)]

    @abstractmethod
    def biomass(self, f: Floats | None = None) -> Floats:
        """The biomass that rules use. Where it is counted after some fishing, that is at `f`, or else as last year."""

    @abstractmethod
    def exploitable(self) -> Floats:
        """The biomass open to the fishery on 1 January."""

    @abstractmethod
    def catch(self, f: Floats) -> Floats:
        """This year's catch in weight."""

    def landings(self, f: Floats) -> Floats:
        """The part of that catch which is landed; all of it, where nothing is known of discards."""
        return self.catch(f) * self.landing.share

    def harvest(self, f: Floats) -> Floats:
        """This year's yield: the catch or the landings, as `biology.yield` says."""
        return self.landings(f) if self.landing.is_yield else self.catch(f)

    @abstractmethod
    def f_for(self, catch: Floats, max_f: float) -> Floats:
        """The F that takes `catch`, but no more than the instantaneous rate `max_f` amounts to."""

    @abstractmethod
    def step(self, f: Floats, shocks: Shocks | None = None) -> Self:
        """The stock a year later."""

    @abstractmethod
    def observe(self, f: Floats) -> Floats:
        """This year's expected value of each of the stock's series, (replicates, series); NaN where it has none."""

    @abstractmethod
    def equilibrium(self, f: Floats) -> Equilibrium: ...

    @abstractmethod
    def altered(self, scenario: Scenario) -> Self:
        """The stock with the scenario's recruitment and natural mortality."""

    @abstractmethod
    def highest_f(self) -> Floats:
        """The end of the range in which reference points are sought."""

    def spawners_per_recruit(self, f: Floats) -> Floats:
        """NaN in a model without recruits."""
        return f * np.nan

    def mean_recruits(self, spawners: Floats) -> Floats:
        """At (replicates, any number of) spawning biomasses; NaN in a model without recruits."""
        return spawners * np.nan

    def f_msy(self) -> Floats:
        """NaN where the yield curve has no peak."""
        return first_peak(lambda f: self.equilibrium(f).harvest, self.highest_f())

    def shared_equilibrium(self, f: Floats, selectivity: Floats, landed: Floats) -> tuple[Equilibrium, float]:
        """The equilibrium of a batch of one under several fleets, and the landings there.

        `f` is by fleet. `selectivity` and `landed` are by (fleet, age); NaN selectivity means the stock's own. A model
        without ages uses only the fleets' mean landed shares.
        """
        at = self.equilibrium(np.array([f.sum()]))
        return at, float(at.catch[0] * ratio(f @ landed.mean(axis=1), f.sum(), 0.0))

    def take(self, replicates: Ints) -> Self:
        names = ("last_f", *self.BY_REPLICATE)
        arrays = {name: getattr(self, name) for name in names}
        return replace(self, **{name: array[replicates] for name, array in arrays.items() if array is not None})
