"""Turns a file's bytes into text."""

import codecs
import re
from pathlib import Path

from tacflow.data.gate import limits
from tacflow.errors import refuse
from tacflow.words import say

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CYRILLIC = ("cp1251", "cp866", "koi8-r")
_BY_FREQUENCY = "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфъё"


def read_bytes(path: Path) -> bytes:
    if not path.is_file():
        problem = say("this is a folder, not a file") if path.is_dir() else say("there is no such file")
        raise refuse(path, None, problem, say("Check the path, which is relative to the settings file"))
    if path.stat().st_size > limits.FILE_BYTES:
        problem = say("the file is over the limit of {limit} MB", limit=limits.FILE_BYTES // 1000000)
        raise refuse(path, None, problem, say("Keep only the columns and years that the assessment needs"))
    try:
        return path.read_bytes()
    except OSError as error:
        raise refuse(
            path, None, say("the file cannot be read ({why})", why=error.strerror), say("Check its permissions")
        ) from None


def decode(raw: bytes, path: Path, encoding: str | None = None) -> tuple[str, str]:
    """The text and the name of its encoding."""
    encoding = encoding or _detect(raw)
    try:
        text = raw.decode(encoding)
    except LookupError:
        raise refuse(
            path, None, say("`{encoding}` is not an encoding", encoding=encoding), say("Try utf-8, cp1251 or cp1252")
        ) from None
    except UnicodeError as error:
        row = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise refuse(
            path,
            row,
            say("the text is not valid {encoding}", encoding=encoding),
            say("Save it as UTF-8, or set `encoding`"),
        ) from None
    if "\0" in text.rstrip("\0"):
        raise refuse(path, None, say("this is not a text table"), say("Save it as CSV, xlsx or Parquet"))
    return text.lstrip("\ufeff").rstrip("\0\x1a"), encoding


def _detect(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:4000]
    if head.count(0) > len(head) / 8:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(raw[:2_000_000])
    return "utf-8"


def _code_page(sample: bytes) -> str:
    """Statistical detectors fail on a table with two words in it. But a Cyrillic letter has Cyrillic neighbours, while
    an accented Western one stands among plain letters; and only the right Cyrillic page gives likely words."""
    western = len(re.findall(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", sample))
    cyrillic = len(re.findall(rb"(?<![A-Za-z])[\xc0-\xff]+(?![A-Za-z\xc0-\xff])", sample))
    runs = set(re.findall(rb"(?<![A-Za-z\x80-\xff])[\x80-\xff]{3,}(?![A-Za-z\x80-\xff])", sample))
    words = [run for run in runs if len(set(run)) > 2]
    usual = "cp1251" if cyrillic > western else "cp1252"
    if not words or (usual == "cp1252" and western > 10 * len(words)):
        return usual
    scores = {page: sum(_likelihood(word.decode(page, "replace")) for word in words) for page in _CYRILLIC}
    return max(scores, key=scores.__getitem__)


def _likelihood(word: str) -> float:
    """Of a Russian word, from the ranks of its letters, their case, and how many of them are vowels."""
    ranks = [_BY_FREQUENCY.find(letter) for letter in word.lower()]
    vowels = sum(letter in "аеиоуыэюяё" for letter in word.lower()) / len(word)
    odd_case = not (word.islower() or word.istitle() or word.isupper())
    return -sum(rank / 10 if rank >= 0 else 6 for rank in ranks) - 6 * odd_case - word.isupper() - 8 * abs(vowels - 0.4)
