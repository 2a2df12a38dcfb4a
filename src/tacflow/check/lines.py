"""The lines in which `tacflow check` says what it read."""

from collections.abc import Iterable, Sequence

import numpy as np

from tacflow.data.observed import Reading, spans
from tacflow.data.read_stock import RawStock
from tacflow.data.stock import Note, Series, StockData
from tacflow.prepare.overview import Ends
from tacflow.words import called, joined, plural, say


def headed(title: str, lines: Iterable[str]) -> list[str]:
    """Nothing, if there are no lines."""
    own = [f"    {line}" for line in lines]
    return [f"  {title}", *own] if own else []


def file_lines(reading: Reading) -> list[str]:
    return headed(say("Files"), (f"{name}: {form}" for name, form in reading.forms.items()))


def note_lines(notes: Sequence[Note]) -> list[str]:
    def of(*kinds: str) -> list[str]:
        return [note.placed for note in dict.fromkeys(notes) if note.kind in kinds]

    return [
        *headed(say("Warnings"), of("warning", "serious")),
        *headed(say("Assumed"), of("assumed")),
        *headed(say("Left out"), of("left_out")),
    ]


def warnings_in(notes: Sequence[Note]) -> int:
    return sum(note.kind in ("warning", "serious") for note in set(notes))


def end_line(one: Ends, series: str) -> str:
    place = say("`{name}` in {file}", name=one.header, file=one.file) if one.header else one.file
    line = say(
        "{series}: {first:.8g} in {first_year}, {last:.8g} in {last_year}, from {place}",
        series=series,
        first=one.first,
        first_year=one.first_year,
        last=one.last,
        last_year=one.last_year,
        place=place,
    )
    return plural("{line}, with {n} CV", "{line}, with {n} CVs", line=line, n=one.with_cv) if one.with_cv else line


def _extent(first: Series, last: Series) -> str:
    """Its ages or stages."""
    low, high = (one.part.rpartition(" ")[2] for one in (first, last))
    if first.age is not None:
        return say("age {low}", low=low) if low == high else say("age {low} to age {high}", low=low, high=high)
    return (
        ""
        if not low
        else say("stage {low}", low=low)
        if low == high
        else say("stage {low} to stage {high}", low=low, high=high)
    )


def content_lines(raw: RawStock, data: StockData) -> list[str]:
    lines = []
    for name in dict.fromkeys(series.name for series in data.series):
        columns = [column for column, series in enumerate(data.series) if series.name == name]
        values, first, last = data.values[:, columns], data.series[columns[0]], data.series[columns[-1]]
        if np.isfinite(values).any():
            parts = [spans(data.years[np.isfinite(values).any(axis=1)], 8), _extent(first, last)]
            if first.kind == "index":
                parts += [
                    say("follows {measure:term}", measure=f"measure_{first.measure}"),
                    "" if first.timing is None else say("at time {timing:.2f}", timing=first.timing),
                ]
            parts.append(
                plural(
                    "{n} value from {least:.6g} to {most:.6g}",
                    "{n} values from {least:.6g} to {most:.6g}",
                    n=np.isfinite(values).sum(),
                    least=np.nanmin(values),
                    most=np.nanmax(values),
                )
            )
            lines.append(f"{called(name)}: {', '.join(filter(None, parts))}")
    if records := raw.logbooks:
        terms = [
            plural("{factor:name} ({n} level)", "{factor:name} ({n} levels)", factor=factor.name, n=len(factor.levels))
            for factor in records.factors
        ] + list(records.covariates)
        lines.append(
            plural(
                "{n:,} record, {zeros:,} of them zero; terms: {names}",
                "{n:,} records, {zeros:,} of them zero; terms: {names}",
                n=records.catch.size,
                zeros=(records.catch == 0).sum(),
                names=terms,
            )
        )
    if samples := raw.lengths:
        lines.append(
            plural(
                "lengths: {n} sample of {animals:,.0f} animals in all, in {classes} classes",
                "lengths: {n} samples of {animals:,.0f} animals in all, in {classes} classes",
                n=samples.years.size,
                animals=samples.counts.sum(),
                classes=samples.edges.size - 1,
            )
        )
    if fish := raw.key:
        count, ages = fish.counts.sum(), spans(np.unique(fish.ages)) + "+" * fish.plus
        lines.append(
            say("key: {count:,.0f} fish of ages {ages}, of no particular year", count=count, ages=ages)
            if fish.years is None
            else say(
                "key: {count:,.0f} fish of ages {ages}, in {years}",
                count=count,
                ages=ages,
                years=spans(np.unique(fish.years), 8),
            )
        )
    if data.has_discards:
        by_age = data.biology and data.biology.schedules.discarded.any()
        clauses = [
            say("discards: known by age") if by_age else say("discards: known in total"),
            say("{share:.1%} of the recent catch", share=1 - data.recent_landed)
            if np.isfinite(data.discards).any()
            else "",
            say("yield is the landings") if data.yield_kind == "landings" else say("yield is the catch"),
        ]
        lines.append(joined(clauses, "; "))
    if given := data.environment:
        acts = (
            say("acts in the year of spawning")
            if given.lag is None
            else plural("acts {n} year before recruitment", "acts {n} years before recruitment", n=given.lag)
        )
        extent = plural(
            "{n} value from {least:.6g} to {most:.6g}",
            "{n} values from {least:.6g} to {most:.6g}",
            n=given.values.size,
            least=given.values.min(),
            most=given.values.max(),
        )
        lines.append(
            say(
                "environment: {name}, {years}, {extent}, {acts}",
                name=given.name,
                years=spans(given.years, 8),
                extent=extent,
                acts=acts,
            )
        )
    if biology := data.biology:
        plus, measure = "+" * biology.plus_group, f"measure_{biology.advice_biomass}"
        lines.append(
            say(
                "biology: ages {ages}{plus}, Fbar {first}–{last}, rules use {measure:term}",
                ages=spans(biology.ages),
                plus=plus,
                first=biology.fbar_ages[0],
                last=biology.fbar_ages[1],
                measure=measure,
            )
        )
    return lines
