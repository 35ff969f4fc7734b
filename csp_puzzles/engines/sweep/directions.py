"""The one place that chooses whether a sweep goes by rows or by columns.

A layer's size is exponential in the length of its frontier, so on a long board one direction is
out of reach where the other takes no time.
"""

from collections.abc import Mapping
from functools import cache, cached_property
from math import log2
from typing import TYPE_CHECKING, NamedTuple

from csp_puzzles.engines.sweep.plan import make_plan, rule_array
from csp_puzzles.errors import note
from csp_puzzles.model.boards.board import Board
from csp_puzzles.model.pipes.shortcuts import is_a_board_of_the_paper
from csp_puzzles.model.tiles.pieces import SOUTH
from csp_puzzles.runtime.arrays import Array

if TYPE_CHECKING:
    from csp_puzzles.runtime.checkpoints.checkpoint import Checkpoint

# A direction is not tried if its conditions need this many bits more than the other's. Without
# conditions the two differ by up to a hundredfold, about 7 bits, and not all bits are in use.
_MOST_EXTRA_BITS = 12
# A seed's samples depend on the direction. So the usual one is kept while its layers have a million
# states at most, which takes about a second, and unless the other is several times as narrow.
_FEW_BITS, _BITS_WORTH_TURNING = 20, 2
_TURNED = "turned"  # in a checkpoint: its sweeps do not go the usual way, as those of 0.3 all did


class Course(NamedTuple):
    by_columns: bool
    keeps_w: bool = False  # whether the last states tell the labels along a free bottom edge


class Directions:
    def __init__(
        self,
        board: Board,
        pairs: Array | None,
        condition_bits: Mapping[bool, float],
        checkpoint: "Checkpoint | None",
    ) -> None:
        """`condition_bits` has each direction in which the conditions can be read."""
        self._board, self._pairs, self._checkpoint = board, pairs, checkpoint
        self._condition_bits, self._bits = condition_bits, cache(self._bound)
        least = min(condition_bits.values())
        hopeful = [way for way, bits in condition_bits.items() if bits <= least + _MOST_EXTRA_BITS]
        # By the conditions alone. Columns are usually cheaper, so they start a bit ahead.
        self._usual = sorted(hopeful, key=lambda way: condition_bits[way] - (1 if way else 0))

    def _bound(self, course: Course) -> float:
        """On the bits that a state needs."""
        (by_columns, keeps_w), board, pairs = course, self._board, self._pairs
        assert pairs is not None
        plan = make_plan(board, pairs, by_columns, keep_exits=keeps_w and not by_columns)
        bits = plan.widest + self._condition_bits[by_columns]
        # By rows a free bottom edge is simply the last frontier. By columns it must be carried.
        for cell in board.rectangle.border(SOUTH) if keeps_w and by_columns else ():
            bits += log2(len({*rule_array(board.rules)[pairs[pairs[:, 0] == cell, 1], SOUTH]}))
        return bits

    def _cheapest(self, usual: Course, needs_w: bool) -> Course:
        if self._pairs is None or is_a_board_of_the_paper(self._board):
            return usual  # there the bound is far too high, and says nothing of the true sizes
        if self._bits(usual) <= _FEW_BITS:
            return usual
        best = min((Course(way, needs_w) for way in self._condition_bits), key=self._bits)
        return best if self._bits(best) <= self._bits(usual) - _BITS_WORTH_TURNING else usual

    def _may_turn(self) -> bool:
        """Not if that would drop the work that a checkpoint holds."""
        if (checkpoint := self._checkpoint) and not checkpoint.take_up(_TURNED):
            if checkpoint.keys("sweep/"):
                note(
                    "the sweep goes on from its checkpoint, in the direction in which it began; "
                    "without that file it would take the other, which is likely to be far faster"
                )
                return False
            checkpoint.write([(_TURNED, True)])
        return True

    def course(self, wants_w: bool = False, needs_w: bool = False) -> Course:
        """For a question that sweeps one way. A w that is only wanted is kept if that is cheap."""
        keeps_w = (wants_w or needs_w) and self._board.bottom is None
        usual = Course(False not in self._usual if keeps_w else self._usual[0], keeps_w)
        best = self._cheapest(usual, keeps_w and needs_w)
        return best if best == usual or self._may_turn() else usual

    @cached_property
    def for_a_race(self) -> list[bool]:
        """Each direction that is worth trying, in the order that a checkpoint relies on."""
        best = self._cheapest(Course(self._usual[0]), False).by_columns
        return self._usual if best in self._usual or not self._may_turn() else [*self._usual, best]

    @property
    def cheapest_first(self) -> list[bool]:
        """The same directions. Plain Python tries the first before a race begins."""
        best = self._cheapest(Course(self._usual[0]), False).by_columns
        return sorted(self.for_a_race, key=lambda by_columns: by_columns != best)
