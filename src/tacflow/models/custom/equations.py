"""The user's class, loaded and guarded so that a fault in it is reported as bad input."""

import functools
import inspect
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from tacflow.data.stock import Series
from tacflow.errors import InputError, line_of, refuse
from tacflow.models.parameters import Parameter
from tacflow.numerics.arrays import Floats
from tacflow.numerics.tracing import Traced, root
from tacflow.words import say

METHODS = ("parameters", "start", "step", "catch", "observe")
TAKEN_NAMES = ("q", "biomass", "ssb", "recruitment", "fbar", "harvest_rate")
EXTINCT = 1e-9  # each state is kept above this share of its first value, so that its log exists


class UserEquations:
    """Its methods take traced vectors: `state` with the biomass first, and `p` in the order of the parameters."""

    def __init__(self, file: str, name: str, code: str) -> None:
        self.file = file
        self.parameter_names: list[str] = []
        self.state_names: list[str] = []
        module = sys.modules["tacflow_custom_model"] = ModuleType("tacflow_custom_model")  # a dataclass looks it up
        with self._guarded():
            exec(compile(code, file, "exec"), vars(module))
            if not inspect.isclass(kind := getattr(module, name, None)):
                raise self._refusal(
                    say("it defines no class `{name}`", name=name), say("Correct the name after the colon")
                )
            self.model: Any = kind()
        if lacking := [method for method in METHODS if not callable(getattr(self.model, method, None))]:
            problem = say("the class lacks the method `{name}`", name=lacking[0])
            raise self._refusal(problem, say("A model needs {names}", names=", ".join(METHODS)))
        self.description = inspect.cleandoc(kind.__doc__ or "").splitlines()

    def parameters(self, catch: Floats) -> list[Parameter]:
        with self._guarded():
            declared = self.model.parameters(catch.copy())
        try:
            bounds = {name: (float(low), float(high)) for name, (low, high) in declared.items()}
        except (AttributeError, TypeError, ValueError):
            bounds = {}
        if not bounds:
            problem = say("`parameters` must return a dictionary of names, each with its lower and upper bound")
            raise self._refusal(problem, say("Correct it"))
        for name, (low, high) in bounds.items():
            if not str(name).isidentifier() or name in TAKEN_NAMES:
                raise self._refusal(say("a parameter cannot be called `{name}`", name=str(name)), say("Rename it"))
            if not 0 < low <= high < np.inf:
                problem = say("the bounds of `{name}` must be positive and finite, with the lower first", name=name)
                raise self._refusal(problem, say("Correct it"))
        self.parameter_names = list(bounds)
        return [Parameter(name, *ends) for name, ends in bounds.items()]

    def start(self, p: Floats) -> Floats:
        with self._guarded():
            state = self.model.start(self._named(self.parameter_names, p))
            self.state_names = list(dict.fromkeys(["biomass", *state])) if isinstance(state, Mapping) else ["biomass"]
            return self._vector(state, "start", p)

    def step(self, state: Floats, f: Floats, p: Floats) -> Floats:
        least = EXTINCT * self.start(p)
        with self._guarded():
            return np.maximum(self._vector(self.model.step(*self._arguments(state, f, p)), "step", p), least)

    def catch(self, state: Floats, f: Floats, p: Floats) -> Floats:
        with self._guarded():
            return self._number(self.model.catch(*self._arguments(state, f, p)), "catch", p)

    def observe(self, state: Floats, f: Floats, p: Floats, index: Series) -> Floats | None:
        """None for an index that the model does not fit."""
        with self._guarded():
            seen = self.model.observe(*self._arguments(state, f, p), index)
            return None if seen is None else self._number(seen, "observe", p)

    def f_for(self, state: Floats, catch: Floats, p: Floats, most: float) -> Floats:
        try:
            return root(lambda f: self.catch(state, f, p) - catch, np.minimum(catch / state[0], most), most)
        except ArithmeticError:
            raise self._refusal(say("the catch must rise with `f`"), say("Correct it")) from None

    def _arguments(self, state: Any, f: Floats, p: Any) -> tuple[SimpleNamespace, Traced, SimpleNamespace]:
        return self._named(self.state_names, state), Traced.of(p.tape, f), self._named(self.parameter_names, p)

    @staticmethod
    def _named(names: list[str], values: Floats) -> SimpleNamespace:
        return SimpleNamespace(**dict(zip(names, values, strict=True)))

    def _vector(self, state: object, method: str, p: Floats) -> Floats:
        if not isinstance(state, Mapping) or set(state) != set(self.state_names):
            problem = say(
                "`{method}` must return a dictionary of {names}", method=method, names=", ".join(self.state_names)
            )
            raise self._refusal(problem, say("Correct it"))
        return np.stack([self._number(state[name], method, p) for name in self.state_names])

    def _number(self, value: object, method: str, p: Any) -> Any:
        if value is None or (number := Traced.of(p.tape, value)).ndim:
            raise self._refusal(say("each value of `{method}` must be one number", method=method), say("Correct it"))
        return number

    def _refusal(self, problem: str, cure: str) -> InputError:
        return refuse(self.file, None, problem, cure)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            problem = say("the model fails with {kind}: {error}", kind=type(error).__name__, error=str(error))
            raise refuse(self.file, line_of(error, self.file), problem, say("Correct it")) from None


load = functools.lru_cache(UserEquations)  # so that a model's tapes serve all its peels and future years
