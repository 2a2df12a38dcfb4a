"""Advice where no candidate is admissible."""

from collections.abc import Sequence

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.assess.selection import Selection
from tacflow.config.management import RuleSettings
from tacflow.data.stock import StockData
from tacflow.manage.advice import cautions
from tacflow.manage.advice.results import FORMAT_VERSION, Advice, Evidence
from tacflow.manage.advice.steps import steps
from tacflow.manage.procedure import index_rules
from tacflow.manage.procedure.procedure import Procedure
from tacflow.manage.procedure.starting import known_catches
from tacflow.manage.tuning.rulebook import unusable
from tacflow.manage.tuning.trial import Trial
from tacflow.manage.world.performance import Performance
from tacflow.numerics.arrays import NAN


def advise_without_model(
    trial: Trial, data: StockData, selection: Selection, table: Sequence[Performance]
) -> tuple[Advice, Evidence]:
    depletion = {name: _depletion(one) for name, one in trial.assessed.items()}
    procedure, kind, rules = trial.procedure, trial.settings.advice.model_free_rule, trial.settings.rules
    year, opening = data.last_year + procedure.start.lead, "No candidate model is admissible"
    reasons = [f"Why not {one.model}: {one.reason}" for one in selection.standings]
    rest = [*selection.warnings, *reasons, *cautions.of_data(data, "warning")]
    if not trial.design.variants:
        own = next((rule for _, rule in sorted(rules.items()) if rule.type == kind), None) or RuleSettings(type=kind)
        first = f"{opening}, and a model-free rule cannot be used: {unusable(own, data, procedure.start)}."
        warnings = [
            f"{first} These data cannot support a TAC.",
            *cautions.of_data(data, "serious"),
            *cautions.of_collapse(depletion),
            *rest,
        ]
        return Advice(FORMAT_VERSION, year, NAN, None, None, "model_free", warnings), Evidence("")
    tac = procedure.applied({})
    tested = "has been tested only on those inadmissible models" if table else "has not been tested"
    way = steps(procedure, {}, float(np.r_[procedure.last_tac, known_catches(data)][-1]), tac)
    warnings = [
        f"{opening}, so the advice is model-free: it follows the index. The stock's status is unknown, and the rule's"
        f" risk {tested}.",
        *cautions.of_data(data, "serious"),
        *cautions.of_the_index(procedure),
        *cautions.of_collapse(depletion),
        *cautions.of_the_change(way),
        *rest,
    ]
    evidence = Evidence(derivation(procedure, tac), procedure, steps=way, decision_table=list(table))
    return Advice(FORMAT_VERSION, year, tac, None, kind, "model_free", warnings), evidence


def derivation(procedure: Procedure, tac: float) -> str:
    rule, index = procedure.rule, procedure.start.index
    assert index and rule.fixed
    values, kind = index.values[None], rule.settings.type
    if kind == "index_ratio":
        why = f"the last value of {index.name} over the mean of its last three"
    elif kind == "index_slope":
        why = f"from the recent slope of ln {index.name}, {index_rules.log_slope(values)[0]:.4f} a year"
    else:
        why = f"by ICES's {kind} rule on {index.name}"
    if kind.startswith("index") and rule.settings.safeguard:
        trend, level = rule.trend(values), rule.level(values)
        why += " and the safeguard for a low index" * bool(index_rules.safeguarded(trend, level)[0] < trend[0])
    return f"{procedure.last_tac:.6g} × {tac / (procedure.last_tac or 1.0):.4f}, {why}"


def _depletion(one: Assessed) -> float:
    biomass = one.model.history(one.fit.theta[None], one.model.observed)[one.model.quantity][0]
    return float(biomass[-1] / np.nanmax(biomass))
