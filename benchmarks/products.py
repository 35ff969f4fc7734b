"""Whole products against schubmult and lrcalc, in process, with every term read and compared."""

import argparse
import json
import random
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import lrcalc
import peers
from common import Timing, agree, best, heading, in_process, instances, mean_speedup, row, speedup

from csp_puzzles import Problem
from csp_puzzles.model.permutations.one_line import separating_positions, trim
from csp_puzzles.runtime.run import Run

ROUNDS = 3
TINY = 0.1  # seconds of the peer's; nobody waits for such a job, so those have rows of their own
PARTITIONS = json.loads(Path(__file__).with_name("partitions.json").read_text())["cases"]
Race = tuple[Timing, Timing, Timing]  # the peer's best way, ours, and ours on one core


def unseparated(*sizes: int) -> list[Any]:
    """Two seeded pairs of each size."""
    chance, pairs = random.Random(str(sizes)), []
    while len(pairs) < 2 * len(sizes):
        n = sizes[len(pairs) % len(sizes)]
        u, v = (trim(chance.sample(range(1, n + 1), n)) for _ in "uv")
        if not (separating_positions(u, v) or separating_positions(v, u)):
            pairs.append({"u": list(u), "v": list(v)})
    return pairs


def reference(beta: int) -> list[Any]:
    cases = json.loads(Path(__file__).with_name("any_pair.json").read_text())["cases"]
    return [case for case in cases if case["beta"] == beta]


def race(ours: Any, digest: Any, ways: Any, peer_digest: Any, limit: float, what: Any) -> Race:
    sides = [(partial(ours, None), digest), (partial(ours, 1), digest)]
    both, one = (in_process(work, limit, read) for work, read in sides)
    timings: dict[str, Timing] = {}
    for name, way in ways.items():
        # No need to wait for a way that is already slower than another.
        patience = min([limit, *(0.5 + 3 * t.seconds for t in timings.values() if t.finished)])
        timings[name] = in_process(way, patience, peer_digest)
        finished = (timing.result for timing in (both, one, timings[name]) if timing.finished)
        agree(f"{name} on {what}", *finished)
    peer = best(list(timings.values()))
    fastest = next(ways[name] for name in ways if timings[name] is peer)
    # The machine's speed drifts, so the sides take turns.
    for _ in range(ROUNDS - 1):
        for timing, work in ((both, sides[0][0]), (one, sides[1][0]), (peer, fastest)):
            if peer.seconds < 2:
                timing.seconds = min(timing.seconds, in_process(work, limit, bool).seconds)
    return peer, both, one


def product(variables: str, schubert: bool, point: bool, case: Any, limit: float) -> Race:
    beta = 0 if schubert else 2
    used = slice(1, 2 * max(len(case["u"]), len(case["v"])))  # no term is longer
    at = {"beta": beta, "t": peers.T[used]} | (
        {"y": peers.Y[used]} if variables == "triple" else {}
    )
    kind: Any = {"variables": variables, "schubert": schubert}

    def ours(workers: int | None) -> list[Any]:
        problem = Problem(case["u"], case["v"], **kind)
        return list(problem.expand(at if point else None, workers=workers).items())

    ways = peers.ways(case["u"], case["v"], variables, schubert, point)
    read = {name: partial(lambda way: list(way().items()), way) for name, way in ways.items()}
    digests = [partial(peers.at_the_point, beta, is_ours) for is_ours in (True, False)]
    return race(ours, digests[0], read, digests[1], limit, case)


def schur(shapes: list[list[int]], limit: float) -> Race:
    """A product of two Schur functions, or with a third shape one of its coefficients."""
    written = [f"shape:{shape}" for shape in shapes]

    def ours(workers: int | None) -> Any:
        problem = Problem(*written, schubert=True, variables="single")
        if problem.w:
            return problem.coefficient(workers=workers)
        return problem.expand(workers=workers).partitions()

    peer = (
        partial(lrcalc.mult, *shapes)
        if len(shapes) == 2
        else partial(lrcalc.lrcoef, shapes[2], *shapes[:2])
    )
    plain = (lambda c: {w: int(x) for w, x in c.items()}) if len(shapes) == 2 else int
    return race(ours, plain, {"lrcalc": peer}, plain, limit, shapes)


def small(family: str) -> list[Any]:
    """Past these sizes, putting values into every expression to compare them takes minutes."""
    largest = 8 if "schubert" in family else 7
    return [case for case in instances(family) if len(case["u"]) <= largest]


def of(variables: str, schubert: bool, point: bool = False) -> Any:
    return partial(product, variables, schubert, point)


JOBS: dict[str, tuple[Callable[[Any, float], Race], list[Any]]] = {
    "any pair, single Schubert": (of("single", True), reference(0) + unseparated(10, 11, 12, 13)),
    "any pair, single Grothendieck": (of("single", False), reference(1) + unseparated(7, 8, 9)),
    **{
        f"any pair, {variables} {name} at a point": (
            of(variables, name == "Schubert", True),
            unseparated(6, 7, 8, 9),
        )
        for name in ("Schubert", "Grothendieck")
        for variables in ("double", "triple")
    },
    **{
        f"separated, {job}": (of(variables, name == "Schubert", point), cases(family))
        for name in ("Schubert", "Grothendieck")
        for job, variables, point, cases in (
            (f"single {name}", "single", False, lambda f: instances(f)[:6]),
            (f"triple {name} at a point", "triple", True, instances),
            (f"triple {name} as sympy", "triple", False, small),
        )
        for family in [f"{variables}-{name.lower()}"]
    },
    "Schur products": (schur, [shapes for shapes in PARTITIONS if len(shapes) == 2]),
    "Littlewood–Richardson numbers": (schur, [shapes for shapes in PARTITIONS if len(shapes) == 3]),
}


def warm_up() -> None:
    """Imports and loading the kernels are paid once, on both sides, before any timing."""
    Problem(instances("count-published")[0]["u"], "id", "id", schubert=True).count(workers=1)
    for problem in (Problem("42135", "14532"), Problem(*[reference(0)[0][x] for x in "uv"], n=11)):
        dict(problem.expand({"beta": 1, "t": 1, "y": 0}, workers=1))
    dict(Problem("21", "21").expand())
    single: Any = {"variables": "single", "schubert": True}
    for factors, method in ((("2143", "3142"), "auto"), (("shape:2,1",) * 2, "tableaux")):
        run = Run(kernel=True, workers=1)
        list(Problem(*factors, **single).expand(method=method, run=run).items())


def summary(job: str, races: list[Race]) -> None:
    spans = [
        " to ".join(str(f(side, key=lambda timing: timing.seconds)) for f in (min, max))
        for side in ([r[1] for r in races], [r[0] for r in races])
    ]
    means = [mean_speedup([(r[0], r[i]) for r in races]) for i in (1, 2)]
    least = min(races, key=lambda r: r[0].seconds / r[1].seconds)
    compared = sum(r[0].finished and r[1].finished for r in races)
    number = f"{len(races)}" + (f" ({compared} compared)" if compared < len(races) else "")
    row(job, number, *spans, *means, speedup(*least[:2]))


def table(jobs: list[str], limit: float, most: int | None = None, each: bool = False) -> None:
    warm_up()
    heading("products", "job", "instances", "ours", "peer", "speed-up", "on one core", "least")
    for job in jobs:
        measure, cases = JOBS[job]
        races = [measure(case, limit) for case in cases[:most]]
        for case, (peer, ours, one) in zip(cases, races, strict=False) if each else ():
            size = max(len(case[x]) for x in "uv") if isinstance(case, dict) else case
            row("", size, ours, peer, speedup(peer, ours), speedup(peer, one), "")
        for name, is_tiny in ((job, False), (f"{job}, tiny", True)):
            if some := [r for r in races if (r[0].seconds < TINY) == is_tiny]:
                summary(name, some)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", default="", help="only the jobs with this in their name")
    parser.add_argument("--limit", type=float, default=20, help="seconds for each call")
    parser.add_argument("--each", action="store_true", help="also give a row for each instance")
    given = parser.parse_args()
    table([job for job in JOBS if given.only in job], given.limit, each=given.each)
