"""The standardized index: each year's predicted CPUE with every other term at its standard level."""

import typing
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy import special

from tacflow.config.inputs import Family, Logbooks
from tacflow.data.observed import Reading
from tacflow.data.read_logbooks import Records
from tacflow.data.stock import Series
from tacflow.errors import refuse
from tacflow.numerics.arrays import NAN, Flags, Floats
from tacflow.prepare.cpue.design import YEAR, Design
from tacflow.prepare.cpue.glm import PRESENCE, Glm, GlmFit, by_aic
from tacflow.prepare.cpue.gulland import gulland
from tacflow.prepare.cpue.result import NAME, DevianceStep, Standardized, Tried
from tacflow.prepare.cpue.standards import design_of, shown, usable_terms, yearly_totals
from tacflow.words import finding, joined, say

FINAL_TOLERANCE = 1e-14


@dataclass(frozen=True)
class Part:
    """The model of the positive records, or that of presence. `steps` adds the chosen terms one at a time."""

    glm: Glm
    steps: list[GlmFit]
    tried: list[Tried]
    years: Flags  # those that it has records of

    def by_year(self, values: Floats, otherwise: float) -> Floats:
        full = np.full(self.years.size, otherwise)
        full[self.years] = values
        return full

    def index_with(self, terms: list[str]) -> Floats:
        return self.by_year(next(fit for fit in reversed(self.steps) if set(fit.terms) <= set(terms)).index, 0.0)

    def variance(self) -> Floats:
        return self.by_year(self.steps[-1].relative_variance * self.glm.dispersion(self.steps[-1]), NAN)


def standardize(records: Records, settings: Logbooks, reading: Reading) -> Standardized:
    """With zero catches the index is a delta model's: the chance of a catch times the mean of the positive ones."""
    design, terms, standards = usable_terms(records, settings, reading)
    header = reading.origin(Series("index", NAME)).header
    if settings.method == "gulland":
        return replace(gulland(records, settings, reading), header=header)
    positive, (catch, effort, count) = records.catch > 0, yearly_totals(records)
    families = [settings.family] if settings.family else list(typing.get_args(Family))
    choose = settings.family is None
    parts = [
        _part(design, (records.catch / records.effort)[positive], families, terms, choose, catch > 0, records.file)
    ]
    if not positive.all():
        everywhere = design_of(records, np.ones_like(positive), standards)
        parts.append(_part(everywhere, positive.astype(float), [PRESENCE], terms, choose, count > 0, records.file))

    used = [name for name in terms if any(name in part.steps[-1].terms for part in parts)]
    steps = {
        name: np.prod([part.index_with(used[:n]) for part in parts], axis=0) for n, name in enumerate([YEAR, *used])
    }
    best = parts[0].steps[-1]
    method = finding("cpue_glm", family=f"errors_{best.family}", terms=_sum_of(best.terms))
    if len(parts) > 1:
        method = finding("cpue_delta", method=method)
    return Standardized(
        Path(records.file).name,
        method,
        records.years,
        steps[[YEAR, *used][-1]],
        np.sqrt(sum(part.variance() for part in parts)),
        catch / effort,
        catch,
        count,
        shown({name: standards[name] for name in used}, records),
        reading.notes,
        [row for part in parts for row in part.tried],
        [row for part in parts for row in _analysis_of_deviance(part)],
        steps,
        *_residual_summaries(*parts[0].glm.residuals(best)),
        header=header,
    )


def _part(
    design: Design, response: Floats, families: list[str], terms: list[str], choose: bool, years: Flags, file: str
) -> Part:
    fits: list[GlmFit] = []
    for family in families:
        glm = Glm(design, response, family)
        fits += by_aic(glm, terms) if choose else [glm.fit(terms)]
    usable = [fit for fit in fits if fit.converged and (fit.index > 0).all()]
    if not usable:
        problem = say(
            "the {names:and} model does not converge, or predicts a CPUE that is not positive", names=families
        )
        raise refuse(file, None, problem, say("Use `family: gamma_log`, or fewer factors"))
    best = min(usable, key=lambda fit: round(fit.aic, 3))  # families tie where year is the only term
    glm = Glm(design, response, best.family)
    steps = [
        glm.fit(best.terms[:n], best, FINAL_TOLERANCE if n == len(best.terms) else 1e-10)
        for n in range(len(best.terms) + 1)
    ]
    tried = [
        Tried(
            _name(glm),
            fit.family,
            _sum_of(fit.terms),
            fit.coefficients,
            *((steps[-1].deviance, steps[-1].aic) if fit is best else (fit.deviance, fit.aic)),
            fit is best,
            finding("cpue_not_converged")
            if not fit.converged
            else ""
            if (fit.index > 0).all()
            else finding("cpue_below_zero"),
        )
        for fit in fits
    ]
    return Part(glm, [*steps[:-1], steps[-1] if steps[-1].converged else best], tried, years)


def _sum_of(terms: tuple[str, ...]) -> str:
    return joined([finding("year_effect"), *terms], " + ")


def _name(glm: Glm) -> str:
    return "presence" if glm.name == PRESENCE else "positive"


def _analysis_of_deviance(part: Part) -> list[DevianceStep]:
    """F tests with the full model's dispersion, and χ² tests for presence."""
    glm, full = part.glm, part.steps[-1]
    null, dispersion = glm.null_deviance, glm.dispersion(full) * glm.deviance_unit
    rows, before, known = [], null, 1
    for name, fit in zip([YEAR, *full.terms], part.steps, strict=True):
        drop, df = max(before - fit.deviance, 0.0), fit.coefficients - known
        statistic = drop / max(dispersion, 1e-300)
        p = (
            special.chdtrc(df, statistic)
            if glm.name == PRESENCE
            else special.fdtrc(df, glm.count - full.coefficients, statistic / max(df, 1))
        )
        rows.append(DevianceStep(_name(glm), name, df, drop, fit.deviance, drop / null if null else NAN, float(p)))
        before, known = fit.deviance, fit.coefficients
    return rows


def _residual_summaries(fitted: Floats, residuals: Floats) -> tuple[Floats, Floats]:
    classes = np.array_split(np.argsort(fitted, kind="stable"), int(np.clip(fitted.size // 50, 1, 25)))
    bands = np.array([[fitted[own].mean(), *np.percentile(residuals[own], [5, 25, 50, 75, 95])] for own in classes])
    reach = min(-special.ndtri(min(5 / fitted.size, 0.25)), 3.5)
    normal = np.linspace(-reach, reach, 81)
    return bands, np.column_stack([normal, np.quantile(residuals - residuals.mean(), special.ndtr(normal))])
