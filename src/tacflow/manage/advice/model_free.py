"""Advice where no candidate is admissible."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.assess.findings import Finding
from tacflow.assess.selection import Selection
from tacflow.config.management import RuleSettings
from tacflow.config.stock import AdviceInputs
from tacflow.data.stock import StockData
from tacflow.manage.advice import cautions, options, risks
from tacflow.manage.advice.index_forecast import index_forecast
from tacflow.manage.advice.results import Evidence
from tacflow.manage.advice.sensitivity import ADVICE, Sensitivity
from tacflow.manage.advice.steps import steps
from tacflow.manage.advice.tested import Tested
from tacflow.manage.procedure import index_rules
from tacflow.manage.procedure.procedure import Procedure
from tacflow.manage.procedure.starting import known_catches
from tacflow.manage.tuning.rulebook import rule_of, unusable
from tacflow.manage.tuning.trial import Trial
from tacflow.numerics.arrays import NAN, Floats, spread
from tacflow.numerics.streams import Stream
from tacflow.words import finding

DRAWS = 2000
PLAIN_RULES: tuple[Any, ...] = ("index_slope", "index_ratio", "rb")


def without_model(
    data: StockData, trial: Trial, selection: Selection, tested: Tested, settings: AdviceInputs
) -> tuple[Evidence, dict[str, Any], list[Finding]]:
    """The evidence, the figures of the `Advice`, and the findings."""
    procedure = trial.procedure
    kind = settings.advice.model_free_rule
    collapse = cautions.of_collapse({name: _depletion(assessed) for name, assessed in trial.assessed.items()})
    reasons = [
        Finding(finding("why_not", model=standing.model, reason=standing.reason)) for standing in selection.standings
    ]
    others = [*tested.findings, *collapse, *selection.findings, *reasons]
    if not trial.design.variants:
        given = (rule for _, rule in sorted(settings.rules.items()) if rule.type == kind)
        rule_settings = next(given, RuleSettings(type=kind))
        first = finding("no_tac", why=unusable(rule_settings, data, procedure.start))
        return Evidence(""), {"tac": NAN, "rule": None}, [Finding(first, serious=True), *others]

    tac = procedure.applied({})
    uncapped = procedure.uncapped.applied({})
    last_catch = float(np.r_[procedure.last_tac, known_catches(data)][-1])  # the last TAC, if no catch is known
    evidence = Evidence(
        derivation(procedure, tac),
        procedure,
        steps=steps(procedure, {}, last_catch, uncapped, tac),
        sensitivity=[Sensitivity(ADVICE, kind, uncapped, supported=True), *_sensitivities(data, procedure, settings)],
        decision_table=tested.table,
        catch_options=options.without_model(procedure, data, tac, settings.forecast.catches),
        index_forecast=index_forecast(data, procedure.start),
    )
    interval = risks.widened(np.percentile(_tacs(procedure.uncapped, settings.seed), risks.INTERVAL), tac, uncapped)
    figures = {
        "tac": tac,
        "rule": kind,
        "tac_before_cap": uncapped,
        "tac_lower": interval[0],
        "tac_upper": interval[1],
        "landings": evidence.catch_options[0].landings,
        "discards": evidence.catch_options[0].discards,
    }
    first = finding("model_free_tested") if tested.table else finding("model_free")
    change = cautions.of_the_change(evidence.steps, procedure.last_tac)
    return evidence, figures, [Finding(first, serious=True), *cautions.of_the_index(procedure), *change, *others]


def _tacs(procedure: Procedure, seed: int) -> Floats:
    """What the rule would set if the index had other errors. Their variance is mean((Δ² ln index)²) / 6."""
    index = procedure.start.index
    fixed = procedure.rule.fixed
    assert index and fixed
    second_differences = np.diff(np.log(index.values[index.values > 0]), 2)
    sd = np.sqrt(np.mean(second_differences**2) / 6)
    values = index.values * np.exp(sd * Stream((seed, "index"), range(DRAWS)).normal(index.values.size))
    return procedure.tac([], spread(procedure.last_tac, DRAWS), values, 0, fixed.length_ratio)


def _sensitivities(data: StockData, procedure: Procedure, settings: AdviceInputs) -> Iterator[Sensitivity]:
    """Each index left out of the combined one, and each other rule that needs nothing more."""
    adopted = procedure.rule.settings
    chosen = settings.advice.index
    names = sorted({data.series[column].name for column in data.columns("index")})
    names = [chosen] if isinstance(chosen, str) else chosen or names
    cases = [("rule", kind, RuleSettings(type=kind), procedure.start) for kind in PLAIN_RULES if kind != adopted.type]
    if len(names) > 1:
        for name in names:
            index = index_rules.current_index(data, [other for other in names if other != name])
            cases.append(("index", name, adopted, replace(procedure.start, index=index)))
    for choice, name, rule_settings, start in cases:
        rule = rule_of(name, rule_settings, data, start)
        tac = replace(procedure, rule=rule, start=start).uncapped.applied({}) if rule else NAN
        yield Sensitivity(choice, name, tac, supported=True)


def derivation(procedure: Procedure, tac: float) -> str:
    rule = procedure.rule
    index = procedure.start.index
    assert index and rule.fixed
    values = index.values[None]
    kind = rule.settings.type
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


def _depletion(assessed: Assessed) -> float:
    model = assessed.model
    biomass = model.history(assessed.fit.theta[None], model.observed)[model.quantity][0]
    return float(biomass[-1] / np.nanmax(biomass))
