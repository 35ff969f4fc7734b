"""From a job to plans, and from a program to its last layer, by whichever implementation pays."""

from collections.abc import Mapping
from typing import Any, TypeVar

from csp_puzzles.engines.sweep import native
from csp_puzzles.engines.sweep.counters import add_counters
from csp_puzzles.engines.sweep.plan import Array, Plan, entries, make_plan, merge_futures
from csp_puzzles.engines.sweep.program import Final, Program, pack
from csp_puzzles.model.job import Job
from csp_puzzles.model.linear import Linear
from csp_puzzles.runtime.run import Run
from csp_puzzles.weights.terms import Key

T = TypeVar("T")

# The least that a rule takes: its entry, and its move in a plan and in a program, 13 words in all.
_BYTES_FOR_A_MOVE = 13 * 8
# An estimate of the board of pipes on which making a second plan takes longer than the count.
_FEW_CELLS = 11 * 11


class Source:
    """One job's live rules, from which any number of plans can be made."""

    def __init__(self, job: Job, run: Run) -> None:
        self.job, self.run, self.board = job, run, job.board
        self.compiled = native.pays() if run.kernel is None else run.kernel
        self.pairs: Array | None = None  # each live (cell, rule); None if there is no puzzle
        if self.compiled and job.pruned and self.board.largest < 63:
            pairs = native.load().live_entries(self.board, job.tables)
            self.pairs = pairs if len(pairs) else None
        elif job.live_tables is not None:
            rules = sum(table.bit_count() for table in job.live_tables)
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

    def plan_for_each_w(self) -> Plan | None:
        """A free bottom edge must come last, so by rows. Otherwise columns are usually cheaper."""
        free = self.board.bottom is None
        return self.plan(by_columns=not free, keep_exits=free)[0]

    def _plainly(self, program: Program, circuit: bool) -> Final | None:
        """None where the kernel should do it, as it then does all the rest."""
        if self.compiled:
            return None

        def check(states: int) -> None:
            native.count_plain_states(states)
            self.run.budget.check()

        most = native.MOST_PLAIN_STATES if self.run.kernel is None else float("inf")
        if (final := program.run_plainly(circuit, most, check)) is None:
            self.run.budget.report(0, "loading the kernel (the first use compiles it)")
            self.compiled = True
        return final

    def final(self, program: Program, circuit: bool, most_gates: float = float("inf")) -> Any:
        """The `Final`; None if the kernel's circuit would pass `most_gates`."""
        final = self._plainly(program, circuit)
        return final or native.load().final(program, circuit, self.run, most_gates)

    def count(self) -> int:
        job, programs = self.job, []
        if len(job.tables) <= _FEW_CELLS and job.board.has_pipes and not job.residual:
            plan, _ = self.plan(by_columns=True)
            return sum(self.final(pack(plan), circuit=False).values) if plan else 0
        for by_columns in (True, False):
            plan, _ = self.plan(by_columns)
            if plan and job.pruned and (job.board.bottom is None or job.residual):
                plan = merge_futures(plan, self.run.budget.check)
            if plan is None:
                return 0
            programs.append(pack(plan))
            if final := self._plainly(programs[0], circuit=False):
                return sum(final.values)
        total: int = native.load().meet(programs[::-1], self.run)[0]
        return total

    def by_w(self, program: Program, keys: Array, values: list[T]) -> Mapping[Key, T]:
        """The values of the final states under their w, by length and then by w."""
        board = self.board
        if board.bottom is not None:
            return {board.w_of(board.bottom): value for value in values}
        if board.has_pipes and self.compiled and values:
            unpacked: Mapping[Key, T] = native.load().unpack(program, keys, values)
            return unpacked
        ws = map(board.w_of, map(program.bottom, keys.tolist()))
        return board.in_order(dict(zip(ws, values, strict=True)))
