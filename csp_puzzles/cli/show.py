"""Puts a task to its problem, and writes the result in the format asked for."""

from collections.abc import Callable, Iterable
from contextlib import closing

from csp_puzzles.api.asking import listing, sampling
from csp_puzzles.api.basis import Basis
from csp_puzzles.api.drawn import Drawn
from csp_puzzles.api.problem import Problem
from csp_puzzles.api.puzzle import Puzzle
from csp_puzzles.api.statement import point_of, provenance_of
from csp_puzzles.cli.console import STOPPED, say
from csp_puzzles.cli.pictures_output import pictures
from csp_puzzles.cli.session import Session, session_for
from csp_puzzles.cli.sums_output import formulas
from csp_puzzles.errors import note
from csp_puzzles.tasks.records import Record, answer, weigh
from csp_puzzles.tasks.task import Task
from csp_puzzles.weights.point import Point

PICTURES = ("text", "json", "svg", "tikz", "html")
FORMULAS = ("text", "json", "latex", "aligned")
_SHEETS = ("svg", "tikz", "html")
FORMATS = {
    **dict.fromkeys(["puzzles", "sample", "find", "marginals"], PICTURES),
    **dict.fromkeys(["coeff", "expand"], (*FORMULAS, "html")),
    "count": ("text", "json"),
}


def show(task: Task) -> int:
    """Returns the exit status."""
    problem = task.problem()
    return show_for(task, problem, point_of(problem, task["at"]), lambda puzzle: puzzle)


def show_for(task: Task, problem: Problem, point: Point, view: Callable[[Puzzle], Drawn]) -> int:
    """`view` gives the form in which a puzzle is drawn."""
    task.check()
    with session_for(task, FORMATS[task.name]) as session:
        _, run, form, out = session
        task.note_unused_values()
        announce(
            session, problem, point if task.uses_values else None, FORMATS[task.name] != PICTURES
        )
        if task["export"]:
            problem.export(task["export"])
        if task.name == "find":
            return _find(session, problem, point)
        if task.name == "marginals":
            from csp_puzzles.cli.marginals_output import marginals

            marginals(session, problem, point)
        elif task.name == "puzzles":
            if form in _SHEETS:  # which puzzles a limit keeps must not depend on a race
                run.workers = 1
            with closing(listing(problem, run, task["limit"])) as batches:
                pictures(session, problem, (list(map(view, batch)) for batch in batches), point)
        elif task.name == "sample":
            chances = point if task["weighted"] else None
            drawn = sampling(problem, run, task["samples"], task["seed"], chances)
            pictures(session, problem, ([view(puzzle)] for puzzle in drawn), point)
        elif form == "json":
            out.json(answer(task, problem, run)[0])
        elif task.name == "count":
            out.lines(_count(answer(task, problem, run)[0], Basis.of(problem, task["partitions"])))
        elif form == "html":
            from csp_puzzles.tasks.product_page import product_page

            out.write(product_page(task, problem, weigh(task, problem, run), run))
        else:
            formulas(session, problem, weigh(task, problem, run), task.name == "coeff")
    return 0


def announce(session: Session, problem: Problem, point: Point | None, sums: bool) -> None:
    """Plain text has no room for notes and labels, so they go to stderr, whatever the format."""
    if session.form in ("json", "latex", "aligned") or (sums and session.form == "text"):
        session.task.note_unused("monochrome", "this result has no picture")
    for remark in provenance_of(problem).at(point).remarks(sums):
        note(remark)
    if session.task["multiplicative"]:
        note("at beta = -1, in T = 1 - t and Y = 1 - y")


def _count(record: Record, basis: Basis) -> Iterable[str]:
    if "by_w" in record:
        return [f"{basis.name(row['w'])}\t{row['count']}" for row in record["by_w"]]
    if "distribution" in record:
        return [f"{row['value']}\t{row['count']}" for row in record["distribution"]]
    return [record["count"]]


def _find(session: Session, problem: Problem, point: Point) -> int:
    task, run, form, out = session
    record, found = answer(task, problem, run)
    tell = out.line if form == "text" else note
    if form == "json":
        out.json(record)
    elif found is None:
        tell("no puzzle")
        if conflict := record.get("conflict"):
            tell("these constraints conflict, and no fewer of them do:\n  " + "\n  ".join(conflict))
        elif task["explain"]:
            tell("there is none even without constraints")
    else:
        pictures(session, problem, [[found]], point)
        if "objective" in record:
            proof = "proved optimal" if record["proved"] else "not proved optimal"
            tell(f"objective: {record['objective']} ({proof})")
    if record.get("proved") is False:
        out.progress.close()
        say("stopped: a limit was reached; this is the best puzzle found, and a better may exist")
        return STOPPED
    return 0
