"""`Problem`: the one object that a Python user needs."""

import os
import sys
from collections.abc import Generator
from typing import Any, Literal, TypeVar, Unpack

from csp_puzzles.computation import Computation
from csp_puzzles.errors import InputError
from csp_puzzles.expansion import Expansion, only_value
from csp_puzzles.model.expressions import Number
from csp_puzzles.model.integers import integer
from csp_puzzles.options import Options
from csp_puzzles.puzzle import Puzzle
from csp_puzzles.statement import Statement
from csp_puzzles.weights.aggregators import Aggregator
from csp_puzzles.weights.point import At

R = TypeVar("R")
Method = Literal["puzzles", "recurrence"]


class Problem(Statement):
    """The pipe puzzles for u and v with separated descents, and for one w or all.

    Every method that computes takes the options `engine`, `workers`, `time_limit`,
    `memory_limit`, `checkpoint`, `scheduler`, `client` and `progress`. A limit raises
    `LimitError`: a partial sum is never returned.

    >>> Problem("42135", "14532", "53412")
    Problem('4213', '14532', '53412', k=2, n=5)
    """

    def puzzles(
        self, limit: int | None = None, **options: Unpack[Options]
    ) -> Generator[Puzzle, None, None]:
        """Lazily, in no fixed order. Leaving the loop stops the solver.

        >>> sorted(puzzle.rows for puzzle in Problem("132", "id", "id").puzzles())
        [('FHX', 'IOI', 'IFX'), ('OFX', 'FJI', 'IFX')]
        """
        return Computation(self, options).puzzles(limit)

    def count(self, **options: Unpack[Options]) -> int:
        """The number of puzzles.

        >>> Problem("42135", "14532", "53412").count()
        9
        """
        return Computation(self, options).count()

    def count_by_w(self, **options: Unpack[Options]) -> dict[tuple[int, ...], int]:
        """The number of puzzles for each w that has any.

        >>> Problem("21", "21").count_by_w()
        {(2, 1): 1, (3, 1, 2): 1}
        """
        return Computation(self, options).count_by_w()

    def count_by(self, statistic: str | Number, **options: Unpack[Options]) -> dict[int, int]:
        """The number of puzzles for each value of a statistic.

        >>> Problem("42135", "14532", "53412").count_by("count(bump)")
        {0: 4, 1: 5}
        """
        return Computation(self, options).count_by(statistic)

    def coefficient(
        self,
        at: At | None = None,
        *,
        expanded: bool = False,
        method: Method = "puzzles",
        **options: Unpack[Options],
    ) -> Any:
        """The structure constant for w, as a sympy expression.

        >>> Problem("42135", "14532", "53412", schubert=True).coefficient()
        t1 + t3 + t4 + t5 - 2*y1 - y2 - y3
        """
        return only_value(Computation(self, options).coefficient(at, expanded, method))

    def expand(
        self,
        at: At | None = None,
        *,
        expanded: bool = False,
        method: Method = "puzzles",
        **options: Unpack[Options],
    ) -> Expansion:
        """The whole product. The method "recurrence" takes any u and v.

        >>> dict(Problem("132", "21", variables="single").expand(method="recurrence"))
        {(2, 3, 1): 1, (3, 1, 2): 1, (3, 2, 1): beta}
        """
        return Computation(self, options).expand(at, expanded, method)

    def find(
        self,
        *,
        minimize: str | Number | None = None,
        maximize: str | Number | None = None,
        **options: Unpack[Options],
    ) -> Puzzle | None:
        """One puzzle, or None if it is proved that there is none; an `Optimum` when optimizing.

        >>> best = Problem("42135", "14532", "53412").find(maximize="count(empty)")
        >>> best.objective, best.proved
        (2, True)
        """
        return Computation(self, options).find(minimize, maximize)

    def explain(self, **options: Unpack[Options]) -> list[str] | None:
        """A minimal set of constraints that leaves no puzzle; None if there is a puzzle.

        >>> p = Problem("42135", "14532", "53412")
        >>> p.where("count(bump) == 0", "crosses(4, 5)", "count(empty) == 2").explain()
        ['count(bump) == 0', 'count(empty) == 2']
        """
        return Computation(self, options).explain()

    def sample(
        self, samples: int = 1, seed: int | None = None, **options: Unpack[Options]
    ) -> list[Puzzle]:
        """Independent, exactly uniform puzzles; an empty list if there is no puzzle.

        >>> p = Problem("42135", "14532", "53412")
        >>> p.sample(3, seed=1) == p.sample(3, seed=1)
        True
        """
        computation = Computation(self, options)
        drawn = computation.samples(samples, seed)
        if (first := next(drawn, None)) is None:
            return []
        # Each puzzle takes a place in the list and an object of its own, whatever its size.
        computation.run.budget.reserve(integer(samples) * (8 + sys.getsizeof(first)))
        return [first, *drawn]

    def aggregate(self, aggregator: Aggregator[R], **options: Unpack[Options]) -> R:
        """Feed every puzzle to `aggregator.add`, and return `aggregator.result()`.

        >>> class Tops(set):
        ...     def add(self, puzzle): super().add(puzzle.rows[0])
        ...     def result(self): return sorted(self)
        >>> Problem("42135", "14532", "53412").aggregate(Tops())
        ['FXJFJ', 'FXJOI', 'OIIFJ', 'OIIOI']
        """
        return Computation(self, options).aggregate(aggregator)

    def cp_model(self) -> tuple[Any, Any]:
        """The whole CP-SAT model and its grid of variables, to solve or change as you like.

        >>> model, grid = Problem("21", "21").cp_model()
        >>> model.validate(), grid.width
        ('', 3)
        """
        from csp_puzzles.engines.cpsat.model import whole_grid

        if self._predicates:
            raise InputError("a Python predicate cannot be part of a CP-SAT model")
        grid = whole_grid(self._job())
        return grid.model, grid

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write the model as a CP-SAT proto: as text if the name ends in txt, else binary."""
        from csp_puzzles.files.atomic import replacing

        model, _ = self.cp_model()
        with replacing(path) as temporary:
            if not model.export_to_file(temporary):
                raise InputError(f"cannot write {os.fspath(path)}")
