"""Fcube: the effort at which each fleet would fill each of its quotas.

Arrays that depend on F lead with the replicate.
"""

from dataclasses import dataclass

import numpy as np

from tacflow.config.fishery import Mixed
from tacflow.data.read_fishery import Fishery
from tacflow.numerics.arrays import NAN, Flags, Floats, ratio


@dataclass(frozen=True)
class Conditioning:
    members: Floats  # (fleets, métiers)
    effort_share: Floats  # (métiers,), within the fleet
    per_f: Floats  # (years, métiers, stocks): a year's part in the mean catchability, for each unit of its Fbar
    given_q: Floats  # (métiers, stocks), where that replaces the estimate
    fbar: Floats  # (replicates, years, stocks)
    counted: Floats  # (métiers, stocks): the part of F that counts against the target
    landed: Floats  # (métiers, stocks): the share of the catch that is landed
    on_landings: Flags  # (stocks,): where the quota is on landings
    cpue: Floats  # (métiers, stocks)
    catch_per_f: Floats  # (stocks,), for those without a forecast
    quota_share: Floats  # (fleets, stocks)
    has_landed: Flags
    revenue: Floats
    mean_effort: Floats  # (fleets,)
    last_effort: Floats

    @classmethod
    def of(cls, fishery: Fishery, settings: Mixed, fbar: Floats, stock_catch: Floats) -> "Conditioning":
        """Partial F is Fbar times the métier's share of the stock's catch, and q is that over the métier's effort.

        A year without effort says nothing of q. Its effort is a true zero, though, and counts in the mean effort.
        """
        members, given = fishery.members, fishery.given
        catch, by_fleet = fishery.landings + fishery.discards, fishery.effort @ fishery.members.T
        share = ratio(fishery.effort, by_fleet @ members, 0.0).sum(axis=0) / np.maximum(
            (by_fleet > 0).sum(axis=0) @ members, 1
        )
        share = np.where(
            np.isnan(given["effort_share"]).all(axis=1), share, np.fmax.reduce(given["effort_share"], axis=1)
        )
        taken = catch if settings.partial_f_from == "catch" else fishery.landings
        totals = np.where(np.isnan(stock_catch), taken.sum(axis=1), stock_catch)
        averaged = (fishery.effort > 0) | (settings.years_without_effort == "zero")
        per_effort = ratio(1.0, fishery.effort * averaged.sum(axis=0), 0.0)[..., None]
        per_f = ratio(taken, totals[:, None], 0.0) * per_effort
        landed = ratio(ratio(fishery.landings, catch, 0.0).sum(axis=0), (catch > 0).sum(axis=0), 1.0)
        named = np.isin(fishery.stocks, settings.quota_on_landings)
        counted = np.where(
            np.isnan(given["landings_fraction"]), np.where(named, landed, 1.0), given["landings_fraction"]
        )
        on_landings = named | (counted < 1).any(axis=0)
        whole_catch = totals * ratio(catch.sum(axis=1), taken.sum(axis=1), 1.0)
        landings = members @ fishery.landings.sum(axis=0)
        quota_share = np.where(
            np.isnan(fishery.quota_shares), ratio(landings, landings.sum(axis=0), 0.0), fishery.quota_shares
        )
        return cls(
            members,
            share,
            per_f,
            given["q"],
            fbar,
            counted,
            np.where(on_landings, counted, landed),
            on_landings,
            (catch * per_effort).sum(axis=0),
            _catch_per_f(fishery, fbar[0], whole_catch),
            quota_share,
            landings > 0,
            members @ fishery.revenue.sum(axis=0),
            by_fleet.mean(axis=0),
            by_fleet[-1],
        )

    def fleet_q(self, shares: Floats | None = None, *, whole: bool = False) -> Floats:
        """F for each unit of a fleet's effort, (replicates, fleets, stocks); NaN for a stock without F.

        `shares` replaces the métiers' shares of effort. With `whole` it is all of F, not only the counted part.
        """
        weights = self.members[..., None] * (
            (self.effort_share if shares is None else shares)[:, None] * (1.0 if whole else self.counted)
        )
        is_given = np.isfinite(self.given_q)
        estimated = np.einsum("rys,yfs->rfs", self.fbar, np.einsum("fms,yms->yfs", weights * ~is_given, self.per_f))
        # A given q is at the point estimate, the first replicate; in the others it moves with the stock's mean F.
        mean_f = self.fbar.mean(axis=1)
        moved = np.nan_to_num(ratio(mean_f, mean_f[0], 1.0), nan=1.0)
        q = (weights * np.nan_to_num(self.given_q)).sum(axis=1) * moved[:, None]
        return np.where(np.isnan(estimated) & (self.given_q > 0).any(axis=0), q, q + estimated)

    def catch_rate(self) -> Floats:
        """What divides a stock's catch among equal efforts, (métiers, stocks): q, or CPUE for a stock without F."""
        estimated, is_given = np.einsum("ys,yms->ms", self.fbar[0], self.per_f), np.isfinite(self.given_q)
        q = np.where(is_given, self.given_q, np.nan_to_num(estimated))
        return np.where(np.isnan(estimated) & ~(self.given_q > 0).any(axis=0), self.cpue, q)

    def counted_share(self) -> Floats:
        """The part of a stock's F that counts against its target when all quotas are filled, (replicates, stocks).

        A fleet that discards all it catches fills no quota, so it keeps its recent proportion to those that do.
        """
        q, whole = self.fleet_q(), self.fleet_q(whole=True)
        shares = ratio(self.quota_share, self.quota_share.sum(axis=0), 0.0)
        unchecked = ratio(self.mean_effort[:, None] * whole, (self.mean_effort @ q)[:, None], 0.0)
        whole_per_counted = np.where((q == 0) & (whole > 0), unchecked, shares * ratio(whole, q, 1.0))
        return ratio(1.0, whole_per_counted.sum(axis=1), 1.0)

    def effort_by_stock(self, targets: Floats) -> tuple[Floats, Flags]:
        """Target F × quota share / fleet q, by (replicate, fleet, stock), and where that could be worked out.

        Where it could not, a fleet that landed the stock has its mean effort, as ICES does, and any other has NaN.
        """
        effort = ratio(targets[:, None] * self.quota_share, self.fleet_q())
        binding = np.isfinite(effort)
        return np.where(binding, effort, np.where(self.has_landed, self.mean_effort[:, None], NAN)), binding

    def chokes(self, targets: Floats) -> np.ndarray:
        """The stock whose quota each fleet fills first, by (replicate, fleet); −1 where no quota binds."""
        effort, binding = self.effort_by_stock(targets)
        return np.where(binding.any(axis=2), np.where(binding, effort, np.inf).argmin(axis=2), -1)


def _catch_per_f(fishery: Fishery, fbar: Floats, catch: Floats) -> Floats:
    """The TAC over its target F, or else catch over F in the last year with both. Given q can stand in for Fbar."""
    fbar = np.where(np.isnan(fbar), fishery.effort @ np.nan_to_num(fishery.given["q"]), fbar)
    per_f = np.zeros(len(fishery.stocks))
    for later in (*ratio(catch, fbar), ratio(fishery.tacs, fishery.targets)):
        per_f = np.where(later > 0, later, per_f)
    return per_f
