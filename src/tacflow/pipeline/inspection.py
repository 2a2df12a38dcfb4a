"""Reads and validates a stock without fitting it, and says what was understood."""

import inspect
import runpy
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tacflow.assess.reference_points import Points
from tacflow.config.base import as_list
from tacflow.config.inputs import Logbooks
from tacflow.config.load import suggestion
from tacflow.config.management import RuleSettings
from tacflow.data.observed import Observed, Reading, spans
from tacflow.data.read_logbooks import Records
from tacflow.data.read_stock import RawStock, read_stock
from tacflow.data.stock import Note, Series, StockData
from tacflow.errors import Fault, Faults, FitError
from tacflow.manage.procedure.custom import load_function
from tacflow.manage.procedure.index_rules import current_index
from tacflow.manage.procedure.rules import Situation
from tacflow.manage.procedure.starting import Start
from tacflow.manage.tuning.rulebook import unusable
from tacflow.models.parameters import UnknownName
from tacflow.models.registry import build_model
from tacflow.pipeline.limits import check_sizes
from tacflow.pipeline.stock_file import StockFile
from tacflow.prepare import plausibility
from tacflow.prepare.cpue.result import NAME
from tacflow.prepare.cpue.standards import usable_terms, yearly_totals
from tacflow.prepare.first_look import support
from tacflow.prepare.overview import ends
from tacflow.prepare.stock import complete, fit_mixtures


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
    faults.raise_if_any()

    notes = [*plausibility.of_settings(data, settings, settings.units.weight), *data.notes]
    lines = [f"{stock.name}: {settings.title}" + " (simulated data)" * settings.simulated, "  Files"]
    lines += [f"    {name}: {form}" for name, form in raw.reading.forms.items()]
    lines += ["  Data", *(f"    {line}" for line in _contents(raw, data))]
    if groups:
        lines.append(f"    BIC finds {groups.mixture.ages} ages in the lengths")
    lines += [*_end_lines(data), *note_lines(notes), "  Model classes"]
    lines += [
        f"    {one.model_class}: {'yes' if one.supported else 'no'}. {one.reason}" for one in support(settings, data)
    ]
    lines += ["  Candidates", *([f"    {name}: {text}" for name, (_, text) in verdicts.items()] or ["    none"])]
    unaged = bool(quick and raw.lengths and not raw.key)
    fits = any(can for can, _ in verdicts.values()) or unaged
    found = Inspection(lines, warnings_in(notes), data, data.last_year + settings.advice.lead, fits and not unaged)
    return found if fits else _unfitted(stock, data, found)


def _unfitted(stock: StockFile, data: StockData, found: Inspection) -> Inspection:
    if current_index(data, stock.settings.advice.index) and np.isfinite(data.catch).any():
        return replace(
            found, shortfall=f"{stock.name} was read, but no model can be fitted, so its advice would be model-free."
        )
    shortfall = f"{stock.name} was read, but no model can be fitted, and these data cannot give a TAC."
    if not stock.settings.models:
        return replace(found, shortfall=shortfall)
    cure = "Add the data that they need, which are named under Candidates"
    fault = stock.source.fault(("models",), "none of the candidates can be fitted, so there can be no TAC", cure)
    return replace(found, shortfall=shortfall, dead_ends=[fault])


def note_lines(notes: Sequence[Note]) -> list[str]:
    lines = []
    for title, kinds in (("Warnings", ("warning", "serious")), ("Assumed", ("assumed",)), ("Left out", ("left_out",))):
        own = [f"    {note}" for note in dict.fromkeys(notes) if note.kind in kinds]
        lines += [f"  {title}", *own] if own else []
    return lines


def warnings_in(notes: Sequence[Note]) -> int:
    return sum(note.kind in ("warning", "serious") for note in set(notes))


def _end_lines(data: StockData) -> list[str]:
    lines = []
    for one in ends(data):
        place = f"`{one.header}` in {one.file}" if one.header else one.file
        values = f"{one.first:.8g} in {one.first_year}, {one.last:.8g} in {one.last_year}"
        lines.append(f"    {one.series}: {values}, from {place}" + (f", with {one.with_cv} CVs" if one.with_cv else ""))
    return ["  First and last values", *lines] if lines else []


def _check_function(stock: StockFile, name: str, faults: Faults) -> None:
    """A custom rule must load, and take the parameters that it is given."""
    if not (rule := stock.settings.rules[name]).function:
        return
    load_function(rule.function)
    file, _, function = rule.function.rpartition(":")
    try:
        inspect.signature(runpy.run_path(file)[function]).bind(None, **rule.parameters)
    except TypeError as error:
        problem = f"`{function}` cannot be called with these parameters ({error})"
        faults.found.append(stock.source.fault(("rules", name, "parameters"), problem, "Make the two agree"))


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
            faults.found.append(stock.source.fault(place, f"the stock has no index `{name}`", suggestion(name, names)))
    start = Start.of(data, settings.advice)
    lacks = {name: unusable(rule, data, start) for name, rule in settings.rules.items()}
    if lacks and all(lacks.values()):
        problem = "the data can feed none of the rules: " + "; ".join(f"`{name}`, {why}" for name, why in lacks.items())
        cure = "Add a rule on biomass, or bring the index up to date"
        faults.found.append(stock.source.fault(("rules",), problem, cure))
    for name, candidate in settings.models.items():
        for key in ("f_breaks", "catch_multipliers"):
            for year in (np.min(one) for one in getattr(candidate, key, [])):
                if not data.first_year <= year <= data.last_year:
                    problem = f"{year} is not within {data.first_year}–{data.last_year}"
                    faults.found.append(stock.source.fault(("models", name, key), problem, "Correct the year"))
    if "survey_quartile" in (points.b_lim, points.b_target) and not names:
        faults.found.append(
            stock.source.fault(("reference_points",), "there is no survey to take quartiles of", "Choose another point")
        )
    if (
        points.stable_period
        and not data.first_year <= points.stable_period[0] <= points.stable_period[1] <= data.last_year
    ):
        problem = f"the stable period is not within {data.first_year}–{data.last_year}"
        faults.found.append(stock.source.fault(("reference_points", "stable_period"), problem, "Correct its years"))


def _verdict(stock: StockFile, name: str, data: StockData, faults: Faults) -> tuple[bool, str]:
    candidate = stock.settings.models[name]
    try:
        model = build_model(name, candidate, data)
    except FitError as error:
        return False, f"{candidate.type}, cannot be fitted: {error}"
    except UnknownName as error:
        place, problem, cure = error.args
        faults.found.append(stock.source.fault(("models", name, *place), f"in `{name}`, {problem}", cure))
        return False, ""
    return True, (
        f"{candidate.type}, {model.parameters.free.sum()} parameters for {model.rows.with_role('observation').sum()}"
        " observations"
    )


def _contents(raw: RawStock, data: StockData) -> list[str]:
    lines = []
    for name in dict.fromkeys(series.name for series in data.series):
        columns = [column for column, series in enumerate(data.series) if series.name == name]
        values, first, last = data.values[:, columns], data.series[columns[0]], data.series[columns[-1]]
        if np.isfinite(values).any():
            parts = [
                spans(data.years[np.isfinite(values).any(axis=1)], 8),
                " to ".join(dict.fromkeys([first.part, last.part])),
            ]
            if first.kind == "index":
                parts += [f"follows {first.measure}", "" if first.timing is None else f"at time {first.timing:.2f}"]
            parts.append(f"{np.isfinite(values).sum()} values from {np.nanmin(values):.6g} to {np.nanmax(values):.6g}")
            lines.append(f"{name}: {', '.join(filter(None, parts))}")
    if records := raw.logbooks:
        terms = [f"{factor.name} ({len(factor.levels)} levels)" for factor in records.factors] + list(
            records.covariates
        )
        lines.append(
            f"{records.catch.size:,} records, {(records.catch == 0).sum():,} of them zero; terms: {', '.join(terms)}"
        )
    if samples := raw.lengths:
        lines.append(
            f"lengths: {samples.years.size} sample(s) of {samples.counts.sum():,.0f} animals in all, in"
            f" {samples.edges.size - 1} classes"
        )
    if fish := raw.key:
        when = "of no particular year" if fish.years is None else f"in {spans(np.unique(fish.years), 8)}"
        lines.append(
            f"key: {fish.counts.sum():,.0f} fish of ages {spans(np.unique(fish.ages))}{'+' * fish.plus}, {when}"
        )
    if data.has_discards:
        by_age = "by age" if data.biology and data.biology.schedules.discarded.any() else "in total"
        lately = f"; {1 - data.recent_landed:.1%} of the recent catch" * bool(np.isfinite(data.discards).any())
        lines.append(f"discards: known {by_age}{lately}; yield is the {data.yield_kind}")
    if given := data.environment:
        acts = "in the year of spawning" if given.lag is None else f"{given.lag} year(s) before recruitment"
        extent = f"{given.values.size} values from {given.values.min():.6g} to {given.values.max():.6g}"
        lines.append(f"environment: {given.name}, {spans(given.years, 8)}, {extent}, acts {acts}")
    if biology := data.biology:
        plus = "+" * biology.plus_group
        lines.append(
            f"biology: ages {spans(biology.ages)}{plus}, Fbar {biology.fbar_ages[0]}–{biology.fbar_ages[1]}, rules use"
            f" {biology.advice_biomass}"
        )
    return lines
