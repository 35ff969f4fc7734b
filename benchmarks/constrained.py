"""Counts and optima under constraints, each beside the plain count of the same u."""

import json
import tempfile
from pathlib import Path
from typing import Any

from common import COMMAND, Timing, agree, beside, heading, instances, row, whole_process, written

CASES = json.loads(Path(__file__).with_name("constrained.json").read_text())

# The same conditions as a researcher would write them for OR-Tools.
DIRECT = {
    "no 2 by 2 block of empty tiles": """
    for i in range(1, n):
        for j in range(1, n):
            block = [grid.tile[i + a, j + b] for a in (0, 1) for b in (0, 1)]
            model.add_forbidden_assignments(block, [[grid.code("empty")] * 4])""",
    "one monomial": """
    for i, power in enumerate({powers}, 1):
        model.add(sum(grid.holds(tile[i, j] == empty) for j in range(1, n + 1)) == power)""",
    "a bound in each column": """
    for j in range(1, n + 1):
        model.add(sum(grid.holds(tile[i, j] == empty) for i in range(1, n + 1)) <= 5)""",
    "at most one bump in each row": """
    for i in range(1, n + 1):
        model.add_at_most_one(grid.holds(tile[i, j] == bump) for j in range(1, n + 1))""",
}
HEAD = """from csp_puzzles.constraints import bump, empty, tile
def constrain(model, grid):
    n = grid.width"""


def run(*words: str) -> Timing:
    return whole_process([*COMMAND, *words, "--time-limit=300"], repeat=3)


def count(case: dict[str, Any], folder: Path) -> None:
    words = ["count", written(case["u"]), "id", "id", *(["--schubert"] if case["schubert"] else [])]
    words.append("--engine=sweep")  # so that no formula gives the plain count
    powers = [condition.split()[-1] for condition in case["where"]]
    source = DIRECT[case["name"]].format(powers=f"[{', '.join(powers)}]")
    (folder / "direct.py").write_text(HEAD + source)
    where = [f"--where={text}" for text in case["where"]]
    plain, by_text, one = run(*words), run(*words, *where), run(*words, *where, "--workers=1")
    direct = run(*words, f"--constraints={folder / 'direct.py'}")
    finished = [timing.result.strip() for timing in (by_text, one, direct) if timing.finished]
    agree(case["name"], *finished, *([case["count"]] if "count" in case else []))
    cells = [beside(by_text, plain), one, beside(direct, plain)]
    row(len(case["u"]), case["name"], plain, *cells, f"{by_text.mebibytes:,.0f}")


def at_twenty() -> list[dict[str, Any]]:
    """The published permutation of 20, under like conditions. No other program has these counts."""
    [u] = [case["u"] for case in instances("count-published") if len(case["u"]) == 20]
    block, monomial, columns = CASES["counts"][-3:]
    powers = [8, 7, 7, 7, 6, 6, 6, 5, 5, 4, 4, 4, 3, 2, 2, 1, 1, 0, 0, 0]  # they add up to ℓ(u)
    rows = [f"count(empty, row={i}) == {power}" for i, power in enumerate(powers, 1)]
    wheres = ((block, block["where"]), (monomial, rows), (columns, columns["where"]))
    return [{"name": c["name"], "u": u, "schubert": True, "where": where} for c, where in wheres]


def counts(cases: list[dict[str, Any]]) -> None:
    ways = ("plain count", "`--where`", "on one core", "direct access")
    heading("counts", "n", "condition", *ways, "MiB")
    block = CASES["counts"][4]
    # The first job with conditions may have to compile their kernel.
    run("count", written(block["u"]), "id", "id", "--schubert", "--where", *block["where"])
    with tempfile.TemporaryDirectory() as folder:
        for case in cases:
            count(case, Path(folder))


if __name__ == "__main__":
    counts([*(case for case in CASES["counts"] if len(case["u"]) >= 15), *at_twenty()])
    heading("the degree of G_u", "n", "plain count", "proved optimum", "MiB")
    for case in CASES["optima"][1:]:
        words = [written(case["u"]), "id", "id", f"-k{len(case['u'])}"]
        plain = run("count", *words)
        best = run("find", *words, "--maximize=count(empty) + count(elbow_nw)", "--format=json")
        found = json.loads(best.result)
        agree(words[0], (found["objective"], found["proved"]), (case["maximum"], True))
        row(len(case["u"]), plain, beside(best, plain), f"{best.mebibytes:,.0f}")
