"""A stock's dossier: the advice first, then the steps of the procedure in their order."""

from tacflow.report.page import render
from tacflow.report.results import Results
from tacflow.report.sections import (
    candidates,
    choice,
    data,
    decision,
    diagnostics,
    forecast,
    lengths,
    opening,
    record,
    rule,
    standardization,
)

STEPS = (
    data.section,
    standardization.section,
    lengths.section,
    candidates.section,
    diagnostics.section,
    choice.section,
    rule.reference_points,
    rule.control_rule,
    forecast.projections,
    decision.section,
    forecast.risk_curves,
    record.equations,
    record.provenance,
)


def dossier(results: Results) -> str:
    shown, folded = opening.warnings(results)
    return render(
        "dossier.html",
        title=results.settings.title,
        simulated=results.settings.simulated,
        colours=results.colours,
        cards=opening.cards(results),
        warnings=shown,
        folded=folded,
        opening=opening.blocks(results),
        sections=[section for step in STEPS if (section := step(results))],
    )
