"""The diagnostics: a grid of verdicts, what to try, and each candidate's plots."""

import numpy as np

from tacflow.assess.checks import CURES, Check
from tacflow.assess.portrait import Portrait
from tacflow.models.inference.profiles import SIGNIFICANT
from tacflow.report import style
from tacflow.report.blocks import Block, Figure, Group, Section, Table
from tacflow.report.formats import counted, listed
from tacflow.report.results import Candidate, Results
from tacflow.report.sections import priors

ORDER = ("", "skipped", "pass", "warn", "fail", "excluded")
TITLES = {
    "fit": "Could be fitted",
    "convergence": "Converged",
    "bounds": "Estimates off their bounds",
    "plausibility": "Biologically possible",
    "refits": "Bootstrap refits converge",
    "refits_on_bound": "Refits off their bounds",
    "jitter": "Same answer from other starts",
    "profile": "Data fix the main parameters",
    "uncertainty": "The stock's size is estimated",
    "recent_data": "An index is up to date",
    "priors": "Data, not priors, decide",
    "process_error": "Process error is allowed for, or ruled out",
    "catch_by_class": "Fits the catch at each age",
    "total_catch": "Fits the total catch",
    "unseen_biomass": "Data see the spawners",
    "residual_mean": "Residuals: zero mean",
    "residual_variance": "Residuals: equal variance",
    "residual_independence": "Residuals: independent",
    "residual_runs": "Residuals: no long runs",
    "residual_trend": "Residuals: no trend",
    "residual_normality": "Residuals: normal",
    "retrospective": "No retrospective bias",
    "hindcast": "Predicts withheld data",
}
MOST_PANELS = 12


def section(results: Results) -> Section | None:
    if not results.candidates:
        return None
    grid = [
        [
            TITLES[name],
            *(
                max((_verdict(c) for c in one.diagnosis.checks if c.check == name), key=ORDER.index, default="")
                for one in results.candidates
            ),
        ]
        for name in CURES
    ]
    excluded = [one.name for one in results.candidates if not one.standing.admissible]
    conclusion = f"The checks exclude {listed(excluded)}." if excluded else "No candidate is excluded."
    if base := results.base:
        failed, warned = (
            {c.check for c in base.diagnosis.checks if c.verdict == verdict} for verdict in ("fail", "warn")
        )
        counts = [
            f"{what} {counted(len(kinds), 'kind')} of check"
            for what, kinds in (("fails", failed), ("has warnings on", warned - failed))
            if kinds
        ]
        conclusion = f"The base model {listed(counts) or 'passes every check'}. {conclusion}"
    caption = (
        "The worst verdict of each kind. A fail makes advice provisional, and an exclusion makes a candidate"
        f" inadmissible. A model's residual tests together have a {results.settings.diagnostics.significance:.0%}"
        " chance of a false alarm"
    )
    return Section(
        "Diagnostics",
        conclusion,
        [
            Table(
                caption,
                {"Check": str} | {f"{one.name} ": str for one in results.candidates},
                [row for row in grid if any(row[1:])],
                fold=False,
            ),
            *(
                Group(f"{one.name}: diagnostics", _details(results, one), one.standing.base)
                for one in results.candidates
            ),
        ],
    )


def _verdict(check: Check) -> str:
    return "excluded" if check.excludes else check.verdict


def _details(results: Results, one: Candidate) -> list[Block]:
    faults = sorted((c for c in one.diagnosis.checks if c.what_to_try), key=lambda c: -ORDER.index(_verdict(c)))
    table = Table(
        f"What is wrong with {one.name}",
        {"Verdict": str, "Finding": str, "What to try": str},
        [(_verdict(c), c.finding, c.what_to_try) for c in faults],
    )
    if not one.portrait:
        return [table]
    return [
        table,
        _residuals(one, one.portrait),
        *priors.blocks(one),
        _retrospective(results, one, one.portrait),
        _hindcast(one),
        _profiles(one),
        _surface(one),
    ]


def _residuals(one: Candidate, portrait: Portrait) -> Figure | None:
    sources = list(dict.fromkeys(own.source for own in portrait.residuals))[:MOST_PANELS]
    if not sources:
        return None
    grid = style.panels(
        sources,
        "Year",
        "Residual (s.d.)" + ", or age or stage" * any(own.part for own in portrait.residuals),
        height=2.5,
    )
    for axes, source in zip(grid, sources, strict=True):
        parts = [own for own in portrait.residuals if own.source == source]
        if len(parts) == 1:
            axes.vlines(parts[0].years, 0, parts[0].standardized, color=one.colour, linewidth=2)
            axes.axhline(0, color=style.GREY, linewidth=0.7)
            axes.set_ylim(np.array([-1.1, 1.1]) * np.nanmax(np.abs(parts[0].standardized), initial=2))
            continue
        levels = np.concatenate([np.full(own.years.size, level) for level, own in enumerate(parts)])
        years, sizes = (np.concatenate([getattr(own, name) for own in parts]) for name in ("years", "standardized"))
        style.bubbles(axes, years, levels, sizes, 3.0, min(1800 / (np.ptp(years) + 1), 70))
        step = 1 + len(parts) // 11
        axes.set_yticks(range(0, len(parts), step), [own.part.split()[-1] for own in parts[::step]])
        axes.set_ylim(-0.6, len(parts) - 0.4)
    bubbles = " Bubbles are filled where the value is above the fit, with areas in proportion to the residual." * any(
        own.part for own in portrait.residuals
    )
    if portrait.has_states:
        steps = " Those of the process are its smoothed steps." * any(own.column < 0 for own in portrait.residuals)
        return style.finish(grid, f"One-step-ahead residuals of {one.name}.{steps}{bubbles}")
    return style.finish(grid, f"Standardized residuals of {one.name}.{bubbles}")


def _finding(one: Candidate, name: str) -> str:
    return next((check.finding for check in one.diagnosis.checks if check.check == name), "")


def _retrospective(results: Results, one: Candidate, portrait: Portrait) -> Figure | None:
    if not one.diagnosis.peels:
        return None
    axes = style.plot("Year", results.label(portrait.quantity))
    series = one.series(portrait.quantity)[:, -21:-1]
    style.band(axes, series, one.colour, "All the data")
    for peel in one.diagnosis.peels:
        years = results.data.years[: peel.biomass.size]
        shown = years >= series[0, 0]
        axes.plot(
            years[shown],
            peel.biomass[shown],
            color=style.INK,
            linewidth=0.7,
            marker="o",
            markevery=[-1],
            label="Fewer years",
        )
    return style.finish(axes, f"Retrospective of {one.name}. {_finding(one, 'retrospective')}", from_zero=True)


def _hindcast(one: Candidate) -> Figure | None:
    if not (points := one.diagnosis.predictions):
        return None
    axes, years = style.plot("Year", "Prediction / observed index"), np.array([point.year for point in points])
    axes.plot(
        years + 0.1,
        [point.naive / point.observed for point in points],
        "x",
        color=style.GREY,
        markersize=5,
        label="The same as last time",
    )
    axes.plot(
        years - 0.1,
        [point.predicted / point.observed for point in points],
        "o",
        color=one.colour,
        markersize=5,
        alpha=0.8,
        label=one.name,
    )
    style.reference_line(axes, 1, "")
    style.log_scale(axes, "y")
    return style.finish(
        axes,
        f"Hindcast of {one.name}: each withheld index value, predicted from the years before it. Nearer to 1 is"
        " better.",
    )


def _profiles(one: Candidate) -> Figure | None:
    if not one.diagnosis.profiles:
        return None
    axes = style.plot("Value / its estimate", "Rise in χ²")
    for profile, dashes in zip(one.diagnosis.profiles, ("-", "--"), strict=False):
        inner = slice(None) if np.nanmin(profile.rise[[0, -1]], initial=np.inf) < 15 else slice(1, -1)
        axes.plot(
            profile.values[inner] / profile.estimate,
            profile.rise[inner],
            dashes,
            color=one.colour,
            label=profile.parameter,
        )
    style.reference_line(axes, SIGNIFICANT, "95% limit")
    axes.set_ylim(min(-0.5, 1.1 * min(np.nanmin(profile.rise, initial=0) for profile in one.diagnosis.profiles)), 15)
    style.log_scale(axes, "x")
    return style.finish(
        axes,
        f"Profiles of {one.name}, ignoring the parameter's own bounds. Values under the line fit the data about as well"
        " as the estimate.",
    )


def _surface(one: Candidate) -> Figure | None:
    if not (surface := one.diagnosis.surface) or not np.isfinite(surface.rise).any():
        return None
    axes = style.plot(*(f"{name} / its estimate" for name in surface.parameters))
    x, y = (values / values[values.size // 2] for values in (surface.x, surface.y))
    levels = [-1e9, 2.3, 6.0, 13.8]
    axes.contourf(
        x,
        y,
        np.nan_to_num(surface.rise.T, nan=1e3),
        levels,
        colors=[(one.colour, alpha) for alpha in (0.8, 0.45, 0.15)],
    )
    axes.plot(1, 1, "+", color=style.INK, markersize=9)
    style.log_scale(axes, "xy")
    return style.finish(
        axes,
        f"Error surface of {one.name}: the 68, 95 and 99.9% regions. A long ridge means that the data cannot part the"
        " two parameters.",
    )
