"""The questions whose answers are particular puzzles: all, any one, or the best."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass

from csp_puzzles.engines.interface import Engine, Question
from csp_puzzles.errors import LimitError
from csp_puzzles.model.boards.tiling import Tiling
from csp_puzzles.model.language.expressions import Number
from csp_puzzles.model.language.linear import linear


class List(Question[Generator[list[Tiling], None, None]]):
    """Each puzzle once, in batches."""

    name = "a listing"

    def by_listing(self, engine: Engine) -> Generator[list[Tiling], None, None]:
        return engine.puzzles()


class Find(Question[Tiling | None]):
    name = "find"

    def by_listing(self, engine: Engine) -> Tiling | None:
        if not engine.job.predicates:
            engine.run.note_if_the_cluster_is_idle("one puzzle is found")
        with closing(engine.puzzles()) as batches:
            return next((batch[0] for batch in batches if batch), None)


@dataclass(frozen=True, eq=False)
class Minimize(Question[tuple[Tiling | None, bool]]):
    """The best puzzle found, and whether it is proved to be the best."""

    objective: Number
    name = "find"

    def by_listing(self, engine: Engine) -> tuple[Tiling | None, bool]:
        quantity, best = linear(self.objective, engine.job.board), None
        try:
            for puzzle in engine.each():
                best = min(best or puzzle, puzzle, key=quantity.of)
        except LimitError:
            if best is None:
                raise
            return best, False
        return best, True

    def is_settled(self, answer: tuple[Tiling | None, bool]) -> bool:
        return answer[1]
