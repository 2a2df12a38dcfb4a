"""The equilibrium of several fleets."""

from dataclasses import astuple

import numpy as np

from tacflow.mixed.analysis import Analysis
from tacflow.mixed.equilibrium import ALL, LongRun
from tacflow.report import style
from tacflow.report.blocks import Figure, Section, Table
from tacflow.words import joined, say
from tacflow.words.numbers import amount, fixed, percent

MOST_FLEETS = 8


def section(analysis: Analysis, colours: dict[str, str], unit: str) -> Section | None:
    if not analysis.scenario_effort:
        return None
    if not (rows := analysis.equilibrium):
        return Section(
            say("The long run"),
            say(
                "There is no equilibrium analysis, since no stock is assessed in this run or has a life history under"
                " `biology`."
            ),
        )
    stocks, overall = sorted({row.stock for row in rows}), [row for row in rows if row.change == ALL]
    levels = sorted({row.level for row in overall})
    value = [sum(row.value for row in overall if row.level == level) for level in levels]
    conclusion = say("The analysis covers {stocks:and}.", stocks=stocks)
    if np.nanmax(value, initial=0) > 0:
        best = levels[int(np.nanargmax(value))]
        peak = say("Their long-run value is greatest at {times:.1f} times the recent effort.", times=best)
        if best == levels[-1]:
            peak = say(
                "Their long-run value is greatest at {times:.1f} times the recent effort, the most that was tried.",
                times=best,
            )
        conclusion = joined([conclusion, peak])
    grid = style.panels(
        [say("Landings ({unit})", unit=unit), say("Value (landings × price)"), say("Spawners per recruit / unfished")],
        say("Effort of all fleets / recent effort"),
        say("At equilibrium"),
    )
    for axes, name in zip(grid, ("landings", "value", "spawners_per_recruit"), strict=True):
        for stock in stocks:
            axes.plot(
                levels, [getattr(row, name) for row in overall if row.stock == stock], color=colours[stock], label=stock
            )
    grid[1].plot(levels, value, color=style.INK, label=say("Total"))
    return Section(
        say("The long run"),
        conclusion,
        [
            style.finish(
                grid,
                say("Each stock as all effort changes together. A production model has no spawners per recruit."),
                from_zero=True,
            ),
            _moves(analysis, rows, colours, "value", say("Value (landings × price)")),
            _moves(analysis, rows, colours, "spawners_per_recruit", say("Spawners per recruit / unfished")),
            Table(
                say("The equilibrium at each level"),
                {
                    say("Change"): str,
                    say("Level"): fixed,
                    say("Stock"): str,
                    "F": amount,
                    say("Landings"): amount,
                    say("Discards"): amount,
                    say("Value"): amount,
                    say("Biomass"): amount,
                    say("Spawners per recruit"): percent,
                },
                [(say("all fleets") if row.change == ALL else row.change, *astuple(row)[1:]) for row in rows],
                fold=True,
            ),
        ],
    )


def _moves(analysis: Analysis, rows: list[LongRun], colours: dict[str, str], name: str, label: str) -> Figure | None:
    recent = {
        row.fleet: row.recent_effort for row in analysis.effort_by_stock if any(one.change == row.fleet for one in rows)
    }
    fleets = sorted(recent, key=lambda fleet: -recent[fleet])[:MOST_FLEETS]
    if not fleets or not any(np.isfinite(getattr(row, name)) for row in rows):
        return None
    grid = style.panels(fleets, say("The fleet's share of all effort"), label, columns=4, sharey=True)
    for axes, fleet in zip(grid, fleets, strict=True):
        for stock in sorted({row.stock for row in rows}):
            own = [row for row in rows if (row.change, row.stock) == (fleet, stock)]
            axes.plot(
                [row.level for row in own], [getattr(row, name) for row in own], color=colours[stock], label=stock
            )
        style.reference_line(axes, recent[fleet] / sum(recent.values()), say("Recent share"), vertical=True)
        style.as_percent(axes, "x")
    return style.finish(
        grid,
        say("{quantity}, as effort moves to or from one fleet and the total stays as it is.", quantity=label),
        from_zero=True,
    )
