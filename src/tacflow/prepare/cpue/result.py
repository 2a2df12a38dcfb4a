"""What a standardization reports. It holds no single record, and no level of a factor that could name a vessel."""

from dataclasses import dataclass, field

import numpy as np

from tacflow.data.observed import Observed
from tacflow.data.stock import Note, Origin, Series
from tacflow.numerics.arrays import Floats, Ints, Real
from tacflow.words import Words

NAME = "logbooks"


@dataclass(frozen=True)
class Tried:
    part: str  # `positive` or `presence`
    family: str
    terms: Words
    coefficients: int
    deviance: Real
    aic: Real
    chosen: bool
    remark: Words


@dataclass(frozen=True)
class DevianceStep:
    """A row of the analysis of deviance, with terms added in turn."""

    part: str
    term: str
    df: int
    deviance: Real
    residual_deviance: Real
    share: Real  # of the null deviance
    p_value: Real


@dataclass(frozen=True)
class Standardized:
    """Arrays are by year."""

    file: str
    method: Words
    years: Ints
    index: Floats
    cv: Floats
    raw: Floats  # total catch over total effort
    catch: Floats
    records: Ints
    standards: dict[str, Words]
    notes: list[Note] = field(default_factory=list)
    tried: list[Tried] = field(default_factory=list)
    deviance: list[DevianceStep] = field(default_factory=list)
    steps: dict[str, Floats] = field(default_factory=dict)  # the index as each term is added
    residual_bands: Floats | None = None  # by class of fitted value: ln fitted, and the 5, 25, 50, 75 and 95% residuals
    quantiles: Floats | None = None  # (normal, residual) pairs
    header: str = ""  # of the catch and the effort

    def observed(self) -> Observed:
        cv = np.where(self.cv > 0, self.cv, np.nan)
        return Observed(Series("index", NAME), self.file, self.years, self.index, cv, Origin(self.file, self.header))
