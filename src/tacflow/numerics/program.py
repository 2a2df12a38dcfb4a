"""Translates the part of a tape that some outputs need into a program for `tape_kernels`."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from itertools import chain

import numpy as np

from tacflow.numerics.arrays import Floats, aligned
from tacflow.numerics.lane_kernels import WIDTH
from tacflow.numerics.tape import LEAF, ONE, Tape
from tacflow.numerics.tape_kernels import ADD, BEGIN, COPY, LESS_PRODUCT, MULTIPLY, PLUS_PRODUCT, REPEAT, SUBTRACT

Line = tuple[int, int, int, int, int]  # an operation, its result and its operands


class Program:
    """Its `opening` lines are played once. They give the nodes `first`, and whatever the nodes `later` need that rests
    only on constants and `steady` inputs. The registers hold the constants, the inputs, and then the results."""

    def __init__(
        self, tape: Tape, inputs: Sequence[int], steady: Collection[int], first: list[int], later: list[int]
    ) -> None:
        needed = tape.needed(first + later)
        operations = _fused(tape, needed, first + later)
        changing = set(inputs) - set(steady)
        for node, (operation, a, b, c) in operations.items():
            if a in changing or b in changing or c in changing or operation == BEGIN:
                changing.add(node)
        at_first = set(tape.needed(first))
        opening = _lines({node: line for node, line in operations.items() if node in at_first or node not in changing})
        repeated = _lines({node: line for node, line in operations.items() if node in changing})
        self.constants = np.array(list(tape.constants))
        self.opening = len(opening)
        self.register = np.zeros(len(tape.nodes), np.int64)  # by node
        order = [*tape.constants.values(), *inputs, *operations]
        self.room = len(order)
        self.register[order] = np.arange(len(order))
        lines = np.array(opening + repeated, np.int64).reshape(-1, 5)
        lines[:, 1:] = self.register[lines[:, 1:]]
        self.lines = lines.astype(np.uint32)

    def reuse_registers(self, outputs: list[int]) -> None:
        """Each result takes a register that is no longer needed, so that long registers stay in the fastest cache."""
        lines = self.lines[self.opening :].tolist()
        made = {line[1]: at for at, line in reversed(list(enumerate(lines)))}
        last_use: dict[int, int] = {}
        loop = range(0)
        for at, (operation, *registers) in reversed(list(enumerate(lines))):
            if operation == REPEAT:
                loop = range(made[registers[0]], at + 1)
            for register in registers:
                last_use.setdefault(register, loop[-1] if at in loop and made.get(register, 0) < loop[0] else at)
        ending = defaultdict(list)
        for register in sorted(made.keys() - set(self.register[outputs].tolist())):
            ending[last_use[register]].append(register)
        new = np.arange(self.room)
        free: list[int] = []
        for at, line in enumerate(lines):
            if made[line[1]] == at and free:
                new[line[1]] = free.pop()
            free += [new[register] for register in ending[at]]
        self.lines[:, 1:] = new[self.lines[:, 1:]]
        self.register = new[self.register]

    def registers(self, blocks: int) -> Floats:
        registers = aligned(self.room, WIDTH * blocks)
        registers[: self.constants.size] = self.constants[:, None]
        return registers.ravel()


def _fused(tape: Tape, needed: list[int], outputs: list[int]) -> dict[int, tuple[int, int, int, int]]:
    """A product that only one sum uses becomes a part of it."""
    operations = {node: tape.nodes[node] for node in needed if tape.nodes[node][0] != LEAF}
    uses = Counter(chain(outputs, *(line[1:] for line in operations.values())))
    for node, (operation, a, b, _) in list(operations.items()):
        if operation == ADD and tape.nodes[a][0] == MULTIPLY and uses[a] == 1:
            operations[node] = PLUS_PRODUCT, *operations.pop(a)[1:3], b
        elif operation in (ADD, SUBTRACT) and tape.nodes[b][0] == MULTIPLY and uses[b] == 1:
            operations[node] = PLUS_PRODUCT if operation == ADD else LESS_PRODUCT, *operations.pop(b)[1:3], a
    return operations


def _lines(operations: dict[int, tuple[int, int, int, int]]) -> list[Line]:
    """What rests on the unknown of a loop waits for the loop's end, so that nothing else is repeated with it."""
    lines: list[Line] = []
    loop: dict[int, Line] = {}
    for node, (operation, a, b, c) in operations.items():
        if operation == REPEAT:  # until its result is known, the node marks the lanes that go on
            lines += [(COPY, node, ONE, 0, 0), *loop.values(), (REPEAT, b, a, node, c), (COPY, node, b, 0, 0)]
            loop = {}
        elif operation == BEGIN or (loop and (a in loop or b in loop or c in loop)):
            loop[node] = operation, node, a, b, c
        else:
            lines.append((operation, node, a, b, c))
    return lines
