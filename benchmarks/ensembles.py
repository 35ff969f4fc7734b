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


def compare(job: str, words: list[str], name: str, plain: Timing) -> str:
    """Prints the job's row, and returns its output."""
    both, one = bpd(*words), bpd(*words, "--workers=1")
    agree(job, both.result, one.result)
    row(job, name, plain, beside(both, plain), one, f"{both.mebibytes:.0f}")
    return both.result


def of_one_permutation() -> None:
    heading("one permutation", "job", "beside", "its time", "time", "on one core", "MiB")
    counts = {}
    for u in (LAYERED, written(instances("count-published")[0]["u"])):
        count = counts[u] = bpd(u, "--task=count")
        job = f"marginals, n = {u.count(',') + 1}"
        marginals = compare(job, [u, "--task=marginals"], "the count", count)
        agree(u, json.loads(count.result)["count"], json.loads(marginals)["total"])
    words = [LAYERED, "--task=sample", "--samples=1000", "--seed=1"]
    uniform, weighted = bpd(*words), [*words, "--weighted", "--at=x=i,y=0"]
    drawn = compare("1,000 weighted samples, n = 15", weighted, "uniform ones", uniform)
    agree("samples", len(uniform.result.splitlines()), len(drawn.splitlines()), 1000)
    words = [LAYERED, "--polynomial", "--single", "--at=x=q^(i-1)"]
    special = compare("x = q^(i−1), n = 15", words, "the count", counts[LAYERED])
    at_one = sympy.sympify(json.loads(special)["coefficient"]).subs("q", 1)
    agree("q = 1", str(at_one), json.loads(counts[LAYERED].result)["count"])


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
