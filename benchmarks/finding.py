"""`find` on large boards, whole process. The answers are known in advance, but for "w nearby"."""

import argparse
import json
import random

from common import COMMAND, agree, heading, row, whole_process, written

from csp_puzzles import permutation
from csp_puzzles.model.permutations.one_line import code

Instance = tuple[list[str], bool | None]  # the arguments, and whether there is a puzzle


def pipe_dream(chance: random.Random, n: int) -> Instance:
    return [written(chance.sample(range(1, n + 1), n)), "id", "id"], True


def product(chance: random.Random, n: int, shuffled: bool = False) -> Instance:
    """The w whose code is the sum of the codes always occurs. With boxes moved up, it may not."""
    while True:
        u, v = (chance.sample(range(1, 2 * n // 3 + 1), 2 * n // 3) for _ in "uv")
        u, v = u[: n // 3] + sorted(u[n // 3 :]), sorted(v[: n // 3]) + v[n // 3 :]
        w = list(permutation("code:" + written(list(map(sum, zip(code(u), code(v), strict=True))))))
        if len(w) <= n:
            break
    if not shuffled:
        return [written(u), written(v), written(w), f"-n{n}", "--double"], True
    c = code(w)
    for _ in range(n // 4):
        i = chance.choice([i for i in range(len(c)) if c[i]])
        j = chance.choice([j for j in range(len(c)) if j + c[j] + 1 < n and j <= i] or [i])
        c[i] -= 1
        c[j] += 1
    return [written(u), written(v), "code:" + written(c), f"-n{n}", "--single", "--schubert"], None


def too_long(chance: random.Random, n: int) -> Instance:
    """A Schubert product has no w longer than ℓ(u) + ℓ(v)."""
    words, _ = product(chance, n)
    w = list(permutation(words[2]))
    i = chance.choice([i for i in range(len(w) - 1) if w[i] < w[i + 1]])
    w[i], w[i + 1] = w[i + 1], w[i]
    return [*words[:2], written(w), f"-n{n}", "--schubert"], False


KINDS = {
    "u, id, id": pipe_dream,
    "product, w occurs": product,
    "product, w too long": too_long,
    "product, w nearby": lambda chance, n: product(chance, n, shuffled=True),
}


def table(sizes: list[int], seeds: int, limit: float, first_seed: int = 1000) -> None:
    heading(f"find: the slowest of {seeds} seeded instances, and their answers", "n", *KINDS)
    for n in sizes:
        cells = []
        for make in KINDS.values():
            timings, answers = [], []
            for seed in range(first_seed, first_seed + seeds):
                words, expected = make(random.Random(seed), n)
                run = whole_process(
                    [*COMMAND, "find", *words, "--format=json", f"--time-limit={limit}"]
                )
                found = json.loads(run.result)["puzzle"] is not None if run.finished else None
                if None not in (found, expected):
                    agree(str(words), found, expected)
                timings.append(run)
                answers.append({True: "found", False: "none", None: "unknown"}[found])
            tally = ", ".join(f"{answers.count(a)} {a}" for a in sorted(set(answers)))
            cells.append(f"{max(timings, key=lambda t: t.seconds)} ({tally})")
        row(n, *cells)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=30, help="seconds for each run")
    parser.add_argument("--seed", type=int, default=1000, help="the first of six")
    given = parser.parse_args()
    table([20, 60], 6, given.limit, given.seed)
