"""Reads and validates a stock without fitting it, and says what was understood."""

import inspect
import runpy
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from tacflow.assess.reference_points import Points
from tacflow.check.limits import check_sizes
from tacflow.check.lines import content_lines, end_line, file_lines, headed, note_lines, warnings_in
from tacflow.config.base import as_list
from tacflow.config.inputs import Logbooks
from tacflow.config.load import suggestion
from tacflow.config.management import RuleSettings
from tacflow.config.reporting import FisheryReport
from tacflow.data.observed import Observed, Reading
from tacflow.data.paragraphs import read_paragraphs
from tacflow.data.read_logbooks import Records
from tacflow.data.read_stock import read_stock
from tacflow.data.stock import Series, StockData
from tacflow.errors import Fault, Faults, FitError, InputError
from tacflow.manage.advice.adopted import Adopted
from tacflow.manage.procedure.custom import load_function
from tacflow.manage.procedure.index_rules import current_index
from tacflow.manage.procedure.rules import Situation
from tacflow.manage.procedure.starting import Start
from tacflow.manage.tuning.rulebook import unusable
from tacflow.models.parameters import UnknownName
from tacflow.models.registry import build_model
from tacflow.pipeline.stored.last_year import read_adopted
from tacflow.pipeline.subjects.stock_file import StockFile
from tacflow.prepare import plausibility
from tacflow.prepare.cpue.result import NAME
from tacflow.prepare.cpue.standards import usable_terms, yearly_totals
from tacflow.prepare.first_look import support
from tacflow.prepare.overview import ends
from tacflow.prepare.stock import complete, fit_mixtures
from tacflow.words import joined, plural, say


@dataclass(frozen=True)
class Inspection:
    lines: list[str]
    warnings: int
    data: StockData | None = None
    advice_year: int | None = None
    can_be_fitted: bool = True
    shortfall: str = ""  # in place of `No faults found`
    dead_ends: list[Fault] = field(default_factory=list)  # they do not stop a run, which then gives no TAC


def inspect_stock(stock: StockFile, *, quick: bool = False) -> Inspection:
    """Raises `InputError` with all faults. If `quick`, CPUE is not standardized and lengths are not aged."""
    settings, faults = stock.settings, Faults()
    for name in settings.rules:
        with faults.collecting():
            _check_function(stock, name, faults)
    for file in settings.report.texts.values():
        with faults.collecting():
            read_paragraphs(stock.folder / file)
    with faults.collecting():
        check_template(stock.folder, settings.report)
    last = None
    with faults.collecting():
        last = read_adopted(stock.folder / settings.last_year.results) if settings.last_year else None
    with faults.collecting():
        raw, cpue = read_stock(settings, stock.folder), None
        if raw.logbooks and (logbooks := settings.data.logbooks):
            cpue = (
                _raw_cpue(raw.logbooks, stock, raw.reading)
                if quick
                else _standardized(raw.logbooks, logbooks, raw.reading)
            )
        data, groups = complete(raw, settings, cpue, [] if quick else fit_mixtures(raw, settings))
        _check_names(stock, data, faults)
        check_sizes(stock, data)
        for rule in () if faults.found else settings.rules.values():
            with faults.collecting():
                _rehearse(rule, data, stock)
        verdicts = {name: _verdict(stock, name, data, faults) for name in settings.models}
        if last:
            _check_last_year(stock, last, data)
    faults.raise_if_any()

    notes = [*plausibility.of_settings(data, settings, settings.units.weight), *data.notes]
    contents, titles = content_lines(raw, data), {one.label: one.title for one in data.series}
    if groups:
        contents.append(
            plural("BIC finds {n} age in the lengths", "BIC finds {n} ages in the lengths", n=groups.mixture.ages)
        )
    classes = [
        say("{model_class}: yes. {reason}", model_class=one.model_class, reason=one.reason)
        if one.supported
        else say("{model_class}: no. {reason}", model_class=one.model_class, reason=one.reason)
        for one in support(settings, data)
    ]
    lines = [
        say("{stock}: {title} (simulated data)", stock=stock.name, title=settings.title)
        if settings.simulated
        else f"{stock.name}: {settings.title}",
        *file_lines(raw.reading),
        *headed(say("Data"), contents),
        *headed(say("First and last values"), (end_line(one, titles[one.series]) for one in ends(data))),
        *note_lines(notes),
        *headed(say("Model classes"), classes),
        *headed(say("Candidates"), [f"{name}: {text}" for name, (_, text) in verdicts.items()] or [say("none")]),
    ]
    unaged = bool(quick and raw.lengths and not raw.key)
    fits = any(can for can, _ in verdicts.values()) or unaged
    found = Inspection(lines, warnings_in(notes), data, data.last_year + settings.advice.lead, fits and not unaged)
    return found if fits else _unfitted(stock, data, found)


def _unfitted(stock: StockFile, data: StockData, found: Inspection) -> Inspection:
    if current_index(data, stock.settings.advice.index) and np.isfinite(data.catch).any():
        return replace(
            found,
            shortfall=say(
                "{stock} was read, but no model can be fitted, so its advice would be model-free.", stock=stock.name
            ),
        )
    shortfall = say("{stock} was read, but no model can be fitted, and these data cannot give a TAC.", stock=stock.name)
    if not stock.settings.models:
        return replace(found, shortfall=shortfall)
    cure = say("Add the data that they need, which are named under Candidates")
    fault = stock.source.fault(("models",), say("none of the candidates can be fitted, so there can be no TAC"), cure)
    return replace(found, shortfall=shortfall, dead_ends=[fault])


def check_template(folder: Path, report: FisheryReport) -> None:
    if report.template:
        from tacflow.report.word_template import blank  # python-docx is slow to import

        blank(folder / report.template)


def _check_last_year(stock: StockFile, last: Adopted, data: StockData) -> None:
    if (theirs := last.data.last_year) > (ours := data.last_year):
        problem = say(
            "last year's results have data up to {theirs}, and this year's data end in {ours}", theirs=theirs, ours=ours
        )
        raise InputError(
            stock.source.fault(("last_year",), problem, say("Name the earlier results, or bring the data up to date"))
        )


def _check_function(stock: StockFile, name: str, faults: Faults) -> None:
    """A custom rule must load, and take the parameters that it is given."""
    if not (rule := stock.settings.rules[name]).function:
        return
    load_function(rule.function)
    file, _, function = rule.function.rpartition(":")
    try:
        inspect.signature(runpy.run_path(file)[function]).bind(None, **rule.parameters)
    except TypeError as error:
        problem = say("`{function}` cannot be called with these parameters ({error})", function=function, error=error)
        faults.found.append(stock.source.fault(("rules", name, "parameters"), problem, say("Make the two agree")))


def _rehearse(rule: RuleSettings, data: StockData, stock: StockFile) -> None:
    """Call a custom rule once, on a stock at its target. Only a slip that no other values would avoid is a fault."""
    if not rule.function or not (data.catch > 0).any():
        return
    file, _, name = rule.function.rpartition(":")
    f, biomass = np.full(2, 0.2), np.full(2, 5 * np.nanmax(data.catch))
    index = current_index(data, stock.settings.advice.index)
    situation = Situation(
        biomass=biomass,
        points=Points(f_basis=f, b_basis=biomass, f_lim=1.5 * f, f_target=f, b_lim=biomass / 2, b_target=biomass),
        catch_at=lambda rate: rate * biomass,
        last_tac=f * biomass,
        index=np.tile(index.values[:-1] if index else data.catch * np.nan, (2, 1)),
    )
    try:
        with np.errstate(all="ignore"):
            runpy.run_path(file)[name](situation, **rule.parameters)
    except (AttributeError, NameError, ImportError):
        load_function(rule.function)(situation, **rule.parameters)  # which words the fault
    except Exception:
        return


def _standardized(records: Records, settings: Logbooks, reading: Reading) -> Observed:
    from tacflow.prepare.cpue.standardize import standardize  # statsmodels takes a second to import

    return standardize(records, settings, reading).observed()


def _raw_cpue(records: Records, stock: StockFile, reading: Reading) -> Observed:
    assert stock.settings.data.logbooks
    usable_terms(records, stock.settings.data.logbooks, reading)
    catch, effort, _ = yearly_totals(records)
    return Observed(Series("index", NAME), records.file, records.years, catch / effort, catch * np.nan)


def _check_names(stock: StockFile, data: StockData, faults: Faults) -> None:
    settings, names = stock.settings, {data.series[column].name for column in data.columns("index")}
    points = settings.reference_points
    followed = [(("advice", "index"), name) for name in as_list(settings.advice.index) or []]
    for place, name in (*followed, (("reference_points", "survey"), points.survey)):
        if name is not None and name not in names:
            faults.found.append(
                stock.source.fault(place, say("the stock has no index `{name}`", name=name), suggestion(name, names))
            )
    start = Start.of(data, settings.advice)
    lacks = {name: unusable(rule, data, start) for name, rule in settings.rules.items()}
    if lacks and all(lacks.values()):
        reasons = joined((joined([f"`{name}`", why or ""], ", ") for name, why in lacks.items()), "; ")
        problem = say("the data can feed none of the rules: {reasons}", reasons=reasons)
        cure = say("Add a rule on biomass, or bring the index up to date")
        faults.found.append(stock.source.fault(("rules",), problem, cure))
    for name, candidate in settings.models.items():
        for key, year in candidate.named_years:
            if not data.first_year <= year <= data.last_year:
                problem = say(
                    "{year} is not within {first_year}–{last_year}",
                    year=year,
                    first_year=data.first_year,
                    last_year=data.last_year,
                )
                faults.found.append(stock.source.fault(("models", name, key), problem, say("Correct the year")))
    if "survey_quartile" in (points.b_lim, points.b_target) and not names:
        faults.found.append(
            stock.source.fault(
                ("reference_points",), say("there is no survey to take quartiles of"), say("Choose another point")
            )
        )
    if (
        points.stable_period
        and not data.first_year <= points.stable_period[0] <= points.stable_period[1] <= data.last_year
    ):
        problem = say(
            "the stable period is not within {first_year}–{last_year}",
            first_year=data.first_year,
            last_year=data.last_year,
        )
        faults.found.append(
            stock.source.fault(("reference_points", "stable_period"), problem, say("Correct its years"))
        )


def _verdict(stock: StockFile, name: str, data: StockData, faults: Faults) -> tuple[bool, str]:
    candidate = stock.settings.models[name]
    try:
        model = build_model(name, candidate, data)
    except FitError as error:
        return False, say("{type}, cannot be fitted: {reason}", type=candidate.type, reason=error.reason)
    except InputError as error:
        faults.found += error.faults
        return False, ""
    except UnknownName as error:
        place, problem, cure = error.args
        faults.found.append(
            stock.source.fault(
                ("models", name, *place), say("in `{name}`, {problem}", name=name, problem=problem), cure
            )
        )
        return False, ""
    return True, (
        plural(
            "{type}, {n} parameter for {observations} observations",
            "{type}, {n} parameters for {observations} observations",
            type=candidate.type,
            n=model.parameters.free.sum(),
            observations=model.rows.with_role("observation").sum(),
        )
    )
