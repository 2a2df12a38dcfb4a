"""The reference points, and the control rule with the stock's track on it."""

import numpy as np

from tacflow.config.thresholds import COLLAPSED_INDEX, LOW_INDEX
from tacflow.report import style
from tacflow.report.blocks import Figure, Section, Table
from tacflow.report.results import Results, rule_title
from tacflow.report.sections import methods
from tacflow.words import called, later, say, term
from tacflow.words.numbers import amount

POINTS = {
    "f_basis": later("F at the basis"),
    "f_lim": later("F_lim, the limit"),
    "f_target": later("F_tr, the target"),
    "b_basis": later("Biomass at the basis"),
    "b_lim": later("B_lim, the limit"),
    "b_target": later("B_tr, the trigger"),
}
SHOWN_YEARS = 5  # of the forecast, on the rule's diagram


def reference_points(results: Results) -> Section | None:
    if not results.base:
        return None
    evidence, points = results.evidence, results.points
    assert evidence.procedure
    recipe = evidence.procedure.assessors[0].recipe
    conclusion = say(
        "The limits are B_lim = {b_lim} and F_lim = {f_lim:amount}; the trigger is B_tr = {b_target}, and the target"
        " F_tr = {f_target:amount}. F is {measure}, and the basis is {basis}.",
        b_lim=results.weight(points["b_lim"]),
        f_lim=points["f_lim"],
        b_target=results.weight(points["b_target"]),
        f_target=points["f_target"],
        basis=evidence.basis,
        measure=say("a harvest rate") if evidence.by_harvest_rate else say("an instantaneous rate"),
    )
    conclusion += " " + say(
        "The catch at F_lim in {year} is {catch}, with a 90% interval of {low:amount} to {high:amount}.",
        year=results.advice.year,
        catch=results.weight(results.advice.catch_at_f_lim),
        low=results.advice.catch_at_f_lim_lower,
        high=results.advice.catch_at_f_lim_upper,
    )
    same = {name for name, other in (("f_basis", "f_lim"), ("b_basis", "b_target")) if points[name] == points[other]}
    rows = [
        (
            say(POINTS[row.point]),
            results.f_label if row.point[0] == "f" else results.biomass_label,
            row.value,
            row.lower,
            row.upper,
        )
        for row in sorted(evidence.reference_points, key=lambda row: list(POINTS).index(row.point))
        if row.point not in same
    ]
    caption = say("Reference points of the base model")
    if not recipe.settings.f_target:
        caption += ". " + say("The buffer for its uncertainty is × {buffer:fixed} on F", buffer=recipe.f_buffer)
    return Section(
        say("Reference points"),
        conclusion,
        [
            Table(
                caption,
                {say("Point"): str, say("Measure"): str, say("Estimate"): amount, "5%": amount, "95%": amount},
                rows,
            ),
            *methods.blocks(results),
            Table(
                say(
                    "What the bound means for the TAC: the base model refitted with the bound moved. These TACs come"
                    " from point estimates, before any cap on change"
                ),
                {
                    say("Parameter"): str,
                    say("Bound"): lambda x: amount(x, 4),
                    say("Estimate"): lambda x: amount(x, 4),
                    results.biomass_label: amount,
                    results.label("TAC"): amount,
                },
                [
                    (term(row.parameter), row.bound, row.estimate, row.biomass, row.tac)
                    for row in evidence.bound_effects
                ],
                [number for number, row in enumerate(evidence.bound_effects) if row.factor == 1],
            ),
        ],
    )


def control_rule(results: Results) -> Section | None:
    procedure, advice, derivation = results.evidence.procedure, results.advice, results.evidence.derivation
    if not procedure:
        return None
    rule, kind = procedure.rule, procedure.rule.settings.type
    title = say("Control rule")
    if not results.base:
        return Section(
            title, say("The rule is “{rule:name}”: {derivation}.", rule=kind, derivation=derivation), [_index(results)]
        )
    conclusion = [say("The rule is “{rule}”.", rule=rule_title(advice.rule or ""))]
    if kind in ("three_zone", "logistic"):
        top = rule.multiplier * results.points["f_target"]
        conclusion.append(say("It rises to F = {top:amount} at B_tr.", top=top))
    if rule.settings.close_below_limit:
        conclusion.append(say("Below B_lim it closes the fishery."))
    if rule.cap:
        conclusion.append(say("The TAC may change by {cap:percent} a year at most.", cap=rule.cap))
    conclusion.append(say("The advised TAC is {derivation}.", derivation=derivation))
    return Section(title, " ".join(conclusion), [_rule(results), _kobe(results)])


def _index(results: Results) -> Figure | None:
    procedure = results.evidence.procedure
    if not procedure or not (index := procedure.start.index) or not procedure.rule.fixed:
        return None
    axes = style.plot(say("Year"), called(index.name))
    axes.plot(results.data.last_year + 1 - np.arange(index.values.size)[::-1], index.values, "o-", color=style.INK)
    if procedure.rule.settings.type.startswith("index"):
        style.reference_line(axes, LOW_INDEX * procedure.rule.fixed.height, say("No rise below this"))
        style.reference_line(axes, COLLAPSED_INDEX * procedure.rule.fixed.height, say("A cut below this"), limit=True)
    else:
        style.reference_line(axes, procedure.rule.fixed.trigger, say("Trigger"))
    return style.finish(axes, say("The index that the rule follows."), from_zero=True)


def _rule(results: Results) -> Figure | None:
    evidence, base = results.evidence, results.base
    if evidence.rule_curve is None or evidence.track is None or not base:
        return None
    axes = style.plot(results.biomass_label, results.f_label, height=3.8)
    axes.plot(*evidence.rule_curve.T, color=style.INK, linewidth=2, label=say("The rule"))
    style.track(axes, evidence.track[:, 0], evidence.track[:, 1], results.data.years, base.colour, say("The stock"))
    own = [row for row in evidence.forecast if row.model == base.name and row.year < results.advice.year + SHOWN_YEARS]
    x, y = ([row.estimate for row in own if row.quantity == key] for key in ("biomass", "f"))
    last = evidence.track[-1]
    axes.plot(
        [last[0], *x],
        [last[1], *y],
        "s--",
        color=style.PALETTE[4],
        linewidth=1,
        markevery=slice(1, None),
        label=say("Forecast"),
    )
    axes.annotate(str(own[-1].year), (x[-1], y[-1]), xytext=(-5, 6), textcoords="offset points", ha="right")
    style.reference_line(axes, results.points["b_target"], "B_tr", vertical=True)
    style.reference_line(axes, results.points["b_lim"], say("B_lim and F_lim"), vertical=True, limit=True)
    style.reference_line(axes, results.points["f_lim"], "", limit=True)
    axes.set_xlim(left=0)
    return style.finish(
        axes,
        say("The rule at the point estimates, where the stock has been, and where it is expected to go."),
        from_zero=True,
    )


def _kobe(results: Results) -> Figure | None:
    evidence, base = results.evidence, results.base
    if evidence.track is None or not base or not np.isfinite(evidence.track).all(axis=1).any():
        return None
    if not results.points["b_basis"] > 0:
        return None
    labels = (
        ("B / B_MSY", "F / F_MSY")
        if evidence.basis == "F_MSY"
        else (say("B / B at the basis"), say("F / F at the basis"))
    )
    axes, (x, y) = (
        style.plot(*labels, height=3.8),
        (evidence.track / [results.points["b_basis"], results.points["f_basis"]]).T,
    )
    right, top = 1.12 * max(np.nanmax(x), 1.5), 1.12 * max(np.nanmax(y), 1.5)
    for xs, ys, shade in (
        ((0, 1), (1, top), "#f8d3bc"),
        ((1, right), (0, 1), "#d8efe7"),
        ((0, 1), (0, 1), "#fdf3d6"),
        ((1, right), (1, top), "#fdf3d6"),
    ):
        axes.fill_between(xs, *ys, color=shade, linewidth=0)
    style.track(axes, x, y, results.data.years, base.colour, say("The stock"))
    axes.set(xlim=(0, right), ylim=(0, top))
    return style.finish(
        axes, say("Kobe plot. The upper left is a depleted stock that is being overfished; the lower right is neither.")
    )
