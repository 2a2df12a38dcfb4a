"""Plays a tape of arithmetic for eight replicates at once. The same two kernels serve every model.

A row of a program is an operation, the register of its result, and those of its operands. A register is one or more
blocks of lanes. No lane's result depends on the others.
"""

import math

import numpy as np

from tacflow.numerics.compiled import F1, F2, F3, I1, I2, U1, U2, U3, Tables, kernel, leaf
from tacflow.numerics.lane_kernels import (
    WIDTH,
    Lanes,
    any_of,
    exponent_of,
    item,
    load,
    load_from,
    repeated,
    store,
    two_to_the,
    where_less,
    zeros,
)

MULTIPLY, PLUS_PRODUCT, LESS_PRODUCT, ADD, SUBTRACT, DIVIDE, EXP, EXPM1, LOG = range(9)
LESS, CHOOSE, COPY, HOLD, BEGIN, REPEAT = range(9, 15)
BLOCKS = 8  # in each register of a formula
MOST_ROUNDS = 60
LN2_HIGH, LN2_LOW = 0.693147180369123816490, 1.90821492927058770002e-10  # the first has an exact product with 2¹¹
ROUNDING = 1.5 * 2.0**52  # a sum with this has no fraction


@leaf
def _exponential(x: Lanes) -> tuple[Lanes, Lanes]:
    """2ᵏ and eʳ − 1, where x = k·ln 2 + r. Beyond ±708, x is taken to be that."""
    x = where_less(x, -708.0, -708.0, where_less(708.0, x, 708.0, x))
    k = (x * (1 / math.log(2)) + ROUNDING) - ROUNDING
    r = (x - k * LN2_HIGH) - k * LN2_LOW
    square = r * r
    even = (((square * (1 / 479001600) + 1 / 3628800) * square + 1 / 40320) * square + 1 / 720) * square + 1 / 24
    odd = (((square * (1 / 6227020800) + 1 / 39916800) * square + 1 / 362880) * square + 1 / 5040) * square + 1 / 120
    return two_to_the(k), ((odd * square + 1 / 6) * r + (even * square + 0.5)) * square + r


@leaf
def _log(x: Lanes) -> Lanes:
    """k·ln 2 + 2·artanh((m − 1)/(m + 1)), where x = m·2ᵏ and m is near 1."""
    k = exponent_of(x * math.sqrt(2))
    m = x * two_to_the(zeros() - k)
    s = (m - 1.0) / (m + 1.0)
    square = s * s
    series = (((square * (2 / 19) + 2 / 17) * square + 2 / 15) * square + 2 / 13) * square + 2 / 11
    series = ((((series * square + 2 / 9) * square + 2 / 7) * square + 2 / 5) * square + 2 / 3) * square + 2.0
    return where_less(0.0, x, k * LN2_HIGH + (series * s + k * LN2_LOW), where_less(x, 0.0, math.nan, x - math.inf))


@leaf
def _play(program: U2, line: int, end: int, registers: F1, stride: int, blocks: int) -> None:
    """Each register has room for `stride` blocks, of which so many are in use."""
    loop = rounds = 0
    while line < end:
        operation = item(program, 5 * line)
        result, a = stride * item(program, 5 * line + 1), stride * item(program, 5 * line + 2)
        b, c = stride * item(program, 5 * line + 3), stride * item(program, 5 * line + 4)
        line += 1
        if operation == MULTIPLY:
            for k in range(blocks):
                store(registers, result + k, load(registers, a + k) * load(registers, b + k))
        elif operation == PLUS_PRODUCT:
            for k in range(blocks):
                store(registers, result + k, load(registers, c + k) + load(registers, a + k) * load(registers, b + k))
        elif operation == LESS_PRODUCT:
            for k in range(blocks):
                store(registers, result + k, load(registers, c + k) - load(registers, a + k) * load(registers, b + k))
        elif operation == ADD:
            for k in range(blocks):
                store(registers, result + k, load(registers, a + k) + load(registers, b + k))
        elif operation == SUBTRACT:
            for k in range(blocks):
                store(registers, result + k, load(registers, a + k) - load(registers, b + k))
        elif operation == DIVIDE:
            for k in range(blocks):
                store(registers, result + k, load(registers, a + k) / load(registers, b + k))
        elif operation <= EXPM1:
            for k in range(blocks):
                power, rest = _exponential(load(registers, a + k))
                store(registers, result + k, power * rest + (power - (operation == EXPM1) * 1.0))
        elif operation == LOG:
            for k in range(blocks):
                store(registers, result + k, _log(load(registers, a + k)))
        elif operation == REPEAT:  # a is the new value, b marks the lanes that have not settled, and c is the tolerance
            unsettled = zeros()
            for k in range(blocks):
                old, going = load(registers, result + k), load(registers, b + k)
                new = where_less(0.0, going, load(registers, a + k), old)
                least = new * load(registers, c + k)
                going = where_less(least * least, (new - old) * (new - old), going, 0.0)
                store(registers, result + k, new)
                store(registers, b + k, going)
                unsettled = unsettled + going
            rounds += 1
            line = loop if any_of(unsettled) and rounds < MOST_ROUNDS else line
        else:
            for k in range(blocks):
                value = load(registers, a + k)
                if operation == LESS:
                    value = where_less(value, load(registers, b + k), 1.0, 0.0)
                elif operation == CHOOSE:
                    value = where_less(0.0, load(registers, c + k), value, load(registers, b + k))
                store(registers, result + k, value)
            if operation == BEGIN:
                loop, rounds = line, 0


@kernel
def run_formula(program: U2, opening: int, registers: F1, inputs: Tables, used: I2, outputs: I1, out: F2) -> None:
    """`out` and each flat input are by (value, replicate). A row of `used` is a register, its input and its value."""
    count = out.shape[1]
    for first in range(0, count, WIDTH * BLOCKS):
        whole, rest = divmod(min(WIDTH * BLOCKS, count - first), WIDTH)
        for k in range(len(used)):
            table, register, at = inputs[used[k, 1]], BLOCKS * used[k, 0], used[k, 2] * count + first
            for block in range(whole):
                store(registers, register + block, load_from(table, at + WIDTH * block))
            for lane in range(WIDTH * whole, WIDTH * whole + rest):
                registers[WIDTH * register + lane] = item(table, at + lane)
        _play(program, opening if first else 0, len(program), registers, BLOCKS, whole + (rest > 0))
        for k in range(outputs.size):
            for lane in range(WIDTH * whole + rest):
                out[k, np.uint64(first + lane)] = item(registers, WIDTH * BLOCKS * item(outputs, k) + lane)


@leaf
def _entry(last_seen: I1, number: int, columns: U1, count: int, column: int, sums: F1, blocks: int) -> int:
    """Make sure that the `count` ordered columns of output `number` have this one, and return their new count."""
    if item(last_seen, column) == number:
        return count
    for k in range(blocks):
        store(sums, blocks * column + k, zeros())
    last_seen[np.uint64(column)], place = number, count
    while place and item(columns, place - 1) > column:
        columns[np.uint64(place)] = item(columns, place - 1)
        place -= 1
    columns[np.uint64(place)] = column
    return count + 1


@kernel
def run_steps(
    program: U2, opening: int, constants: F1, room: int, outputs: I2, terms: I2,
    theta_at: I2, given: F2, rows: I2, negligible: float, begin: int,
    varying: F3, active: I1, theta: F2, fitted: F2, span: U3, column: U2, slope: F2,
) -> int:  # fmt: skip
    """Fill the Jacobian from entry `begin` on, as far as it has room, and return the entry after the last.

    Of the `room` registers, those after the constants hold θ at `theta_at`, then `given`, `varying` and the states. The
    outputs are the first states, the rows and the next states: each has its register, and the range of its `terms`. A
    term is an input, and the register of the derivative by it. A state's derivatives by θ are carried along with it.
    """
    steps, size, states = len(rows), theta.shape[1], (len(outputs) - rows.shape[1]) // 2
    first_given = constants.size + theta_at.shape[1]
    first_varying = first_given + given.shape[1]
    first_state = first_varying + varying.shape[2]
    # The mask shows the compiler that loops over blocks are too short to gain from unrolling.
    blocks = (min((active.size - 1) // WIDTH, 3) & 3) + 1
    lanes = WIDTH * blocks
    memory = np.empty(WIDTH + lanes * (room + 2 * size + 1 + states + 2 * states * size))
    registers = memory[-np.int64(memory.ctypes.data) // 8 % WIDTH :]  # from a line of the processor's cache
    thetas = registers[lanes * room :]  # after a zero, for position −1
    sums = thetas[lanes * (size + 1) :]  # one output's derivatives
    values = sums[lanes * size :]  # of the next states
    carried = values[lanes * states :]  # their derivatives in one half, and the present states' in the other
    columns, carried_column = np.empty(size, np.uint32), np.empty(2 * states * size, np.uint32)
    last_seen, slots, ends = np.full(size, -1), np.empty(lanes, np.int64), np.empty(4 * states, np.int64)
    for k in range(blocks):
        store(thetas, k, zeros())
        for j in range(constants.size):
            store(registers, blocks * j + k, repeated(item(constants, j)))
    used, number = begin, 0
    for first in range(0, active.size, lanes):
        width, used = min(lanes, active.size - first), begin
        for lane in range(lanes):
            slots[lane] = active[first + min(lane, width - 1)]
            for j in range(size):
                thetas[np.uint64(lanes * (j + 1) + lane)] = item(theta, slots[lane] * size + j)
        for step in range(-1, steps):
            t, half = max(step, 0), step & 1
            for k in range(blocks):
                for j in range(theta_at.shape[1]):
                    at = item(theta_at, t * theta_at.shape[1] + j) + 1
                    store(registers, blocks * (constants.size + j) + k, load(thetas, blocks * at + k))
                for j in range(given.shape[1]):
                    store(registers, blocks * (first_given + j) + k, repeated(item(given, t * given.shape[1] + j)))
                for j in range(varying.shape[2]):
                    store(registers, blocks * (first_varying + j) + k, repeated(varying[0, t, j]))
                for j in range(states):
                    store(registers, blocks * (first_state + j) + k, load(values, blocks * j + k))
            for lane in range(lanes if len(varying) > 1 else 0):
                for j in range(varying.shape[2]):
                    registers[np.uint64(lanes * (first_varying + j) + lane)] = varying[np.uint64(slots[lane]), t, j]
            _play(program, 0 if step < 0 else opening, opening if step < 0 else len(program), registers, blocks, blocks)

            kept, state = half * states * size, 0
            for output in range(0 if step < 0 else states, states if step < 0 else len(outputs)):
                is_row = states <= output < len(outputs) - states
                row = item(rows, t * rows.shape[1] + output - states) if is_row else 0
                if row < 0:
                    continue
                count, number, register = 0, number + 1, blocks * item(outputs, 3 * output)
                for term in range(item(outputs, 3 * output + 1), item(outputs, 3 * output + 2)):  # the chain rule
                    source, local = item(terms, 2 * term), blocks * item(terms, 2 * term + 1)
                    if source >= first_state:
                        at = 2 * ((1 - half) * states + source - first_state)
                        for e in range(item(ends, at), item(ends, at + 1)):
                            j = item(carried_column, e)
                            count = _entry(last_seen, number, columns, count, j, sums, blocks)
                            for k in range(blocks):
                                through = load(registers, local + k) * load(carried, blocks * e + k)
                                store(sums, blocks * j + k, load(sums, blocks * j + k) + through)
                        continue
                    j = item(theta_at, t * theta_at.shape[1] + source - constants.size)
                    if j >= 0:
                        count = _entry(last_seen, number, columns, count, j, sums, blocks)
                        for k in range(blocks):
                            store(sums, blocks * j + k, load(sums, blocks * j + k) + load(registers, local + k))
                if is_row:
                    has_room = len(span) > 0 and used + count <= slope.shape[1]
                    for lane in range(width):
                        slot = np.uint64(item(slots, lane))
                        fitted[slot, np.uint64(row)] = item(registers, WIDTH * register + lane)
                        if has_room:
                            span[slot, np.uint64(row), 0], span[slot, np.uint64(row), 1] = used, used + count
                    for e in range(count if has_room else 0):
                        j = item(columns, e)
                        for lane in range(width):
                            slot = np.uint64(item(slots, lane))
                            column[slot, np.uint64(used + e)] = j
                            slope[slot, np.uint64(used + e)] = item(sums, lanes * j + lane)
                    used += count
                    continue
                at = 2 * (half * states + state)
                ends[at] = kept
                for k in range(blocks):
                    store(values, blocks * state + k, load(registers, register + k))
                for e in range(count):
                    j, matters = item(columns, e), negligible == 0
                    for k in range(blocks):
                        least, value = load(registers, register + k) * negligible, load(sums, blocks * j + k)
                        value = where_less(value * value, least * least, 0.0, value)
                        store(carried, blocks * kept + k, value)
                        matters |= any_of(value)
                    carried_column[np.uint64(kept)] = j
                    kept += matters
                ends[at + 1], state = kept, state + 1
    return used
