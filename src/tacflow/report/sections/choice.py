"""The isoline diagram, and why the base model won."""

import numpy as np

from tacflow.report import style
from tacflow.report.blocks import Figure, Section, Table
from tacflow.report.formats import amount, fixed, percent
from tacflow.report.results import Candidate, Results

WIDTHS = {"0.5": 0.6, "0.8": 1.0, "0.95": 1.8}
POINT_AREA = 1e-6  # a smaller isoline is a point: fixed parameters leave nothing to draw


def section(results: Results) -> Section | None:
    if not results.candidates:
        return None
    base, drawn = results.base, [one for one in results.candidates if one.standing.isolines]
    conclusion = (
        f"The base model is {base.name}. {base.standing.reason}"
        if base
        else "No candidate is admissible, so there is no base model."
    )
    rows = [
        (s.model, "yes" if s.admissible else "no", s.isoline_area, s.bias_factor, s.hindcast_score, s.weight, s.reason)
        for s in results.selection.standings
    ]
    columns = {
        "Candidate": str,
        "Admissible": str,
        "95% isoline area": lambda x: amount(x, 2),
        "Widened for bias by": fixed,
        "Hindcast score": lambda x: fixed(x, 1),
        "Weight": percent,
        "Reason": str,
    }
    overlaps = [(one.name, *(one.standing.overlap[other.name] for other in drawn)) for one in drawn] * (len(drawn) > 1)
    some_out = results.in_use and len(results.in_use) < len(drawn)
    return Section(
        "Choice of the base model",
        conclusion,
        [
            _isolines(results, drawn, "all candidates"),
            _isolines(results, results.in_use, "the admissible candidates alone") if some_out else None,
            Table(
                "The ranking. Areas are in natural logs on both axes. The hindcast score is the log predictive"
                " density of withheld data, less the best. Weights come from"
                f" {results.selection.weights_from}",
                columns,
                rows,
                [0] * bool(base),
            ),
            Table(
                "Overlap: the share of each row's replicates inside each column's 95% isoline",
                {"Candidate": str} | {f"{one.name} ": percent for one in drawn},
                overlaps,
            ),
        ],
    )


def _isolines(results: Results, candidates: list[Candidate], which: str) -> Figure | None:
    if all(one.standing.isoline_area < POINT_AREA for one in candidates):
        return None
    axes = style.plot("Harvest rate at MSY (per year)", results.label("Exploitable biomass at MSY"), height=4.2)
    for one in candidates:
        dashes = "-" if one.standing.admissible else "--"
        for probability, lines in one.standing.isolines.items():
            for line in lines:
                axes.plot(
                    *np.exp(line).T,
                    dashes,
                    color=one.colour,
                    linewidth=WIDTHS[probability],
                    label=one.name if probability == "0.95" else None,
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
    caption = (
        f"The 50, 80 and 95% isolines of the replicates for {which}, on log scales. The star is the base model's"
        " estimate."
    )
    return style.finish(
        axes, caption + " Dashed lines are inadmissible." * (not all(one.standing.admissible for one in candidates))
    )
