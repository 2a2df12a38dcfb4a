"""Puts a mixed fishery's dossier together."""

from collections import Counter

from tacflow.config.fishery import FisherySettings
from tacflow.mixed.analysis import Analysis
from tacflow.report import style
from tacflow.report.blocks import Card, Document, Lines, Section
from tacflow.report.fishery import catches, effort, long_run, two_species
from tacflow.report.formats import counted, listed
from tacflow.report.sections.data import notes_table
from tacflow.report.sections.record import provenance_of

CATCHABILITY = "q[métier, stock] = mean over {years} of Fbar × the métier's share of the {taken} / its effort"
FCUBE = [
    "q[fleet, stock] = Σ effort share × q (× the landed fraction, where the quota is on landings)",
    "Effort by stock = target F × quota share / q[fleet, stock];  F = Σ effort × q",
    "A métier's catch = the stock's catch × the métier's part of F;  a fleet's quota = the stock's × its quota share",
]
PAIR = ["(1/u_i)·du_i/dt = a_i − b_i·u_i − c_i·u_j − q_i·f_i, with u the index and f standard effort"]


def fishery_dossier(
    analysis: Analysis, settings: FisherySettings, digests: dict[str, str], software: dict[str, str]
) -> Document:
    stocks = {row.stock for row in analysis.scenario_stocks} | set(
        analysis.pair.series.species if analysis.pair else []
    )
    colours, unit = style.colours(stocks), settings.units.weight or "unit of the catch"
    warnings = [
        f"{note}." for note in sorted(analysis.notes, key=lambda note: ": rows " in note.text) if note.kind == "warning"
    ]
    fleets = {row.fleet for row in analysis.scenario_effort}
    scope = (
        f"{counted(len(fleets), 'fleet')} and {counted(len(stocks), 'stock')}, in {listed(map(str, analysis.years))}"
        if fleets
        else "two species"
    )
    catchability = CATCHABILITY.format(
        years="the years with effort" if settings.mixed.years_without_effort == "skip" else "all years",
        taken=settings.mixed.partial_f_from,
    )
    sections = [
        Section(
            "Data",
            f"The data cover {scope}. There {'is' if len(warnings) == 1 else 'are'} {counted(len(warnings), 'warning')}"
            " about them.",
            [notes_table(analysis.notes)],
        ),
        effort.by_stock(analysis, colours),
        effort.scenarios(analysis, colours, unit),
        catches.section(analysis, colours, unit),
        long_run.section(analysis, colours, unit),
        two_species.section(analysis.pair, colours),
        Section(
            "Equations",
            "These are the equations that were used.",
            [Lines([catchability, *FCUBE] * bool(fleets) + PAIR * bool(analysis.pair), code=True)],
        ),
        provenance_of(settings.model_dump(mode="json", exclude_none=True), digests, software, analysis.forms),
    ]
    kept = [section for section in sections if section]
    return Document(settings.title, settings.simulated, kept, _cards(analysis), warnings, colours=colours)


def _cards(analysis: Analysis) -> list[Card]:
    cards = []
    if chokes := Counter(row.stock for row in analysis.effort_by_stock if row.choke):
        stock, count = chokes.most_common(1)[0]
        year = f" in {analysis.advice_year}" if analysis.advice_year else ""
        cards.append(
            Card(
                f"The main choke stock{year}",
                stock,
                f"Its quota runs out first for {count} of {counted(chokes.total(), 'fleet')}.",
            )
        )
    for name in list(dict.fromkeys(row.scenario for row in analysis.scenario_stocks))[:3]:
        over = effort.overshot(analysis, name)
        rows = [row for row in analysis.scenario_stocks if row.scenario == name and row.basis != "relatives"]
        under = sum(row.uptake < 0.9 for row in rows)
        detail = (
            f"Targets are exceeded for {counted(len(over), 'stock')} of {len(rows)}; over a tenth of the quota is"
            f" unused for {under}."
        )
        cards.append(
            Card(
                f"Scenario {name}",
                f"{len(over)} over, {under} under",
                detail,
                "bad" if over else "doubt" if under else "good",
            )
        )
    if analysis.pair and not cards:
        determined = sum(abs(one.sign) for one in analysis.pair.coefficients if one.name == "c")
        value = ("Not determined", "Half determined", "Determined")[determined]
        cards.append(Card("The interaction", value, analysis.pair.verdict, "good" if determined == 2 else "doubt"))
    return cards
