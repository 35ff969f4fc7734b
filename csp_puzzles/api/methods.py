"""The methods that there are to multiply two polynomials, and what each of them takes."""

from typing import ClassVar

from csp_puzzles.api.asking import add_up
from csp_puzzles.api.statement import Statement
from csp_puzzles.errors import InputError, suggestion
from csp_puzzles.model.tiles import PIPE_TILES
from csp_puzzles.runtime.run import Run
from csp_puzzles.weights.point import Point, ratio
from csp_puzzles.weights.sums import Sums


class Method:
    """A subclass defines `sums`. Unless it says otherwise, it takes any pair and nothing more."""

    name: ClassVar[str]

    def check(self, problem: Statement, run: Run) -> None:
        """Raise `InputError` for what this method does not take."""
        if problem.constraints or problem.tiles != PIPE_TILES or problem.u is None:
            raise InputError(
                f"the method {self.name} uses no puzzles, so it takes no constraints or tiles"
            )
        if run.engine != "auto" or run.cluster is not None:
            raise InputError(f"the method {self.name} uses no engine and no cluster")
        run.refuse_checkpoint(f"the method {self.name}")

    def sums(self, problem: Statement, point: Point, run: Run) -> Sums:
        """The coefficient of the problem's w, or of each w in S_n, where that is not 0."""
        raise NotImplementedError


class Puzzles(Method):
    name = "puzzles"

    def check(self, problem: Statement, run: Run) -> None:
        """Everything, as long as the descents are separated and so give a board."""
        _ = problem.board

    def sums(self, problem: Statement, point: Point, run: Run) -> Sums:
        values = {name: list(map(hex, ratio(value))) for name, value in point.values.items()}
        sums: Sums = add_up(problem, run, ["weigh", values], "weigh", point)
        return sums


class Recurrence(Method):
    name = "recurrence"

    def sums(self, problem: Statement, point: Point, run: Run) -> Sums:
        from csp_puzzles.algebra.recurrences import structure_constants

        assert problem.u and problem.v
        return structure_constants(problem.u, problem.v, problem.w, problem.n, point, run.budget)


METHODS: list[Method] = [Puzzles(), Recurrence()]


def multiply(problem: Statement, point: Point, run: Run, method: str, expanded: bool) -> Sums:
    named = {each.name: each for each in METHODS}
    if method not in named:
        raise InputError(f"unknown method {method!r}; {suggestion(str(method), named)}")
    named[method].check(problem, run)
    run.used = method  # or the engine, if the method asks one
    sums = named[method].sums(problem, point, run)
    return sums.expanded(run.budget) if expanded else sums
