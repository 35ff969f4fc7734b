"""Batches, `verify --all` and sampling, each as a whole process."""

import tempfile
from pathlib import Path

from common import COMMAND, agree, heading, row, whole_process, written

from csp_puzzles import separated_pairs


def batch(name: str, *words: str) -> None:
    timing = whole_process([*COMMAND, "run", *words, "--format=json"])
    count = len(timing.result.splitlines())
    agree(name, timing.result.count('"count"'), count)
    row(name, f"{count:,}", timing, f"{count / timing.seconds:,.0f}", f"{timing.mebibytes:.0f}")


if __name__ == "__main__":
    heading("counts in a batch", "input", "instances", "time", "a second", "MiB")
    for n in (5, 6):
        batch(f"`--all {n}`", f"--all={n}")
    lines = "".join(f'"{written(u)}","{written(v)}"\n' for u, v in separated_pairs(4))
    with tempfile.TemporaryDirectory() as folder:
        for copies in (50, 500):
            Path(folder, "pairs.csv").write_text("u,v\n" + lines * copies)
            batch(f"S_4's pairs, {copies} times", f"{folder}/pairs.csv")
    heading("other commands", "command", "time", "MiB", "its output")
    for words in (
        "verify --all 5",
        "sample 1,2,6,5,4,3,15,14,13,12,11,10,9,8,7 id id --schubert --samples 1000 --format json",
        "sample 1,2,6,5,4,3,15,14,13,12,11,10,9,8,7 id id --samples 1000 --format json",
    ):
        timing = whole_process([*COMMAND, *words.split()])
        printed = timing.result.splitlines()
        shown = printed[0] if len(printed) == 1 else f"{len(printed):,} lines"
        row(f"`{words}`", timing, f"{timing.mebibytes:.0f}", shown)
