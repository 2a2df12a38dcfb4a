"""The isoline diagram, and why the base model won."""

import numpy as np

from tacflow.assess.selection import Standing
from tacflow.report import style
from tacflow.report.blocks import Figure, Section, Table
from tacflow.report.results import Candidate, Results, yes_or_no
from tacflow.words import called, say
from tacflow.words.numbers import amount, fixed, percent

WIDTHS = {"0.5": 0.6, "0.8": 1.0, "0.95": 1.8}
POINT_AREA = 1e-6  # a smaller isoline is a point: fixed parameters leave nothing to draw


def section(results: Results) -> Section | None:
    if not results.candidates:
        return None
    base, drawn = results.base, [one for one in results.candidates if one.standing.isolines]
    conclusion = say("No candidate is admissible, so there is no base model.")
    reasons, source = {s.model: s.reason for s in results.selection.standings}, results.selection.weights_from
    if base and (year := results.advice.update_of):
        reasons[base.name] = say("It is kept from the assessment for {year}.", year=year)
        source = say("the assessment for {year}", year=year)
    if base:
        conclusion = say("The base model is {model}. {reason}", model=base.title, reason=reasons[base.name])
    rows = [
        (
            called(s.model),
            yes_or_no(s.admissible),
            *(_figures(s) if s.admissible or s.base else [None] * 4),
            reasons[s.model],
        )
        for s in results.selection.standings
    ]
    columns = {
        say("Candidate"): str,
        say("Admissible"): str,
        say("95% isoline area"): lambda x: amount(x, 2),
        say("Widened for bias by"): fixed,
        say("Hindcast score"): lambda x: fixed(x, 1),
        say("Weight"): percent,
        say("Reason"): str,
    }
    used = [one for one in drawn if one in results.in_use]
    overlaps = [(one.title, *(one.standing.overlap[other.name] for other in used)) for one in used] * (len(used) > 1)
    some_out = results.in_use and len(results.in_use) < len(drawn)
    return Section(
        say("Choice of the base model"),
        conclusion,
        [
            _isolines(results, drawn, say("all candidates")),
            _isolines(results, results.in_use, say("the admissible candidates alone")) if some_out else None,
            Table(
                say(
                    "The ranking. Areas are in natural logs on both axes. The hindcast score is the log predictive"
                    " density of withheld data, less the best. Weights come from {source}",
                    source=source,
                ),
                columns,
                rows,
                [0] * bool(base),
            ),
            Table(
                say("Overlap: the share of each row's replicates inside each column's 95% isoline"),
                {say("Candidate"): str} | {f"{one.title} ": percent for one in used},
                overlaps,
            ),
        ],
    )


def _isolines(results: Results, candidates: list[Candidate], which: str) -> Figure | None:
    if all(one.standing.isoline_area < POINT_AREA for one in candidates):
        return None
    axes = style.plot(say("Harvest rate at MSY (per year)"), results.label("exploitable_msy"), height=4.2)
    for one in candidates:
        dashes = "-" if one.standing.admissible else "--"
        for probability, lines in one.standing.isolines.items():
            for line in lines:
                axes.plot(
                    *np.exp(line).T,
                    dashes,
                    color=one.colour,
                    linewidth=WIDTHS[probability],
                    label=one.title if probability == "0.95" else None,
                )
        if one.diagnosis.point is not None:
            axes.plot(
                *np.exp(one.diagnosis.point),
                "*" if one.standing.base else "o",
                color=one.colour,
                markersize=11 if one.standing.base else 5,
                markeredgecolor="white",
                markeredgewidth=0.5,
                zorder=3 + one.standing.base,
            )
    style.log_scale(axes, "xy")
    caption = [
        say(
            "The 50, 80 and 95% isolines of the replicates for {which}, on log scales. The star is the base model's"
            " estimate.",
            which=which,
        )
    ]
    caption += [say("Dashed lines are inadmissible.")] * (not all(one.standing.admissible for one in candidates))
    return style.finish(axes, " ".join(caption))


def _figures(standing: Standing) -> list[float]:
    return [standing.isoline_area, standing.bias_factor, standing.hindcast_score, standing.weight]
