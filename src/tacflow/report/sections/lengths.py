"""Ages from lengths."""

import numpy as np

from tacflow.prepare.lengths.choice import AgeGroups
from tacflow.report import style
from tacflow.report.blocks import Figure, Section, Table
from tacflow.report.formats import amount, counted, fixed, percent, whole
from tacflow.report.results import Results

PANELS_IN_A_FIGURE = 24


def section(results: Results) -> Section | None:
    if not (groups := results.look.lengths):
        return None
    samples, mixture, unit = groups.samples, groups.mixture, results.settings.units.length or "unit of the samples"
    how = "BIC finds" if len(groups.scores) > 1 else "The stock file asks for"
    conclusion = (
        f"{how} {mixture.ages} age groups in {counted(samples.years.size, 'sample')} of {amount(mixture.animals)}"
        " animals in all. "
    )
    conclusion += "These are statistical groups, not read ages, and the oldest includes all older animals."
    if undetermined := [period.period for period in mixture.periods if not period.growth]:
        conclusion += f" The mean lengths do not determine L∞ and k (period: {', '.join(undetermined)})."
    bic = style.plot("Number of ages", "BIC above the lowest")
    bic.plot(
        [score.ages for score in groups.scores],
        [score.bic - mixture.bic for score in groups.scores],
        "o-",
        color=style.INK,
    )
    bic.set_yscale("symlog", linthresh=10)
    bic.yaxis.set_major_formatter(lambda value, _: f"{value:,.0f}")
    bic.set_ylim(bottom=-1)
    style.whole_numbers(bic)
    growth = [(period.period, name, *pair) for period in mixture.periods for name, pair in period.growth.items()]
    return Section(
        "Ages from lengths",
        conclusion,
        [
            *(_histograms(groups, first, unit) for first in range(0, samples.years.size, PANELS_IN_A_FIGURE)),
            style.finish(bic, "BIC for each number of ages; the lowest wins. The scale is logarithmic above 10."),
            _composition(groups),
            Table(
                f"Age groups (lengths: {unit})",
                {
                    "Period": str,
                    "Age": whole,
                    "Mean length": lambda x: amount(x, 4),
                    "Its standard error": lambda x: amount(x, 2),
                    "S.d.": amount,
                    "Mean weight": amount,
                    "Commercial share": percent,
                },
                [
                    (g.period, g.age, g.mean_length, g.mean_length_se, g.sd, g.mean_weight, g.commercial_share)
                    for g in results.look.age_groups
                ],
            ),
            Table(
                "Von Bertalanffy growth",
                {"Period": str, "Parameter": str, "Estimate": amount, "Standard error": lambda x: amount(x, 2)},
                growth,
            ),
            Table(
                "Age composition",
                {"Year": whole, "Age": whole, "Share": lambda x: fixed(x, 3), "Standard error": lambda x: fixed(x, 3)},
                [
                    (year, *row)
                    for p in mixture.periods
                    for year, *own in zip(p.years, p.proportion, p.proportion_se, strict=True)
                    for row in zip(groups.ages, *own, strict=True)
                ],
                fold=True,
            ),
        ],
    )


def _histograms(groups: AgeGroups, first: int, unit: str) -> Figure:
    samples = groups.samples
    years, widths = samples.years[first : first + PANELS_IN_A_FIGURE], np.diff(samples.edges)
    expected = {
        year: own for period in groups.mixture.periods for year, own in zip(period.years, period.expected, strict=True)
    }
    grid = style.panels(
        [str(year or "The sample") for year in years],
        f"Length ({unit})",
        "Animals for each unit of length",
        columns=4,
        height=1.45,
    )
    middles = samples.edges[:-1] + widths / 2
    for axes, year, counts in zip(grid, years, samples.counts[first:], strict=False):
        axes.stairs(counts / widths, samples.edges, fill=True, color=style.PALE)
        axes.plot(middles, (expected[year] / widths).T, color=style.GREY, linewidth=0.7)
        axes.plot(middles, expected[year].sum(axis=0) / widths, color=style.INK, linewidth=1.1)
        axes.grid(visible=False)
        axes.locator_params(nbins=4)
    return style.finish(grid, "Each sample, with the fitted ages (grey lines) and their sum (black).", from_zero=True)


def _composition(groups: AgeGroups) -> Figure:
    axes = style.plot("Year", "Share of the sample")
    years, shares = (
        np.concatenate([getattr(p, name) for p in groups.mixture.periods]) for name in ("years", "proportion")
    )
    for age, share, top, shade in zip(
        groups.ages, shares.T, shares.cumsum(axis=1).T, np.linspace(0.88, 0.1, groups.ages.size), strict=True
    ):
        axes.bar(
            years, share, bottom=top - share, color=str(shade), edgecolor="white", linewidth=0.4, label=f"Age {age}"
        )
    style.as_percent(axes)
    if years[0] == 0:
        axes.set(xticks=[], xlabel="The sample")
    return style.finish(axes, "Age composition in numbers.")
