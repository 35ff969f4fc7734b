"""Counts in a batch, as a whole process."""

import tempfile
from pathlib import Path

from common import COMMAND, agree, heading, row, whole_process, written

from csp_puzzles import separated_pairs


def batch(name: str, *words: str) -> None:
    timing = whole_process([*COMMAND, "run", *words, "--format=json"])
    count = len(timing.result.splitlines())
    agree(name, timing.result.count('"count"'), count)
    row(name, f"{count:,}", timing, f"{count / timing.seconds:,.0f}", f"{timing.mebibytes:.0f}")


def counts(sizes: list[int], copies: list[int]) -> None:
    heading("counts in a batch", "input", "instances", "time", "a second", "MiB")
    for n in sizes:
        batch(f"`--all {n}`", f"--all={n}")
    lines = "".join(f'"{written(u)}","{written(v)}"\n' for u, v in separated_pairs(4))
    with tempfile.TemporaryDirectory() as folder:
        for number in copies:
            Path(folder, "pairs.csv").write_text("u,v\n" + lines * number)
            batch(f"S_4's pairs, {number} times", f"{folder}/pairs.csv")


if __name__ == "__main__":
    counts([5, 6], [50, 500])
