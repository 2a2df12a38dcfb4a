"""The terminal."""

import io
import os
import sys


def tolerate_any_text() -> None:
    """A console that lacks a letter shows a question mark and goes on. On Windows, a file or a pipe is given UTF-8."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_ours_to_choose = os.name == "nt" and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if is_ours_to_choose else None, errors="replace")
