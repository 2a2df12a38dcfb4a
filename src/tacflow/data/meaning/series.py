"""Which series each record of a table of indices belongs to: its index's name, its age and its stage."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tacflow.data.gate import headers, limits, relations, roles
from tacflow.data.gate.axes import ages_across
from tacflow.data.gate.column import Column, names_of
from tacflow.data.gate.table import Table
from tacflow.data.meaning.parts import codes_of
from tacflow.data.stock import Series
from tacflow.numerics.arrays import NAN, Floats, Ints
from tacflow.words import later, say

_STAGES = {
    1: "1, recruit, recruits, r, пополнение, рекруты",
    2: "2, postrecruit, postrecruits, post recruit, post recruits, p, adult, adults, остаток, пострекруты",
}
# Where one of these words or numbers is not among those above, there are three stages, and recruits are the second.
_THREE_STAGES = {
    1: "1, prerecruit, prerecruits, pre recruit, pre recruits, пререкруты, предрекруты",
    2: "2, " + _STAGES[1].removeprefix("1, "),
    3: "3, commercial, legal, промысловые, " + _STAGES[2].removeprefix("2, "),
}


@dataclass(frozen=True)
class Found:
    """A series, and the records of one column that hold it."""

    series: Series
    column: Column
    records: Ints


def with_names(table: Table) -> tuple[Table, list[Column]]:
    """The columns that name each record's index. One headed `index` may hold the names or the values."""
    if "index" in table.mapped:
        names = [column for column in table.mapped["index"] if column]
        periods = {name: one for name in ("month", "quarter") for one in names if headers.matches(name, [one.header])}
        return replace(table, columns=periods | table.columns), names
    free = [column for column in table.others if column.header and not column.title.place.startswith("row")]
    has_values = bool(given_values(table)) or any(headers.simplified(c.header) in ("value", "значение") for c in free)
    dated = table.columns[table.dated_by or "year"]
    while found := headers.matches("index", [column.header for column in free]):
        columns = [free[i] for i in found]
        for column in columns:
            others = [
                one for one in table.others if one is not column and one.numeric and not one.title.meaning.is_error
            ]
            is_code = relations.is_whole(table.peek(column)) and (
                len(column.texts) == 1 or 2 * len(column.texts) <= len(table)
            )
            repeats = len(dated.texts) < len(table) or (len(column.texts) == 1 and len(table) > 2)
            if column.filled and (not column.numeric or (is_code and (has_values or (others and repeats)))):
                return replace(table, others=[one for one in table.others if one is not column]), [column]
        free = [column for column in free if column not in columns]
    return table, []


def given_values(table: Table) -> list[Column]:
    return (
        [table.columns["value"]] if "value" in table else [column for column in table.mapped.get("value", []) if column]
    )


def parts_in(columns: list[Column]) -> dict[Column, Series]:
    """The columns whose headers give an age or a stage."""
    columns = [column for column in columns if not column.title.meaning.is_error]
    steps = ages_across([column.title for column in columns])
    all_plus = len(steps) > 2 and all(text.endswith("+") for _, text, _ in steps.values())
    found = {}
    for i, (age, text, group) in steps.items():
        is_alone = sum(step[2] == group for step in steps.values()) == 1
        # Alone, `biomass of ages 3+` follows the stock as a whole, and `a1` is only a name.
        if columns[i].title.place.startswith("row") and columns[i].header.isdigit():
            continue  # the number of an index
        if not is_alone or (
            not text.endswith("+") and roles.age_in(f"{columns[i].title.group} {columns[i].title.own}")
        ):
            name = "index" if not group or roles.meaning(group).bare else group
            found[columns[i]] = Series("index", name, int(age), text.endswith("+") and not all_plus)
    for names in (_THREE_STAGES, _STAGES):
        stages = {column: _stage(column.header.casefold().removesuffix("index"), names, 1) for column in columns}
        if sorted(filter(None, stages.values())) == list(names):
            return found | {column: Series("index", "survey", stage=stage) for column, stage in stages.items() if stage}
    return found


def _stage(text: str, names: dict[int, str], first_word: int = 0) -> int | None:
    return next((n for n, words in names.items() if headers.simplified(text) in words.split(", ")[first_word:]), None)


def series_of(table: Table, names: list[Column], columns: list[Column], years: Floats) -> list[Found]:
    count = years.size
    labels = [" ".join(own) for own in zip(*(table.words(column, needed=True) for column in names), strict=True)]
    ages, plus = table.ages() if "age" in table else (np.full(count, NAN), np.zeros(count, bool))
    stages, parts = _stages(table), parts_in(columns) if not {"age", "stage"} & set(table.columns) else {}
    found: dict[tuple[Series, Column], list[int]] = {}
    for column in columns:
        part = parts.get(column, Series("index", _name(column, table, columns)))
        for i in range(count):
            name = (
                part.name
                if not names
                else labels[i]
                if len(columns) == 1 or part.name == "index"
                else f"{labels[i]} {part.name}"
            )
            age = part.age if np.isnan(ages[i]) else int(ages[i])
            if age is None and names and not {"age", "stage"} & set(table.columns):
                age = named[0] if (named := roles.age_in(name)) and not named[1] else None
            found.setdefault((replace(part, name=name, age=age, stage=stages[i] or part.stage), column), []).append(i)
    if len(found) > limits.SERIES:
        raise table.refuse(
            say("there are more than {limit} series", limit=limits.SERIES), say("Check the column of index names")
        )
    _reject_repeats(table, names, years, [(series, own) for (series, column), own in found.items()])
    return [
        Found(replace(series, plus=series.plus or bool(plus[own].any())), column, np.array(own))
        for (series, column), own in found.items()
    ]


def _name(column: Column, table: Table, columns: list[Column]) -> str:
    title = column.title
    if column is table.columns.get("value") or headers.simplified(title.text) in ("value", "значение"):
        return "index"
    is_only = title.text != title.leaf and sum(other.title.group == title.group for other in columns) == 1
    return title.group if title.group and is_only and roles.meaning(title.own).bare else column.name


def _reject_repeats(table: Table, names: list[Column], years: Floats, found: list[tuple[Series, list[int]]]) -> None:
    """Values of an index are never summed. What tells them apart may name two indices."""

    def repeated(*more: Column) -> bool:
        codes = codes_of(years, *(column.codes for column in more))
        return any(
            np.unique(own).size < own.size for _, records in found for own in [codes[records][codes[records] >= 0]]
        )

    if not repeated():
        return
    periods = [table.columns[name] for name in ("quarter", "month") if name in table]
    for column in sorted([*periods, *table.others], key=lambda column: len(column.texts)):
        if 2 * len(column.texts) <= len(table) and not repeated(column):
            separate = table.entry(columns={"index": names_of([*names, column])})
            chosen = table.entry(filters={column.name: [str(column.filled[0])]})
            cure = say(
                "Write `{separate}` if each is an index of the stock, or name the rows that are, as in `{chosen}`",
                separate=separate,
                chosen=chosen,
            )
            raise table.refuse(
                say("an index has several values in a year, which differ in `{column}`", column=column.name), cure
            )
    cure = say("Correct the one that is mislabelled, or add a column `index` that names each series")
    for series, own in found:
        keys = [None if np.isnan(years[i]) or not series.name else (years[i], series) for i in own]
        table.take(np.array(own)).reject_repeats(keys, partial(_place, series, years[own]), cure)


def _place(series: Series, years: Floats, record: int) -> str:
    return say("year {year:.0f} of {series}", year=years[record], series=series.title)


def _stages(table: Table) -> list[int | None]:
    if "stage" not in table:
        return [None] * len(table)
    words = table.words("stage")
    of_three = np.array([bool(_stage(word, _THREE_STAGES)) and not _stage(word, _STAGES) for word in words])
    stages = [_stage(word, _THREE_STAGES if of_three.any() else _STAGES) for word in words]
    unknown = np.array([bool(word) and not stage for word, stage in zip(words, stages, strict=True)])
    cure = say("Write recruit or postrecruit; with three stages, also prerecruit")
    table.reject("stage", unknown, later("{cell} is not a known stage"), cure)
    if not unknown.any() and not {1, 2, 3} <= set(stages):
        first = of_three & (np.cumsum(of_three) == 1)
        cure = say("Give prerecruit, recruit and postrecruit, or only the last two")
        table.reject(
            "stage", first, later("{cell} is one of three stages, and the table does not have all three"), cure
        )
    return stages
