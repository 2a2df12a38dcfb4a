"""One candidate's estimates."""

import numpy as np

from tacflow.assess.fit_summary import FitSummary
from tacflow.report import style
from tacflow.report.blocks import Block, Figure, Format, Table
from tacflow.report.results import Candidate, Results
from tacflow.words import say, term
from tacflow.words.numbers import amount, whole

SHOWN_YEARS = 12


def details(results: Results, one: Candidate, summary: FitSummary) -> list[Block]:
    keys = [key for key in dict.fromkeys((summary.quantity, summary.pressure, "recruitment")) if one.series(key).size]
    tracks = style.panels([results.label(key) for key in keys], say("Year"), "")
    for axes, key in zip(tracks, keys, strict=True):
        style.band(axes, one.series(key), one.colour)
    interval: dict[str, Format] = {say("Estimate"): amount, "5%": amount, "95%": amount}
    yearly = [(term(r.quantity), r.year, r.estimate, r.lower, r.upper) for r in one.rows if r.quantity in keys]
    return [
        style.finish(tracks, say("The stock by {model}, with 90% intervals.", model=one.title), from_zero=True),
        _equilibrium(results, one, summary),
        _densities(one),
        _selectivity(results, one, summary),
        _recruitment(results, one, summary),
        _f_at_age(one, summary),
        _fitted_catch(results, one),
        _cohort_factors(one),
        _scalars(one, summary, interval),
        Table(
            say("Yearly estimates of {model}", model=one.title),
            {say("Quantity"): str, say("Year"): whole, **interval},
            yearly,
            fold=True,
        ),
        *_at_age(results, one, summary),
    ]


def _scalars(one: Candidate, summary: FitSummary, interval: dict[str, Format]) -> Table:
    """Quantities that only repeat another, or that have a figure, are left out."""
    repeats = {"cohort_factor", "F_MSY_or_proxy", *["B_MSY_or_proxy"] * (not summary.uses_proxy)}
    repeats |= {"exploitable_msy", "harvest_rate_msy"} if not one.settings.HAS_CLASSES else set()
    rows = [
        (
            ", ".join(map(term, filter(None, (r.quantity, r.subject)))),
            r.estimate,
            r.lower,
            r.upper,
            r.mean,
            r.sd,
            r.bias,
        )
        for r in one.rows
        if r.year is None and r.quantity not in repeats
    ]
    columns = {say("Quantity"): str, **interval, say("Mean"): amount}
    columns |= dict.fromkeys((say("S.d."), say("Bias")), lambda x: amount(x, 2))
    return Table(
        say("Parameters and reference points of {model}, with their replicates", model=one.title), columns, rows
    )


def _equilibrium(results: Results, one: Candidate, summary: FitSummary) -> Figure:
    f, catch, biomass = summary.equilibrium
    titles = [
        results.label(say("Landings") if results.data.yield_kind == "landings" else "Catch"),
        results.label(summary.quantity),
    ]
    curves = style.panels(titles, results.label(summary.pressure), say("At equilibrium"))
    for axes, values in zip(curves, (catch, biomass), strict=True):
        axes.plot(f, values, color=one.colour)
        if (at := one.value("F_MSY_or_proxy")) <= f[-1]:
            style.reference_line(axes, at, "F40%" if summary.uses_proxy else "F_MSY", vertical=True)
    caption = say("The long-run catch and biomass of {model} under constant fishing.", model=one.title)
    return style.finish(curves, caption, from_zero=True)


def _densities(one: Candidate) -> Figure | None:
    if not (found := one.diagnosis.densities):
        return None
    titles = [term(own.quantity) + f", {own.year}" * bool(own.year) for own in found]
    grid = style.panels(titles, say("Value"), say("Density"), height=1.7)
    for axes, own in zip(grid, found, strict=True):
        axes.stairs(own.heights, own.edges, fill=True, color=one.colour, alpha=0.6)
        style.reference_line(axes, own.estimate, say("Estimate"), vertical=True, limit=True)
        axes.set_yticks([])
        axes.locator_params("x", nbins=5)
    caption = say("The densities of the replicates of {model}, without the outer 1% on each side.", model=one.title)
    return style.finish(grid, caption, from_zero=True)


def _selectivity(results: Results, one: Candidate, summary: FitSummary) -> Figure | None:
    if "selectivity" not in summary.by_age:
        return None
    by_age = summary.at_age is not None and summary.at_age.classes == "age" and results.data.biology
    axes = style.plot(
        say("Age (years)") if by_age else say("Size group"), say("Selectivity (greatest = 1); M (per year)")
    )
    classes = by_age.ages if by_age else np.arange(1, 4)
    for (block, values), marker in zip(summary.by_age["selectivity"].items(), "osD^vP*X" * 3, strict=False):
        face = one.colour if marker == "o" else "white"
        axes.plot(
            classes, values, marker=marker, color=one.colour, linewidth=1, mfc=face, markersize=5, label=term(block)
        )
    axes.plot(classes, summary.by_age["m"][""], ":", color=style.GREY, label="M")
    style.whole_numbers(axes)
    return style.finish(axes, say("Selectivity and natural mortality in {model}.", model=one.title), from_zero=True)


def _f_at_age(one: Candidate, summary: FitSummary) -> Figure | None:
    if not (own := summary.at_age) or not summary.has_states:
        return None
    axes, fished = style.plot(say("Year"), say("Age (years)")), np.isfinite(own.f).all(axis=1)
    drawn = axes.pcolormesh(own.years[fished], own.ages, own.f[fished].T, cmap="cividis_r", vmin=0, rasterized=True)
    axes.figure.colorbar(drawn, label=say("F (per year)"))
    axes.grid(visible=False)
    style.whole_numbers(axes, which="y")
    return style.finish(axes, say("Fishing mortality at age in {model}.", model=one.title))


def _at_age(results: Results, one: Candidate, summary: FitSummary) -> list[Table]:
    """The last years; the result files have all."""
    if not (own := summary.at_age):
        return []
    by = say("by size group") if own.classes == "group" else say("by age")
    unit = results.settings.units.numbers or say("as in the data")
    captions = {
        "numbers": say("Numbers on 1 January in {model}, {by} ({unit:name})", model=one.title, by=by, unit=unit),
        "f": say("Fishing mortality F in {model}, {by}", model=one.title, by=by),
        "z": say("Total mortality Z in {model}, {by}", model=one.title, by=by),
    }
    tables = []
    for key, caption in captions.items():
        values = getattr(own, key)
        rows = np.flatnonzero(np.isfinite(values).any(axis=1))[-SHOWN_YEARS:]
        header = say("Size group") if own.classes == "group" else say("Age")
        columns: dict[str, Format] = {header: whole} | {str(year): amount for year in own.years[rows]}
        tables.append(
            Table(
                caption,
                columns,
                np.column_stack([own.ages, values[rows].T]).tolist() * bool(rows.size),
                fold=key == "z" or None,
            )
        )
    return tables


def _cohort_factors(one: Candidate) -> Figure | None:
    if not (
        rows := [(int(r.subject), r.estimate, r.lower, r.upper) for r in one.rows if r.quantity == "cohort_factor"]
    ):
        return None
    axes, (years, factor, lower, upper) = style.plot(say("Year class"), term("cohort_factor")), np.transpose(rows)
    axes.vlines(years, lower, upper, color=one.colour, linewidth=1)
    axes.plot(years, factor, "o", color=one.colour)
    style.reference_line(axes, 1, "")
    caption = say(
        "Cohort factors of {model}, with 90% intervals. A year class above 1 was fished harder.", model=one.title
    )
    return style.finish(axes, caption, from_zero=True)


def _fitted_catch(results: Results, one: Candidate) -> Figure | None:
    if not one.series("fitted_catch").size:
        return None
    axes = style.plot(say("Year"), results.label("Catch"))
    axes.plot(results.data.years[:-1], results.data.catch, "o", color=style.INK, label=say("Reported"))
    style.band(axes, one.series("fitted_catch"), one.colour, say("Fitted"))
    return style.finish(
        axes, say("The total catch in {model}, with its 90% interval.", model=one.title), from_zero=True
    )


def _recruitment(results: Results, one: Candidate, summary: FitSummary) -> Figure | None:
    if (pairs := summary.stock_and_recruits) is None:
        return None
    axes = style.plot(results.label("ssb"), results.label("recruitment"))
    axes.plot(*pairs, "o", color=one.colour, alpha=0.7, label=say("Year classes"))
    axes.plot(*pairs[:, -5:], "o", color=style.INK, markerfacecolor="none", markersize=7, label=say("The last five"))
    (_, used), *forms = summary.recruitment_curves.items()
    is_median = getattr(one.settings, "equilibrium", "") == "median"
    axes.plot(*used[:, 1:], color=style.INK, label=say("Median in use") if is_median else say("Mean in use"))
    for (name, curve), dashes in zip(forms, ("--", ":", "-."), strict=False):
        form, _, support = name.partition(" ")
        axes.plot(*curve[:, 1:], dashes, color=style.GREY, linewidth=0.9, label=f"{term(form)} {support}")
    axes.set_xlim(left=0)
    caption = [say("Stock and recruitment in {model}.", model=one.title)]
    return style.finish(
        axes, " ".join(caption + [say("Each form has its share of the support.")] * bool(forms)), from_zero=True
    )
