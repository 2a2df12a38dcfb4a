"""Projections under the rule, and the risk curves."""

from tacflow.manage.advice.risks import Projection
from tacflow.report import style
from tacflow.report.blocks import Figure, Section, Table
from tacflow.report.formats import amount, percent, whole
from tacflow.report.results import NAMES, Results

PERCENTILES = ("p5", "p25", "p50", "p75", "p95")


def projections(results: Results) -> Section | None:
    if not (base := results.base):
        return None
    advice, rows = results.advice, results.evidence.forecast
    biomass = _own(results, base.name, "biomass")
    now, last = next(row for row in biomass if row.year == advice.year), biomass[-1]
    conclusion = (
        f"Under the rule, the median biomass goes from {results.weight(now.p50)} in {now.year} to"
        f" {results.weight(last.p50)} in {last.year}."
    )
    if advice.year > results.data.last_year + 1:
        conclusion += f" The catch of {advice.year - 1} is taken to be {results.weight(advice.interim_catch)}."
    names = {
        one.name: {"biomass": NAMES[one.portrait.quantity], "catch": "Catch", "f": "F"}
        for one in results.candidates
        if one.portrait
    }
    columns = {
        "Model": str,
        "Quantity": str,
        "Year": whole,
        **{f"{p[1:]}%": amount for p in PERCENTILES},
        "Mean": amount,
        "S.d.": lambda x: amount(x, 2),
        "P(B < B_tr)": percent,
        "P(B < B_lim)": percent,
    }

    def table(caption: str, chosen: list[Projection], *, fold: bool) -> Table:
        cells = [
            (
                r.model,
                names[r.model][r.quantity],
                r.year,
                *(getattr(r, p) for p in PERCENTILES),
                r.mean,
                r.sd,
                *((r.p_below_b_target, r.p_below_b_lim) if r.quantity == "biomass" else (None, None)),
            )
            for r in chosen
        ]
        return Table(caption, columns, cells, fold=fold)

    order = [one.name for one in results.candidates]
    side_by_side = sorted(
        (r for r in rows if r.year == advice.year and r.quantity != "f"),
        key=lambda r: (r.quantity, order.index(r.model)),
    )
    others = [
        one.name
        for one in results.candidates
        if one.name not in results.selection.weights and _own(results, one.name, "catch")
    ]
    caution = f". Inadmissible, and shown only for comparison: {', '.join(others)}" * bool(others)
    return Section(
        "Projections",
        conclusion,
        [
            _fan(results, "biomass", results.biomass_label),
            _fan(results, "catch", results.label("Catch")),
            table(
                f"The candidates side by side in {advice.year}, each with its own reference points{caution}",
                side_by_side,
                fold=False,
            ),
            table("All years", rows, fold=True),
        ],
    )


def _own(results: Results, model: str, quantity: str) -> list[Projection]:
    return [row for row in results.evidence.forecast if (row.model, row.quantity) == (model, quantity)]


def _fan(results: Results, quantity: str, label: str) -> Figure:
    base, axes = results.base, style.plot("Year", label)
    assert base and base.portrait
    own = _own(results, base.name, quantity)
    years, values = [row.year for row in own], {p: [getattr(row, p) for row in own] for p in PERCENTILES}
    for low, high in (("p5", "p95"), ("p25", "p75")):
        axes.fill_between(years, values[low], values[high], color=base.colour, alpha=0.18, linewidth=0)
    alike = [
        one
        for one in results.in_use
        if one.portrait
        and (
            quantity == "catch"
            or one.portrait.quantity == base.portrait.quantity
            or "ssb" not in (one.portrait.quantity, base.portrait.quantity)
        )
    ]
    for one in alike:
        axes.plot(
            years,
            [row.p50 for row in _own(results, one.name, quantity)],
            color=one.colour,
            linewidth=2 if one is base else 1,
            label=one.name,
        )
    past = (
        base.series(base.portrait.quantity)[:2, -16:]
        if quantity == "biomass"
        else (results.data.years[-16:-1], results.data.catch[-15:])
    )
    axes.plot(*past, color=style.GREY, label="Past")
    if quantity == "biomass":
        style.reference_line(axes, results.points["b_target"], "B_tr")
        style.reference_line(axes, results.points["b_lim"], "B_lim", limit=True)
    return style.finish(
        axes, f"The median {quantity} under the rule, with the base model's 50 and 90% bands.", from_zero=True
    )


def risk_curves(results: Results) -> Section | None:
    if not results.base:
        return None
    advice, by_tac, by_f = results.advice, results.evidence.tac_risks, results.evidence.f_risks
    conclusion = (
        f"With the advised TAC, the chance of F above F_lim in {advice.year} is {percent(advice.p_f_above_f_lim)}, and"
        f" that of biomass below B_lim in {advice.year + 1} is {percent(advice.p_next_b_below_b_lim)}. These cover"
        " the operating models by weight."
    )
    first = style.plot(results.label(f"TAC for {advice.year}"), "Probability")
    first.plot([row.tac for row in by_tac], [row.p_f_above_f_lim for row in by_tac], color=style.INK, label="F > F_lim")
    first.plot(
        [row.tac for row in by_tac],
        [row.p_next_b_below_b_lim for row in by_tac],
        "--",
        color=style.INK,
        label=f"B < B_lim in {advice.year + 1}",
    )
    base = [row.base_p_f_above_f_lim for row in by_tac]
    first.plot([row.tac for row in by_tac], base, color=results.base.colour, linewidth=1, label="F > F_lim, base model")
    style.reference_line(first, advice.tac, "Advised TAC", vertical=True)
    second = style.plot(f"Constant {results.f_label[0].lower()}{results.f_label[1:]}", "Probability")
    second.plot(
        [row.f for row in by_f],
        [row.p_below_b_lim_within_ten_years for row in by_f],
        color=style.INK,
        label="B < B_lim within ten years",
    )
    style.reference_line(second, results.points["f_target"], "F_tr", vertical=True)
    style.reference_line(second, results.points["f_lim"], "F_lim", vertical=True, limit=True)
    for axes in (first, second):
        axes.axhspan(0.1, 0.2, color=style.PALE, alpha=0.5, linewidth=0)
        axes.set_ylim(-0.02, 1.02)
        style.as_percent(axes)
    return Section(
        "Risk curves",
        conclusion,
        [
            style.finish(
                first, "The risk of other TACs, over the operating models. The grey band is the usual tolerance."
            ),
            style.finish(
                second, "The risk of fishing at a constant rate from the year of the advice, by the base model."
            ),
            Table(
                "Risk by TAC",
                {
                    results.label("TAC"): amount,
                    "P(F > F_lim)": percent,
                    "P(next B < B_lim)": percent,
                    "Base model: P(F > F_lim)": percent,
                    "Base model: P(next B < B_lim)": percent,
                },
                [tuple(vars(row).values()) for row in by_tac],
                fold=True,
            ),
        ],
    )
