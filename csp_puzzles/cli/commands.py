"""The commands that ask one question about one problem."""

from typing import Any

import click

from csp_puzzles.cli.options import command, task_of
from csp_puzzles.cli.show import FORMATS, show
from csp_puzzles.tasks.settings import names_for

# An example, the arguments, and what the command does.
_TABLE = [
    ("puzzles 42135 14532 53412 --weights", "u v [w]", "List the puzzles."),
    ("count 42135 14532 53412", "u v [w]", "Count the puzzles."),
    ("coeff 42135 14532 53412 --schubert", "u v w", "Give one structure constant."),
    ("expand 42135 14532 --single", "u v", "Expand the whole product G_u(x,y) G_v(x,t)."),
    (
        "find 21 21 --maximize 'count(empty)'",
        "u v [w]",
        "Find a puzzle, or prove that there is none.",
    ),
    ("sample 42135 14532 --samples 3 --seed 1", "u v [w]", "Draw exactly uniform random puzzles."),
    ("marginals 42135 14532 --show empty", "u v [w]", "Count each tile in each cell: a heat map."),
]


def _command(example: str, arguments: str, summary: str) -> click.Command:
    name = example.split()[0]

    @command(example, arguments, names_for(name), FORMATS[name], summary)
    def callback(**given: Any) -> int:
        return show(task_of(name, given))

    return callback


COMMANDS = [_command(*row) for row in _TABLE]
