"""Counts straight from the tables, for jobs that are over before numpy could be imported."""

from csp_puzzles.model.job import Job
from csp_puzzles.model.rules import members

MOST_WORK = 5000
_MOST_CELLS = 100


def count(job: Job) -> int | None:
    """None if the job is not that small, or has constraints that the tables do not hold."""
    board = job.board
    if board.height * board.width > _MOST_CELLS or job.residual or job.hooks or job.predicates:
        return None
    rules, width, work = board.rules, board.width, 0
    north, east = rules.with_label[:2]
    layer = {(*board.top, 0): 1}  # the labels above the columns, then the label to the east
    for cell in board.cells():
        if (work := work + len(layer)) > MOST_WORK:
            return None
        (i, j), table = divmod(cell, width), job.tables[cell]
        following: dict[tuple[int, ...], int] = {}
        for state, ways in layer.items():
            entering = board.right[i] if j == width - 1 else state[-1]
            for number in members(table & north[state[j]] & east[entering]):
                rule = rules.all[number]
                after = (*state[:j], rule.south, *state[j + 1 : -1], rule.west)
                following[after] = following.get(after, 0) + ways
        layer = following
    return sum(layer.values())
