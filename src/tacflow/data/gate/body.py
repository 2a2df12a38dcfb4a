"""Collects the rows below a header into columns, and sets aside those that are not data."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count, islice
from pathlib import Path

import numpy as np

from tacflow.data.gate import cells, headers, limits, roles, times
from tacflow.data.gate.column import Column
from tacflow.data.gate.grids import Row, Spaced
from tacflow.data.gate.heading import Header
from tacflow.data.gate.spans import spans
from tacflow.data.gate.table import MOST_FAULTS_OF_A_KIND
from tacflow.data.stock import Note
from tacflow.errors import Faults, refuse
from tacflow.words import finding, plural, say

BLOCK = 300  # rows at a time: so few stay in the cache, and are gone before the garbage collector visits them
_FOOTNOTE = re.compile(r"[1-9¹²³]\)? ?[^\W\d]{2,}\W+\w")


@dataclass
class Body:
    """The rows below a header. `key` is the position of the year or the age, which every record has."""

    file: str
    header: Header
    key: int | None
    keep_totals: bool  # each row is a variable, and its total may be the one that is wanted
    has_errors: bool  # a row such as `CV` gives each column's error
    hidden_rows: str | None
    notes: list[Note] = field(default_factory=list)
    faults: Faults = field(default_factory=Faults)
    remarks: dict[int, str] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)

    def columns(self, kept: Sequence[int]) -> list[Column]:
        """Those at the positions `kept`."""
        seen: list[dict[str, int]] = [defaultdict(count().__next__) for _ in kept]
        blocks: list[list[np.ndarray]] = [[] for _ in kept]
        numbers: list[int] = []
        records = self._records()
        while block := list(islice(records, BLOCK)):
            block_numbers, block_rows = zip(*block, strict=True)
            numbers += block_numbers
            if len(numbers) > limits.ROWS:
                problem = say("the table is over the limit of {limit:,} rows", limit=limits.ROWS)
                raise refuse(self.file, None, problem, say("Sum the records by day or by trip"))
            texts = list(zip(*block_rows, strict=False))
            for at, known, codes in zip(kept, seen, blocks, strict=True):
                codes.append(np.fromiter(map(known.__getitem__, texts[at]), np.int64, len(block)))
        if not numbers:
            self.faults.add(
                self.file, None, say("the table has no rows of data"), say("Put the values below the header")
            )
            self.faults.raise_if_any()
        rows = np.array(numbers)
        columns = [
            Column(self.header.titles[at], cells.all_tidy(list(known)), np.concatenate(codes), rows)
            for at, known, codes in zip(kept, seen, blocks, strict=True)
        ]
        if self.errors and self.key is not None:
            columns = [
                replace(c, error=(self.errors[self.key], self.errors[at])) for c, at in zip(columns, kept, strict=True)
            ]
        if self.key is not None and not columns[kept.index(self.key)].text(-1) and _sums_the_rest(columns):
            self._left_out(finding("totals_row"), numbers[-1])
            columns = [column.take(np.arange(len(numbers) - 1)) for column in columns]
        return self._without_hidden(columns)

    def _without_hidden(self, columns: list[Column]) -> list[Column]:
        hidden = np.isin(columns[0].rows, list(self.header.grid.hidden()))
        if not hidden.any() or self.hidden_rows == "keep":
            return columns
        rows = spans(columns[0].rows[hidden], 20)
        if self.hidden_rows == "drop":
            if hidden.all():
                raise refuse(
                    self.file, None, say("every row of data is hidden"), say("Show them, or remove `hidden_rows`")
                )
            self._left_out(finding("hidden_rows_dropped", rows=rows))
            return [column.take(~hidden) for column in columns]
        text = finding("hidden_rows_used", rows=rows)
        self.notes.append(Note("warning", Path(self.file).name, text))
        return columns

    def _records(self) -> Iterator[Row]:
        width = len(self.header.titles)
        for number, given in islice(self.header.grid.rows(), self.header.position + 1, None):
            row = given + [""] * (width - len(given)) if len(given) < width else given
            is_record = row[self.key or 0].strip()[:1].isdigit() and (row[-1] or not _FOOTNOTE.match(row[0]))
            if not is_record and self._set_aside(number, [cells.tidy(c) for c in row]):
                continue
            if 1 < len(given) < width and isinstance(given, Spaced):
                row = self._aligned(number, given) or row
            elif len(row) > width and (extra := [cell.strip() for cell in row[width:] if cell.strip()]):
                self._beyond(number, row, extra)
            yield number, row

    def _set_aside(self, number: int, row: list[str]) -> bool:
        filled, lead = [cell for cell in row if cell], row[self.key or 0]
        if not filled:
            return True
        is_numbers = sum(map(cells.looks_numeric, filled)) == len(filled) - 1 > 0
        if self.has_errors and self.key is not None and not self.errors and is_numbers and roles.meaning(lead).is_error:
            self.errors = row
            return True
        if kind := self._not_data(row, filled, lead):
            self._left_out(kind, number)  # its text may name a vessel
            self.remarks[number] = " ".join(filled)
        return bool(kind)

    def _not_data(self, row: list[str], filled: list[str], lead: str) -> str | None:
        titles = self.header.titles
        if row[: len(titles)] in ([title.own for title in titles], [title.text for title in titles]):
            return finding("header_again")
        if any(map(cells.is_error, filled)) and not headers.is_total(lead):
            return None
        if (
            filled[0][0] == "#"
            and filled[0].casefold() not in cells.MISSING
            and not (self.key and times.plain_year(lead))
        ):
            return finding("comment_row")
        is_total = partial(headers.is_total, alone=self.key is None)
        if any(map(is_total, filled)) and (not lead or is_total(lead)) and not (self.keep_totals and len(filled) > 1):
            return finding("totals_row")
        is_remark = self.key is not None or (len(filled) == 1 and (":" in filled[0] or filled[0].count(" ") > 2))
        is_remark = is_remark or (len(filled) == 1 and filled[0][0] == "*")
        if is_remark and not any(map(cells.looks_numeric, filled)) and not cells.age(lead):
            return finding("row_without_numbers")
        return None

    def _beyond(self, number: int, row: list[str], extra: list[str]) -> None:
        """Cells beyond the header are a remark, unless a delimiter within a cell may have made them."""
        width = len(self.header.titles)
        in_place = all(cells.holds_number(cell.strip()) or not cell.strip() for cell in row[:width])
        if not self.header.grid.delimiter or (in_place and not cells.holds_number(extra[0])):
            self.remarks[number] = " ".join(extra)
            if len(self.remarks) <= MOST_FAULTS_OF_A_KIND:
                self._left_out(finding("remark_beside_table"), number)
        else:
            cure = say("Head every column; a decimal comma needs quotes, or semicolons between the cells")
            self._fault(
                number,
                plural(
                    "the row has {n} cell, but the header has {width}",
                    "the row has {n} cells, but the header has {width}",
                    n=len(row),
                    width=width,
                ),
                cure,
            )

    def _aligned(self, number: int, row: Spaced) -> list[str] | None:
        """A short row of aligned text, with each cell under the header that it stands below."""
        starts, ends = np.array(self.header.spans).T
        overlaps = np.array([np.minimum(end, ends) - np.maximum(start, starts) for start, end in row.spans])
        places, width = overlaps.argmax(axis=1), len(self.header.titles)
        ranked = np.sort(overlaps, axis=1)
        is_aligned = "  " in row.line.strip() or (starts[1:] - ends[:-1] > 1).any()
        is_clear = starts.size == width > 1 and (ranked[:, -2] < np.minimum(ranked[:, -1], 1)).all()
        if is_aligned and is_clear and (np.diff(places) > 0).all() and len(places) == len(row):
            placed = dict(zip(places.tolist(), row, strict=True))
            return [placed.get(i, "") for i in range(width)]
        if not all(roles.meaning(title.text).role == "remark" for title in self.header.titles[len(row) :]):
            problem = plural(
                "the row has {n} cell for {width} columns, and its spaces do not show which are empty",
                "the row has {n} cells for {width} columns, and its spaces do not show which are empty",
                n=len(row),
                width=width,
            )
            self._fault(number, problem, say("Write NA in the empty cells"))
        return None

    def _left_out(self, text: str, row: int | None = None) -> None:
        self.notes.append(Note("left_out", Path(self.file).name, text, row))

    def _fault(self, row: int, problem: str, cure: str) -> None:
        if len(self.faults.found) < MOST_FAULTS_OF_A_KIND:
            self.faults.add(self.file, row, problem, cure)


def _sums_the_rest(columns: list[Column]) -> bool:
    marks = cells.Marks(frozenset(".,"), frozenset())
    filled = [column for column in columns if column.text(-1)]
    try:
        values = [
            np.array([cells.number(t if t in c.filled else "0", marks) for t in c.texts])[c.codes] for c in filled
        ]
    except cells.BadCell:
        return False
    return bool(values) and all(v.size > 2 and np.isclose(v[:-1].sum(), v[-1], rtol=1e-3) for v in values)
