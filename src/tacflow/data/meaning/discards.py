"""How much of a catch was discarded, from the rows or columns that name landings and discards."""

import re

import numpy as np

from tacflow.data.gate import relations, roles
from tacflow.data.gate.column import Column
from tacflow.data.gate.table import Table
from tacflow.data.meaning.parts import COLUMNS, Groups
from tacflow.numerics.arrays import NAN, Floats, Ints, ratio
from tacflow.words import finding, later

# Bycatch and unreported catch add to the landings too, but they are not thrown back.
_DISCARDS = re.compile("discards?|discarded|выброс.*")
_SHARES = {"rate", "ratio", "share", "fraction", "proportion", "percent", "доля"}


def landed_share(
    table: Table, amount: str, keys: Ints, amounts: Floats, wholes: Groups
) -> tuple[Floats | None, list[Column]]:
    """The share of each whole that was landed, if any was not; and the other columns that tell it."""
    total, named = wholes.sum(amounts), [column for column in table.mapped.get("discards", []) if column]
    used: list[Column] = []
    dumped = _among_parts(table, named, keys, amounts, wholes)
    if dumped is None:
        dumped, used = _beside(table, amount, named, total, wholes)
    if dumped is None or not (dumped > 0).any():
        return None, used
    return 1 - np.clip(ratio(dumped, total), 0, 1), used


def is_landings(text: str) -> bool:
    return roles.meaning(text).role == "landings"


def _is_discards(text: str) -> bool:
    words = roles.words_of(text)
    return any(map(_DISCARDS.fullmatch, words)) and not _SHARES & set(words) and roles.meaning(text).role == "discards"


def _among_parts(table: Table, named: list[Column], keys: Ints, amounts: Floats, wholes: Groups) -> Floats | None:
    """Where the discards are one of the parts of the catch. Beside a total, the parts give only their proportion."""
    headers = {f"`{column.name}`" for column in named}
    for labels in wholes.used:
        is_dumped = np.array([text in headers if named else _is_discards(text) for text in labels.texts])[labels.codes]
        if not is_dumped.any():
            continue
        is_landed = np.array(list(map(is_landings, labels.texts)))[labels.codes]
        counted = wholes.sum(np.where(is_dumped, amounts, NAN))
        dumped, landed = (
            np.bincount(keys[own], np.nan_to_num(amounts[own]), keys.max() + 1)[keys[wholes.first]]
            for own in (is_dumped & (keys >= 0), is_landed & (keys >= 0))
        )
        return np.where(np.isnan(counted), wholes.sum(amounts) * ratio(dumped, dumped + landed), counted)
    return None


def _beside(
    table: Table, amount: str, named: list[Column], total: Floats, wholes: Groups
) -> tuple[Floats | None, list[Column]]:
    """Where the catch has its own column. Discards alone beside it may be a part of it or an addition to it."""
    if named:
        dumped = np.sum([_summed(table, table.numbers(column), wholes) for column in named], axis=0)
        is_over = np.isin(np.arange(len(table)), wholes.first[dumped > total * (1 + 1e-9)])
        table.reject(
            named[0], is_over, later("{cell} is more than the catch"), later("Make the catch include its discards")
        )
        return dumped, []
    whole = table.columns[amount]
    free = [one for one in table.others if one.numeric and one.title.meaning.bare and not one.title.in_per_cent]
    free = [one for one in free if len({one.title.unit, whole.title.unit} - {""}) < 2]
    landings, discards = [c for c in free if c.role == "landings"], [c for c in free if _is_discards(c.title.own)]
    if len(landings) != 1 or len(discards) > 1:
        return None, []
    used = [*landings, *discards]
    landed, *given = (_summed(table, table.peek(column), wholes) for column in used)
    dumped = np.where(np.isnan(given[0]), total - landed, given[0]) if given else total - landed
    slack = 0.02 * total + 2 * relations.rounding(total)
    if ((np.minimum(dumped, landed) < -slack) | (landed + dumped > total + slack)).any():
        table.note("left_out", finding("parts_exceed_catch", names=[column.name for column in used], column=whole.name))
        return None, used
    if not given:
        table.note("assumed", finding("rest_is_discarded", column=whole.name, other_column=landings[0].name))
    return dumped, used


def _summed(table: Table, values: Floats, wholes: Groups) -> Floats:
    """A row whose columns became several records counts once."""
    copies = next((len(column.texts) for column in table.others if column.header == COLUMNS), 1)
    row = np.arange(values.size) % (values.size // copies)
    return wholes.sum(ratio(values, np.bincount(row, wholes.whole >= 0)[row]))
