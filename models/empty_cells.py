"""An aggregator of your own: how many puzzles leave each cell empty.

For (u, id, id) the total in column j is the derivative of the Schubert polynomial of u by x_j, at
x = 1. Run it with: python models/empty_cells.py
"""

from collections import Counter

from csp_puzzles import Problem


class EmptyCells:
    def __init__(self):
        self.cells = Counter()

    def add(self, puzzle):
        for i, row in enumerate(puzzle.rows, 1):
            self.cells.update((i, j) for j, letter in enumerate(row, 1) if letter == "O")

    def result(self):
        return self.cells

    # With these two, each worker fills an aggregator of its own.
    def fresh(self):
        return EmptyCells()

    def merge(self, other):
        self.cells += other.cells


problem = Problem("15432", "id", "id", schubert=True)
cells = problem.aggregate(EmptyCells())
for i in range(1, problem.n + 1):
    print(*(f"{cells[i, j]:3}" for j in range(1, problem.n + 1)))
