"""One puzzle, or the best one, from CP-SAT."""

from ortools.sat.python import cp_model

from csp_puzzles.engines.cpsat.grid import Grid, Reader
from csp_puzzles.engines.cpsat.solver import FINDING, OPTIMIZING, Search
from csp_puzzles.engines.sweep.steps import guess
from csp_puzzles.errors import LimitError
from csp_puzzles.model.boards.tables import Tables
from csp_puzzles.model.boards.tiling import Rows
from csp_puzzles.model.job import Job
from csp_puzzles.model.language.expressions import Number
from csp_puzzles.model.language.linear import linear
from csp_puzzles.runtime.limits import Budget

_BYTES_FOR_A_RULE = 2500  # an estimate of what CP-SAT takes for each row of a table


def _guessed(job: Job, tables: Tables, budget: Budget) -> Tables | None:
    """The tables of a first guess. CP-SAT checks it, and searches everything if it fails."""
    rules = guess(job.board, tables, budget.check)
    return rules and [1 << rule for rule in rules]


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
    if job.pruned and (rows := _first(job, _guessed(job, job.tables, budget), budget)):
        return rows
    tables = job.live_tables
    if tables and job.pruned and (rows := _first(job, _guessed(job, tables, budget), budget)):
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
        reader.grid.model.minimize(reader.grid.total(quantity))
        reader.hint(best)
        search = Search(reader, OPTIMIZING | {"num_workers": workers})
        for batch in search.batches(budget):
            best = min(best, *batch, key=lambda rows: quantity.of(job.wrap(job.board, rows)))
    except LimitError:
        return best, False
    return best, search.status == cp_model.OPTIMAL
