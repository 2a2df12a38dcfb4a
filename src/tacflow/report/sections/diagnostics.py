"""The diagnostics: a grid of verdicts, what to try, and each candidate's plots."""

import textwrap

import numpy as np

from tacflow.assess.checks import Check
from tacflow.assess.fit_summary import FitSummary
from tacflow.models.inference.profiles import SIGNIFICANT
from tacflow.report import style
from tacflow.report.blocks import Block, Figure, Format, Group, Section, Table, Verdict
from tacflow.report.results import Candidate, Results
from tacflow.report.sections import priors
from tacflow.words import later, plural, say, term
from tacflow.words.numbers import amount, whole

ORDER = ("", "skipped", "pass", "warn", "fail", "excluded")
TITLES = {
    "fit": later("Could be fitted"),
    "convergence": later("Converged"),
    "bounds": later("Estimates off their bounds"),
    "plausibility": later("Biologically possible"),
    "refits": later("Bootstrap refits converge"),
    "chains": later("Markov chains agree"),
    "jitter": later("Same answer from other starts"),
    "profile": later("Data fix the main parameters"),
    "uncertainty": later("The stock's size is estimated"),
    "recent_data": later("An index is up to date"),
    "priors": later("Data, not priors, decide"),
    "process_error": later("Process error is allowed for, or ruled out"),
    "fixed_q": later("Follows a fixed catchability"),
    "catch_by_class": later("Fits the catch at each age"),
    "total_catch": later("Fits the total catch"),
    "unseen_biomass": later("Data see the spawners"),
    "residual_mean": later("Residuals: zero mean"),
    "residual_variance": later("Residuals: equal variance"),
    "residual_independence": later("Residuals: independent"),
    "residual_runs": later("Residuals: no long runs"),
    "residual_trend": later("Residuals: no trend"),
    "residual_normality": later("Residuals: normal"),
    "retrospective": later("No retrospective bias"),
    "hindcast": later("Predicts withheld data"),
}
MOST_PANELS = 12


def section(results: Results) -> Section | None:
    if not results.candidates:
        return None
    grid = [
        [
            say(TITLES[name]),
            *(
                Verdict(
                    max((_verdict(c) for c in one.diagnosis.checks if c.check == name), key=ORDER.index, default="")
                )
                for one in results.candidates
            ),
        ]
        for name in TITLES
    ]
    excluded = [one.title for one in results.candidates if not one.standing.admissible]
    conclusion = [
        say("The checks exclude: {models:and}.", models=excluded) if excluded else say("No candidate is excluded.")
    ]
    if base := results.base:
        failed, warned = ({c.check for c in base.diagnosis.checks if c.verdict == own} for own in ("fail", "warn"))
        counts = []
        if failed:
            counts.append(plural("fails {n} kind of check", "fails {n} kinds of check", n=len(failed)))
        if lesser := len(warned - failed):
            counts.append(plural("has warnings on {n} kind of check", "has warnings on {n} kinds of check", n=lesser))
        conclusion.insert(
            0,
            say("The base model {counts:and}.", counts=counts) if counts else say("The base model passes every check."),
        )
    caption = say(
        "The worst verdict of each kind. A fail makes advice provisional, and an exclusion makes a candidate"
        " inadmissible. A model's residual tests together have a {chance:.0%} chance of a false alarm",
        chance=results.settings.diagnostics.significance,
    )
    return Section(
        say("Diagnostics"),
        " ".join(conclusion),
        [
            Table(
                caption,
                {say("Check"): str} | {f"{one.title} ": str for one in results.candidates},
                [row for row in grid if any(row[1:])],
                fold=False,
            ),
            *(
                Group(say("{model}: diagnostics", model=one.title), _details(results, one), one.standing.base)
                for one in results.candidates
            ),
        ],
    )


def _verdict(check: Check) -> str:
    return "excluded" if check.excludes else check.verdict


def _details(results: Results, one: Candidate) -> list[Block]:
    faults = sorted((c for c in one.diagnosis.checks if c.what_to_try), key=lambda c: -ORDER.index(_verdict(c)))
    table = Table(
        say("What is wrong with {model}", model=one.title),
        {say("Verdict"): str, say("Finding"): str, say("What to try"): str},
        _by_kind(faults),
    )
    if not one.summary:
        return [table]
    return [
        table,
        _residuals(one, one.summary),
        *priors.blocks(one),
        _retrospective(results, one, one.summary),
        _hindcast(one),
        _profiles(one),
        _surfaces(one),
        _peels(results, one, one.summary),
    ]


def _by_kind(faults: list[Check]) -> list[tuple[str, str, str]]:
    """Findings with the same verdict and cure share a row."""
    rows: dict[tuple[str, str], list[str]] = {}
    for check in faults:
        rows.setdefault((_verdict(check), check.what_to_try), []).append(check.finding)
    return [(Verdict(verdict), " ".join(dict.fromkeys(texts)), cure) for (verdict, cure), texts in rows.items()]


def _peels(results: Results, one: Candidate, summary: FitSummary) -> Table:
    full = [dict(zip(*one.series(key)[:2], strict=True)) for key in (summary.quantity, summary.pressure)]
    rows = [
        (peel.last_year, peel.biomass[-1], full[0].get(peel.last_year), peel.f[-1], full[1].get(peel.last_year))
        for peel in one.diagnosis.peels
    ]
    columns: dict[str, Format] = {say("Last year of data"): whole, results.label(summary.quantity): amount}
    columns |= {
        say("With all the data"): amount,
        results.label(summary.pressure): amount,
        say("With all the data") + " ": amount,
    }
    return Table(say("Retrospective of {model}: each peel's last year", model=one.title), columns, rows)


def _residuals(one: Candidate, summary: FitSummary) -> Figure | None:
    sources = list(dict.fromkeys(own.source for own in summary.residuals if np.isfinite(own.standardized).any()))
    sources = sources[:MOST_PANELS]
    if not sources:
        return None
    grid = style.panels(
        list(map(term, sources)),
        say("Year"),
        say("Residual (s.d.), or age or stage")
        if any(own.part for own in summary.residuals)
        else say("Residual (s.d.)"),
        height=2.5,
    )
    for axes, source in zip(grid, sources, strict=True):
        parts = [own for own in summary.residuals if own.source == source]
        span = np.concatenate([own.years for own in parts])
        axes.set_xlim(span.min() - 1, span.max() + 1)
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
    caption = [say("Standardized residuals of {model}.", model=one.title)]
    if summary.has_states:
        caption = [say("One-step-ahead residuals of {model}.", model=one.title)]
        caption += [say("Those of the process are its smoothed steps.")] * any(
            own.column < 0 for own in summary.residuals
        )
    if any(own.part for own in summary.residuals):
        caption.append(
            say("Bubbles are filled where the value is above the fit, with areas in proportion to the residual.")
        )
    return style.finish(grid, " ".join(caption))


def _finding(one: Candidate, name: str) -> str:
    return next((check.finding for check in one.diagnosis.checks if check.check == name), "")


def _retrospective(results: Results, one: Candidate, summary: FitSummary) -> Figure | None:
    if not one.diagnosis.peels:
        return None
    axes = style.plot(say("Year"), results.label(summary.quantity))
    series = one.series(summary.quantity)[:, -21:-1]
    style.band(axes, series, one.colour, say("All the data"))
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
            label=say("Fewer years"),
        )
    return style.finish(
        axes,
        say("Retrospective of {model}. {finding}", model=one.title, finding=_finding(one, "retrospective")),
        from_zero=True,
    )


def _hindcast(one: Candidate) -> Figure | None:
    if not (points := one.diagnosis.predictions):
        return None
    axes, years = (
        style.plot(say("Year"), say("Prediction / observed index")),
        np.array([point.year for point in points]),
    )
    axes.plot(
        years + 0.1,
        [point.naive / point.observed for point in points],
        "x",
        color=style.GREY,
        markersize=5,
        label=say("The same as last time"),
    )
    axes.plot(
        years - 0.1,
        [point.predicted / point.observed for point in points],
        "o",
        color=one.colour,
        markersize=5,
        alpha=0.8,
        label=one.title,
    )
    style.reference_line(axes, 1, "")
    style.log_scale(axes, "y")
    return style.finish(
        axes,
        say(
            "Hindcast of {model}: each withheld index value, predicted from the years before it. Nearer to 1 is"
            " better.",
            model=one.title,
        ),
    )


def _profiles(one: Candidate) -> Figure | None:
    if not one.diagnosis.profiles:
        return None
    axes = style.plot(say("Value / its estimate"), say("Rise in χ²"))
    for profile, dashes in zip(one.diagnosis.profiles, ("-", "--"), strict=False):
        inner = slice(None) if np.nanmin(profile.rise[[0, -1]], initial=np.inf) < 15 else slice(1, -1)
        axes.plot(
            profile.values[inner] / profile.estimate,
            profile.rise[inner],
            dashes,
            color=one.colour,
            label=term(profile.parameter),
        )
    style.reference_line(axes, SIGNIFICANT, say("95% limit"))
    axes.set_ylim(min(-0.5, 1.1 * min(np.nanmin(profile.rise, initial=0) for profile in one.diagnosis.profiles)), 15)
    style.log_scale(axes, "x")
    caption = say(
        "Profiles of {model}, ignoring the parameter's own bounds. Values under the line fit the data about as"
        " well as the estimate.",
        model=one.title,
    )
    return style.finish(axes, caption + _of_squares(one))


def _of_squares(one: Candidate) -> str:
    text = say("They are of the sum of squares, whose minimum need not be the median's.")
    return f" {text}" * (one.settings.objective == "median")


def _surfaces(one: Candidate) -> Figure | None:
    if not (surfaces := [own for own in one.diagnosis.error_surfaces if np.isfinite(own.rise).any()]):
        return None
    grid = style.panels([""] * len(surfaces), "", "", height=2.7)
    for axes, surface in zip(grid, surfaces, strict=True):
        x, y = (values / values[values.size // 2] for values in (surface.x, surface.y))
        shades = [(one.colour, alpha) for alpha in (0.8, 0.45, 0.15)]
        axes.contourf(x, y, np.nan_to_num(surface.rise.T, nan=1e3), [-1e9, 2.3, 6.0, 13.8], colors=shades)
        axes.plot(1, 1, "+", color=style.INK, markersize=9)
        across, up = (textwrap.fill(style.shortened(term(name), 70), 38) for name in surface.parameters)
        axes.set(xlabel=across, ylabel=up)
        style.log_scale(axes, "xy")
    caption = say(
        "Error surfaces of {model}: the 68, 95 and 99.9% regions, with each parameter over its estimate. A long ridge"
        " means that the data cannot part the two.",
        model=one.title,
    )
    return style.finish(grid, caption + _of_squares(one))
