"""Catch, landings and quota by fleet and métier."""

import math
from collections.abc import Sequence

from tacflow.mixed.analysis import Analysis
from tacflow.mixed.catches import FleetCatch
from tacflow.report import style
from tacflow.report.blocks import Block, Figure, Format, Group, Section, Table, Text
from tacflow.report.fishery.effort import quoted
from tacflow.words import called, joined, later, say
from tacflow.words.numbers import amount, percent

OPEN_UP_TO = 6  # stocks; the figures of more are folded away
FLEETS_IN_A_FIGURE = 30
OVER = 1.005
UPTAKE = later("Uptake is the catch, or the landings, over the quota. Rows over their quota stand out in the tables.")
SHARED_STOCK = later(
    "A fleet stops at its share of the target F. Of a stock assessed in this run, that takes a little more than its"
    " quota when the other fleets leave fish in the sea, and a little less when they overshoot."
)


def section(analysis: Analysis, colours: dict[str, str], unit: str) -> Section | None:
    if not (rows := analysis.fleet_totals):
        return None
    stocks, worst = sorted({row.stock for row in rows}), dict.fromkeys((row.scenario for row in rows), 0.0)
    for row in rows:
        worst[row.scenario] = max(worst[row.scenario], _uptake(row))
    closest = min(worst, key=lambda name: worst[name])
    if within := [name for name, uptake in worst.items() if uptake <= OVER]:
        conclusion = say("Every fleet stays within its quotas under {scenarios:and}.", scenarios=quoted(within))
    elif worst[closest] < math.inf:
        conclusion = say(
            "The fleets keep closest to their quotas under “{scenario:name}”, where the highest"
            " uptake is {uptake:percent}.",
            scenario=closest,
            uptake=worst[closest],
        )
    else:
        conclusion = say("In every scenario some fleet catches a stock for which its quota is zero.")
    groups = []
    for stock in stocks:
        totals, metiers = ([row for row in own if row.stock == stock] for own in (rows, analysis.fleet_catch))
        blocks: list[Block] = [
            _bars(totals, colours[stock], unit),
            _table(say("{stock} by fleet, in {unit}", stock=stock, unit=unit), totals, by_metier=False),
            _table(say("{stock} by métier, in {unit}", stock=stock, unit=unit), metiers, by_metier=True),
        ]
        groups.append(Group(stock, blocks, open=len(stocks) <= OPEN_UP_TO or stock == stocks[0]))
    forecast = any(row.basis == "forecast" for row in analysis.scenario_stocks)
    text = joined([say(UPTAKE), say(SHARED_STOCK) if forecast else ""])
    return Section(say("Catch by fleet"), conclusion, [Text(text), *groups])


def _uptake(row: FleetCatch) -> float:
    """Infinite against a quota of zero, and zero without a quota."""
    if row.quota == 0 and (row.landings if row.quota_on == "landings" else row.catch) > 0:
        return math.inf
    return row.uptake if row.quota > 0 else 0.0


def _bars(rows: Sequence[FleetCatch], colour: str, unit: str) -> Figure:
    """One stock, with its largest fleets first."""
    names, stock = list(dict.fromkeys(row.scenario for row in rows)), rows[0].stock
    every = list(dict.fromkeys(row.fleet for row in sorted(rows, key=lambda row: -row.catch)))
    fleets = every[:FLEETS_IN_A_FIGURE]
    columns, height = 4 if len(names) > 5 else 5, 0.6 + 0.16 * max(len(fleets), 3)
    titles = [called(name) for name in names]
    grid = style.panels(titles, say("Catch ({unit})", unit=unit), "", columns=columns, height=height, sharex=True)
    for number, (axes, name) in enumerate(zip(grid, names, strict=True)):
        own = [row for row in rows if row.scenario == name and row.fleet in fleets]
        at, landings = [fleets.index(row.fleet) for row in own], [row.landings for row in own]
        axes.hlines(at, 0, landings, color=colour, linewidth=7, label=say("Landings"))
        axes.hlines(at, landings, [row.catch for row in own], color=style.PALE, linewidth=7, label=say("Discards"))
        if any(row.quota >= 0 for row in own):
            quotas, label = [row.quota for row in own], _quota(own[0])
            axes.plot(quotas, at, "|", color=style.INK, markersize=10, markeredgewidth=1.5, clip_on=False, label=label)
        named = [] if number % columns else [style.shortened(fleet, 22) for fleet in fleets]
        axes.set_yticks(range(len(named)), named)
        axes.set_ylim(len(fleets) - 0.4, -0.6)
        axes.tick_params(labelbottom=True)
        axes.locator_params("x", nbins=3)
        axes.grid(visible=False, axis="y")
    grid[0].set_xlim(left=0)
    caption = say("Landings and discards of {stock} by each fleet, in each scenario.", stock=stock)
    if fleets != every:
        caption = say(
            "Landings and discards of {stock} by the {count} fleets that catch most, in each scenario.",
            stock=stock,
            count=len(fleets),
        )
    return style.finish(grid, caption)


def _quota(row: FleetCatch) -> str:
    return say("Quota, on landings") if row.quota_on == "landings" else say("Quota, on catch")


def _table(caption: str, rows: Sequence[FleetCatch], *, by_metier: bool) -> Table:
    names: dict[str, Format] = dict.fromkeys([say("Scenario"), say("Fleet"), *[say("Métier")] * by_metier], str)
    amounts: dict[str, Format] = dict.fromkeys(
        [say("Landings"), say("Discards"), say("Catch"), _quota(rows[0])], amount
    )
    return Table(
        caption,
        names | amounts | {say("Uptake"): percent},
        [
            (called(r.scenario), r.fleet, *[r.metier] * by_metier, r.landings, r.discards, r.catch, r.quota, r.uptake)
            for r in rows
        ],
        [number for number, row in enumerate(rows) if _uptake(row) > OVER],
        fold=True,
    )
