"""One puzzle, or the best one, from CP-SAT."""

from itertools import islice

from ortools.sat.python import cp_model

from csp_puzzles.engines.cpsat.model import Grid, Reader
from csp_puzzles.engines.cpsat.solver import FINDING, OPTIMIZING, Search
from csp_puzzles.errors import LimitError
from csp_puzzles.model.board import Board
from csp_puzzles.model.expressions import Number
from csp_puzzles.model.job import Job
from csp_puzzles.model.linear import linear
from csp_puzzles.model.tables import Tables
from csp_puzzles.model.tiling import Rows
from csp_puzzles.runtime.limits import Budget

_BEAM = 48
# What CP-SAT takes, about, for each row of a table.
_BYTES_FOR_A_RULE = 2500


def guess(board: Board, tables: Tables, budget: Budget) -> Tables | None:
    """The tables of one puzzle, if a narrow search that sends pipes west first happens on one.

    On a large board, building the whole model takes far longer than this. A guess is only ever
    a start: CP-SAT checks it against the constraints, and searches everything if it fails.
    """
    rules, width = board.rules, board.width
    options: dict[tuple[int, int], list[tuple[int, int, int]]] = {}
    for number, rule in sorted(enumerate(rules.all), key=lambda r: not r[1].west):
        options.setdefault((rule.north, rule.east), []).append((number, rule.south, rule.west))
    # A state is the labels above the columns, then the label to the east. A path is a linked list.
    beam: dict[bytes, tuple[object, int] | None] = {bytes([*board.top, 0]): None}
    for cell in board.cells():
        budget.check()
        i, j = divmod(cell, width)
        table, following = tables[cell], {}
        for state, path in beam.items():
            east = board.right[i] if j == width - 1 else state[-1]
            for number, south, west in options.get((state[j], east), ()):
                if table >> number & 1:
                    after = bytearray(state)
                    after[j], after[-1] = south, west
                    following[bytes(after)] = (path, number)
        beam = dict(islice(following.items(), _BEAM))
        if not beam:
            return None
    path, guessed = next(iter(beam.values())), list(tables)
    for cell in reversed(board.cells()):
        path, number = path  # type: ignore[misc, assignment]
        guessed[cell] = 1 << number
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
