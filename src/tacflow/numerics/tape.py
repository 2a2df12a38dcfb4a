"""A record of arithmetic on single numbers, and its derivatives.

A node is its place in the list. An operation that is on the tape already is not recorded again.
"""

from collections.abc import Collection, Iterable, Sequence

from tacflow.numerics.tape_kernels import (
    ADD,
    BEGIN,
    CHOOSE,
    COPY,
    DIVIDE,
    EXP,
    EXPM1,
    HOLD,
    LESS,
    LOG,
    MULTIPLY,
    REPEAT,
    SUBTRACT,
)

LEAF = -1  # a constant or an input
ZERO, ONE = 0, 1
Slopes = dict[int, int]  # for each input on which a node depends, the node of its derivative


class Tape:
    def __init__(self) -> None:
        self.nodes: list[tuple[int, int, int, int]] = []  # an operation and its operands
        self.recorded: dict[tuple[int, int, int, int], int] = {}
        self.constants: dict[float, int] = {}
        self.zero_at: dict[int, int] = {}  # for the result of a loop, the node that is zero there
        self.constant(0.0)
        self.constant(1.0)

    def new(self, operation: int = LEAF, a: int = ZERO, b: int = ZERO, c: int = ZERO) -> int:
        self.nodes.append((operation, a, b, c))
        return len(self.nodes) - 1

    def constant(self, value: float) -> int:
        if value not in self.constants:
            self.constants[value] = self.new()
        return self.constants[value]

    def record(self, operation: int, a: int, b: int = ZERO, c: int = ZERO) -> int:
        key = operation, a, b, c
        node = self.recorded.setdefault(key, len(self.nodes))
        if node == len(self.nodes):
            self.nodes.append(key)
        return node

    def add(self, a: int, b: int) -> int:
        return b if a == ZERO else a if b == ZERO else self.record(ADD, a, b)

    def subtract(self, a: int, b: int) -> int:
        return a if b == ZERO else ZERO if a == b == ONE else self.record(SUBTRACT, a, b)

    def multiply(self, a: int, b: int) -> int:
        if a > b:
            a, b = b, a
        if a <= ONE:
            return b if a == ONE else ZERO
        operation, top, bottom, _ = self.nodes[b]
        return top if operation == DIVIDE and bottom == a else self.record(MULTIPLY, a, b)

    def divide(self, a: int, b: int) -> int:
        return a if a == ZERO or b == ONE else self.record(DIVIDE, a, b)

    def exp(self, a: int) -> int:
        return ONE if a == ZERO else self.record(EXP, a)

    def expm1(self, a: int) -> int:
        return ZERO if a == ZERO else self.record(EXPM1, a)

    def log(self, a: int) -> int:
        operation, operand, _, _ = self.nodes[a]
        return ZERO if a == ONE else operand if operation == EXP else self.record(LOG, a)

    def less(self, a: int, b: int) -> int:
        return self.record(LESS, a, b)

    def where(self, condition: int, a: int, b: int) -> int:
        return a if condition == ONE or a == b else b if condition == ZERO else self.record(CHOOSE, a, b, condition)

    def slopes(self, outputs: Sequence[int], by: Collection[int]) -> list[Slopes]:
        """The derivatives of each output by those of the nodes `by` on which it depends. They join the tape."""
        found: dict[int, Slopes] = {node: {node: ONE} for node in by}
        for node in self.needed(outputs, {*by, *self.zero_at}):
            if node not in found:
                found[node] = self._slopes_of(node, found, by)
        return [found[node] for node in outputs]

    def needed(self, outputs: Iterable[int], stops: Collection[int] = ()) -> list[int]:
        """In order, the outputs and all that they rest on, but not what lies behind `stops`."""
        needed = set(outputs)
        for node in range(max(needed, default=0), 0, -1):
            if node in needed and node not in stops:
                needed.update(self.nodes[node][1:])
        return sorted(needed)

    def _slopes_of(self, node: int, found: dict[int, Slopes], by: Collection[int]) -> Slopes:
        operation, a, b, c = self.nodes[node]
        if operation == REPEAT:  # the implicit function theorem
            (partial,) = self.slopes([self.zero_at[node]], {*by, node})
            factor = self.divide(self.constant(-1.0), partial.pop(node))
            return self._scaled(factor, partial)
        if operation in (LEAF, LESS, HOLD, BEGIN) or not (found[a] or found[b]):
            return {}
        of_a, of_b = found[a], found[b]
        if operation == CHOOSE:
            return {key: self.where(c, of_a.get(key, ZERO), of_b.get(key, ZERO)) for key in of_a | of_b}
        if operation == MULTIPLY:
            return self._sum(self._scaled(b, of_a), self._scaled(a, of_b))
        if operation in (ADD, COPY):
            return self._sum(of_a, of_b)
        if operation == SUBTRACT:
            return self._difference(of_a, of_b)
        if operation == DIVIDE:
            return self._scaled(self.divide(ONE, b), self._difference(of_a, self._scaled(node, of_b)))
        if operation == LOG:
            return self._scaled(self.divide(ONE, a), of_a)
        return self._scaled(node if operation == EXP else self.add(node, ONE), of_a)

    def _scaled(self, factor: int, slopes: Slopes) -> Slopes:
        return {key: self.multiply(factor, slope) for key, slope in slopes.items()}

    def _sum(self, first: Slopes, second: Slopes) -> Slopes:
        return first | {key: self.add(first.get(key, ZERO), slope) for key, slope in second.items()}

    def _difference(self, first: Slopes, second: Slopes) -> Slopes:
        return first | {key: self.subtract(first.get(key, ZERO), slope) for key, slope in second.items()}
