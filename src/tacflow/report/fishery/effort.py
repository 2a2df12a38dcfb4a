"""Effort by stock with each fleet's choke, and the scenarios."""

import numpy as np

from tacflow.mixed.analysis import Analysis
from tacflow.mixed.effects import StockResult
from tacflow.report import style
from tacflow.report.blocks import Figure, Format, Section, Table
from tacflow.words import called, joined, plural, say
from tacflow.words.numbers import amount, fixed, percent

FLEETS_IN_A_FIGURE = 12
HIGHEST_UPTAKE = 3.0


def overshot(analysis: Analysis, scenario: str) -> list[str]:
    return [
        row.stock
        for row in analysis.scenario_stocks
        if row.scenario == scenario and row.basis != "relatives" and _uptake(row) > 1.005
    ]


def quoted(scenarios: list[str]) -> list[str]:
    return [say("“{scenario:name}”", scenario=name) for name in scenarios]


def _uptake(row: StockResult) -> float:
    return np.inf if row.target_f == 0 and row.f > 1e-9 else row.uptake


def by_stock(analysis: Analysis, colours: dict[str, str]) -> Section | None:
    if not (rows := analysis.effort_by_stock):
        return None
    fleets, chokes = list(dict.fromkeys(row.fleet for row in rows)), [row for row in rows if row.choke]
    short = sum(row.effort < row.recent_effort for row in chokes)
    conclusion = plural(
        "For {short} of {n} fleet, the first quota runs out below the recent effort.",
        "For {short} of {n} fleets, the first quota runs out below the recent effort.",
        n=len(fleets),
        short=short,
    )
    if chokes:
        stocks = sorted({row.stock for row in chokes})
        conclusion = joined([conclusion, say("The choke stocks are {stocks:and}.", stocks=stocks)])
    columns: dict[str, Format] = {
        say("Fleet"): str,
        say("Stock"): str,
        say("Effort"): amount,
        say("Recent effort"): amount,
        say("Chance of being the choke"): percent,
        say("Remark"): str,
    }
    cells = [
        (
            r.fleet,
            r.stock,
            r.effort,
            r.recent_effort,
            r.p_choke,
            say("choke") if r.choke else "" if r.binding else say("no quota binds"),
        )
        for r in rows
    ]
    caption = say("Effort by stock. The chances count only the uncertainty of stocks assessed in this run")
    return Section(
        say("Effort by stock"),
        conclusion,
        [
            *(
                _bars(analysis, fleets[first : first + FLEETS_IN_A_FIGURE], colours)
                for first in range(0, len(fleets), FLEETS_IN_A_FIGURE)
            ),
            Table(caption, columns, cells, [number for number, row in enumerate(rows) if row.choke]),
        ],
    )


def _bars(analysis: Analysis, fleets: list[str], colours: dict[str, str]) -> Figure:
    stocks = sorted({row.stock for row in analysis.effort_by_stock})
    grid = style.panels(
        fleets,
        say("Effort, in the unit of the effort table"),
        "",
        columns=4,
        height=0.7 + 0.14 * max(len(stocks), 8),
        sharey=True,
    )
    for axes, fleet in zip(grid, fleets, strict=True):
        own = [row for row in analysis.effort_by_stock if row.fleet == fleet]
        for row in own:
            at = stocks.index(row.stock)
            axes.barh(
                at, row.effort, color=colours[row.stock] if row.binding else "white", edgecolor=colours[row.stock]
            )
            if row.choke:
                axes.plot(
                    row.effort,
                    at,
                    "<",
                    color=style.INK,
                    markersize=8,
                    markeredgecolor="white",
                    clip_on=False,
                    zorder=5,
                    label=say("Choke"),
                )
        style.reference_line(axes, own[0].recent_effort, say("Recent effort"), vertical=True, limit=True)
        axes.locator_params("x", nbins=3)
        axes.grid(visible=False, axis="y")
    grid[0].set_yticks(range(len(stocks)), [style.shortened(stock, 20) for stock in stocks])
    grid[0].set_ylim(len(stocks) - 0.4, -0.6)
    return style.finish(
        grid,
        say(
            "The effort at which each fleet fills its share of each stock. Hollow bars are the recent effort, where no"
            " quota binds."
        ),
    )


def scenarios(analysis: Analysis, colours: dict[str, str], unit: str) -> Section | None:
    if not (rows := analysis.scenario_stocks):
        return None
    names, stocks = list(dict.fromkeys(row.scenario for row in rows)), list(dict.fromkeys(row.stock for row in rows))
    within = [name for name in names if not overshot(analysis, name)]
    conclusion = (
        say("Every target is kept under {scenarios:and}.", scenarios=quoted(within))
        if within
        else say("Every scenario exceeds some stock's target.")
    )
    grid = style.panels(
        [called(name) for name in names],
        say("Catch over advice, or F over its target"),
        "",
        columns=4 if len(names) > 5 else 5,
        height=0.7 + 0.15 * max(len(stocks), 8),
        sharey=True,
    )
    right = 1.04 * min(np.nanmax([1.0, *(_uptake(r) for r in rows if r.basis != "relatives")]), HIGHEST_UPTAKE)
    for axes, name in zip(grid, names, strict=True):
        for row in (row for row in rows if row.scenario == name and row.basis != "relatives"):
            uptake, at = _uptake(row), stocks.index(row.stock)
            if uptake >= 0:
                shown = min(uptake, HIGHEST_UPTAKE)
                axes.barh(at, min(shown, 1), color=colours[row.stock])
                axes.barh(
                    at,
                    abs(shown - 1),
                    left=min(shown, 1),
                    facecolor=style.INK if shown > 1 else "white",
                    edgecolor=style.GREY,
                    linewidth=0.6,
                    label=say("Overshoot") if shown > 1 else say("Unused"),
                )
                if uptake > HIGHEST_UPTAKE:
                    axes.plot(shown, at, ">", color=style.INK, markersize=9, clip_on=False)
        axes.set_xlim(0, right)
        axes.locator_params("x", nbins=4)
        style.as_percent(axes, "x")
        axes.grid(visible=False, axis="y")
    grid[0].set_yticks(range(len(stocks)), [style.shortened(stock, 20) for stock in stocks])
    grid[0].set_ylim(len(stocks) - 0.4, -0.6)
    efforts = {(row.fleet, row.scenario): row.effort for row in analysis.scenario_effort}
    bases = {"forecast": say("its forecast"), "F": "F", "relatives": say("its relatives")}
    forecast = [row for row in rows if row.basis == "forecast"]
    return Section(
        say("Scenarios"),
        conclusion,
        [
            style.finish(
                grid,
                say(
                    "Overshoot and unused quota in each scenario. An arrow is beyond the scale, or any catch against a"
                    " zero target. Stocks without a target have no bar."
                ),
            ),
            Table(
                say("Effort by fleet and scenario"),
                {say("Fleet"): str} | {f"{called(name)} ": amount for name in names},
                [(fleet, *(efforts[fleet, name] for name in names)) for fleet in dict.fromkeys(f for f, _ in efforts)],
            ),
            Table(
                say("The assessed stocks, each by its own forecast, in {unit}", unit=unit),
                {
                    say("Scenario"): str,
                    say("Stock"): str,
                    say("Catch"): amount,
                    say("Advice"): amount,
                    say("Overshoot"): _small,
                    say("Unused"): _small,
                    say("Next year's biomass"): amount,
                    "P(F > F_lim)": percent,
                    say("P(next B < B_lim)"): percent,
                },
                [
                    (
                        called(r.scenario),
                        r.stock,
                        r.catch,
                        r.advice,
                        r.overshoot,
                        r.unused,
                        r.next_biomass,
                        r.p_f_above_f_lim,
                        r.p_next_b_below_b_lim,
                    )
                    for r in forecast
                ],
                fold=len(forecast) > 20,
            ),
            Table(
                say("All stocks, in {unit}. One without F gets its last catch times its relatives' uptake", unit=unit),
                {
                    say("Scenario"): str,
                    say("Stock"): str,
                    say("From"): str,
                    "F": lambda f: fixed(f, 3),
                    say("Target"): lambda f: fixed(f, 3),
                    say("Uptake"): percent,
                    say("Catch"): amount,
                    say("Landings"): amount,
                    say("Quota"): amount,
                },
                [
                    (
                        called(r.scenario),
                        r.stock,
                        bases[r.basis],
                        r.f,
                        r.target_f,
                        r.uptake,
                        r.catch,
                        r.landings,
                        r.quota,
                    )
                    for r in rows
                ],
            ),
        ],
    )


def _small(value: float) -> str:
    return amount(round(value, 6), 2)
