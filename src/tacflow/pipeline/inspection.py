"""Reads and validates a stock or a fishery without fitting it, and says what was understood."""

from collections.abc import Sequence

import numpy as np

from tacflow.config.base import as_list
from tacflow.config.load import suggestion
from tacflow.config.management import MODEL_FREE
from tacflow.data.observed import Observed, Reading, spans
from tacflow.data.read_fishery import read_fishery
from tacflow.data.read_logbooks import Records
from tacflow.data.read_pair import read_pair
from tacflow.data.read_stock import RawStock, read_stock
from tacflow.data.stock import Note, Series, StockData
from tacflow.errors import Faults, FitError
from tacflow.manage.procedure.custom import load_function
from tacflow.manage.procedure.index_rules import current_index
from tacflow.mixed.equilibrium import read_equilibrium_tables
from tacflow.models.parameters import UnknownName
from tacflow.models.registry import build_model
from tacflow.pipeline.fishery_file import FisheryFile
from tacflow.pipeline.stock_file import StockFile
from tacflow.prepare.candidates import supported_classes
from tacflow.prepare.cpue.result import NAME
from tacflow.prepare.cpue.standards import usable_terms, yearly_totals
from tacflow.prepare.stock import complete, fit_mixtures


def inspect_stock(stock: StockFile, *, quick: bool = False) -> list[str]:
    """Raises `InputError` with all faults.

    Raw CPUE stands in for the standardized; if `quick`, lengths are not aged.
    """
    settings, faults = stock.settings, Faults()
    for rule in settings.rules.values():
        with faults.collecting():
            _ = rule.function and load_function(rule.function)
    with faults.collecting():
        raw = read_stock(settings, stock.folder)
        cpue = _raw_cpue(raw.logbooks, stock, raw.reading) if raw.logbooks else None
        data, groups = complete(raw, settings, cpue, [] if quick else fit_mixtures(raw, settings))
        _check_names(stock, data, faults)
        verdicts = {name: _verdict(stock, name, data, faults) for name in settings.models}
    faults.raise_if_any()

    lines = [f"{stock.name}: {settings.title}" + " (simulated data)" * settings.simulated, "  Files"]
    lines += [f"    {name}: {form}" for name, form in raw.reading.forms.items()]
    lines += ["  Data", *(f"    {line}" for line in _contents(raw, data))]
    if groups:
        lines.append(f"    BIC finds {groups.mixture.ages} ages in the lengths")
    lines += _notes(data.notes)
    lines += ["  Model classes"]
    lines += [
        f"    {one.model_class}: {'yes' if one.supported else 'no'}. {one.reason}"
        for one in supported_classes(settings, [s for s in data.series if s.kind == "index"])
    ]
    return [*lines, "  Candidates", *([f"    {name}: {verdict}" for name, verdict in verdicts.items()] or ["    none"])]


def inspect_fishery(name: str, fishery: FisheryFile) -> list[str]:
    reading, settings, contents = Reading(fishery.folder), fishery.settings.mixed, []
    if settings.catch:
        tables = read_fishery(reading, settings)
        read_equilibrium_tables(reading, settings)
        contents.append(
            f"{len(tables.fleets)} fleets, {len(tables.metiers)} métiers and {len(tables.stocks)} stocks in"
            f" {spans(tables.years)}"
        )
        contents.append("scenarios: " + ", ".join(scenario.name for scenario in settings.chosen_scenarios))
        contents += [f"{stock} is assessed in {path.name}" for stock, path in fishery.stock_files.items()]
    if settings.pair:
        pair = read_pair(reading, settings.pair)
        contents.append(f"two species: {' and '.join(pair.species)} in {spans(pair.years)}")
    files = [f"    {file}: {form}" for file, form in reading.forms.items()]
    return [
        f"{name}: {fishery.settings.title}",
        "  Files",
        *files,
        "  Data",
        *(f"    {line}" for line in contents),
        *_notes(reading.notes),
    ]


def _notes(notes: Sequence[Note]) -> list[str]:
    lines = []
    for title, kinds in (("Warnings", ("warning", "serious")), ("Assumed", ("assumed",)), ("Left out", ("left_out",))):
        own = [f"    {note}" for note in notes if note.kind in kinds]
        lines += [f"  {title}", *own] if own else []
    return lines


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
    if (
        settings.rules
        and all(rule.type in MODEL_FREE for rule in settings.rules.values())
        and not current_index(data, settings.advice.index)
    ):
        problem = "every rule follows the index, and there is no current one"
        faults.found.append(
            stock.source.fault(("rules",), problem, "Add a rule on biomass, or bring the index up to date")
        )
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


def _verdict(stock: StockFile, name: str, data: StockData, faults: Faults) -> str:
    candidate = stock.settings.models[name]
    try:
        model = build_model(name, candidate, data)
    except FitError as error:
        return f"{candidate.type}, cannot be fitted: {error}"
    except UnknownName as error:
        place, problem, cure = error.args
        faults.found.append(stock.source.fault(("models", name, *place), f"in `{name}`, {problem}", cure))
        return ""
    return (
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
            unstandardized = " before standardization" * (name == NAME and raw.logbooks is not None)
            parts.append(
                f"{np.isfinite(values).sum()} values from {np.nanmin(values):.6g} to"
                f" {np.nanmax(values):.6g}{unstandardized}"
            )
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
    if biology := data.biology:
        plus = "+" * biology.plus_group
        lines.append(
            f"biology: ages {spans(biology.ages)}{plus}, Fbar {biology.fbar_ages[0]}–{biology.fbar_ages[1]}, rules use"
            f" {biology.advice_biomass}"
        )
    return lines
