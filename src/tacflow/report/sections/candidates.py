"""The candidate models, side by side and each on its own."""

import numpy as np

from tacflow.assess.portrait import Portrait
from tacflow.report import style
from tacflow.report.blocks import Block, Figure, Format, Group, Section, Table
from tacflow.report.formats import amount, counted, fixed, whole
from tacflow.report.results import Candidate, Results

MOST_PANELS = 12


def section(results: Results) -> Section:
    fitted, year = results.fitted, results.data.last_year + 1
    compared = [one for one in results.in_use or fitted if one.series("b_over_b_msy").size]
    conclusion = f"{len(fitted)} of {counted(len(results.candidates), 'candidate')} could be fitted."
    if not results.candidates:
        conclusion = "The data support no model; the first section says what each class needs."
    elif results.in_use and compared:
        low, high = (fixed(end(one.value("b_over_b_msy") for one in compared)) for end in (min, max))
        who = "The admissible ones put" if len(compared) > 1 else f"The model {compared[0].name} puts"
        conclusion += (
            f" {who} the stock in {year} at {low if low == high else f'{low} to {high}'} times its biomass at MSY."
        )
    elif fitted:
        conclusion += " None is admissible, so the estimates below should not be used."
    rows = [
        (
            one.name,
            describe(one),
            one.portrait and one.portrait.parameters,
            one.value("harvest_rate_msy") * one.value("exploitable_msy"),
            *map(one.value, ("F_MSY_or_proxy", "B_MSY_or_proxy", "b_over_b_msy", "f_over_f_msy")),
        )
        for one in results.candidates
    ]
    columns: dict[str, Format] = {
        "Candidate": str,
        "What it is": str,
        "Parameters": whole,
        "MSY": amount,
        "F_MSY": amount,
        "B_MSY": amount,
        f"B/B_MSY in {year}": fixed,
        f"F/F_MSY in {year - 1}": fixed,
    }
    return Section(
        "Candidate models",
        conclusion,
        [
            Table(
                "Point estimates. F and biomass are in each model's own measure, given under its name below",
                columns,
                rows,
                [0] * bool(results.base),
            ),
            _side_by_side(compared, "b_over_b_msy", "Biomass / B_MSY"),
            _side_by_side(compared, "f_over_f_msy", "F / F_MSY"),
            _index_fits(results),
            *(
                Group(f"{one.name}: estimates", _details(results, one, one.portrait), one.standing.base)
                for one in fitted
                if one.portrait
            ),
        ],
    )


def describe(candidate: Candidate) -> str:
    settings = candidate.settings
    if settings.type == "production":
        curve = settings.curve.title().replace("_", "–")
        text = f"{curve} production, {'Babayan–Kizner' if settings.dynamics == 'babayan_kizner' else settings.dynamics}"
        text += ", first biomass estimated" * (settings.first_depletion == "estimate")
        text += ", process error" * settings.process_error
    elif settings.type == "state_space":
        text = f"State-space by age, {'own ties' if settings.ties.f is not None else f'{settings.old_ages} old ages'}"
        text += ", survey errors correlated across ages" * bool(settings.correlated_ages)
        text += ", small numbers noisier" * bool(settings.sd_by_prediction)
    elif settings.type == "cohort":
        text = (
            f"Cohort, {settings.selectivity.form.replace('_', '-')} selectivity"
            + ", process error" * settings.process_error
        )
    else:
        text = "Catch-survey analysis" if settings.type == "catch_survey" else "Assessed elsewhere"
    return text + f", {settings.objective}" * (settings.objective != "log_squares") + _remark(candidate.portrait)


def _remark(portrait: Portrait | None) -> str:
    return ": not fitted" if portrait is None else "; F40% stands in for F_MSY" * portrait.uses_proxy


def _side_by_side(candidates: list[Candidate], quantity: str, label: str) -> Figure | None:
    if not any(one.series(quantity).size for one in candidates):
        return None
    axes = style.plot("Year", label)
    for one in candidates:
        style.band(axes, one.series(quantity), one.colour, one.name, shade=one.standing.base)
    style.reference_line(axes, 1, "")
    proxy = any(one.portrait and one.portrait.uses_proxy for one in candidates)
    caption = f"{label}" + ", with the base model's 90% interval" * candidates[0].standing.base + "."
    return style.finish(axes, caption + proxy * " F40% stands in where the table says so.", from_zero=True)


def _index_fits(results: Results) -> Figure | None:
    data = results.data
    lines = [(one, own) for one in results.fitted if one.portrait for own in one.portrait.residuals if own.column > 0]
    columns = sorted(
        {
            own.column
            for _, own in lines
            if data.series[own.column].kind == "index" and data.series[own.column].age is None
        }
    )[:MOST_PANELS]
    if not columns:
        return None
    grid = style.panels([data.series[column].label for column in columns], "Year", "Index, in its own unit", height=2.8)
    for axes, column in zip(grid, columns, strict=True):
        axes.plot(data.years, data.values[:, column], "o", color=style.INK, label="Observed")
        for one, own in lines:
            if own.column == column:
                axes.plot(
                    own.years,
                    own.fitted,
                    "-" if one in results.in_use else "--",
                    color=one.colour,
                    label=one.name,
                    linewidth=1.2,
                )
        axes.margins(y=0.2)
    return style.finish(grid, "Fits to the indices. Dashed lines are inadmissible candidates.", from_zero=True)


def _details(results: Results, one: Candidate, portrait: Portrait) -> list[Block]:
    quantities = [
        key for key in dict.fromkeys((portrait.quantity, portrait.pressure, "recruitment")) if one.series(key).size
    ]
    tracks = style.panels([results.label(key) for key in quantities], "Year", "")
    for axes, key in zip(tracks, quantities, strict=True):
        style.band(axes, one.series(key), one.colour)
    f, catch, biomass = portrait.equilibrium
    curves = style.panels(
        [results.label("Catch"), results.label(portrait.quantity)], results.label(portrait.pressure), "At equilibrium"
    )
    for axes, values in zip(curves, (catch, biomass), strict=True):
        axes.plot(f, values, color=one.colour)
        if one.value("F_MSY_or_proxy") <= f[-1]:
            style.reference_line(
                axes, one.value("F_MSY_or_proxy"), "F40%" if portrait.uses_proxy else "F_MSY", vertical=True
            )
    interval = {"Estimate": amount, "5%": amount, "95%": amount}
    scalars = [
        (" ".join(filter(None, (r.quantity, r.subject))), r.estimate, r.lower, r.upper, r.mean, r.sd, r.bias)
        for r in one.rows
        if r.year is None
    ]
    yearly = [(r.quantity, r.year, r.estimate, r.lower, r.upper) for r in one.rows if r.quantity in quantities]
    return [
        style.finish(tracks, f"The stock by {one.name}, with 90% intervals.", from_zero=True),
        style.finish(curves, f"The long-run catch and biomass of {one.name} under constant fishing.", from_zero=True),
        _selectivity(results, one, portrait),
        _recruitment(results, one, portrait),
        _f_at_age(results, one, portrait),
        _fitted_catch(results, one),
        Table(
            f"Parameters and reference points of {one.name}, with their replicates",
            {
                "Quantity": str,
                **interval,
                "Mean": amount,
                "S.d.": lambda x: amount(x, 2),
                "Bias": lambda x: amount(x, 2),
            },
            scalars,
        ),
        Table(f"Yearly estimates of {one.name}", {"Quantity": str, "Year": whole, **interval}, yearly, fold=True),
    ]


def _selectivity(results: Results, one: Candidate, portrait: Portrait) -> Figure | None:
    if "selectivity" not in portrait.by_age:
        return None
    by_age = one.settings.type != "catch_survey" and results.data.biology
    axes = style.plot("Age (years)" if by_age else "Size group", "Selectivity (greatest = 1); M (per year)")
    classes = by_age.ages if by_age else np.arange(1, 4)
    for (block, values), marker in zip(portrait.by_age["selectivity"].items(), "osD^vP*X" * 3, strict=False):
        axes.plot(
            classes,
            values,
            marker=marker,
            color=one.colour,
            linewidth=1,
            markerfacecolor=one.colour if marker == "o" else "white",
            markersize=5,
            label=block,
        )
    axes.plot(classes, portrait.by_age["m"][""], ":", color=style.GREY, label="M")
    style.whole_numbers(axes)
    return style.finish(axes, f"Selectivity and natural mortality in {one.name}.", from_zero=True)


def _f_at_age(results: Results, one: Candidate, portrait: Portrait) -> Figure | None:
    if portrait.f_at_age is None or not portrait.has_states or not (biology := results.data.biology):
        return None
    axes = style.plot("Year", "Age (years)")
    drawn = axes.pcolormesh(
        results.data.years[:-1], biology.ages, portrait.f_at_age.T, cmap="cividis_r", vmin=0, rasterized=True
    )
    axes.figure.colorbar(drawn, label="F (per year)")
    axes.grid(visible=False)
    style.whole_numbers(axes, which="y")
    return style.finish(axes, f"Fishing mortality at age in {one.name}.")


def _fitted_catch(results: Results, one: Candidate) -> Figure | None:
    if not one.series("fitted_catch").size:
        return None
    axes = style.plot("Year", results.label("Catch"))
    axes.plot(results.data.years[:-1], results.data.catch, "o", color=style.INK, label="Reported")
    style.band(axes, one.series("fitted_catch"), one.colour, "Fitted")
    return style.finish(axes, f"The total catch in {one.name}, with its 90% interval.", from_zero=True)


def _recruitment(results: Results, one: Candidate, portrait: Portrait) -> Figure | None:
    if portrait.stock_and_recruits is None:
        return None
    axes = style.plot(results.label("ssb"), results.label("recruitment"))
    axes.plot(*portrait.stock_and_recruits, "o", color=one.colour, alpha=0.7, label="Year classes")
    axes.plot(
        *portrait.stock_and_recruits[:, -5:],
        "o",
        color=style.INK,
        markerfacecolor="none",
        markersize=7,
        label="The last five",
    )
    (_, used), *forms = portrait.recruitment_curves.items()
    axes.plot(*used[:, 1:], color=style.INK, label=f"{getattr(one.settings, 'equilibrium', 'mean').title()} in use")
    for (name, curve), dashes in zip(forms, ("--", ":", "-."), strict=False):
        label = name.capitalize().replace("_holt", "–Holt").replace("_", " ")
        axes.plot(*curve[:, 1:], dashes, color=style.GREY, linewidth=0.9, label=label)
    axes.set_xlim(left=0)
    return style.finish(
        axes,
        f"Stock and recruitment in {one.name}." + " Each form has its share of the support." * bool(forms),
        from_zero=True,
    )
