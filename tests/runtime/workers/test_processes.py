"""A trip through the workers changes nothing of the user's; what cannot travel runs here."""

import enum
import functools
import multiprocessing
import os
import subprocess
import sys
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from support import MEDIUM

from csp_puzzles import InputWarning, Problem
from csp_puzzles.engines.cpsat import listing
from csp_puzzles.runtime import limits
from csp_puzzles.runtime.run import Run
from csp_puzzles.runtime.threads import Threads
from csp_puzzles.runtime.workers import divided_work, starting

PROBLEM = Problem(*MEDIUM, schubert=True)


@pytest.fixture(autouse=True)
def eager(monkeypatch):
    """Workers start at once, and take every part but the first."""
    monkeypatch.setattr(starting, "SECONDS_ALONE", 0)
    monkeypatch.setattr(divided_work, "_MANY_PARTS", 0)


SCRIPT = f"""
import os, helper
from csp_puzzles import Problem
from csp_puzzles.runtime.workers import starting
from csp_puzzles.runtime.workers import divided_work
starting.SECONDS_ALONE = divided_work._MANY_PARTS = 0
print("started")
class Total:
    def __init__(self): self.tiles, self.here = 0, False
    def add(self, puzzle):
        self.tiles += puzzle.count(TILE) * helper.scale() * helper.SIGN
        self.here |= os.getpid() == PARENT
    def result(self): return self.tiles, self.here
    def fresh(self): return Total()
    def merge(self, other): self.tiles, self.here = self.tiles + other.tiles, self.here | other.here
PARENT, before = os.getpid(), dict(vars(Total))
for TILE, helper.SCALE, helper.SIGN in (("empty", 1, 1), ("cross", 10, -1)):
    print(*Problem(*{MEDIUM}, schubert=True).aggregate(Total(), workers=2))
print(dict(vars(Total)) == before)
"""


def test_a_script_with_no_main_guard_sees_its_own_globals(tmp_path):
    (tmp_path / "helper.py").write_text("SCALE = SIGN = 0\ndef scale(): return SCALE\n")
    (tmp_path / "script.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    empty, cross = (
        sum(tiles * count for tiles, count in PROBLEM.count_by(f"count({name})").items())
        for name in ("empty", "cross")
    )
    assert (done.stdout, done.stderr) == (
        f"started\n{empty} False\n{-10 * cross} False\nTrue\n",
        "",
    )


class Colour(enum.Enum):
    RED = 0
    BLUE = 1


class Marker:
    pass


MARKERS = (Marker(), object())


@functools.cache
def parity(number):
    return parity(number - 2) if number > 1 else number


class Kinds(Counter):
    def add(self, puzzle):
        odd = parity(puzzle.count("elbow_nw"))
        self[Colour(odd), MARKERS[odd], Marker, os.getpid()] += 1

    def result(self):
        return self

    def fresh(self):
        return Kinds()

    def merge(self, other):
        assert type(other) is Kinds
        self.update(other)


def test_copies_come_back_as_their_originals():
    kinds = PROBLEM.aggregate(Kinds(), workers=2)
    assert {key[:3] for key in kinds} == {(Colour(i), MARKERS[i], Marker) for i in (0, 1)}
    assert kinds.total() == 2838 and os.getpid() not in {key[3] for key in kinds}


class OddError(OSError):
    def __init__(self, rows, cause):
        super().__init__(f"{cause} at {len(rows)} rows")
        self.cause = cause


@pytest.mark.parametrize("error", [KeyError("mine"), OddError("ab", "odd"), SystemExit(4)])
def test_an_exception_arrives_as_itself(error):
    parent = os.getpid()

    def keep(puzzle):
        if os.getpid() != parent:
            raise error
        return True

    with pytest.raises(type(error)) as caught:
        PROBLEM.filter(keep).count(workers=2)
    assert (type(caught.value), caught.value.args, vars(caught.value)) == (
        type(error),
        error.args,
        vars(error),
    )
    assert "in keep" in str(caught.value.__cause__)


class Unloadable:
    def __reduce__(self):
        return int, ("no number",)


class Holding(Kinds):
    """It leaves empty, and cannot come back."""

    def add(self, puzzle):
        self[threading.Lock()] += 1

    def fresh(self):
        return Holding()

    def merge(self, other):
        self.update(other)


def test_what_cannot_travel_runs_here():
    lock, unloadable = threading.Lock(), Unloadable()
    for keep, reason in [
        (lambda z: not lock.locked(), "cannot be sent"),
        (lambda z: unloadable, "a worker cannot run it"),
        (lambda z: globals().get("MARKERS"), "uses globals"),
    ]:
        with pytest.warns(InputWarning, match=reason):
            assert PROBLEM.filter(keep).count(workers=2) == 2838
    with pytest.warns(InputWarning, match="cannot be sent"):
        assert PROBLEM.aggregate(Holding(), workers=2).total() == 2838


def test_a_predicate_that_remembers_runs_here(monkeypatch):
    monkeypatch.setattr(listing, "PUZZLES_IN_A_PART", 200)
    seen = set()

    def first_with_its_row(puzzle):
        return puzzle.rows[3] not in seen and not seen.add(puzzle.rows[3])

    with pytest.warns(InputWarning, match="changes variables"):
        count = PROBLEM.filter(first_with_its_row).count(workers=2)
    assert count == len(seen) == len({z.rows[3] for z in PROBLEM.puzzles(engine="sweep")})


def in_a_pool(problem):
    starting.SECONDS_ALONE = divided_work._MANY_PARTS = 0
    return problem.count(engine="cpsat", workers=2), Problem("231", "132").expand(expanded=True)


def test_inside_a_pool_and_on_threads():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(in_a_pool, [PROBLEM]) == [
            (2838, Problem("231", "132").expand(expanded=True))
        ]
    with ThreadPoolExecutor(2) as threads:
        assert [count for count, _ in threads.map(in_a_pool, [PROBLEM] * 2)] == [2838] * 2


@pytest.mark.parametrize(
    "files",
    [
        {
            "cpu/cpu.cfs_quota_us": 200000,
            "cpu/cpu.cfs_period_us": 100000,
            "memory/memory.limit_in_bytes": 1 << 30,
        },
        {"job/cpu.max": "150000 100000", "cpu.max": "max 100000", "job/memory.max": 1 << 30},
    ],
)
def test_a_containers_quotas(files, monkeypatch):
    files = {f"/sys/fs/cgroup/{name}": str(text) for name, text in files.items()}
    files["/proc/self/cgroup"] = "0::/job/step\n"

    def read(path):
        if str(path) not in files:
            raise FileNotFoundError
        return files[str(path)]

    monkeypatch.setattr(Path, "read_text", read)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(32), raising=False)
    monkeypatch.setattr(limits, "_default_memory_limit", limits._default_memory_limit.__wrapped__)
    assert (limits.cores.__wrapped__(), limits.Budget().memory_limit) == (2, 768 << 20)
    assert Run(workers=32).processes == 1


@pytest.mark.parametrize("workers", [1, 2, 5])
def test_the_kernels_threads_keep_the_order_and_pass_on_an_error(workers):
    with closing(Threads(workers)) as threads:
        assert threads.map(lambda i: i * i, range(500)) == [i * i for i in range(500)]
        with pytest.raises(ZeroDivisionError):
            threads.map(lambda i: 1 // (i - 250), range(500))
