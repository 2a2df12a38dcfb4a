"""The stocks of a mixed fishery: where their F and their targets come from."""

from collections.abc import Mapping

import numpy as np

from tacflow.config.fishery import Mixed
from tacflow.data.observed import Reading, spans
from tacflow.data.read_fishery import Fishery
from tacflow.errors import refuse
from tacflow.mixed.fcube import Conditioning
from tacflow.mixed.linked import Linked
from tacflow.numerics.arrays import Floats, ratio, spread


def stock_inputs(
    fishery: Fishery, settings: Mixed, linked: Mapping[str, Linked], reading: Reading
) -> tuple[Floats, Floats]:
    """Fbar (replicates, years, stocks), and the assessments' catch (years, stocks).

    An assessment in the same run gives both in place of the table's.
    """
    assert settings.catch
    file, count = settings.catch.file, max((len(one.target()) for one in linked.values()), default=1)
    fbar, stock_catch = spread(fishery.fbar, count, *fishery.fbar.shape), fishery.stock_catch.copy()
    if len({one.advice.year for one in linked.values()}) > 1:
        years = ", ".join(f"{name} {one.advice.year}" for name, one in linked.items())
        raise refuse(
            reading.folder / file,
            None,
            f"the assessed stocks are advised for different years ({years})",
            "Bring their data to the same year",
        )
    for name, one in linked.items():
        s, data = fishery.stocks.index(name), one.trial.base.model.data
        if not data.first_year <= fishery.years[0] <= fishery.years[-1] <= data.last_year:
            raise refuse(
                reading.folder / file,
                None,
                f"{name} is not assessed in all of {spans(fishery.years)}",
                "Use the same years in both",
            )
        fbar[:, :, s], stock_catch[:, s] = one.fbar(fishery.years), data.catch[fishery.years - data.first_year]
        if settings.partial_f_from == "landings":
            stock_catch[:, s] *= ratio(
                fishery.landings[..., s].sum(axis=1), (fishery.landings + fishery.discards)[..., s].sum(axis=1), 1.0
            )
        if settings.targets and np.isfinite(fishery.tacs[s]):
            reading.left_out(settings.targets.file, f"the TAC of {name}, whose catch comes from its own forecast")
        if one.advice.status != "accepted":
            reading.warn(settings.assessed[name], f"the advice for {name} is {one.advice.status}; see its own dossier")
    for name in sorted(set(settings.assessed) - set(linked)):
        reading.warn(
            settings.assessed[name],
            f"the advice for {name} is model-free, so its assessment gives neither F nor a target",
        )
    taken = (fishery.landings + fishery.discards * (settings.partial_f_from == "catch")).sum(axis=1)
    for s, name in enumerate(fishery.stocks):
        target = linked[name].target()[0] if name in linked and np.isnan(fishery.targets[s]) else fishery.targets[s]
        _report(name, fbar[0, :, s], target, ratio(taken[:, s], stock_catch[:, s]), fishery, settings, reading)
    unsized = np.isfinite(fbar[0]).all(axis=0) & ~(fishery.tacs > 0) & ~np.isin(fishery.stocks, [*linked])
    if settings.targets and unsized.any():
        reading.assumed(
            settings.targets.file,
            f"catch and quota are worked out at the last stock size for {', '.join(np.array(fishery.stocks)[unsized])},"
            " for want of a `tac` above zero",
        )
    return fbar, stock_catch


def target_fs(fishery: Fishery, fleets: Conditioning, linked: Mapping[str, Linked]) -> Floats:
    """The targets for the counted part of F, (replicates, stocks). A tabled target overrides an assessment's advice.

    An assessment's TAC is a total catch, so where the quota is on landings its F is cut to the landed part.
    """
    counted = fleets.counted_share()
    targets = spread(fishery.targets, *counted.shape)
    for name, one in linked.items():
        if np.isnan(fishery.targets[s := fishery.stocks.index(name)]):
            targets[:, s] = one.target() * counted[:, s]
    return targets


def _report(
    name: str, fbar: Floats, target: float, coverage: Floats, fishery: Fishery, settings: Mixed, reading: Reading
) -> None:
    assert settings.catch
    file, stocks, targets = (
        one.file if one else settings.catch.file for one in (settings.catch, settings.stocks, settings.targets)
    )
    if np.isnan(fbar).any():
        when = "" if np.isnan(fbar).all() else f" in {spans(fishery.years[np.isnan(fbar)])}"
        reading.warn(
            stocks, f"{name} has no F{when}, so it limits no fleet, and its landings follow those of its relatives"
        )
    elif np.isnan(target):
        reading.warn(targets, f"{name} has no target, so it limits no fleet")
    elif target == 0:
        reading.warn(targets, f"the target for {name} is zero, so under `min` every fleet that catches it stops")
    if (coverage > 20).any() or 0 < np.nanmax(coverage, initial=0) < 0.005:
        raise refuse(
            reading.folder / file,
            None,
            f"the fleets' catch of {name} is {np.nanmax(coverage):.3g} times the stock's",
            "Give both in the same unit",
        )
    if (odd := np.abs(coverage - 1) > 0.1).any():
        years = ", ".join(
            f"{share:.0%} in {year}" for year, share in zip(fishery.years[odd], coverage[odd], strict=True)
        )
        reading.warn(file, f"the fleets' catch of {name} is not the assessment's: {years}")
