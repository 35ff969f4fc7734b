"""Reference values, random instances, and a search that shares no code with the package."""

import json
import random
import subprocess
import sys
import time
from fractions import Fraction
from itertools import permutations
from math import prod
from pathlib import Path

import psutil

from csp_puzzles import Problem
from csp_puzzles.model.permutations.one_line import trim

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
ENGINES = ["cpsat", "python-constraint", "sweep"]
COMMAND = [sys.executable, "-m", "csp_puzzles"]
EXAMPLE = ("42135", "14532", "53412")
# 359,124 puzzles: long enough to interrupt.
LONG = ("2571346", "1247653", "-k3", "-n10")
# 2,838 puzzles with --schubert, by the product formula for layered permutations.
MEDIUM = ("13876542", "id", "id")


def data(name):
    return json.loads((DATA / f"{name}.json").read_text())


def published():
    cases = json.loads((ROOT / "benchmarks" / "instances.json").read_text())["cases"]
    return [case for case in cases if case["family"].startswith("count-")]


def layered(*blocks):
    u = []
    for size in blocks:
        u += range(len(u) + size, len(u), -1)
    return u


def proctor(blocks):
    """S_w(1) for a layered w, by Proctor's product formula."""
    count, before = 1, 0
    for size in blocks:
        pairs = [(i, j) for j in range(1, size + 1) for i in range(1, j)]
        count *= prod(2 * before + i + j - 1 for i, j in pairs) // prod(i + j - 1 for i, j in pairs)
        before += size
    return count


def symmetric_group(n):
    return map(trim, permutations(range(1, n + 1)))


def written(w):
    return ",".join(map(str, w))


def rows_of(puzzles):
    return sorted(puzzle.rows for puzzle in puzzles)


def exactly(terms):
    return {w: Fraction(str(c)) for w, c in terms.items()}


def check_product(case, vectors, **options):
    problem = Problem(case["u"], case["v"], variables=case["variables"], schubert=not case["beta"])
    used = {"triple": "ty", "double": "t", "single": ""}[case["variables"]]
    terms = problem.expand({"beta": case["beta"]} | {s: vectors[s] for s in used}, **options)
    expected = {tuple(map(int, w.split(","))): Fraction(c) for w, c in case["terms"].items()}
    assert exactly(terms) == expected


def random_pair(chance, n):
    k = chance.randint(0, n) if chance.random() < 0.3 else chance.randint(1, max(1, n - 1))
    u, v = (chance.sample(range(1, n + 1), n) for _ in "uv")
    return trim(u[:k] + sorted(u[k:])), trim(sorted(v[:k]) + v[k:]), k


def random_problem(seed, sizes=(3, 4, 5), most=400, fixed=None):
    """With or without w, in any variables, and with a few puzzles or more."""
    chance = random.Random(seed)
    while True:
        u, v, k = random_pair(chance, chance.choice(sizes))
        kind = {
            "k": k,
            "schubert": chance.random() < 0.3,
            "variables": chance.choice(["triple", "triple", "double", "single"]),
        }
        problem = Problem(u, v, **kind)
        if chance.random() < 0.5 if fixed is None else fixed:
            counts = problem.count_by_w()
            [w] = chance.choices(list(counts), [count**2 for count in counts.values()])
            problem = Problem(u, v, w, **kind)
        if 2 <= problem.count() <= most:
            return problem


def by_the_paper(problem):
    """Every puzzle, straight from the three boxed restrictions of section 2."""
    board, k, found = problem.board, problem.k, []
    n = board.width

    def options(north, east, i, j):
        if not (north or east):
            zero = problem.variables == "single" or (problem.variables == "double" and i == j)
            return [] if zero else [("O", 0, 0)]
        if not east:
            return [("I", north, 0), ("J", 0, north)]
        if not north:
            return [("H", 0, east), ("F", east, 0)]
        same_side = (north <= k) == (east <= k)
        bumps = (north > east if same_side else north <= k) and not problem.schubert
        return [("X", north, east)] * (east < north) + [("B", east, north)] * bumps

    def fill(i, j, above, east, rows, row):
        if j < 0:
            if east == 0 and i + 1 < n:
                fill(i + 1, n - 1, above, board.right[i + 1], (*rows, row), "")
            elif east == 0 and board.bottom in (None, above):
                found.append((*rows, row))
            return
        for letter, south, west in options(above[j], east, i, j):
            fill(i, j - 1, (*above[:j], south, *above[j + 1 :]), west, rows, letter + row)

    fill(0, n - 1, board.top, board.right[0], (), "")
    return sorted(found)


def prices(factors):
    """A price for the sweep's race that favours some ways: down, up, leftwards and rightwards."""
    return lambda front, backward, gap: gap**2 * factors[2 * front.program.by_columns + backward]


def command(*arguments, **keywords):
    keywords = {"capture_output": True, "text": True, "timeout": 240} | keywords
    return subprocess.run([*COMMAND, *map(str, arguments)], **keywords)


def wait_until(condition, seconds=120):
    """The bound only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


def all_gone(processes):
    def gone(process):
        try:
            return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return wait_until(lambda: all(map(gone, processes)), 30)
