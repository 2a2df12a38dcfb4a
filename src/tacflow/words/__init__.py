"""Sentences as data. A message keeps its key and its values, so that it can be worded again in any language."""

from tacflow.words.catalogue import ENGLISH, language, languages, speaking
from tacflow.words.message import Message, Words, called, finding, joined, later, plural, say, term

__all__ = [
    "ENGLISH",
    "Message",
    "Words",
    "called",
    "finding",
    "joined",
    "language",
    "languages",
    "later",
    "plural",
    "say",
    "speaking",
    "term",
]
