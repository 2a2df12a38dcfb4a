"""Leaves out the rows that are forecasts or cover part of a year."""

import re
from collections import Counter
from itertools import chain
from typing import Literal

import numpy as np

from tacflow.data.gate import cells, headers, roles, times
from tacflow.data.gate.table import Table, label
from tacflow.data.meaning import coverage
from tacflow.numerics.arrays import Flags, Floats
from tacflow.words import finding, later, say

_AHEAD = re.compile(r"forecast.*|project.*|predict.*|expect.*|assumed|plan|planned|interim|прогноз.*|план|ожид.*|ру")
_PART = re.compile(
    r"q|h|quarters?|half|months|ytd|part|partial|incomplete|far|date|кв|квартал.?|полугодие|мес.*|неполн.*"
)
_PROVISIONAL = re.compile(r"prelim.*|prov.*|revised|rev|final|official|[a-ep]|\d|предв.*|уточн.*|г|гг|год")
_FILLERS = re.compile(
    r"\d+|i+|to|up|so|only|first|year|data|catch|for|of|the|through|until|end|за|по|до|на|с|данные|года?"
)
LEAST_SHARE = 0.05  # of the usual catch, in the periods that a year lacks, for it to be a part year
Doubt = Literal["ahead", "part", "unknown"]


def whole_years(table: Table, *, parts_allowed: bool = False) -> Table:
    """The table without forecasts, part years and the years that the settings skip.

    If `parts_allowed`, as for an index, a value may come from any part of its year.
    """
    if not table.dated_by:
        return table
    column = table.columns[table.dated_by]
    in_full = table.calendar(column).in_full
    written = [_year_in(in_full(text)) for text in column.texts]
    skipped = {label(text).casefold() for text in table.source.skip_years}
    skip = np.array([bool({a.casefold(), str(b)} & skipped) for a, b in zip(column.texts, written, strict=True)])[
        column.codes
    ]
    if skip.any():
        table.note("left_out", finding("years_skipped", names=column.take(skip).texts[:20]))
    years = np.array(written, dtype=float)[column.codes]
    doubts = [_doubt_of_year(in_full(text)) for text in column.texts]
    last = np.nanmax(years[~skip & np.array([doubt != "ahead" for doubt in doubts])[column.codes]], initial=0)
    # What most cells say is the table's way of writing years.
    rare = {doubt for doubt, count in Counter(doubts).items() if doubt and 2 * count <= len(doubts)}
    for code, doubt in enumerate(doubts):
        if doubt not in (rare & {"ahead"} if parts_allowed else rare):
            continue
        if not (own := (column.codes == code) & ~skip & ~np.isin(years, table.source.whole_years)).any():
            continue
        text, year = column.texts[code], years[own][0]
        if doubt == "ahead" or (doubt == "part" and year in (last, np.nanmin(years, initial=last))):
            skip |= own
            _warn_left_out(table, text, year)
        elif np.isnan(year):
            continue
        elif doubt == "part" or year == last:
            cure = coverage.whole_or_skipped(table, year, text)
            table.reject(column, own, later("{cell} may not be a whole year that has passed"), cure)
        else:
            table.note("assumed", finding("text_is_whole_year", text=text, year=year))
    if not parts_allowed:
        skip |= _remarked_on(table, np.where(skip, np.nan, years))
        for year, shown in coverage.short_years(table, np.where(skip, np.nan, years)).items():
            skip |= years == year
            _warn_left_out(table, f"{year:.0f}, {shown}", year)
    if skip.all():
        raise table.refuse(say("no whole year is left"), say("Check `skip_years`"))
    return table.take(~skip) if skip.any() else table


def unfinished(table: Table, years: Floats, periods: Floats, amounts: Floats) -> Flags:
    """The records of a first or last year that lacks the periods in which the other years took part of their catch.

    A period that only one year in between lacks is a fault.
    """
    known = np.isfinite(years + periods) & np.isfinite(amounts)
    every, steps = np.unique(years[known]), np.unique(periods[known])
    taken, given = np.zeros((2, every.size, steps.size))
    at = np.searchsorted(every, years[known]), np.searchsorted(steps, periods[known])
    np.add.at(taken, at, amounts[known])
    given[at] = 1
    if given.sum(axis=1).max(initial=0) < 2 and given[:-1].any(axis=0).sum() > 1:
        return np.zeros(len(table), bool)  # one date a year, and no usual one
    fished = np.flatnonzero(taken.any(axis=1))
    shares, dropped = taken[fished] / taken[fished].sum(axis=1, keepdims=True), np.zeros(len(table), bool)
    if min(shares.shape) > 3 and (np.diff(shares[:-1]) > 0).all() and np.ptp(shares[:-1], axis=0).max() > 0.01:
        table.note("warning", finding("running_totals"))
    for i, row in enumerate(fished if fished.size > 1 else []):
        year, others, own = int(every[row]), np.delete(shares, i, axis=0), np.flatnonzero(taken[row])
        if year in table.source.whole_years or (np.isnan(periods) & (amounts > 0))[years == year].any():
            continue
        # A year may well start with months without a catch, but a year that is not over often ends in zeros.
        before, after = others[:, : np.flatnonzero(given[row])[0]], others[-5:, own[-1] + 1 :]
        if (row == 0 and np.median(before.sum(axis=1)) > LEAST_SHARE) or (
            year == every[-1] and np.median(after.sum(axis=1)) > LEAST_SHARE
        ):
            dropped |= years == year
            _warn_left_out(table, str(year), year)
        elif len(others) > 1 and np.median(others[:, (given[row] == 0) & others.all(axis=0)].sum(axis=1)) > LEAST_SHARE:
            lines = table.entry(whole_years=[*table.source.whole_years, year])
            problem = say("{year} lacks a part of the year that every other year has", year=year)
            cure = say("Add it, or write `{lines}` if nothing was taken then", lines=lines)
            table.faults.add(table.file, int(table.rows[years == year][0]), problem, cure)
    return dropped


def _year_in(text: str) -> int | None:
    found = re.search(r"(?<!\d)\d{4}(?!\d)", text)
    return times.plain_year(text) or (found and times.plain_year(found[0])) or None


def _doubt_of_year(text: str) -> Doubt | None:
    if times.plain_year(text) or times.decimal_year(text) or times.is_season(text):
        return None
    words = re.sub(r"\d{4}|\(\d\)", " ", text)
    return _doubt(words, is_date=any(map(str.isdigit, words)) and times.time_of_year(text, True) is not None)


def _doubt(text: str, *, is_date: bool = False) -> Doubt | None:
    """What the words beside a year say of it."""
    if cells.looks_numeric(text) and not is_date:
        return None
    words = roles.words_of(text)
    if any(_AHEAD.fullmatch(word) or roles.meaning(word).role == "limit" for word in words):
        return "ahead"
    months = [month for word in words if (month := times.month_name(word)) and (word != "may" or "May" in text)]
    if months == [1, 12] or headers.is_total(text):
        return None
    if is_date or months or any(map(_PART.fullmatch, words)):
        return "part"
    return None if all(map(_PROVISIONAL.fullmatch, words)) else "unknown"


def _remarked_on(table: Table, years: Floats) -> Flags:
    """The last years, where a remark beside them or a footnote to them calls them forecasts or part years."""
    dropped = np.zeros(len(table), bool)
    for year in np.setdiff1d(years[np.isfinite(years)], table.source.whole_years)[:0:-1]:
        # What a remark says of the year after, as `as of March 2025` does, is no doubt about this one.
        said = [text for text in _remarks(table, years, year) if _says(text) and str(int(year) + 1) not in text]
        if not said:
            break
        words = roles.words_of(said[0].replace("May", "June"))
        if not all(_says(word) or _FILLERS.fullmatch(word) or _PROVISIONAL.fullmatch(word) for word in words):
            text = finding("remark_doubts_year", year=year, said=said[0][:60])
            is_about_quota = all(roles.meaning(word).role == "limit" for word in words if _says(word))
            table.note("warning" if is_about_quota else "serious", text)
            break
        dropped |= years == year
        _warn_left_out(table, f"{year:.0f}, {said[0][:60]}", year)
    return dropped


def _remarks(table: Table, years: Floats, year: float) -> list[str]:
    """The words in a year's rows that earlier years do not have, and the footnotes if one of its cells is flagged."""
    own, last = years == year, table.rows.max()
    footnotes = [text for row, text in table.remarks.items() if row > last and re.match(r"[*†]|\w[) ]", text)]
    remarks = [table.remarks.get(row, "") for row in np.unique(table.rows[own]).tolist()]
    for column in [*table.columns.values(), *table.others, *filter(None, chain(*table.mapped.values()))]:
        texts = column.take(own).texts
        remarks += footnotes * any(cells.unflagged(text) != text for text in texts)
        if column not in table.columns.values() and not any(map(_says, column.take(years < year - 2).texts[:200])):
            remarks += texts
    return remarks


def _says(text: str) -> bool:
    return _doubt(text) in ("ahead", "part")


def _warn_left_out(table: Table, shown: str, year: float) -> None:
    if np.isnan(year):
        table.note("left_out", finding("row_of_no_year", shown=shown))
    else:
        text = finding("part_year_left_out", shown=shown, year=year)
        table.note("warning", text)
