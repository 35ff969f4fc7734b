"""The constraint language as Python objects, for `Problem.where`.

>>> from csp_puzzles import Problem
>>> Problem("42135", "14532", "53412").where((count(bump) == 0) & (tile[1, 1] != empty)).count()
3

The tiles of your own set are named by strings: `count("source")`.
"""

from csp_puzzles.model.expressions import Condition, Number, TileName
from csp_puzzles.model.vocabulary import (
    all_of,
    any_of,
    count,
    crosses,
    east,
    north,
    passes,
    south,
    tile,
    w,
    west,
)

empty, vertical, horizontal, cross, elbow_nw, elbow_se, bump = map(
    TileName, ("empty", "vertical", "horizontal", "cross", "elbow_nw", "elbow_se", "bump")
)

__all__ = [
    "Condition",
    "Number",
    "all_of",
    "any_of",
    "bump",
    "count",
    "cross",
    "crosses",
    "east",
    "elbow_nw",
    "elbow_se",
    "empty",
    "horizontal",
    "north",
    "passes",
    "south",
    "tile",
    "vertical",
    "w",
    "west",
]
