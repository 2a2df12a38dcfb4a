"""Writes a page from its template."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import jinja2

from tacflow.report.blocks import Document
from tacflow.report.drawing import as_svg, drawn, figures_in, in_full_rows
from tacflow.words import called, language, later, plural, say, term
from tacflow.words.numbers import amount

LABELS = {
    "before": later("Before you use this advice"),
    "more": later("{count} more"),
    "contents": later("Contents"),
    "save": later("Save as CSV"),
    "simulated": later("Simulated data: this is an illustration, not advice for a real fishery."),
    "simulated_tag": later("simulated data"),
    "stock": later("Stock"),
    "year": later("Year"),
    "tac": later("TAC"),
    "interval": later("90% interval"),
    "range": later("{low} to {high}"),
    "status": later("Status"),
    "base": later("Base model"),
    "warnings": later("Warnings"),
    "none": later("none"),
    "no_advice": later("no current advice"),
    "no_dossier": later("no current dossier"),
    "fisheries": later("Mixed fisheries"),
    "as_of": later("This page was true when the last run ended. `tacflow status` says whether it still is."),
}
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates"), encoding="utf-8"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {"amount": amount, "called": called, "term": term}
_TEMPLATES.globals["label"] = lambda key, **values: say(LABELS[key], **values)
_TEMPLATES.globals["rows"] = lambda count: plural("{n} row", "{n} rows", n=count)


def render(template: str, **values: Any) -> str:
    usual = {"colours": {}, "simulated": False, "language": language()}
    return _TEMPLATES.get_template(template).render(**usual | values)


def page(document: Document, cores: int = 1) -> str:
    sections = [replace(section, blocks=in_full_rows(section.blocks)) for section in document.sections]
    opening = in_full_rows(document.opening)
    figures = list(figures_in([*opening, *(block for section in sections for block in section.blocks)]))
    pictures = drawn(figures, as_svg, cores)
    values = vars(document) | {"sections": sections, "opening": opening}
    return render("dossier.html", **values, svg=lambda figure: pictures[id(figure)])
