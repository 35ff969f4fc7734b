"""The sweep as an engine. Its modules import numpy, so each is imported when it is needed."""

from collections.abc import Callable, Generator, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, TypeVar, cast

from csp_puzzles.engines.interface import Engine, Question, answers
from csp_puzzles.engines.questions.counts import Count, CountBy, CountByW, Top
from csp_puzzles.engines.questions.ensembles import AllPaths, RuleTotals, Sample
from csp_puzzles.engines.questions.estimates import (
    Draw,
    Estimate,
    EstimateShares,
    EstimateTotal,
    SampleApproximately,
    Shares,
)
from csp_puzzles.engines.questions.search import Find, Minimize
from csp_puzzles.engines.questions.totals import Total, Weigh
from csp_puzzles.engines.sweep.native import KERNEL
from csp_puzzles.engines.sweep.steps import count_directly
from csp_puzzles.errors import TooManyMovesError, note
from csp_puzzles.model.boards.board import Key
from csp_puzzles.model.boards.tiling import Tiling, rows_of
from csp_puzzles.model.job import Job
from csp_puzzles.model.language.expressions import Number, as_number
from csp_puzzles.model.pipes import shortcuts
from csp_puzzles.runtime.native import within
from csp_puzzles.weights.points.point import Point
from csp_puzzles.weights.points.values import Exact
from csp_puzzles.weights.sums.forms import Numbers, Sums, nonzero
from csp_puzzles.weights.sums.terms import revalued

if TYPE_CHECKING:
    from csp_puzzles.engines.sweep.answers.paths import Paths
    from csp_puzzles.engines.sweep.planner import Planner

T = TypeVar("T")
K = TypeVar("K")

# A count with so few states and cells takes a few milliseconds, far less than importing numpy.
_TINY_STATES, _TINY_CELLS = 5000, 100
# A diagram of this size takes about a tenth of a second. A larger one is read in stretches.
FEW_GATES = 1 << 23
_BYTES_FOR_A_GATE = 64  # an estimate, with its values and room to grow


class Sweep(Engine):
    name = "sweep"
    takes = ("residual", "hooks")
    divides = True

    @classmethod
    def suits(cls, job: Job, question: Question[T]) -> bool:
        """Without conditions that span cells, CP-SAT's first guess nearly always finds a puzzle."""
        is_easy = isinstance(question, Find) and not (job.hooks or job.residual)
        return super().suits(job, question) and not is_easy

    def answer(self, question: Question[T]) -> T:
        try:
            return super().answer(question)
        except TooManyMovesError:
            note(
                "the tiles are too many for the kernel, so the sweep is in plain Python", minor=True
            )
        return type(self)(self.job, replace(self.run, kernel=False)).answer(question)

    def planner(self, statistic: Number | None = None) -> "Planner":
        from csp_puzzles.engines.sweep.planner import Planner

        return Planner(self.job, self.run, statistic)

    def _refuse_unread_hooks(self) -> None:
        """Here, and not in a worker."""
        if self.job.hooks:
            self.planner()

    def _spread(
        self, question: Question[T], totals: Callable[[T], Mapping[K, Exact]]
    ) -> dict[K, Exact]:
        from csp_puzzles.engines.sweep.answers.cluster_parts import spread

        self._refuse_unread_hooks()
        return spread(lambda job, run: totals(Sweep(job, run).answer(question)), self.job, self.run)

    @answers(Count)
    def count(self, question: Count) -> int:
        job, run = self.job, self.run
        if run.cluster is not None:
            return sum(self._spread(question, lambda count: {(): count}).values())
        tiny = len(job.tables) <= _TINY_CELLS and not (job.residual or job.hooks)
        if tiny and run.kernel is None and not KERNEL.suits_small_jobs():
            work = partial(count_directly, job.board, job.tables)
            if (total := within(_TINY_STATES, work, KERNEL.count_plain_states)) is not None:
                return total
        return self.planner().count()

    @answers(CountByW)
    def count_by_w(self, question: CountByW) -> Mapping[Key, int]:
        board = self.job.board
        if self.run.cluster is not None:
            return board.in_order(self._spread(question, lambda counts: counts))
        if board.only_key is not None:
            return {board.only_key: total} if (total := self.answer(Count())) else {}
        planner = self.planner()
        if (plan := planner.plan_for_each_w()) is None:
            return {}
        program = planner.program(plan, keep_w=True)
        return planner.by_w(program, *planner.counts(program))

    @answers(Top)
    def top(self, question: Top) -> tuple[Exact, dict[Key, Exact]]:
        from csp_puzzles.engines.sweep.answers.top import top

        if self.job.board.bottom is not None or question.point:
            return question.by_listing(self)
        self._refuse_unread_hooks()
        return top(self.job, self.run, question)

    @answers(CountBy)
    def count_by(self, question: CountBy) -> Mapping[int, int]:
        if self.run.cluster is not None:
            return dict(sorted(self._spread(question, lambda counts: counts).items()))
        return self.planner(question.statistic).distribution()

    @answers(Weigh)
    def weigh(self, question: Weigh) -> Sums:
        from csp_puzzles.engines.sweep.answers.weighing import weigh

        board, run, point = self.job.board, self.run, question.point
        if self.job.pruned and shortcuts.weighs_by_w_alone(board):
            counts = self.answer(CountByW())
            if (powers := shortcuts.powers_of_beta(board, counts)) is None:
                return Numbers(counts, point)
            return Numbers(counts, point, revalued(counts, powers)).at(point, run.budget)
        if run.cluster is not None and not point.free:
            values = self._spread(question, lambda sums: cast(Numbers, sums).numbers)
            return nonzero(board.in_order(values), point)
        sums = weigh(self.planner(), point)
        run.note_if_the_cluster_is_idle("the sweep adds symbolic weights")
        if point == Point.of(board) and shortcuts.no_sum_cancels(board):
            return sums
        return sums.at(point, run.budget)

    @answers(Total)
    def total(self, question: Total[T]) -> Mapping[Key, T]:
        from csp_puzzles.engines.sweep.answers.weighing import total

        return total(self.planner(), question.semiring, question.weight)

    @answers(AllPaths)
    def paths(self, question: AllPaths) -> "Paths":
        from csp_puzzles.engines.sweep.answers.paths import Paths

        paths = Paths(self.planner())
        self.run.note_if_the_cluster_is_idle("the sweep builds its diagram")
        return paths

    def puzzles(self) -> Generator[list[Tiling], None, None]:
        yield from self.answer(AllPaths()).puzzles(self.run.budget)

    def _paths_if_they_fit(self, point: Point | None, most_gates: int) -> "Paths | None":
        """Weighted puzzles always need the whole diagram: the kernel's counts take no weights."""
        from csp_puzzles.engines.sweep.answers.paths import Paths
        from csp_puzzles.engines.sweep.program import TooManyGatesError

        if point is not None:
            return self.answer(AllPaths())
        most_gates = min(most_gates, self.run.budget.memory_limit // _BYTES_FOR_A_GATE)
        self.run.note_if_the_cluster_is_idle("the sweep builds its diagram")
        try:
            return Paths(self.planner(), most_gates)
        except TooManyGatesError:
            return None

    @answers(RuleTotals)
    def rule_totals(self, question: RuleTotals) -> Mapping[tuple[int, int], Exact]:
        if paths := self._paths_if_they_fit(question.point, FEW_GATES):
            return paths.rule_totals(question.point, self.run.budget)
        from csp_puzzles.engines.sweep.native.stretches import Stretches

        return Stretches(self.planner(), lines=1).rule_totals()

    @answers(Sample)
    def sample(self, question: Sample) -> Iterator[Tiling]:
        number, chance, point = min(question.number, 2**63 - 1), question.chance, question.point
        # Stretches are made again for every few thousand samples, and a whole diagram only once.
        if paths := self._paths_if_they_fit(point, FEW_GATES * (1 + number // 4096)):
            return islice(paths.samples(chance, self.run.budget, point), number)
        from csp_puzzles.engines.sweep.native.stretches import Stretches

        return Stretches(self.planner(), lines=2 if number < 10 else 1).samples(chance, number)

    @answers(Find)
    def find(self, question: Find) -> Tiling | None:
        return self.answer(Minimize(as_number(0)))[0]

    @answers(Minimize)
    def minimize(self, question: Minimize) -> tuple[Tiling | None, bool]:
        from csp_puzzles.engines.sweep.answers.optimum import least

        self.run.note_if_the_cluster_is_idle("the sweep finds and optimizes")
        rules, board = least(self.job, self.run, question.objective), self.job.board
        return (None if rules is None else self.job.wrap(board, rows_of(board, rules))), True

    @answers(EstimateTotal)
    def estimate(self, question: EstimateTotal) -> Estimate:
        from csp_puzzles.engines.estimates.answers import total

        def exactly() -> Exact:
            here = Sweep(self.job, replace(self.run, cluster=None))
            if question.point is None:
                return here.answer(Count())
            sums = cast(Numbers, here.answer(Weigh(question.point)))
            return sum(sums.product(w).scalar for w in sums.keys)

        return total(self.job, self.run, question, exactly)

    @answers(EstimateShares)
    def estimate_shares(self, question: EstimateShares) -> Shares:
        from csp_puzzles.engines.estimates.answers import shares

        return shares(self.job, self.run, question)

    @answers(SampleApproximately)
    def sample_approximately(self, question: SampleApproximately) -> Iterator[Draw]:
        from csp_puzzles.engines.estimates.answers import samples

        return samples(self.job, self.run, question)
