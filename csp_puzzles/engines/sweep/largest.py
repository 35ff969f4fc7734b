"""The values of w with most puzzles. Other w's never become Python objects.

A last layer that would not fit is divided by which pipes leave in the last columns. Pipes only go
down and left, so that decides much of the board, and the parts repeat little of each other's work.
"""

from collections.abc import Generator
from dataclasses import replace
from functools import partial
from math import factorial
from typing import Any

from csp_puzzles.engines.interface import keep_largest
from csp_puzzles.engines.sweep import native
from csp_puzzles.engines.sweep.source import Source
from csp_puzzles.model.board import Board
from csp_puzzles.model.job import Job
from csp_puzzles.model.reflection import ReflectedBoard
from csp_puzzles.model.tables import labels_of
from csp_puzzles.model.tiles import SOUTH
from csp_puzzles.runtime.limits import Budget
from csp_puzzles.runtime.run import Run
from csp_puzzles.runtime.tree import Divisible, Part, explore_saving
from csp_puzzles.weights.aggregators import dump_totals, load_totals
from csp_puzzles.weights.terms import Key

# The largest layer of one part: about half a gigabyte. A smaller memory limit lowers it.
MOST_STATES = 1 << 24
_BYTES_FOR_A_STATE = 96  # two or three words, in pages that may be half full, and room to spare
# Where the sizes are known, parts are made as small as a processor's cache: about 16 MB.
_STATES_IN_THE_CACHE = 1 << 20
_TOTAL: Key = ()  # no w has this key


class _TooWideError(Exception):
    """A part must be divided."""


def _pinned(job: Job, exits: list[int]) -> Job:
    """With these labels at the bottom of the last columns, from the right."""
    board = job.board
    if isinstance(board, ReflectedBoard) and board.height > 1 and not (job.conditions or job.hooks):
        # The last pipe turns down at the one free column, and crosses those after it. So the
        # board can stop a row early, which saves the widest layers.
        exits = [0 if label == board.width else label for label in exits]
        board = Board(board.tiles, top=board.top, right=board.right[:-1], schubert=board.schubert)
    pinned = replace(job, board=board)
    tables, south = pinned.tables, board.rules.with_label[SOUTH]  # they are this job's own copy
    for place, label in enumerate(exits, 1):
        for column in range(1, board.width + 1):
            if column == place:
                tables[-column] &= south[label]
            elif job.board.has_pipes:
                tables[-column] &= ~south[label]
    return pinned


def _largest_in(job: Job, exits: list[int], top: int, run: Run) -> dict[Key, int]:
    source, board = Source(_pinned(job, exits), run), job.board
    if (plan := source.plan_for_each_w()) is None:
        return {}
    most = min(MOST_STATES, run.budget.memory_limit // _BYTES_FOR_A_STATE)
    program, found = source.program(plan, keep_w=True), dict[Key, int]()

    def watch(states: int, crossed: float) -> None:
        source.watch(states, crossed)
        if states > most and len(exits) < board.width:
            raise _TooWideError

    def take(keys: Any, counts: list[int]) -> None:
        nonlocal found
        by_w = source.by_w(program, keys, counts)
        if source.board.height < board.height:
            by_w = {board.w_of([a or board.width for a in edge]): c for edge, c in by_w.items()}
        found = keep_largest(board, {**found, **by_w}, top)

    if final := source.final_plainly(program, circuit=False):
        take(final.keys, final.values)
        return found | {_TOTAL: sum(final.values)}
    total = native.load().largest(program, top, take, run, watch)
    return found | {_TOTAL: total}


def _divided(job: Job, part: Part) -> list[Part]:
    board = job.board
    labels = labels_of(board.rules, job.tables[-1 - len(part.data)], SOUTH)
    labels = [a for a in labels if not board.has_pipes or a not in (0, *part.data)]
    return [Part([*part.data, label], part.share / len(labels)) for label in labels]


def _solve(
    job: Job, top: int, engine: str, kernel: bool | None, workers: int, part: Part, budget: Budget
) -> Generator[dict[Key, int], None, list[Part]]:
    # Every permutation has a pipe dream, so there the size of the last layer is known.
    is_all = isinstance(job.board, ReflectedBoard) and not (job.conditions or job.hooks)
    most = min(MOST_STATES // 2, _STATES_IN_THE_CACHE)
    if is_all and factorial(job.board.width - len(part.data)) > most:
        return _divided(job, part)
    run = Run(budget, 1 if part.data else workers, engine=engine, kernel=kernel)
    try:
        found = _largest_in(job, part.data, top, run)
    except _TooWideError:
        return _divided(job, part)
    yield found
    return []


def largest(job: Job, run: Run, top: int) -> tuple[int, dict[Key, int]]:
    """`Engine.largest`, for a board whose bottom edge is free."""
    solve = partial(_solve, job, top, run.engine, run.kernel, run.workers)
    total, kept = 0, dict[Key, int]()
    work = Divisible(solve, job.hooks)
    if job.board.has_pipes and factorial(job.board.width) < MOST_STATES:
        run = replace(run, workers=1)  # it is over before other processes could load the kernel
    for found in explore_saving(work, [Part([])], run, "sweep/parts", dump_totals, load_totals):
        total += found.get(_TOTAL, 0)
        kept = keep_largest(job.board, kept | {w: c for w, c in found.items() if w}, top)
    return total, kept
