"""The first screen: what a manager needs."""

from itertools import pairwise

import numpy as np

from tacflow.report import style
from tacflow.report.blocks import Block, Card, Figure
from tacflow.report.formats import amount, fixed, percent
from tacflow.report.results import Results

SHOWN_WARNINGS = 4
STATUS = {
    "accepted": Card("Status", "Accepted", "The base model passed every serious check.", "good"),
    "provisional": Card("Status", "Provisional", "There are serious doubts. Read the warnings below first.", "doubt"),
    "model_free": Card("Status", "Model-free", "No model could be trusted on these data.", "bad"),
}
STEPS = {
    "stock": "Stock's change,\nat the same F",
    "basis": "F moves to\n{}",
    "buffer": "Buffer for\nuncertainty",
    "tuning": "Tuning to the\nlimits on risk",
    "rule": "Control rule",
    "ensemble": "Other models",
    "statistic": "Chosen\nstatistic",
    "cap": "Cap on change",
}


def warnings(results: Results) -> tuple[list[str], list[str]]:
    """Those on the first screen, and those that are folded away. A doubt about the data is never folded."""
    every, of_data = results.advice.warnings, {f"{note}." for note in results.data.notes}
    shown = [text for k, text in enumerate(every) if k < SHOWN_WARNINGS or text in of_data]
    return shown, [text for text in every if text not in shown]


def cards(results: Results) -> list[Card]:
    advice, year = results.advice, results.data.last_year + 1
    title = f"Total allowable catch for {advice.year}"
    if not results.base:
        tac = Card(title, results.weight(advice.tac), f"{results.evidence.derivation}. It has no interval.")
        return [
            tac if np.isfinite(advice.tac) else Card(title, "No advice", "These data cannot support a TAC.", "bad"),
            Card("The stock", "Unknown", "Without a model there are no reference points."),
            Card("Risk", "Unknown", "There is no trusted model on which to test the rule."),
            STATUS[advice.status],
        ]
    state, tone = ("Below its limit", "bad") if advice.b_over_b_lim < 1 else ("Below its target", "doubt")
    if advice.b_over_b_target >= 1:
        state, tone = "Above its target", "good"
    fishing = (
        f" Fishing in {year - 1} was {fixed(advice.f_over_f_lim)} × its limit."
        if np.isfinite(advice.f_over_f_lim)
        else ""
    )
    last = results.data.catch[-1]
    worst = max(advice.p_next_b_below_b_lim, advice.p_f_above_f_lim - 0.2)
    return [
        Card(
            title,
            results.weight(advice.tac),
            "In the unit of the catch. "
            * (not results.settings.units.weight)
            + f"90% interval {amount(advice.tac_lower)} to {results.weight(advice.tac_upper)}; in the base model alone,"
            f" {amount(advice.base_tac_lower)} to {amount(advice.base_tac_upper)}."
            + " Both are before the cap on change."
            * bool(results.evidence.procedure and results.evidence.procedure.rule.cap)
            + f" The catch of {year - 1} was {results.weight(last)}.",
        ),
        Card(
            f"The stock in {year}",
            state,
            f"Biomass is {fixed(advice.b_over_b_target)} × the target and {fixed(advice.b_over_b_lim)} × the"
            f" limit.{fishing}",
            tone,
        ),
        Card(
            f"Risk of being below the limit in {advice.year + 1}",
            _risk(advice.p_next_b_below_b_lim),
            f"Of overfishing with this TAC: {_risk(advice.p_f_above_f_lim)}. The rule's long-term biological risk:"
            f" {_risk(advice.biological_risk)}.",
            "good" if worst <= 0.1 else "doubt" if worst <= 0.2 else "bad",
        ),
        STATUS[advice.status],
    ]


def _risk(value: float) -> str:
    """A risk that no simulation met is small, not nil."""
    return percent(max(value, 1e-6))


def blocks(results: Results) -> list[Block]:
    return [_steps(results), _catch(results), _stock(results)]


def _steps(results: Results) -> Figure | None:
    steps, basis = results.evidence.steps, results.evidence.basis
    if not results.base or len(steps) < 3:
        return None
    axes, last = style.plot("", results.label("Catch"), height=2.3, wide=True), results.data.last_year
    own = "F_lim" if results.settings.reference_points.f_lim else basis
    names = [f"Catch of {last}", *(STEPS[one.step].format(own) for one in steps[1:]), f"TAC for {results.advice.year}"]
    bars = [(0.0, steps[0].catch), *((a.catch, b.catch) for a, b in pairwise(steps)), (0.0, steps[-1].catch)]
    for at, (before, after) in enumerate(bars):
        whole = at in (0, len(bars) - 1)
        colour = (style.INK if at else style.PALE) if whole else style.PALETTE[int(after < before)]
        axes.bar(at, abs(after - before), bottom=min(before, after), color=colour, width=0.7)
        change = f"{after / before - 1:+z.0%}".replace("-", "−") if before > 0 else f"+{amount(after)}"
        axes.annotate(
            amount(after) if whole else change,
            (at, max(before, after)),
            (0, 2),
            textcoords="offset points",
            ha="center",
        )
        axes.plot(
            [at - 0.35, at + 0.65] if at < len(bars) - 1 else [],
            [after] * 2 * (at < len(bars) - 1),
            color=style.GREY,
            linewidth=0.6,
        )
    axes.set_xticks(range(len(names)), names)
    axes.set_ylim(0, 1.15 * max(max(bar) for bar in bars) or 1.0)
    axes.grid(visible=False, axis="x")
    return style.finish(axes, "From the last catch to the TAC. Each step changes the catch left by the one before.")


def _catch(results: Results) -> Figure | None:
    data, advice = results.data, results.advice
    if not np.isfinite(data.catch).any():
        return None
    axes = style.plot("Year", results.label("Catch"))
    axes.set_title(style.shortened(results.settings.title, 60))
    axes.bar(data.years[:-1], data.catch, color=style.PALE, label="Catch")
    if np.isfinite(advice.interim_catch):
        axes.bar(data.last_year + 1, advice.interim_catch, color="white", edgecolor=style.GREY, label="Assumed")
    if np.isfinite(advice.tac):
        axes.bar(advice.year, advice.tac, color=style.INK, label="Advised TAC")
        axes.plot([advice.year] * 2, [advice.tac_lower, advice.tac_upper], color=style.GREY, marker="_", linewidth=1)
    return style.finish(axes, "Past catches and the advice" + (", with its 90% interval." if results.base else "."))


def _stock(results: Results) -> Figure | None:
    if not (base := results.base) or not base.portrait:
        return None
    axes = style.plot("Year", results.biomass_label)
    style.band(axes, base.series(base.portrait.quantity), base.colour, base.name)
    style.reference_line(axes, results.points["b_target"], "Target, B_tr")
    style.reference_line(axes, results.points["b_lim"], "Limit, B_lim", limit=True)
    return style.finish(axes, "The stock in the base model, with its 90% interval.", from_zero=True)
