"""A board with a free bottom edge, divided by the labels that leave in its last columns.

Pipes only go down and left, so that decides much of the board, and the parts have little in common.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import factorial

from csp_puzzles.model.boards.board import Board
from csp_puzzles.model.boards.tables import labels_of
from csp_puzzles.model.job import Job
from csp_puzzles.model.pipes.paper_boards import is_of_all_permutations
from csp_puzzles.model.tiles.pieces import SOUTH


def _is_all_pipe_dreams(job: Job) -> bool:
    return is_of_all_permutations(job.board) and not (job.conditions or job.hooks)


def most_w(job: Job, exits: Sequence[int]) -> float:
    """A bound on the number of bottom edges with these exits."""
    return factorial(job.board.width - len(exits)) if job.board.has_pipes else float("inf")


def least_w(job: Job, exits: Sequence[int]) -> float:
    """Every permutation has a pipe dream. Of any other board, nothing is known in advance."""
    return most_w(job, exits) if _is_all_pipe_dreams(job) else 0


def next_exits(job: Job, exits: Sequence[int]) -> list[int]:
    """The labels that may leave in the column before those; none if there is no such column."""
    board = job.board
    labels = [
        label
        for cell in board.rectangle.border(SOUTH)[::-1][len(exits) : len(exits) + 1]
        for label in labels_of(board.rules, job.tables[cell], SOUTH)
    ]
    return [a for a in labels if not board.has_pipes or a not in (0, *exits)]


def with_exits(job: Job, exits: Sequence[int]) -> Job:
    """With these labels at the bottom of the last columns, from the right. See `w_of`."""
    board = job.board
    if _is_all_pipe_dreams(job) and board.height > 1:
        # The last pipe turns down at the one free column, and crosses those after it. So the
        # board can stop a row early, which saves the widest layers.
        exits = [0 if label == board.width else label for label in exits]
        board = Board(board.tiles, top=board.top, right=board.right[:-1], schubert=board.schubert)
    part = replace(job, board=board)
    tables, south = part.tables, board.rules.with_label[SOUTH]  # they are this job's own copy
    for place, label in enumerate(exits):
        for column, cell in enumerate(board.rectangle.border(SOUTH)[::-1]):
            if column == place:
                tables[cell] &= south[label]
            elif job.board.has_pipes:
                tables[cell] &= ~south[label]
    return part


def w_of(job: Job, part: Job, key: tuple[int, ...]) -> tuple[int, ...]:
    """The w that a key of the part's results stands for."""
    board = job.board
    return key if part.board is board else board.w_of([a or board.width for a in key])
