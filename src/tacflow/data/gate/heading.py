"""Finds the header among a file's sheets, delimiters and rows."""

from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from tacflow.config.inputs import TableFile
from tacflow.config.load import suggestion
from tacflow.data.gate import cells, headers, limits, roles, times
from tacflow.data.gate.axes import Axis, axis_of
from tacflow.data.gate.column import Title, positions_of
from tacflow.data.gate.entry import entry
from tacflow.data.gate.grids import Grid, Row, Spaced, grids
from tacflow.data.gate.shape import Shape
from tacflow.data.gate.titles import spans_of, titles_of
from tacflow.errors import Faults, InputError, refuse
from tacflow.words import say

HEADER_WITHIN = 50
SAMPLE = 30  # rows below a header that are looked at to understand it


@dataclass(frozen=True)
class Header:
    grid: Grid
    position: int  # of its last row among the grid's rows
    row: int
    titles: list[Title]
    found: dict[str, list[int]]
    axis: Axis | None
    lacking: list[str]
    complete: bool  # every needed column is known by its header
    spans: list[tuple[int, int]]  # of its cells, where spaces divide them
    error_sheets: tuple[str, ...] = ()

    @property
    def score(self) -> tuple[bool, bool, int]:
        return not self.lacking, self.complete, len(self.found) + bool(self.axis)


def mapping_of(source: TableFile, shape: Shape) -> dict[str, list[str | None]]:
    given = {**source.columns, **shape.literal}
    return {name: one if isinstance(one, list) else [one] if one else [] for name, one in given.items()}


def locate(titles: list[Title], source: TableFile, shape: Shape) -> tuple[dict[str, list[int]], list[str]]:
    """The candidate positions of our columns, and the headers that the user names and the table lacks."""
    named = {name: [positions_of(one, titles) for one in own if one] for name, own in mapping_of(source, shape).items()}
    ignored = {i for header in source.ignore for i in positions_of(header, titles)}
    texts = [
        "" if i in ignored else t.text if any(headers.matches(name, [t.text]) for name in shape.names) else t.own
        for i, t in enumerate(titles)
    ]
    found = headers.locate(shape.names, texts, {name: list(chain(*own)) for name, own in named.items()})
    return found, [name for name, own in named.items() if not all(own)]


def find_header(path: Path, source: TableFile, shape: Shape) -> Header:
    best: list[Header] = []
    unreadable = Faults()
    for grid in grids(path, source):
        if grid.delimiter == " " and any(not header.lacking for header in best):
            break
        with unreadable.collecting():
            best += filter(None, [_best_in(grid, source, shape)])
    if not best:
        unreadable.raise_if_any()
        raise refuse(path, None, say("the file is empty"), say("Put a header and the values in it"))
    errors = [one for one in best if "cv" in shape.names and roles.meaning(one.grid.sheet).is_error and not one.lacking]
    errors = errors if any(not one.lacking and one not in errors for one in best) else []
    best = [one for one in best if one not in errors]
    header = max(best, key=lambda header: header.score)
    if header.lacking:
        unreadable.raise_if_any()
        raise _no_header(path, header, source, shape)
    sheets = [other.grid.sheet for other in best if other.grid.sheet and _rivals(other, header, shape)]
    if len(sheets) > 1:
        cure = say("Name one, as in `{lines}`", lines=entry(shape.key, source, sheet=sheets[0]))
        raise refuse(path, None, say("the sheets {names} could each be the table", names=sheets), cure)
    if len(header.titles) > limits.COLUMNS:
        problem = say("the table is over the limit of {limit} columns", limit=limits.COLUMNS)
        raise refuse(path, header.row, problem, say("Save a copy without those that are not used"))
    return replace(header, error_sheets=tuple(one.grid.sheet for one in errors))


def _best_in(grid: Grid, source: TableFile, shape: Shape) -> Header | None:
    rows = list(islice(grid.rows(), HEADER_WITHIN + SAMPLE))
    tried: list[Header] = []
    for position in (i for i, (_, row) in enumerate(rows[:HEADER_WITHIN]) if any(row)):
        row = rows[position][1]
        if any(_is_record(row, header) for header in tried if "year" in header.found):
            continue
        if tried and len(row) == 1 and row[0][:1].isdigit():
            continue
        tried.append(_as_header(grid, rows, position, source, shape))
        if tried[-1].complete:
            break
    return max(tried, key=lambda header: header.score, default=None)


def _is_record(row: list[str], header: Header) -> bool:
    """Whether a row such as `1991, 1600` is data under an earlier header, and not a header of years."""
    at = header.found["year"][0]
    is_title = sum(bool(title.text) and not cells.looks_numeric(title.text) for title in header.titles) < 2
    return at < len(row) and not is_title and cells.tidy(row[at])[:1].isdigit()


def _rivals(other: Header, best: Header, shape: Shape) -> bool:
    """A sheet with years alone is no rival to one with an index's values."""
    full = other.complete and (len(shape.needed) > 1 or shape.body in other.found)
    return not other.lacking and (full or other.score == best.score)


def _as_header(grid: Grid, rows: list[Row], position: int, source: TableFile, shape: Shape) -> Header:
    number, row = rows[position]
    later = [(i, cells_) for i, (_, cells_) in enumerate(rows[position + 1 :], position + 1) if any(cells_)][:SAMPLE]
    below = [cells_ for _, cells_ in later]
    titles, depth = titles_of(rows[position - 1][1] if position else [], row, below, grid)
    found, unknown = locate(titles, source, shape)
    if (len(titles) == 1 and headers.is_several(titles[0].text)) or _is_one_header(row, below):
        found = {}
    if axis := axis_of(titles, shape):
        # The corner cell, such as `Year` or `Year \ Age`, names the axis that runs down, or the one across.
        found = {
            name: at for name, at in found.items() if name not in (axis.name, shape.body) and at[0] not in axis.steps
        }
        down, first = "age" if axis.name == "year" else "year", min(axis.steps)
        if down in shape.needed and not {down, "date"} & set(found) and first > 0:
            found[down] = [first - 1]
    present = {*found, *(["year"] if "date" in found else []), *([axis.name] if axis else [])}
    is_undated = "year" in shape.names and "year" not in present and "year" not in source.columns
    if guessed := _years_at(titles, below[depth:], found, axis, "year" in shape.needed) if is_undated else []:
        found, present = (
            {name: at for name, at in found.items() if at != guessed} | {"year": guessed},
            {*present, "year"},
        )
    absent = [name for name in shape.needed if name not in present]
    lacking = list(dict.fromkeys([*(name for name in absent if name not in (*shape.chosen, *shape.excused)), *unknown]))
    if axis:
        lacking, absent = [name for name in lacking if name in ("year", "age")], []
    elif len(titles) < 2 and not shape.one_of:
        lacking = lacking or absent or [shape.body or shape.needed[-1]]
    if axis and axis.name == "length" and "year" not in present:
        lacking.append("year")
    if shape.one_of and not present & set(shape.one_of):
        lacking.append(shape.one_of[0])
    spans = spans_of(row, below) if isinstance(row, Spaced) else []
    last = later[depth - 1][0] if depth else position
    return Header(grid, last, number, titles, found, axis, lacking, not (lacking or absent or guessed), spans)


def _is_one_header(row: list[str], below: list[list[str]]) -> bool:
    """Whether spaces divide a header into words, though they divide few of the rows below it."""
    is_divided = [len(other) > 1 for other in below]
    return isinstance(row, Spaced) and len(row) > 1 and 4 * sum(is_divided) < len(is_divided)


def _years_at(
    titles: list[Title], below: list[list[str]], found: dict[str, list[int]], axis: Axis | None, needed: bool
) -> list[int]:
    """The first column whose header says nothing else, and whose values run as years or seasons do."""
    if not axis and any(cells.looks_numeric(title.own) for title in titles[:1]):
        return []
    taken = {i for name, at in found.items() if name not in ("timing", "age") for i in at}
    for i, title in enumerate(titles):
        is_open = title.meaning.role in (None, "period") or title.text.casefold() in ("", "x", "unnamed: 0", "age")
        texts = [cells.tidy(row[i]) for row in below if i < len(row)] if is_open and i not in taken else []
        if not texts or not texts[0][:4].isdigit():
            continue
        years = [times.plain_year(text[:4]) if times.is_season(text) else times.decimal_year(text) for text in texts]
        known = [year for year in years if year]
        # Where there need be no years, a few numbers near 2000 are no proof of them.
        is_sure = needed or len(set(known)) < len(known) or len(known) > 10
        if is_sure and years[0] and len(known) >= max(2, 0.7 * len(below)) and np.median(np.abs(np.diff(known))) <= 2:
            return [i]
    return []


def _no_header(path: Path, header: Header, source: TableFile, shape: Shape) -> InputError:
    faults, mapping = Faults(), mapping_of(source, shape)
    texts = [title.text for title in header.titles if title.text]
    for name in header.lacking:
        for wanted in (one for one in mapping.get(name, []) if one and not positions_of(one, header.titles)):
            faults.add(path, header.row, say("there is no column `{wanted}`", wanted=wanted), suggestion(wanted, texts))
        if not any(mapping.get(name, [])):
            problem = say(
                "no column is headed `{name}` (the row has: {headers})", name=name, headers=", ".join(texts)[:120]
            )
            lines = entry(shape.key, source, columns={name: "HEADER"})
            cure = say("Give it that header, or name yours in `{lines}`", lines=lines)
            if (
                not all(text.isascii() for text in texts)
                and header.grid.delimiter
                and "utf" not in header.grid.encoding
            ):
                cure = say(
                    "Give it that header, or name yours in `{lines}`; if the letters look wrong, set `encoding`",
                    lines=lines,
                )
            faults.add(path, header.row, problem, cure)
    if not faults.found:
        faults.add(
            path, header.row, say("no row is a header of two or more columns"), say("Put a header above the values")
        )
    return InputError(*faults.found)
