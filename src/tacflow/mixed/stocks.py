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
from tacflow.words import finding, say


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
            say("the assessed stocks are advised for different years ({years})", years=years),
            say("Bring their data to the same year"),
        )
    for name, one in linked.items():
        s, data = fishery.stocks.index(name), one.trial.base.model.data
        if not data.first_year <= fishery.years[0] <= fishery.years[-1] <= data.last_year:
            raise refuse(
                reading.folder / file,
                None,
                say("{stock} is not assessed in all of {years}", stock=name, years=spans(fishery.years)),
                say("Use the same years in both"),
            )
        fbar[:, :, s], stock_catch[:, s] = one.fbar(fishery.years), data.catch[fishery.years - data.first_year]
        if settings.partial_f_from == "landings":
            stock_catch[:, s] *= ratio(
                fishery.landings[..., s].sum(axis=1), (fishery.landings + fishery.discards)[..., s].sum(axis=1), 1.0
            )
        if settings.targets and np.isfinite(fishery.tacs[s]):
            reading.left_out(settings.targets.file, finding("tac_from_forecast", stock=name))
        if one.advice.status != "accepted":
            reading.warn(settings.assessed[name], finding("linked_not_accepted", stock=name, status=one.advice.status))
    for name in sorted(set(settings.assessed) - set(linked)):
        reading.warn(settings.assessed[name], finding("linked_model_free", stock=name))
    taken = (fishery.landings + fishery.discards * (settings.partial_f_from == "catch")).sum(axis=1)
    for s, name in enumerate(fishery.stocks):
        target = linked[name].target()[0] if name in linked and np.isnan(fishery.targets[s]) else fishery.targets[s]
        _report(name, fbar[0, :, s], target, ratio(taken[:, s], stock_catch[:, s]), fishery, settings, reading)
    unsized = np.isfinite(fbar[0]).all(axis=0) & ~(fishery.tacs > 0) & ~np.isin(fishery.stocks, [*linked])
    if settings.targets and unsized.any():
        reading.assumed(settings.targets.file, finding("last_stock_size", stocks=np.array(fishery.stocks)[unsized]))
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
    if np.isnan(fbar).all():
        reading.warn(stocks, finding("stock_without_f", stock=name))
    elif np.isnan(fbar).any():
        reading.warn(stocks, finding("stock_lacks_some_f", stock=name, years=spans(fishery.years[np.isnan(fbar)])))
    elif np.isnan(target):
        reading.warn(targets, finding("stock_without_target", stock=name))
    elif target == 0:
        reading.warn(targets, finding("zero_target", stock=name, scenario="min"))
    if (coverage > 20).any() or 0 < np.nanmax(coverage, initial=0) < 0.005:
        raise refuse(
            reading.folder / file,
            None,
            say("the fleets' catch of {stock} is {times:.3g} times the stock's", stock=name, times=np.nanmax(coverage)),
            say("Give both in the same unit"),
        )
    if (odd := np.abs(coverage - 1) > 0.1).any():
        shares = [
            finding("share_in_year", share=share, year=year)
            for year, share in zip(fishery.years[odd], coverage[odd], strict=True)
        ]
        reading.warn(file, finding("fleet_catch_differs", stock=name, shares=shares))
