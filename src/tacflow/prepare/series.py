"""Gives each observed series its meaning, and lays it on the stock's years."""

import re
from dataclasses import replace

import numpy as np

from tacflow.config.inputs import Index, Measure
from tacflow.config.load import suggestion
from tacflow.data.gate.entry import as_yaml
from tacflow.data.gate.roles import meaning, words_of
from tacflow.data.observed import Observed, Reading, spans
from tacflow.data.stock import Biology, Series, stock_file
from tacflow.data.uncertainty import cv_of_sum
from tacflow.errors import Faults, refuse
from tacflow.numerics.arrays import NAN, Floats, Ints
from tacflow.words import finding, say

_NO_INDICES = ("catch", "landings", "discards", "limit", "effort", "sample", "setting", "log")
_RECRUITS = re.compile(r"(?<!post )\b(recruits?|recruitment|yoy|пополнени.|рекруты)\b")
_SPAWNERS = re.compile(r"\b(ssb|spawning (stock )?biomass|нерестов\w+ (запас|биомасса))\b")


def described(
    found: list[Observed], settings: dict[str, Index], biology: Biology | None, commercial: bool, reading: Reading
) -> list[Observed]:
    """The series with the user's settings and the defaults applied, in an order that does not depend on the files'."""
    faults, indices = Faults(), [one.series for one in found if one.series.kind == "index"]
    names = {series.name for series in indices}
    for name in set(settings) - names - {reading.origin(series).header for series in indices}:
        faults.add(
            stock_file(),
            None,
            say("`indices` describes `{name}`, which the data do not have", name=name),
            suggestion(name, names),
        )
    kept: dict[tuple[str, str, int, int], Observed] = {}
    for one in found:
        series, own = one.series, settings_of(one.series, settings, reading)
        if series.kind == "index":
            if own.use is False:
                reading.left_out(one.file, finding("index_not_used", series=series.title))
                continue
            if own.age is not None and series.part:
                faults.add(
                    one.file,
                    None,
                    say("{series} has its own ages or stages", series=series.name),
                    say("Remove `age` under `indices`"),
                )
            series = with_age(series, own)
            oldest = max(series.age or 0, *(other.age or 0 for other in indices if other.name == series.name))
            plus = series.plus if own.plus_group is None else own.plus_group and series.age == oldest
            if plus and series.age != oldest:
                faults.add(
                    one.file,
                    None,
                    say("{series} is a plus group, but older ages follow", series=series.title),
                    say("Use one plus group in all years"),
                )
            with faults.collecting():
                measure = own.measure or _usual_measure(series, one.file, biology, commercial, reading)
                timing = series.timing if own.timing is None else own.timing
                one = replace(one, series=replace(series, measure=measure, timing=timing, plus=plus))
        key = (series.kind, series.name, -1 if series.age is None else series.age, series.stage or 0)
        if key in kept:
            faults.add(
                one.file,
                None,
                say("{series} is also in {file}", series=series.title, file=kept[key].file),
                say("Rename one of them"),
            )
        kept[key] = one
    faults.raise_if_any()
    ordered = [kept[key] for key in sorted(kept)]
    return _within_ages(ordered, biology, reading) if biology else ordered


def settings_of(series: Series, settings: dict[str, Index], reading: Reading) -> Index:
    """An index is named by its name, or one of its columns by the header."""
    return settings.get(series.name) or settings.get(reading.origin(series).header) or Index()


def with_age(series: Series, settings: Index) -> Series:
    return series if settings.age is None else replace(series, age=settings.age)


def _usual_measure(series: Series, file: str, biology: Biology | None, commercial: bool, reading: Reading) -> Measure:
    """What an index follows, as far as its ages and its name tell."""
    if series.part:
        return "numbers"
    said = meaning(series.name)
    if said.role in _NO_INDICES and said.bare and reading.origin(series).header != series.name:
        unused, used = (as_yaml(indices={series.name: one}) for one in ({"use": False}, {"measure": "exploitable"}))
        problem = say(
            "`{series}` is listed among the indices, and its name says that it is not one", series=series.name
        )
        raise refuse(file, None, problem, say("Write `{unused}`, or `{used}` if it is one", unused=unused, used=used))
    if _RECRUITS.search(name := " ".join(words_of(series.name))):
        lines = as_yaml(indices={series.name: {"age": int(biology.ages[0]) if biology else 1}})
        whole = as_yaml(indices={series.name: {"measure": "exploitable"}})
        problem = say("`{series}` seems to count recruits, and nothing gives their age", series=series.name)
        raise refuse(
            file,
            None,
            problem,
            say("Give it, as in `{lines}`, or write `{whole}` if it follows the whole stock", lines=lines, whole=whole),
        )
    if _SPAWNERS.search(name) and biology and series.measure == "exploitable":
        reading.assumed(file, finding("index_follows_ssb", series=series.name))
        return "ssb"
    return "commercial" if commercial and series.measure == "exploitable" else series.measure


def _within_ages(found: list[Observed], biology: Biology, reading: Reading) -> list[Observed]:
    """A survey's ages beyond the stock's join its plus group, or are left out where it has none."""
    kept: list[Observed] = []
    for one in found:
        series, last = one.series, kept[-1] if kept else None
        if series.age is None or biology.ages[0] <= series.age <= biology.ages[-1]:
            kept.append(one)
        elif biology.plus_group and last and (last.series.name, last.series.age) == (series.name, biology.ages[-1]):
            added, added_cv = on_years(one, last.years)
            cv = cv_of_sum(np.c_[last.values, added], np.c_[last.cv, added_cv])
            kept[-1] = replace(
                last,
                series=replace(last.series, plus=True),
                values=last.values + np.nan_to_num(added),
                cv=np.where(np.isnan(cv), last.cv, cv),
            )
            reading.assumed(one.file, finding("age_joins_plus_group", series=series.title, age=biology.ages[-1]))
        else:
            reading.left_out(one.file, finding("age_outside_catch", series=series.title, ages=spans(biology.ages)))
    return kept


def on_years(one: Observed, years: Ints) -> tuple[Floats, Floats]:
    """Its values and CVs in `years`."""
    values, cv = np.full((2, years.size), NAN)
    inside = np.isin(one.years, years)
    at = np.searchsorted(years, one.years[inside])
    values[at], cv[at] = one.values[inside], one.cv[inside]
    return values, cv


def note_omissions(found: list[Observed], years: Ints, reading: Reading) -> None:
    """Say what cannot be fitted. Ages or stages that share an omission share its note."""
    parts: dict[tuple[str, str, str, str], list[Series]] = {}
    for one in found:
        usable = years if one.series.kind == "index" else years[:-1]
        inside, given = np.isin(one.years, usable), np.isfinite(one.values)
        span = usable[(usable >= one.years[given].min(initial=10_000)) & (usable <= one.years[given].max(initial=0))]
        blank = one.years[inside & ~given & (one.series.age is None)]
        early = bool(one.series.kind == "index" and not reading.years and (one.years[given] < years[0]).any())
        for kind, when in (
            ("early" if early else "outside", one.years[~inside & given]),
            ("zero", one.years[inside & (one.values == 0) & (one.series.kind != "catch")]),
            ("missing", np.union1d(np.setdiff1d(span, one.years[given]), blank)),
        ):
            if when.size:
                parts.setdefault((one.file, one.series.name, kind, spans(when)), []).append(one.series)
    for (file, _, kind, shown), own in parts.items():
        reading.left_out(file, _omission(kind, _together(own), shown))


def _together(parts: list[Series]) -> str:
    first = parts[0]
    numbers = [one.part.rpartition(" ")[2] for one in parts]
    if first.age is not None:
        return finding("series_ages", name=first.name, ages=numbers)
    return finding("series_stages", name=first.name, stages=numbers) if first.part else first.title


def _omission(kind: str, series: str, years: str) -> str:
    if kind == "early":
        return finding("series_before_years", series=series, years=years)
    if kind == "outside":
        return finding("series_beyond_years", series=series, years=years)
    if kind == "zero":
        return finding("series_zero", series=series, years=years)
    return finding("series_missing", series=series, years=years)
