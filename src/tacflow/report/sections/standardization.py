"""The CPUE standardization. No record is drawn, only summaries of many."""

import numpy as np

from tacflow.numerics.arrays import Floats, log_or_nan
from tacflow.prepare.cpue.result import Standardized
from tacflow.report import style
from tacflow.report.blocks import Block, Section, Table, Text
from tacflow.report.formats import amount, fixed, listed, percent, whole
from tacflow.report.results import Results

RELATIVE = "CPUE / its geometric mean"
DASHES = [":", "-.", "--", (0, (5, 1)), (0, (1, 3)), (0, (3, 1, 1, 1, 1, 1))]


def section(results: Results) -> Section | None:
    if not (cpue := results.cpue):
        return None
    axes, index = style.plot("Year", RELATIVE), _relative(cpue.index)
    reach = np.exp(1.96 * np.nan_to_num(cpue.cv))
    style.band(axes, np.array([cpue.years, index, index / reach, index * reach]), style.INK, "Standardized")
    axes.plot(cpue.years, _relative(cpue.raw), "o--", color=style.GREY, linewidth=1, label="Raw")
    conclusion = f"The index comes from {cpue.records.sum():,} records, by {'a ' * bool(cpue.steps)}{cpue.method}. "
    if (known := np.flatnonzero(cpue.index > 0)).size > 1:
        first, last = known[0], known[-1]
        changes = (f"{values[last] / values[first] - 1:+.0%}".replace("-", "−") for values in (cpue.index, cpue.raw))
        conclusion += "From {} to {} it changes by {}, and raw CPUE by {}.".format(
            cpue.years[first], cpue.years[last], *changes
        )
    standards = listed(f"{name} {level}" for name, level in cpue.standards.items())
    effort = cpue.catch / np.where(cpue.index > 0, cpue.index, np.nan)
    return Section(
        "Standardization of CPUE",
        conclusion,
        [
            style.finish(
                axes, "Raw CPUE (total catch over total effort), and the index with its 95% interval.", from_zero=True
            ),
            *_model(cpue),
            Text(f"The standard levels are {standards}.") if standards else None,
            Table(
                "The index and standard effort, in the logbooks' units",
                {
                    "Year": whole,
                    "Records": whole,
                    "Raw CPUE": amount,
                    "Index": amount,
                    "CV": percent,
                    "Catch": amount,
                    "Standard effort": amount,
                },
                np.column_stack([cpue.years, cpue.records, cpue.raw, cpue.index, cpue.cv, cpue.catch, effort]).tolist(),
                fold=True,
            ),
        ],
    )


def _relative(values: Floats) -> Floats:
    return values / np.exp(np.nanmean(log_or_nan(values)))


def _model(cpue: Standardized) -> list[Block]:
    if cpue.residual_bands is None or cpue.quantiles is None:
        return []
    steps = style.plot("Year", RELATIVE)
    for number, (term, index) in enumerate(cpue.steps.items()):
        last = number == len(cpue.steps) - 1
        dashes = "-" if last else DASHES[number % len(DASHES)]
        steps.plot(
            cpue.years,
            _relative(index),
            color=style.INK if last else style.GREY,
            linestyle=dashes,
            label=f"+ {term}" if number else term,
        )
    spread, (x, *bands) = style.plot("ln fitted CPUE", "Deviance residual (s.d.)"), cpue.residual_bands.T
    spread.fill_between(x, bands[0], bands[4], color=style.PALE, label="5–95%")
    spread.fill_between(x, bands[1], bands[3], color=style.GREY, alpha=0.6, label="25–75%")
    spread.plot(x, bands[2], "o-", color=style.INK, label="Median")
    normal = style.plot("Normal quantile (s.d.)", "Deviance residual (s.d.)")
    normal.plot(*cpue.quantiles.T, "o", color=style.INK, markersize=2.5)
    normal.axline((0, 0), slope=1, color=style.GREY, linewidth=0.8)
    return [
        style.finish(steps, "How each term moves the index, as they are added in turn.", from_zero=True),
        style.finish(spread, "Residuals of the positive records, by class of fitted value. The bands should be level."),
        style.finish(normal, "Their QQ plot. Points on the line mean that the error distribution suits the data."),
        Table(
            "Analysis of deviance, with terms added in turn",
            {
                "Part": str,
                "Term": str,
                "Degrees of freedom": whole,
                "Deviance explained": amount,
                "Share": percent,
                "p": lambda p: "<0.001" if p < 1e-3 else fixed(p, 3),
            },
            [(row.part, row.term, row.df, row.deviance, row.share, row.p_value) for row in cpue.deviance],
        ),
        Table(
            "Models tried. AIC is on the scale of CPUE, so families can be compared",
            {
                "Part": str,
                "Family and link": str,
                "Terms": str,
                "Coefficients": whole,
                "AIC": lambda aic: fixed(aic, 1),
                "Remark": str,
            },
            [
                (row.part, row.family, row.terms, row.coefficients, row.aic, "chosen" if row.chosen else row.remark)
                for row in cpue.tried
            ],
            [number for number, row in enumerate(cpue.tried) if row.chosen],
        ),
    ]
