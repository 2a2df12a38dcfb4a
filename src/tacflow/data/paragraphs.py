"""The analyst's own paragraphs, from a plain text file."""

import re
from pathlib import Path

from tacflow.data.gate.text import decode, read_bytes
from tacflow.errors import refuse
from tacflow.words import say


def read_paragraphs(path: Path) -> list[str]:
    """Blank lines part them; in a file that has none, each line is one. Nothing in them is markup."""
    if (raw := read_bytes(path)).startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{\\rtf")):
        raise refuse(path, None, say("this is not plain text"), say("Save it as a .txt file"))
    text = "\n".join(line.strip() for line in decode(raw, path)[0].splitlines()).strip()
    return [" ".join(part.split()) for part in re.split(r"\n{2,}" if "\n\n" in text else r"\n", text) if part]
