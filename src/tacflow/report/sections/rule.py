"""The reference points, and the control rule with the stock's track on it."""

import numpy as np
from matplotlib.axes import Axes

from tacflow.manage.procedure.index_rules import COLLAPSED, LOW
from tacflow.numerics.arrays import Floats
from tacflow.report import style
from tacflow.report.blocks import Figure, Section, Table
from tacflow.report.formats import amount, fixed, percent
from tacflow.report.results import Results
from tacflow.report.sections import methods

POINTS = {
    "f_basis": "F at the basis",
    "f_lim": "F_lim",
    "f_target": "F_tr",
    "b_basis": "Biomass at the basis",
    "b_lim": "B_lim",
    "b_target": "B_tr",
}
KINDS = {
    "three_zone": "a three-zone rule",
    "logistic": "a logistic rule",
    "constant_f": "constant F",
    "constant_catch": "a constant catch",
    "no_fishing": "no fishing",
    "custom": "the analyst's own function",
    "index_ratio": "the index-ratio rule",
    "index_slope": "the index-slope rule",
    "rb": "ICES's rb rule",
    "rfb": "ICES's rfb rule",
    "chr": "ICES's chr rule",
}


def reference_points(results: Results) -> Section | None:
    if not results.base:
        return None
    evidence, points = results.evidence, results.points
    assert evidence.procedure
    recipe = evidence.procedure.assessors[0].recipe
    measure = "a harvest rate" if evidence.by_harvest_rate else "an instantaneous rate"
    conclusion = (
        f"The limits are B_lim = {results.weight(points['b_lim'])} and F_lim = {amount(points['f_lim'])}; the targets"
        f" are B_tr = {results.weight(points['b_target'])} and F_tr = {amount(points['f_target'])}. F is {measure}, and"
        f" the basis is {evidence.basis}."
    )
    rows = [
        (
            POINTS[row.point],
            results.f_label if row.point[0] == "f" else results.biomass_label,
            row.value,
            row.lower,
            row.upper,
        )
        for row in sorted(evidence.reference_points, key=lambda row: list(POINTS).index(row.point))
    ]
    caption = f"Reference points of the base model. The buffer for its uncertainty is × {fixed(recipe.f_buffer)} on F"
    return Section(
        "Reference points",
        conclusion,
        [
            Table(caption, {"Point": str, "Measure": str, "Estimate": amount, "5%": amount, "95%": amount}, rows),
            *methods.blocks(results),
            Table(
                "What the bound means for the TAC: the base model refitted with the bound moved. These TACs come from"
                " point estimates, before any cap on change",
                {
                    "Parameter": str,
                    "Bound": lambda x: amount(x, 4),
                    "Estimate": lambda x: amount(x, 4),
                    results.biomass_label: amount,
                    results.label("TAC"): amount,
                },
                [(row.parameter, row.bound, row.estimate, row.biomass, row.tac) for row in evidence.bound_effects],
                [number for number, row in enumerate(evidence.bound_effects) if row.factor == 1],
            ),
        ],
    )


def control_rule(results: Results) -> Section | None:
    procedure, advice, derivation = results.evidence.procedure, results.advice, results.evidence.derivation
    if not procedure:
        return None
    rule, kind = procedure.rule, procedure.rule.settings.type
    if not results.base:
        return Section("Control rule", f"The TAC follows {KINDS[kind]}: {derivation}.", [_index(results)])
    conclusion = f"The rule is {advice.rule}: {KINDS[kind]}"
    if kind in ("three_zone", "logistic"):
        top = amount(rule.multiplier * results.points["f_target"])
        conclusion += f" with α = {rule.alpha:g}, which rises to F = {top} at B_tr".replace("= -", "= −")
    conclusion += f". The TAC may change by {percent(rule.cap)} a year at most" if rule.cap else ""
    return Section("Control rule", f"{conclusion}. The advised TAC is {derivation}.", [_rule(results), _kobe(results)])


def _index(results: Results) -> Figure | None:
    procedure = results.evidence.procedure
    if not procedure or not (index := procedure.start.index) or not procedure.rule.fixed:
        return None
    axes = style.plot("Year", index.name)
    axes.plot(results.data.last_year + 1 - np.arange(index.values.size)[::-1], index.values, "o-", color=style.INK)
    if procedure.rule.settings.type.startswith("index"):
        style.reference_line(axes, LOW * procedure.rule.fixed.height, "No rise below this")
        style.reference_line(axes, COLLAPSED * procedure.rule.fixed.height, "A cut below this", limit=True)
    else:
        style.reference_line(axes, procedure.rule.fixed.trigger, "Trigger")
    return style.finish(axes, "The index that the rule follows.", from_zero=True)


def draw_track(axes: Axes, x: Floats, y: Floats, years: np.ndarray, colour: str) -> None:
    """The stock's path, with its first and last years named."""
    known = np.flatnonzero(np.isfinite(x + y))
    axes.plot(x, y, "o-", color=colour, linewidth=0.7, markersize=2.5, label="The stock")
    for at in known[[0, -1]] if known.size else []:
        axes.plot(x[at], y[at], "o", color=colour, markersize=7, markerfacecolor=colour if at == known[-1] else "white")
        axes.annotate(
            f"{years[at]:.0f}", (x[at], y[at]), xytext=(5, 5 if at == known[-1] else -11), textcoords="offset points"
        )


def _rule(results: Results) -> Figure | None:
    evidence, base = results.evidence, results.base
    if evidence.rule_curve is None or evidence.track is None or not base:
        return None
    axes = style.plot(results.biomass_label, results.f_label, height=3.8)
    axes.plot(*evidence.rule_curve.T, color=style.INK, linewidth=2, label="The rule")
    draw_track(axes, evidence.track[:, 0], evidence.track[:, 1], results.data.years, base.colour)
    style.reference_line(axes, results.points["b_target"], "B_tr", vertical=True)
    style.reference_line(axes, results.points["b_lim"], "B_lim and F_lim", vertical=True, limit=True)
    style.reference_line(axes, results.points["f_lim"], "", limit=True)
    axes.set_xlim(left=0)
    return style.finish(axes, "The rule at the point estimates, and where the stock has been.", from_zero=True)


def _kobe(results: Results) -> Figure | None:
    evidence, base = results.evidence, results.base
    if evidence.track is None or not base or not np.isfinite(evidence.track).all(axis=1).any():
        return None
    if not results.points["b_basis"] > 0:
        return None
    name = "MSY" if evidence.basis == "F_MSY" else "basis"
    axes, (x, y) = (
        style.plot(f"B / B_{name}", f"F / F_{name}", height=3.8),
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
    draw_track(axes, x, y, results.data.years, base.colour)
    axes.set(xlim=(0, right), ylim=(0, top))
    return style.finish(
        axes, "Kobe plot. The upper left is a depleted stock that is being overfished; the lower right is neither."
    )
