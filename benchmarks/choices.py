"""What each choice or second implementation in the package is worth: the time without it.

The code's comments point here. Each row times some seeded jobs as they are, and with one thing
changed, and compares the results.
"""

import argparse
import random
from collections.abc import Callable
from statistics import geometric_mean
from typing import Any
from unittest.mock import patch

import numpy as np
from common import agree, heading, in_process, instances, row, times
from counting import family

from csp_puzzles import Problem, run_batch, separated_pairs
from csp_puzzles.algebra.transition import product
from csp_puzzles.api.dispatch import methods
from csp_puzzles.engines.sweep import engine, planner
from csp_puzzles.engines.sweep.plan import entries
from csp_puzzles.runtime.run import Run

Job = Callable[[], Any]
SINGLE: Any = {"variables": "single", "schubert": True}


def expand(*factors: Any, at: Any = None, **kind: Any) -> Job:
    return lambda: list(Problem(*factors, **kind).expand(at).items())


def pairs(chance: random.Random, n: int, separated: bool = False) -> list[list[list[int]]]:
    found = [[chance.sample(range(1, n + 1), n) for _ in "uv"] for _ in range(6)]
    k = n // 2
    return (
        [[u[:k] + sorted(u[k:]), sorted(v[:k]) + v[k:]] for u, v in found] if separated else found
    )


def shapes(chance: random.Random, rows: int, columns: int) -> str:
    return f"shape:{sorted((chance.randint(1, columns) for _ in range(rows)), reverse=True)}"


def other_order() -> Any:
    request = product.Request
    return patch.object(
        product, "Request", lambda *a: request(*a)._replace(by_columns=not request(*a).by_columns)
    )


def without_tableaux() -> Any:
    return patch.object(methods, "_suits_tableaux", lambda *_: False)


def by_puzzles(job: Job) -> Job:
    def changed() -> Any:
        with without_tableaux():
            return job()

    return changed


def rows(chance: random.Random) -> dict[str, tuple[list[Job], Any]]:
    point = {"beta": 2, "t": list(range(3, 43)), "y": 1}
    schur = [expand(shapes(chance, 6, 6), shapes(chance, 5, 12), **SINGLE) for _ in range(6)]
    at_a_point = [expand(*pair, at=point) for pair in pairs(chance, 8, separated=True)]
    single = [expand(*pair, **SINGLE) for pair in pairs(chance, 12)]
    staircases = [[f"shape:{[m * a for a in s]}" for s in LR] for m in (2, 3, 4)]
    terms = [expand(*three, **SINGLE) for three in staircases]
    counts = [
        Problem(c["u"], "id", "id", schubert=True).count for c in instances("count-published")[:3]
    ]
    apart = random.Random(9)  # so that the other rows keep their instances
    family = [expand(*(apart.sample(range(1, 10), 9) for _ in "uv"), **SINGLE) for _ in range(600)]
    kernel = "csp_puzzles.algebra.transition.native.arithmetic"
    return {
        "the tableaux for whole Schur products": (schur, without_tableaux()),
        "the tableaux for one term": (terms, without_tableaux()),
        "the wider shape first": (
            list(map(by_puzzles, schur)),
            patch.object(methods, "_is_faster_swapped", lambda p: False),
        ),
        "transition for few partial products": (
            at_a_point,
            patch.object(methods, "_FEW_PARTIAL_PRODUCTS", 0),
        ),
        "single products by columns": (single, other_order()),
        "others by rows": ([expand(*pair, at=point) for pair in pairs(chance, 7)], other_order()),
        "small steps in the kernel, for 600 products in S_9": (
            [lambda: [job() for job in family]],
            patch(f"{kernel}.WORDS_IN_A_SMALL_STEP", 0),
        ),
        "the compiled propagate": (
            list(map(by_puzzles, terms)),
            patch.object(planner.Planner, "_live_pairs", lambda p, _: entries(p.job.live_tables)),
        ),
        "the race's price": (
            counts,
            patch("csp_puzzles.engines.sweep.native.race._price", lambda *_: 1),
        ),
    }


LR = [[6, 5, 4, 3, 2, 1], [6, 5, 4, 3, 2, 1], [10, 9, 8, 6, 5, 4]]


def compare(name: str, jobs: list[Job], change: Any) -> None:
    ratios, spans = [], []
    for job in jobs:
        ours = in_process(job, 5, str)
        with change:
            without = in_process(job, 5, str)
        if ours.finished:
            agree(name, *(each.result for each in (ours, without) if each.finished))
            ratios.append(without.seconds / ours.seconds)
            spans.append(ours)
    longest = int(np.argmax([span.seconds for span in spans]))
    row(name, len(ratios), times(geometric_mean(ratios)), spans[longest], times(ratios[longest]))


def small_batch() -> list[str]:
    return [record["count"] for record in run_batch(list(separated_pairs(4))[:150], workers=1)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    heading("the time without", "", "jobs", "geometric mean", "the longest job", "its ratio")
    # Before the kernels are loaded, as a small job finds them.
    compare("steps straight from the tables", [small_batch], patch.object(engine, "_TINY_CELLS", 0))
    chosen = rows(random.Random(parser.parse_args().seed))
    Problem(family(17, 7), "id", "id", schubert=True).count(workers=1)
    Problem(*pairs(random.Random(0), 12)[0], **SINGLE).expand(run=Run(kernel=True, workers=1))
    Problem("shape:2,1", "shape:2,1", **SINGLE).expand(method="tableaux", run=Run(kernel=True))
    for name, (jobs, change) in chosen.items():
        compare(name, jobs, change)
