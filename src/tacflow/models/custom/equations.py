"""The user's class, loaded and guarded so that a fault in it is reported as bad input."""

import functools
import inspect
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from types import ModuleType, SimpleNamespace
from typing import Any, cast

import numpy as np

from tacflow.data.stock import Series
from tacflow.errors import InputError, line_of, refuse
from tacflow.models.parameters import Parameter
from tacflow.numerics.arrays import Floats
from tacflow.numerics.tracing import Array, Traced, root
from tacflow.words import say

METHODS = ("parameters", "start", "step", "catch", "observe")
REPORTED = {  # the results have these already
    *("q", "biomass", "ssb", "recruitment", "fbar", "harvest_rate", "virgin_biomass", "b_over_b_msy", "f_over_f_msy"),
    *("MSY", "F_MSY", "B_MSY", "F_crash", "B_loss", "F_MSY_or_proxy", "B_MSY_or_proxy", "catch_at_F_MSY"),
    *("harvest_rate_msy", "exploitable_msy"),
}
EXTINCT = 1e-9  # each state is kept above this share of its first value, so that its log exists
LEAST_LEFT = 0.05  # by any F, of the biomass that there would be a year later without fishing


class UserEquations:
    """Its methods take traced vectors: `state` with the biomass first, and `p` in the order of the parameters."""

    def __init__(self, file: str, name: str, code: str, catch: tuple[float, ...]) -> None:
        self.file = file
        self.shapes: dict[str, tuple[int, ...]] = {}  # of the states
        module = sys.modules["tacflow_custom_model"] = ModuleType("tacflow_custom_model")  # a dataclass looks it up
        with self._guarded():
            exec(compile(code, file, "exec"), vars(module))
            if not inspect.isclass(kind := getattr(module, name, None)):
                problem = say("it defines no class `{name}`", name=name)
                raise self.refusal(problem, say("Correct the name after the colon"))
            self.model = cast(Any, kind())
            if lacking := [method for method in METHODS if not callable(getattr(self.model, method, None))]:
                problem = say("the class lacks the method `{name}`", name=lacking[0])
                raise self.refusal(problem, say("A model needs {names}", names=", ".join(METHODS)))
            self.parameters = self._checked(self.model.parameters(np.array(catch)))
        self.description = inspect.cleandoc(kind.__doc__ or "").splitlines()

    def start(self, p: Array) -> Floats:
        with self._guarded():
            state = self.model.start(self._named_parameters(p))
            arrays = state if isinstance(state, Mapping) else {}
            others = {name: Traced.of(p.tape, value).shape for name, value in arrays.items() if name != "biomass"}
            self.shapes = {"biomass": (), **others}
            return self._vector(state, "start", p)

    def step(self, state: Floats, f: Floats, p: Floats) -> Floats:
        least = EXTINCT * self.start(p)
        return np.maximum(self._unfloored_step(state, f, p), least)

    def catch(self, state: Floats, f: Floats, p: Floats) -> Floats:
        with self._guarded():
            return self._shaped(self.model.catch(*self._arguments(state, f, p)), (), "catch", p)

    def observe(self, state: Floats, f: Floats, p: Floats, index: Series) -> Floats | None:
        """None for an index that the model does not fit."""
        with self._guarded():
            seen = self.model.observe(*self._arguments(state, f, p), index)
            return None if seen is None else self._shaped(seen, (), "observe", p)

    def greatest_f(self, state: Array, p: Floats, most: float) -> Floats:
        """`most`, unless that would leave next to nothing, as it does where `f` is a harvest rate."""
        none = Traced.of(state.tape, 0.0)
        least = LEAST_LEFT * self._unfloored_step(state, none, p)[0]
        try:
            return root(lambda f: least - self._unfloored_step(state, f, p)[0], none, most)
        except ArithmeticError:  # fishing reaches the biomass only later
            return np.array(most)

    def f_for(self, state: Floats, catch: Floats, p: Floats, most: Floats) -> Floats:
        try:
            return root(lambda f: self.catch(state, f, p) - catch, np.minimum(catch / state[0], most), most)
        except ArithmeticError:
            raise self.refusal(say("the catch must rise with `f`")) from None

    def refusal(self, problem: str, cure: str = "") -> InputError:
        return refuse(self.file, None, problem, cure or say("Correct it"))

    def _unfloored_step(self, state: Floats, f: Any, p: Floats) -> Floats:
        with self._guarded():
            return self._vector(self.model.step(*self._arguments(state, f, p)), "step", p)

    def _checked(self, declared: Any) -> list[Parameter]:
        try:
            bounds = {name: (float(low), float(high)) for name, (low, high) in declared.items()}
        except (AttributeError, TypeError, ValueError):
            bounds = {}
        if not bounds:
            raise self.refusal(
                say("`parameters` must return a dictionary of names, each with its lower and upper bound")
            )
        for name, (low, high) in bounds.items():
            if not str(name).isidentifier() or name in REPORTED:
                raise self.refusal(say("a parameter cannot be called `{name}`", name=str(name)), say("Rename it"))
            if not 0 < low <= high < np.inf:
                raise self.refusal(
                    say("the bounds of `{name}` must be positive and finite, with the lower first", name=name)
                )
        return [Parameter(name, *ends) for name, ends in bounds.items()]

    def _named_parameters(self, p: Floats) -> SimpleNamespace:
        return SimpleNamespace(**{parameter.name: value for parameter, value in zip(self.parameters, p, strict=True)})

    def _arguments(self, state: Array, f: Floats, p: Array) -> tuple[SimpleNamespace, Traced, SimpleNamespace]:
        nodes = iter(state.flat)
        states = {
            name: Traced.shaped(p.tape, [next(nodes) for _ in np.ndindex(shape)], shape)
            for name, shape in self.shapes.items()
        }
        return SimpleNamespace(**states), Traced.of(p.tape, f), self._named_parameters(p)

    def _vector(self, state: object, method: str, p: Array) -> Array:
        if not isinstance(state, Mapping) or set(state) != set(self.shapes):
            raise self.refusal(
                say("`{method}` must return a dictionary of {names}", method=method, names=", ".join(self.shapes))
            )
        parts = (self._shaped(state[name], shape, method, p) for name, shape in self.shapes.items())
        return Traced(p.tape, [node for part in parts for node in part.flat])

    def _shaped(self, value: object, shape: tuple[int, ...], method: str, p: Array) -> Array:
        if value is None or (array := Traced.of(p.tape, value)).shape != shape:
            if shape:
                raise self.refusal(say("`{method}` changes the length of a state", method=method))
            raise self.refusal(say("`{method}` gives no single number where one is needed", method=method))
        return array

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            cause = error.__cause__ or error
            problem = say("the model fails with {kind}: {error}", kind=type(cause).__name__, error=str(cause))
            raise refuse(self.file, line_of(error, self.file), problem, say("Correct it")) from None


load = functools.lru_cache(UserEquations)  # so that a model's tapes serve all its future years
