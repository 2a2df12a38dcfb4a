"""Advice where no candidate is admissible."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.assess.selection import Selection
from tacflow.config.management import RuleSettings
from tacflow.config.reporting import ForecastSettings
from tacflow.data.stock import StockData
from tacflow.manage.advice import cautions
from tacflow.manage.advice.index_forecast import index_forecast
from tacflow.manage.advice.options import without_model
from tacflow.manage.advice.results import FORMAT_VERSION, Advice, Evidence
from tacflow.manage.advice.steps import steps
from tacflow.manage.procedure import index_rules
from tacflow.manage.procedure.procedure import Procedure
from tacflow.manage.procedure.starting import known_catches
from tacflow.manage.tuning.rulebook import unusable
from tacflow.manage.tuning.trial import Trial
from tacflow.manage.world.performance import Performance
from tacflow.numerics.arrays import NAN
from tacflow.words import finding


def advise_without_model(
    trial: Trial,
    data: StockData,
    selection: Selection,
    table: Sequence[Performance],
    shown: ForecastSettings | None = None,
) -> tuple[Advice, Evidence]:
    collapse = cautions.of_collapse({name: _depletion(one) for name, one in trial.assessed.items()})
    procedure, kind, rules = trial.procedure, trial.settings.advice.model_free_rule, trial.settings.rules
    year, serious = data.last_year + procedure.start.lead, cautions.of_data(data, "serious")
    reasons = [finding("why_not", model=one.model, reason=one.reason) for one in selection.standings]
    rest = [*selection.warnings, *reasons, *cautions.of_data(data, "warning")]
    if not trial.design.variants:
        own = next((rule for _, rule in sorted(rules.items()) if rule.type == kind), None) or RuleSettings(type=kind)
        first = finding("no_tac", why=unusable(own, data, procedure.start))
        return Advice(
            FORMAT_VERSION, year, NAN, None, None, "model_free", [first, *serious, *collapse, *rest]
        ), Evidence("")
    tac = procedure.applied({})
    way = steps(procedure, {}, float(np.r_[procedure.last_tac, known_catches(data)][-1]), tac)
    first = finding("model_free_tested") if table else finding("model_free")
    warnings = [first, *serious, *cautions.of_the_index(procedure), *collapse, *cautions.of_the_change(way), *rest]
    evidence = Evidence(
        derivation(procedure, tac),
        procedure,
        steps=way,
        decision_table=list(table),
        catch_options=without_model(procedure, data, tac, shown.catches if shown else []),
        index_forecast=index_forecast(data, procedure.start),
    )
    split, advice = evidence.catch_options[0], Advice(FORMAT_VERSION, year, tac, None, kind, "model_free", warnings)
    return replace(advice, landings=split.landings, discards=split.discards), evidence


def derivation(procedure: Procedure, tac: float) -> str:
    rule, index = procedure.rule, procedure.start.index
    assert index and rule.fixed
    values, kind = index.values[None], rule.settings.type
    if kind == "index_ratio":
        why = finding("by_index_ratio", index=index.name)
    elif rule.fixed.line:
        why = finding("by_predicted_index", index=index.name)
    elif kind == "index_slope":
        why = finding("by_index_slope", index=index.name, slope=index_rules.log_slope(values)[0])
    else:
        why = finding("by_ices_rule", rule=kind, index=index.name)
    if kind.startswith("index") and rule.settings.safeguard:
        trend = rule.trend(values)
        if index_rules.safeguarded(trend, rule.level(values))[0] < trend[0]:
            why = finding("with_safeguard", why=why)
    return finding("scaled_tac", last=procedure.last_tac, factor=tac / (procedure.last_tac or 1.0), why=why)


def _depletion(one: Assessed) -> float:
    biomass = one.model.history(one.fit.theta[None], one.model.observed)[one.model.quantity][0]
    return float(biomass[-1] / np.nanmax(biomass))
