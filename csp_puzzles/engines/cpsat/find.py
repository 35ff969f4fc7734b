"""One puzzle, or the best one, from CP-SAT."""

from itertools import islice
from typing import Any, cast

from ortools.sat.python import cp_model

from csp_puzzles.engines.cpsat.grid import Grid, Reader
from csp_puzzles.engines.cpsat.solver import FINDING, OPTIMIZING, Search
from csp_puzzles.engines.sweep import plain
from csp_puzzles.engines.sweep.steps import steps_of
from csp_puzzles.errors import LimitError
from csp_puzzles.model.board import Board
from csp_puzzles.model.expressions import Number
from csp_puzzles.model.job import Job
from csp_puzzles.model.linear import linear
from csp_puzzles.model.tables import Tables
from csp_puzzles.model.tiling import Rows
from csp_puzzles.runtime.limits import Budget

_BEAM = 48  # states; enough for every instance of benchmarks/finding.py that has a puzzle
_BYTES_FOR_A_RULE = 2500  # an estimate of what CP-SAT takes for each row of a table


def guess(board: Board, tables: Tables, budget: Budget) -> Tables | None:
    """The tables of one puzzle, if a narrow search that sends pipes west first happens on one.

    On a large board, building the whole model takes far longer than this. A guess is only ever
    a start: CP-SAT checks it against the constraints, and searches everything if it fails.
    """

    def narrowed(layer: plain.Layer[Any]) -> plain.Layer[Any] | None:
        budget.check()
        return dict(islice(layer.items(), _BEAM)) or None

    # A value is any one path to its state: the path before, and the last rule.
    steps, start = steps_of(board, tables, weighted=True), cast(Any, ())
    if not (last := plain.sweep(steps, start, lambda _, path, rule: (path, rule), narrowed)):
        return None
    path, guessed = next(iter(last.values())), list(tables)
    for cell in reversed(board.cells()):
        path, rule = path
        guessed[cell] = 1 << rule
    return guessed


def _reader(job: Job, tables: Tables, budget: Budget) -> Reader:
    budget.report(0, "building the model")
    budget.reserve(_BYTES_FOR_A_RULE * sum(table.bit_count() for table in tables))
    reader = Reader(Grid(job, tables, budget.check))
    budget.report(0, "the search")
    return reader


def _first(job: Job, tables: Tables | None, budget: Budget) -> Rows | None:
    if tables is None:
        return None
    batches = list(Search(_reader(job, tables, budget), FINDING).batches(budget))
    return batches[0][0] if batches else None


def find(job: Job, budget: Budget) -> Rows | None:
    """None only when the search was finished. The job's predicates are not applied."""
    if job.pruned and (rows := _first(job, guess(job.board, job.tables, budget), budget)):
        return rows
    tables = job.live_tables
    if tables and job.pruned and (rows := _first(job, guess(job.board, tables, budget), budget)):
        return rows
    return _first(job, tables, budget)


def minimize(job: Job, objective: Number, workers: int, budget: Budget) -> tuple[Rows | None, bool]:
    """The best puzzle found, and whether it is proved best. Without any, a limit is an error."""
    best = find(job, budget)
    if best is None or job.live_tables is None:
        return None, True
    quantity = linear(objective, job.board)
    try:
        reader = _reader(job, job.live_tables, budget)
        reader.grid.model.minimize(reader.grid.value(objective))
        search = Search(reader, OPTIMIZING | {"num_workers": workers})
        for batch in search.batches(budget):
            best = min(best, *batch, key=lambda rows: quantity.of(job.wrap(job.board, rows)))
    except LimitError:
        return best, False
    return best, search.status == cp_model.OPTIMAL
