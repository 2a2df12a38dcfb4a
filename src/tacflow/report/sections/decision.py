"""The management strategy evaluation: decision table, trade-off, and the model-by-model table."""

from collections.abc import Callable
from dataclasses import astuple

import numpy as np

from tacflow.manage.world.performance import WEIGHTED, Performance
from tacflow.report import style
from tacflow.report.blocks import Figure, Group, Section, Table, Text
from tacflow.report.formats import amount, counted, fixed, percent, whole
from tacflow.report.results import Results
from tacflow.report.sections.rule import draw_track

MAIN: dict[str, tuple[str, Callable[[float], str]]] = {
    "mean_catch": ("Mean catch", amount),
    "biological_risk": ("Biological risk", percent),
    "first_overfishing": ("First year over F_lim", percent),
    "overfishing": ("Years over F_lim", percent),
    "p_c": ("P(C)", percent),
    "catch_variation": ("Yearly change in catch", percent),
    "mean_b_over_b_msy": ("Mean B/B_MSY", fixed),
}
RISKS: dict[str, tuple[str, Callable[[float], str]]] = {
    "recovery_time": ("Years to B_tr", lambda x: fixed(x, 1)),
    "never_recovers": ("Never at B_tr", percent),
    "failed_refits": ("Failed refits", percent),
    "mean_biomass": ("Mean biomass", amount),
    "prob1": ("Prob1", percent),
    "prob2": ("Prob2", percent),
    "prob3": ("Prob3", percent),
    "p_b_year": ("P(B)", percent),
    "p_b": ("Ever below past minimum", percent),
    "risk_catch_below_past_mean": ("Catch below past mean", percent),
    "risk_biomass_below_past_mean": ("Biomass below past mean", percent),
    "risk_variation_above_past": ("More variable than past", percent),
}
RISK_NAMES = {
    "prob1": "the yearly chance of B < B_lim, on average over the second half of the horizon",
    "prob2": "the chance of B < B_lim at least once in the second half of the horizon",
    "prob3": "the chance of B < B_lim in the worst year of the second half of the horizon",
    "below_past_minimum": "the chance that biomass falls below its past minimum",
    "below_past_minimum_in_a_year": "P(B), the chance that biomass is below its past minimum in the worst year",
}
BOUNDS = {
    "biological_risk": "Tuning raised F until the biological risk reached its limit of {mse.max_risk:.0%}.",
    "first_overfishing": "Tuning raised F until the chance of overfishing in the first year reached its limit of"
    " {mse.max_overfishing:.0%}.",
    "overfishing": "Tuning raised F until the share of years with overfishing reached its limit of"
    " {mse.max_overfishing:.0%}.",
    "peak": "Tuning raised F until the mean catch stopped rising; no limit on risk was reached before that.",
    "f_lim": "Tuning raised the rule's F to F_lim, and no limit on risk was reached before that.",
    "given_target": "Tuning raised F to the target that the stock file sets, and never goes beyond that.",
    "listed": "Tuning chose among the multipliers that the stock file lists.",
    "none": "Even the least fishing that was tried breaks a limit on risk.",
    "confirmation": "The search's winner broke a limit on fresh futures, so F was lowered.",
}


def section(results: Results) -> Section | None:
    if not results.base:
        return _without_model(results)
    mse, table, advice = results.settings.mse, results.evidence.decision_table, results.advice
    weighted = [row for row in table if row.operating_model == WEIGHTED]
    own = {row.statistic: row for row in weighted if row.rule == advice.rule}
    risk, tried = own["biological_risk"], len({row.rule for row in results.shortlist.search})
    conclusion = (
        f"Of {counted(tried, 'rule')} tested, {advice.rule} is adopted. On {risk.futures:,} fresh futures of"
        f" {mse.years} years, with the {risk.estimator} estimator, its mean catch is"
        f" {results.weight(own['mean_catch'].value)} and its biological risk {percent(risk.value)}, against a limit of"
        f" {percent(mse.max_risk)}. {BOUNDS.get(advice.bound_by or '', '').format(mse=mse)}"
    )
    explanation = (
        f"The biological risk is {RISK_NAMES[mse.risk]}. P(C) is the chance that the mean catch is below that of an"
        f" equally long past period. With refit, the manager's model is fitted again each year to simulated data. With"
        " shortcut, the manager sees the truth with errors like those of such refits."
    )
    by_model = [row for row in table if row.operating_model != WEIGHTED]
    return Section(
        "Decision table",
        conclusion,
        [
            Text(explanation),
            _table(
                results,
                "Fresh futures, weighted over the operating models. ± is one Monte Carlo standard error",
                weighted,
                MAIN,
                fold=False,
            ),
            _trade_off(results),
            _nine_zones(results),
            _table(
                results,
                "The adopted rule in each operating model and robustness scenario",
                [row for row in by_model if row.rule == advice.rule],
                MAIN,
                fold=False,
            ),
            _worlds(results),
            _cross_model(results),
            Group(
                "The full decision table",
                [
                    _table(
                        results,
                        "More statistics, weighted. Prob1 to Prob3 are the risk of B < B_lim over the whole horizon: on"
                        " average, at least once, and in the worst year. P(B) is that of being below the past"
                        " minimum in the worst year",
                        weighted,
                        RISKS,
                    ),
                    _table(results, "Every rule in every operating model", by_model, MAIN | RISKS),
                    _table(results, "The tuning search, weighted", results.shortlist.search, MAIN),
                ],
            ),
        ],
    )


def _without_model(results: Results) -> Section | None:
    if not (table := results.evidence.decision_table):
        return None
    return Section(
        "Decision table",
        "The model-free rules were run on the candidates that could be fitted. None of those is admissible, so this"
        " shows how the rules might behave, and is no measure of their risk.",
        [_table(results, "Every rule in every such model, and their plain mean", table, MAIN, fold=False)],
    )


def _worlds(results: Results) -> Table:
    columns: dict[str, Callable[[float], str]] = {"Operating model": str, "Weight": percent, "Refitted": str}
    columns |= {results.label("TAC"): amount, "5%": amount, "95%": amount}
    columns |= {"Bias": fixed, "S.d.": fixed, "Autocorrelation": fixed, "From refits": whole}
    rows = [
        (one.operating_model, one.weight, "yes" * one.refitted, *astuple(one)[3:])
        for one in results.evidence.operating_models
    ]
    caption = (
        "The operating models: the TAC that the rule would set before any cap if each were known to be true,"
        " and the shortcut's error in the log of the catch at F_tr. A model with no weight is only shown"
    )
    return Table(caption, columns, rows, fold=False)


def _table(
    results: Results,
    caption: str,
    rows: list[Performance],
    statistics: dict[str, tuple[str, Callable[[float], str]]],
    *,
    fold: bool | None = None,
) -> Table:
    cells: dict[tuple[str, str, str], dict[str, Performance]] = {}
    for row in rows:
        cells.setdefault((row.rule, row.operating_model, row.estimator), {})[row.statistic] = row
    rules = list(dict.fromkeys(rule for rule, _, _ in cells))
    keys = sorted(cells, key=lambda key: (rules.index(key[0]), key[1]))
    several = any(model != WEIGHTED for _, model, _ in keys)
    columns: dict[str, Callable[[float], str]] = {
        **({"Rule": str} if len(rules) > 1 else {}),
        **({"Operating model": str} if several else {}),
        "Estimator": str,
        "Futures": whole,
    }
    fields = []
    for name, (title, form) in statistics.items():
        columns[results.label(title) if name in ("mean_catch", "mean_biomass") else title] = form
        fields.append((name, "value"))
        if name in ("mean_catch", "biological_risk"):
            columns["±" if name == "mean_catch" else "± "] = (
                (lambda x: amount(x, 1)) if name == "mean_catch" else lambda x: f"{x:.1%}"
            )
            fields.append((name, "standard_error"))
    body = [
        (
            *key[:1] * (len(rules) > 1),
            *key[1:2] * several,
            key[2],
            cells[key]["mean_catch"].futures,
            *(getattr(cells[key][name], part) for name, part in fields),
        )
        for key in keys
    ]
    return Table(
        caption,
        columns,
        body,
        [n for n, key in enumerate(keys) if key[0] == results.advice.rule and len(rules) > 1],
        fold,
    )


def _trade_off(results: Results) -> Figure:
    axes = style.plot("Biological risk", results.label("Mean catch"), height=3.8)

    def draw(rows: list[Performance], label: str, marker: str, size: float, face: str) -> None:
        x, y = (
            [row.value for row in rows if row.statistic == name and row.operating_model == WEIGHTED]
            for name in ("biological_risk", "mean_catch")
        )
        if x:
            axes.plot(
                x,
                y,
                marker,
                color=style.INK,
                markersize=size,
                markerfacecolor=face,
                markeredgewidth=0.7,
                label=label,
                clip_on=False,
            )

    search, yardsticks = results.shortlist.search, results.shortlist.yardsticks
    draw([row for row in search if row.rule not in yardsticks], "Rules searched", "o", 4, style.PALE)
    draw([row for row in search if row.rule in yardsticks], "Yardsticks", "s", 4.5, "white")
    adopted = [
        row
        for row in results.evidence.decision_table
        if row.rule == results.advice.rule and row.operating_model == WEIGHTED
    ]
    for estimator, face in zip(dict.fromkeys(row.estimator for row in adopted), ("white", style.INK), strict=False):
        draw([row for row in adopted if row.estimator == estimator], f"Adopted: {estimator}", "*", 12, face)
    style.reference_line(axes, results.settings.mse.max_risk, "Limit", vertical=True, limit=True)
    axes.set_xlim(left=0)
    style.as_percent(axes, "x")
    return style.finish(
        axes,
        "Catch against risk. Tuning takes the highest rule within this limit and those on overfishing, or a steadier"
        " one that ties with it.",
        from_zero=True,
    )


def _nine_zones(results: Results) -> Figure | None:
    base = results.base
    assert base
    axes = style.plot("Harvest rate (per year)", results.label("exploitable_biomass"), height=3.8)
    rate, size = (
        np.array([one.value(key) for one in results.in_use]) for key in ("harvest_rate_msy", "exploitable_msy")
    )
    for draw, values in ((axes.axvspan, rate), (axes.axhspan, size)):
        draw(values.min(), values.max(), facecolor=(style.PALE, 0.4), edgecolor=style.GREY, linewidth=0.7)
    harvest, biomass = (
        base.series("harvest_rate"),
        base.series("exploitable_biomass" if base.series("exploitable_biomass").size else "biomass"),
    )
    draw_track(axes, harvest[1], biomass[1, np.isin(biomass[0], harvest[0])], harvest[0], base.colour)
    for one, x, y in zip(results.in_use, rate, size, strict=True):
        axes.plot(x, y, "D", color=one.colour, markersize=7, markeredgecolor="white", label=one.name)
    axes.set_xlim(left=0)
    caption = (
        "Nine zones, cut by the least and greatest values at MSY (diamonds). The models agree on the stock's state only"
        " outside the grey bands."
    )
    return style.finish(axes, caption, from_zero=True)


def _cross_model(results: Results) -> Table:
    cells = {(cell.operating_model, cell.control_model): cell.relative_yield for cell in results.evidence.cross_model}
    names = [one.name for one in results.in_use]
    best = max(sorted(names), key=lambda name: cells[WEIGHTED, name])
    caption = (
        "Model by model: the long-run catch when the row is true and the column's control is used, as a share of the"
        f" row's own. Weighted, the control of {best} does best"
    )
    rows = [(true, *(cells[true, used] for used in names)) for true in [*names, WEIGHTED]]
    return Table(caption, {"True model": str} | {f"{name} ": percent for name in names}, rows, [len(names)])
