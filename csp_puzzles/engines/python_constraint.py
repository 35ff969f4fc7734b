"""The same tables on python-constraint: a second solver, for small boards and cross-checks."""

from collections.abc import Callable, Iterator
from typing import Any

from csp_puzzles.errors import InputError, UnsupportedError
from csp_puzzles.model.expressions import Comparison, Condition
from csp_puzzles.model.job import Job, name_of
from csp_puzzles.model.rules import members
from csp_puzzles.model.tiles import EAST, NORTH, SOUTH, WEST
from csp_puzzles.model.tiling import Rows
from csp_puzzles.runtime.limits import Budget

try:
    from constraint import Constraint, OptimizedBacktrackingSolver, Problem
except ImportError:  # it has no wheel for Intel Macs, so there it is not required
    raise InputError("this engine needs a package: pip install python-constraint2") from None


def puzzles(job: Job, budget: Budget) -> Iterator[list[Rows]]:
    """Each cell is a variable over the rows of its table, and neighbours agree on their edge."""
    if job.hooks:
        raise UnsupportedError(
            f"python-constraint cannot take the CP-SAT function `{name_of(job.hooks[0])}`; "
            "use --engine cpsat"
        )
    tables = job.live_tables
    if tables is None:
        return
    rules, width = job.board.rules.all, job.board.width
    problem = Problem(_InOrder(forwardcheck=False))

    def agreeing(side: int, facing: int) -> Callable[[int, int], bool]:
        def agree(first: int, second: int) -> bool:
            budget.check()
            return rules[first][side] == rules[second][facing]

        return agree

    # A cell with one rule is left out: its neighbours' tables were already cut to fit it.
    cells = [c for c in job.board.cells() if tables[c].bit_count() > 1 or c == 0 or not job.pruned]
    chosen = set(cells)
    for cell in cells:
        problem.addVariable(cell, list(members(tables[cell])))
        if cell % width and cell - 1 in chosen:
            problem.addConstraint(agreeing(WEST, EAST), (cell, cell - 1))
        if cell - width in chosen:
            problem.addConstraint(agreeing(NORTH, SOUTH), (cell, cell - width))
    for condition in job.residual:
        scope = {cell for c in condition.comparisons() for cell in job.linear(c).cells}
        problem.addConstraint(_Holds(job, condition), sorted(scope & chosen) or [0])
    for solution in problem.getSolutionIter():
        text = "".join(
            rules[solution.get(cell, table.bit_length() - 1)].letter
            for cell, table in enumerate(tables)
        )
        yield [tuple(text[start : start + width] for start in range(0, len(text), width))]


class _InOrder(OptimizedBacktrackingSolver):  # type: ignore[misc]
    """Follows the pipes. The solver's own order starts mid-board, and is lost by n = 7."""

    def getSortedVariables(self, domains: dict[int, Any], vconstraints: Any) -> list[int]:
        return list(domains)


class _Holds(Constraint):  # type: ignore[misc]
    """Fails as soon as the cells that are still open cannot make the condition true."""

    def __init__(self, job: Job, condition: Condition) -> None:
        self.job, self.condition = job, condition

    def __call__(
        self, variables: Any, domains: Any, assignments: dict[int, int], forwardcheck: bool = False
    ) -> bool:
        tables = list(self.job.live_tables or ())
        for cell, rule in assignments.items():
            tables[cell] = 1 << rule

        def truth(comparison: Comparison) -> bool | None:
            return comparison.between(*self.job.linear(comparison).bounds(tables))

        return self.condition.decide(truth) is not False
