"""The first screen: what a manager needs."""

import numpy as np

from tacflow.report import style
from tacflow.report.blocks import Block, Card, Figure
from tacflow.report.results import Results
from tacflow.report.sections import sensitivity
from tacflow.words import later, say, term
from tacflow.words.numbers import percent

SHOWN_WARNINGS = 4
NEVER_FOLDED = ("data_note", "settings_note", "update", "choice_settled")
STATUS = {
    "accepted": (later("Accepted"), later("No check found a serious doubt."), "good"),
    "provisional": (later("Provisional"), later("There are serious doubts. Read the warnings first."), "doubt"),
    "model_free": (later("Model-free"), later("No model could be trusted on these data."), "bad"),
}
STEPS = {
    "stock": later("Stock's change, at the same F"),
    "basis": later("F moves to {basis}"),
    "buffer": later("Buffer for uncertainty"),
    "tuning": later("Tuning to the limits on risk"),
    "rule": later("Control rule"),
    "ensemble": later("Other models"),
    "statistic": later("Chosen statistic"),
    "cap": later("Cap on change"),
}


def warnings(results: Results) -> tuple[list[str], list[str]]:
    """Those on the first screen, and those that are folded away. A serious one, or one of the data, is never folded."""
    every = results.advice.warnings
    shown = [
        text
        for k, text in enumerate(every)
        if k < SHOWN_WARNINGS or getattr(text, "code", "") in (*NEVER_FOLDED, *results.advice.status_reasons)
    ]
    return shown, [text for text in every if text not in shown]


def cards(results: Results) -> list[Card]:
    advice, (name, detail, tone) = results.advice, STATUS[results.advice.status]
    title, status = (
        say("Total allowable catch for {year}", year=advice.year),
        Card(say("Status"), say(name), say(detail), tone),
    )
    most = list(filter(None, [sensitivity.card(results)]))
    if results.base:
        tac = Card(title, results.weight(advice.tac), _of_tac(results))
        return [tac, _stock_card(results), _risk_card(results), *most, status]
    tac = Card(
        title,
        results.weight(advice.tac),
        say(
            "{derivation}. 90% interval {low:amount} to {high:amount}, from the errors in the index alone.",
            derivation=results.evidence.derivation,
            low=advice.tac_lower,
            high=advice.tac_upper,
        ),
    )
    return [
        tac
        if np.isfinite(advice.tac)
        else Card(title, say("No advice"), say("These data cannot support a TAC."), "bad"),
        Card(say("The stock"), say("Unknown"), say("Without a model there are no reference points.")),
        Card(say("Risk"), say("Unknown"), say("There is no trusted model on which to test the rule.")),
        *most,
        status,
    ]


def _of_tac(results: Results) -> str:
    advice = results.advice
    parts = [say("In the unit of the catch.")] * (not results.settings.units.weight)
    if np.isfinite(advice.landings):
        parts.append(
            say(
                "Of it, {landings:amount} is landed and {discards:amount} discarded.",
                landings=advice.landings,
                discards=advice.discards,
            )
        )
    parts.append(
        say(
            "90% interval {low:amount} to {high:amount}; in the base model alone, {base_low:amount} to"
            " {base_high:amount}.",
            low=advice.tac_lower,
            high=advice.tac_upper,
            base_low=advice.base_tac_lower,
            base_high=advice.base_tac_upper,
        )
    )
    if advice.tac != advice.tac_before_cap:
        parts.append(say("Before the cap on change the TAC is {tac:amount}.", tac=advice.tac_before_cap))
    last = say(
        "The catch of {year} was {catch}.", year=results.data.last_year, catch=results.weight(results.data.catch[-1])
    )
    return " ".join([*parts, last])


def _stock_card(results: Results) -> Card:
    advice, year = results.advice, results.data.last_year
    if advice.b_over_b_lim < 1:
        state, tone = say("Below its limit"), "bad"
    elif advice.b_over_b_target < 1:
        state, tone = say("Below its trigger"), "doubt"
    elif not advice.b_over_b_msy >= 1:
        state, tone = say("Above its trigger, below B_MSY"), "doubt"
    else:
        state, tone = say("Above B_MSY"), "good"
    parts = [
        say(
            "Biomass is {msy:fixed} × B_MSY or its proxy, {target:fixed} × the trigger and {limit:fixed} × the limit.",
            msy=advice.b_over_b_msy,
            target=advice.b_over_b_target,
            limit=advice.b_over_b_lim,
        )
    ]
    if np.isfinite(advice.f_over_f_lim):
        parts.append(say("Fishing in {year} was {times:fixed} × its limit.", year=year, times=advice.f_over_f_lim))
    return Card(say("The stock in {year}", year=year + 1), state, " ".join(parts), tone)


def _risk_card(results: Results) -> Card:
    advice = results.advice
    worst = max(advice.p_next_b_below_b_lim, advice.p_f_above_f_lim - 0.2)
    return Card(
        say("Risk of being below the limit in {year}", year=advice.year + 1),
        _risk(advice.p_next_b_below_b_lim),
        say(
            "Of overfishing with this TAC: {now}. The rule's long-term biological risk: {later}.",
            now=_risk(advice.p_f_above_f_lim),
            later=_risk(advice.biological_risk),
        ),
        "good" if worst <= 0.1 else "doubt" if worst <= 0.2 else "bad",
    )


def _risk(value: float) -> str:
    """A risk that no simulation met is small, not nil."""
    return percent(max(value, 1e-6))


def blocks(results: Results) -> list[Block]:
    return [_steps(results), sensitivity.figure(results), sensitivity.table(results), _catch(results), _stock(results)]


def _steps(results: Results) -> Figure | None:
    steps, basis = results.evidence.steps, results.evidence.basis
    if not results.base or len(steps) < 3:
        return None
    own = say("F_lim") if results.settings.reference_points.f_lim else basis
    named = [(say(STEPS[one.step], basis=own), one.catch) for one in steps[1:]]
    ends = [say("Catch of {year}", year=results.data.last_year), say("TAC for {year}", year=results.advice.year)]
    caption = say("From the last catch to the TAC. Each step changes the catch left by the one before.")
    return style.waterfall(results.label("Catch"), steps[0].catch, named, ends, caption)


def _catch(results: Results) -> Figure | None:
    data, advice = results.data, results.advice
    if not np.isfinite(data.catch).any():
        return None
    axes = style.plot(say("Year"), results.label("Catch"))
    axes.set_title(style.shortened(results.settings.title, 60))
    axes.bar(data.years[:-1], data.catch, color=style.PALE, label=term("Catch"))
    if np.isfinite(advice.interim_catch):
        axes.bar(data.last_year + 1, advice.interim_catch, color="white", edgecolor=style.GREY, label=say("Assumed"))
    if np.isfinite(advice.tac):
        axes.bar(advice.year, advice.tac, color=style.INK, label=say("Advised TAC"))
        axes.plot([advice.year] * 2, [advice.tac_lower, advice.tac_upper], color=style.GREY, marker="_", linewidth=1)
    return style.finish(
        axes,
        say("Past catches and the advice, with its 90% interval.")
        if results.base
        else say("Past catches and the advice."),
    )


def _stock(results: Results) -> Figure | None:
    if not (base := results.base) or not base.summary:
        return None
    axes = style.plot(say("Year"), results.biomass_label)
    style.band(axes, base.series(base.summary.quantity), base.colour, base.title)
    style.reference_line(axes, results.points["b_target"], say("Trigger, B_tr"))
    style.reference_line(axes, results.points["b_lim"], say("Limit, B_lim"), limit=True)
    return style.finish(axes, say("The stock in the base model, with its 90% interval."), from_zero=True)
