"""Products that make a user wait: against schubmult and lrcalc, and the cost of reading them.

The instances in large_products.json are chosen by the peers' times alone. `--choose` does so again.
"""

import argparse
import json
import random
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import lrcalc
import peers
from common import (
    COMMAND,
    agree,
    beside,
    best,
    heading,
    in_process,
    mean_speedup,
    row,
    speedup,
    whole_process,
)
from products import warm_up

from csp_puzzles import Problem
from csp_puzzles.model.permutations.one_line import trim

CASES = Path(__file__).with_name("large_products.json")
SINGLE: Any = {"variables": "single", "schubert": True}
LARGE = ("1,12,11,8,10,6,3,4,9,2,7,5", "11,8,2,3,5,12,1,6,4,10,9,7")


def ways(case: dict[str, Any]) -> dict[str, Any]:
    if "shapes" not in case:
        found = peers.ways(case["u"], case["v"], "single", True, False)
    elif len(shapes := case["shapes"]) == 2:
        found = {"lrcalc": partial(lrcalc.mult, *shapes)}
    else:
        found = {"lrcalc": lambda: {(): lrcalc.lrcoef(shapes[2], *shapes[:2])}}
    return {name: partial(lambda way: list(way().items()), way) for name, way in found.items()}


def ours(case: dict[str, Any], workers: int | None = None) -> list[Any]:
    if "shapes" not in case:
        return list(Problem(case["u"], case["v"], **SINGLE).expand(workers=workers).items())
    problem = Problem(*(f"shape:{shape}" for shape in case["shapes"]), **SINGLE)
    if problem.w:
        return [((), problem.coefficient(workers=workers))]
    return list(problem.expand(workers=workers).partitions().items())


def digest(case: dict[str, Any], terms: list[Any]) -> tuple[int, int]:
    """The number of terms, and a hash of them all that does not depend on their order."""
    key = tuple if "shapes" in case else lambda w: trim(list(w))
    return len(terms), sum(hash((key(w), int(c))) for w, c in terms)


def pairs(chance: random.Random) -> Iterator[dict[str, Any]]:
    while True:
        yield {name: chance.sample(range(1, 13), 12) for name in "uv"}


def shape(chance: random.Random, rows: int, columns: int) -> list[int]:
    return sorted((chance.randint(1, columns) for _ in range(rows)), reverse=True)


def two_shapes(chance: random.Random) -> Iterator[dict[str, Any]]:
    while True:
        rows = chance.randint(4, 8)
        yield {"shapes": [shape(chance, rows, 54 // rows) for _ in "uv"]}


def stretched(chance: random.Random) -> Iterator[dict[str, Any]]:
    """A term of a small product, other than 1, with all three shapes multiplied alike."""
    while True:
        rows, scale = chance.randint(4, 6), chance.randint(3, 9)
        factors = [shape(chance, rows, 7) for _ in "uv"]
        if terms := sorted(w for w, c in lrcalc.mult(*factors).items() if c > 1):
            yield {"shapes": [[scale * a for a in s] for s in (*factors, chance.choice(terms))]}


# Where each family's instances come from, how many, and the peer's least and most seconds.
FAMILIES = {
    "single Schubert products in S_12": (pairs, 6, 1, 20),
    "whole Schur products": (two_shapes, 6, 1, 10),
    "stretched Littlewood–Richardson numbers": (stretched, 6, 0.1, 5),
}


def fastest_way(case: dict[str, Any], least: float, most: float) -> str | None:
    """None unless it takes between so many seconds."""
    timings = {}
    for limit in (least, most) if len(ways(case)) > 1 else (most,):
        for name, way in ways(case).items():  # each is stopped once it is slower than another
            timings[name] = in_process(way, limit, bool, seconds=0)
            if timings[name].finished and (limit := timings[name].seconds) < least:
                return None
    found = best(list(timings.values()))
    return next((name for name in timings if timings[name] is found and found.finished), None)


def choose(family: str, seed: int) -> Iterator[dict[str, Any]]:
    source, number, least, most = FAMILIES[family]
    tried = (case | {"way": fastest_way(case, least, most)} for case in source(random.Random(seed)))
    return islice((case for case in tried if case["way"]), number)


def table(family: str, cases: list[dict[str, Any]]) -> None:
    heading(family, "terms", "peer", "its time", "ours", "speed-up", "on one core")
    races = []
    for case in cases:
        sides = (ways(case)[case["way"]], partial(ours, case), partial(ours, case, 1))
        peer, both, one = timings = [in_process(each, 120, partial(digest, case)) for each in sides]
        agree(str(case), *(timing.result for timing in timings))
        row(f"{peer.result[0]:,}", case["way"], peer, both, speedup(peer, both), speedup(peer, one))
        races.append(timings)
    row("mean", "", "", "", *(mean_speedup([(r[0], r[i]) for r in races]) for i in (1, 2)))


def reading() -> None:
    heading("2.8 million terms", "job", "beside", "its time", "time")
    script = f"import csp_puzzles; print(len(csp_puzzles.Problem(*{LARGE}, **{SINGLE}).expand()))"
    computing = whole_process([sys.executable, "-c", script], repeat=3)
    with tempfile.TemporaryDirectory() as folder:
        for name, marker in (("terms.txt", b"\n"), ("terms.json", b'"w"')):
            path = Path(folder, name)
            words = ["expand", *LARGE, "--single", "--schubert", "-o", str(path)]
            writing = whole_process([*COMMAND, *words], repeat=3)
            agree(name, path.read_bytes().count(marker), int(computing.result))
            row(f"-o {name}", "a process that computes", computing, beside(writing, computing))
    product = Problem(*LARGE, **SINGLE)
    computing, terms = in_process(product.expand, 60, len), product.expand(workers=1)
    as_dict = in_process(partial(dict, terms), 60, len)
    keys, values = list(terms), list(terms.values())
    floor = in_process(lambda: dict(zip(keys, values, strict=True)), 60, len)
    agree("dict", computing.result, as_dict.result, floor.result)
    row("dict(expansion)", "computing, in process", computing, beside(as_dict, computing))
    row("Python's dict of ready keys and values", "the same", computing, beside(floor, computing))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", default="", help="only the jobs with this in their name")
    parser.add_argument("--choose", type=int, metavar="SEED", help="print new instances")
    given = parser.parse_args()
    families = [family for family in FAMILIES if given.only in family]
    if given.choose is not None:
        for family in families:
            for case in choose(family, given.choose):
                print(json.dumps({"family": family} | case), flush=True)
        sys.exit()
    warm_up()
    for family in families:
        cases = json.loads(CASES.read_text("utf-8"))["cases"]
        table(family, [case for case in cases if case["family"] == family])
    if given.only in "reading":
        reading()
