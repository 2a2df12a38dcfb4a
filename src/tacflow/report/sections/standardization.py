"""The CPUE standardization. No record is drawn, only summaries of many."""

import re

import numpy as np

from tacflow.data.privacy import MASKED
from tacflow.numerics.arrays import Floats, log_or_nan
from tacflow.prepare.cpue.result import Standardized
from tacflow.report import style
from tacflow.report.blocks import Block, Section, Table, Text
from tacflow.report.results import Results
from tacflow.words import later, plural, say, term
from tacflow.words.numbers import amount, fixed, percent, whole

RELATIVE = later("CPUE / its geometric mean")
DASHES = [":", "-.", "--", (0, (5, 1)), (0, (1, 3)), (0, (3, 1, 1, 1, 1, 1))]


def section(results: Results) -> Section | None:
    if not (cpue := results.cpue):
        return None
    axes, index = style.plot(say("Year"), say(RELATIVE)), _relative(cpue.index)
    reach = np.exp(1.96 * np.nan_to_num(cpue.cv))
    style.band(axes, np.array([cpue.years, index, index / reach, index * reach]), style.INK, say("Standardized"))
    axes.plot(cpue.years, _relative(cpue.raw), "o--", color=style.GREY, linewidth=1, label=say("Raw"))
    conclusion = [
        plural(
            "The index comes from {n:,} record. Its method: {method}.",
            "The index comes from {n:,} records. Its method: {method}.",
            n=int(cpue.records.sum()),
            method=cpue.method,
        )
    ]
    if (known := np.flatnonzero(cpue.index > 0)).size > 1:
        first, last = known[0], known[-1]
        own, raw = (values[last] / values[first] - 1 for values in (cpue.index, cpue.raw))
        conclusion.append(
            say(
                "From {first} to {last} it changes by {own:change}, and raw CPUE by {raw:change}.",
                first=cpue.years[first],
                last=cpue.years[last],
                own=own,
                raw=raw,
            )
        )
    standards = [f"{name} {say('(not shown)') if level == MASKED else level}" for name, level in cpue.standards.items()]
    effort = cpue.catch / np.where(cpue.index > 0, cpue.index, np.nan)
    return Section(
        say("Standardization of CPUE"),
        " ".join(conclusion),
        [
            style.finish(
                axes,
                say("Raw CPUE (total catch over total effort), and the index with its 95% interval."),
                from_zero=True,
            ),
            *_model(cpue),
            Text(say("The standard levels are {levels:and}.", levels=standards)) if standards else None,
            Table(
                say("The index and standard effort, in the logbooks' units"),
                {
                    say("Year"): whole,
                    say("Records"): whole,
                    say("Raw CPUE"): amount,
                    say("Index"): amount,
                    "CV": percent,
                    term("Catch"): amount,
                    say("Standard effort"): amount,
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
    steps = style.plot(say("Year"), say(RELATIVE))
    for number, (name, index) in enumerate(cpue.steps.items()):
        last = number == len(cpue.steps) - 1
        dashes = "-" if last else DASHES[number % len(DASHES)]
        steps.plot(
            cpue.years,
            _relative(index),
            color=style.INK if last else style.GREY,
            linestyle=dashes,
            label=f"+ {name}" if number else term(name),
        )
    spread, (x, *bands) = style.plot(say("ln fitted CPUE"), say("Deviance residual (s.d.)")), cpue.residual_bands.T
    spread.fill_between(x, bands[0], bands[4], color=style.PALE, label="5–95%")
    spread.fill_between(x, bands[1], bands[3], color=style.GREY, alpha=0.6, label="25–75%")
    spread.plot(x, bands[2], "o-", color=style.INK, label=say("Median"))
    normal = style.plot(say("Normal quantile (s.d.)"), say("Deviance residual (s.d.)"))
    normal.plot(*cpue.quantiles.T, "o", color=style.INK, markersize=2.5)
    normal.axline((0, 0), slope=1, color=style.GREY, linewidth=0.8)
    return [
        style.finish(steps, say("How each term moves the index, as they are added in turn."), from_zero=True),
        style.finish(
            spread, say("Residuals of the positive records, by class of fitted value. The bands should be level.")
        ),
        style.finish(normal, say("Their QQ plot. Points on the line mean that the error distribution suits the data.")),
        Table(
            say("Analysis of deviance, with terms added in turn"),
            {
                say("Part"): str,
                say("Term"): str,
                say("Degrees of freedom"): whole,
                say("Deviance explained"): amount,
                say("Share"): percent,
                "p": lambda p: f"<{fixed(1e-3, 3)}" if p < 1e-3 else fixed(p, 3),
            },
            [
                (term(f"cpue_{row.part}"), term(row.term), row.df, row.deviance, row.share, row.p_value)
                for row in cpue.deviance
            ],
        ),
        Table(
            say("Models tried. AIC is on the scale of CPUE, so families can be compared"),
            {
                say("Part"): str,
                say("Family and link"): str,
                say("Terms"): str,
                say("Coefficients"): whole,
                "AIC": lambda aic: fixed(aic, 1),
                say("Remark"): str,
            },
            [
                (
                    term(f"cpue_{row.part}"),
                    term(row.family),
                    re.sub(r"^year\b", term("year"), row.terms),
                    row.coefficients,
                    row.aic,
                    say("chosen") if row.chosen else row.remark,
                )
                for row in cpue.tried
            ],
            [number for number, row in enumerate(cpue.tried) if row.chosen],
        ),
    ]
