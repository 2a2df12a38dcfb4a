"""The data and the first look at them."""

from collections.abc import Sequence
from dataclasses import astuple

import numpy as np

from tacflow.data.stock import Note
from tacflow.numerics.arrays import ignoring_nan
from tacflow.prepare.first_look import AgeLook
from tacflow.prepare.overview import ends
from tacflow.report import style
from tacflow.report.blocks import Block, Figure, Format, Group, Section, Table
from tacflow.report.formats import amount, counted, fixed, listed, percent, whole
from tacflow.report.results import Results

KINDS = {"left_out": "Left out", "assumed": "Assumed", "warning": "Warning", "serious": "Serious"}
MOST_PANELS = 18


def section(results: Results) -> Section:
    data, look = results.data, results.look
    names = list(dict.fromkeys(data.series[column].name for column in data.columns("index")))
    classes = [one.model_class.replace("_", "-") for one in look.support if one.supported]
    catch = (
        f"The catch runs from {data.first_year} to {data.last_year}"
        if np.isfinite(data.catch).any()
        else "There is no catch"
    )
    conclusion = f"{catch}, with {len(names) or 'no'} {'index' if len(names) < 2 else 'indices'}. "
    conclusion += (
        f"These data support {listed(classes)} models." if classes else "These data support no class of model."
    )
    omitted = sum(note.kind == "left_out" for note in data.notes)
    conclusion += (
        f" What was left out is listed below, in {counted(omitted, 'note')}." if omitted else " No value was left out."
    )
    totals = [column for column, series in enumerate(data.series) if not series.part]
    return Section(
        "Data",
        conclusion,
        [
            _series(results),
            _ends(results),
            Table(
                "What the data support",
                {"Model class": str, "Supported": str, "Why": str},
                [(one.model_class, "yes" if one.supported else "no", one.reason) for one in look.support],
            ),
            notes_table(data.notes),
            Table(
                "Yearly data",
                {"Year": whole} | {f"{data.series[c].name}{' ' * c}": lambda x: amount(x, 4) for c in totals},
                np.column_stack([data.years, data.values[:, totals]]).tolist(),
                fold=True,
            ),
            Group("First look at the ages", _ages(results, look.ages), open=True) if look.ages else None,
        ],
    )


def notes_table(notes: Sequence[Note]) -> Table:
    rows = [
        (KINDS[note.kind], note.file, note.row, note.text)
        for note in sorted(notes, key=lambda note: note.kind == "left_out")
    ]
    return Table(
        "Values left out, assumptions and doubts", {"Kind": str, "File": str, "Row": whole, "What and why": str}, rows
    )


def _ends(results: Results) -> Table:
    def value(number: float) -> str:
        return f"{float(f'{number:.6g}'):,.12g}"

    columns: dict[str, Format] = {"Series": str, "File": str, "Header": str, "First year": whole, "First value": value}
    return Table(
        "The first and last value of each series, and where it was read",
        columns | {"Last year": whole, "Last value": value, "Values with a CV": whole},
        [astuple(one) for one in ends(results.data)],
    )


def _series(results: Results) -> Figure | None:
    data = results.data
    shown = [
        column
        for column, series in enumerate(data.series)
        if series.kind != "catch_at_age" and np.isfinite(data.values[:, column]).any()
    ]
    sources = list(dict.fromkeys((data.series[column].kind, data.series[column].name) for column in shown))[
        :MOST_PANELS
    ]
    if not sources:
        return None
    grid = style.panels([name for _, name in sources], "Year", "Value, in the series' own unit")
    for axes, source in zip(grid, sources, strict=True):
        columns = [column for column in shown if (data.series[column].kind, data.series[column].name) == source]
        for column, shade in zip(columns, np.linspace(0.1, 0.75, len(columns)), strict=True):
            values = data.values[:, column]
            axes.plot(
                data.years,
                values if len(columns) == 1 else np.where(values > 0, values, np.nan),
                "o-",
                color=str(shade),
                linewidth=0.9,
                markersize=2.5,
            )
        if len(columns) > 1 and (data.values[:, columns] > 0).any():
            style.log_scale(axes, "y")
        else:
            axes.set_ylim(0, 1.08 * np.nanmax(data.values[:, columns], initial=1e-12))
    several = any(data.series[column].part for column in shown)
    return style.finish(
        grid,
        "The series as read."
        + several * " Ages and stages are on a log scale, from the youngest (dark) to the oldest (pale).",
    )


def _ages(results: Results, look: AgeLook) -> list[Block]:
    data, biology, split = results.data, results.data.biology, look.separability
    assert biology
    years, ages, catch = data.years[:-1], biology.ages, data.values[:-1, data.columns("catch_at_age")]
    numbers = style.plot("Year", "Age (years)")
    relative = np.nan_to_num(catch / np.fmax(ignoring_nan(np.nanmean, catch, axis=0), 1e-300))
    style.bubbles(numbers, years[:, None], ages, relative, relative.max())
    remainder = style.plot("Year", "Age (years)")
    sizes = np.nan_to_num(split.remainder)
    style.bubbles(remainder, years[: len(sizes), None], ages[: sizes.shape[1]], sizes, max(np.abs(sizes).max(), 1.0))
    for axes in (numbers, remainder):
        style.whole_numbers(axes, 10, "y")

    bounds, inside = style.plot("Year", results.label("fbar")), biology.in_fbar > 0
    bounds.plot(years, look.f[:, inside].mean(axis=1), color=style.INK, label="Pope's analysis")
    bounds.plot(
        years,
        ignoring_nan(np.nanmean, look.most_f[:, inside], axis=1),
        "--",
        color=style.GREY,
        label="Derzhavin's upper bound",
    )
    products = style.plot("Year", "Catch / sum of numbers × weight")
    products.plot(years, look.catch_over_products, "o", color=style.INK)
    products.set_ylim(0, max(1.5, 1.1 * np.nanmax(look.catch_over_products, initial=0)))

    life = style.panels(
        ["Weight (catch per unit of numbers)", "Share mature", "M (per year)"], "Age (years)", "Mean over the years"
    )
    fine, curves = np.linspace(ages[0], ages[-1], 60), (look.weight, look.maturity, None)
    for axes, schedule, curve in zip(
        life, (biology.schedules.stock_weight, biology.schedules.maturity, biology.schedules.m), curves, strict=True
    ):
        axes.plot(ages, schedule.mean(axis=0), "o", color=style.INK)
        style.whole_numbers(axes)
        if curve:
            axes.plot(fine, curve.at(fine), color=style.GREY)
    fits = "; ".join(
        ", ".join(f"{key} = {amount(value)}" for key, value in vars(curve).items()) for curve in curves if curve
    )
    verdict = (
        "F is close to separable"
        if split.remainder_sd < 0.35
        else "F is not well separable; consider selectivity blocks"
    )
    return [
        style.finish(
            numbers, "Catch in numbers, relative to each age's mean. Strong year classes run up to the right."
        ),
        style.finish(
            remainder,
            "What is left of ln F after age and year effects (filled: positive). Its s.d. is"
            f" {fixed(split.remainder_sd)}, {percent(split.remainder_share)} of the variance: {verdict}.",
        ),
        style.finish(
            bounds,
            "Mean F from the catches alone. Pope's last years rest on a guess, and Derzhavin's bound loosens towards"
            " them.",
            from_zero=True,
        ),
        style.finish(
            products,
            "The sum-of-products check. It is 1 where the weights are right, and by definition where no total catch was"
            " given.",
        ),
        style.finish(life, "Life history" + (f", with fitted curves: {fits}." if fits else "."), from_zero=True),
    ]
