from csp_puzzles.constraints import empty


def keep(puzzle):
    return puzzle.tile(1, 1) == empty
