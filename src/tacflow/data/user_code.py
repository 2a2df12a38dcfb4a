"""Reads a Python file of the user's."""

import tokenize
from pathlib import Path

from tacflow.errors import refuse
from tacflow.words import say


def read_code(folder: Path, file: str) -> str:
    """As Python itself would read it, and with the same line ends on any system."""
    try:
        with tokenize.open(folder / file) as opened:
            return opened.read()
    except OSError:
        cure = say("Check the path, which is relative to the stock file")
        raise refuse(folder / file, None, say("there is no such file"), cure) from None
    except (SyntaxError, UnicodeError):
        raise refuse(folder / file, None, say("it is not UTF-8 text"), say("Save it as UTF-8")) from None
