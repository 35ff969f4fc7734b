"""Puzzles a second: the plain CP-SAT model, the tuned path, and the sweep's listing."""

import argparse
import os
import time
from concurrent.futures import ThreadPoolExecutor
from statistics import median
from typing import Any
from unittest.mock import patch

from common import COMMAND, agree, heading, instances, row, times, whole_process, written
from ortools.sat.python import cp_model

from csp_puzzles import Problem
from csp_puzzles.engines.cpsat import listing, solver


def problem_of(case: dict[str, Any]) -> Problem:
    keywords = {name: case[name] for name in ("k", "n", "schubert") if name in case}
    return Problem(case["u"], case["v"], case.get("w"), **keywords)


def command(case: dict[str, Any], task: str, *options: str) -> list[str]:
    words = [written(case[name]) for name in "uvw" if name in case]
    words += [f"-{name}{case[name]}" for name in "kn" if name in case]
    return [*COMMAND, task, *words, *["--schubert"] * case.get("schubert", False), *options]


class Counter(cp_model.CpSolverSolutionCallback):
    solutions = 0

    def on_solution_callback(self) -> None:
        self.solutions += 1


def plain_rate(case: dict[str, Any], seconds: float) -> float:
    """A full table in every cell and default parameters. Its callback reads nothing."""
    board, model = problem_of(case).board, cp_model.CpModel()
    n, codes = board.width, list(board.rules.with_letter)
    table = [(*rule[:4], codes.index(rule.letter)) for rule in board.rules.all]
    table = [r for r in table if not (board.schubert and codes[r[4]] == "B")]
    down = [[model.new_int_var(0, n, "") for _ in range(n)] for _ in range(n + 1)]
    across = [[model.new_int_var(0, n, "") for _ in range(n + 1)] for _ in range(n)]
    for i in range(n):
        for j in range(n):
            sides = [down[i][j], across[i][j + 1], down[i + 1][j], across[i][j]]
            model.add_allowed_assignments([*sides, model.new_int_var(0, 6, "")], table)
        model.add(down[0][i] == board.top[i])
        model.add(across[i][n] == board.right[i])
        model.add(across[i][0] == 0)
        if board.bottom:
            model.add(down[n][i] == board.bottom[i])
    search, counter = cp_model.CpSolver(), Counter()
    search.parameters.enumerate_all_solutions = True
    search.parameters.max_time_in_seconds = seconds
    if search.solve(model, counter) == cp_model.OPTIMAL:
        agree(str(case), str(counter.solutions), case["puzzles"])
    return counter.solutions / search.wall_time


def tuned_rate(case: dict[str, Any], cores: list[int]) -> float:
    """The whole process, with a worker for each of these cores."""
    words = command(case, "count", "--engine=cpsat", f"--workers={len(cores)}")
    timing = whole_process(["taskset", "-c", written(cores), *words])
    agree(str(case), timing.result.strip(), case["puzzles"])
    return int(case["puzzles"]) / timing.seconds


def compare(case: dict[str, Any], seconds: float, rounds: int) -> None:
    """Medians. Two separate one-core runs at once show what this machine's second core can give."""
    cores, rates = sorted(os.sched_getaffinity(0))[:2], []
    for _ in range(rounds):
        one, two = tuned_rate(case, cores[:1]), tuned_rate(case, cores)
        with ThreadPoolExecutor() as threads:
            apart = sum(threads.map(lambda core: tuned_rate(case, [core]), cores))
        rates.append((one, two, apart))
    plain, (one, two, apart) = plain_rate(case, seconds), map(median, zip(*rates, strict=True))
    lines = whole_process(command(case, "puzzles", "--engine=sweep", "--format=json"), repeat=5)
    agree(str(case), str(len(set(lines.result.splitlines()))), case["puzzles"])
    row(
        f"{int(case['puzzles']):,}",
        f"{plain:,.0f}",
        f"{one:,.0f} ({times(one / plain)} plain)",
        f"{two:,.0f} ({two / one:.2f}× one core)",
        f"{apart / one:.2f}×",
        f"{int(case['puzzles']) / lines.seconds:,.0f}",
    )


def table(cases: list[dict[str, Any]], seconds: float, rounds: int) -> None:
    tuned = ("tuned, 1 core", "tuned, 2 cores", "2 separate runs")
    heading("puzzles a second", "puzzles", "plain", *tuned, "sweep, to JSON")
    for case in cases:
        compare(case, seconds, rounds)


def ablate(case: dict[str, Any]) -> None:
    heading("one change at a time, over the first 60,000 puzzles", "change", "puzzles/s")
    defaults = cp_model.CpSolver().parameters
    changes = {"none": patch.dict(solver.ENUMERATING)}
    for size in (500, 5000, 20000):
        changes[f"parts of {size}"] = patch.object(listing, "PUZZLES_IN_A_PART", size)
    for name in sorted(solver.FINDING.keys() - {"num_workers"}):
        changes[f"default {name}"] = patch.dict(solver.ENUMERATING, {name: getattr(defaults, name)})
    for name, change in changes.items():
        with change:
            began = time.process_time()
            listed = sum(1 for _ in problem_of(case).puzzles(60_000, workers=1))
            row(name, f"{listed / (time.process_time() - began):,.0f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="for the plain model")
    parser.add_argument("--ablate", action="store_true", help="what each tuning is worth")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    if arguments.ablate:
        ablate(instances("enumerate")[0])
    else:
        table(instances("enumerate"), arguments.seconds, arguments.rounds)
