"""A batch's results as CSV."""

import csv
import json
import re
from itertools import takewhile
from typing import Any

from csp_puzzles.cli.output.console import Output
from csp_puzzles.files.rows import NAMES
from csp_puzzles.model.permutations.notation import clean
from csp_puzzles.model.tiles.tile_sets import PIPE_TILES
from csp_puzzles.tasks.records import Record
from csp_puzzles.tasks.settings import SETTINGS, TASKS
from csp_puzzles.tasks.task import Task


def inert(text: str) -> str:
    """Text that no spreadsheet runs as a formula."""
    risky = text[:1] in ("\t", "\r") or clean(text)[:1] in ("=", "+", "-", "@")
    return "'" + text if risky and not re.fullmatch(r"[+-]?[0-9]+([.,][0-9]+)?", text) else text


class CsvWriter:
    """The columns are set by the first row; a later row's further keys go under `other`."""

    def __init__(self, task: Task, out: Output) -> None:
        self._writer = csv.writer(out, lineterminator="\n")
        # A spreadsheet that divides at semicolons or tabs must not find a new cell inside one.
        self._quoting = csv.writer(out, lineterminator="\n", quoting=csv.QUOTE_ALL)
        self._columns: dict[str, None] = {}
        # These say that the results are not the plain ones, and so appear only then.
        labels = {
            "schubert": task["schubert"],
            "variables": task["variables"] != "triple",
            "own_tiles": task["tiles"] != PIPE_TILES,
            "at": task.uses_values,
            "multiplicative": task["multiplicative"],
            "by": task["by"] is not None,
            "weighted": task["weighted"],
            "times": task["times"],
            **dict.fromkeys(["shape", "descent"], task["partitions"] and task.name == "coeff"),
        }
        self._labels = [name for name, applies in labels.items() if applies]
        # A result's first column depends on the task, and the others on its options.
        self._results = [] if task["approximate"] else [TASKS[task.name].column]
        self._results += [c for name in task.question for c in SETTINGS[name].columns.split()]

    def begin(self, carried: Record) -> None:
        if not self._columns:
            asked = ["line", *NAMES, "n", "engine"]
            remarks = ["constraints", "notes", "other", "error", *self._labels]
            self._columns = dict.fromkeys([*asked, *self._results, *carried, *remarks])
            self._row(list(map(inert, self._columns)))

    def write(self, record: Record) -> None:
        # A record has its line, then the carried columns, and then its result from `format` on.
        carried = dict(takewhile(lambda item: item[0] != "format", record.items()))
        del carried["line"]
        self.begin(carried)
        other = {k: v for k, v in carried.items() if k not in self._columns}
        record = record | {"other": other or None}
        self._row([_cell(name, record.get(name)) for name in self._columns])

    def _row(self, cells: list[str]) -> None:
        quoted = any(re.search("[;\t\r]", cell) for cell in cells)
        (self._quoting if quoted else self._writer).writerow(cells)


def _cell(name: str, value: Any) -> str:
    if value is None:
        return ""
    if name in NAMES and isinstance(value, list):
        return inert(" ".join(map(str, value)))  # with spaces, a spreadsheet leaves it as text
    if name == "coefficient" and inert(value) != value:
        return f"({value})"
    return inert(value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))
