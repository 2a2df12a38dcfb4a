"""Puts a stock's sections in order: that of the procedure for the dossier, and that of the settings for the report."""

from collections.abc import Callable
from dataclasses import replace

from tacflow.config.reporting import Chapter
from tacflow.report.blocks import Block, Document, Group, Section, Text
from tacflow.report.results import Results
from tacflow.report.sections import (
    candidates,
    choice,
    data,
    decision,
    diagnostics,
    filing,
    forecast,
    last_year,
    lengths,
    opening,
    options,
    record,
    rule,
    standardization,
)
from tacflow.words import language, later, say

Maker = Callable[[Results], Section | None]
# Each chapter's title, and its sections. The dossier has them in this order.
CHAPTERS: dict[Chapter, tuple[str, list[Maker]]] = {
    "summary": (later("Summary"), []),
    "last_year": (later("What changed since last year"), [last_year.section]),
    "information": (
        later("The available information and its level"),
        [data.section, standardization.section, lengths.section, lengths.weights],
    ),
    "methods": (later("The choice of methods"), [candidates.section, choice.section]),
    "diagnostics": (later("Diagnostics"), [diagnostics.section]),
    "history": (later("History of the stock and the fishery"), [filing.history]),
    "reference_points": (later("Reference points"), [rule.reference_points]),
    "control_rule": (later("Control rule"), [rule.control_rule]),
    "decision_table": (later("Decision table"), [decision.section]),
    "forecast": (later("Forecast"), [forecast.projections, forecast.risk_curves]),
    "tac": (later("The recommended TAC"), []),
    "environment": (later("Environmental impact"), []),
    "equations": (later("Equations"), [record.equations, record.threshold_table]),
    "provenance": (later("Provenance"), [record.provenance]),
}
FILING: list[Chapter] = [
    "information", "methods", "history", "reference_points", "control_rule", "forecast", "tac", "diagnostics",
    "environment",
]  # fmt: skip
# Where a chapter goes if the report's order leaves it out.
WITHIN: dict[Chapter, Chapter] = {"last_year": "tac", "decision_table": "control_rule"}
NEEDS_TEXT = ("history", "environment")


def dossier(results: Results) -> Document:
    sections, first = [], [*_own(results, "summary"), *_own(results, "tac"), *_advice(results)]
    for name, (title, makers) in CHAPTERS.items():
        own, texts = [one for make in makers if (one := make(results))], _own(results, name)
        if texts and name not in ("summary", "tac"):
            head = own[0] if own else Section(say(title), "")
            own = [replace(head, blocks=[*texts, *head.blocks]), *own[1:]]
        sections += own
    shown, folded = opening.warnings(results)
    return replace(
        _heading(results), sections=sections, cards=opening.cards(results), warnings=shown, folded=folded, opening=first
    )


def report(results: Results) -> Document:
    """The Russian order is that of the usual filing."""
    usual: list[Chapter] = [name for name in CHAPTERS if name not in ("tac", "environment")]
    usual = FILING if language() == "ru" else usual
    order = results.settings.report.sections or usual
    unlisted = [name for name in results.texts if name not in order and not results.settings.report.sections]
    return replace(
        _heading(results), sections=[one for name in order + unlisted if (one := _chapter(results, name, order))]
    )


def _chapter(results: Results, name: Chapter, order: list[Chapter]) -> Section | None:
    (title, makers), blocks = CHAPTERS[name], _own(results, name)
    if name in NEEDS_TEXT and not blocks:
        gap = say(
            "This section needs the analyst's own text, and has none. Write it beside the stock file, in a file of the"
            " same name that ends in `.{section}.txt`.",
            section=name,
        )
        blocks = [Text(gap, is_gap=True)]
    if name == "information":
        blocks.append(filing.information_level(results))
    if name == "summary" or (name == "tac" and "summary" not in order):
        own = replace(_heading(results), cards=opening.cards(results), warnings=results.advice.warnings)
        *cards, warnings = own.summary
        told = [Text(f"{warnings.title}:"), *warnings.blocks] if isinstance(warnings, Group) else []
        blocks += [*cards, *told, *_advice(results)]
    elif name == "tac":
        blocks += [Text(f"{card.label}: {card.value}. {card.detail}") for card in opening.cards(results)[:1]]
        blocks.append(options.subzones(results))
    guests = [other for other, host in WITHIN.items() if host == name and other not in order]
    sections = [
        one for make in [*makers, *(m for other in guests for m in CHAPTERS[other][1])] if (one := make(results))
    ]
    for one in sections:
        own_blocks = [Text(one.conclusion) if one.conclusion else None, *one.blocks]
        blocks += own_blocks if one.title == say(title) else [Group(one.title, own_blocks, open=True)]
    if not any(blocks) and name in FILING and language() == "ru":
        blocks = [Text(say("There is none, since no model could be trusted on these data."))]
    return Section(say(title), "", blocks) if any(blocks) else None


def _heading(results: Results) -> Document:
    return Document(results.settings.title, results.settings.simulated, [], colours=results.colours)


def _advice(results: Results) -> list[Block]:
    *reasons, catch, stock = opening.blocks(results)
    return [*reasons, options.subzones(results), options.table(results), catch, stock]


def _own(results: Results, name: Chapter) -> list[Block]:
    return [Text(paragraph) for paragraph in results.texts.get(name, [])]
