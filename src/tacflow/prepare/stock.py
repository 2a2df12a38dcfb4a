"""The last step of the data stage, which the workflow, `tacflow check` and notebooks share."""

from dataclasses import replace

from tacflow.config.inputs import Inputs
from tacflow.data.observed import Observed
from tacflow.data.read_stock import RawStock
from tacflow.data.stock import StockData
from tacflow.prepare.assemble import assemble
from tacflow.prepare.for_rules import with_extras
from tacflow.prepare.lengths.choice import AgeGroups, choose_ages
from tacflow.prepare.lengths.derived import with_ages
from tacflow.prepare.lengths.key import with_key
from tacflow.prepare.lengths.mixture import Mixture, fit_mixture


def complete(
    raw: RawStock, inputs: Inputs, cpue: Observed | None, mixtures: list[Mixture]
) -> tuple[StockData, AgeGroups | None]:
    """The stock's data, given its standardized CPUE and its mixture for each number of ages."""
    groups, group_weights = None, None
    if cpue:
        raw = replace(raw, series=[*raw.series, cpue])
    if raw.key and inputs.data.lengths:
        raw, group_weights = with_key(raw, inputs.data.lengths, inputs.biology)
    elif raw.lengths and inputs.data.lengths and mixtures:
        groups = choose_ages(raw.lengths, mixtures, inputs.data.lengths.first_age, raw.reading)
        raw, group_weights = with_ages(raw, groups, inputs.biology)
    return with_extras(assemble(raw, inputs, group_weights), raw), groups


def fit_mixtures(raw: RawStock, inputs: Inputs) -> list[Mixture]:
    settings = inputs.data.lengths
    return (
        [fit_mixture(raw.lengths, settings, ages) for ages in settings.age_counts] if raw.lengths and settings else []
    )
