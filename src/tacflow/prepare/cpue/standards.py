"""What is settled before any model is fitted: standard levels, usable terms and yearly totals."""

import numpy as np

from tacflow.config.inputs import Logbooks
from tacflow.config.load import suggestion
from tacflow.data.gate.table import label
from tacflow.data.observed import Reading, spans
from tacflow.data.privacy import MASKED
from tacflow.data.read_logbooks import Records
from tacflow.errors import Faults, refuse
from tacflow.numerics.arrays import Flags, Floats, Ints
from tacflow.prepare.cpue.design import Design
from tacflow.words import finding, say


def standard_levels(records: Records, settings: Logbooks) -> dict[str, str]:
    """Chosen among the records with a catch: the most frequent level or that of the largest catch; a covariate's
    median."""
    positive, faults = records.catch > 0, Faults()
    found = {name: repr(float(np.median(values[positive]))) for name, values in records.covariates.items()}
    levels = {}
    for factor in (factor.take(positive) for factor in records.factors[1:]):
        score = np.bincount(factor.codes, records.catch[positive] if settings.standard == "largest_catch" else None)
        found[factor.name], levels[factor.name] = factor.levels[int(score.argmax())], factor.levels
    for name, given in settings.standard_levels.items():
        if name not in found:
            faults.add(
                records.file,
                None,
                say("`standard_levels` names `{name}`, which is no term", name=name),
                suggestion(name, found),
            )
        elif name in levels and label(given) not in levels[name]:
            faults.add(
                records.file,
                None,
                say("no record with a catch has {name} `{given}`", name=name, given=given),
                suggestion(given, levels[name]),
            )
        elif name not in levels and not given.lstrip("-").replace(".", "", 1).isdigit():
            faults.add(
                records.file,
                None,
                say("the standard value of {name} is `{given}`", name=name, given=given),
                say("Give a number"),
            )
        found[name] = next((level for level in levels.get(name, []) if level == label(given)), label(given))
    faults.raise_if_any()
    return found


def shown(standards: dict[str, str], records: Records) -> dict[str, str]:
    private = {factor.name for factor in records.factors if not factor.public}
    values = {
        name: finding("standard_value", value=float(standards[name]))
        for name in records.covariates
        if name in standards
    }
    return {name: MASKED if name in private else values.get(name, level) for name, level in standards.items()}


def yearly_totals(records: Records) -> tuple[Floats, Floats, Ints]:
    """Catch, effort and the number of records."""
    year = records.factors[0].codes
    return np.bincount(year, records.catch), np.bincount(year, records.effort), np.bincount(year)


def name_empty_years(records: Records, reading: Reading) -> None:
    years, catch = records.years, yearly_totals(records)[0]
    if (absent := np.setdiff1d(np.arange(records.span[0], records.span[1] + 1), years)).size:
        reading.warn(records.file, finding("years_without_records", years=spans(absent)))
    if (catch == 0).any():
        reading.warn(records.file, finding("years_without_catch", years=spans(years[catch == 0])))


def usable_terms(records: Records, settings: Logbooks, reading: Reading) -> tuple[Design, list[str], dict[str, str]]:
    """The design of the records with a catch, the terms that can be told from year, and the standard levels."""
    name_empty_years(records, reading)
    standards = standard_levels(records, settings)
    design = design_of(records, records.catch > 0, standards)
    terms: list[str] = []
    for name in design.terms if settings.method == "glm" else []:
        if design.confounds_year([*terms, name]):
            text = finding("term_confounded", name=name)
            reading.warn(records.file, text, serious=True)
        elif len(design.estimable([*terms, name])) == len(design.estimable(terms)):
            reading.left_out(records.file, finding("term_redundant", name=name))
        else:
            terms.append(name)
    if design.cell_of.size <= len(design.estimable(terms)):
        raise refuse(
            records.file,
            None,
            say("there are no more records with a catch than coefficients"),
            say("Use fewer factors, or give the series as `indices`"),
        )
    return design, terms, standards


def design_of(records: Records, which: Flags, standards: dict[str, str]) -> Design:
    covariates = {name: values[which] for name, values in records.covariates.items()}
    return Design.of([factor.take(which) for factor in records.factors], covariates, standards)
