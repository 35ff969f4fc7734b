"""Streams start at once and stop when asked; limits never leave a partial answer."""

import gc
import threading
import tracemalloc
from itertools import islice

import pytest
from examples import ENDLESS
from ortools.sat.python import cp_model
from support import ENGINES, EXAMPLE, layered, written

from csp_puzzles import LimitError, Problem
from csp_puzzles.engines.cpsat import listing, parts


@pytest.fixture
def solving(monkeypatch):
    """Gives the searches that are running. Each keeps running until it is told to stop."""
    running, solve, stop = {}, cp_model.CpSolver.solve, cp_model.CpSolver.stop_search

    def held(solver, model, callback):
        running[solver] = told = threading.Event()
        try:
            status = solve(solver, model, callback)
            if solver.parameters.enumerate_all_solutions:
                told.wait(60)
            return status
        finally:
            del running[solver]

    def stopped(solver):
        stop(solver)
        running.get(solver, threading.Event()).set()

    monkeypatch.setattr(cp_model.CpSolver, "solve", held)
    monkeypatch.setattr(cp_model.CpSolver, "stop_search", stopped)
    return running


def test_leaving_the_loop_stops_the_solver(solving):
    for number, _ in enumerate(Problem(ENDLESS, "id", "id").puzzles(workers=1)):
        if number == 5:
            assert len(solving) == 1
            break
    assert not solving


def test_a_limit_on_an_endless_list(cli):
    status, out, _ = cli("puzzles", written(ENDLESS), "id", "id", "--limit=1700", "--format=json")
    assert status == 0 and len(set(out.splitlines())) == len(out.splitlines()) == 1700


def test_memory_does_not_grow_with_the_puzzles(monkeypatch):
    monkeypatch.setattr(listing, "PUZZLES_IN_A_PART", 300)
    monkeypatch.setattr(parts, "_MOST_SUBPROBLEMS", 16)
    puzzles = Problem(layered(1, 2, 6), "id", "id", schubert=True).puzzles(workers=1)
    next(islice(puzzles, 10, None))
    tracemalloc.start()
    held = []
    for number in (1000, 9000):
        next(islice(puzzles, number, None))
        gc.collect()  # garbage that waits for the collector is not held
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    # Keeping only the letters of 9,000 puzzles would take more than this.
    assert held[1] - held[0] < 1_000_000


class Failing:
    def __init__(self, solving):
        self.solving, self.searches = solving, []

    def add(self, puzzle):
        self.searches.append(len(self.solving))
        if len(self.searches) == 2:
            raise KeyError("from the aggregator")

    def result(self):
        return "never"


@pytest.mark.parametrize("engine", ENGINES)
def test_an_aggregators_exception_reaches_the_caller(engine, solving):
    failing = Failing(solving)
    with pytest.raises(KeyError, match="from the aggregator"):
        Problem(*EXAMPLE).aggregate(failing, engine=engine)
    assert failing.searches[-1] == (engine == "cpsat") and not solving


@pytest.mark.parametrize("engine", ENGINES)
def test_a_time_limit_gives_no_partial_sum(cli, engine):
    u = layered(1, 2, 6, 14) if engine == "sweep" else layered(1, 3, 8)
    status, out, err = cli("count", written(u), "id", "id", "--engine", engine, "--time-limit=0.3")
    assert (status, out) == (3, "") and "unknown" in err
    with pytest.raises(LimitError):
        Problem(u, "id", "id").coefficient(engine=engine, time_limit=0.2)
