"""Counts of reduced bumpless pipe dreams, against the published C++ counter and its figures."""

import argparse
import re
import shutil
import sys
from functools import partial
from pathlib import Path

from common import (
    COMMAND,
    Timing,
    agree,
    best,
    heading,
    in_process,
    instances,
    row,
    speedup,
    whole_process,
    written,
)

from csp_puzzles import Problem


def family(n: int, middle: int) -> list[int]:
    """The published permutations' pattern: 1, 3, 2, then two reversed blocks, interlocked."""
    return [1, 3, 2, *range(middle, 4, -1), n, 4, *range(n - 1, middle, -1)]


def ours(u: list[int], *options: str, repeat: int = 3) -> Timing:
    command = [*COMMAND, "count", written(u), "id", "id", "--schubert", *options]
    return whole_process(command, repeat=repeat)


def count(u: list[int]) -> int:
    return Problem(u, "id", "id", schubert=True).count()


def peer(binary: str, u: list[int], expected: str, limit: float) -> tuple[Timing, Timing, str]:
    """Its faster exact method: the whole process, and the time that it reports for itself."""
    runs = {}
    for method in ("transition", "cotrans") if len(u) == 17 else ("cotrans", "transition"):
        patience = min([limit, *(1 + 2 * t.seconds for t in runs.values() if t.finished)])
        run = runs[method] = whole_process(
            [binary, written(u), f"--{method}", "--exact"], patience, 3
        )
        if run.finished:
            agree(f"{method} on {u}", re.findall(r"Result: .* = (\d+)", run.result), [expected])
    whole = best(list(runs.values()))
    inside = re.findall(r"Computation time: ([\d.]+)", whole.result)
    name = next(method for method in runs if runs[method] is whole)
    return whole, Timing(float(inside[0])) if inside else whole, name


def published(binary: str | None, limit: float) -> None:
    heading(
        "count-published, whole process", "n", "ours", "MiB", "published", "C++ here", "speed-up"
    )
    for case in instances("count-published"):
        timing, here = ours(case["u"]), ["", ""]
        agree(str(case), timing.result.strip(), case["puzzles"])
        if binary and len(case["u"]) == 17:
            whole, _, name = peer(binary, case["u"], case["puzzles"], limit)
            here = [f"{whole} ({name})", speedup(whole, timing)]
        row(
            len(case["u"]),
            timing,
            f"{timing.mebibytes:,.0f}",
            f"{case['published_seconds']} s",
            *here,
        )


def beyond(largest: int) -> None:
    heading("the same family, checked against the inverse permutation", "n", "count", "time", "MiB")
    for n in range(21, largest + 1):
        u = family(n, 8 if n < 22 else 9)
        timing = ours(u, repeat=1)
        if timing.finished:
            inverse = ours([u.index(a) + 1 for a in range(1, n + 1)], repeat=1)
            agree(f"the inverse of {u}", inverse.result, timing.result)
        row(
            n,
            timing.result.strip() or "stopped by the memory limit",
            timing,
            f"{timing.mebibytes:,.0f}",
        )


def at_random(binary: str, limit: float) -> None:
    columns = ("ours", "C++", "speed-up")
    heading("count-random: in process, then whole process", "n", *columns, *columns)
    for case in instances("count-random"):
        inside, whole = in_process(partial(count, case["u"]), limit), ours(case["u"])
        agree(str(case), str(inside.result), whole.result.strip(), case["puzzles"])
        peer_whole, peer_inside, _ = peer(binary, case["u"], case["puzzles"], limit)
        row(
            len(case["u"]),
            inside,
            peer_inside,
            speedup(peer_inside, inside),
            whole,
            peer_whole,
            speedup(peer_whole, whole),
        )


def start_up() -> None:
    program = shutil.which("schubmult_double", path=Path(sys.executable).parent)
    if program:
        heading("the paper's example, whole process", "ours", "schubmult_double", "speed-up")
        timing = whole_process([*COMMAND, "count", "42135", "14532", "53412"], repeat=20)
        theirs = whole_process([program, *"42135-14532"], repeat=20)
        agree("the paper's example", timing.result.strip(), "9")
        row(timing, theirs, speedup(theirs, timing))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cpp", metavar="BINARY", help="your own build of the authors' counter")
    parser.add_argument("--limit", type=float, default=300, help="seconds for each run of it")
    parser.add_argument("--up-to", type=int, default=22, metavar="N")
    arguments = parser.parse_args()
    Problem(instances("count-published")[0]["u"], "id", "id", schubert=True).count(workers=1)
    start_up()
    published(arguments.cpp, arguments.limit)
    if arguments.cpp:
        at_random(arguments.cpp, arguments.limit)
    beyond(arguments.up_to)
