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
    if settings.f_lim or taken.get("f_lim", settings.basis) == settings.basis != "msy":
        why = [say("F_lim follows the stock file.")]
    elif taken.get("f_lim") == settings.basis:
        why = [say(WHY["msy"])]
    else:
        why = [
            say(
                "F_lim is {basis}, since the chosen basis does not exist or cannot be relied on.",
                basis=results.evidence.basis,
            )
        ]
    why.append(
        say(WHY.get(taken.get("b_lim", ""), "")) if settings.b_lim == "auto" else say("B_lim follows the stock file.")
    )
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
