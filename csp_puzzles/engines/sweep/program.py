"""A plan with its frontier packed into machine words, ready for either implementation."""

import hashlib
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from csp_puzzles.engines.sweep import plain
from csp_puzzles.engines.sweep.plan import (
    CARRY_IN,
    CARRY_OUT,
    SLOT_IN,
    SLOT_OUT,
    STEP,
    Array,
    Plan,
)
from csp_puzzles.weights.circuit import ONE, Circuit, Recorder
from csp_puzzles.weights.semiring import NUMBERS, UNIT

KEY_BITS = 63  # a negative word is never a key

# Columns of `Program.steps`, and the one that `Program.moves` adds to a plan's first four.
FIRST, LAST, WORD, SHIFT, BITS, SIZE, FAN_OUT, FAN_IN = range(8)
WEIGHT = 4


class Final(NamedTuple):
    """The last layer: packed states, and for each a count or a node of the circuit."""

    keys: Array
    values: list[int]
    circuit: Any = None


@dataclass(frozen=True)
class Program:
    """Each edge numbers only the labels that it can have; the carry is the lowest field."""

    steps: Array
    moves: Array
    carry_bits: int
    words: int
    fields: Array  # word, shift and bits of each slot
    exits: Array  # `exits[slot, code]` is the label that a final state holds there
    carries: Array  # likewise for the final carry

    def reversed(self) -> "Program":
        """From the last cell to the first. Only for a plan that ends in all zeros."""
        moves = self.moves[:, [SLOT_OUT, CARRY_OUT, SLOT_IN, CARRY_IN, WEIGHT]]
        steps = self.steps[::-1, [*range(FAN_OUT), FAN_IN, FAN_OUT]]
        return replace(self, steps=np.ascontiguousarray(steps), moves=np.ascontiguousarray(moves))

    @cached_property
    def fingerprint(self) -> str:
        """The same however the tables were cut, which changes only the order of a step's moves."""
        steps = [
            (rest, sorted(self.moves[first:last].tolist()))
            for first, last, *rest in self.steps.tolist()
        ]
        return hashlib.sha256(json.dumps([self.carry_bits, self.words, steps]).encode()).hexdigest()

    def plain_steps(self) -> Iterator[plain.Step]:
        """For the plain sweep, whose state is all the words as one integer."""
        moves = self.moves.tolist()
        for first, last, word, shift, bits, *_ in self.steps.tolist():
            shift += 64 * word
            table: dict[int, list[plain.Move]] = {}
            for slot_in, carry_in, slot_out, carry_out, weight in moves[first:last]:
                before = slot_in << shift | carry_in
                table.setdefault(before, []).append(
                    (before ^ (slot_out << shift | carry_out), weight)
                )
            if table:
                yield (1 << bits) - 1 << shift | (1 << self.carry_bits) - 1, table.get

    def run_plainly(
        self, circuit: bool, most_states: float, check: Callable[[int], None]
    ) -> Final | None:
        """Counts the paths, or records them as a circuit. None if that takes too many states."""
        recorder = Recorder()
        gate = recorder.gate if circuit else NUMBERS.gate()
        last = plain.sweep(self.plain_steps(), ONE, gate, plain.within(most_states, check))
        if last is None:
            return None
        packed = b"".join(state.to_bytes(8 * self.words, "little") for state in last)
        keys, values = np.frombuffer(packed, "<i8").reshape(-1, self.words), list(last.values())
        if not circuit:
            return Final(keys, values)
        live, roots = Circuit(recorder.gates).cone(values)
        return Final(keys, roots, live)

    def bottom(self, key: list[int]) -> list[int]:
        """The labels in a final state of a sweep by rows, from left to right."""
        fields = zip(self.exits.tolist(), self.fields.tolist(), strict=True)
        return [labels[key[w] >> shift & (1 << bits) - 1] for labels, (w, shift, bits) in fields][
            ::-1
        ]

    def final_carries(self, keys: Array) -> Array:
        return np.asarray(self.carries[keys[:, 0] & (1 << self.carry_bits) - 1])


def pack(plan: Plan, weights: Array | None = None) -> Program:
    """`weights` gives each move an index into the caller's weights; without it, all weigh 1."""
    count, slots = len(plan.cells), plan.slots
    moves = plan.moves[:, :5].copy(order="F")
    step = plan.moves[:, STEP]
    moves[:, WEIGHT] = UNIT if weights is None else weights
    slot_seen = _encode(moves, step, slots, SLOT_IN, SLOT_OUT, count)
    carry_seen = _encode(moves, step, 1, CARRY_IN, CARRY_OUT, count)
    slot_sizes, carry_sizes = slot_seen.sum(axis=1), carry_seen.sum(axis=1)

    carry_bits = used = int(carry_sizes.max() - 1).bit_length()
    word, layout = 0, []
    for size in slot_sizes.reshape(-1, slots).max(axis=0).tolist():
        bits = (size - 1).bit_length()
        if used + bits > KEY_BITS:
            word, used = word + 1, 0
        layout.append((word, used, bits))
        used += bits
    fields = np.array(layout)

    bounds = np.searchsorted(step, np.arange(count + 1))
    fan_out, fewest = _fans(moves, step, slot_sizes[:-slots], carry_sizes[:-1], SLOT_IN, CARRY_IN)
    fan_in, _ = _fans(moves, step, slot_sizes[slots:], carry_sizes[1:], SLOT_OUT, CARRY_OUT)
    changes = (
        (moves[:, SLOT_IN] != moves[:, SLOT_OUT])
        | (moves[:, CARRY_IN] != moves[:, CARRY_OUT])
        | (moves[:, WEIGHT] != UNIT)
    )
    acts = np.logical_or.reduceat(changes, bounds[:-1]) | (fewest != 1) | (fan_out != 1)
    steps = np.empty((count, 8), np.int64)
    steps[:, FIRST], steps[:, LAST] = bounds[:-1], np.where(acts, bounds[1:], bounds[:-1])
    steps.reshape(-1, slots, 8)[:, :, WORD : BITS + 1] = fields
    steps[:, SIZE] = np.maximum(slot_sizes[:-slots], slot_sizes[slots:])
    steps[:, FAN_OUT], steps[:, FAN_IN] = fan_out, fan_in
    # A step that changes nothing stays, without moves, for the kernel to sort on its slot: unless
    # that slot is the same in every state, or no later step changes anything.
    last = np.flatnonzero(acts).max(initial=0)
    acts[:last] |= slot_sizes[:last] > 1
    exits = np.argsort(-slot_seen[-slots:], axis=1, kind="stable")
    carries = np.flatnonzero(carry_seen[-1])
    return Program(
        steps[acts], np.ascontiguousarray(moves), carry_bits, word + 1, fields, exits, carries
    )


def _fans(
    moves: Array, step: Array, slot_sizes: Array, carry_sizes: Array, slot: int, carry: int
) -> tuple[Array, Array]:
    """For each step, the most and the fewest moves that one value of these two columns has."""
    pairs = slot_sizes * carry_sizes
    ends = np.cumsum(pairs)
    starts = ends - pairs
    places = starts[step] + moves[:, slot] * carry_sizes[step] + moves[:, carry]
    tally = np.bincount(places, minlength=ends[-1])
    return np.maximum.reduceat(tally, starts), np.minimum.reduceat(tally, starts)


def _encode(moves: Array, step: Array, lag: int, read: int, written: int, count: int) -> Array:
    """Renumber, in place, the edges that step s reads and step s - lag wrote."""
    size = int(max(moves[:, read].max(), moves[:, written].max())) + 1
    seen = np.zeros((count + lag, size), np.int64)
    places = (step * size + moves[:, read], (step + lag) * size + moves[:, written])
    for place in places:
        seen.ravel()[place] = 1
    codes = (seen.cumsum(axis=1) - 1).ravel()
    moves[:, read], moves[:, written] = codes[places[0]], codes[places[1]]
    return seen
