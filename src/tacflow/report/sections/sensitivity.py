"""What the TAC hangs on: the advice under each other choice."""

import numpy as np

from tacflow.manage.advice.sensitivity import Sensitivity, matters_most
from tacflow.report import style
from tacflow.report.blocks import Card, Figure, Table
from tacflow.report.results import Results, yes_or_no
from tacflow.words import called, say, term
from tacflow.words.numbers import amount

MOST_TIMES = 4  # the advised TAC; the figure's axis ends there


def card(results: Results) -> Card | None:
    """The choice that matters most."""
    rows = results.evidence.sensitivity
    if not rows or not (most := matters_most(rows)):
        return None
    detail = say(
        "{alternative}: the TAC would be {tac:amount}, not {advised:amount}.",
        alternative=_alternative(most),
        tac=most.tac,
        advised=rows[0].tac,
    )
    if results.advice.tac != results.advice.tac_before_cap:
        detail += " " + say("Both are before the cap on change.")
    if most.settled:
        detail += " " + say("This choice is the analyst's decision.")
    tone = "doubt" if "choice_open" in results.advice.status_reasons else ""
    return Card(say("The choice that matters most"), _choice(most), detail, tone)


def figure(results: Results) -> Figure | None:
    rows = [row for row in results.evidence.sensitivity[1:] if np.isfinite(row.tac)]
    if not rows:
        return None
    advised = results.evidence.sensitivity[0].tac
    axes = style.plot(results.label("TAC"), "", height=1.1 + 0.19 * len(rows), wide=True)
    end = 1.1 * min(max(advised, *(row.tac for row in rows)), MOST_TIMES * advised or np.inf) or 1.0
    for at, row in enumerate(rows):
        label, colour, face = _kind(row)
        x = min(row.tac, end)
        axes.plot([advised, x], [at, at], color=colour, linewidth=1)
        axes.plot(
            x,
            at,
            "o" if row.tac <= end else ">",
            color=colour,
            markerfacecolor=face,
            markersize=6,
            label=label,
            clip_on=False,
        )
        if row.tac > end:
            axes.annotate(amount(row.tac), (x, at), (-6, 2), textcoords="offset points", ha="right", fontsize=7)
    style.reference_line(axes, advised, say("The advice"), vertical=True)
    axes.set_yticks(range(len(rows)), [style.shortened(_alternative(row), 64) for row in rows])
    axes.set(xlim=(0, end), ylim=(len(rows) - 0.5, -0.5))
    return style.finish(
        axes, say("What the TAC hangs on: the same rule under each other choice, at the estimate and before any cap.")
    )


def table(results: Results) -> Table:
    columns = {
        say("Choice"): str,
        say("Alternative"): str,
        results.label("TAC"): amount,
        results.label("biomass"): amount,
        say("Well supported"): str,
        say("The analyst's decision"): str,
    }
    rows = [
        (_choice(row), _alternative(row), row.tac, row.biomass, yes_or_no(row.supported), yes_or_no(row.settled))
        for row in results.evidence.sensitivity[1:]
    ]
    caption = say(
        "The TAC under each other choice. The biomass is the last one, of the kind that each model's rule uses. A dash"
        " means that there was no credible fit"
    )
    return Table(caption, columns, rows, fold=True)


def _kind(row: Sensitivity) -> tuple[str, str, str]:
    """Its label, and the colours of its line and of its marker's face."""
    if not row.supported:
        return say("Poorly supported, or only shown"), style.GREY, "white"
    if row.settled:
        return say("Settled by the analyst"), style.PALETTE[2], style.PALETTE[2]
    return say("Well supported, and open"), style.PALETTE[0], style.PALETTE[0]


def _choice(row: Sensitivity) -> str:
    name = term(f"choice_{row.choice}")
    return name[:1].upper() + name[1:]


def _alternative(row: Sensitivity) -> str:
    name = row.alternative
    match row.choice:
        case "model":
            return say("Model: {name:name}", name=name)
        case "rule":
            return say("Rule: {name:name}", name=name)
        case "recruitment_curve":
            return say("Recruitment curve: {name:term}", name=name)
        case "recruitment_years" if name == "all":
            return say("Recruitment of all years")
        case "recruitment_years":
            return say("Recruitment of {years}", years=name)
        case "index":
            return say("Without the index {name:name}", name=name)
        case "basis":
            return say("F_MSY without its bound")
        case "bound":
            parameter, _, factor = name.rpartition(" × ")
            return say("The bound on {parameter:term} × {factor:g}", parameter=parameter, factor=float(factor))
    return called(name)
