"""The list of rules to test: the user's or the default ones over their tuning grids, and the yardsticks."""

import runpy
from collections.abc import Callable, Mapping
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from tacflow.config.management import RuleSettings
from tacflow.errors import InputError, refuse
from tacflow.manage.rules import MODEL_FREE, Rule, Situation
from tacflow.numerics.arrays import Floats, spread

DEFAULT_RULES = ("three_zone", "logistic")
YARDSTICKS = ("constant_f", "constant_catch", "no_fishing", *MODEL_FREE)
ALPHAS = {"three_zone": [-0.5, 0.0, 0.5], "logistic": [2.0]}


def default_multipliers(ceiling: float) -> list[float]:
    """Up to 1, and beyond it as far as `ceiling`."""
    above = np.floor(20 * np.array([(1 + ceiling) / 2, ceiling])) / 20
    return sorted({0.25, 0.5, 0.7, 0.85, 1.0, *(float(value) for value in above if value > 1)})


def rulebook(
    given: Mapping[str, RuleSettings], multipliers: list[float], recent_catch: float, *, has_index: bool
) -> list[Rule]:
    """A variant is named after its rule and the values that tuning varies."""
    eligible = dict(sorted(given.items())) or {kind: RuleSettings(type=kind) for kind in DEFAULT_RULES}
    kinds = {settings.type for settings in eligible.values()}
    extra = {kind: RuleSettings(type=kind) for kind in YARDSTICKS if kind not in kinds and kind not in eligible}
    rules = []
    for family, settings in {**eligible, **extra}.items():
        if settings.type in MODEL_FREE and not has_index:
            continue
        if settings.type == "constant_catch" and settings.catch is None:
            settings = settings.but(catch=recent_catch)
        tuned = family in eligible and settings.type in ("three_zone", "logistic", "constant_f")
        alphas = list(dict.fromkeys(settings.alpha or ALPHAS.get(settings.type, [0.0])))
        scales = list(dict.fromkeys(settings.multiplier or (multipliers if tuned else [1.0])))
        function = load_function(settings.function) if settings.function else None
        for alpha, scale in product(alphas, scales):
            varied = [f"alpha={alpha:g}"] * (len(alphas) > 1) + [f"x{scale:g}"] * (len(scales) > 1)
            name = f"{family}({', '.join(varied)})" if varied else family
            rules.append(Rule(name, family, settings, alpha, scale, family in eligible, function))
    if not any(rule.eligible for rule in rules):
        raise refuse(
            "the stock file", None, "every rule follows the index, and there is no current one", "Add a rule on biomass"
        )
    return rules


def load_function(reference: str) -> Callable[..., Floats]:
    """The user's rule from `FILE.py:NAME`, guarded so that a fault in it is reported as bad input."""
    file, _, name = reference.rpartition(":")
    if not Path(file).is_file():
        raise refuse(file, None, "there is no such file", "Check the path, which is relative to the stock file")
    try:
        function = runpy.run_path(file).get(name)
    except Exception as error:
        raise _fault_in(file, error) from None
    if not callable(function):
        raise refuse(file, None, f"it defines no function `{name}`", "Correct the name after the colon")
    return guarded(function, file)


def guarded(function: Callable[..., Any], file: str) -> Callable[..., Floats]:
    def rule(situation: Situation, **parameters: Any) -> Floats:
        try:
            tac = spread(function(situation, **parameters), situation.last_tac.size)
        except Exception as error:
            raise _fault_in(file, error) from None
        if not (np.isfinite(tac) & (tac >= 0)).all():
            raise refuse(
                file, None, "the rule gave a TAC that is negative or not a number", "Return one TAC for each future"
            )
        return tac

    return rule


def _fault_in(file: str, error: Exception) -> InputError:
    row, trace = getattr(error, "lineno", None), error.__traceback__
    while trace:
        row, trace = trace.tb_lineno if trace.tb_frame.f_code.co_filename == file else row, trace.tb_next
    return refuse(
        file,
        row,
        f"the rule fails with {type(error).__name__}: {error}",
        "Mend it; it works on arrays, one value a future",
    )
