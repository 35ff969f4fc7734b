"""A plan with its frontier packed into machine words, ready for either implementation."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from csp_puzzles.engines.sweep.plan import (
    CARRY_IN,
    CARRY_OUT,
    SLOT_IN,
    SLOT_OUT,
    STEP,
    Array,
    Plan,
)
from csp_puzzles.weights.circuit import UNIT

KEY_BITS = 63  # a negative word is never a key

# Columns of `Program.steps`, and the one that `Program.moves` adds to a plan's first four.
FIRST, LAST, WORD, SHIFT, BITS = range(5)
LABEL = 4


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
        moves = self.moves[:, [SLOT_OUT, CARRY_OUT, SLOT_IN, CARRY_IN, LABEL]]
        return replace(self, steps=self.steps[::-1].copy(), moves=np.ascontiguousarray(moves))

    @cached_property
    def fingerprint(self) -> str:
        layout = np.array([self.carry_bits, self.words])
        return hashlib.sha256(b"".join(map(bytes, (self.steps, self.moves, layout)))).hexdigest()

    def exit_labels(self, keys: Array) -> Array:
        """The labels in these final states: a row for each slot, a column for each state."""
        word, shift, bits = self.fields.T
        codes = keys.T[word] >> shift[:, None] & (1 << bits[:, None]) - 1
        codes += np.arange(len(word))[:, None] * self.exits.shape[1]
        return np.asarray(self.exits.ravel().take(codes))

    def final_carries(self, keys: Array) -> Array:
        return np.asarray(self.carries[keys[:, 0] & (1 << self.carry_bits) - 1])


def pack(plan: Plan, labels: Array | None = None, key_bits: int = KEY_BITS) -> Program:
    """`labels` gives each move a circuit label; without it every move has weight 1."""
    count, slots = len(plan.cells), plan.slots
    moves = plan.moves[:, :5].copy()
    step = plan.moves[:, STEP]
    moves[:, LABEL] = UNIT if labels is None else labels
    slot_seen = _encode(moves, step, slots, SLOT_IN, SLOT_OUT, count)
    carry_seen = _encode(moves, step, 1, CARRY_IN, CARRY_OUT, count)
    slot_sizes, carry_sizes = slot_seen.sum(axis=1), carry_seen.sum(axis=1)

    carry_bits = used = int(carry_sizes.max() - 1).bit_length()
    word, layout = 0, []
    for size in slot_sizes.reshape(-1, slots).max(axis=0).tolist():
        bits = (size - 1).bit_length()
        if used + bits > key_bits:
            word, used = word + 1, 0
        layout.append((word, used, bits))
        used += bits
    fields = np.array(layout)

    # A step that changes nothing is left out if its slot is the same in every state. Otherwise
    # it stays, because the kernel sorts on that slot, unless no step after it changes anything.
    bounds = np.searchsorted(step, np.arange(count + 1))
    changes = (
        (moves[:, SLOT_IN] != moves[:, SLOT_OUT])
        | (moves[:, CARRY_IN] != moves[:, CARRY_OUT])
        | (moves[:, LABEL] != UNIT)
    )
    inputs = slot_sizes[:-slots] * carry_sizes[:-1]
    starts = np.cumsum(inputs) - inputs
    covered = np.zeros(inputs.sum(), bool)
    covered[starts[step] + moves[:, SLOT_IN] * carry_sizes[step] + moves[:, CARRY_IN]] = True
    keep = (
        np.logical_or.reduceat(changes, bounds[:-1])
        | ~np.logical_and.reduceat(covered, starts)
        | (np.diff(bounds) != inputs)
    )
    last = np.flatnonzero(keep).max(initial=0)
    keep[:last] |= slot_sizes[:last] > 1
    kept = np.flatnonzero(keep)
    steps = np.column_stack([bounds[kept], bounds[kept + 1], fields[kept % slots]])
    exits = np.argsort(-slot_seen[-slots:], axis=1, kind="stable")
    return Program(
        steps, moves, carry_bits, word + 1, fields, exits, np.flatnonzero(carry_seen[-1])
    )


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
