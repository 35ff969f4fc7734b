"""The options that commands share, and the request that they add up to."""

import os
from collections import Counter
from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeVar

import click

from csp_puzzles.batch import Recipe
from csp_puzzles.cli.console import Output
from csp_puzzles.cli.user_file import load_constraints
from csp_puzzles.computation import Computation
from csp_puzzles.engines.engine import ENGINES
from csp_puzzles.errors import InputError, note
from csp_puzzles.files.problem_file import TILE_KEYS, read_toml, tiles_of
from csp_puzzles.options import Options, run_of
from csp_puzzles.problem import Problem
from csp_puzzles.runtime import backstop
from csp_puzzles.runtime.limits import Budget
from csp_puzzles.runtime.run import Run
from csp_puzzles.task import Task

F = TypeVar("F", bound=Callable[..., Any])


def _flag(name: str, text: str) -> Any:
    return click.option(name, is_flag=True, help=text)


def _value(name: str, metavar: str, text: str, kind: Any = str, **more: Any) -> Any:
    return click.option(name, metavar=metavar, type=kind, help=text, **more)


_OPTIONS = {
    "k": _value("-k", "K", "The separating position. Default: the smallest valid one.", int),
    "n": _value("-n", "N", "The board. Default: large enough for the whole answer.", int),
    "schubert": _flag("--schubert", "beta = 0: no bumps."),
    "double": _flag("--double", "y = t."),
    "single": _flag("--single", "y = t = 0."),
    "at": _value("--at", "VALUES", "Exact values, as beta=2,t1=3,y2=1/2 or y=0.", multiple=True),
    "where": _value("--where", "EXPR", "A constraint; may repeat.", multiple=True),
    "constraints": _value(
        "--constraints",
        "FILE.py",
        "Run this Python file, and use its constrain(model, grid) or keep(puzzle).",
        multiple=True,
    ),
    "tiles": _value("--tiles", "FILE.toml", "Your own tiles or weights."),
    "export": _value(
        "--export", "FILE", "Also write the CP-SAT model, as text if FILE ends in txt."
    ),
    "limit": _value("--limit", "N", "Stop after N.", int),
    "weights": _flag("--weights", "Give each one's weight."),
    "monochrome": _flag("--monochrome", "Draw every pipe in black."),
    "by_w": _flag("--by-w", "A count for each w."),
    "by": _value("--by", "EXPR", "A count for each value of a statistic."),
    "expanded": _flag("--expanded", "The normal form, not the manifestly positive one."),
    "multiplicative": _flag("--multiplicative", "beta = -1, in T = 1 - t and Y = 1 - y."),
    "method": click.option(
        "--method",
        type=click.Choice(["puzzles", "recurrence"]),
        help="recurrence takes any U and V.",
    ),
    "minimize": _value("--minimize", "EXPR", "Find a puzzle where this is least."),
    "maximize": _value("--maximize", "EXPR", "Find a puzzle where this is greatest."),
    "explain": _flag("--explain", "If there is none, name constraints that conflict."),
    "samples": _value("--samples", "N", "How many. Default: 1.", int),
    "seed": _value("--seed", "S", "The same seed gives the same result.", int),
    "engine": click.option("--engine", type=click.Choice(ENGINES), help="Default: auto."),
    "workers": _value("--workers", "N", "Local cores. Default: all.", int),
    "scheduler": _value("--scheduler", "ADDRESS", "Run on this Dask cluster."),
    "time_limit": _value("--time-limit", "SECONDS", "Stop, with status 3, after this long.", float),
    "memory_limit": _value(
        "--memory-limit", "SIZE", "As 500M or 8G. Default: 3/4 of what is free."
    ),
    "checkpoint": _value("--checkpoint", "PATH", "Keep finished work here, and resume from it."),
    "output": click.option("-o", "--output", metavar="FILE", help="Write the result to FILE."),
}

CONSTRAINTS = "where constraints"
BOARD = f"k n schubert double single at {CONSTRAINTS} tiles"
RUNNING = "engine workers scheduler time_limit memory_limit output"
PICTURES = ("text", "json", "svg", "tikz", "html")
FORMULAS = ("text", "json", "latex")


def options(names: str, formats: tuple[str, ...]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        text = "Default: by the extension of -o, else the first."
        function = click.option("--format", type=click.Choice(formats), help=text)(function)
        for name in reversed(names.split()):
            function = _OPTIONS[name](function)
        return function

    return decorate


class Command(click.Command):
    def invoke(self, ctx: click.Context) -> Any:
        """Starts the clock before any file is read."""
        budget = ctx.obj = Budget(ctx.params.get("time_limit"), ctx.params.get("memory_limit"))
        backstop.tell(time_limit=budget.time_limit, memory_limit=budget.stated_memory_limit)
        return super().invoke(ctx)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Notes an option that is repeated, since click keeps only the last value."""
        _, _, order = self.make_parser(ctx).parse_args(list(args))
        for option, times in Counter(order).items():
            if times > 1 and not (option.multiple or getattr(option, "is_flag", False)):
                note(f"{option.opts[-1]} is given {times} times; only the last is used")
        return super().parse_args(ctx, args)


class Request:
    """The options that were given, on top of any from a problem file."""

    def __init__(self, given: dict[str, Any], from_file: dict[str, Any] | None = None) -> None:
        given = {k: v for k, v in given.items() if v is not None and v is not False and v != ()}
        for name in given.keys() & {"output", "checkpoint", "export", "tiles", "encoding"}:
            if not given[name]:
                raise InputError(f"--{name} is empty; give it a value, or leave it out")
        if given.get("double") and given.get("single"):
            raise InputError("give --double or --single, not both")
        for name in given.keys() & {"double", "single"}:
            given["variables"] = name
        if "at" in given:
            given["at"] = ",".join(given["at"])
        written = [given[name] for name in ("output", "checkpoint", "export") if name in given]
        read = [*given.get("constraints", ()), *(given[n] for n in ("file", "tiles") if n in given)]
        for i, path in enumerate(written):
            if path != "-" and os.path.realpath(path) in map(os.path.realpath, read + written[:i]):
                raise InputError(f"{path} is named twice, and writing to it would destroy it")
        from_file = from_file or {}
        self.tile_file = read_toml(given["tiles"], TILE_KEYS, None) if "tiles" in given else {}
        if "tiles" in given and not any(self.tile_file.values()):
            note(f"{given['tiles']} has no tiles and no weights, so it changes nothing")
        if "tiles" in self.tile_file and from_file.keys() & {"tiles", "tile_weights"}:
            note(f"the tiles of {given['tiles']} replace the problem file's tiles and weights")
        if "at" in given and "at" in from_file:
            note("--at replaces all of the problem file's values")
        given["tiles"] = tiles_of(self.tile_file, tiles_of(from_file))
        given["where"] = [*from_file.get("where", ()), *given.get("where", ())]
        self.values = from_file | given

    def __getitem__(self, name: str) -> Any:
        return self.values.get(name)

    def _some(self, *names: str) -> dict[str, Any]:
        return {name: self.values[name] for name in names if name in self.values}

    def unused(self, names: str, reason: str) -> None:
        """A note for each of these options that was given."""
        for name in names.split():
            if name in self.values:
                note(f"--{name.replace('_', '-')} is not used: {reason}")

    def task(self, name: str) -> Task:
        return Task(name, **self._some(*(field.name for field in fields(Task))))

    def recipe(self) -> Recipe:
        for name in sorted(self.tile_file.keys() & {"r_row", "r_col"}):
            note(f"{name} is not used: only yang-baxter takes an R-matrix")
        hooks, predicates = load_constraints(self["constraints"] or ())
        stated = self._some("k", "n", "schubert", "variables", "tiles", "where")
        return Recipe(**stated, hooks=hooks, predicates=predicates)

    def problem(self) -> Problem:
        return self.recipe().problem(self["u"], self["v"], self["w"])

    @property
    def options(self) -> Options:
        stated: Any = self._some(*Options.__annotations__)
        return Options() | stated  # type: ignore[no-any-return]

    def run(self, out: Output) -> Run:
        budget: Budget = click.get_current_context().obj
        budget.progress = out.progress
        if self["scheduler"]:
            import logging

            # Dask logs tracebacks when it loses a scheduler; our own message says what happened.
            logging.disable(logging.ERROR)
        return run_of(self.options, budget)

    def computation(self, problem: Problem, out: Output) -> Computation:
        computation = Computation(problem, self.options, self.run(out))
        for text in problem.notes:
            note(text)
        if self["export"]:
            problem.export(self["export"])
        return computation
