import math
from dataclasses import dataclass
from fractions import Fraction

from csp_puzzles.constraints import bump, empty

LIMITS = {"bump": (0, Fraction(1, 2))}


@dataclass
class Most:
    number: int

    def allows(self, number):
        return number <= math.floor(self.number)


def constrain(model, grid):
    model.add(grid.tile[1, 1] != grid.code(empty))


def keep(puzzle):
    return Most(LIMITS["bump"][1]).allows(puzzle.count(bump))
