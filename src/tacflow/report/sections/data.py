"""The data and the first look at them."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from tacflow.data.stock import Note, StockData
from tacflow.numerics.arrays import NAN, Floats, ignoring_nan
from tacflow.prepare.first_look import AgeLook
from tacflow.prepare.overview import ends
from tacflow.report import style
from tacflow.report.blocks import Block, Figure, Format, Group, Section, Table
from tacflow.report.results import Results, yes_or_no
from tacflow.words import called, later, plural, say, term
from tacflow.words.numbers import amount, marked, whole

KINDS = {
    "left_out": later("Left out"),
    "assumed": later("Assumed"),
    "warning": later("Warning"),
    "serious": later("Serious"),
}
MOST_PANELS = 18


def section(results: Results) -> Section:
    data, look = results.data, results.look
    names = list(dict.fromkeys(data.series[column].name for column in data.columns("index")))
    classes = [f"class_{one.model_class}" for one in look.support if one.supported]
    omitted = sum(note.kind == "left_out" for note in data.notes)
    conclusion = [
        say("The catch runs from {first} to {last}.", first=data.first_year, last=data.last_year)
        if np.isfinite(data.catch).any()
        else say("There is no catch."),
        plural("There is {n} index.", "There are {n} indices.", n=len(names)) if names else say("There is no index."),
        say("These data support these classes of model: {classes:term}.", classes=classes)
        if classes
        else say("These data support no class of model."),
        plural(
            "What was left out is listed below, in {n} note.",
            "What was left out is listed below, in {n} notes.",
            n=omitted,
        )
        if omitted
        else say("No value was left out."),
    ]
    return Section(
        say("Data"),
        " ".join(conclusion),
        [
            _series(results),
            _ends(results),
            Table(
                say("What the data support"),
                {say("Model class"): str, say("Supported"): str, say("Why"): str},
                [(term(f"class_{one.model_class}"), yes_or_no(one.supported), one.reason) for one in look.support],
            ),
            notes_table(data.notes),
            _extras(results),
            _yearly(results),
            Group(say("First look at the ages"), _ages(results, look.ages), open=True) if look.ages else None,
        ],
    )


def _beside_the_series(data: StockData) -> dict[str, Floats]:
    """The parts of the catch and the covariate, on the data's years."""
    found: dict[str, Floats] = {}
    if data.has_discards:
        found |= {say("Landings"): np.r_[data.landings, NAN], say("Discards"): np.r_[data.discards, NAN]}
    if own := data.environment:
        given = dict(zip(own.years.tolist(), own.values.tolist(), strict=True))
        found[called(own.name) + " "] = np.array([given.get(year, NAN) for year in data.years.tolist()])
    return found


def _extras(results: Results) -> Figure | None:
    if not (shown := _beside_the_series(results.data)):
        return None
    grid = style.panels(list(shown), say("Year"), say("Value, in the series' own unit"))
    for axes, values in zip(grid, shown.values(), strict=True):
        axes.plot(results.data.years, values, "o-", color="0.1", linewidth=0.9, markersize=2.5)
        if not (values < 0).any():
            axes.set_ylim(bottom=0)
    return style.finish(grid, say("The other yearly data."))


def _yearly(results: Results) -> Table:
    data = results.data
    shown = {f"{called(one.name)}{' ' * c}": data.values[:, c] for c, one in enumerate(data.series) if not one.part}
    shown |= {f"{name}{' ' * len(data.series)}": values for name, values in _beside_the_series(data).items()}
    columns: dict[str, Format] = {say("Year"): whole} | dict.fromkeys(shown, lambda x: amount(x, 4))
    return Table(say("Yearly data"), columns, np.column_stack([data.years, *shown.values()]).tolist(), fold=True)


def notes_table(notes: Sequence[Note]) -> Table:
    rows = [
        (say(KINDS[note.kind]), note.file, note.row, note.text)
        for note in sorted(notes, key=lambda note: note.kind == "left_out")
    ]
    return Table(
        say("Values left out, assumptions and doubts"),
        {say("Kind"): str, say("File"): str, say("Row"): whole, say("What and why"): str},
        rows,
    )


def _ends(results: Results) -> Table:
    def value(number: float) -> str:
        return marked(f"{float(f'{number:.6g}'):,.12g}")

    columns: dict[str, Format] = {
        say("Series"): str,
        say("File"): str,
        say("Header"): str,
        say("First year"): whole,
        say("First value"): value,
    }
    return Table(
        say("The first and last value of each series, and where it was read"),
        columns | {say("Last year"): whole, say("Last value"): value, say("Values with a CV"): whole},
        [(term(one.series), *(getattr(one, own.name) for own in fields(one)[1:])) for one in ends(results.data)],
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
    grid = style.panels([called(name) for _, name in sources], say("Year"), say("Value, in the series' own unit"))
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
    more = [say("Ages and stages are on a log scale, from the youngest (dark) to the oldest (pale).")] * several
    return style.finish(grid, " ".join([say("The series as read."), *more]))


def _ages(results: Results, look: AgeLook) -> list[Block]:
    data, biology, split = results.data, results.data.biology, look.separability
    assert biology
    years, ages, catch = data.years[:-1], biology.ages, data.values[:-1, data.columns("catch_at_age")]
    numbers = style.plot(say("Year"), say("Age (years)"))
    relative = np.nan_to_num(catch / np.fmax(ignoring_nan(np.nanmean, catch, axis=0), 1e-300))
    style.bubbles(numbers, years[:, None], ages, relative, relative.max())
    remainder = style.plot(say("Year"), say("Age (years)"))
    sizes = np.nan_to_num(split.remainder)
    style.bubbles(remainder, years[: len(sizes), None], ages[: sizes.shape[1]], sizes, max(np.abs(sizes).max(), 1.0))
    for axes in (numbers, remainder):
        style.whole_numbers(axes, 10, "y")

    bounds, inside = style.plot(say("Year"), results.label("fbar")), biology.in_fbar > 0
    bounds.plot(years, look.f[:, inside].mean(axis=1), color=style.INK, label=say("Pope's analysis"))
    bounds.plot(
        years,
        ignoring_nan(np.nanmean, look.most_f[:, inside], axis=1),
        "--",
        color=style.GREY,
        label=say("Derzhavin's upper bound"),
    )
    products = style.plot(say("Year"), say("Catch / sum of numbers × weight"))
    products.plot(years, look.catch_over_products, "o", color=style.INK)
    products.set_ylim(0, max(1.5, 1.1 * np.nanmax(look.catch_over_products, initial=0)))

    life = style.panels(
        [say("Weight (catch per unit of numbers)"), say("Share mature"), say("M (per year)")],
        say("Age (years)"),
        say("Mean over the years"),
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
        "; ".join(f"{term(f'curve_{key}')} = {amount(value)}" for key, value in vars(curve).items())
        for curve in curves
        if curve
    )
    verdict = (
        say("F is close to separable")
        if split.remainder_sd < 0.35
        else say("F is not well separable; consider selectivity blocks")
    )
    return [
        style.finish(
            numbers, say("Catch in numbers, relative to each age's mean. Strong year classes run up to the right.")
        ),
        style.finish(
            remainder,
            say(
                "What is left of ln F after age and year effects (filled: positive). Its s.d. is {sd:fixed},"
                " {share:percent} of the variance: {verdict}.",
                sd=split.remainder_sd,
                share=split.remainder_share,
                verdict=verdict,
            ),
        ),
        style.finish(
            bounds,
            say(
                "Mean F from the catches alone. Pope's last years rest on a guess, and Derzhavin's bound loosens"
                " towards them."
            ),
            from_zero=True,
        ),
        style.finish(
            products,
            say(
                "The sum-of-products check. It is 1 where the weights are right, and by definition where no total"
                " catch was given."
            ),
        ),
        style.finish(
            life,
            say("Life history, with fitted curves: {fits}.", fits=fits) if fits else say("Life history."),
            from_zero=True,
        ),
    ]
