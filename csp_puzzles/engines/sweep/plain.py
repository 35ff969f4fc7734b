"""The sweep in plain Python: for small jobs, which must start at once, and to test the kernel."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from csp_puzzles.engines.sweep.plan import Array
from csp_puzzles.engines.sweep.program import Program
from csp_puzzles.weights.circuit import ONE, UNIT, ZERO, Circuit


class Final(NamedTuple):
    """The last layer: packed states, and for each a count or a node of the circuit."""

    keys: Array
    values: list[int]
    circuit: Circuit | None = None


def sweep(
    program: Program, circuit: bool, check: Callable[[], None], most_work: float = float("inf")
) -> Final | None:
    """None if it would visit more than `most_work` states."""
    gates = Circuit.first_gates()
    moves = program.moves.tolist()
    layer = {0: ONE if circuit else 1}
    for first, last, word, shift, bits, *_ in program.steps.tolist():
        if first == last:
            continue
        check()
        most_work -= len(layer)
        if most_work < 0:
            return None
        shift += 64 * word
        mask = (1 << bits) - 1 << shift | (1 << program.carry_bits) - 1
        table: dict[int, list[tuple[int, int]]] = {}
        for slot_in, carry_in, slot_out, carry_out, label in moves[first:last]:
            before = slot_in << shift | carry_in
            table.setdefault(before, []).append((before ^ (slot_out << shift | carry_out), label))
        following: dict[int, int] = {}
        earlier, moves_from = following.get, table.get
        for state, value in layer.items():
            for change, label in moves_from(state & mask, ()):
                key = state ^ change
                rest = earlier(key, ZERO)
                if circuit and (rest or label != UNIT):
                    following[key] = len(gates)
                    gates.append((rest, value, label))
                else:
                    following[key] = rest + value
        layer = following
    packed = b"".join(state.to_bytes(8 * program.words, "little") for state in layer)
    keys = np.frombuffer(packed, "<i8").reshape(-1, program.words)
    if not circuit:
        return Final(keys, list(layer.values()))
    live, roots = Circuit(gates).cone(list(layer.values()))
    return Final(keys, roots, live)
