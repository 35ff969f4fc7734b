"""`plain.times_schur` on packed states: their layout, their memory and their threads."""

from collections.abc import Mapping
from contextlib import closing
from functools import partial
from itertools import pairwise

import numpy as np

from csp_puzzles.algebra.tableaux.native import strips
from csp_puzzles.algebra.tableaux.native.strips import NEEDS_A_LIMB, NEEDS_ROOM, SHAPE
from csp_puzzles.model.permutations.notation import Partition
from csp_puzzles.model.permutations.one_line import conjugate
from csp_puzzles.runtime.arrays import Array
from csp_puzzles.runtime.bit_fields import bit_fields
from csp_puzzles.runtime.native.digits import LIMB, LIMB_BITS, from_limbs
from csp_puzzles.runtime.run import Run
from csp_puzzles.runtime.threads import Threads

KEY_BITS = 63
STATES_IN_A_TASK = 4096  # with what comes of them, they fit the second cache
_STATES_AT_ONCE = 1 << 18  # between two checks of the limits


class _TooFewLimbsError(Exception):
    pass


def _layout(largest: list[int]) -> Array:
    """Fields for these largest values."""
    fields = bit_fields((value.bit_length() for value in largest), KEY_BITS)
    return np.array([(word, shift, (1 << bits) - 1) for word, shift, bits in fields])


class Layers:
    def __init__(
        self, terms: Mapping[Partition, int], content: Partition, outer: Partition, run: Run
    ) -> None:
        """The terms must lie inside `outer`."""
        # Conjugate shapes have the same coefficients, and fewer rows make far fewer states.
        self.rows, self.is_conjugated = len(outer), outer[0] < len(outer)
        if self.is_conjugated:
            terms = {conjugate(parts): value for parts, value in terms.items()}
            content, outer = conjugate(content), conjugate(outer)
        if len(terms) == 1 and len(parts := next(iter(terms))) < len(content) and parts:
            terms, content = {content: terms[parts]}, parts  # for fewer letters
        self.terms, self.run, self.threads = terms, run, Threads(run.workers)
        self.content, self.outer = np.array(content, np.int64), np.array(outer, np.int64)
        self.height = max(map(len, terms))  # a strip reaches one row lower than the one before
        self.fills = all(sum(parts) + sum(content) == sum(outer) for parts in terms)
        first, second, *_ = *content, 0, 0
        self.layout = _layout([first, first, *outer, *[second] * (self.height + 1)])
        self.words = self.layout.item(-1, 0) + 1

    def _shapes(self, records: Array, rows: int) -> Array:
        word, shift, mask = self.layout[SHAPE : SHAPE + rows].T
        shapes: Array = records[:, word] >> shift & mask
        return shapes

    def _start(self, limbs: int) -> Array:
        records = np.zeros((len(self.terms), self.words + limbs), np.int64)
        for row, (word, shift, _) in enumerate(self.layout[SHAPE : SHAPE + self.height]):
            parts = [shape[row] if row < len(shape) else 0 for shape in self.terms]
            records[:, word] |= np.array(parts) << shift
        for i in range(limbs):
            mask = LIMB if i < limbs - 1 else -1
            records[:, self.words + i] = [x >> LIMB_BITS * i & mask for x in self.terms.values()]
        return records

    def _add_row(self, records: Array, letter: int, row: int, last: int) -> Array:
        budget, progress, width = self.run.budget, np.zeros(2, np.int64), records.shape[1]
        made, status, room = records[:0], NEEDS_ROOM, 1 << len(records).bit_length()
        while progress[0] < len(records):
            budget.check()
            if status == NEEDS_ROOM:
                room *= 2
                budget.reserve(8 * room * (width + 2))
                full, made = made[: progress[1]], np.empty((room, width), np.int64)
                made[: len(full)] = full
                index = strips.indexed(made, len(full), self.words, 2 * room)
            end = min(len(records), progress.item(0) + _STATES_AT_ONCE)
            fixed = self.layout, self.content, self.outer, (letter, row, last, int(self.fills), end)
            if (status := strips.add_row(records, made, index, *fixed, progress)) == NEEDS_A_LIMB:
                raise _TooFewLimbsError
        return made[: progress[1]]

    def _add_strip(self, letter: int, records: Array) -> Array:
        last = min(len(self.outer) - 1, letter + self.height)
        for row in range(letter, last + 1):
            records = self._add_row(records, letter, row, last)
        return records

    def _tasks(self, records: Array, finished: int) -> list[Array]:
        """States that differ in the rows that are finished never merge, so they can go apart."""
        if len(records) <= STATES_IN_A_TASK or self.fills or not finished:
            return [records]
        shapes = self._shapes(records, finished)
        order = np.lexsort(shapes.T.astype(np.min_scalar_type(self.outer[0])))
        records, shapes = records[order], shapes[order]
        starts = np.flatnonzero((shapes[1:] != shapes[:-1]).any(axis=1)) + 1
        cuts = starts[np.unique(starts // STATES_IN_A_TASK, return_index=True)[1]].tolist()
        return [records[a:b] for a, b in pairwise([0, *cuts, len(records)])]

    def _with_limbs(self, limbs: int) -> Array:
        records, letters = self._start(limbs), len(self.content)
        for letter in range(letters):
            reached = f"letter {letter + 1} of {letters}, with {len(records):,} states"
            self.run.budget.report(letter / letters, reached)
            parts = self.threads.map(partial(self._add_strip, letter), self._tasks(records, letter))
            self.run.budget.reserve(3 * sum(part.nbytes for part in parts))
            records = np.concatenate(parts)
        return records

    def product(self) -> tuple[Array, list[int]]:
        """The shapes, in the order of their permutations, and their values."""
        limbs = 1 + max(abs(x) for x in self.terms.values()).bit_length() // LIMB_BITS
        with closing(self.threads):
            while True:
                try:
                    records = self._with_limbs(limbs)
                    break
                except _TooFewLimbsError:
                    limbs *= 2
        records = records[records[:, self.words :].any(axis=1)]  # values of two signs may cancel
        self.run.budget.reserve(len(records) * (200 + 24 * self.rows))
        shapes = self._shapes(records, len(self.outer)).astype(np.min_scalar_type(self.outer[0]))
        if self.is_conjugated:
            columns = range(self.rows)
            shapes = np.column_stack(
                [(shapes > j).sum(axis=1, dtype=shapes.dtype) for j in columns]
            )
        order = np.lexsort(shapes.T)
        return shapes[order], from_limbs(records[order, self.words :], self.run.budget.check)
