"""Pipe puzzles: list, count and weigh the tilings that expand G_u(x, y)·G_v(x, t).

>>> Problem("42135", "14532", "53412").count()
9

The public names are those below, and those of `csp_puzzles.constraints` and
`csp_puzzles.algebra`. Every other module is internal.
"""

from csp_puzzles.applications import bpd_polynomial, bumpless_pipe_dreams, skew
from csp_puzzles.batch import run_batch
from csp_puzzles.errors import InputError, LimitError, UnsupportedError
from csp_puzzles.expansion import Expansion
from csp_puzzles.model.board import Board
from csp_puzzles.model.notation import permutation
from csp_puzzles.model.permutations import separated_pairs
from csp_puzzles.model.tiles import PIPE_TILES, Tile, TileSet
from csp_puzzles.problem import Problem
from csp_puzzles.puzzle import BumplessPipeDream, Optimum, Puzzle, Triangle, sheet
from csp_puzzles.verification import Verification, verify
from csp_puzzles.weights.aggregators import Aggregator

__all__ = [
    "PIPE_TILES",
    "Aggregator",
    "Board",
    "BumplessPipeDream",
    "Expansion",
    "InputError",
    "LimitError",
    "Optimum",
    "Problem",
    "Puzzle",
    "Tile",
    "TileSet",
    "Triangle",
    "UnsupportedError",
    "Verification",
    "bpd_polynomial",
    "bumpless_pipe_dreams",
    "permutation",
    "run_batch",
    "separated_pairs",
    "sheet",
    "skew",
    "verify",
]
