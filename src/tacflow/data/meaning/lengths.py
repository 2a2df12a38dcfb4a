"""What a table of lengths holds: classes or single lengths, counts or single animals."""

from dataclasses import replace

import numpy as np

from tacflow.data.gate import cells, relations
from tacflow.data.gate.column import Column, names_of
from tacflow.data.gate.table import MOST_FAULTS_OF_A_KIND, Table
from tacflow.data.meaning.amounts import with_amount
from tacflow.data.meaning.parts import ANY_ROWS, codes_of
from tacflow.numerics.arrays import Floats
from tacflow.words import say

_OPEN = ("inf", "infinity", "∞", "")
_MAY_COUNT = (None, "count", "sample", "sex", "index", "catch")


def lengths_of(table: Table) -> Column:
    return table.columns["lower" if "lower" in table else "length"]


def with_class_ends(table: Table) -> Table:
    """Classes written as `10-12` or `38+` become a lower and an upper end, and `Inf` an open end."""
    columns, given = dict(table.columns), lengths_of(table)
    ends = [(cells.length_class(text), text) for text in given.texts]
    if "lower" not in columns and sum(one is not None and all(one) for one, _ in ends) < 2:
        # Among single lengths or midpoints, `38+` is just the last of them.
        columns["length"] = replace(given, texts=[max(one) if one else text for one, text in ends])
        return replace(table, columns=columns)
    if any(one for one, _ in ends):
        columns["lower"] = replace(given, texts=[one[0] if one else text for one, text in ends])
        columns.setdefault("upper", replace(given, texts=[one[1] if one else "" for one, _ in ends]))
    for name in {"lower", "upper"} & set(columns):
        texts = ["" if text.casefold().lstrip("+-") in _OPEN else text for text in columns[name].texts]
        columns[name] = replace(columns[name], texts=texts)
    return replace(table, columns=columns)


def with_counts(table: Table) -> Table:
    """Without a count each row is one animal, which a table of classes or of frequencies belies."""
    table = with_amount(table, "count", needed=False)
    if "count" in table or "count" in table.source.columns:
        return table
    values = {column: table.peek(column) for column in table.others if column.numeric}
    possible = [
        column
        for column, own in values.items()
        if column.role in _MAY_COUNT and (column.role == "sex" or not relations.counts_rows(own))
    ]
    samples = [
        column
        for column in table.others
        if 2 * len(column.texts) <= len(table)
        and (column not in values or relations.is_whole(values[column]))
        and (column not in possible or _names_samples(column))
    ]
    counts = [column for column in possible if "lower" in table or _is_count(table, column, values[column], samples)]
    names = names_of([column for column in counts if not _names_samples(column)] or counts)
    if names or "lower" in table:
        given = table.entry(columns={"count": names if len(names) > 1 else next(iter(names), "HEADER")})
        single = table.entry(columns={"count": None})
        problem = say("no column holds the count of each class, though the rows do not seem to be single animals")
        raise table.refuse(
            problem, say("Write `{given}`, or `{single}` if each row is one animal", given=given, single=single)
        )
    return table


def _is_count(table: Table, column: Column, values: Floats, samples: list[Column]) -> bool:
    """A table of frequencies has each length once in a sample, and larger counts at the commoner lengths."""
    lengths, others = lengths_of(table), [*table.columns.values(), *(one for one in samples if one is not column)]
    repeats = np.bincount(codes_of(*(other.codes for other in others)))
    common = np.bincount(lengths.codes)[lengths.codes].astype(float)
    if np.ptp(common) == 0 or (repeats.min() == repeats.max() and not samples):
        return bool(np.ptp(repeats) == 0 and repeats.max() <= 4 and len(lengths.texts) < 300)
    return bool((repeats == 1).mean() > 0.98 and relations.agreement(values, common) > 0.15)


def _names_samples(column: Column) -> bool:
    """Whether its values are about equally common, as those of stations are and those of counts are not."""
    sizes = np.bincount(column.codes)
    return bool(np.median(sizes) > 3 and sizes.max() < 3 * np.median(sizes))


def reject_repeated_classes(table: Table, years: Floats, lower: Floats) -> None:
    """A class may come twice in a year only if some column tells the two samples apart."""
    if ANY_ROWS in table.source.sum_over:
        return
    times = [table.columns[name] for name in ("year", "date", "month", "quarter") if name in table]
    codes = codes_of(years, lower, *(column.codes for column in [*table.others, *times]))
    _, first, each = np.unique(codes, return_index=True, return_inverse=True)
    lines = table.entry(sum_over=[*table.source.sum_over, ANY_ROWS])
    cure = say("Correct the one that is mislabelled, or write `{lines}` if they are samples to be pooled", lines=lines)
    for i in np.flatnonzero((first[each] != np.arange(codes.size)) & (codes >= 0))[:MOST_FAULTS_OF_A_KIND]:
        problem = say(
            "the class from {lower:g} is a duplicate of row {row}", lower=lower[i], row=table.rows[first[each[i]]]
        )
        table.faults.add(table.file, int(table.rows[i]), problem, cure)
