"""One look for all figures. Labels are drawn as typed: never as mathematics or markup."""

import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from itertools import cycle, pairwise
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas

from tacflow.numerics.arrays import Floats
from tacflow.report.blocks import Figure
from tacflow.report.drawing import WIDE
from tacflow.words import say
from tacflow.words.numbers import amount, change, marked

# Okabe and Ito's colours, and then Tol's muted ones; both sets stay distinct to colour-blind readers.
PALETTE = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#882255", "#999933", "#44AA99"]
INK, GREY, PALE = "#222222", "#777777", "#c9ced3"
POSITIVE, NEGATIVE = "#333333", "#ffffff"
mpl.rcParams.update(
    {
        "text.parse_math": False,
        "svg.fonttype": "none",
        "svg.hashsalt": "tacflow",
        "font.size": 8.5,
        "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
        "axes.titlesize": 9,
        "axes.titley": 1.0,
        "legend.fontsize": 7.5,
        "legend.frameon": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.edgecolor": GREY,
        "axes.grid": True,
        "axes.axisbelow": True,
        "grid.color": "#ececec",
        "grid.linewidth": 0.6,
        "lines.linewidth": 1.5,
        "lines.markersize": 3.5,
        "axes.formatter.useoffset": False,
        "axes.formatter.limits": (-5, 9),
    }
)


def colours(names: Iterable[str]) -> dict[str, str]:
    return dict(zip(sorted(names), cycle(PALETTE), strict=False))


def plot(x: str, y: str, *, height: float = 3.2, wide: bool = False) -> Axes:
    axes = Canvas(figsize=(WIDE if wide else 4.8, height), layout="constrained").subplots()
    axes.set(xlabel=shortened(x, 70), ylabel=textwrap.fill(shortened(y, 80), 42))
    if x == say("Year"):
        whole_numbers(axes)
    return axes


def panels(
    titles: Sequence[str], x: str, y: str, *, columns: int = 3, height: float = 2.3, **shared: Any
) -> list[Axes]:
    """Small plots in a grid, with one label for each axis."""
    rows = math.ceil(len(titles) / columns)
    columns = math.ceil(len(titles) / rows)
    size = (WIDE if columns > 1 else 4.8, max(height * rows + 0.4, 3.2 if columns == 1 else 0))
    canvas, last = Canvas(figsize=size, layout="constrained"), len(titles) - (rows - 1) * columns
    cells, grid = canvas.add_gridspec(rows, math.lcm(columns, last)), []
    for row, count in enumerate([columns] * (rows - 1) + [last]):  # those of a shorter last row are wider
        width = cells.ncols // count
        grid += [canvas.add_subplot(cells[row, k * width : (k + 1) * width]) for k in range(count)]
    for name in ("x", "y"):
        for axes in grid[1:] if shared.get(f"share{name}") else []:
            getattr(axes, f"share{name}")(grid[0])
            inner = grid.index(axes) % columns if name == "y" else grid.index(axes) < len(grid) - last
            axes.tick_params(name, label1On=not inner)
    for axes, title in zip(grid, titles, strict=True):
        axes.set_title(shortened(title, 110 // max(columns, 2)))
        if x == say("Year"):
            whole_numbers(axes, 5)
    canvas.supxlabel(x, fontsize=8.5)
    canvas.supylabel(y, fontsize=8.5)
    return grid


def whole_numbers(axes: Axes, most: int = 7, which: str = "x") -> None:
    getattr(axes, f"{which}axis").set_major_locator(
        ticker.MaxNLocator(most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    )


def log_scale(axes: Axes, which: str) -> None:
    """Call it after drawing. Ticks are plain numbers."""
    for name in which:
        getattr(axes, f"set_{name}scale")("log")
        axis, (low, high) = getattr(axes, f"{name}axis"), getattr(axes, f"get_{name}lim")()
        if high / low < 5:
            axis.set_major_locator(ticker.MaxNLocator(5))
        else:
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high / low < 100 else (1,), numticks=7))
        axis.set_major_formatter(lambda x, _: marked(f"{x:,.0f}" if 100 <= x < 1e8 else f"{x:.3g}"))
        axis.set_minor_locator(ticker.NullLocator())


def as_percent(axes: Axes, which: str = "y") -> None:
    getattr(axes, f"{which}axis").set_major_formatter(lambda value, _: marked(f"{100 * value:.3g}%"))


def band(axes: Axes, series: Floats, colour: str, label: str | None = None, *, shade: bool = True) -> None:
    """A line with its interval, from rows of x, y, lower and upper."""
    x = series[0]
    alone = np.isfinite(series[1]).sum() == 1  # as in an assessment made elsewhere
    axes.plot(x, series[1], color=colour, label=label, marker="o" if alone else "")
    if alone:
        x, series = x[np.isfinite(series[1])] + [-0.2, 0.2], series[:, np.isfinite(series[1])]
        axes.update_datalim([(x[0] - 2, 0), (x[1] + 2, 0)], updatey=False)
    if shade:
        axes.fill_between(x, series[2], series[3], color=colour, alpha=0.17, linewidth=0)


def reference_line(axes: Axes, value: float, label: str, *, vertical: bool = False, limit: bool = False) -> None:
    (axes.axvline if vertical else axes.axhline)(
        value, color=INK, linewidth=0.9, linestyle="--" if limit else ":", label=label or None
    )


def track(axes: Axes, x: Floats, y: Floats, years: np.ndarray, colour: str, label: str | None = None) -> None:
    """A path through time, with its first and last years named."""
    known = np.flatnonzero(np.isfinite(x + y))
    axes.plot(x, y, "o-", color=colour, linewidth=0.7, markersize=2.5, label=label)
    for at in known[[0, -1]] if known.size else []:
        axes.plot(x[at], y[at], "o", color=colour, markersize=7, markerfacecolor=colour if at == known[-1] else "white")
        offset = (5, 5 if at == known[-1] else -11)
        axes.annotate(f"{years[at]:.0f}", (x[at], y[at]), xytext=offset, textcoords="offset points")


def waterfall(y: str, first: float, steps: Sequence[tuple[str, float]], ends: Sequence[str], caption: str) -> Figure:
    """Each step has a name and the value that it leads to. `ends` name the first value and the last."""
    axes, values = plot("", y, height=2.4, wide=True), [first, *(value for _, value in steps)]
    bars = [(0.0, first), *pairwise(values), (0.0, values[-1])]
    for at, (before, after) in enumerate(bars):
        is_end = at in (0, len(bars) - 1)
        colour = (INK if at else PALE) if is_end else PALETTE[int(after < before)]
        axes.bar(at, abs(after - before), bottom=min(before, after), color=colour, width=0.7)
        text = amount(after) if is_end else change(after / before - 1) if before > 0 else f"+{amount(after)}"
        axes.annotate(text, (at, max(before, after)), (0, 2), textcoords="offset points", ha="center")
        if at < len(bars) - 1:
            axes.plot([at - 0.35, at + 0.65], [after] * 2, color=GREY, linewidth=0.6)
    names = [ends[0], *(name for name, _ in steps), ends[1]]
    axes.set_xticks(
        range(len(names)), [textwrap.fill(name, 125 // len(names), break_long_words=False) for name in names]
    )
    axes.set_ylim(0, 1.15 * max(values) or 1.0)
    axes.grid(visible=False, axis="x")
    return finish(axes, caption)


def bubbles(axes: Axes, x: Any, y: Any, size: Floats, largest: float, area: float = 70) -> None:
    """Areas in proportion to |size|: filled where it is positive, open where it is negative."""
    for own, face in ((size > 0, POSITIVE), (size < 0, NEGATIVE)):
        across, up = (np.broadcast_to(axis, size.shape)[own] for axis in (x, y))
        axes.scatter(
            across,
            up,
            s=area * np.abs(size[own]) / largest,
            facecolor=face,
            edgecolor=POSITIVE,
            linewidth=0.4,
            alpha=0.75,
        )
    axes.grid(visible=False)


def finish(axes: Axes | Sequence[Axes], caption: str, *, from_zero: bool = False) -> Figure:
    """The figure, with one legend for everything that has a label."""
    every = [axes] if isinstance(axes, Axes) else axes
    canvas: Any = every[0].figure
    wide = canvas.get_figwidth() > 6
    artists: list[Any] = [
        artist for one in every for artist in [*one.lines, *one.collections, *one.patches, *one.containers]
    ]
    labels = {
        str(a.get_label()): a
        for a in artists
        if a.get_label() and not re.match(r"_(child|nolegend|container)", str(a.get_label()))
    }
    if labels:
        texts = [shortened(label, 52) for label in labels]
        fit = _legend_columns(list(map(len, texts)), 150 if wide else 74)
        place = "outside upper center" if canvas.get_supxlabel() else "outside lower center"
        canvas.legend(list(labels.values()), texts, loc=place, ncols=fit, columnspacing=1.2)
    for one in every if from_zero else []:
        one.set_ylim(bottom=0)
    for one in canvas.axes:
        for axis in (one.xaxis, one.yaxis):
            _mark_numbers(axis)
    return Figure(canvas, caption, wide)


def _legend_columns(lengths: list[int], room: int) -> int:
    """The most that fit into this many letters."""
    widths = (sum(part.max() + 8 for part in np.array_split(lengths, k)) for k in range(1, len(lengths) + 1))
    return max(k for k, width in enumerate(widths, 1) if k == 1 or width <= room)


class _Marked(ticker.ScalarFormatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return marked(super().__call__(x, pos))


def _mark_numbers(axis: Any) -> None:
    """With the language's decimal mark, and thousands marked in numbers too large to be years."""
    if axis.get_scale() == "linear" and 1e4 <= max(axis.get_view_interval()) < 1e9:
        axis.set_major_formatter(lambda x, _: marked(f"{x:,.0f}"))
        axis.axes.locator_params(axis.axis_name, nbins=4 if axis.axis_name == "x" else 6)
    elif type(axis.get_major_formatter()) is ticker.ScalarFormatter:
        axis.set_major_formatter(_Marked())


def shortened(text: str, most: int) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= most else text[: most - 1] + "…"
