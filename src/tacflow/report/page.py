"""Writes a page from its template."""

from pathlib import Path
from typing import Any

import jinja2

from tacflow.report import formats

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates"), encoding="utf-8"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {"amount": formats.amount, "percent": formats.percent, "fixed": formats.fixed}


def render(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(**{"colours": {}, "simulated": False, **values})
