"""One look for all figures. Labels are drawn as typed: never as mathematics or markup."""

import io
import math
import re
import textwrap
import warnings
from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure as Canvas

from tacflow.numerics.arrays import Floats
from tacflow.report.blocks import Figure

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
    axes = Canvas(figsize=(9.6 if wide else 4.8, height), layout="constrained").subplots()
    axes.set(xlabel=shortened(x, 70), ylabel=textwrap.fill(shortened(y, 80), 42))
    if x == "Year":
        whole_numbers(axes)
    return axes


def panels(
    titles: Sequence[str], x: str, y: str, *, columns: int = 3, height: float = 2.3, **shared: Any
) -> list[Axes]:
    """Small plots in a grid, with one label for each axis."""
    columns = min(columns, len(titles))
    rows = math.ceil(len(titles) / columns)
    canvas = Canvas(
        figsize=(9.6 if columns > 1 else 4.8, max(height * rows + 0.4, 3.2 if columns == 1 else 0)),
        layout="constrained",
    )
    grid = list(canvas.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in grid[len(titles) :]:
        spare.remove()
    for axes, title in zip(grid, titles, strict=False):
        axes.set_title(shortened(title, 110 // max(columns, 2)))
        if x == "Year":
            whole_numbers(axes, 5)
    canvas.supxlabel(x, fontsize=8.5)
    canvas.supylabel(y, fontsize=8.5)
    return grid[: len(titles)]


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
        axis.set_major_formatter(lambda value, _: f"{value:,.0f}" if 100 <= value < 1e8 else f"{value:.3g}")
        axis.set_minor_locator(ticker.NullLocator())


def as_percent(axes: Axes, which: str = "y") -> None:
    getattr(axes, f"{which}axis").set_major_formatter(lambda value, _: f"{100 * value:.3g}%")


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
    """The figure as inline SVG, with one legend for everything that has a label."""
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
        texts = [shortened(label, 40) for label in labels]
        fit = (130 if wide else 66) // (max(map(len, texts)) + 7)
        place = "outside upper center" if canvas.get_supxlabel() else "outside lower center"
        canvas.legend(list(labels.values()), texts, loc=place, ncols=max(min(len(texts), fit), 1), columnspacing=1.2)
    for one in every:
        if from_zero:
            one.set_ylim(bottom=0)
        for axis in (one.xaxis, one.yaxis):
            if axis.get_scale() == "linear" and 1e4 <= max(axis.get_view_interval()) < 1e9:
                axis.set_major_formatter("{x:,.0f}")
                one.locator_params("x" if axis is one.xaxis else "y", nbins=4 if axis is one.xaxis else 6)
    out = io.StringIO()
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # glyphs that only the reader's browser has
        FigureCanvasSVG(canvas).print_svg(out, metadata={"Date": None, "Creator": None, "Format": None, "Type": None})
    svg = out.getvalue()
    svg = re.sub(r'(?<=<g) id="[^"]*"|<style.*?</style>', "", svg[svg.index("<svg") :], flags=re.DOTALL)
    svg = re.sub(r' (width|height)="[\d.]+pt"| xmlns(:xlink)?="[^"]*"', "", svg, count=4)
    svg = re.sub(r"<(?:path|use)\b[^>]*>", lambda tag: re.sub(r"(\d\.\d\d)\d+", r"\1", " ".join(tag[0].split())), svg)
    return Figure(re.sub(r">\s+<", "><", svg), caption, wide)


def shortened(text: str, most: int) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= most else text[: most - 1] + "…"
