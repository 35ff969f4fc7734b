"""Questions about a whole ensemble, as whole processes, beside a count or the C++ counter."""

import argparse
import json
import re

import sympy
from common import (
    COMMAND,
    Timing,
    agree,
    beside,
    heading,
    instances,
    row,
    speedup,
    whole_process,
    written,
)

LAYERED = "1,2,6,5,4,3,15,14,13,12,11,10,9,8,7"
# For all of S_n: the reduced pipe dreams (OEIS A331920), and the most for one u (OEIS A284661).
PUBLISHED = {
    10: ("35669122055", "4424420"),
    11: ("5446988315069", "185595800"),
    12: ("1299591839689292", "9222683600"),
}


def bpd(*words: str, repeat: int = 3) -> Timing:
    return whole_process([*COMMAND, "bpd", *words, "--schubert", "--format=json"], repeat=repeat)


def of_one_permutation() -> None:
    heading("one permutation", "job", "beside", "its time", "time", "MiB")
    totals = {}
    for u in (LAYERED, written(instances("count-published")[0]["u"])):
        count, marginals = (bpd(u, f"--task={task}") for task in ("count", "marginals"))
        totals[u] = count, json.loads(count.result)["count"]
        agree(u, totals[u][1], json.loads(marginals.result)["total"])
        job = f"marginals, n = {u.count(',') + 1}"
        row(job, "the count", count, beside(marginals, count), f"{marginals.mebibytes:.0f}")
    words = [LAYERED, "--task=sample", "--samples=1000"]
    uniform, weighted = bpd(*words), bpd(*words, "--weighted", "--at=x=i,y=0")
    agree("samples", *(len(timing.result.splitlines()) for timing in (uniform, weighted)), 1000)
    job = "1,000 weighted samples, n = 15"
    row(job, "uniform ones", uniform, beside(weighted, uniform), f"{weighted.mebibytes:.0f}")
    count, total = totals[LAYERED]
    special = bpd(LAYERED, "--polynomial", "--single", "--at=x=q^(i-1)")
    at_one = sympy.sympify(json.loads(special.result)["coefficient"]).subs("q", 1)
    agree("q = 1", str(at_one), total)
    row(
        "x = q^(i−1), n = 15",
        "the count",
        count,
        beside(special, count),
        f"{special.mebibytes:.0f}",
    )


def of_all(sizes: list[int], binary: str | None) -> None:
    heading("the most in S_n", "n", "ours", "on one core", "MiB", "C++", "speed-up")
    for n in sizes:
        words, peer = [f"--all={n}", "--task=count", "--top=1"], ["", ""]
        runs = [bpd(*words, *more) for more in ([], ["--workers=1"])[: 1 + (n < 12)]]
        for found in (json.loads(run.result) for run in runs):
            agree(f"S_{n}", (found["count"], found["by_w"][0]["count"]), PUBLISHED[n])
        if binary and n < 12:
            theirs = whole_process([binary, f"max:{n}"], repeat=3)
            agree(f"max:{n}", PUBLISHED[n][1] in re.findall(r"\d+", theirs.result), True)
            peer = [f"{theirs} ({theirs.cores:.1f} cores)", speedup(theirs, runs[0])]
        row(n, runs[0], runs[1] if runs[1:] else "", f"{runs[0].mebibytes:.0f}", *peer)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cpp", metavar="BINARY", help="your own build of the authors' counter")
    binary = parser.parse_args().cpp
    of_one_permutation()
    of_all(list(PUBLISHED), binary)
