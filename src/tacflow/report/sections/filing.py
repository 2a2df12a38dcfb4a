"""What a filed justification needs beyond the assessment: the level of information, and the fishery's history."""

import numpy as np

from tacflow.data.effort import efforts
from tacflow.numerics.arrays import NAN
from tacflow.report import style
from tacflow.report.blocks import Figure, Format, Section, Table, Text
from tacflow.report.results import Results
from tacflow.words import called, say
from tacflow.words.numbers import amount, percent, whole

RECENT_YEARS = 15


def information_level(results: Results) -> Text:
    """It follows from the models that the data support, not from the one that was chosen."""
    classes = {one.model_class for one in results.look.support if one.supported}
    if classes - {"production"}:
        return Text(say("The information is of level I: it shows the stock's composition by age or size."))
    if classes:
        return Text(say("The information is of level II: catch, and effort or an index, without ages."))
    return Text(say("The information is of level III: it is too poor for a model of the stock."))


def history(results: Results) -> Section | None:
    data, advice, base = results.data, results.settings.advice, results.base
    if not (known := np.flatnonzero(np.isfinite(data.catch))).size:
        return None
    tacs = dict(zip(range(data.last_year, 0, -1), reversed(advice.recent_tacs), strict=False))
    catches = dict(zip(data.years.tolist(), data.catch.tolist(), strict=False))
    columns: dict[str, Format] = {
        say("Year"): whole,
        results.label("TAC"): amount,
        results.label("Catch"): amount,
        say("Uptake"): percent,
    }
    tracks = {}
    if base and base.summary:
        own = {key: base.series(key) for key in (base.summary.quantity, base.summary.pressure)}
        tracks = {results.label(key): dict(zip(rows[0], rows[1], strict=True)) for key, rows in own.items()}
    years = range(min([max(data.first_year, data.last_year + 1 - RECENT_YEARS), *tacs]), data.last_year + 1)
    rows = [
        [year, tacs.get(year, NAN), catches.get(year, NAN), catches.get(year, NAN) / (tacs.get(year) or NAN)]
        + [track.get(year, NAN) for track in tracks.values()]
        for year in years
    ]
    peak = known[data.catch[known].argmax()]
    conclusion = say(
        "The catch was greatest in {peak_year}, at {peak}, and was {last} in {year}.",
        peak_year=data.years[peak],
        peak=results.weight(data.catch[peak]),
        last=results.weight(data.catch[known[-1]]),
        year=data.years[known[-1]],
    )
    caption = say("The TAC, the catch and its uptake of the TAC, by year")
    if not tacs:
        caption += ". " + say("No past TAC was given under `advice.recent_tacs`")
    return Section(
        say("History of the stock and the fishery"),
        conclusion,
        [Table(caption, columns | dict.fromkeys(tracks, amount), rows, fold=False), _cpue(results), _effort(results)],
    )


def _cpue(results: Results) -> Figure | None:
    data = results.data
    own = {name: effort for name, effort in efforts(data).items() if (np.isfinite(effort) & (effort > 0)).sum() > 2}
    if not (own := dict(list(own.items())[:6])):
        return None
    grid = style.panels(list(map(called, own)), say("Standard effort"), say("Catch per unit of effort"))
    for axes, effort in zip(grid, own.values(), strict=True):
        known = np.flatnonzero((effort > 0) & np.isfinite(data.catch))
        style.track(axes, effort[known], data.catch[known] / effort[known], data.years[known], style.INK, label=None)
        axes.set_xlim(left=0)
        axes.margins(y=0.2)
    return style.finish(
        grid,
        say("CPUE against effort, from year to year. Where no effort was given, it is the catch over the index."),
        from_zero=True,
    )


def _effort(results: Results) -> Table:
    columns = {say("Series"): str, say("Last year"): whole, say("Its effort"): amount}
    columns |= {say("Effort at MSY"): amount, say("Effort for the TAC"): amount, say("Catchability"): amount}
    rows = [
        (called(one.series), one.last_year, one.last_effort, one.effort_at_msy, one.effort_for_tac, one.catchability)
        for one in results.evidence.effort
    ]
    return Table(say("Standard effort by the base model, if F stays in proportion to it"), columns, rows)
