"""The ways to set reference points, side by side, and why one was taken."""

from tacflow.report.blocks import Block, Table, Text
from tacflow.report.formats import NOTHING, amount, percent
from tacflow.report.results import Results

NAMES = {
    "msy": "F_MSY",
    "msy_beverton_holt": "F_MSY, Beverton–Holt alone",
    "msy_ricker": "F_MSY, Ricker alone",
    "msy_hockey_stick": "F_MSY, hockey stick alone",
    "spr": "F{:.0%}",
    "f0.1": "F0.1",
    "fmax": "Fmax",
    "fmed": "Fmed",
    "good_recruitment": "Lowest stocks with good recruitment",
    "fifth_of_virgin": "A fifth of the unfished stock",
    "half_b_msy": "Half of B_MSY",
    "b_loss": "B_loss, the lowest on record",
}
WHY = {
    "msy": "F_lim is F_MSY, since the yield curve has a clear peak.",
    "good_recruitment": "B_lim is the mean of the three lowest stocks that gave a year class above the median. Below it"
    " recruitment may be impaired, and unlike B_loss it does not follow a collapse down.",
    "fifth_of_virgin": "B_lim is a fifth of the unfished stock, since good year classes have not been seen from a stock"
    " that low.",
    "half_b_msy": "B_lim is half of B_MSY, since the model has no record of spawners and recruits.",
}


def blocks(results: Results) -> list[Block]:
    found, settings = results.evidence.reference_methods, results.settings.reference_points
    models = [one.name for one in results.candidates if any(row.model == one.name for row in found)]
    cells = {
        (row.method, row.model): amount(row.value)
        + f" ({percent(row.support)})" * (row.support >= 0)
        + " ✓" * row.taken
        for row in found
    }
    rows = [
        [title.format(settings.spr), *(cells.get((method, model), NOTHING) for model in models)]
        for method, title in NAMES.items()
        if any((method, model) in cells for model in models)
    ]
    taken = {row.point: row.method for row in found if row.taken and row.model == results.advice.base_model}
    if settings.f_lim or taken.get("f_lim", settings.basis) == settings.basis != "msy":
        why = ["F_lim follows the stock file."]
    else:
        stands_in = f"F_lim is {results.evidence.basis}, since the chosen basis does not exist or cannot be relied on."
        why = [WHY["msy"] if taken.get("f_lim") == settings.basis else stands_in]
    why.append(WHY.get(taken.get("b_lim", ""), "") if settings.b_lim == "auto" else "B_lim follows the stock file.")
    caption = (
        "The methods side by side, in each model's own measures of F and biomass. ✓ marks the one taken, and a"
        " percentage is a recruitment curve's share of the support"
    )
    return [
        Text(" ".join(why)),
        Table(caption, {"Method": str} | {f"{name} ": str for name in models}, rows, fold=False),
    ]
