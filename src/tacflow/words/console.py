"""The terminal."""

import io
import sys


def tolerate_any_text() -> None:
    """A console that lacks a letter, as many do on Windows, then shows a question mark and goes on."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.errors == "strict":
            stream.reconfigure(errors="replace")
