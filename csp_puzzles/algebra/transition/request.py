"""What both implementations are asked to do."""

from typing import NamedTuple

from csp_puzzles.model.permutations import Permutation
from csp_puzzles.weights.point import Point


class Request(NamedTuple):
    size: int  # only the terms in S_size are kept; no others lead back to them
    bound: Permutation | None  # if given, only the terms below it are kept
    point: Point  # with a value for every symbol
    symbolic: bool  # whether to record a circuit beside the values
    degree: int  # the sum of the factors' lengths

    @property
    def schubert(self) -> bool:
        return bool(self.point["beta"] == 0)
