"""The catch options, and the TAC by subzone."""

import math

import numpy as np

from tacflow.numerics.arrays import Floats
from tacflow.report.blocks import Format, Table
from tacflow.report.results import Results
from tacflow.words import say, term
from tacflow.words.numbers import amount, change, fixed, percent


def table(results: Results) -> Table:
    options, year, catch = results.evidence.catch_options, results.advice.year, results.label("Catch")
    columns: dict[str, tuple[str, Format]] = {catch: ("catch", amount)}
    if np.isfinite(results.advice.landings):
        columns |= {say("Landings"): ("landings", amount), say("Discards"): ("discards", amount)}
    columns[say("Change from the last TAC")] = ("catch_change", change)
    caption = say("Catch options for {year}", year=year)
    if results.base:
        columns |= {
            "F": ("f", amount),
            say("Change in F"): ("f_change", change),
            results.label(say("Biomass in {year}", year=year + 1)): ("next_biomass", amount),
            say("Change in biomass"): ("biomass_change", change),
            say("P(F > F_lim)"): ("p_f_above_f_lim", percent),
            say("P(B < B_lim) in {year}", year=year + 1): ("p_next_b_below_b_lim", percent),
        }
        caption = say(
            "Catch options for {year}, by the base model's estimate, with risks over all operating models. F is"
            " compared"
            " with that of {last}, and biomass with that of {year}",
            year=year,
            last=results.data.last_year,
        )
        if any(np.isnan(one.catch) for one in options):
            caption += ". " + say("A dash means that no catch leads there")
        if any(np.isfinite(one.catch) and np.isnan(one.f) for one in options):
            caption += ". " + say("A catch without an F is more than the stock can give")
    if results.settings.advice.interim_tac is None and not results.settings.advice.recent_tacs:
        caption += ". " + say("No past TAC was given, so the last catch stands for it")
    rows = [[term(f"option_{one.basis}"), *(getattr(one, key) for key, _ in columns.values())] for one in options]
    return Table(
        caption, {say("Basis"): str} | {title: form for title, (_, form) in columns.items()}, rows, [0], fold=False
    )


def subzones(results: Results) -> Table | None:
    shares, tac = results.settings.report.shares, results.advice.tac
    if not shares or np.isnan(tac):
        return None
    parts, decimals = _divided(tac, np.array(list(shares.values())))
    columns: dict[str, Format] = {say("Subzone"): str, say("Share"): percent}
    columns[results.label("TAC")] = lambda x: fixed(x, decimals)
    rows = [*zip(shares, shares.values(), parts.tolist(), strict=True), (say("Total"), 1.0, float(parts.sum()))]
    caption = say("The TAC for {year} by subzone, in the shares that the analyst gave", year=results.advice.year)
    return Table(caption, columns, rows, [len(shares)], fold=False)


def _divided(tac: float, shares: Floats) -> tuple[Floats, int]:
    """Parts of the TAC as it is printed, which add up to it as they are printed; and the decimals that they need."""
    total = float(f"{tac:.3g}")
    decimals = max(3 - math.floor(math.log10(total or 1e3)), 0)
    exact = round(total * 10**decimals) * shares / shares.sum()
    parts = np.floor(exact)
    parts[np.argsort(parts - exact, kind="stable")[: round((exact - parts).sum())]] += 1
    return parts / 10**decimals, decimals
