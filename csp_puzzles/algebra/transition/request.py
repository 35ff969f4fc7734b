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
    last_descent: int  # of any factor, and so of any term
    schubert: bool
    by_columns: bool  # how to order a Rothe diagram's boxes; a transition takes the last
    graded: bool  # whether to give each term's length less `degree`, which is its power of β
