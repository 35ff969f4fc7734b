"""Puts a task to its problem, and writes the result in the format asked for."""

import json
from collections.abc import Iterable, Sequence
from contextlib import closing
from itertools import chain
from typing import Any

from csp_puzzles.api.asking import listing, sampling
from csp_puzzles.api.basis import Basis
from csp_puzzles.api.methods import method_remarks
from csp_puzzles.api.problem import Problem
from csp_puzzles.api.puzzle import Drawn, Puzzle, capped, fields_of, figure_of
from csp_puzzles.api.statement import point_of, provenance_of
from csp_puzzles.cli.console import STOPPED, say
from csp_puzzles.cli.session import Session, session_for
from csp_puzzles.errors import LimitError, note
from csp_puzzles.render.text import bands
from csp_puzzles.runtime import backstop
from csp_puzzles.tasks.records import Record, answer, listing_fields, weigh
from csp_puzzles.tasks.task import Task
from csp_puzzles.weights.point import Point
from csp_puzzles.weights.sums import Sums

PICTURES = ("text", "json", "svg", "tikz", "html")
FORMULAS = ("text", "json", "latex")
FORMATS = {
    **dict.fromkeys(["puzzles", "sample", "find"], PICTURES),
    **dict.fromkeys(["coeff", "expand"], (*FORMULAS, "html")),
    "count": ("text", "json"),
}


def show(task: Task) -> int:
    """Returns the exit status."""
    problem = task.problem()
    task.check()
    with session_for(task, FORMATS[task.name]) as session:
        _, run, form, out = session
        point = point_of(problem, task["at"])
        task.note_unused_values()
        announce(
            session, problem, point if task.uses_values else None, FORMATS[task.name] != PICTURES
        )
        if task["export"]:
            problem.export(task["export"])
        if task.name == "find":
            return _find(session, problem, point)
        if task.name == "puzzles":
            with closing(listing(problem, run, task["limit"])) as batches:
                pictures(session, problem, batches, point)
        elif task.name == "sample":
            drawn = sampling(problem, run, task["samples"], task["seed"])
            pictures(session, problem, ([puzzle] for puzzle in drawn), point)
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
    if session.form in ("json", "latex") or (sums and session.form == "text"):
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


def formulas(session: Session, problem: Problem, sums: Sums, one_term: bool) -> None:
    from csp_puzzles.render.tikz import comments

    task, run, form, out = session
    basis, remarks = Basis.of(problem, task["partitions"]), method_remarks(problem, run)
    texts = sums.written("latex" if form == "latex" else "text", run.budget)
    for remark in remarks:
        note(remark)
    if one_term:
        task.note_unused("partitions", "one coefficient is written without its w")
    if form == "latex":
        out.write(comments(provenance_of(problem).at(sums.point).remarks(sums=True) + remarks))
    if one_term or not texts:
        out.line(next(iter(texts.values()), "0"))
    elif form == "latex":
        out.line("\n+ ".join(basis.latex_term(w, text) for w, text in texts.items()))
    else:
        out.lines(f"{basis.name(w)}: {text}" for w, text in texts.items())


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


def _json_lines(batch: Sequence[Any], weights: Point | None, labels: Record) -> str:
    if weights or not batch or not isinstance(batch[0], Puzzle):
        return "".join(json.dumps(fields_of(picture, weights) | labels) + "\n" for picture in batch)
    # Letters need no escaping, and json.dumps would take most of the time.
    ws, join = [puzzle.w for puzzle in batch], '", "'.join
    starts = {w: f'{{"w": {list(w)}, "rows": ["' for w in set(ws)}
    end = '"]' + (", " if labels else "") + json.dumps(labels)[1:] + "\n"
    return "".join([starts[w] + join(p.rows) + end for w, p in zip(ws, batch, strict=True)])


def pictures(
    session: Session, problem: Problem, batches: Iterable[Sequence[Drawn]], point: Point
) -> None:
    task, _, form, out = session
    weights, monochrome, shown = point if task["weights"] else None, task["monochrome"], 0
    drawn, labels = chain.from_iterable(batches), listing_fields(problem, weights)
    backstop.tell(listing=form in ("json", "text") and not task["output"])
    try:
        if form == "json":
            for batch in batches:
                shown += len(batch)
                out.write(_json_lines(batch, weights, labels))
        elif form == "text":
            figures = (figure_of(picture, problem.w is None, weights) for picture in drawn)
            for band in bands(figures, out.width, out.colours and not monochrome, out.ascii):
                shown += 1
                out.write(band + "\n")
        else:
            from csp_puzzles.render import page, svg, tikz
            from csp_puzzles.tasks.product_page import title_of

            sheet = [figure_of(picture, problem.w is None, weights) for picture in capped(drawn)]
            notes = provenance_of(problem).at(weights).remarks(sums=False)
            if form == "html":
                section = page.Section(f"{len(sheet)} shown", "", "", sheet)
                out.write(page.page(title_of(problem), notes, [section], monochrome))
            else:
                out.write((svg.svg if form == "svg" else tikz.tikz)(sheet, monochrome, notes))
            shown = len(sheet)
    except LimitError as error:
        if shown and not task["output"]:
            raise LimitError(f"{error}; the list above is incomplete") from None
        raise
    if not shown and 0 not in (task["limit"], task["samples"]):
        out.progress.close()
        note("no puzzle")
