"""The headers by which each of our columns is known, in English and Russian."""

import functools
import re
from collections.abc import Container, Mapping, Sequence

from tacflow.data.gate.cells import tidy

# Within an entry, a group before a bar is preferred; two headers from one group are ambiguous.
_KNOWN = {
    "year": "yr, years, год, годы, года, год промысла, fishing year, jahr, année, año, ano, år",
    "date": "дата, дата лова, дата вылова, datetime, haul date, datum",
    "month": "mon, месяц, мес",
    "quarter": "qtr, квартал",
    "catch": "catches, total catch, вылов, улов, общий вылов, общий улов, годовой вылов | landings, yield, добыча",
    "effort": "fishing effort, усилие, усилия, промысловое усилие, промусилие",
    "value": "значение, величина, значение индекса | cpue, улов на усилие, abundance | index, индекс",
    "index": "index name, survey, series, name, съемка, ряд, название, серия | fleet, флот | индекс",
    "age": "ages, age group, wr, возраст, возрастная группа",
    "stage": "стадия",
    "group": "size group, группа, размерная группа | stage, стадия",
    "cv": "кв, коэффициент вариации",
    "timing": "time of year, время, время года, срок",
    "number": "numbers, n, catch number, catch numbers, численность, количество, число | catch, вылов, улов, value",
    "stock_weight": (
        "stock wt, weight stock, sw, west, масса в запасе, вес в запасе | weight, mean weight, масса, вес, навеска, "
        "средняя масса, средний вес"
    ),
    "catch_weight": "catch wt, weight catch, cw, weca, масса в улове, вес в улове, масса в уловах",
    "maturity": (
        "mat, mo, mature, proportion mature, зрелость, половозрелость, доля зрелых, доля половозрелых, созревание"
    ),
    "m": "м, nm, natural mortality, естественная смертность, смертность",
    "gonad_index": "gsi, gonadosomatic index, гси, гонадосоматический индекс",
    "landed_fraction": (
        "lf, landings fraction, landing fraction, landed share, proportion landed, fraction landed, доля выгрузок"
    ),
    "landings_weight": "lw, weland, landing weight, landed weight, landings wt, масса в выгрузках, вес в выгрузках",
    "discard_weight": "dw, wedis, discards weight, discarded weight, discard wt, масса в выбросах, вес в выбросах",
    "commercial": "commercial share, legal, промысловая доля",
    "length": "len, size, mean length, length class, size class, длина, размер, средняя длина",
    "weight": "mass, wt, масса, вес",
    "lower": "from, min, от, нижняя граница",
    "upper": "to, max, до, верхняя граница",
    "count": "n, number, numbers, frequency, freq, количество, кол во, число, численность, частота, экз | total, всего",
    "selectivity": "sel, селективность",
    "fleet": "флот",
    "metier": "métier, метье, вид промысла",
    "stock": "запас | species, вид",
    "landings": "выгрузки | catch, вылов, улов",
    "discards": "discard, выбросы",
    "price": "цена",
    "species": "stock, вид, запас",
    "share": "quota share, доля",
    "q": "catchability, улавливаемость",
    "discarded": "discard share, доля выбросов",
    "fbar": "f",
    "target_f": "target, ftarget",
    "tac": "оду, quota, квота",
}
_UNITS = re.compile(
    "t|kt|mt|kg|g|grams?|tonnes?|tons?|thousands?|millions?|billions?|1?000s?|in|mm|cm|h|ha|hours|days|"
    "т|кг|гр?|тонны?|тыс|млн|шт|экз|мм|см|ч|часы?|сут|лет"
)
_TOTAL = re.compile(
    r"(grand |sub)?(?P<word>totals?|sum|summe|gesamt|mean|average|all( years)?|итого?|всего|сумма|среднее|общий"
    r" итог)\b(?P<rest>.*)"
)


@functools.lru_cache(10_000)
def simplified(header: str) -> str:
    """A header in lower case, with single spaces between its words."""
    return " ".join(re.findall(r"[^\W_]+", tidy(header).casefold().replace("ё", "е")))


def is_unit(word: str) -> bool:
    return bool(_UNITS.fullmatch(word))


def unit_in(header: str) -> str:
    """The words of a header that are units."""
    return " ".join(filter(is_unit, simplified(header).split()))


@functools.lru_cache(10_000)
def without_unit(header: str) -> str:
    words = simplified(re.split(r"[(\[,]", header)[0]).split()
    while len(words) > 1 and _UNITS.fullmatch(words[-1]):
        words.pop()
    return " ".join(words)


def is_several(line: str) -> bool:
    """Whether a comma parts two headers, as in `length,age`, and not a header from its unit, as in `length, mm`."""
    tail = simplified(line.partition(",")[2]).split()
    return bool(tail) and not all(map(_UNITS.fullmatch, tail))


def is_total(text: str, *, alone: bool = False) -> bool:
    """With `alone`, only the word itself counts, and not a name such as `Total biomass`."""
    found = _TOTAL.fullmatch(simplified(text))
    return bool(found and not (alone and (found["rest"] or found["word"] == "all")))


def matches(name: str, headers: Sequence[str], taken: Container[int] = ()) -> list[int]:
    """The positions of the headers that best stand for our column `name`."""
    free = [i for i, header in enumerate(headers) if header and i not in taken]
    ranks = [(rank, i) for i in free if (rank := _rank(name, headers[i])) is not None]
    return [i for rank, i in ranks if rank == min(ranks)[0]]


@functools.lru_cache(100_000)
def _rank(name: str, header: str) -> int | None:
    """0 for our own name, and more for each further group of its aliases."""
    groups = [group.strip().split(", ") for group in _KNOWN.get(name, "").split("|")]
    groups[0].append(simplified(name))
    if simplified(header) == simplified(name):
        return 0
    return next((rank for rank, aliases in enumerate(groups, 1) if without_unit(header) in filter(None, aliases)), None)


def named(header: str, headers: Sequence[str], aliases: Sequence[Sequence[str]] = ()) -> list[int]:
    """The positions of a header that the user has named: as written, or else in any case, or else by an alias."""
    wanted = simplified(header)
    return (
        [i for i, text in enumerate(headers) if text == tidy(header) != ""]
        or [i for i, text in enumerate(headers) if simplified(text) == wanted != ""]
        or [i for i, own in enumerate(aliases) if wanted in map(simplified, own)]
    )


def locate(names: Sequence[str], headers: Sequence[str], mapped: Mapping[str, list[int]]) -> dict[str, list[int]]:
    """Each wanted column's candidate positions. Those that the user maps come first, then those under our own names.

    No header serves twice. Beside discards or a total, landings are not the catch, nor the catch the landings.
    """
    found = dict(mapped)
    own = {i: name for name in names for i, text in enumerate(headers) if without_unit(text) == simplified(name)}
    has_discards, has_total = matches("discards", headers), any(is_total(text, alone=True) for text in headers)
    for name in (name for name in names if name not in mapped):
        taken = [i for positions in found.values() for i in positions]
        # `Index` may head the names or the values, so it stays free for either.
        taken += [i for i, owner in own.items() if owner not in (name, "index") and owner not in mapped]
        if name == "catch" and (has_discards or has_total):
            taken += [
                i
                for i, text in enumerate(headers)
                if without_unit(text) == "landings" or (has_total and simplified(text) != name)
            ]
        if name == "landings" and has_discards:
            taken += [i for i in matches("catch", headers) if i not in own]
        found[name] = matches(name, headers, taken)
    return {name: positions for name, positions in found.items() if positions}
