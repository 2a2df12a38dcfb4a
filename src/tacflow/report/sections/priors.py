"""A candidate's priors, beside what the data made of them."""

import numpy as np
from scipy.special import expit, logit

from tacflow.assess.priors import PROBABILITIES, PriorUse
from tacflow.report import style
from tacflow.report.blocks import Block, Figure, Format, Table
from tacflow.report.results import Candidate
from tacflow.words import later, say, term
from tacflow.words.numbers import amount, percent

DRAWN = ("r", "K", "shape", "initial_depletion", "process_sd")
MOST_PANELS = 6


def blocks(one: Candidate) -> list[Block]:
    uses = one.diagnosis.prior_uses
    rows = [
        (
            term(use.parameter),
            say("the analyst's") if use.own else say("default"),
            *_prior_at(use, np.array([0.0, -1.645, 1.645])),
            *np.interp([0.5, 0.05, 0.95], PROBABILITIES, use.quantiles),
            use.influence,
        )
        for use in uses
    ]
    sides, points = (later("Prior: {point}"), later("With data: {point}")), (say("median"), "5%", "95%")
    columns: dict[str, Format] = {say(side, point=point): amount for side in sides for point in points}
    caption = say(
        "The priors of {model}. Influence is a prior's share in the variance of the catch at F_MSY", model=one.title
    )
    table = Table(caption, {say("Parameter"): str, say("Whose"): str, **columns, say("Influence"): percent}, rows)
    return [_densities(one, [use for use in uses if use.parameter in DRAWN or (use.own and not use.is_share)]), table]


def _prior_at(use: PriorUse, z: np.ndarray) -> np.ndarray:
    return expit(logit(use.median) + use.sd * z) if use.is_share else use.median * np.exp(use.sd * z)


def _densities(one: Candidate, uses: list[PriorUse]) -> Figure | None:
    if not (uses := [use for use in uses if np.ptp(use.quantiles) > 0][:MOST_PANELS]):
        return None
    grid, z = (
        style.panels([term(use.parameter) for use in uses], say("Value, on a log scale"), say("Density")),
        np.linspace(-3, 3, 61),
    )
    for axes, use in zip(grid, uses, strict=True):
        heights, edges = np.histogram(np.log(use.quantiles), 14, density=True)
        axes.stairs(heights, np.exp(edges), fill=True, color=one.colour, alpha=0.6, label=say("With the data"))
        axes.plot(
            _prior_at(use, z), np.exp(-z * z / 2) / (use.sd * np.sqrt(2 * np.pi)), color=style.INK, label=say("Prior")
        )
        axes.set_yticks([])
        style.log_scale(axes, "x")
    return style.finish(
        grid,
        say("The priors of {model}. Where the two shapes are alike, the data say little.", model=one.title),
        from_zero=True,
    )
