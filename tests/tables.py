"""A small simulated stock as tables, and the means to save, read and cure them."""

import re

import numpy as np
import yaml
from helpers import read, refusal, rng

YEARS = np.arange(2001, 2017)
TREND = np.r_[np.linspace(1, 0.35, 10), np.linspace(0.4, 0.7, 6)]
CATCH = (1000 * np.sin(np.linspace(0.4, 2.6, 16)) * rng(1).lognormal(0, 0.1, 16)).round(1)
TRAWL = (12 * TREND * rng(2).lognormal(0, 0.12, 16)).round(2)
ECHO = (450 * TREND * rng(3).lognormal(0, 0.12, 16)).round(1)
CV, CV2 = rng(4).uniform(0.1, 0.3, (2, 16)).round(2)
SHARE = rng(5).uniform(0.55, 0.8, 16)
LANDED = (CATCH * SHARE).round(1)
DISCARDED = (CATCH - LANDED).round(1)


def down(*columns, years=YEARS, year="year"):
    """Rows, from pairs of a header and its values."""
    pairs = [(year, years), *zip(columns[::2], columns[1::2], strict=True)]
    values = [np.broadcast_to(np.array(values, dtype=object), len(years)) for _, values in pairs]
    return [[header for header, _ in pairs], *map(list, zip(*values, strict=True))]


def across(rows):
    return [list(row) for row in zip(*rows, strict=True)]


def stacked(label, name, parts, years=YEARS):
    """A long table with a row for each year and part."""
    return [["year", label, name], *([y, part, own[i]] for i, y in enumerate(years) for part, own in parts.items())]


def cell(value):
    text = "" if value is None or value != value else f"{value:.7g}" if isinstance(value, float) else str(value)
    return f'"{text}"' if "," in text else text


def csv(rows):
    return "".join(",".join(map(cell, row)) + "\n" for row in rows)


def save(folder, name, content):
    content = csv(content) if isinstance(content, list) else content
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def catch_of(folder, content, **source):
    return read(folder, data={"catch": {"file": save(folder, "c.csv", content)} | source})


def indices_of(folder, content, settings=None, **source):
    tables = {"catch": save(folder, "c.csv", down("catch", CATCH))}
    return read(folder, data=tables | {"indices": {"file": save(folder, "i.csv", content)} | source}, **settings or {})


def found(data, what="values"):
    """The indices by label, in the years of the catch."""
    return {data.series[column].label: getattr(data, what)[:-1, column] for column in data.columns("index")}


def warnings(data):
    return "\n".join(str(note) for note in data.notes if note.kind in ("warning", "serious"))


def cures(message):
    """The lines of YAML that a message offers, each as a key under `data` and its settings."""
    return [next(iter(yaml.safe_load(text).items())) for text in re.findall(r"`(\w+: \{file: [^`]*)`", message)]


def cured(reader, folder, content, choice=0, **source):
    """The data, read with one of the cures of their refusal."""
    return reader(folder, content, **cures(refusal(reader, folder, content, **source))[choice][1])
