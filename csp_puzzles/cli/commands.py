"""The commands that ask one question about one problem."""

from typing import Any

import click

from csp_puzzles.cli.options import BOARD, RUNNING, Command, Request, options
from csp_puzzles.cli.show import FORMATS, show

_SUMS = "expanded multiplicative method monochrome checkpoint"

# Name, whether W is required, optional or absent, its own options, what it does, and an example.
_TABLE = [
    (
        "puzzles",
        False,
        "limit weights monochrome",
        "List the puzzles.",
        "42135 14532 53412 --weights",
    ),
    ("count", False, "by_w by checkpoint", "Count the puzzles.", "42135 14532 53412"),
    ("coeff", True, _SUMS, "Give one structure constant.", "42135 14532 53412 --schubert"),
    ("expand", None, _SUMS, "Expand the whole product G_u(x,y) G_v(x,t).", "42135 14532 --single"),
    (
        "find",
        False,
        "minimize maximize explain weights monochrome",
        "Find one puzzle, or prove that there is none.",
        "42135 14532 --maximize 'count(bump)'",
    ),
    (
        "sample",
        False,
        "samples seed weights monochrome",
        "Draw exactly uniform random puzzles.",
        "42135 14532 --samples 3 --seed 1",
    ),
]


def _command(
    name: str, needs_w: bool | None, own: str, summary: str, example: str
) -> click.Command:
    @options(f"{BOARD} {own} export {RUNNING}", FORMATS[name])
    def callback(**given: Any) -> int:
        request = Request(given)
        return show(request, name, request.problem())

    arguments: list[click.Parameter] = [click.Argument(["u"]), click.Argument(["v"])]
    if needs_w is not None:
        arguments.append(click.Argument(["w"], required=needs_w))
    text = f"{summary}\n\n\b\nExample:\n  csp-puzzles {name} {example}"
    return click.command(name, Command, params=arguments, help=text)(callback)


COMMANDS = [_command(*row) for row in _TABLE]
