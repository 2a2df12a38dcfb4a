"""The candidate models, side by side."""

from tacflow.report import style
from tacflow.report.blocks import Figure, Format, Group, Section, Table
from tacflow.report.results import Candidate, Results
from tacflow.report.sections.estimates import details
from tacflow.words import plural, say, term
from tacflow.words.numbers import amount, fixed, whole

MOST_PANELS = 12


def section(results: Results) -> Section:
    fitted, used = results.fitted, results.in_use
    compared = [one for one in used or fitted if one.series("b_over_b_msy").size]
    others = [one for one in results.candidates if one not in used]
    caption = say("Point estimates. F and biomass are in each model's own measure, which its details give")
    rejected = _table(results, say("Inadmissible candidates. Their estimates should not be used"), others)
    return Section(
        say("Candidate models"),
        _conclusion(results, compared),
        [
            _table(results, caption, used) if used else rejected,
            _side_by_side(compared, "b_over_b_msy"),
            _side_by_side(compared, "f_over_f_msy"),
            _index_fits(results),
            Group(say("Inadmissible candidates"), [rejected]) if used else None,
            *(
                Group(say("{model}: estimates", model=one.title), details(results, one, one.summary), one.standing.base)
                for one in fitted
                if one.summary
            ),
        ],
    )


def _conclusion(results: Results, compared: list[Candidate]) -> str:
    if not results.candidates:
        return say("The data support no model; the section on the data says what each class needs.")
    parts = [
        plural(
            "{fitted} of {n} candidate could be fitted.",
            "{fitted} of {n} candidates could be fitted.",
            n=len(results.candidates),
            fitted=len(results.fitted),
        )
    ]
    if results.in_use and compared:
        low, high = (fixed(end(one.value("b_over_b_msy") for one in compared)) for end in (min, max))
        values = {
            "year": results.data.last_year + 1,
            "times": low if low == high else say("{low} to {high}", low=low, high=high),
        }
        parts.append(
            say("The admissible ones put the stock in {year} at {times} times its biomass at MSY.", **values)
            if len(compared) > 1
            else say("The admissible one puts the stock in {year} at {times} times its biomass at MSY.", **values)
        )
    elif results.fitted:
        parts.append(say("None is admissible, so the estimates below should not be used."))
    return " ".join(parts)


def _table(results: Results, caption: str, candidates: list[Candidate]) -> Table:
    year = results.data.last_year
    rows = [
        (
            one.title,
            describe(one),
            one.summary and one.summary.parameters,
            one.value("harvest_rate_msy") * one.value("exploitable_msy"),
            *map(one.value, ("F_MSY_or_proxy", "B_MSY_or_proxy", "b_over_b_msy", "f_over_f_msy")),
        )
        for one in candidates
    ]
    columns: dict[str, Format] = {say("Candidate"): str, say("What it is"): str, say("Parameters"): whole}
    msy = say("Catch at F_MSY, with discards") if results.data.yield_kind == "landings" else "MSY"
    columns |= dict.fromkeys((msy, "F_MSY", "B_MSY"), amount)
    columns |= {say("B/B_MSY in {year}", year=year + 1): fixed, say("F/F_MSY in {year}", year=year): fixed}
    return Table(caption, columns, rows, [k for k, one in enumerate(candidates) if one.standing.base])


def describe(candidate: Candidate) -> str:
    parts = [term(f"class_{candidate.settings.type}"), *candidate.settings.traits()]
    if candidate.summary is None:
        parts.append(say("not fitted"))
    elif candidate.summary.uses_proxy:
        parts.append(say("F40% stands in for F_MSY"))
    return ", ".join(parts)


def _side_by_side(candidates: list[Candidate], quantity: str) -> Figure | None:
    if not any(one.series(quantity).size for one in candidates):
        return None
    axes = style.plot(say("Year"), term(quantity))
    for one in candidates:
        style.band(axes, one.series(quantity), one.colour, one.title, shade=one.standing.base)
    style.reference_line(axes, 1, "")
    caption = [f"{term(quantity)}."] + [say("The band is the base model's 90% interval.")] * candidates[0].standing.base
    if any(one.summary and one.summary.uses_proxy for one in candidates):
        caption.append(say("F40% stands in where the table says so."))
    return style.finish(axes, " ".join(caption), from_zero=True)


def _index_fits(results: Results) -> Figure | None:
    data = results.data
    lines = [(one, own) for one in results.fitted if one.summary for own in one.summary.residuals if own.column > 0]
    columns = sorted({own.column for _, own in lines if data.series[own.column].kind == "index"})
    if not (columns := [column for column in columns if data.series[column].age is None][:MOST_PANELS]):
        return None
    titles = [term(data.series[column].label) for column in columns]
    grid = style.panels(titles, say("Year"), say("Index, in its own unit"), height=2.8)
    for axes, column in zip(grid, columns, strict=True):
        axes.plot(data.years, data.values[:, column], "o", color=style.INK, label=say("Observed"))
        for one, own in lines:
            if own.column == column:
                dashes = "-" if one in results.in_use else "--"
                axes.plot(own.years, own.fitted, dashes, color=one.colour, label=one.title, linewidth=1.2)
        axes.margins(y=0.2)
    return style.finish(grid, say("Fits to the indices. Dashed lines are inadmissible candidates."), from_zero=True)
