"""Ages from lengths."""

import numpy as np

from tacflow.prepare.lengths.choice import AgeGroups
from tacflow.report import style
from tacflow.report.blocks import Figure, Section, Table
from tacflow.report.results import Results
from tacflow.words import called, plural, say, term
from tacflow.words.numbers import amount, fixed, percent, whole

PANELS_IN_A_FIGURE = 24


def section(results: Results) -> Section | None:
    if not (groups := results.look.lengths):
        return None
    samples, mixture, unit = (
        groups.samples,
        groups.mixture,
        called(results.settings.units.length or "") or say("unit of the samples"),
    )
    conclusion = [
        plural(
            "There is {n} sample, of {animals:amount} animals.",
            "There are {n} samples, of {animals:amount} animals in all.",
            n=samples.years.size,
            animals=mixture.animals,
        ),
        plural("BIC finds {n} age group.", "BIC finds {n} age groups.", n=mixture.ages)
        if len(groups.scores) > 1
        else plural(
            "The stock file asks for {n} age group.", "The stock file asks for {n} age groups.", n=mixture.ages
        ),
        say("These are statistical groups, not read ages, and the oldest includes all older animals."),
    ]
    if undetermined := [period.period for period in mixture.periods if not period.growth]:
        conclusion.append(
            say("The mean lengths do not determine L∞ and k (period: {periods:name}).", periods=undetermined)
        )
    bic = style.plot(say("Number of ages"), say("BIC above the lowest"))
    bic.plot(
        [score.ages for score in groups.scores],
        [score.bic - mixture.bic for score in groups.scores],
        "o-",
        color=style.INK,
    )
    bic.set_yscale("symlog", linthresh=10)
    bic.yaxis.set_major_formatter(lambda value, _: fixed(value, 0))
    bic.set_ylim(bottom=-1)
    style.whole_numbers(bic)
    growth = [
        (called(period.period), term(f"curve_{name}"), *pair)
        for period in mixture.periods
        for name, pair in period.growth.items()
    ]
    return Section(
        say("Ages from lengths"),
        " ".join(conclusion),
        [
            *(_histograms(groups, first, unit) for first in range(0, samples.years.size, PANELS_IN_A_FIGURE)),
            style.finish(bic, say("BIC for each number of ages; the lowest wins. The scale is logarithmic above 10."))
            if len(groups.scores) > 1
            else None,
            _composition(groups),
            Table(
                say("Age groups (lengths: {unit})", unit=unit),
                {
                    say("Period"): str,
                    say("Age"): whole,
                    say("Mean length"): lambda x: amount(x, 4),
                    say("Its standard error"): lambda x: amount(x, 2),
                    say("S.d."): amount,
                    say("Mean weight"): amount,
                    say("Commercial share"): percent,
                },
                [
                    (called(g.period), g.age, g.mean_length, g.mean_length_se, g.sd, g.mean_weight, g.commercial_share)
                    for g in results.look.age_groups
                ],
            ),
            Table(
                say("Von Bertalanffy growth"),
                {
                    say("Period"): str,
                    say("Parameter"): str,
                    say("Estimate"): amount,
                    say("Standard error"): lambda x: amount(x, 2),
                },
                growth,
            ),
            Table(
                say("Age composition"),
                {
                    say("Year"): whole,
                    say("Age"): whole,
                    say("Share"): lambda x: fixed(x, 3),
                    say("Standard error"): lambda x: fixed(x, 3),
                },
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


def weights(results: Results) -> Section | None:
    if not (own := results.look.weighing):
        return None
    unit = called(results.settings.units.length or "") or say("unit of the samples")
    axes, lengths = style.plot(say("Length ({unit})", unit=unit), say("Weight, as in the data")), own.sample[0]
    fine = np.linspace(lengths.min(), lengths.max(), 80)
    axes.plot(*own.sample, "o", color=style.GREY, alpha=0.5, markersize=2.5, label=say("Observed"))
    axes.plot(fine, own.a * fine**own.b, color=style.INK, label=say("Fitted"))
    conclusion = say(
        "The relation W = a·L^b has a = {a:amount} and b = {b:.4g}. Animals weighed: {count:,}.",
        a=own.a,
        b=own.b,
        count=own.count,
    )
    if results.settings.biology.length_weight:
        conclusion += " " + say("The relation in the stock file is used in its place.")
    caption = say("Weight against length. Of many animals, an even selection is drawn.")
    return Section(say("Length and weight"), conclusion, [style.finish(axes, caption, from_zero=True)])


def _histograms(groups: AgeGroups, first: int, unit: str) -> Figure:
    samples = groups.samples
    years, widths = samples.years[first : first + PANELS_IN_A_FIGURE], np.diff(samples.edges)
    expected = {
        year: own for period in groups.mixture.periods for year, own in zip(period.years, period.expected, strict=True)
    }
    grid = style.panels(
        [str(year or say("The sample")) for year in years],
        say("Length ({unit})", unit=unit),
        say("Animals for each unit of length"),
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
    return style.finish(
        grid, say("Each sample, with the fitted ages (grey lines) and their sum (black)."), from_zero=True
    )


def _composition(groups: AgeGroups) -> Figure:
    axes = style.plot(say("Year"), say("Share of the sample"))
    years, shares = (
        np.concatenate([getattr(p, name) for p in groups.mixture.periods]) for name in ("years", "proportion")
    )
    for age, share, top, shade in zip(
        groups.ages, shares.T, shares.cumsum(axis=1).T, np.linspace(0.88, 0.1, groups.ages.size), strict=True
    ):
        axes.bar(
            years,
            share,
            bottom=top - share,
            color=str(shade),
            edgecolor="white",
            linewidth=0.4,
            label=say("Age {age}", age=age),
        )
    style.as_percent(axes)
    if years[0] == 0:
        axes.set(xticks=[], xlabel=say("The sample"))
    return style.finish(axes, say("Age composition in numbers."))
