"""The commands for the paper's applications: pipe dreams, triangles and skew operators."""

from collections.abc import Callable
from contextlib import closing
from typing import Any

import click

from csp_puzzles.api.applications import bpd_problem, skew_sums, x_point
from csp_puzzles.api.asking import listing
from csp_puzzles.api.methods import multiply
from csp_puzzles.api.problem import Problem
from csp_puzzles.api.puzzle import BumplessPipeDream, Drawn, Puzzle, Triangle
from csp_puzzles.api.statement import point_of
from csp_puzzles.cli.options import RUNNING, command, task_of
from csp_puzzles.cli.session import Session, session_for
from csp_puzzles.cli.show import FORMULAS, PICTURES, announce, formulas, pictures
from csp_puzzles.errors import InputError
from csp_puzzles.tasks.records import record
from csp_puzzles.weights.point import Point
from csp_puzzles.weights.sums import Sums

_SHARED = ["k", "at", "where", "constraints", *RUNNING]
_LISTING = ["n", "schubert", "limit", "weights", "monochrome", *_SHARED]


def _list_as(
    kind: Callable[[Puzzle], Drawn], session: Session, problem: Problem, point: Point
) -> None:
    session.task.note_unused_values()
    announce(session, problem, point if session.task["weights"] else None, sums=False)
    with closing(listing(problem, session.run, session.task["limit"])) as batches:
        pictures(session, problem, (list(map(kind, batch)) for batch in batches), point)


def _polynomial(session: Session, problem: Problem, sums: Sums) -> None:
    announce(session, problem, sums.point, sums=True)
    if session.form == "json":
        text = next(iter(sums.written("sympy", session.run.budget).values()), "0")
        fields = {"at": sums.point.written(), "coefficient": text}
        session.out.json(record(problem, session.run, fields))
    else:
        formulas(session, problem, sums, one_term=True)


@command("bpd 32514", "u", ["expanded", *_LISTING], (*PICTURES, "latex"))
@click.option("--polynomial", is_flag=True, help="Their sum G_u(x,y), not their list.")
@click.option("--double", is_flag=True, help="Weights in x and y; the default.")
@click.option("--single", is_flag=True, help="Weights in x alone: y = 0.")
def bpd(**given: Any) -> None:
    """List the bumpless pipe dreams of U; with --schubert, the reduced ones.

    A constraint speaks of the puzzle for (U, id, id), before it is reflected.
    """
    task = task_of("bpd", given)
    if task["polynomial"] and task["limit"] is not None:
        raise InputError("--limit does not apply to the polynomial")
    problem = task.constrained(bpd_problem(task["u"], task["schubert"], task["n"], task["k"]))
    with session_for(task, FORMULAS if task["polynomial"] else PICTURES) as session:
        point = x_point(problem, task["at"], task["single"])
        if task["polynomial"]:
            task.note_unused("weights", "the polynomial is the sum of the weights")
            sums = multiply(problem, point, session.run, "puzzles", task["expanded"])
            _polynomial(session, problem, sums)
        else:
            task.note_unused("expanded", "it applies to --polynomial")
            _list_as(BumplessPipeDream, session, problem, point)


@command("triangle 42135 14532 53412", "u v [w]", ["double", "single", *_LISTING], PICTURES)
def triangle(**given: Any) -> None:
    """List the y = t puzzles as Knutson and Zinn-Justin's triangles."""
    task = task_of("triangle", given, {"variables": "double"})
    problem = task.problem()
    with session_for(task, PICTURES) as session:
        _list_as(Triangle, session, problem, point_of(problem, task["at"]))


@command("skew 42135 14532 53412", "u v w", _SHARED, FORMULAS)
def skew(**given: Any) -> None:
    """Apply the skew divided difference for W/V to the Schubert polynomial of U."""
    task = task_of("skew", given, {"schubert": True})
    problem = task.problem()
    with session_for(task, FORMULAS) as session:
        _polynomial(session, problem, skew_sums(problem, task["at"], session.run))


COMMANDS = [bpd, triangle, skew]
