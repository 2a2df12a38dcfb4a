"""This year's assessment over last year's, the causes of the change in TAC, and in an update the new data's test."""

import numpy as np

from tacflow.report import style
from tacflow.report.blocks import Figure, Section, Table, Text, Verdict
from tacflow.report.results import Results
from tacflow.words import called, say, term
from tacflow.words.numbers import amount, change, whole

NEGLIGIBLE = 1e-4  # of the TAC


def section(results: Results) -> Section | None:
    if not (last := results.last):
        return None
    advice, parts = results.advice, results.tac_change[1:]
    size = np.fmax(last.tac, advice.tac)
    parts = [one for one in parts if one.cause != "release" or not abs(one.change) <= NEGLIGIBLE * size]
    values = {"old": results.weight(last.tac), "then": last.year, "new": results.weight(advice.tac), "now": advice.year}
    conclusion = [say("The advised TAC goes from {old} for {then} to {new} for {now}.", **values)]
    if known := [one for one in parts if abs(one.change) > NEGLIGIBLE * size]:
        main = max(known, key=lambda one: abs(one.change))
        conclusion.append(say("The largest cause is: {cause}.", cause=term(f"part_{main.cause}")))
    if advice.update_of:
        due = (
            say("A full review is due.")
            if advice.review_is_due
            else say("The new data are within what the tests of the rule expected.")
        )
        conclusion.append(due)
    rows = [(term(f"part_{one.cause}"), one.change, one.change / (last.tac or np.nan), one.tac) for one in parts]
    columns = {
        say("Cause"): str,
        say("Change"): amount,
        say("Share of last year's TAC"): change,
        results.label("TAC"): amount,
    }
    how = say(
        "Last year's model and rule are applied again to last year's data, then to today's values for the same years,"
        " and"
        " then to all of today's data; then this year's model is put in, and last this year's settings and tuning. In"
        " another order the parts would differ. A cause that could not be computed is counted with the next."
    )
    steps = [(term(f"part_{one.cause}"), one.tac) for one in parts if np.isfinite(one.tac)]
    ends = [say("TAC for {year}", year=year) for year in (last.year, advice.year)]
    return Section(
        say("What changed since last year"),
        " ".join(conclusion),
        [
            style.waterfall(results.label("TAC"), last.tac, steps, ends, say("From last year's TAC to this year's."))
            if np.isfinite(last.tac + advice.tac)
            else None,
            Text(how),
            Table(say("The change in the TAC, by cause"), columns, rows),
            _overlay(results),
            _new_data(results),
        ],
    )


def _overlay(results: Results) -> Figure | None:
    base, last = results.base, results.last
    if not base or not base.summary or not last or not last.base:
        return None
    biomass = [key for key in (base.summary.quantity, "biomass") if key in last.tracks and base.series(key).size][:1]
    pressure = [key for key in (base.summary.pressure, "harvest_rate") if key in last.tracks and base.series(key).size]
    keys = [
        *biomass,
        *pressure[:1],
        *["recruitment"] * bool("recruitment" in last.tracks and base.series("recruitment").size),
    ]
    if not keys:
        return None
    grid = style.panels(list(map(results.label, keys)), say("Year"), "", height=2.8)
    for axes, key in zip(grid, keys, strict=True):
        style.band(axes, last.tracks[key], style.GREY, say("For {year}: {model:name}", year=last.year, model=last.base))
        style.band(
            axes,
            base.series(key),
            base.colour,
            say("For {year}: {model:name}", year=results.advice.year, model=base.name),
        )
    return style.finish(grid, say("The two assessments, with their 90% intervals."), from_zero=True)


def _new_data(results: Results) -> Table:
    columns = {say("Series"): str, say("Year"): whole, say("Observed"): amount, say("Expected"): amount}
    columns |= {say("From"): amount, say("To"): amount, say("Verdict"): str}
    rows = [
        (
            called(one.series),
            one.year,
            one.observed,
            one.expected,
            one.lower,
            one.upper,
            Verdict("fail" if one.outside else "pass"),
        )
        for one in results.evidence.new_data
    ]
    caption = say(
        "The new data against what the tests of the rule expected. All the ranges together have a 5% chance of a false"
        " alarm. A survey by age counts by its geometric mean, and a catch fails only if it is too high"
    )
    return Table(caption, columns, rows)
