"""What the models by age take from a stock's catch at age and biology."""

import numpy as np

from tacflow.data.stock import StockData
from tacflow.errors import FitError
from tacflow.models.protocol import Model
from tacflow.models.recruitment.covariate import Covariate
from tacflow.models.structured.life import Life, Season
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
    first_age = int(biology.ages[0])
    season = Season(settings.season.start, settings.season.length)
    return Structure(
        names=[f"age {age}" for age in biology.ages],
        first_age=first_age,
        life=Life.of(biology.schedules, season, biology.advice_biomass),
        recent_life=Life.of(biology.recent, season, biology.advice_biomass),
        m=biology.schedules.m,
        recent_m=biology.recent.m,
        in_fbar=biology.in_fbar,
        plus_group=biology.plus_group,
        lag=first_age,
        catch_columns=data.columns("catch_at_age"),
        other_columns=indices + (data.columns("effort") if settings.effort is not False else []),
        by_age=True,
        covariate=None if settings.recruitment == "random_walk" else Covariate.of(data, settings.covariate, first_age),
        given_lives=Life.given_ahead(biology, season),
    )


def rough_cohorts(data: StockData, terminal_f: float) -> tuple[Floats, Floats]:
    """Numbers and F by (catch year, age), from the catches alone.

    Simulated years only repeat the last real one: they must not move the scale of the priors.
    """
    assert data.biology
    real = data.real_years or data.catch.size
    catches = data.values[:real, data.columns("catch_at_age")]
    numbers, f = back_calculation(
        catches, data.biology.schedules.m[:real], terminal_f, plus_group=data.biology.plus_group
    )
    years = np.minimum(np.arange(data.catch.size), real - 1)
    return numbers[years], f[years]
