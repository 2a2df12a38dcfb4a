"""Reads a mixed fishery's tables into arrays by year, métier and stock. A métier here is one fleet's."""

from dataclasses import dataclass

import numpy as np

from tacflow.config.fishery import RULES, Mixed
from tacflow.config.load import suggestion
from tacflow.data.keyed import Keyed, read_keyed
from tacflow.data.observed import Reading, spans
from tacflow.errors import Faults, refuse
from tacflow.numerics.arrays import NAN, Floats, Ints, ratio
from tacflow.words import finding, later, say

OTHER = "OTH"
HIGHEST_F = 5.0
FURTHEST_TAC = 20  # times more, or less, than the recent catch suggests


@dataclass(frozen=True)
class Fishery:
    years: Ints
    fleets: list[str]
    metiers: list[tuple[str, str]]  # (fleet, métier)
    stocks: list[str]
    effort: Floats  # (years, métiers)
    landings: Floats  # (years, métiers, stocks)
    discards: Floats
    revenue: Floats
    fbar: Floats  # (years, stocks); NaN for a stock that the table does not assess
    stock_catch: Floats  # the assessment's catch or landings, by which F is divided
    targets: Floats
    tacs: Floats  # what the targets take; NaN where not given
    quota_shares: Floats  # (fleets, stocks); NaN where not given
    given: dict[str, Floats]  # q, effort_share and landings_fraction by (métiers, stocks); NaN where not given

    @property
    def members(self) -> Floats:
        """(fleets, métiers): 1 where the métier is the fleet's."""
        return (np.array(self.fleets)[:, None] == np.array([fleet for fleet, _ in self.metiers])).astype(float)


def read_fishery(reading: Reading, settings: Mixed) -> Fishery:
    faults, tables = Faults(), {}
    for name, keys, needed, optional in (
        ("effort", ("year", "fleet", "metier"), ("effort",), ()),
        ("catch", ("year", "fleet", "metier", "stock"), ("landings",), ("discards", "price")),
        ("stocks", ("year", "stock"), ("fbar",), ("catch", "landings", "discards")),
        ("targets", ("stock",), ("target_f",), ("tac",)),
        ("quota_shares", ("fleet", "stock"), ("share",), ()),
        ("catchabilities", ("fleet", "metier", "stock"), ("q",), ("effort_share", "landings_fraction")),
    ):
        with faults.collecting():
            tables[name] = read_keyed(reading, getattr(settings, name), keys, needed, optional, key=name)
    faults.raise_if_any()
    effort, catch = tables["effort"], tables["catch"]
    shared = sorted({key[0] for key in effort.keys} & {key[0] for key in catch.keys})
    if not shared:
        raise refuse(catch.file, None, say("the catch and the effort have no year in common"), say("Check the years"))
    years = shared[-settings.years :]
    for table in (effort, catch):
        if unused := sorted({key[0] for key in table.keys} - set(years)):
            reading.left_out(table.file, finding("fishery_years_unused", years=spans(unused), other_years=spans(years)))
    metiers = sorted({key[1:3] for table in (effort, catch) for key in table.keys if key[0] in years})
    stocks = sorted({key[3] for key in catch.keys if key[0] in years})
    _note_irregularities(reading, effort, catch)

    efforts = np.nan_to_num(effort.grid("effort", [(y,) for y in years], metiers))
    landings, discards, price = (
        np.nan_to_num(catch.grid(name, [(y,) for y in years], metiers, [(s,) for s in stocks]))
        for name in ("landings", "discards", "price")
    )
    caught = np.array([landings, discards, landings * price])
    efforts, metiers, caught = _without_effort(reading, catch, settings, years, efforts, metiers, caught)
    fleets, by_stock = sorted({fleet for fleet, _ in metiers}), [(stock,) for stock in stocks]
    _check_names(settings, tables, fleets, metiers, stocks, reading)
    totals = {
        name: tables["stocks"].grid(name, [(y,) for y in years], by_stock)
        for name in ("fbar", "catch", "landings", "discards")
    }
    _check_targets(
        settings, tables["targets"], dict(zip(stocks, np.nanmax(totals["fbar"], axis=0, initial=0), strict=True))
    )
    _check_fbar(tables["stocks"])
    whole = np.where(np.isnan(totals["catch"]), totals["landings"] + np.nan_to_num(totals["discards"]), totals["catch"])
    sizes = np.where(np.isnan(whole), (caught[0] + caught[1]).sum(axis=1), whole)
    _check_tacs(tables["targets"], stocks, sizes.mean(axis=0), totals["fbar"].mean(axis=0))
    return Fishery(
        np.array(years),
        fleets,
        metiers,
        stocks,
        efforts,
        caught[0],
        caught[1],
        caught[2],
        totals["fbar"],
        whole if settings.partial_f_from == "catch" else totals["landings"],
        tables["targets"].grid("target_f", by_stock),
        tables["targets"].grid("tac", by_stock),
        _shares(tables["quota_shares"], fleets, stocks),
        {
            name: tables["catchabilities"].grid(name, metiers, by_stock)
            for name in ("q", "effort_share", "landings_fraction")
        },
    )


def _check_targets(settings: Mixed, table: Keyed, highest: dict[str, float]) -> None:
    """A target may be above any real F only if the stock's own F is too, as harvest rates in per cent are."""
    faults = Faults()
    given = [
        (table.file, row, key[0], f)
        for key, f, row in zip(table.keys, table.values["target_f"], table.rows.tolist(), strict=True)
    ]
    given += [
        (say("the fishery file"), None, stock, f) for one in settings.scenarios for stock, f in one.targets.items()
    ]
    for file, row, stock, target in given:
        if target > max(HIGHEST_F, 5 * highest.get(stock, 0)):
            cure = say("Give the fishing mortality that the advice aims at, such as 0.3, and not a catch")
            faults.add(
                file, row, say("a target F of {target:g} for {stock} is impossible", target=target, stock=stock), cure
            )
    faults.raise_if_any()


def _check_tacs(table: Keyed, stocks: list[str], catch: Floats, fbar: Floats) -> None:
    """A TAC is weighed against the recent catch: for each unit of F if there is one, else only for being too large."""
    faults = Faults()
    given = zip(table.keys, table.values["tac"], table.values["target_f"], table.rows.tolist(), strict=True)
    for (stock,), tac, target, row in given:
        if stock not in stocks or np.isnan(tac) or not catch[s := stocks.index(stock)] > 0:
            continue
        expected = catch[s] * ratio(target, fbar[s])
        if tac > FURTHEST_TAC * np.nan_to_num(expected, nan=catch[s]) or tac < expected / FURTHEST_TAC:
            recent = catch[s]
            problem = (
                say(
                    "a TAC of {tac:g} for {stock} at a target F of {target:g}"
                    " does not fit its recent catch of {recent:.4g}",
                    tac=tac,
                    stock=stock,
                    target=target,
                    recent=recent,
                )
                if expected >= 0
                else say(
                    "a TAC of {tac:g} for {stock} does not fit its recent catch of {recent:.4g}",
                    tac=tac,
                    stock=stock,
                    recent=recent,
                )
            )
            faults.add(
                table.file, row, problem, say("Give the catch that the target takes, in the unit of the catch table")
            )
    faults.raise_if_any()


def _check_fbar(table: Keyed) -> None:
    if (wrong := np.flatnonzero(table.values["fbar"] > 100)).size:
        problem = say("an Fbar of {value:g} is impossible", value=table.values["fbar"][wrong[0]])
        raise refuse(table.file, int(table.rows[wrong[0]]), problem, say("Give the fishing mortality, such as 0.3"))


def _note_irregularities(reading: Reading, effort: Keyed, catch: Keyed) -> None:
    price, landed, discards = catch.values["price"], catch.values["landings"] > 0, catch.values["discards"]
    if (where := np.isnan(effort.values["effort"])).any():
        reading.warn(effort.file, finding("efforts_missing", n=where.sum(), rows=spans(effort.rows[where], 8)))
    if (where := np.isnan(catch.values["landings"])).any():
        reading.warn(catch.file, finding("landings_missing", n=where.sum(), rows=spans(catch.rows[where], 8)))
    if (where := np.isnan(discards) & np.isfinite(discards).any()).any():
        reading.warn(catch.file, finding("discards_missing", n=where.sum(), rows=spans(catch.rows[where], 8)))
    if (where := price < 0).any():
        reading.warn(catch.file, finding("prices_negative", n=where.sum(), rows=spans(catch.rows[where], 8)))
    if (where := np.isnan(price)).any():
        reading.warn(
            catch.file,
            finding("prices_missing", n=where.sum(), rows=spans(catch.rows[where], 8), landed=(where & landed).sum()),
        )


def _without_effort(
    reading: Reading,
    table: Keyed,
    settings: Mixed,
    years: list[int],
    effort: Floats,
    metiers: list[tuple[str, str]],
    caught: Floats,
) -> tuple[Floats, list[tuple[str, str]], Floats]:
    """OTH fishes one unit of effort in each year in which it has a catch.

    In the other years the métiers' own catchabilities account for all of F, unless those are averaged over all years.
    """
    idle = (effort == 0) & (caught[0] + caught[1] > 0).any(axis=2)
    if not idle.any():
        return effort, metiers, caught
    places = {(years[y], *metiers[m]) for y, m in np.argwhere(idle)}
    rows = table.rows[
        np.array([key[:3] in places for key in table.keys])
        & (np.nansum([table.values["landings"], table.values["discards"]], axis=0) > 0)
    ]
    if settings.catch_without_effort == "oth":
        text = finding("effortless_to_other", n=rows.size, fleet=OTHER, rows=spans(rows, 8))
    else:
        text = finding("effortless_kept", n=rows.size, rows=spans(rows, 8))
    reading.warn(table.file, text)
    if settings.catch_without_effort == "keep":
        return effort, metiers, caught
    name = OTHER + " (no effort)" * any(fleet == OTHER for fleet, _ in metiers)
    moved = (caught * idle[..., None]).sum(axis=2, keepdims=True)
    return (
        np.c_[effort, idle.any(axis=1) | (settings.years_without_effort == "zero")],
        [*metiers, (name, OTHER)],
        np.concatenate([caught * ~idle[..., None], moved], axis=2),
    )


def _shares(table: Keyed, fleets: list[str], stocks: list[str]) -> Floats:
    """Where a stock has given shares, a fleet that is not listed has none."""
    shares = table.grid("share", [(fleet,) for fleet in fleets], [(stock,) for stock in stocks])
    for stock, total in zip(stocks, np.nansum(shares, axis=0), strict=True):
        if total > 1.001:
            raise refuse(
                table.file,
                None,
                say("the shares of {stock} sum to {total:.3g}", stock=stock, total=total),
                say("Make them sum to 1 at most"),
            )
    return np.where(np.isnan(shares).all(axis=0), NAN, np.nan_to_num(shares))


def _check_names(
    settings: Mixed,
    tables: dict[str, Keyed],
    fleets: list[str],
    metiers: list[tuple[str, str]],
    stocks: list[str],
    reading: Reading,
) -> None:
    faults, scenarios = Faults(), settings.chosen_scenarios
    for problem, known, named in (
        (
            later("the fishery file names the rule or stock `{name}`, which this table lacks"),
            [*RULES, *stocks],
            [rule for one in scenarios for rule in (one.rule or one.name, *one.by_fleet.values())],
        ),
        (
            later("the fishery file names the fleet `{name}`, which this table lacks"),
            fleets,
            [fleet for one in scenarios for fleet in one.by_fleet],
        ),
        (
            later("the fishery file names the métier `{name}`, which this table lacks"),
            [metier for _, metier in metiers],
            [metier for one in scenarios for metier in one.cuts],
        ),
        (
            later("the fishery file names the stock `{name}`, which this table lacks"),
            stocks,
            [
                *settings.assessed,
                *settings.quota_on_landings,
                *settings.relatives,
                *(s for own in settings.relatives.values() for s in own),
                *(stock for one in scenarios for stock in (*one.weights, *one.targets)),
            ],
        ),
    ):
        for name in sorted(set(named) - set(known)):
            faults.add(tables["catch"].file, None, say(problem, name=name), suggestion(name, known))
    for table, known_keys in (
        (tables["quota_shares"], {(fleet, stock) for fleet in fleets for stock in stocks}),
        (tables["catchabilities"], {(*metier, stock) for metier in metiers for stock in stocks}),
    ):
        for key, row in zip(table.keys, table.rows.tolist(), strict=True):
            if key not in known_keys:
                faults.add(
                    table.file,
                    row,
                    say("{names} is not in the fishery", names=key),
                    say("Spell the names as the catch table does"),
                )
    faults.raise_if_any()
    for table in (tables["stocks"], tables["targets"]):
        for name in sorted({key[-1] for key in table.keys} - set(stocks)):
            reading.warn(table.file, finding("stock_not_caught", name=name))
