"""Gives each column its title, from a header of one row or of several."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from tacflow.data.gate import cells, headers, limits, times
from tacflow.data.gate.column import Title
from tacflow.data.gate.grids import Grid, Spaced

KEYS = ("year", "date", "age", "length", "lower")
MOST_ROWS = 3


def tidied(row: Sequence[str]) -> list[str]:
    texts = [cells.tidy(cell) for cell in row[: limits.COLUMNS + 1]]
    while texts and not texts[-1]:
        texts.pop()
    return texts


def titles_of(above: list[str], row: list[str], below: list[list[str]], grid: Grid) -> tuple[list[Title], int]:
    """The titles, and how many of the rows `below` belong to the header."""
    texts, depth = tidied(row), 0
    if isinstance(row, Spaced):
        texts = [" ".join(row.line[start:end].strip('"').split()) for start, end in spans_of(row, below)]
    titles = [Title(text) for text in [""] * _has_row_names(texts, below, grid) + texts]
    keys = [(name, i) for name in KEYS for i in headers.matches(name, [title.text for title in titles])]
    # A header `Year` may also span the years in the row below it.
    name, key = min(keys, key=lambda key: bool(below) and _has_digit(below[0], key[1]), default=("", None))
    if key is not None and not isinstance(row, Spaced):
        while depth < min(MOST_ROWS, len(below)) - 1 and _goes_on(
            titles, tidied(below[depth]), key, below[depth + 1 :]
        ):
            texts, under = tidied(below[depth]), tidied(below[depth + 1])
            if not _has_digit(under, key) and not any(map(cells.holds_number, texts)):
                texts = _spread(texts, under, key)[0]  # it is the middle row of three
            titles, depth = _over(titles, texts, -2 if name == "length" else key), depth + 1
        if not depth:
            titles = _under(tidied(above), titles, key)
    counts = Counter(title.text for title in titles)
    return [replace(t, place=f"column {i}", twin=counts[t.text] > 1) for i, t in enumerate(titles, 1)], depth


def spans_of(row: Spaced, below: list[list[str]]) -> list[tuple[int, int]]:
    """Where the headers stand in a line. Words one space apart are one header, if the rows below have no more cells."""
    joined: list[tuple[int, int]] = []
    for start, end in row.spans:
        joined += [(joined.pop()[0] if joined and start - joined[-1][1] == 1 else start, end)]
    widths = [len(cells_) for cells_ in below if cells_ and cells_[0][:1].isdigit()]
    return joined if len(joined) > 1 and max(widths, default=0) == len(joined) else row.spans


def _has_row_names(texts: list[str], below: list[list[str]], grid: Grid) -> bool:
    """R's `write.table` starts each row with its name, and gives that column no header."""
    if not grid.delimiter or not below or any(len(row) != len(texts) + 1 or not row[-1] for row in below):
        return False
    names = [row[0] for row in below]
    if all(map(times.plain_year, names)):
        is_headed = headers.matches("year", texts[:1]) or headers.matches("date", texts[:1])
        return not is_headed and (grid.quoted or grid.delimiter != ",")
    counts = names == [str(n) for n in range(1, len(names) + 1)] and grid.delimiter != ","
    return len(set(names)) == len(names) and (grid.quoted or (counts and len(names) > 2))


def _goes_on(titles: list[Title], row: list[str], key: int, data: list[list[str]]) -> bool:
    """Whether a row is more of the header: it has no year of its own, and numbers only under a header that spans."""
    filled = [i for i, text in enumerate(row) if i != key and text.casefold() not in cells.MISSING]
    if not filled or row[0].startswith("#") or _has_digit(row, key):
        return False
    if not any(len(tidied(other)) >= len(row) for other in data):
        return False
    tops, spans = _spread([title.text for title in titles], row, key)
    numbers = [i for i in filled if cells.holds_number(row[i])]
    return all(spans[i] or tops[i] == tops[key] for i in numbers) and not headers.is_total("".join(row[key : key + 1]))


def _has_digit(row: list[str], position: int) -> bool:
    return any(map(str.isdigit, "".join(row[position : position + 1])))


def _spread(tops: list[str], bottoms: list[str], key: int) -> tuple[list[str], list[bool]]:
    """The upper row with each cell carried on over the columns that it spans, and which columns are spanned."""
    width = max(len(tops), len(bottoms))
    tops, bottoms = tops + [""] * (width - len(tops)), bottoms + [""] * (width - len(bottoms))
    for i in range(1, width):
        if not tops[i] and bottoms[i] and bottoms[i - 1] and key not in (i, i - 1):
            tops[i] = tops[i - 1]
    padded = ["", *tops, ""]
    return tops, [bool(top and bottoms[i] and top in (padded[i], padded[i + 2])) for i, top in enumerate(tops)]


def _over(titles: list[Title], row: list[str], key: int) -> list[Title]:
    """The titles with one more row under them. That at `key` spans nothing."""
    tops, spans = _spread([title.text for title in titles], row, key)
    titles, row = titles + [Title("")] * (len(tops) - len(titles)), row + [""] * (len(tops) - len(row))
    return [
        Title(f"{top} {text}", text, top) if spanned else replace(title, beneath=text) if top else Title(text)
        for title, top, text, spanned in zip(titles, tops, row, spans, strict=True)
    ]


def _under(row: list[str], titles: list[Title], key: int) -> list[Title]:
    """The titles in the groups that the row above them makes. A title takes its group's name if it needs it."""
    texts = [title.text for title in titles]
    if "".join(row[key : key + 1]) not in ("", texts[key]) or (key and "".join(row[:1]) and len(row) < 2):
        return titles
    tops, _ = _spread(row, texts, key)
    texts += [""] * (len(tops) - len(texts))
    return [
        Title(text or top)
        if i == key or not (top and text)
        else Title(f"{top} {text}" if texts.count(text) > 1 else text, text, top)
        for i, (top, text) in enumerate(zip(tops, texts, strict=True))
    ]
