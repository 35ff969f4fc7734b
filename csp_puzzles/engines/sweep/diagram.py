"""All the puzzles as paths in a decision diagram with no dead ends: to list, and to sample."""

import random
from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate

import numpy as np

from csp_puzzles.engines.sweep.plan import CARRY_IN, RULE, STEP, Plan
from csp_puzzles.engines.sweep.program import Program, pack
from csp_puzzles.engines.sweep.source import Source
from csp_puzzles.model.tiling import Rows
from csp_puzzles.weights.circuit import ONE
from csp_puzzles.weights.semiring import UNIT
from csp_puzzles.weights.terms import Key

# A node with this few paths keeps them all as strings, so listing rarely walks the diagram.
_FEW_PATHS = 128
_MOST_REMEMBERED = 100_000  # nodes with their branches: some tens of megabytes


def choices(plan: Plan) -> Program:
    """A program in which a move's weight is its own number, wherever a step has more than one."""
    steps = plan.moves[:, STEP]
    return pack(plan, np.where(np.bincount(steps)[steps] > 1, np.arange(len(steps)), UNIT))


class Diagram:
    """A path runs from the last cell to the first, and spells a puzzle's letters as it goes.

    A cell with only one move has no node. Its letter is written with that of the next choice.
    """

    def __init__(self, source: Source, plan: Plan) -> None:
        program = choices(plan)
        keys, roots, self.circuit = source.final(program, circuit=True)
        board = self.board = source.board
        self.budget, self.roots = source.run.budget, source.by_w(program, keys, roots)
        self.by_columns = board.bottom is not None
        steps = plan.moves[:, STEP].tolist()
        self.letters = [board.rules.all[rule].letter for rule in plan.moves[:, RULE].tolist()]
        sizes = np.bincount(steps).tolist()
        forced, before = "", []
        for step, first in enumerate(accumulate(sizes[:-1], initial=0)):
            forced = "/" * (step % plan.slots == 0 < step) + forced
            before.append(forced)
            forced = self.letters[first] + forced if sizes[step] == 1 else ""
        self._opening = forced
        self._texts = [letter + before[s] for letter, s in zip(self.letters, steps, strict=True)]
        self._ranks = plan.moves[:, [RULE, CARRY_IN]].tolist()
        self._branches: dict[int, list[tuple[str, int]]] = {}

    @classmethod
    def of(cls, source: Source) -> "Diagram | None":
        """None if there is no puzzle."""
        diagram = (plan := source.plan_for_each_w()) and cls(source, plan)
        return diagram if diagram and diagram.roots else None

    @cached_property
    def paths(self) -> list[int]:
        """The number of paths from each node back to the start."""
        nodes = range(len(self.circuit.gates))
        paths: list[int] = self.circuit.evaluate(nodes, [1] * len(self.letters), self.budget.check)
        return paths

    def _branches_of(self, node: int) -> list[tuple[str, int]]:
        """In an order that no implementation and no thread count changes."""
        if node not in self._branches:
            if len(self._branches) > _MOST_REMEMBERED:
                self._branches.clear()
            branches, item = [], self.circuit.gates.item
            for move, operand in sorted(self.circuit.terms(node), key=lambda t: self._ranks[t[0]]):
                text = self._texts[move]
                while operand != ONE and not item(operand, 0):
                    text, operand = text + self._texts[item(operand, 2)], item(operand, 1)
                branches.append((text, operand))
            self._branches[node] = branches
        return self._branches[node]

    def _walk(self, text: str, node: int, few: int) -> Iterator[tuple[str, int]]:
        """Down to the nodes that have `few` paths at most, or with 0 to the start."""
        stack = [(text, node)]
        while stack:
            text, node = stack.pop()
            if node == ONE or self.paths[node] <= few:
                yield text, node
            else:
                stack += [(text + more, n) for more, n in reversed(self._branches_of(node))]

    def _rows(self, text: str) -> Rows:
        if self.by_columns:
            # The columns run left to right, each from the bottom up.
            height = self.board.height
            return tuple([text[i :: height + 1] for i in range(height - 1, -1, -1)])
        return tuple(text.split("/")[::-1])

    def puzzles(self) -> Iterator[list[tuple[Rows, Key]]]:
        endings: dict[int, list[str]] = {}
        rows = self._rows
        for w, root in self.roots.items():
            for text, node in self._walk(self._opening, root, _FEW_PATHS):
                self.budget.check()
                if node not in endings:
                    if len(endings) > _MOST_REMEMBERED // 20:
                        endings.clear()
                    endings[node] = [ending for ending, _ in self._walk("", node, 0)]
                yield [(rows(text + ending), w) for ending in endings[node]]

    def samples(self, chance: random.Random) -> Iterator[tuple[Rows, Key]]:
        """Each is the puzzle whose rank is one uniform integer below the count."""
        roots = list(self.roots.items())
        starts = list(accumulate((self.paths[root] for _, root in roots), initial=0))
        while True:
            self.budget.check()
            rank = chance.randrange(starts[-1])
            index = bisect_right(starts, rank) - 1
            (w, node), rank, text = roots[index], rank - starts[index], self._opening
            while node != ONE:
                for more, node in self._branches_of(node):  # noqa: B020
                    if rank < self.paths[node]:
                        text += more
                        break
                    rank -= self.paths[node]
            yield self._rows(text), w
