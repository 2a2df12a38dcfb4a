"""The ways to set reference points, side by side, and why one was taken."""

from tacflow.report.blocks import Block, Table, Text
from tacflow.report.results import Results
from tacflow.words import called, later, say
from tacflow.words.numbers import NOTHING, amount, percent

NAMES = {
    "msy": "F_MSY",
    "msy_beverton_holt": later("F_MSY, Beverton–Holt alone"),
    "msy_ricker": later("F_MSY, Ricker alone"),
    "msy_hockey_stick": later("F_MSY, hockey stick alone"),
    "borne": later("The highest F borne for three years"),
    "biomass": later("The F that keeps the stock within its record"),
    "ices_peak": later("ICES: the peak of the median yield"),
    "ices_f_p05": later("ICES: F_p05"),
    "ices_f_msy": later("ICES: F_MSY"),
    "ices_lower": later("ICES: the lower end of its range"),
    "ices_upper": later("ICES: the upper end of its range"),
    "spr": "F{share:.0%}",
    "f0.1": "F0.1",
    "fmax": "Fmax",
    "fmed": "Fmed",
    "good_recruitment": later("Lowest stocks with good recruitment"),
    "fifth_of_virgin": later("A fifth of the unfished or the largest stock"),
    "half_b_msy": later("Half of B_MSY"),
    "b_loss": later("B_loss, the lowest on record"),
}
WHY = {
    "msy": later("F_lim is F_MSY, since the yield curve has a clear peak."),
    "ices_f_msy": later("F_lim is F_MSY by ICES's recipe: the peak of the median yield, but at most F_p05."),
    "between": later(
        "B_lim lies between the lowest stocks with good recruitment and a fifth of the unfished stock, since the stock"
        " has been only moderately low."
    ),
    "good_recruitment": later(
        "B_lim is the mean of the three lowest stocks that gave a year class above the median. Below it"
        " recruitment may be impaired, and unlike B_loss it does not follow a collapse down."
    ),
    "fifth_of_virgin": later(
        "B_lim is a fifth of the unfished stock, or of the largest on record if that is greater, since good year"
        " classes have not been seen from a stock that low."
    ),
    "half_b_msy": later("B_lim is half of B_MSY, since the model has no record of spawners and recruits."),
}


def blocks(results: Results) -> list[Block]:
    found, settings = results.evidence.reference_methods, results.settings.reference_points
    models = [one.name for one in results.in_use if any(row.model == one.name for row in found)]
    cells = {
        (row.method, row.model): amount(row.value)
        + f" ({percent(row.support)})" * (row.support >= 0)
        + " ✓" * row.taken
        for row in found
    }
    rows = [
        [say(title, share=settings.spr), *(cells.get((method, model), NOTHING) for model in models)]
        for method, title in NAMES.items()
        if any((method, model) in cells for model in models)
    ]
    taken = {row.point: row.method for row in found if row.taken and row.model == results.advice.base_model}
    f_method, b_method = taken.get("f_lim"), taken.get("b_lim", "between")
    if results.evidence.why_bounded and f_method:
        why = [results.evidence.why_bounded]
    elif f_method in WHY:
        why = [say(WHY[f_method])]
    elif f_method in (None, settings.basis):
        why = [say("F_lim follows the stock file.")]
    else:
        why = [
            say(
                "F_lim is {basis}, since the chosen basis does not exist or cannot be relied on.",
                basis=results.evidence.basis,
            )
        ]
    is_usual = settings.b_lim == "good_recruitment" and b_method in WHY
    why.append(say(WHY[b_method]) if is_usual else say("B_lim follows the stock file."))
    if year := results.advice.update_of:
        why = [say("The reference points are kept from the assessment for {year}.", year=year)]
    caption = say(
        "The methods side by side, in each admissible model's own measures of F and biomass. ✓ marks the one taken,"
        " and a percentage is a recruitment curve's share of the support"
    )
    return [
        Text(" ".join(why)),
        Table(caption, {say("Method"): str} | {f"{called(name)} ": str for name in models}, rows, fold=False),
    ]
