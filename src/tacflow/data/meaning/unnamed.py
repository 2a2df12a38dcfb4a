"""Whether a column of unknown meaning, in a table of indices, behaves as an index does.

Noisy indices often disagree, so the values count against a column only by what chance would hardly give. How much is
asked of them depends on the headers: beside `biomass` a word is likely to name another quantity, and among `BTS` and
`SNS` a code is likely to name another survey.
"""

import re
from typing import Literal

import numpy as np

from tacflow.data.gate import relations, roles
from tacflow.data.gate.column import Column
from tacflow.numerics.arrays import Floats, ignoring_nan, ratio

LIKELY, CLEAR, BEYOND_CHANCE = 1.5, 2.5, 3.5  # standard normal deviates
FLAT = 0.05  # an s.d. of logs that no survey is as steady as
MOST_COMPARED = 25
Verdict = Literal["index", "unsure", "doubt"]
_PLACES = re.compile(
    r"(north|south|east|west)\w*|central|(in|off|near)shore|coast\w*|shelf|slope|shallow|deep|bay|bank|sea"
    r"|commercial|recreational|artisanal|industrial|research|fleet|(север|юг|юж|восто|запад|промысл)\w*"
)


def verdict(column: Column, columns: dict[Column, Floats]) -> Verdict:
    """`columns` are all that may be indices, in the table's order."""
    values, others = columns[column], [other for other in columns if other is not column][:MOST_COMPARED]
    known = [columns[other] for other in others]
    if (values < 0).sum() > 1:
        return "doubt"
    has_kin = any(column.title.meaning.words & other.title.meaning.words for other in others)
    if _is_quantity(column) or (has_kin and not extends(column, list(columns))):
        return "index"
    if relations.stays_put(values):
        return "doubt"
    before = list(columns)[max(list(columns).index(column) - 1, 0)]
    is_word, oddness = not _is_a_name(column), 2 if has_kin else _oddness(column, others)
    follows = max(relations.follows(values, other) for other in known)
    strays = float(np.median([relations.strays(values, other) for other in known]))
    is_loose = follows < CLEAR or strays > LIKELY  # a steady column may follow a trend a little, by chance
    is_quiet, is_count = (is_loose and shows(values, known) for shows in (_is_quiet, _is_a_count))
    is_flat = relations.variation(values) < FLAT
    as_error = _as_an_error(values, columns[before]) if is_word or has_kin else -np.inf
    is_cv = is_word and follows < LIKELY and _is_like_a_cv(values, columns[before])
    if oddness == 2:
        if is_count or is_quiet or (is_flat and is_loose) or strays > CLEAR or as_error > -CLEAR:
            return "doubt"
        return "unsure" if is_word or follows < BEYOND_CHANCE or strays > LIKELY else "index"
    if not (oddness or is_word):
        return "index"
    if is_quiet and (is_count or strays > LIKELY or is_flat):
        return "doubt"
    if oddness and strays > (LIKELY if is_count and is_word else CLEAR if is_count or is_cv else BEYOND_CHANCE):
        return "doubt"
    if oddness or len(columns) == 2:
        least = 0 if len(columns) <= 3 else LIKELY  # among more columns, chance has more tries
        has_own_trend = min(relations.strays(other, values) for other in known) > CLEAR
        is_odd = has_own_trend or is_flat or is_quiet or is_cv or is_count or as_error > least or strays > 2
        return "unsure" if is_odd else "index"
    return "unsure" if strays > BEYOND_CHANCE or as_error > CLEAR else "index"


def _oddness(column: Column, others: list[Column]) -> int:
    """How unlike its header is to those that are known for indices: 2 for a word beside quantities, 0 among peers."""
    named = [other for other in others if _is_quantity(other) or _is_a_name(other)]
    return bool(named) * ((not _is_a_name(column)) + all(map(_is_quantity, named)))


def extends(column: Column, columns: list[Column]) -> bool:
    """Whether its header is another's and an unknown word, as that of something said about that index may be."""
    words = column.title.meaning.words
    added = [words - other.title.meaning.words for other in columns if other.title.meaning.words < words]
    return any(all(word.isalpha() and not _names(word) for word in own) for own in added if own != words)


def _names(word: str) -> bool:
    return bool(roles.meaning(word).role or _PLACES.fullmatch(word))


def _is_quantity(column: Column) -> bool:
    return column.role in ("index", "summary", "total") and column.title.meaning.bare


def _is_a_name(column: Column) -> bool:
    """Surveys and fleets go by codes such as `BTS` or `I2`, by gears and by places; other quantities go by words."""
    is_code = len(column.header) < 3 or re.search(r"\d|[A-ZА-Я]{2}", column.header)
    words = roles.words_of(column.header)
    return bool(is_code or column.role == "index" or any(map(_PLACES.fullmatch, words)))


def _is_quiet(values: Floats, others: list[Floats]) -> bool:
    """Whether it varies less than sampling alone makes an index vary, and far less than the others do."""
    count = int(np.count_nonzero(values > 0))
    most = relations.variation(values) * (1 + LIKELY / np.sqrt(max(count, 1)))
    usual = ignoring_nan(np.nanmedian, list(map(relations.variation, others)))
    is_scaled = 0.8 < ignoring_nan(np.nanmean, values) < 1.25  # to a mean of 1, as a model's smooth index may be
    return bool(count >= relations.FEWEST_FOR_TRENDS and most < min(0.12, usual / 2) and not is_scaled)


def _is_a_count(values: Floats, others: list[Floats]) -> bool:
    """Small whole numbers that vary less than the measurements beside them."""
    usual = ignoring_nan(np.nanmedian, list(map(relations.variation, others)))
    own, *rest = (relations.is_whole(one) and np.nanmax(one, initial=0) < 500 for one in (values, *others))
    return bool(own and not all(rest) and relations.variation(values) < min(0.25, usual))


def _is_like_a_cv(values: Floats, index: Floats) -> bool:
    is_small = 0.05 < ignoring_nan(np.nanmedian, values) < 0.5 and np.nanmax(values) < 1
    return bool(
        is_small and relations.rounding(values) >= 0.0005 and _has_gaps_of(values, index) and np.nanmax(index) > 2
    )


def _as_an_error(values: Floats, index: Floats) -> float:
    """The evidence for a standard error, which is a modest share of its index and takes up that index's noise."""
    shares = ratio(values, index)
    is_share = np.isfinite(shares).any() and 0.04 < np.nanmedian(shares) < 0.5 and np.nanmax(shares) < 1
    return relations.shares_noise(values, index) if is_share and _has_gaps_of(values, index) else -np.inf


def _has_gaps_of(values: Floats, index: Floats) -> bool:
    return bool(np.isfinite(index).any() and ((values > 0) == (index > 0)).mean() > 0.9)
