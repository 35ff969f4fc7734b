"""Jobs on threads stop on Ctrl-C, and call a user's functions only on the caller's thread."""

import signal
import sqlite3
import subprocess
import sys
import threading
import time

import pytest
from support import MEDIUM, layered, wait_until

from csp_puzzles import PipeDreams, Problem, run_batch
from csp_puzzles.algebra import hecke
from csp_puzzles.errors import listening, note
from csp_puzzles.runtime.limits import Budget
from csp_puzzles.runtime.threads import Threads
from csp_puzzles.runtime.workers import starting


def test_threads_take_each_item_once():
    taken, threads = [], Threads(8)
    assert threads.map(lambda i: taken.append(i) or -i, range(5000)) == [-i for i in range(5000)]
    threads.close()
    assert sorted(taken) == list(range(5000))


@pytest.mark.parametrize("caller_works", [True, False])
def test_ctrl_c_stops_items_that_would_never_end(caller_works):
    budget, threads, all_begun = Budget(), Threads(3), threading.Barrier(3)
    before = threading.active_count()

    def endless(_):
        is_the_caller = threading.current_thread() is caller
        if all_begun.wait() == 0:
            threading.Timer(0.05, signal.pthread_kill, [caller.ident, signal.SIGINT]).start()
        while caller_works or not is_the_caller:
            budget.check()
            time.sleep(0.001)

    caller = threading.current_thread()
    if caller is not threading.main_thread():
        pytest.skip("only the main thread hears Ctrl-C")
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            threads.map(endless, range(3))
    finally:
        signal.signal(signal.SIGINT, previous)
    wait_until(lambda: threading.active_count() <= before, 20)


def test_a_helpers_error_stops_the_others_and_its_notes_are_heard():
    budget, threads, both, notes = Budget(), Threads(2), threading.Barrier(2), []
    caller = threading.current_thread()

    def work(item):
        both.wait()
        if threading.current_thread() is not caller:
            note("from a helper")
            raise KeyError(item)

    with listening(notes.append), pytest.raises(KeyError):
        threads.map(work, range(2))
    assert notes == ["from a helper"]
    assert threads.map(lambda item: budget.check() or item, range(9)) == list(range(9))
    threads.close()


@pytest.mark.parametrize(
    "ask",
    [
        lambda **run: PipeDreams(layered(1, 3, 5, 11)).estimate(error=0.5, seed=1, **run),
        lambda **run: PipeDreams.all(8, schubert=True).count_by_w(top=1, **run),
        lambda **run: PipeDreams(layered(1, 1, 4, 9)).marginals(**run),
        lambda **run: Problem(*MEDIUM, schubert=True).count(engine="cpsat", **run),
    ],
    ids=["estimate", "all of S_n", "stretches", "cpsat"],
)
def test_progress_is_called_on_the_callers_thread(ask, monkeypatch):
    monkeypatch.setattr(hecke, "BLOCK", 6)
    database = sqlite3.connect(":memory:")  # it refuses every other thread
    database.execute("CREATE TABLE seen (what)")
    ask(workers=2, progress=lambda _, what: database.execute("INSERT INTO seen VALUES (?)", [what]))
    assert database.execute("SELECT count(*) FROM seen").fetchone()[0] > 0


@pytest.mark.parametrize("seconds_alone", [0, 100])
def test_a_batchs_instances_are_read_on_the_callers_thread(seconds_alone, monkeypatch):
    monkeypatch.setattr(starting, "SECONDS_ALONE", seconds_alone)
    rows = sqlite3.connect(":memory:").execute("VALUES ('21', '21'), ('132', 'id'), ('id', 'id')")
    assert [record["count"] for record in run_batch(rows, workers=2)] == ["2", "4", "1"]


def test_jobs_on_a_thread_that_outlives_the_main_one():
    script = f"""
import threading
from csp_puzzles import Problem
from csp_puzzles.runtime.workers import starting

starting.SECONDS_ALONE = 0

def work():
    threading.main_thread().join()
    large = Problem({layered(1, 1, 4, 9)}, "id", "id", schubert=True)
    print(large.count(engine="sweep", workers=2) == large.count())
    print(Problem(*{MEDIUM}, schubert=True).count(engine="cpsat", workers=2) == 2838)

threading.Thread(target=work).start()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "True\nTrue\n", done.stderr
