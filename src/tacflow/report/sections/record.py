"""The equations in use, and the provenance of the results."""

from typing import Any

import yaml

from tacflow.assess.reference_points import b_pa_over_b_lim
from tacflow.config import thresholds
from tacflow.data.privacy import masked
from tacflow.report.blocks import Block, Group, Lines, Section, Table, Text
from tacflow.report.results import Candidate, Results
from tacflow.words import later, say
from tacflow.words.numbers import amount, marked

OBJECTIVES = {
    "log_squares": later("Minimized: Σ (ln observed − ln fitted)²/σ², with a σ for each series"),
    "squares": later("Minimized: Σ (observed − fitted)²/σ², with a σ for each series"),
    "median": later("Minimized: the median of |ln observed − ln fitted|"),
    "trimmed": later("Minimized: Σ (ln observed − ln fitted)²/σ², without {tail:.0%} of each tail"),
    "winsorized": later("Minimized: Σ (ln observed − ln fitted)²/σ², with {tail:.0%} of each tail capped"),
}
RULES = {
    "three_zone": later(
        "F = F0 + (m·F_tr − F0)·x^((1+α)/(1−α)), with x = (B − B_lim)/(B_tr − B_lim) held within 0 and 1"
    ),
    "logistic": later(
        "F = m·F_tr × ½(2x)^α up to x = ½, and × (1 − ½(2 − 2x)^α) above, with x = B/B_tr held at most 1"
    ),
    "constant_f": later("F = m·F_tr"),
    "constant_catch": later("TAC = m × the given catch"),
    "no_fishing": later("TAC = 0"),
    "index_ratio": later("TAC = the last TAC × the last index / the mean of the last three"),
    "index_slope": later("TAC = the last TAC × (1 + λβ), with β the slope of ln index over five years"),
    "rb": later(
        "Every two years, TAC = the last × r × b × 0.5, with r the mean of two index values over the three before"
    ),
    "rfb": later("Every two years, TAC = the last × r × f × b × m, with f the catch's mean length over that at F = M"),
    "chr": later("TAC = the index × the mean catch per index of the lightly fished years × b × 0.5"),
    "custom": later("TAC = m × the analyst's function"),
}

AUTO_LIMIT = later(
    "the mean of the three lowest stocks that gave a year class above the median, capped if the stock has never"
    " been low; without recruitment, half of B_MSY"
)
AUTO_TARGET = later("B_MSY; with recruitment, at most the upper quartile of past biomass; at least 1.4·B_lim")


def equations(results: Results) -> Section | None:
    blocks: list[Block] = []
    if results.cpue:
        lines = [say("Method: {method}", method=results.cpue.method), say("Standard effort = total catch / index")]
        blocks.append(Group(say("The index"), [Lines(lines, code=True)], open=True))
    if results.look.lengths:
        lines = [
            say("Lengths in year t ~ Σ p[t,a]·Normal(l[a], σ[a]), with l[a] = L∞·(1 − e^(−k(a − a0)))"),
            say("BIC = deviance + parameters × ln(animals)"),
        ]
        blocks.append(Group(say("Ages from lengths"), [Lines(lines, code=True)], open=True))
    for one in results.fitted:
        assert one.summary
        objective = [_objective(one)] * (bool(one.summary.residuals) and not one.summary.has_states)
        blocks.append(Group(one.title, [Lines([*one.summary.equations, *objective], code=True)], one.standing.base))
    if results.base and (procedure := results.evidence.procedure):
        rule, settings = procedure.rule, results.settings.reference_points
        buffer = (
            say("e^(∓zσ), with σ from the quartiles of the replicates' logs")
            if settings.buffer == "lognormal"
            else say("1 ∓ z × the replicates' CV")
        )
        lines = [
            say("Buffers: {buffer}; z = {z:g} on F", buffer=buffer, z=settings.width("f_target")),
            f"B_lim: {_point(settings.b_lim, 'good_recruitment', AUTO_LIMIT)}",
            f"B_tr: {amount(b_pa_over_b_lim(settings.basis))}·B_lim"
            if settings.b_target == "b_pa"
            else f"B_tr: {_point(settings.b_target, 'auto', AUTO_TARGET)}",
        ]
        blocks.append(
            Group(
                say("Reference points and rule"),
                [
                    Lines(
                        [
                            *lines,
                            say(RULES[rule.settings.type]),
                            f"m = {amount(rule.multiplier)}; α = {amount(rule.alpha, 2)}",
                        ],
                        code=True,
                    )
                ],
                open=True,
            )
        )
    elif results.evidence.procedure:
        blocks.append(
            Group(
                say("The rule"),
                [Lines([say(RULES[results.evidence.procedure.rule.settings.type])], code=True)],
                open=True,
            )
        )
    if not blocks:
        return None
    return Section(
        say("Equations"), say("These are the equations that were used for this stock, and no others."), blocks
    )


def threshold_table(results: Results) -> Section:
    mse, tuning = results.settings.mse, say("Settings")
    own = [
        (mse.max_risk, say("The greatest biological risk")),
        (mse.max_overfishing, say("The greatest chance of overfishing")),
        (mse.max_catch_risk, say("The greatest P(C)")),
        (mse.fallback, say("The fallback's F, as a share of F_lim, where even a closure breaks the limit on risk")),
        (results.settings.diagnostics.significance, say("The significance level of the residual tests")),
    ]
    rows = [(tuning, meaning, _threshold(value)) for value, meaning in own if value is not None]
    rows += [(say(one.stage), say(one.meaning), _threshold(one.value)) for one in thresholds.TABLE]
    columns = {say("Step"): str, say("Threshold"): str, say("Value"): str}
    conclusion = say("These numbers can change the TAC or its status. The first are settings, and the rest are fixed.")
    return Section(say("Thresholds"), conclusion, [Table(say("The thresholds"), columns, rows)])


def _threshold(value: float | tuple[float, float]) -> str:
    if isinstance(value, tuple):
        return say("{low} to {high}", low=_threshold(value[0]), high=_threshold(value[1]))
    return marked(f"{value:.3g}").replace("-", "−")


def _objective(one: Candidate) -> str:
    if one.settings.objective == "median" and not one.settings.one_median:
        return say("Minimized: Σ n·(the median of |ln observed − ln fitted| / 0.6745)², over the series")
    return say(OBJECTIVES[one.settings.objective], tail=one.settings.tail)


def _point(setting: float | str, kind: str, meaning: str) -> str:
    return amount(setting, 4) if isinstance(setting, float) else say(meaning) if setting == kind else f"`{setting}`"


def provenance(results: Results) -> Section:
    settings: dict[str, Any] = results.settings.model_dump(mode="json", exclude_none=True)
    return provenance_of(masked(settings), results.digests, results.software, results.look.forms)


def provenance_of(
    settings: dict[str, Any], digests: dict[str, str], software: dict[str, str], forms: dict[str, str]
) -> Section:
    conclusion = say("The same inputs and settings give these results again, on any number of cores.")
    resolved = yaml.safe_dump(settings, allow_unicode=True, sort_keys=False, default_flow_style=None, width=110)
    return Section(
        say("Provenance"),
        conclusion,
        [
            Text(say("Source of the data: {source}.", source=settings["source"])) if settings["source"] else None,
            Table(
                say("Inputs"),
                {say("File"): str, say("Read as"): str, "SHA-256": str},
                [
                    (name, forms.get("/".join(name.split("/")[-2:])) or forms.get(name.rpartition("/")[2], ""), digest)
                    for name, digest in digests.items()
                ],
            ),
            Text(say("Software: {names}.", names=[f"{name} {version}" for name, version in software.items()])),
            Group(say("The settings, with every default filled in"), [Lines(resolved.splitlines(), code=True)]),
        ],
    )
