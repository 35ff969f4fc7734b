"""Sums of weights by the sweep: as a circuit, or modulo primes where that would be too large."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from csp_puzzles.engines.sweep import native
from csp_puzzles.engines.sweep.plan import RULE, STEP, Array, Plan, rule_array
from csp_puzzles.engines.sweep.program import Program
from csp_puzzles.engines.sweep.source import Source
from csp_puzzles.model.rules import Rule
from csp_puzzles.weights.aggregators import weight_at
from csp_puzzles.weights.factored import Factored
from csp_puzzles.weights.point import PlacedWeight, Point
from csp_puzzles.weights.semiring import UNIT, Semiring
from csp_puzzles.weights.sums import Sums, nonzero
from csp_puzzles.weights.terms import Key, revalued
from csp_puzzles.weights.values import Exact

T = TypeVar("T")

# An estimate of where sweeping modulo primes becomes faster than evaluating gates in Python.
MOST_GATES_FOR_NUMBERS = 30_000_000
_BYTES_FOR_A_GATE = 300  # an estimate, with its value as a Python object


def total(
    source: Source, semiring: Semiring[T], weight: Callable[[int, Rule], T]
) -> Mapping[Key, T]:
    """`Engine.total`. Each move has a weight of its own, and the circuit is evaluated with them."""
    if (plan := source.plan_for_each_w()) is None:
        return {}
    rules, cells = source.board.rules.all, plan.cells.tolist()
    weights = [weight(cells[s], rules[r]) for s, r in plan.moves[:, [STEP, RULE]].tolist()]
    program = source.program(plan, np.arange(len(weights)), keep_w=True)
    keys, roots, circuit = source.final(program, circuit=True)
    return source.by_w(
        program, keys, circuit.evaluate(roots, weights, source.run.budget.check, semiring)
    )


class _Weights:
    """The weights of a job's tiles in their cells, numbered. Those that are 0 here are dropped."""

    def __init__(self, source: Source, point: Point) -> None:
        assert source.pairs is not None
        board = source.board
        self.cases = len(board.tiles.tiles)
        self.case_of = rule_array(board.rules)[:, 4]
        size = board.height * board.width * self.cases
        self.index_at, self.vanishes = np.full(size, UNIT), np.zeros(size, bool)
        used = np.zeros(size, bool)
        used[source.pairs[:, 0] * self.cases + self.case_of[source.pairs[:, 1]]] = True
        used.reshape(-1, self.cases)[:] &= [bool(weight) for weight in board.weights(0, 1)]
        self.cells: list[int] = []
        self.placed: list[PlacedWeight] = []
        self.numbers: list[Exact | None] = []  # None for a weight that still holds a symbol
        given = point != Point.of(board)
        for place in np.flatnonzero(used).tolist():
            cell, case = divmod(place, self.cases)
            weight = weight_at(board, (cell // board.width, cell % board.width, case))
            product = point.product(weight) if given else None
            number = None if product is None or product.factors else product.scalar
            if number == 0:
                self.vanishes[place] = True
            elif weight and number != 1:
                self.index_at[place] = len(self.placed)
                self.cells.append(cell)
                self.placed.append(weight)
                self.numbers.append(number)

    def apply(self, plan: Plan | None) -> tuple[Plan, Array] | None:
        """The plan without its moves of weight 0, and the weights of the others."""
        if plan is None:
            return None
        places = plan.cells[plan.moves[:, STEP]] * self.cases + self.case_of[plan.moves[:, RULE]]
        if self.vanishes.any():
            kept = ~self.vanishes[places]
            plan, places = replace(plan, moves=plan.moves[kept]), places[kept]
            if len(np.unique(plan.moves[:, STEP])) < len(plan.cells):
                return None
        return plan, self.index_at[places]


def _by_residues(source: Source, weights: _Weights, program: Program) -> dict[Key, Exact]:
    from csp_puzzles.engines.sweep.residues import reconstruct

    board, run, kernel = source.board, source.run, native.load()
    plans = [weights.apply(source.plan(by_columns)) for by_columns in source.directions()[::-1]]

    def sweep(residues: Array) -> Mapping[Any, list[int]]:
        if board.bottom is None:
            return source.by_w(
                program, *kernel.final_residues(program, run, source.watch, residues)
            )
        ways = [way for plan in plans if plan for way in source.both_ways(*plan)]
        return {board.w_of(board.bottom): kernel.meet(ways, run, source.watch, residues)}

    return reconstruct(weights.numbers, weights.cells, source.count(), sweep)


def weigh(source: Source, point: Point) -> Sums:
    """Symbolic sums may still hold zeros where weights cancel; the caller removes those."""
    weights = None if source.pairs is None else _Weights(source, point)
    if weights is None or (plan := weights.apply(source.plan_for_each_w())) is None:
        return nonzero({}, point)
    program = source.program(*plan, keep_w=True)
    budget, numbers = source.run.budget, weights.numbers
    numeric = all(number is not None for number in numbers)
    fitting = (
        min(MOST_GATES_FOR_NUMBERS, budget.memory_limit // _BYTES_FOR_A_GATE)
        if numeric
        else float("inf")
    )
    if (final := source.final(program, True, fitting)) is None:
        return nonzero(_by_residues(source, weights, program), point)
    roots = source.by_w(program, final.keys, final.values)
    if not numeric:
        return Factored(final.circuit, roots, weights.placed, point)
    if source.compiled and all(type(x) is int and abs(x) < 1 << 30 for x in numbers):
        values = native.load().all_values(final.circuit, numbers, budget).of(list(roots.values()))
    else:
        values = final.circuit.evaluate(list(roots.values()), numbers, budget.check)
    return nonzero(revalued(roots, values), point)
