"""Years, ages or lengths that run across a header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tacflow.data.gate import cells, headers, limits, roles, times
from tacflow.data.gate.column import Title
from tacflow.data.gate.shape import Shape

MOST_YEARS_APART = 25
_SEASON = re.compile(r"[\d /–—_-]+(гг?\.?)?\**")
_DATE = re.compile(r"X?(\d+([./-])\w+\2\d+|\d{4}[ -]?\w+|[^\W\d]\w*[ .-]\d{4})")
Step = tuple[float, str, str]  # a column's place on the axis, its text as a cell, and the group that it belongs to


@dataclass(frozen=True)
class Axis:
    name: str
    steps: dict[int, Step]  # by position in the header


def axis_of(titles: Sequence[Title], shape: Shape) -> Axis | None:
    """An axis is in order within each group of columns, and takes in every header that is a number."""
    numeric = sum(cells.looks_numeric(title.own) for title in titles)
    for name in shape.axes if shape.body is not None else ():
        steps = {"year": _years, "age": ages_across, "length": _lengths}[name](titles) if name in shape.names else {}
        groups = {group: [step[0] for step in steps.values() if step[2] == group] for _, _, group in steps.values()}
        if len(steps) >= max(numeric, len(groups) + 1) and all(map(_in_order, groups.values())):
            return Axis(name, steps)
    return None


def ages_across(titles: Sequence[Title]) -> dict[int, Step]:
    """`3`, `age_3`, `IBTS age 3`, or `3` under `Males`. `+gp` is the age after that to its left."""
    steps: dict[int, Step] = {}
    for i, title in enumerate(titles):
        group = "" if headers.matches("age", [title.group]) else title.group
        if cells.PLUS_GROUP.fullmatch(title.own) and i - 1 in steps:
            found = int(steps[i - 1][0]) + 1, True, steps[i - 1][2]
        elif age := cells.age(title.own):
            found = *age, group
        elif age := cells.age(title.group):
            found = *age, title.own
        elif named := roles.age_in(title.own):
            found = *named[:2], " ".join(filter(None, [group, named[2]]))
        else:
            continue
        if found[0] <= 2 * limits.AGES:
            steps[i] = found[0], f"{found[0]}{'+' * found[1]}", found[2]
    return steps


def _years(titles: Sequence[Title]) -> dict[int, Step]:
    """Years, seasons or dates. A year with words beside it counts where it goes on from the others."""
    steps: dict[int, Step] = {}
    for i, title in enumerate(titles):
        is_short = re.fullmatch(r"\d\d?([./])\d\d?\1\d\d", title.own)
        text = times.Calendar(century_from=times.CENTURY_FROM).in_full(title.own) if is_short else title.own
        written = re.search(r"(?<!\d)\d{4}(?!\d)", text)
        year = times.plain_year(text) or (written and times.plain_year(written[0]))
        if not year or headers.is_total(text):
            continue
        if times.plain_year(text) or (times.is_season(text) and _SEASON.fullmatch(text)):
            steps[i] = year, text, ""
        elif _DATE.fullmatch(text) and times.time_of_year(text, True) is not None:
            steps[i] = year + i / (len(titles) + 1), title.own, ""
        elif i - 1 in steps and year == int(steps[i - 1][0]) + 1 and re.search(r"[^\W\d]", text):
            steps[i] = year, text, ""
    years = [step[0] for step in steps.values()]
    return steps if len(years) > 1 and np.median(np.abs(np.diff(years))) <= MOST_YEARS_APART else {}


def _lengths(titles: Sequence[Title]) -> dict[int, Step]:
    steps: dict[int, Step] = {}
    for i, title in enumerate(titles):
        if re.fullmatch(r"\d+([.,]\d+)?", title.own):
            steps[i] = float(title.own.replace(",", ".")), title.own, title.group
        elif ends := cells.length_class(title.own):
            steps[i] = float(ends[0] or -1), title.own, title.group
    return steps


def _in_order(places: list[float]) -> bool:
    return len(set(np.sign(np.diff(places)))) <= 1 and len(set(places)) == len(places)
