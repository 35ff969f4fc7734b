"""From a job to plans, and from a program to its last layer, by whichever implementation pays."""

import sys
import time
from collections.abc import Mapping
from typing import TypeVar

from csp_puzzles.engines.sweep import plain
from csp_puzzles.engines.sweep.counters import add_counters
from csp_puzzles.engines.sweep.plain import Final
from csp_puzzles.engines.sweep.plan import Array, Plan, entries, make_plan
from csp_puzzles.engines.sweep.program import Program
from csp_puzzles.errors import UnsupportedError
from csp_puzzles.model.board import Board
from csp_puzzles.model.job import Job, name_of
from csp_puzzles.model.linear import Linear
from csp_puzzles.model.permutations import Permutation, order_key
from csp_puzzles.runtime.run import Run

T = TypeVar("T")

# Plain Python visits this many states in a fraction of the time that loading numba takes.
MOST_PLAIN_WORK = 250_000
# A process that has spent as long as that loading on small jobs, as in a batch, has more to come.
_MOST_PLAIN_SECONDS = 1.0
_plain_seconds = 0.0
# The least that a rule takes: its entry, and its move in a plan and in a program, 13 words in all.
_BYTES_FOR_A_MOVE = 13 * 8


def require_supported(job: Job) -> None:
    if job.hooks or job.predicates:
        function = (*job.hooks, *job.predicates)[0]
        raise UnsupportedError(
            f"the sweep cannot take the Python function `{name_of(function)}`; use --engine cpsat"
        )


class Source:
    """One job's live rules, from which any number of plans can be made."""

    def __init__(self, job: Job, run: Run) -> None:
        require_supported(job)
        self.job, self.run, self.board = job, run, job.board
        worthwhile = kernel_is_loaded() or _plain_seconds > _MOST_PLAIN_SECONDS
        self.compiled = worthwhile if run.kernel is None else run.kernel
        self.pairs: Array | None = None
        if self.compiled and job.pruned and self.board.largest < 63:
            from csp_puzzles.engines.sweep import compiled

            pairs = compiled.live_entries(self.board, job.tables)
            self.pairs = pairs if len(pairs) else None
        elif job.live_tables is not None:
            rules = sum(table.bit_count() for table in job.live_tables)
            if rules > 100_000:
                run.budget.reserve(_BYTES_FOR_A_MOVE * rules)
            self.pairs = entries(job.live_tables, run.budget.check)

    def plan(
        self, by_columns: bool = False, keep_exits: bool = False, statistic: Linear | None = None
    ) -> tuple[Plan | None, list[int]]:
        """None if there is no puzzle. Also the statistic's value for each final carry."""
        if self.pairs is None:
            return None, []
        plan = make_plan(self.board, self.pairs, by_columns, keep_exits)
        if self.job.residual or statistic:
            return add_counters(self.job, plan, statistic, self.run.budget.check)
        return plan, [0]

    def plainly(self, program: Program, circuit: bool) -> Final | None:
        """None where the kernel should do it."""
        global _plain_seconds
        if self.compiled:
            return None
        began = time.monotonic()
        most = MOST_PLAIN_WORK if self.run.kernel is None else float("inf")
        final = plain.sweep(program, circuit, self.run.budget.check, most)
        _plain_seconds += time.monotonic() - began
        if final is None:
            self.run.budget.report(0, "loading the kernel (the first use compiles it)")
        return final

    def final(self, program: Program, circuit: bool) -> Final:
        final = self.plainly(program, circuit)
        if final is None:
            from csp_puzzles.engines.sweep import compiled

            final = compiled.final(program, circuit, self.run)
        assert final
        return final


def by_w(board: Board, program: Program, keys: Array, values: list[T]) -> Mapping[Permutation, T]:
    """The values of the final states under their w, by length and then by w."""
    if board.bottom is not None:
        return {board.w_of(board.bottom): value for value in values}
    if board.has_pipes and len(values) > 4 and kernel_is_loaded():
        from csp_puzzles.engines.sweep.decoding import decode

        return decode(program, keys, values)
    found = dict(zip(map(board.w_of, map(program.bottom, keys.tolist())), values, strict=True))
    return {w: found[w] for w in sorted(found, key=order_key if board.has_pipes else None)}


def kernel_is_loaded() -> bool:
    return "csp_puzzles.engines.sweep.compiled" in sys.modules
