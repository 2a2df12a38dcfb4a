"""Turns the equations of one step, such as a year, into values and a sparse Jacobian for all steps.

    year = Recursion(years)
    biomass = year.state(np.exp(year.shared(first_at)))
    year.predict(rows, year.shared(q_at) + np.log(biomass))
    year.carry(biomass * np.exp(year.theta(growth_at)) - year.given(catch))

The equations run once, on traced arrays. Their derivatives are exact, and nothing is compiled for them.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from tacflow.numerics import tape_kernels
from tacflow.numerics.arrays import Floats, Ints
from tacflow.numerics.least_squares import Jacobian, Linearize
from tacflow.numerics.program import Program
from tacflow.numerics.tape import ZERO, Slopes, Tape
from tacflow.numerics.tracing import Array, Traced

NEGLIGIBLE = 1e-8  # as a derivative of a state's log. Dropping such lets a long series forget its distant past.

_run_steps: Callable[..., int] = tape_kernels.run_steps


class Recursion:
    """Arrays that it is given lead with the step. The traced arrays that it returns are those of any one step."""

    def __init__(self, steps: int) -> None:
        self.steps = steps
        self.tape = Tape()
        self._positions: dict[bytes, int] = {}  # the node of each column of positions in θ
        self._given: dict[bytes, int] = {}
        self._varying: list[int] = []
        self._states: list[int] = []
        self._first: list[int] = []
        self._next: list[int] = []
        self._predicted: list[int] = []
        self._rows = [np.empty((steps, 0), np.int64)]

    def theta(self, at: Ints) -> Array:
        """θ at these positions, and 0 at −1."""
        at = np.asarray(at, np.int64)
        return self._inputs(self._positions, at, (at < 0).all(axis=0), np.zeros(at.shape[1:]))

    def shared(self, at: Ints | int) -> Array:
        """The same, for positions that all steps share."""
        return self.theta(np.broadcast_to(at, (self.steps, *np.shape(at))))

    def given(self, values: Floats) -> Array:
        """Data that all replicates share."""
        values = np.asarray(values, float)
        return self._inputs(self._given, values, (values == values[0]).all(axis=0), values[0])

    def varying(self, count: int) -> Array:
        """Data that differ between replicates. They are handed over later, as (replicates or 1, steps, count)."""
        self._varying = [self.tape.new() for _ in range(count)]
        return Traced(self.tape, self._varying)

    def state(self, first: Array) -> Array:
        """What one step hands to the next, from its value in the first."""
        first = Traced.of(self.tape, first)
        self._first = first.flat
        self._states = [self.tape.new() for _ in self._first]
        return Traced.shaped(self.tape, self._states, first.shape)

    def carry(self, later: Array) -> None:
        """The state in the next step."""
        self._next = Traced.of(self.tape, later).flat

    def predict(self, rows: Ints, values: Array) -> None:
        """The fitted values of these rows; −1 is no row."""
        rows = rows.reshape(self.steps, -1)
        used = (rows >= 0).any(axis=0)
        self._rows.append(rows[:, used])
        self._predicted += Traced.of(self.tape, values).nodes.ravel()[used].tolist()

    def used(self) -> list[int]:
        """The nodes on which its rows and states rest."""
        return self.tape.needed([*self._first, *self._predicted, *self._next])

    def follow(self, values: Array) -> Callable[..., Floats]:
        """A function from θ, and any varying data, to these values by (replicate, step, …)."""
        values = Traced.of(self.tape, values)
        rows = np.arange(self.steps * values.nodes.size).reshape(self.steps, -1)
        tables = self._tables(values.flat, rows, [])

        def run(theta: Floats, varying: Floats | None = None) -> Floats:
            found, none = np.empty((len(theta), rows.size)), Jacobian.empty(0, 0, 0)
            batch = self._data(varying), np.arange(len(theta)), np.array(theta, order="C")
            _run_steps(*tables, 0.0, 0, *batch, found, *none.arrays[1:])
            return found.reshape(len(theta), self.steps, *values.shape)

        return run

    @cached_property
    def _with_slopes(self) -> tuple[Any, ...]:
        return self._tables(self._predicted, np.hstack(self._rows), [*self._positions.values(), *self._states])

    def _inputs(self, known: dict[bytes, int], table: Any, is_constant: Any, constants: Floats) -> Array:
        """One input for each distinct column that is not a constant."""
        nodes, columns = [], np.ascontiguousarray(table.reshape(self.steps, -1).T)
        for column, constant, value in zip(columns, is_constant.flat, np.ravel(constants).tolist(), strict=True):
            if not constant and (key := column.tobytes()) not in known:
                known[key] = self.tape.new()
            nodes.append(self.tape.constant(value) if constant else known[key])
        return Traced.shaped(self.tape, nodes, table.shape[1:])

    def _data(self, varying: Floats | None) -> Floats:
        return np.array(varying, order="C") if self._varying else np.empty((1, self.steps, 0))

    def _tables(self, predicted: list[int], rows: Ints, by: list[int]) -> tuple[Any, ...]:
        """The first arguments of `run_steps`."""
        outputs, states = [*self._first, *predicted, *self._next], len(self._states)
        slopes: list[Slopes] = self.tape.slopes(outputs, by) if by else [{} for _ in outputs]
        slopes = [{key: node for key, node in found.items() if node != ZERO} for found in slopes]
        needed = [[node, *found.values()] for node, found in zip(outputs, slopes, strict=True)]
        theta_at, given = (
            np.frombuffer(b"".join(known), kind).reshape(len(known), self.steps).T.copy()
            for known, kind in ((self._positions, np.int64), (self._given, np.float64))
        )
        positions = list(self._positions.values())
        program = Program(
            self.tape,
            [*positions, *self._given.values(), *self._varying, *self._states],
            [node for node, same in zip(positions, (theta_at == theta_at[0]).all(axis=0), strict=True) if same],
            [node for nodes in needed[:states] for node in nodes],
            [node for nodes in needed[states:] for node in nodes],
        )
        register, ends = program.register, np.cumsum([0, *map(len, slopes)])
        terms = np.array([term for found in slopes for term in found.items()], np.int64).reshape(-1, 2)
        return (
            *(program.lines, program.opening, program.constants, program.room),
            np.column_stack([register[outputs], ends[:-1], ends[1:]]),
            register[terms],
            *(theta_at, given, np.ascontiguousarray(rows)),
        )


class System:
    """Recursions that between them predict every row of one problem."""

    def __init__(self, parameters: int, *parts: Recursion) -> None:
        self.parts = [part for part in parts if part.steps]
        self._begins = [0]
        rows = max((int(part._with_slopes[-1].max(initial=0)) for part in self.parts), default=0) + 1
        no_room, theta = Jacobian.empty(1, rows, 0), np.zeros((1, parameters))
        for part in self.parts:
            batch = np.ones((1, part.steps, len(part._varying))), np.arange(1), theta, *no_room.arrays
            self._begins.append(_run_steps(*part._with_slopes, 0.0, self._begins[-1], *batch))
        self.entries = max(self._begins.pop(), 1)  # the most derivatives that one replicate can have

    def linearize(self, varying: Floats | None = None) -> Linearize:
        data = [part._data(varying) for part in self.parts]

        def run(replicates: slice, active: Ints, theta: Floats, out: Jacobian) -> None:
            for part, begin, values in zip(self.parts, self._begins, data, strict=True):
                values = values[replicates] if len(values) > 1 else values
                _run_steps(*part._with_slopes, NEGLIGIBLE, begin, values, active, theta, *out.arrays)

        return run


def differences(rows: Ints, earlier: Ints, later: Ints) -> Recursion:
    """Rows that are θ at `later` less θ at `earlier`, as the steps of a random walk are."""
    pairs = Recursion(rows.size)
    if rows.size:
        pairs.predict(rows, pairs.theta(later) - pairs.theta(earlier))
    return pairs
