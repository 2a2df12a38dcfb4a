"""The management strategy evaluation: decision table, trade-off, and the model-by-model table."""

from collections.abc import Callable
from dataclasses import astuple

import numpy as np

from tacflow.manage.world.performance import WEIGHTED, Performance
from tacflow.report import style
from tacflow.report.blocks import Figure, Group, Section, Table, Text
from tacflow.report.results import Results, rule_title, yes_or_no
from tacflow.words import called, later, say, term
from tacflow.words.numbers import amount, fixed, marked, percent, whole

MAIN: dict[str, tuple[str, Callable[[float], str]]] = {
    "mean_catch": (later("Mean catch"), amount),
    "biological_risk": (later("Biological risk"), percent),
    "first_overfishing": (later("First year over F_lim"), percent),
    "overfishing": (later("Years over F_lim"), percent),
    "p_c": (later("P(C)"), percent),
    "catch_variation": (later("Yearly change in catch"), percent),
    "mean_b_over_b_msy": (later("Mean B/B_MSY"), fixed),
}
LANDED: dict[str, tuple[str, Callable[[float], str]]] = {"mean_landings": (later("Mean landings"), amount)}
RISKS: dict[str, tuple[str, Callable[[float], str]]] = {
    "recovery_time": (later("Years to B_tr"), lambda x: fixed(x, 1)),
    "never_recovers": (later("Never at B_tr"), percent),
    "failed_refits": (later("Failed refits"), percent),
    "mean_biomass": (later("Mean biomass"), amount),
    "prob1": (later("Prob1"), percent),
    "prob2": (later("Prob2"), percent),
    "prob3": (later("Prob3"), percent),
    "p_b_year": (later("P(B)"), percent),
    "p_b": (later("Ever below past minimum"), percent),
    "risk_catch_below_past_mean": (later("Catch below past mean"), percent),
    "risk_biomass_below_past_mean": (later("Biomass below past mean"), percent),
    "risk_variation_above_past": (later("More variable than past"), percent),
}
RISK_NAMES = {
    "prob1": later("the yearly chance of B < B_lim, on average over the second half of the horizon"),
    "prob2": later("the chance of B < B_lim at least once in the second half of the horizon"),
    "prob3": later("the chance of B < B_lim in the worst year of the second half of the horizon"),
    "below_past_minimum": later("the chance that biomass falls below its past minimum"),
    "below_past_minimum_in_a_year": later("P(B), the chance that biomass is below its past minimum in the worst year"),
}
BOUNDS = {
    "biological_risk": later("Tuning raised F until the biological risk reached its limit of {risk:.0%}."),
    "first_overfishing": later(
        "Tuning raised F until the chance of overfishing in the first year reached its limit of {overfishing:.0%}."
    ),
    "overfishing": later(
        "Tuning raised F until the share of years with overfishing reached its limit of {overfishing:.0%}."
    ),
    "peak": later("Tuning raised F until the mean catch stopped rising; no limit on risk was reached before that."),
    "f_lim": later("Tuning raised the rule's F to F_lim, and no limit on risk was reached before that."),
    "given_target": later("Tuning raised F to the target that the stock file sets, and never goes beyond that."),
    "listed": later("Tuning chose among the multipliers that the stock file lists."),
    "none": later("Even the least fishing that was tried breaks a limit on risk."),
    "fallback": later("Even a closure breaks the limit on the biological risk, so the fallback rule is used."),
    "confirmation": later("The search's winner broke a limit on fresh futures, so F was lowered."),
}


def section(results: Results) -> Section | None:
    if not results.base:
        return _without_model(results)
    if results.advice.update_of:
        kept = say(
            "An update tests no rule. The decision table is in the dossier of the advice for {year}.",
            year=results.advice.update_of,
        )
        return Section(say("Decision table"), kept, [_worlds(results)])
    mse, table, advice = results.settings.mse, results.evidence.decision_table, results.advice
    main = MAIN | (LANDED if results.data.has_discards else {})
    weighted = [row for row in table if row.operating_model == WEIGHTED]
    own = {row.statistic: row for row in weighted if row.rule == advice.rule}
    risk, tried = own["biological_risk"], len({row.rule for row in results.shortlist.search})
    conclusion = say(
        "Rules tested: {tried}. The adopted one is “{rule}”. On {futures:,} fresh futures of {years} years"
        " ({estimator:term}), its mean catch is {catch} and its biological risk {risk:percent}, against a limit of"
        " {limit:percent}.",
        tried=tried,
        rule=rule_title(advice.rule or ""),
        futures=risk.futures,
        years=mse.years,
        estimator=risk.estimator,
        catch=results.weight(own["mean_catch"].value),
        risk=risk.value,
        limit=mse.max_risk,
    )
    if advice.bound_by in BOUNDS:
        conclusion += " " + say(BOUNDS[advice.bound_by], risk=mse.max_risk, overfishing=mse.max_overfishing)
    explanation = say(
        "The biological risk is {risk}. P(C) is the chance that the mean catch is below that of an equally long past"
        " period. With refits, the manager's model is fitted again each year to simulated data. With the shortcut, the"
        " manager sees the truth with errors like those of such refits.",
        risk=say(RISK_NAMES[mse.risk]),
    )
    by_model = [row for row in table if row.operating_model != WEIGHTED]
    return Section(
        say("Decision table"),
        conclusion,
        [
            Text(explanation),
            _table(
                results,
                say("Fresh futures, weighted over the operating models. ± is one Monte Carlo standard error"),
                weighted,
                main,
                fold=False,
            ),
            _overfishing_limits(results),
            _trade_off(results),
            _nine_zones(results),
            _table(
                results,
                say("The adopted rule in each operating model and robustness scenario"),
                [row for row in by_model if row.rule == advice.rule],
                MAIN,
                fold=False,
            ),
            _worlds(results),
            *_cross_model(results),
            Group(
                say("The full decision table"),
                [
                    _table(
                        results,
                        say(
                            "More statistics, weighted. Prob1 to Prob3 are the risk of B < B_lim over the whole"
                            " horizon: on average, at least once, and in the worst year. P(B) is that of being below"
                            " the past minimum in the worst year"
                        ),
                        weighted,
                        RISKS,
                    ),
                    _table(results, say("Every rule in every operating model"), by_model, MAIN | RISKS),
                    _table(results, say("The tuning search, weighted"), results.shortlist.search, MAIN),
                ],
            ),
        ],
    )


def _without_model(results: Results) -> Section | None:
    if not (table := results.evidence.decision_table):
        return None
    return Section(
        say("Decision table"),
        say(
            "The model-free rules were run on the candidates that could be fitted. None of those is admissible, so"
            " this shows how the rules might behave, and is no measure of their risk."
        ),
        [_table(results, say("Every rule in every such model, and their plain mean"), table, MAIN, fold=False)],
    )


def _overfishing_limits(results: Results) -> Table:
    policies, chosen = results.evidence.overfishing_limits, results.settings.mse.max_overfishing
    most = max((one.mean_yield for one in policies), default=0.0) or 1.0
    columns = {
        say("Limit on overfishing"): str,
        results.label("TAC"): amount,
        results.label(say("Mean yield")): amount,
        say("Yield forgone"): percent,
        say("Biological risk"): percent,
    }
    rows = [
        (
            percent(one.max_overfishing) if one.max_overfishing < 1 else say("No limit"),
            one.tac,
            one.mean_yield,
            1 - one.mean_yield / most,
            one.biological_risk,
        )
        for one in policies
    ]
    caption = say(
        "The limit on overfishing is a choice of policy, and this is its price: the rule as the search would tune it"
        " under each limit, before its confirmation and any cap. The other limits still hold"
    )
    return Table(caption, columns, rows, [k for k, one in enumerate(policies) if one.max_overfishing == chosen], False)


def _worlds(results: Results) -> Table:
    columns: dict[str, Callable[[float], str]] = {
        say("Operating model"): str,
        say("Weight"): percent,
        say("Fitted anew"): str,
    }
    columns |= {results.label(say("Median TAC")): amount, "5%": amount, "95%": amount}
    columns |= {say("Bias"): fixed, say("S.d."): fixed, say("Autocorrelation"): fixed, say("From refits"): whole}
    rows = [
        (called(one.operating_model), one.weight, yes_or_no(one.refitted), *astuple(one)[3:])
        for one in results.evidence.operating_models
    ]
    caption = say(
        "The operating models: the TAC that the rule would set before any cap if each were known to be true, and the"
        " shortcut's error in the log of the catch at F_tr. A model with no weight is only shown"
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
        **({say("Rule"): str} if len(rules) > 1 else {}),
        **({say("Operating model"): str} if several else {}),
        say("Estimator"): str,
        say("Futures"): whole,
    }
    fields = []
    for name, (title, form) in statistics.items():
        columns[
            results.label(say(title)) if name in ("mean_catch", "mean_landings", "mean_biomass") else say(title)
        ] = form
        fields.append((name, "value"))
        if name in ("mean_catch", "biological_risk"):
            columns["±" if name == "mean_catch" else "± "] = (
                (lambda x: amount(x, 1)) if name == "mean_catch" else lambda x: marked(f"{x:.1%}")
            )
            fields.append((name, "standard_error"))
    body = [
        (
            *[rule_title(key[0])] * (len(rules) > 1),
            *[called(key[1])] * several,
            term(key[2]),
            cells[key]["mean_catch"].futures,
            *(getattr(cells[key][name], part) if _applies(name, cells[key]) else None for name, part in fields),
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


def _applies(statistic: str, cells: dict[str, Performance]) -> bool:
    """Without any catch, only the closure itself would count as a change."""
    return statistic not in ("catch_variation", "risk_variation_above_past") or cells["mean_catch"].value > 0


def _trade_off(results: Results) -> Figure:
    axes = style.plot(say("Biological risk"), results.label(say("Mean catch")), height=3.8)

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
    draw([row for row in search if row.rule not in yardsticks], say("Rules searched"), "o", 4, style.PALE)
    draw([row for row in search if row.rule in yardsticks], say("Yardsticks"), "s", 4.5, "white")
    adopted = [
        row
        for row in results.evidence.decision_table
        if row.rule == results.advice.rule and row.operating_model == WEIGHTED
    ]
    for estimator, face in zip(dict.fromkeys(row.estimator for row in adopted), ("white", style.INK), strict=False):
        draw(
            [row for row in adopted if row.estimator == estimator],
            say("Adopted: {estimator:term}", estimator=estimator),
            "*",
            12,
            face,
        )
    style.reference_line(axes, results.settings.mse.max_risk, say("Limit"), vertical=True, limit=True)
    axes.set_xlim(left=0)
    style.as_percent(axes, "x")
    return style.finish(
        axes,
        say(
            "Catch against risk. Tuning takes the straight line within this limit and those on overfishing, unless"
            " another rule clearly yields more."
        ),
        from_zero=True,
    )


def _nine_zones(results: Results) -> Figure | None:
    base = results.base
    assert base
    axes = style.plot(say("Harvest rate (per year)"), results.label("exploitable_biomass"), height=3.8)
    rate, size = (
        np.array([one.value(key) for one in results.in_use]) for key in ("harvest_rate_msy", "exploitable_msy")
    )
    for draw, values in ((axes.axvspan, rate), (axes.axhspan, size)):
        draw(values.min(), values.max(), facecolor=(style.PALE, 0.4), edgecolor=style.GREY, linewidth=0.7)
    harvest, biomass = (
        base.series("harvest_rate"),
        base.series("exploitable_biomass" if base.series("exploitable_biomass").size else "biomass"),
    )
    style.track(
        axes, harvest[1], biomass[1, np.isin(biomass[0], harvest[0])], harvest[0], base.colour, say("The stock")
    )
    for one, x, y in zip(results.in_use, rate, size, strict=True):
        axes.plot(x, y, "D", color=one.colour, markersize=7, markeredgecolor="white", label=one.title)
    axes.set_xlim(left=0)
    caption = say(
        "Nine zones, cut by the least and greatest values at MSY (diamonds). The models agree on the stock's state"
        " only outside the grey bands."
    )
    return style.finish(axes, caption, from_zero=True)


def _cross_model(results: Results) -> list[Table]:
    """A single model has nothing to be set against."""
    names, tables = [one.name for one in results.in_use], []
    captions = {
        "relative_yield": later(
            "Model by model, at equilibrium: the catch when the row is true and the column's control is used, as a"
            " share of the row's own. Weighted, the control of {best:name} does best"
        ),
        "closed_loop_yield": later(
            "Model by model, in a closed loop with noise: the same shares of the long-run mean catch. Weighted, the"
            " control of {best:name} does best"
        ),
    }
    for key, caption in captions.items() if len(names) > 1 else []:
        cells = {(one.operating_model, one.control_model): getattr(one, key) for one in results.evidence.cross_model}
        rows = [(called(true), *(cells[true, used] for used in names)) for true in [*names, WEIGHTED]]
        best = max((cells[WEIGHTED, name], name) for name in names)[1]
        columns = {say("True model"): str} | {f"{called(name)} ": percent for name in names}
        tables.append(Table(say(caption, best=best), columns, rows, [len(names)]))
    return tables
