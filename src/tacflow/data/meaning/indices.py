"""Which columns of a table are indices. A column is one only if neither its header nor its values say otherwise."""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from tacflow.data.gate import headers, relations, roles
from tacflow.data.gate.column import Column, names_of, quoted
from tacflow.data.gate.table import Table
from tacflow.data.meaning.unnamed import extends, verdict
from tacflow.numerics.arrays import Floats, ratio
from tacflow.words import finding, joined, say

NEAR = 6  # columns further apart are not compared for limits or logs
MOST_SUMMED = 25  # among more columns, only one that is headed as a total is tried as a sum
FOLLOWS = 0.5  # the correlation of logs at which two series are taken to follow the same stock
_POSSIBLE = (None, "index", "total", "summary", "sex", "body")
_LABELS = ("count", "identifier", "period", "part", "species", "kind")
_MEANS = {"mean", "average", "avg", "средняя"}
Limits = dict[Column, tuple[Column, Column]]


@dataclass
class Choice:
    """The columns still taken for indices, and why the others are not."""

    table: Table
    values: dict[Column, Floats]
    parts: set[Column]  # those that are ages or stages of an index
    reasons: dict[Column, str] = field(default_factory=dict)
    doubts: dict[Column, str] = field(default_factory=dict)

    def drop(self, column: Column, reason: str) -> None:
        if len(self.values) > 1 and column in self.values:
            del self.values[column]
            self.reasons[column] = reason

    def doubt(self, columns: list[Column], problem: str) -> None:
        for column in columns:
            self.values.pop(column, None)
            self.doubts[column] = problem

    @property
    def unnamed(self) -> list[Column]:
        """Those whose headers do not say that they are indices."""
        return [column for column in self.values if column.role != "index" and column not in self.parts]


def choose(table: Table, parts: set[Column], fishery: dict[str, Floats]) -> Choice:
    """`fishery` holds the stock's catch and effort in each record's year, where they are known."""
    numbers = {column: table.peek(column) for column in table.others if column.numeric}
    choice = Choice(table, {column: numbers[column] for column in _by_header(table, numbers, parts)}, parts)
    _drop_labels(choice)
    _drop_derived(choice, numbers)
    own = {column.name: x for column, x in numbers.items() if column.role in ("catch", "landings", "effort")}
    for name, known in (fishery | own).items():
        _drop_fishery(choice, name, known)
    _take_totals(choice)
    _question_the_others(choice, numbers)
    if not table.named_rows:
        _question_the_rest(choice)
    if choice.doubts:
        every = [column for column in numbers if column in choice.values or column in choice.doubts]
        sure, everything = (
            table.entry(columns={"value": names_of(one or every[:1])}) for one in (choice.values, every)
        )
        problem = joined(dict.fromkeys(choice.doubts.values()), "; ")
        raise table.refuse(
            problem, say("Name the indices, as in `{sure}` or `{everything}`", sure=sure, everything=everything)
        )
    return choice


def limits_of(columns: list[Column], numbers: dict[Column, Floats], *, exact: bool = True) -> Limits:
    """The two columns that bracket each of these, whatever their headers."""
    found: Limits = {}
    are_limits = relations.brackets if exact else relations.widen_together
    for middle in (column for column in columns if column in numbers):
        values, taken = numbers[middle], [end for ends in found.values() for end in ends]
        near = [
            column
            for column in _near(middle, list(numbers))
            if column not in taken and column.role not in ("spread", "total")
        ]
        below = [column for column in near if not (numbers[column] >= values).any()]
        above = [column for column in near if not (numbers[column] <= values).any()]
        pairs = ((a, b) for a in below for b in above if are_limits(numbers[a], values, numbers[b]))
        if middle not in taken and (pair := next(pairs, None)):
            found[middle] = pair
    return found


def _near(column: Column, columns: list[Column]) -> list[Column]:
    at = columns.index(column)
    return columns[max(at - NEAR, 0) : at] + columns[at + 1 : at + 1 + NEAR]


def _by_header(table: Table, numbers: dict[Column, Floats], parts: set[Column]) -> list[Column]:
    """The columns whose headers allow them to be indices."""

    def is_possible(column: Column) -> bool:
        words = column.title.meaning.words
        if (
            table.named_rows
            and words
            and not any(words <= set(roles.words_of(c.header)) for c in numbers if c is not column)
        ):
            return True
        if roles.words_of(column.header) == ["recreational"]:  # a fleet's index, unless it stands among catches
            return not any(other.role in ("catch", "landings") for other in numbers)
        may_be_fleet = bool(words) and all(roles.meaning(word).role in (None, "index") for word in words)
        if column.role in _LABELS or (column.role == "sample" and may_be_fleet):  # these come in whole numbers
            return bool(column.header) and (column in parts or not relations.is_whole(numbers[column]))
        return bool(column.header) and column.role in _POSSIBLE

    columns = list(filter(is_possible, numbers))
    if sum(column.role != "summary" for column in columns) > 1 or any(column.role == "index" for column in columns):
        columns = [column for column in columns if column.role not in ("summary", "body") or column in parts] or columns
    plain = [c for c in columns if headers.simplified(c.header) in ("value", "значение") and not c.title.twin]
    if columns := plain or columns or [column for column in numbers if column.role == "fitted"]:
        return columns
    if others := [c for c in numbers if c.role in ("lower", "upper", "spread", "setting") and c.title.meaning.words]:
        cure = say("Name those that are, as in `{lines}`", lines=table.entry(columns={"value": names_of(others)}))
        raise table.refuse(say("no header says that {columns} is an index", columns=quoted(others)), cure)
    if logs := [column for column in numbers if column.role == "log"]:
        raise table.refuse(
            say("{columns} holds logs, and no column the index itself", columns=quoted(logs)),
            say("Add a column of its values"),
        )
    problem = say("no column holds an index (there are: {headers})", headers=", ".join(names_of(table.others))[:120])
    raise table.refuse(
        problem, say("Head it `value`, or name it in `{lines}`", lines=table.entry(columns={"value": "HEADER"}))
    )


def _question_the_others(choice: Choice, numbers: dict[Column, Floats]) -> None:
    """Limits that are not exact, and columns that a word in their header has set aside against their values."""
    free = [c for c in numbers if (c in choice.values and c not in choice.parts) or c.role in ("lower", "upper")]
    for middle, ends in limits_of(list(choice.values), {c: numbers[c] for c in free}, exact=False).items():
        choice.doubt(
            [end for end in ends if end in choice.unnamed],
            say("{columns} seem to be limits of `{column}`", columns=quoted(ends), column=middle.name),
        )
    for column in numbers:
        if column not in [*choice.values, *choice.reasons, *choice.doubts] and _belies_header(column, choice, numbers):
            choice.doubt(
                [column],
                say("the values of `{column}` are not what its header says, and may be an index", column=column.name),
            )


def _belies_header(column: Column, choice: Choice, numbers: dict[Column, Floats]) -> bool:
    """Whether a column that a word in its header set aside, such as `Upper bay` or `SE`, behaves as an index does."""
    values, role, words = numbers[column], column.role, column.title.meaning.words
    indices, has_name = list(choice.values.values())[:MOST_SUMMED], bool(words)
    is_of_an_index = has_name and any(words <= set(roles.words_of(index.header)) for index in choice.values)
    if not any(relations.agreement(values, index) > FOLLOWS for index in indices):
        return False
    if role in ("se", "sd"):
        least = min(float(np.nanmedian(ratio(values, index))) for index in indices if (index * values > 0).any())
        return least > (0.7 if has_name else 1.5 if role == "se" else 8)
    if is_of_an_index:
        return False
    if role in ("lower", "upper"):
        ends = [(a, b) for a in numbers for b in numbers if (a.role, b.role) == ("lower", "upper") and column in (a, b)]
        return has_name and not any(relations.encloses(numbers[a], x, numbers[b]) for a, b in ends for x in indices)
    if role == "log":
        return has_name and not any(relations.is_log_of(values, other) for other in numbers.values())
    return role == "body" or (role in ("spread", "setting") and has_name and not words & _MEANS)


def _drop_labels(choice: Choice) -> None:
    for column, values in [pair for pair in choice.values.items() if pair[0] not in choice.parts]:
        if relations.is_constant(values) and not all(map(relations.is_constant, choice.values.values())):
            choice.drop(column, finding("column_constant", column=column.name))
        elif column.role != "index" and relations.counts_rows(values):
            choice.drop(column, finding("column_counts_rows", column=column.name))


def _drop_derived(choice: Choice, numbers: dict[Column, Floats]) -> None:
    for column in [column for column in choice.values if column not in choice.parts]:
        for other in _near(column, list(numbers)):
            if relations.is_log_of(numbers[column], numbers[other]):
                choice.drop(column, finding("column_is_log", column=column.name, other_column=other.name))
    rest = {column: values for column, values in numbers.items() if column not in choice.parts}
    for middle, ends in limits_of(list(choice.values), rest).items():
        for end in ends:
            choice.drop(end, finding("column_is_limit", column=end.name, other_column=middle.name))


def _drop_fishery(choice: Choice, name: str, known: Floats) -> None:
    """The catch or the effort under another name, and the effort from which an index was made."""
    for column, values in list(choice.values.items()):
        if column in choice.parts or not relations.is_multiple_of(values, known):
            continue
        if len(choice.values) > 1 and (column.role != "index" or np.allclose(values, known, 0.01, equal_nan=True)):
            choice.drop(column, finding("column_is_fishery", column=column.name, name=name))
        else:
            text = finding("index_follows_fishery", column=column.name, name=name)
            choice.table.note("warning", text)
    varying = [c for c, values in choice.values.items() if c not in choice.parts and relations.variation(values) > 0.03]
    for a, b in combinations(varying[:MOST_SUMMED], 2):
        if {a, b} <= set(choice.values) and relations.is_multiple_of(known, choice.values[a] * choice.values[b]):
            if len(unnamed := [column for column in (a, b) if column in choice.unnamed]) == 1:
                choice.drop(unnamed[0], finding("column_is_effort", column=unnamed[0].name))
            else:
                choice.doubt(
                    [b],
                    say(
                        "`{column}` times `{other_column}` gives the {name:name}, so one of them seems to be effort",
                        column=a.name,
                        other_column=b.name,
                        name=name,
                    ),
                )


def _take_totals(choice: Choice) -> None:
    """An index of the whole stands for its strata. Ages and stages stand for themselves."""
    columns = list(choice.values)
    grid = np.column_stack(list(choice.values.values()))
    for at, column in reversed(list(enumerate(columns))):
        is_total = headers.is_total(column.title.own)
        if column in choice.parts or column not in choice.values or not (is_total or len(columns) <= MOST_SUMMED):
            continue
        summed = [columns[i] for i in relations.parts_of(at, grid, 1 if is_total else relations.FEWEST)]
        others = [other for other in choice.values if other is not column]
        if (summed and set(summed) <= choice.parts) or (column.role == "total" and set(others) <= choice.parts):
            choice.drop(column, finding("column_is_total", column=column.name))
        elif summed and (is_total or (column.role == "index" and column.title.meaning.bare)):
            for part in summed:
                choice.drop(part, finding("column_is_part", column=part.name, other_column=column.name))
        elif summed:
            choice.doubt(
                summed,
                say(
                    "`{column}` is the sum of {columns}, so they are not separate indices",
                    column=column.name,
                    columns=quoted(summed),
                ),
            )
        elif column.role == "total" and len(others) > 1:
            choice.doubt(
                others,
                say(
                    "`{column}` is not the sum of {columns}, so either may be the index",
                    column=column.name,
                    columns=quoted(others),
                ),
            )


def _question_the_rest(choice: Choice) -> None:
    """A column with an unknown header is an index if it behaves as one."""
    columns = list(choice.values)
    questioned = [c for c in columns if c in choice.unnamed or (c not in choice.parts and extends(c, columns))]
    verdicts = {column: verdict(column, choice.values) for column in questioned if len(columns) > 1}
    for column in (column for column in verdicts if verdicts[column] == "unsure"):
        text = finding("index_by_place", column=column.name)
        choice.table.note("warning", text)
    doubted = [column for column in verdicts if verdicts[column] == "doubt"]
    choice.doubt(
        doubted, say("neither header nor values show that {columns} is an index of the stock", columns=quoted(doubted))
    )
    for a, b in combinations([column for column in choice.values if column not in choice.parts][:MOST_SUMMED], 2):
        if relations.is_multiple_of(choice.values[a], choice.values[b]):
            choice.table.note("warning", finding("index_twice", column=a.name, other_column=b.name))
