"""The two-species model."""

from itertools import cycle

import numpy as np

from tacflow.mixed.pair import PairModel
from tacflow.report import style
from tacflow.report.blocks import Figure, Format, Section, Table, Text
from tacflow.words import called, say
from tacflow.words.numbers import amount, percent

MARKERS, SHADES = "*osD^vPX<>", [style.INK, *style.PALETTE]
HIGHEST_PATH = 3  # times the highest index, beyond which a path leaves the figure


def section(pair: PairModel | None, colours: dict[str, str]) -> Section | None:
    if not pair:
        return None
    first, second = pair.series.species
    yes = {True: say("yes"), False: say("no")}
    states = [
        (
            called(s.name),
            *s.f,
            *(s.u if (s.u > 0).all() else (None, None)),
            yes[s.persist],
            s.p_persist,
            yes[s.stable_under_constant_catch],
        )
        for s in pair.states
    ]
    columns: dict[str, Format] = {
        say("Fishing"): str,
        say("F of {species}", species=first): amount,
        say("F of {species}", species=second): amount,
        say("Index of {species}", species=first): amount,
        say("Index of {species}", species=second): amount,
        say("Both persist, stable under constant effort"): str,
        say("Chance that they do"): percent,
        say("Stable under constant catch"): str,
    }
    explained = [
        say("{share:percent} for {species}", share=share, species=name)
        for name, share in zip(pair.series.species, pair.explained, strict=True)
    ]
    return Section(
        say("Two interacting species"),
        pair.verdict,
        [
            Text(
                say(
                    "The regressions explain {shares:and} of the smoothed growth rates. Noise in an index passes for"
                    " density dependence, and enters effort too where that is catch over index, so b and q are biased"
                    " where the index is noisy.",
                    shares=explained,
                )
            ),
            _paths(pair),
            _phases(pair, colours),
            _region(pair),
            Table(
                say("Coefficients, with 95% intervals. A positive c means that the other species holds this one back"),
                {
                    say("Species"): str,
                    say("Term"): str,
                    say("Estimate"): amount,
                    say("Standard error"): lambda x: amount(x, 2),
                    say("Lower"): lambda x: amount(x, 2),
                    say("Upper"): lambda x: amount(x, 2),
                },
                [tuple(vars(one).values()) for one in pair.coefficients],
            ),
            Table(say("Equilibria under the recent fishing and under each scenario"), columns, states),
        ],
    )


def _paths(pair: PairModel) -> Figure:
    series, drawn = pair.series, [pair.past, *pair.onward]
    grid = style.panels(series.species, say("Year"), say("Index"), columns=2, height=3.2)
    for i, axes in enumerate(grid):
        axes.plot(series.years, series.index[:, i], "o", color=style.GREY, label=say("Data"))
        axes.plot(pair.past.years, pair.past.index[:, i], color=style.INK, label=say("The model"))
        for path, marker, colour in zip(pair.onward, cycle(MARKERS), cycle(SHADES), strict=False):
            axes.plot(
                path.years,
                path.index[:, i],
                color=colour,
                linewidth=0.7,
                marker=marker,
                markersize=9 if marker == "*" else 4.5,
                markevery=[-1],
                label=called(path.name),
            )
        axes.axvline(series.years[-1], color=style.GREY, linewidth=0.8, linestyle=":")
        highest = max(np.nanmax(path.index[:, i]) for path in drawn)
        axes.set_ylim(0, 1.05 * np.clip(highest, series.index[:, i].max(), HIGHEST_PATH * series.index[:, i].max()))
    errors = [
        say("{error:fixed} for {species}", error=error, species=name)
        for name, error in zip(series.species, pair.past_error, strict=True)
    ]
    past = (
        say("Its root mean square error on logs is {errors:and}.", errors=errors)
        if np.isfinite(pair.past_error).all()
        else say("It runs away from the data, and is not to be relied on.")
    )
    return style.finish(
        grid,
        say(
            "The model's simulated path from the indices of {first}, given only the efforts. {fit} The onward paths"
            " start from the indices of {last}, each with its effort held constant.",
            first=series.years[0],
            fit=past,
            last=series.years[-1],
        ),
    )


def _phases(pair: PairModel, colours: dict[str, str]) -> Figure:
    series = pair.series
    axes = style.plot(*(say("Index of {species}", species=name) for name in series.species), height=4)
    style.track(axes, series.index[:, 0], series.index[:, 1], series.years, style.GREY, say("Data"))
    axes.plot(*pair.past.index.T, color=style.INK, linewidth=0.9, label=say("The model's path"))
    top = 1.15 * series.index.max(axis=0)
    x, y = np.meshgrid(*(np.linspace(0, end, 40) for end in top))
    for i, name in enumerate(series.species):
        a, b, c, q = (one.estimate for one in pair.coefficients if one.species == name)
        growth = a - b * (x, y)[i] - c * (x, y)[1 - i] - q * series.effort[-3:, i].mean()
        if growth.min() < 0 < growth.max():
            axes.contour(x, y, growth, [0], colors=colours[name])
            axes.plot([], [], color=colours[name], label=say("{species} steady", species=name))
    axes.set(xlim=(0, top[0]), ylim=(0, top[1]))
    return style.finish(
        axes,
        say(
            "Phase diagram. Each species is steady along its line under the recent effort, and both where the"
            " lines cross."
        ),
    )


def _region(pair: PairModel) -> Figure | Text:
    if not pair.states:
        return Text(
            say(
                "The fitted effect of fishing is not negative for both species, so there is no region of F to draw."
                " Give `q` if it is known."
            )
        )
    if not pair.region.any():
        return Text(say("The fitted model has no stable equilibrium with both species at any F near the recent ones."))
    axes = style.plot(*(say("F of {species} (per year)", species=name) for name in pair.series.species), height=4)
    axes.contourf(*pair.axes, pair.region.T.astype(float), [0.5, 1.5], colors=["#d8efe7"])
    lines = axes.contour(*pair.axes, pair.total_yield.T, 6, colors=style.GREY, linewidths=0.7)
    axes.clabel(lines, fmt=amount, fontsize=7)
    for state, marker, colour in zip(pair.states, cycle(MARKERS), cycle(SHADES), strict=False):
        axes.plot(
            *state.f,
            marker,
            color=colour,
            markerfacecolor=colour if state.persist else "white",
            markersize=10 if marker == "*" else 5,
            label=called(state.name),
            clip_on=False,
        )
    return style.finish(
        axes,
        say(
            "The region where both species persist (shaded), with isolines of their total yield. Hollow marks lie"
            " outside it."
        ),
    )
