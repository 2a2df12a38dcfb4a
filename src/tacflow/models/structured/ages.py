"""What the models by age take from a stock's catch at age and biology."""

import numpy as np

from tacflow.errors import FitError
from tacflow.models.protocol import Model
from tacflow.models.structured.covariate import Covariate
from tacflow.models.structured.life import Life
from tacflow.models.structured.model import StructuredModel
from tacflow.models.structured.structure import Structure
from tacflow.numerics.arrays import Floats
from tacflow.prepare.cohort_analysis import back_calculation
from tacflow.words import finding


def age_structure(model: Model) -> Structure:
    """For a candidate with the settings `season`, `effort` and `covariate`."""
    data, biology, settings = model.data, model.data.biology, model.settings
    if biology is None or len(data.columns("catch_at_age")) < 2:
        raise FitError(finding("cohort_needs_ages"))
    if settings.effort and not data.columns("effort"):
        raise FitError(finding("needs_effort_table"))
    indices = [column for column in model.chosen_indices() if data.series[column].stage is None]
    has_curve = settings.recruitment != "random_walk"
    return Structure(
        [f"age {age}" for age in biology.ages],
        int(biology.ages[0]),
        Life.of(biology.schedules, settings.season, biology.advice_biomass),
        Life.of(biology.recent, settings.season, biology.advice_biomass),
        np.array(biology.schedules.m, order="C"),
        biology.recent.m,
        biology.in_fbar,
        biology.plus_group,
        int(biology.ages[0]),
        data.columns("catch_at_age"),
        indices + (data.columns("effort") if settings.effort is not False else []),
        by_age=True,
        covariate=Covariate.of(data, settings.covariate, int(biology.ages[0])) if has_curve else None,
        given_lives=Life.given_ahead(biology, settings.season),
    )


def rough_cohorts(model: StructuredModel, terminal_f: float) -> tuple[Floats, Floats]:
    """Numbers and F by (catch year, age), from the catches alone.

    Simulated years only repeat the last real one: they must not move the scale of the priors.
    """
    biology, real = model.data.biology, model.data.real_years or len(model.catches)
    assert biology
    years = np.minimum(np.arange(len(model.catches)), real - 1)
    numbers, f = back_calculation(
        model.catches[:real], biology.schedules.m[:real], terminal_f, plus_group=biology.plus_group
    )
    return numbers[years], f[years]
