"""The equations in use, and the provenance of the results."""

from typing import Any

import yaml

from tacflow.data.privacy import masked
from tacflow.report.blocks import Block, Group, Lines, Section, Table, Text
from tacflow.report.results import Results

OBJECTIVES = {
    "log_squares": "Minimized: Σ (ln observed − ln fitted)²/σ², with a σ for each series",
    "squares": "Minimized: Σ (observed − fitted)²/σ², with a σ for each series",
    "median": "Minimized: the median of |ln observed − ln fitted|",
    "trimmed": "Minimized: Σ (ln observed − ln fitted)²/σ², without {:.0%} of each tail",
    "winsorized": "Minimized: Σ (ln observed − ln fitted)²/σ², with {:.0%} of each tail capped",
}
RULES = {
    "three_zone": "F = F0 + (m·F_tr − F0)·x^((1+α)/(1−α)), with x = (B − B_lim)/(B_tr − B_lim) held within 0 and 1",
    "logistic": "F = m·F_tr × ½(2x)^α up to x = ½, and × (1 − ½(2 − 2x)^α) above, with x = B/B_tr held at most 1",
    "constant_f": "F = m·F_tr",
    "constant_catch": "TAC = m × the given catch",
    "no_fishing": "TAC = 0",
    "index_ratio": "TAC = the last TAC × the last index / the mean of the last three",
    "index_slope": "TAC = the last TAC × (1 + λβ), with β the slope of ln index over five years",
    "rb": "Every two years, TAC = the last × r × b × 0.5, with r the mean of two index values over the three before",
    "rfb": "Every two years, TAC = the last × r × f × b × m, with f the catch's mean length over that at F = M",
    "chr": "TAC = the index × the mean catch per index of the lightly fished years × b × 0.5",
    "custom": "TAC = m × the analyst's function",
}

AUTO_LIMIT = (
    "the mean of the three lowest stocks that gave a year class above the median, at most a fifth of the unfished"
    " stock; without recruitment, half of B_MSY"
)
AUTO_TARGET = "B_MSY; with recruitment, at most the upper quartile of past biomass; at least 1.4·B_lim"


def equations(results: Results) -> Section | None:
    blocks: list[Block] = []
    if results.cpue:
        lines = [f"Method: {results.cpue.method}", "Standard effort = total catch / index"]
        blocks.append(Group("The index", [Lines(lines, code=True)], open=True))
    if results.look.lengths:
        lines = [
            "Lengths in year t ~ Σ p[t,a]·Normal(l[a], σ[a]), with l[a] = L∞·(1 − e^(−k(a − a0)))",
            "BIC = deviance + parameters × ln(animals)",
        ]
        blocks.append(Group("Ages from lengths", [Lines(lines, code=True)], open=True))
    for one in results.fitted:
        assert one.portrait
        objective = [OBJECTIVES[one.settings.objective].format(one.settings.tail)] * (
            bool(one.portrait.residuals) and not one.portrait.has_states
        )
        blocks.append(Group(one.name, [Lines([*one.portrait.equations, *objective], code=True)], one.standing.base))
    if results.base and (procedure := results.evidence.procedure):
        rule, settings = procedure.rule, results.settings.reference_points
        buffer = (
            "e^(∓zσ), with σ from the quartiles of the replicates' logs"
            if settings.buffer == "lognormal"
            else "1 ∓ z × the replicates' CV"
        )
        lines = [
            f"Buffers: {buffer}; z = {settings.width('f_target'):g} on F",
            f"B_lim: {AUTO_LIMIT if settings.b_lim == 'auto' else settings.b_lim}",
            f"B_tr: {AUTO_TARGET if settings.b_target == 'auto' else settings.b_target}",
        ]
        blocks.append(
            Group(
                "Reference points and rule",
                [Lines([*lines, RULES[rule.settings.type], f"m = {rule.multiplier:g}"], code=True)],
                open=True,
            )
        )
    elif results.advice.rule:
        blocks.append(Group("The rule", [Lines([RULES[results.advice.rule]], code=True)], open=True))
    if not blocks:
        return None
    return Section("Equations", "These are the equations that were used for this stock, and no others.", blocks)


def provenance(results: Results) -> Section:
    settings: dict[str, Any] = results.settings.model_dump(mode="json", exclude_none=True)
    return provenance_of(masked(settings), results.digests, results.software, results.look.forms)


def provenance_of(
    settings: dict[str, Any], digests: dict[str, str], software: dict[str, str], forms: dict[str, str]
) -> Section:
    seed = f", with seed {settings['seed']}," if "seed" in settings else ""
    resolved = yaml.safe_dump(settings, allow_unicode=True, sort_keys=False, default_flow_style=None, width=110)
    return Section(
        "Provenance",
        f"The same inputs and settings{seed} give these results again, on any number of cores.",
        [
            Text(f"Source of the data: {settings['source']}.") if settings["source"] else None,
            Table(
                "Inputs",
                {"File": str, "Read as": str, "SHA-256": str},
                [
                    (name, forms.get("/".join(name.split("/")[-2:])) or forms.get(name.rpartition("/")[2], ""), digest)
                    for name, digest in digests.items()
                ],
            ),
            Text("Software: " + ", ".join(f"{name} {version}" for name, version in software.items()) + "."),
            Group("The settings, with every default filled in", [Lines(resolved.splitlines(), code=True)]),
        ],
    )
