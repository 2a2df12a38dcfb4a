"""What a logbook's records hold: their catch and effort, and signs that they are not one fair sample of one species."""

import re

import numpy as np

from tacflow.config import thresholds
from tacflow.config.inputs import Logbooks
from tacflow.data.gate.column import Column
from tacflow.data.gate.table import Table
from tacflow.data.meaning.parts import codes_of
from tacflow.numerics.arrays import Flags, Floats
from tacflow.words import Message, finding, say

UNIT = "1"  # as the `effort`
MANY_LOST = 0.1  # the share of records that lack a value, from which there is a warning
SAMPLE = 5000  # records in which hauls with several rows are looked for
_RATE = re.compile(r"[cl]pue|\bper\b|/|\brate\b|\bна\b", re.IGNORECASE)


def catch_and_effort(table: Table, source: Logbooks) -> tuple[Floats, Floats]:
    """Without a column of effort each row is one unit of it, such as a vessel-day, and its catch is its CPUE."""
    has_effort = "effort" in table and source.effort != UNIT
    rates = [column for column in table.others if column.numeric and _is_rate(column)]
    is_settled = source.catch or "catch" in source.columns or ("catch" in table and (has_effort or source.effort))
    if is_rate := len(rates) == 1 and not is_settled:
        table.others[:] = filter(None, [*(c for c in table.others if c is not rates[0]), table.columns.get("catch")])
        table.columns["catch"] = rates[0]
    if "catch" not in table:
        likely = next((column.name for column in table.others if column.role in ("catch", "landings")), "HEADER")
        cure = say("Give it that header, or name yours in `{lines}`", lines=table.entry(catch=likely))
        raise table.refuse(say("no column is headed `catch`"), cure)
    column, catch = table.columns["catch"], table.numbers("catch")
    if source.empty_catch == "zero":
        catch[np.array([not text for text in column.texts])[column.codes]] = 0
    if has_effort:
        effort = table.numbers("effort", hours=True)
        return catch * effort if is_rate else catch, effort
    if source.effort != UNIT:
        _doubt_unit_effort(table, column)
    return catch, np.ones(len(table))


def _is_rate(column: Column) -> bool:
    return column.role == "index" and bool(_RATE.search(column.header))


def _doubt_unit_effort(table: Table, catch: Column) -> None:
    possible = [c for c in table.others if c.numeric and c.role in (None, "effort", "sample", "count", "period")]
    if possible and not _is_rate(catch):
        likely = min(possible, key=lambda column: column.role != "effort")
        cure = say(
            "Name it, as in `{lines}`, or write `{other_lines}` if each row is one unit of it, such as a vessel-day",
            lines=table.entry(effort=likely.name),
            other_lines=table.entry(effort=1),
        )
        raise table.refuse(say("no column is headed `effort`"), cure)
    text = finding("unit_effort", column=catch.name)
    table.note("assumed" if _is_rate(catch) else "warning", text)


def warn_of_losses(table: Table, lacks: dict[str, Flags], wanted: Flags, factors: dict[str, str]) -> None:
    """Records that lack a value are seldom a fair sample. `factors` names the column behind some of the reasons."""
    if (lost := (np.any(list(lacks.values()), axis=0) & wanted).sum()) <= MANY_LOST * wanted.sum():
        return
    reason = max(lacks, key=lambda reason: (lacks[reason] & wanted).sum())
    records = finding("records_lost", lost=lost, n=wanted.sum(), share=lost / wanted.sum())
    column = table.columns.get(factors.get(reason, ""))
    if isinstance(reason, Message) and reason.code == "no_catch_given":
        text = finding("lost_for_empty_catch", records=records)
    elif column and not column.numeric and (marks := [t for t in column.take(lacks[reason]).texts if t.isalpha()]):
        text = finding("lost_for_mark", records=records, column=column.name, mark=marks[0])
    else:
        text = finding("lost_for_reason", records=records, reason=reason)
    table.note("serious" if lost > thresholds.MOST_RECORDS_LOST * wanted.sum() else "warning", text)


def warn_of_species(table: Table, wanted: Flags) -> None:
    """By a header; or since each haul has a row for each value of a column, and only the catch differs."""
    every = list({column.name: column for column in [*table.columns.values(), *table.others]}.values())
    for column in every:
        is_possible = column.role == "species" or (column.role is None and not column.numeric)
        if not is_possible or column.name in table.source.filters:
            continue
        if np.count_nonzero(np.bincount(column.codes[wanted & ~table.is_missing(column)])) < 2:
            continue
        lines = f"filters: {{{column.name}: [NAME]}}"
        if column.role == "species":
            table.note("serious", finding("species_pooled", lines=lines))
        elif column in table.others and _divides_hauls(table, column, every, wanted):
            text = finding("haul_rows_pooled", column=column.name, lines=lines)
            table.note("serious", text)


def _divides_hauls(table: Table, column: Column, every: list[Column], wanted: Flags) -> bool:
    amounts = ("index", "catch", "landings", "discards", "body", "count")
    hauls = [c for c in every if c not in (column, table.columns["catch"]) and c.role not in amounts]
    hauls = [other for other in hauls if len(other.texts) < len(table)]  # without the numbers of the rows
    if "effort" not in table or len(table.columns["effort"].texts) <= 10:
        return False
    sample = np.flatnonzero(wanted)[:SAMPLE]
    haul = codes_of(*(other.codes[sample] for other in hauls))
    distinct = np.unique(codes_of(haul, column.codes[sample])).size
    return bool((np.bincount(haul)[haul] > 1).mean() > 0.5 and distinct > 0.98 * sample.size)
