"""Projections under the rule, and the risk curves."""

from dataclasses import astuple

from tacflow.manage.advice.risks import PERCENTILES, Projection
from tacflow.report import style
from tacflow.report.blocks import Figure, Format, Section, Table
from tacflow.report.results import Results
from tacflow.words import called, say, term
from tacflow.words.numbers import amount, fixed, percent, whole


def projections(results: Results) -> Section | None:
    if not (base := results.base):
        return None
    advice, rows = results.advice, results.evidence.forecast
    biomass = _own(results, base.name, "biomass")
    now, last = next(row for row in biomass if row.year == advice.year), biomass[-1]
    conclusion = [
        say(
            "Under the rule, the median biomass goes from {first} in {year} to {last} in {end}.",
            first=results.weight(now.p50),
            year=now.year,
            last=results.weight(last.p50),
            end=last.year,
        )
    ]
    if advice.year > results.data.last_year + 1:
        conclusion.append(
            say(
                "The catch of {year} is taken to be {catch}.",
                year=advice.year - 1,
                catch=results.weight(advice.interim_catch),
            )
        )
    order = [one.name for one in results.in_use]
    first = [row for row in rows if row.year == advice.year and row.model in order]
    others = sorted(
        (row for row in first if row.quantity != "f"), key=lambda row: (row.quantity, order.index(row.model))
    )
    return Section(
        say("Projections"),
        " ".join(conclusion),
        [
            _fan(results, "biomass", results.biomass_label),
            _fan(results, "catch", results.label("Catch")),
            _table(
                results,
                say(
                    "The base model in {year}: the point estimate, and the distribution over the replicates",
                    year=advice.year,
                ),
                [row for row in first if row.model == base.name],
                PERCENTILES,
            ),
            _by_year(results, base.name),
            _table(
                results,
                say(
                    "The admissible candidates side by side in {year}, each with its own reference points",
                    year=advice.year,
                ),
                others * (len(order) > 1),
                (5, 50, 95),
            ),
            _table(results, say("All years"), [row for row in rows if row.model in order], PERCENTILES, fold=True),
            _index_forecast(results),
        ],
    )


def _table(
    results: Results, caption: str, rows: list[Projection], levels: tuple[int, ...], *, fold: bool = False
) -> Table:
    kinds = {one.name: one.summary.quantity for one in results.candidates if one.summary}
    several = len({row.model for row in rows}) > 1
    columns: dict[str, Format] = {say("Model"): str} if several else {}
    columns |= {say("Quantity"): str} | ({say("Year"): whole} if fold else {}) | {say("Estimate"): amount}
    columns |= {say("Mean"): amount, say("S.d."): lambda x: amount(x, 2)} | {f"{level}%": amount for level in levels}
    cells = [
        [
            *[called(row.model)] * several,
            {"biomass": term(kinds[row.model]), "catch": term("Catch"), "f": "F"}[row.quantity],
            *[row.year] * fold,
            *(getattr(row, key) for key in ("estimate", "mean", "sd", *(f"p{level}" for level in levels))),
        ]
        for row in rows
    ]
    return Table(caption, columns, cells, fold=fold)


def _by_year(results: Results, model: str) -> Table:
    own = zip(*(_own(results, model, quantity) for quantity in ("biomass", "f", "catch")), strict=True)
    rows = [
        (b.year, b.estimate, f.estimate, catch.estimate, b.p_below_b_target, b.p_below_b_lim) for b, f, catch in own
    ]
    columns: dict[str, Format] = {
        say("Year"): whole,
        results.biomass_label: amount,
        "F": amount,
        results.label("Catch"): amount,
    }
    columns |= {say("P(B < B_tr)"): percent, say("P(B < B_lim)"): percent}
    return Table(
        say("The base model's forecast from its point estimate, with the risks over its replicates"), columns, rows
    )


def _index_forecast(results: Results) -> Table:
    columns: dict[str, Format] = {say("Year"): whole, say("Last value of the index"): lambda x: amount(x, 4)}
    columns |= {say("Slope of its log"): lambda x: fixed(x, 4), results.label("TAC"): lambda x: amount(x, 4)}
    caption = say(
        "For comparison only: the model-free forecast from the last catch and the slope of the index. In its second"
        " year the index is predicted from the first year's TAC"
    )
    return Table(caption, columns, [astuple(row) for row in results.evidence.index_forecast])


def _own(results: Results, model: str, quantity: str) -> list[Projection]:
    return [row for row in results.evidence.forecast if (row.model, row.quantity) == (model, quantity)]


def _fan(results: Results, quantity: str, label: str) -> Figure:
    base, axes = results.base, style.plot(say("Year"), label)
    assert base and base.summary
    own = _own(results, base.name, quantity)
    years, values = [row.year for row in own], {f"p{p}": [getattr(row, f"p{p}") for row in own] for p in PERCENTILES}
    for low, high in (("p5", "p95"), ("p25", "p75")):
        axes.fill_between(years, values[low], values[high], color=base.colour, alpha=0.18, linewidth=0)
    alike = [
        one
        for one in results.in_use
        if one.summary
        and (
            quantity == "catch"
            or one.summary.quantity == base.summary.quantity
            or "ssb" not in (one.summary.quantity, base.summary.quantity)
        )
    ]
    for one in alike:
        axes.plot(
            years,
            [row.p50 for row in _own(results, one.name, quantity)],
            color=one.colour,
            linewidth=2 if one is base else 1,
            label=one.title,
        )
    past = (
        base.series(base.summary.quantity)[:2, -16:]
        if quantity == "biomass"
        else (results.data.years[-16:-1], results.data.catch[-15:])
    )
    axes.plot(*past, color=style.GREY, label=say("Past"))
    if quantity == "biomass":
        style.reference_line(axes, results.points["b_target"], "B_tr")
        style.reference_line(axes, results.points["b_lim"], "B_lim", limit=True)
    return style.finish(
        axes,
        say("{quantity} under the rule: the medians, with the base model's 50 and 90% bands.", quantity=label),
        from_zero=True,
    )


def risk_curves(results: Results) -> Section | None:
    if not results.base:
        return None
    advice, by_tac, by_f = results.advice, results.evidence.tac_risks, results.evidence.f_risks
    conclusion = say(
        "With the advised TAC, the chance of F above F_lim in {year} is {over:percent}, and that of biomass below"
        " B_lim in {next} is {below:percent}. These cover the operating models by weight.",
        year=advice.year,
        over=advice.p_f_above_f_lim,
        next=advice.year + 1,
        below=advice.p_next_b_below_b_lim,
    )
    first = style.plot(results.label(say("TAC for {year}", year=advice.year)), say("Probability"))
    first.plot([row.tac for row in by_tac], [row.p_f_above_f_lim for row in by_tac], color=style.INK, label="F > F_lim")
    first.plot(
        [row.tac for row in by_tac],
        [row.p_next_b_below_b_lim for row in by_tac],
        "--",
        color=style.INK,
        label=say("B < B_lim in {year}", year=advice.year + 1),
    )
    base = [row.base_p_f_above_f_lim for row in by_tac]
    first.plot(
        [row.tac for row in by_tac], base, color=results.base.colour, linewidth=1, label=say("F > F_lim, base model")
    )
    style.reference_line(first, advice.tac, say("Advised TAC"), vertical=True)
    second = style.plot(results.f_label, say("Probability"))
    second.plot(
        [row.f for row in by_f],
        [row.p_below_b_lim_within_ten_years for row in by_f],
        color=style.INK,
        label=say("B < B_lim within ten years"),
    )
    style.reference_line(second, results.points["f_target"], "F_tr", vertical=True)
    style.reference_line(second, results.points["f_lim"], "F_lim", vertical=True, limit=True)
    for axes in (first, second):
        axes.axhspan(0.1, 0.2, color=style.PALE, alpha=0.5, linewidth=0)
        axes.set_ylim(-0.02, 1.02)
        style.as_percent(axes)
    return Section(
        say("Risk curves"),
        conclusion,
        [
            style.finish(
                first, say("The risk of other TACs, over the operating models. The grey band is the usual tolerance.")
            ),
            style.finish(
                second, say("The risk of fishing at a constant rate from the year of the advice, by the base model.")
            ),
            Table(
                say("Risk by TAC"),
                {
                    results.label("TAC"): amount,
                    "P(F > F_lim)": percent,
                    say("P(next B < B_lim)"): percent,
                    say("Base model: P(F > F_lim)"): percent,
                    say("Base model: P(next B < B_lim)"): percent,
                },
                [tuple(vars(row).values()) for row in by_tac],
                fold=True,
            ),
        ],
    )
