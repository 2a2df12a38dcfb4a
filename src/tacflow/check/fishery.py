"""Reads and validates a mixed fishery, and says what was understood."""

from collections.abc import Mapping
from dataclasses import replace

from tacflow.check.lines import file_lines, headed, note_lines, warnings_in
from tacflow.check.stock import Inspection, check_template
from tacflow.data.observed import Reading, spans
from tacflow.data.read_fishery import Fishery, read_fishery
from tacflow.data.read_pair import read_pair
from tacflow.errors import Faults
from tacflow.mixed.analysis import analyse
from tacflow.mixed.equilibrium import read_equilibrium_tables
from tacflow.mixed.stocks import stock_inputs
from tacflow.pipeline.files import name_of
from tacflow.pipeline.subjects.fishery_file import FisheryFile
from tacflow.words import later, say


def inspect_fishery(
    name: str, fishery: FisheryFile, stocks: Mapping[str, Inspection], *, quick: bool = False
) -> Inspection:
    """Raises `InputError` with all faults. Unless `quick`, the analysis is made as far as it needs no assessment."""
    reading, settings, contents, faults = Reading(fishery.folder), fishery.settings.mixed, [], Faults()
    with faults.collecting():
        check_template(fishery.folder, fishery.settings.report)
    if settings.catch:
        with faults.collecting():
            read_equilibrium_tables(reading, settings)
        with faults.collecting():
            tables = read_fishery(reading, settings)
            _check_stocks(fishery, tables, stocks)
            contents += [
                (
                    say(
                        "{fleets} fleets, {metiers} métiers and {stocks} stocks in {years}",
                        fleets=len(tables.fleets),
                        metiers=len(tables.metiers),
                        stocks=len(tables.stocks),
                        years=spans(tables.years),
                    )
                ),
                say("scenarios: {names}", names=[scenario.name for scenario in settings.chosen_scenarios]),
                *(
                    say(line, stock=stock, value=value)
                    for stock, *own in zip(tables.stocks, tables.targets, tables.tacs, strict=True)
                    for line, value in zip(
                        (later("{stock} has a target F of {value:g}"), later("{stock} has a TAC of {value:g}")),
                        own,
                        strict=True,
                    )
                    if value >= 0
                ),
                *(
                    say("{stock} is assessed in {path}", stock=stock, path=path.name)
                    for stock, path in fishery.stock_files.items()
                ),
            ]
    if settings.pair:
        with faults.collecting():
            pair = read_pair(reading, settings.pair)
            contents.append(say("two species: {names:and} in {years}", names=pair.species, years=spans(pair.years)))
    faults.raise_if_any()
    notes = reading.notes
    if not quick:
        # Without its assessments, the analysis would warn of their absence.
        analysed = analyse(Reading(fishery.folder), settings, {}).notes
        notes = notes if settings.assessed else analysed
    lines = [f"{name}: {fishery.settings.title}", *file_lines(reading), *headed(say("Data"), contents)]
    return Inspection([*lines, *note_lines(notes)], warnings_in(notes))


def _check_stocks(fishery: FisheryFile, tables: Fishery, stocks: Mapping[str, Inspection]) -> None:
    """The stocks' years, and their catch against the fleets'."""
    faults, catch, advised = Faults(), tables.stock_catch.copy(), {}
    for name, path in fishery.stock_files.items():
        if (one := stocks.get(name_of(path))) and one.data and one.can_be_fitted:
            advised[name] = one.advice_year
            if one.data.first_year <= tables.years[0] <= tables.years[-1] <= one.data.last_year:
                catch[:, tables.stocks.index(name)] = one.data.catch[tables.years - one.data.first_year]
            else:
                problem = say("{name} is not assessed in all of {years}", name=name, years=spans(tables.years))
                faults.found.append(
                    fishery.source.fault(("mixed", "assessed", name), problem, say("Use the same years in both"))
                )
    if len(set(advised.values())) > 1:
        years = ", ".join(f"{name} {year}" for name, year in advised.items())
        problem = say("the assessed stocks are advised for different years ({years})", years=years)
        faults.found.append(
            fishery.source.fault(("mixed", "assessed"), problem, say("Bring their data to the same year"))
        )
    with faults.collecting():
        stock_inputs(replace(tables, stock_catch=catch), fishery.settings.mixed, {}, Reading(fishery.folder))
    faults.raise_if_any()
