"""Which columns hold an amount such as the catch: one of them, their total, or their sum."""

import re
from dataclasses import dataclass, replace

import numpy as np

from tacflow.data.gate import headers, relations, roles
from tacflow.data.gate.column import Column, Title, names_of, quoted
from tacflow.data.gate.table import Table
from tacflow.data.meaning.parts import COLUMNS
from tacflow.errors import InputError
from tacflow.words import finding, say

_OF_EFFORT, _OF_CATCH = (None, "total", "effort"), (None, "total", "catch", "landings", "discards", "sex")
_SHARES = {"rate", "ratio", "share"}


def with_amount(table: Table, name: str, *, needed: bool = True) -> Table:
    """The table with a column `name`. Columns that are to be summed become records, labelled with their headers."""
    if name in table:
        return table
    chosen, periods = [column for column in table.mapped.get(name, []) if column], []
    if name not in table.mapped:
        candidates = _Candidates.of(table, name)
        chosen = candidates.by_header() if candidates.own or candidates.totals else candidates.by_parts()
        if not chosen and (needed or candidates.own or candidates.totals):
            raise candidates.refusal()
        # A total does not show that its last year is unfinished, but its quarters do.
        if len(chosen) == 1 and any(map(_is_period, candidates.sums.get(chosen[0], []))):
            periods = candidates.sums[chosen[0]]
    elif needed and not chosen:
        raise table.refuse(say("`columns` gives no header for `{name}`", name=name), say("Name the column"))
    summed, mapped = [*periods, *chosen], {key: own for key, own in table.mapped.items() if key != name}
    table = replace(table, others=[column for column in table.others if column not in summed], mapped=mapped)
    if len(summed) < 2:
        return replace(table, columns={**table.columns, name: summed[0]}) if summed else table
    long, rows = table.take(np.tile(np.arange(len(table)), len(summed))), np.concatenate([c.rows for c in summed])
    title = Title(" + ".join(names_of(chosen)), beneath=chosen[0].title.unit)
    long.columns[name] = Column.of(title, (text for column in summed for text in column.cells()), rows)
    labels = [column.title.own if _is_period(column) else f"`{column.name}`" for column in summed]
    labels = [*labels[:-1], "total"] if periods else labels
    long.others.append(Column.of(COLUMNS, (text for text in labels for _ in range(len(table))), rows))
    return long


@dataclass(frozen=True)
class _Candidates:
    """The columns that may be the amount, or parts of it."""

    table: Table
    name: str
    columns: list[Column]
    own: list[Column]  # headed as we would head the amount
    totals: list[Column]  # headed as totals
    sums: dict[Column, list[Column]]  # those that the values show to be sums, with their parts
    unlikely: list[Column]  # these raise no doubt, but a cure must not pass them over

    @classmethod
    def of(cls, table: Table, name: str) -> "_Candidates":
        labels = [table.find(header) for header in (*table.source.sum_over, *table.source.filters)]
        free = [column for column in table.others if column not in labels]
        plain = [column for column in free if column.role not in ("total", "limit", "landings")]
        own = [plain[i] for i in headers.matches(name, [column.title.own for column in plain])]
        columns = [column for column in free if column in own or _may_be_part(table, column, name)]
        totals = [
            column
            for column in columns
            if column.role == "total"
            or (headers.is_total(column.title.own) and headers.matches(name, [column.title.own]))
        ]
        grid = np.array([table.peek(column) for column in columns]).T
        sums = {
            column: [columns[i] for i in parts]
            for at, column in enumerate(columns)
            if (parts := relations.parts_of(at, grid, 1 if column in totals else relations.FEWEST))
        }
        in_sums = {part for parts in sums.values() for part in parts}
        unlikely = [column for column in columns if column not in [*in_sums, *own] and _is_unlikely(column)]
        return cls(table, name, [column for column in columns if column not in unlikely], own, totals, sums, unlikely)

    def by_header(self) -> list[Column]:
        """A total that the values bear out, or else the one column that is headed as we would head it."""
        own, rivals = self.own, [column for column in self.columns if column not in self.own]
        if len(grand := [column for column in self._outermost if column in self.totals]) > 1:
            return []
        if grand and self._is_whole(grand[0]):
            parts = names_of(self.sums[grand[0]])
            self.table.note("assumed", finding("amount_is_sum", column=grand[0].name, amount=self.amount, parts=parts))
            return grand
        if not own:
            return self.totals if len(self.totals) == 1 and (self.name == "count" or len(rivals) == 1) else []
        if len(own) > 1:
            return own if all(map(_is_period, own)) else []
        if _is_qualified(own[0]) and any(column.role != "landings" for column in rivals):
            return []
        more = [c for c in rivals if own[0] in self.sums.get(c, []) or self._may_add_to(c, own[0])]
        if more and self.name == "catch" and own[0] not in [*self.sums, *self.totals]:
            text = finding("catch_without_column", column=own[0].name, other_column=more[-1].name)
            self.table.note("warning", text)
        return own

    def by_parts(self) -> list[Column]:
        """Columns whose headers say that they are all the parts; or else the landings, if nothing adds to them."""
        columns = self.columns
        kinds = sorted(str(c.role) for c in columns if c.title.meaning.bare and not _may_be_share(c))
        are_all = set(kinds) == {"sex"} or (kinds[-1:] == ["landings"] and set(kinds[:-1]) == {"discards"})
        if len(columns) > 1 and (all(map(_is_period, columns)) or (are_all and len(kinds) == len(columns))):
            return [] if self._differ_in_units else columns
        landings = [c for c in columns if c.role == "landings" and headers.matches(self.name, [c.title.own])]
        others = [column for column in columns if column not in landings]
        if len(landings) != 1 or any(c.role or landings[0] in self.sums.get(c, []) for c in others):
            return []
        if others and landings[0] not in self.sums:
            if _is_qualified(landings[0]):
                return []
            text = finding("catch_without_columns", column=landings[0].name, columns=quoted(others))
            self.table.note("warning", text)
        return landings

    def refusal(self) -> InputError:
        """Its first cure keeps every part."""
        name, refuse = self.name, self.table.refuse
        columns = [c for c in self.table.others if c in self.columns or c in self.unlikely]
        if len(self._outermost) == 1:
            (top,) = self._outermost
            problem = say(
                "`{column}` is the sum of {columns}, and no header says which is the {amount:term}",
                column=top.name,
                columns=quoted(self.sums[top]),
                amount=self.amount,
            )
            return refuse(problem, say("To take the sum, write `{lines}`", lines=self._lines([top])))
        if self.totals and (parts := [column for column in columns if column not in self.totals]):
            problem = say(
                "{columns} and {other_columns} could each be the {amount:term}, since they do not add up",
                columns=quoted(self.totals),
                other_columns=quoted(parts),
                amount=self.amount,
            )
            return refuse(
                problem,
                say(
                    "Write `{lines}`, or `{other_lines}` for the parts",
                    lines=self._lines(self.totals[-1:]),
                    other_lines=self._lines(parts),
                ),
            )
        if self._differ_in_units:
            cure = say(
                "Name the whole, as in `{lines}`; parts can be summed once they are in one unit",
                lines=self._lines(columns[:1]),
            )
            return refuse(
                say(
                    "{columns} could each be the {amount:term}, in different units",
                    columns=quoted(columns),
                    amount=self.amount,
                ),
                cure,
            )
        if (shares := list(filter(_is_share, columns))) and (rest := [c for c in columns if c not in shares]):
            cure = say(
                "Add a column of the whole {amount:term}, or write `{lines}` to leave that share out",
                amount=self.amount,
                lines=self._lines(rest),
            )
            return refuse(
                say(
                    "{columns} is a share, which cannot be added to {other_columns}",
                    columns=quoted(shares),
                    other_columns=quoted(rest),
                ),
                cure,
            )
        if len(columns) > 1:
            shown = [f"`{column.name}`" for column in columns]
            cure = say(
                "Write `{lines}` to sum them, or name the whole, as in `{other_lines}`",
                lines=self._lines(columns),
                other_lines=self._lines(columns[:1]),
            )
            return refuse(
                say(
                    "{columns:and} could each be the {amount:term}, or a part of it", columns=shown, amount=self.amount
                ),
                cure,
            )
        given = ", ".join(names_of([*self.table.columns.values(), *self.table.others]))[:120]
        cure = say("Give it that header, or name yours, as in `{lines}`", lines=self._lines(columns))
        return refuse(say("no column is headed `{name}` (there are: {given})", name=name, given=given), cure)

    @property
    def amount(self) -> str:
        """The term for it."""
        return f"amount_{self.name}"

    @property
    def _outermost(self) -> list[Column]:
        """The sums that are part of no other, and that are not smaller than another."""
        sizes = {column: np.nansum(self.table.peek(column)) for column in self.sums}
        inner = [
            c
            for c, parts in self.sums.items()
            if any({c, *parts} & set(self.sums[d]) and sizes[d] > sizes[c] for d in sizes)
        ]
        return [column for column in self.sums if column not in inner]

    @property
    def _differ_in_units(self) -> bool:
        return len({column.title.unit for column in self.columns} - {""}) > 1

    def _may_add_to(self, column: Column, catch: Column) -> bool:
        """Discards, or another catch such as `catch_foreign` that is neither a part of this one nor a copy of it."""
        if column.role != "catch" or column.title.unit not in ("", catch.title.unit):
            return column.role == "discards"
        return not relations.is_multiple_of(self.table.peek(column), self.table.peek(catch))

    def _is_whole(self, total: Column) -> bool:
        """A sum of the catch itself and more may be that of all species, unless the more is discards."""
        parts = self.sums[total]
        rest = [column for column in parts if column not in self.own or _is_qualified(column)]
        return rest == parts or all(column.role == "discards" for column in rest)

    def _lines(self, columns: list[Column]) -> str:
        names = names_of(columns) or ["HEADER"]
        return self.table.entry(columns={self.name: names if len(names) > 1 else names[0]})


def _may_be_part(table: Table, column: Column, name: str) -> bool:
    is_possible = column.role in (_OF_EFFORT if name == "effort" else _OF_CATCH) or _is_unlikely(column)
    if not column.numeric or not is_possible:
        return False
    values = table.peek(column)
    return (
        bool(column.role) or _is_period(column) or not (relations.is_constant(values) or relations.counts_rows(values))
    )


def _is_unlikely(column: Column) -> bool:
    """`Trawl` may be a survey or a fleet, and `N Sea` a count or an area."""
    return column.title.meaning.by_gear or (column.role == "count" and not column.title.meaning.bare)


def _is_period(column: Column) -> bool:
    return roles.is_period(column.title.own)


def _is_qualified(column: Column) -> bool:
    """Whether it is headed as `Catch (Norway)` is, with more than a unit."""
    tail = "".join(re.split(r"[(\[,]", column.title.own, maxsplit=1)[1:])
    return bool(headers.simplified(tail)) and not headers.unit_in(tail)


def _is_share(column: Column) -> bool:
    return column.title.in_per_cent or bool(_SHARES & set(roles.words_of(column.header)))


def _may_be_share(column: Column) -> bool:
    return _is_share(column) or "discarded" in roles.words_of(column.header)
