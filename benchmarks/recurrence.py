"""`--method recurrence` on random pairs, against schubmult, both giving expanded coefficients."""

import argparse
import random
import time
from functools import partial
from itertools import product
from typing import Any

from common import agree, best, heading, in_process, row, speedup
from products import T, Y, our_digest, peer_digest, peer_ways, read

from csp_puzzles import Problem
from csp_puzzles.model.permutations import symmetric_group


def expand(u: Any, v: Any, family: str) -> Any:
    variables: Any = "single" if "single" in family else "triple"
    problem = Problem(u, v, schubert="schubert" in family, variables=variables)
    return problem.expand(method="recurrence")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=20, help="seconds for each call")
    limit = parser.parse_args().limit
    seconds = []
    for u, v in product(symmetric_group(4), repeat=2):
        began = time.perf_counter()
        expand(u, v, "triple-grothendieck")
        seconds.append(time.perf_counter() - began)
    print(
        f"all {len(seconds)} pairs of S_4: {sum(seconds):.3g} s, the slowest {max(seconds):.2g} s"
    )
    heading("one seeded pair of each size", "product", "u, v", "ours", "schubmult", "speed-up")
    for family in ("triple-grothendieck", "triple-schubert", "single-schubert"):
        beta = 0 if "schubert" in family else 2
        at = {"beta": beta} | ({"t": T[1:], "y": Y[1:]} if "triple" in family else {})
        for n in range(4, 10):
            chance = random.Random(n)
            u, v = (chance.sample(range(1, n + 1), n) for _ in "uv")
            ours = in_process(partial(expand, u, v, family), limit, partial(our_digest, "", at))
            values = ours.result[1] if ours.finished else {}
            ways = peer_ways({"u": u, "v": v, "family": family}, "expanded")
            digest = partial(peer_digest, beta, list(values) or None) if values else len
            peer = best(
                [
                    in_process(partial(read, w), limit, digest)
                    for m, w in ways.items()
                    if m[0] == "s"
                ]
            )
            if ours.finished and peer.finished:
                agree(f"{u} and {v}", peer.result, values)
            pair = ", ".join("".join(map(str, w)) for w in (u, v))
            row(family, pair, ours, peer, speedup(peer, ours))
            if not ours.finished:
                break
