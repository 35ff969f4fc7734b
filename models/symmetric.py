"""Direct access to the CP-SAT model: the pipes must look the same when reflected."""

from csp_puzzles.constraints import north, west


def constrain(model, grid):
    for i, j in grid.tile:
        # `holds` gives a literal, which any OR-Tools constraint can use.
        model.add(grid.holds(north[i, j] == 0) == grid.holds(west[j, i] == 0))
