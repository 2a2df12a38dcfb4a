"""Puts a mixed fishery's dossier together."""

from collections import Counter
from pathlib import Path

from tacflow.config.fishery import FisherySettings, Mixed
from tacflow.mixed.analysis import Analysis
from tacflow.report import style
from tacflow.report.blocks import Card, Document, Lines, Section
from tacflow.report.fishery import catches, effort, long_run, two_species
from tacflow.report.sections.data import notes_table
from tacflow.report.sections.record import provenance_of
from tacflow.words import called, finding, joined, later, plural, say

FCUBE = [
    later("q[fleet, stock] = Σ effort share × q (× the landed fraction, where the quota is on landings)"),
    later("Effort by stock = target F × quota share / q[fleet, stock];  F = Σ effort × q"),
    later(
        "A métier's catch = the stock's catch × the métier's part of F;  a fleet's quota = the stock's ×"
        " its quota share"
    ),
]
PAIR = [later("(1/u_i)·du_i/dt = a_i − b_i·u_i − c_i·u_j − q_i·f_i, with u the index and f standard effort")]


def fishery_dossier(
    analysis: Analysis, settings: FisherySettings, digests: dict[str, str], software: dict[str, str]
) -> Document:
    stocks = {row.stock for row in analysis.scenario_stocks} | set(
        analysis.pair.series.species if analysis.pair else []
    )
    colours = style.colours(stocks)
    unit = called(settings.units.weight) if settings.units.weight else say("unit of the catch")
    warnings, fleets = _warnings(analysis, settings.mixed), {row.fleet for row in analysis.scenario_effort}
    scope = say("The data cover two species.")
    if fleets:
        scope = say(
            "The data cover {fleets} and {stocks}, in {years:and}.",
            fleets=plural("{n} fleet", "{n} fleets", n=len(fleets)),
            stocks=plural("{n} stock", "{n} stocks", n=len(stocks)),
            years=analysis.years,
        )
    warned = plural("There is {n} warning about them.", "There are {n} warnings about them.", n=len(warnings))
    equations = [_catchability(settings.mixed), *map(say, FCUBE)] if fleets else []
    equations += map(say, PAIR if analysis.pair else [])
    sections = [
        Section(say("Data"), joined([scope, warned]), [notes_table(analysis.notes)]),
        effort.by_stock(analysis, colours),
        effort.scenarios(analysis, colours, unit),
        catches.section(analysis, colours, unit),
        long_run.section(analysis, colours, unit),
        two_species.section(analysis.pair, colours),
        Section(say("Equations"), say("These are the equations that were used."), [Lines(equations, code=True)]),
        provenance_of(settings.model_dump(mode="json", exclude_none=True), digests, software, analysis.forms),
    ]
    kept = [section for section in sections if section]
    return Document(settings.title, settings.simulated, kept, _cards(analysis), warnings, colours=colours)


def _warnings(analysis: Analysis, settings: Mixed) -> list[str]:
    """Those of the fleets' own tables, which are mostly of single rows, come last."""
    of_fleets = {Path(table.file).name for table in (settings.catch, settings.effort) if table}
    notes = sorted(analysis.notes, key=lambda note: note.file in of_fleets)
    return [finding("data_note", note=note.placed) for note in notes if note.kind == "warning"]


def _catchability(settings: Mixed) -> str:
    share = say("Fbar × the métier's share of the catch / its effort")
    if settings.partial_f_from == "landings":
        share = say("Fbar × the métier's share of the landings / its effort")
    if settings.years_without_effort == "skip":
        return say("q[métier, stock] = mean over the years with effort of {formula}", formula=share)
    return say("q[métier, stock] = mean over all years of {formula}", formula=share)


def _cards(analysis: Analysis) -> list[Card]:
    cards = []
    if chokes := Counter(row.stock for row in analysis.effort_by_stock if row.choke):
        stock, count = chokes.most_common(1)[0]
        year = analysis.advice_year
        label = say("The main choke stock in {year}", year=year) if year else say("The main choke stock")
        detail = plural(
            "Its quota runs out first for {count} of {n} fleet.",
            "Its quota runs out first for {count} of {n} fleets.",
            n=chokes.total(),
            count=count,
        )
        cards.append(Card(label, stock, detail))
    for name in list(dict.fromkeys(row.scenario for row in analysis.scenario_stocks))[:3]:
        over = effort.overshot(analysis, name)
        rows = [row for row in analysis.scenario_stocks if row.scenario == name and row.basis != "relatives"]
        under = sum(row.uptake < 0.9 for row in rows)
        detail = plural(
            "Targets are exceeded for {n} stock of {count}; over a tenth of the quota is unused for {under}.",
            "Targets are exceeded for {n} stocks of {count}; over a tenth of the quota is unused for {under}.",
            n=len(over),
            count=len(rows),
            under=under,
        )
        cards.append(
            Card(
                say("Scenario “{scenario:name}”", scenario=name),
                say("{over} over, {under} under", over=len(over), under=under),
                detail,
                "bad" if over else "doubt" if under else "good",
            )
        )
    if analysis.pair and not cards:
        determined = sum(abs(one.sign) for one in analysis.pair.coefficients if one.name == "c")
        value = (say("Not determined"), say("Half determined"), say("Determined"))[determined]
        cards.append(Card(say("The interaction"), value, analysis.pair.verdict, "good" if determined == 2 else "doubt"))
    return cards
