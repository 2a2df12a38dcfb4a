"""Control rules that the user has written."""

import runpy
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from tacflow.errors import InputError, line_of, refuse
from tacflow.manage.procedure.rules import Situation
from tacflow.numerics.arrays import Floats, spread
from tacflow.words import say


def load_function(reference: str) -> Callable[..., Floats]:
    """The user's rule from `FILE.py:NAME`, guarded so that a fault in it is reported as bad input."""
    file, _, name = reference.rpartition(":")
    if not Path(file).is_file():
        raise refuse(
            file, None, say("there is no such file"), say("Check the path, which is relative to the stock file")
        )
    try:
        function = runpy.run_path(file).get(name)
    except (Exception, SystemExit) as error:
        raise _fault_in(file, error) from None
    if not callable(function):
        raise refuse(
            file, None, say("it defines no function `{name}`", name=name), say("Correct the name after the colon")
        )
    return guarded(function, file)


def guarded(function: Callable[..., Any], file: str) -> Callable[..., Floats]:
    def rule(situation: Situation, **parameters: Any) -> Floats:
        try:
            tac = spread(function(situation, **parameters), situation.last_tac.size)
        except (Exception, SystemExit) as error:
            raise _fault_in(file, error) from None
        if not (np.isfinite(tac) & (tac >= 0)).all():
            raise refuse(
                file,
                None,
                say("the rule gave a TAC that is negative or not a number"),
                say("Return one TAC for each future"),
            )
        return tac

    return rule


def _fault_in(file: str, error: BaseException) -> InputError:
    return refuse(
        file,
        line_of(error, file),
        say("the rule fails with {kind}: {error}", kind=type(error).__name__, error=str(error)),
        say("Mend it; it works on arrays, one value a future"),
    )
