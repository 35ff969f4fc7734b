"""The loops of belief propagation. `beliefs.py` says what the messages are."""

import numpy as np

from csp_puzzles.engines.sweep.conditions.fields import CLASSES, COLUMNS, TABLE, ConditionArrays
from csp_puzzles.runtime.arrays import Array, Flags, Floats, Narrow
from csp_puzzles.runtime.native.jit import as_float, as_word, compiled, inlined

# Of a message's largest entry. Only the tables may rule a label out, and three such still multiply
# without underflow.
FLOOR = 1e-80

# Columns of `stages`, which has a row for each operation of the conditions. After its cell come two
# other operations, or -1, and then its places in the arrays of states and of classes.
CELL, BEFORE, CHILD, STATES, STATES_END, CLASSES_AT = range(6)


# A float's bits are nearly its logarithm to the base 2, and a parabola mends the rest. These are
# within 1%, which is enough for a guess, and several times quicker than the exact functions.
@inlined
def rough_exp2(power: float) -> float:
    part = power - np.floor(power)
    return as_float(int((power + 1023 - 0.343 * part * (1 - part)) * 2.0**52))


@inlined
def _rough_log2(value: float) -> float:
    power = as_word(value) * 2.0**-52
    part: float = power - np.floor(power)
    return power - 1023 + 0.343 * part * (1 - part)


@inlined
def _normalize(values: Floats, start: int, end: int) -> None:
    largest = 1e-300
    for i in range(np.uint64(start), np.uint64(end)):
        largest = max(largest, values[i])
    for i in range(np.uint64(start), np.uint64(end)):
        values[i] = max(values[i] * (1 / largest), FLOOR)


@compiled
def send(
    cells: Array,
    board: tuple[Array, Narrow, Array, Array, Flags],
    weights: Floats,
    outward: int,
    entropy: Floats,
    sent: Floats,
    onward: Floats,
    against: Floats,
) -> None:
    """Each cell in turn sends messages across its side `outward` and the next one.

    `sent` gets them as they are, and `onward` as the next cell is to hear them. `against` is what
    the cells hear from the other direction.
    """
    starts, places, edges, spans, is_inner = board
    inward = 2 - outward
    for cell in cells:
        for side in range(outward, outward + 2):
            for i in range(spans[edges[cell, side]], spans[edges[cell, side] + 1]):
                sent[i] = 0
        for pair in range(np.uint64(starts[cell]), np.uint64(starts[cell + 1])):
            # Unsigned, which spares the test for negative indices.
            a, b = np.uint32(places[pair, inward]), np.uint32(places[pair, inward + 1])
            c, d = np.uint32(places[pair, outward]), np.uint32(places[pair, outward + 1])
            arriving = weights[pair] * onward[a] * onward[b]
            sent[c] += arriving * against[d]
            sent[d] += arriving * against[c]
        for side in range(outward, outward + 2):
            edge = edges[cell, side]
            start, end = spans[edge], spans[edge + 1]
            if not is_inner[edge] or end == start + 1:
                for i in range(start, end):
                    sent[i] = 1
                continue
            _normalize(sent, start, end)
            labels, total = range(np.uint64(start), np.uint64(end)), 0.0
            for i in labels:
                total += sent[i] * against[i]
            for i in labels:
                belief = sent[i] * against[i] * (1 / total)
                onward[i] = sent[i] * rough_exp2(-entropy[i] * _rough_log2(belief))
            _normalize(onward, start, end)


@inlined
def _states_of(stages: Array, operation: int) -> tuple[int, int]:
    """The first place is for the state in which each automaton starts."""
    return (stages[operation, STATES], stages[operation, STATES_END]) if operation >= 0 else (0, 1)


@compiled
def hear_conditions(
    starts: Array,
    rules: Array,
    beliefs: Floats,
    conditions: ConditionArrays,
    stages: Array,
    to_cells: Floats,
    ahead: Floats,
    weights: Floats,
) -> None:
    """Runs each automaton on the cells' beliefs, forward and back, and multiplies in its messages.

    `ahead` gets, for each state of each stage, its chance of being accepted in the end.
    """
    operations, tables, classes = conditions[:3]
    behind, heard = np.zeros(len(ahead)), np.zeros(len(to_cells))
    behind[0], ahead[:] = 1, 1
    for o in range(len(stages)):
        cell, before, child, states, end, at = stages[o]
        first, last = _states_of(stages, before)
        columns, table = operations[o, COLUMNS], operations[o, TABLE]
        if child >= 0:
            for column in range(columns):
                heard[at + column] = behind[stages[child, STATES] + column]
        else:
            for pair in range(starts[cell], starts[cell + 1]):
                column = at + classes[operations[o, CLASSES] + rules[pair]]
                heard[column] += beliefs[pair] / to_cells[column]
        _normalize(heard, at, at + columns)
        for state in range(last - first):
            for column in range(columns):
                after = tables[table + state * columns + column]
                if after >= 0:
                    behind[states + after] += behind[first + state] * heard[at + column]
        _normalize(behind, states, end)
    for o in range(len(stages) - 1, -1, -1):
        cell, before, child, states, end, at = stages[o]
        first, last = _states_of(stages, before)
        columns, table = operations[o, COLUMNS], operations[o, TABLE]
        _normalize(ahead, states, end)
        message = np.zeros(columns)
        for state in range(last - first):
            total = 0.0
            for column in range(columns):
                after = tables[table + state * columns + column]
                if after >= 0:
                    total += heard[at + column] * ahead[states + after]
                    message[column] += behind[first + state] * ahead[states + after]
            ahead[first + state] = total
        _normalize(message, 0, columns)
        if child >= 0:
            for column in range(columns):
                ahead[stages[child, STATES] + column] *= message[column]
            continue
        # All the cells hear at once, so each takes a small step, or together they would overshoot.
        for column in range(columns):
            change = min(max(message[column] / to_cells[at + column], 0.1), 10)
            to_cells[at + column] *= change**0.3
        _normalize(to_cells, at, at + columns)
        for pair in range(starts[cell], starts[cell + 1]):
            weights[pair] *= to_cells[at + classes[operations[o, CLASSES] + rules[pair]]]


@compiled
def beliefs_of(
    starts: Array, places: Narrow, weights: Floats, forward: Floats, backward: Floats
) -> Floats:
    """For each (cell, rule), the chance that the cell has that rule."""
    found = np.empty(len(weights))
    for cell in range(len(starts) - 1):
        pairs, total = range(np.uint64(starts[cell]), np.uint64(starts[cell + 1])), 1e-300
        for pair in pairs:
            entering = forward[np.uint32(places[pair, 0])] * forward[np.uint32(places[pair, 1])]
            leaving = backward[np.uint32(places[pair, 2])] * backward[np.uint32(places[pair, 3])]
            found[pair] = weights[pair] * entering * leaving
            total += found[pair]
        for pair in pairs:
            found[pair] *= 1 / total
    return found
