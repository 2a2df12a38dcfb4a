"""What the words of a header, or of a row's label, say that its numbers are. The values may say otherwise."""

import functools
import re
from dataclasses import dataclass

from tacflow.data.gate import cells, headers, times

ERRORS = ("cv", "log_se", "se", "log_variance", "variance", "lower", "upper", "sd")  # the most telling first

# The first role that any word of a header has is the header's.
_ANYWHERE = {
    "cv": "cvs?|rse|pse|вариации",
    "lower": "lower|lwr|low|lo|lcl|lci|lcb|нижн.*",
    "upper": "upper|upr|high|hi|ucl|uci|ucb|верхн.*",
    "variance": "var|variance|дисперси.",
    "se": "se|sem|stderr|sterr|err|errors?|sigma|ошибк.|погрешност.",
    "sd": "sd|std|stdev|stddev|deviation|отклонение|ско",
    "spread": "ci|cl|min|max|iqr|residuals?|resid|мин|макс",
    "log": "log|ln|lg|логарифм",
    "limit": "tacs?|quotas?|advice|advised|abc|ofl|acl|оду|квот.|лимит|освоение",
    "index": "index|indices|idx|cpue|lpue|cpua|biomass|abundance|density|ssb|per"
    "|индекс.?|биомасс.|численность|плотность",
    "fitted": "fit|fitted|pred|predicted|smooth|smoothed|trend",
    "discards": "discard.*|bycatch|unreported|unallocated|iuu|recreational|bms|выброс.*|прилов|ннн",
    "landings": "landings?|landed|выгрузк.",
    "catch": "catch|catches|removals|yield|вылов|улов|добыча|изъятие",
    "effort": "effort|hours|days|hooks|trips|усили.|судосут.*",
    "sample": "stations|stns?|nstns?|nhauls?|ntows?|hauls|tows|sets|samples?|nobs|records|vessels|boats"
    "|станций|тралений|проб|судов",
    "setting": "depth|temp|temperature|sst|salinity|lat|latitude|lon|longitude|price|length|prop|proportion|fbar"
    "|swept|positive|doy|julian|глубина|температура|цена|длина|доля",
    "coverage": "months|quarters|weeks|coverage|covered|complete|completeness|месяцев|месяцы|кварталов|охват",
}
# A `count` is of samples if its values are whole. These are roles only of a header that has no other word:
# `Area 2` and `Fleet A` name indices.
_ALONE = {
    "index": "value|est|estimate|obs|observed|numbers?|значение|величина|оценка",
    "cv": "кв",
    "summary": "mean|average|median|среднее|медиана",
    "count": "n|count|кол во|количество|число",
    "identifier": "x|id|no|nr|row|unnamed|station|haul|tow|trip|code|cohort|year class|no п п|номер|станция",
    "period": "quarter|qtr|month|season|seas|half|half year|week|day|period"
    "|квартал|месяц|сезон|полугодие|декада|неделя",
    "part": "fleet|gear|metier|country|nation|flag|sex|area|zone|region|division|subarea|port|sector|vessel"
    "|флот|орудие|орудие лова|страна|пол|район|зона|подзона|судно",
    "species": "species|spp?|taxon|stock|вид|объект|запас",
    "kind": "units?|source|version|scenario|источник",
    "sex": "males?|females?|unsexed|juveniles?|самцы|самки|молодь",
    "remark": "notes?|comments?|remarks?|status|flags|примечани.|комментарий",
    "body": "age|weight|maturity|возраст|масса|вес",
}
_SURVEYS = re.compile(
    "surveys?|trawl|acoustic|eggs?|larv.*|longline|gillnet|seine|traps?|logbooks?|spring|summer|autumn|fall|winter"
    "|съемка|трал.*|акуст.*|весна|лето|осень|зима"
)
_SPECIES = re.compile("species|spp? |taxon|(scientific|latin|common) name|sci name|aphia|asfis|(fao|alpha 3) code|вид ")
_FILLERS = re.compile("std|standard|st|ст|станд.*|of|the|rel|relative|коэффициент|percent|pct|limit|bound|log|ln")
_AGE_IN = re.compile(
    r"(?<![^\W\d_])(?:age|возраст)[ _.-]*(\d{1,3})(?!\d| ?[-–_] ?\d)(\+|[ _]?plus)?"
    r"|(?<![\d-])(\d{1,2})(\+)?[ _-]?(?:group|gp|wr|группа)(?![^\W\d_])",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Meaning:
    role: str | None
    words: frozenset[str]  # those that tell it from others of its role
    bare: bool = False  # it names a quantity and nothing else, as `biomass (t)` does
    by_gear: bool = False  # `trawl` may name a part of the catch as well as an index

    @property
    def is_error(self) -> bool:
        return self.role in ERRORS


def words_of(text: str) -> list[str]:
    """In lower case. `SpringCV`, `cv1` and `C.V.` come apart or together as a reader would take them."""
    text = re.sub(r"\b([^\W\d_])\.([^\W\d_])\b\.?", r"\1\2 ", cells.tidy(text))
    text = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d_])(?=\d)|(?<=\d)(?=[^\W\d_])|(?<=^(?i:log))(?=(?i:s[ed]|var))|(?<=^(?i:s[ed]))(?=(?i:log))",
        " ",
        text,
    )
    return headers.simplified(text).split()


@functools.lru_cache(10_000)
def meaning(text: str) -> Meaning:
    every = words_of(text)
    if text == "NO":  # Norway
        return Meaning(None, frozenset(every))
    if text.strip() in ("±", "+/-"):
        return Meaning("spread", frozenset(), bare=True)
    # Brackets and what follows a comma give a unit, unless they name an error.
    named = [word for word in words_of(re.split(r"[(\[,]", text)[0]) or every if not headers.is_unit(word)]
    for role, pattern in _ANYWHERE.items():
        own = every if role in ERRORS else named
        if any(re.fullmatch(pattern, word) for word in own):
            rest = frozenset(w for w in own if not (re.fullmatch(pattern, w) or headers.is_unit(w)))
            return _refined(role, rest, every, text)
    if len(every) > 1 and re.search(r"(/|\b(kg|t|кг|т)[ _])(tow|haul|day|set|trip|station|трал)", text.lower()):
        return Meaning("index", frozenset(every))
    for role, pattern in _ALONE.items():
        if re.fullmatch(pattern, " ".join(named)):
            return Meaning(role, frozenset(), bare=True)
    if headers.is_total(" ".join(named), alone=True):
        return Meaning("total", frozenset(), bare=True)
    if level := re.fullmatch(
        r"[a-z]?[ _]?(0?2\.?5|0?5|10|90|95|97\.?5) ?%|[qp][ _]?(0?2\.?5|05|95|97\.?5)", text.lower()
    ):
        return Meaning("upper" if (level[1] or level[2])[0] == "9" else "lower", frozenset())
    if _SPECIES.match(" ".join(named)) and "промысла" not in named:
        return Meaning("species", frozenset())
    if end := re.fullmatch(r"([lu])[ _]?9[05]", text.lower()):
        return Meaning("lower" if end[1] == "l" else "upper", frozenset())
    if {"n", "no", "id", "unnamed"} & set(named[:1] + named[-1:]):
        return Meaning("count", frozenset(named))
    is_survey = any(map(_SURVEYS.fullmatch, named))
    return Meaning("index" if is_survey else None, frozenset(named), by_gear=is_survey)


def _refined(role: str, rest: frozenset[str], every: list[str], text: str) -> Meaning:
    if role in ERRORS:
        if role in ("se", "sd", "variance") and {"log", "ln"} & set(every):
            role = "log_variance" if role == "variance" else "log_se"
        elif role == "se" and any(word.startswith(("rel", "относ")) for word in every):
            role = "cv"
        rest = frozenset(word for word in rest if not _FILLERS.fullmatch(word) and word not in ("ci", "cl", "90", "95"))
        if every[0] == "std" and every[1:] in (["cpue"], ["index"]):  # standardized
            return Meaning("index", frozenset(every))
    elif role == "index" and "n" in (every[0], every[-1]) and rest == {"n"}:
        role = "sample"
    elif role in ("catch", "landings", "effort", "sample") and ("/" in text or {"rate", "на"} & set(every)):
        role = "index"
    return Meaning(role, rest if role != "index" else frozenset(every), bare=not rest)


def age_in(text: str) -> tuple[int, bool, str] | None:
    """The age that a header such as `IBTS_age1` names, whether it is a plus group, and the rest of the header."""
    if not (found := _AGE_IN.search(text)):
        return None
    rest = " ".join(filter(None, (part.strip(" _.,-()") for part in (text[: found.start()], text[found.end() :]))))
    return int(found[1] or found[3]), bool(found[2] or found[4]), re.sub(r"(?i)(^|[ _])at$", "", rest)


def is_period(text: str) -> bool:
    """Whether it names a quarter or a month, alone or as in `catch Q1`."""
    words = [
        word for word in words_of(text) if not (headers.is_unit(word) or meaning(word).role in ("catch", "effort"))
    ]
    return any(times.named_period(name) is not None for name in (text, " ".join(words)))
