"""The sums that the sweep computes: counts, distributions and weights."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from csp_puzzles.engines.sweep.plan import RULE, STEP, Array, Plan, merge_futures, rule_array
from csp_puzzles.engines.sweep.program import Program, pack
from csp_puzzles.engines.sweep.source import Source, by_w, kernel_is_loaded
from csp_puzzles.model.job import Job
from csp_puzzles.model.linear import Linear
from csp_puzzles.runtime.run import Run
from csp_puzzles.weights.aggregators import label_of
from csp_puzzles.weights.circuit import UNIT, Circuit
from csp_puzzles.weights.factored import Factored
from csp_puzzles.weights.point import Exact, Label, Point
from csp_puzzles.weights.sums import Sums, nonzero
from csp_puzzles.weights.terms import Key, revalued

# Past this, evaluating a circuit in Python is slower than sweeping modulo primes.
MOST_GATES_FOR_NUMBERS = 30_000_000
_BYTES_FOR_A_GATE = 300  # with its value, as a Python object
# On so small a board of pipes, choosing a direction and merging futures cost more than they save.
_FEW_CELLS = 11 * 11


def count(job: Job, run: Run) -> int:
    return _count(Source(job, run))


def _count(source: Source) -> int:
    job, programs = source.job, []
    if len(job.tables) <= _FEW_CELLS and job.board.has_pipes and not job.residual:
        plan, _ = source.plan(by_columns=True)
        return sum(source.final(pack(plan), circuit=False).values) if plan else 0
    for by_columns in (True, False):
        plan, _ = source.plan(by_columns)
        if plan and job.pruned and (job.board.bottom is None or job.residual):
            plan = merge_futures(plan, source.run.budget.check)
        if plan is None:
            return 0
        programs.append(pack(plan))
        if by_columns and (final := source.plainly(programs[0], circuit=False)):
            return sum(final.values)
    from csp_puzzles.engines.sweep import compiled

    return compiled.meet(programs[::-1], source.run)[0]


def count_by_w(job: Job, run: Run) -> Mapping[Key, int]:
    source, board = Source(job, run), job.board
    if board.bottom is not None:
        total = _count(source)
        return {board.w_of(board.bottom): total} if total else {}
    plan, _ = source.plan(keep_exits=True)
    if plan is None:
        return {}
    program = pack(plan)
    return by_w(board, program, *source.final(program, circuit=False)[:2])


def histogram(job: Job, statistic: Linear, run: Run) -> dict[int, int]:
    source = Source(job, run)
    plan, values = source.plan(by_columns=True, statistic=statistic)
    if plan is None:
        return {}
    program = pack(plan)
    keys, counts, _ = source.final(program, circuit=False)
    found = [values[carry] for carry in program.final_carries(keys).tolist()]
    return dict(sorted(zip(found, counts, strict=True)))


class _Weighing:
    """The job's weighted tiles, numbered as circuit labels. Those of weight 0 here are dropped."""

    def __init__(self, source: Source, point: Point) -> None:
        assert source.pairs is not None
        self.source = source
        board = self.board = source.board
        self.cases = len(board.tiles.tiles)
        self.case_of = rule_array(board.rules)[:, 4]
        size = board.height * board.width * self.cases
        self.label_at, self.vanishes = np.full(size, UNIT), np.zeros(size, bool)
        used = np.zeros(size, bool)
        used[source.pairs[:, 0] * self.cases + self.case_of[source.pairs[:, 1]]] = True
        used.reshape(-1, self.cases)[:] &= [bool(weight) for weight in board.weights(0, 1)]
        self.cells: list[int] = []
        self.labels: list[Label] = []
        self.numbers: list[Exact | None] = []
        given = point != Point.of(board)
        for index in np.flatnonzero(used).tolist():
            cell, case = divmod(index, self.cases)
            place = (cell // board.width, cell % board.width, case)
            label = label_of(board, place)
            product = point.product(label) if given else None
            number = None if product is None or product.factors else product.scalar
            if number == 0:
                self.vanishes[index] = True
            elif label and number != 1:
                self.label_at[index] = len(self.labels)
                self.cells.append(cell)
                self.labels.append(label)
                self.numbers.append(number)

    def program(self, by_columns: bool) -> Program | None:
        plan, _ = self.source.plan(by_columns, keep_exits=self.board.bottom is None)
        if plan is None:
            return None
        index = plan.cells[plan.moves[:, STEP]] * self.cases + self.case_of[plan.moves[:, RULE]]
        if self.vanishes.any():
            kept = ~self.vanishes[index]
            plan, index = Plan(plan.cells, plan.slots, plan.moves[kept]), index[kept]
            if len(np.unique(plan.moves[:, STEP])) < len(plan.cells):
                return None
        return pack(plan, self.label_at[index])

    def by_residues(self, program: Program) -> dict[Key, Exact]:
        from csp_puzzles.engines.sweep import compiled, kernel, residues

        board, run = self.board, self.source.run
        by_rows = program if board.bottom is None else self.program(by_columns=False)

        def sweep(table: Array) -> Mapping[Any, list[int]]:
            if board.bottom is not None:
                if by_rows is None:
                    return {}
                return {board.w_of(board.bottom): compiled.meet([by_rows, program], run, table)}
            front = compiled.forward(program, run, kernel.RESIDUES, table)
            assert front
            keys, lanes = compiled.last_layer(front)
            return by_w(board, program, keys, lanes.tolist())

        return residues.reconstruct(self.numbers, self.cells, _count(self.source), sweep)


def _evaluated(
    circuit: Circuit, roots: Mapping[Key, int], numbers: list[Exact], run: Run
) -> Mapping[Key, Exact]:
    nodes = list(roots.values())
    if kernel_is_loaded() and all(type(x) is int and abs(x) < 1 << 30 for x in numbers):
        from csp_puzzles.engines.sweep.integers import evaluate

        values = evaluate(circuit, nodes, numbers, run.budget)
    else:
        every = circuit.values(numbers, run.budget.check)
        values = [every[node] for node in nodes]
    return revalued(roots, values)


def weigh(job: Job, point: Point, run: Run) -> Sums:
    """Symbolic sums may still hold zeros where weights cancel; the caller removes those."""
    source, board = Source(job, run), job.board
    weighing = None if source.pairs is None else _Weighing(source, point)
    program = weighing.program(by_columns=board.bottom is not None) if weighing else None
    if weighing is None or program is None:
        return nonzero({}, point)
    numeric = all(number is not None for number in weighing.numbers)
    final = source.plainly(program, circuit=True)
    if final is None:
        from csp_puzzles.engines.sweep import compiled

        fitting = run.budget.memory_limit // _BYTES_FOR_A_GATE
        most = min(MOST_GATES_FOR_NUMBERS, fitting) if numeric else float("inf")
        final = compiled.final(program, True, run, most)
    if final is None:
        return nonzero(weighing.by_residues(program), point)
    assert final.circuit
    roots = by_w(board, program, final.keys, final.values)
    if numeric:
        return nonzero(_evaluated(final.circuit, roots, weighing.numbers, run), point)
    return Factored(final.circuit, roots, weighing.labels, point)
