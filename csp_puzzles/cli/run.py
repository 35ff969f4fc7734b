"""The `run` command: a problem file, or a batch."""

import hashlib
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any

import click

from csp_puzzles.batch import records
from csp_puzzles.cli.console import BAD_INPUT, STOPPED, choose_format, output, say
from csp_puzzles.cli.options import BOARD, RUNNING, Command, Request, options
from csp_puzzles.cli.paper import ALL
from csp_puzzles.cli.show import show
from csp_puzzles.cli.table import Table
from csp_puzzles.errors import InputError
from csp_puzzles.files.decoding import lines, open_input
from csp_puzzles.files.problem_file import PROBLEM_KEYS, read_toml
from csp_puzzles.files.rows import Row, read_rows
from csp_puzzles.model.board import Board
from csp_puzzles.model.permutations import separated_pairs
from csp_puzzles.problem import Problem
from csp_puzzles.runtime import backstop
from csp_puzzles.task import FIELDS

_TASKS = "by_w by expanded multiplicative method minimize maximize explain limit samples seed"
_MOST_ERRORS_SAID = 20


@click.command(cls=Command)
@click.argument("file", required=False)
@click.option("--task", type=click.Choice(list(FIELDS)), help="Default: the file's, else count.")
@click.option("--all", "size", metavar="N", type=ALL, help="Every separated pair of S_N.")
@click.option("--encoding", metavar="NAME", help="The file's encoding, if it cannot be detected.")
@options(
    f"{BOARD} {_TASKS} weights monochrome export checkpoint {RUNNING}",
    ("text", "json", "csv", "latex", "svg", "tikz", "html"),
)
def run(**given: Any) -> int:
    """Run a problem file (.toml), or a batch (CSV, TSV or JSON Lines; - for stdin).

    A batch has columns u and v, and perhaps w and k. Its results are CSV, or JSON Lines.

    \b
    Example:
      csp-puzzles run --all 3 --task count
    """
    path = given["file"]
    if (path is None) == (given["size"] is None):
        raise InputError("give a FILE, or --all N")
    if path is not None and path.lower().removesuffix(".txt").endswith(".toml"):
        return _problem_file(path, given)
    return _batch(Request(given))


def _problem_file(path: str, given: dict[str, Any]) -> int:
    settings = read_toml(path, PROBLEM_KEYS, given["encoding"])
    if (needed := settings.pop("constraints", None)) is not None:
        needed = os.path.join(os.path.dirname(path), needed)
        if os.path.realpath(needed) not in map(os.path.realpath, given["constraints"]):
            raise InputError(
                f"{path} needs the Python file {needed}, and a problem file never runs code; "
                f"if you trust it, add --constraints {needed}"
            )
    request = Request(given, settings)
    if request["board"] is None:
        if request["u"] is None or request["v"] is None:
            raise InputError(f"{path} needs u and v, or a [board]")
        problem = request.problem()
    else:
        if any(request[name] is not None for name in "uvwn"):
            raise InputError(f"{path} has a [board], so it takes no u, v, w or n")
        recipe = request.recipe()
        kind: Any = {"k": recipe.k or 0, "schubert": recipe.schubert, "variables": recipe.variables}
        problem = recipe.constrained(Problem.on(Board(recipe.tiles, **request["board"], **kind)))
    return show(request, request["task"] or "count", problem)


@contextmanager
def _spooled(pipe: Any) -> Iterator[Any]:
    with tempfile.TemporaryFile() as copy:
        shutil.copyfileobj(pipe, copy)
        copy.seek(0)
        yield copy


def _source(request: Request, stack: ExitStack) -> tuple[Iterable[Row], Any]:
    """The rows, and what stands for them in a checkpoint."""
    if request["size"]:
        request.unused("encoding", "--all reads no file")
        pairs = enumerate(separated_pairs(request["size"]), 1)
        return (Row(line, {"u": u, "v": v}, {}) for line, (u, v) in pairs), request["size"]
    # Not sys.stdin itself: Python could not exit while the reading thread held its lock.
    file: Any = open_input(sys.stdin.fileno() if request["file"] == "-" else request["file"])
    identity = None
    if request["checkpoint"]:
        if not file.seekable():
            file = stack.enter_context(_spooled(file))
        start = file.tell()
        identity = [hashlib.file_digest(file, "sha256").hexdigest(), request["encoding"]]
        file.seek(start)
    return read_rows(lines(file, request["encoding"])), identity


def _batch(request: Request) -> int:
    task = request.task(request["task"] or "count")
    form = choose_format(request["format"], request["output"], ("csv", "json"))
    if request["export"]:
        raise InputError("--export takes one problem, not a batch")
    request.unused("monochrome", "a batch draws no pictures")
    failed = stopped = 0
    with ExitStack() as stack:
        rows, identity = _source(request, stack)
        out = stack.enter_context(output(request["output"], document=True))
        recipe = request.recipe()
        table = Table(task, recipe, out)
        results = records(rows, task, recipe, request.options, identity, request.run(out))
        backstop.tell(listing=not request["output"])
        for record in stack.enter_context(closing(results)):
            if form == "json":
                out.write(json.dumps(record) + "\n")
            else:
                table.write(record)
            if "error" in record:
                failed += 1
                stopped += "stopped" in record
                if failed <= _MOST_ERRORS_SAID:
                    say(f"error: line {record['line']}: {record['error']}")
        if form == "csv":
            table.begin({})
    if failed > _MOST_ERRORS_SAID:
        say(f"error: {failed:,} rows in all have no answer; each says why in the output")
    return BAD_INPUT if failed > stopped else STOPPED if stopped else 0
