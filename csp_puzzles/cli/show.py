"""Puts a task to a problem, and writes the result in the format asked for."""

import json
from collections.abc import Iterable, Sequence
from contextlib import closing
from itertools import chain
from typing import Any

from csp_puzzles.cli.console import STOPPED, Output, choose_format, output, say
from csp_puzzles.cli.options import FORMULAS, PICTURES, Request
from csp_puzzles.computation import Computation
from csp_puzzles.errors import LimitError, note
from csp_puzzles.expansion import Expansion
from csp_puzzles.model.permutations import one_line
from csp_puzzles.problem import Problem
from csp_puzzles.puzzle import Drawn, Puzzle, capped
from csp_puzzles.render.text import bands
from csp_puzzles.render.tikz import comments
from csp_puzzles.runtime import backstop
from csp_puzzles.statement import Statement
from csp_puzzles.task import (
    Task,
    answer,
    listing_fields,
    only,
    picture_fields,
    search,
    weigh,
    written,
)
from csp_puzzles.weights.point import Point

FORMATS = {
    "puzzles": PICTURES,
    "sample": PICTURES,
    "find": PICTURES,
    "count": ("text", "json"),
    "coeff": (*FORMULAS, "html"),
    "expand": (*FORMULAS, "html"),
}


_MULTIPLICATIVE = "at beta = -1, in T = 1 - t and Y = 1 - y"


def show(request: Request, name: str, problem: Problem) -> int:
    """Returns the exit status."""
    task = request.task(name)
    form = choose_format(request["format"], request["output"], FORMATS[name])
    with output(request["output"], document=form in ("svg", "html")) as out:
        computation = request.computation(problem, out)
        point = computation.point(task.at)
        task.note_unused_values()
        sums = name in ("count", "coeff", "expand")
        announce(request, problem, point if task.uses_values else None, sums, form)
        if name == "find":
            return _find(request, task, computation, point, form, out)
        if name == "puzzles":
            with closing(computation.batches(task.limit)) as puzzles:
                pictures(request, puzzles, problem, point, form, out)
        elif name == "sample":
            drawn = ([puzzle] for puzzle in computation.samples(task.samples, task.seed))
            pictures(request, drawn, problem, point, form, out)
        elif form == "json":
            out.write(json.dumps(answer(task, computation)) + "\n")
        elif name == "count":
            _count(answer(task, computation), problem, out)
        elif form == "html":
            from csp_puzzles.product_page import product_page

            out.write(
                product_page(computation, weigh(task, computation), bool(request["monochrome"]))
            )
        else:
            formulas(weigh(task, computation), name == "coeff", computation, form, out)
    return 0


def announce(
    request: Request, problem: Statement, point: Point | None, sums: bool, form: str
) -> None:
    """Plain text has no room for labels, so they go to stderr, whatever the format."""
    if form in ("json", "latex") or (sums and form == "text"):
        request.unused("monochrome", "this result has no picture")
    for label in problem._provenance.at(point).labels(sums):
        note(label)
    if request["multiplicative"]:
        note(_MULTIPLICATIVE)


def _count(record: dict[str, Any], problem: Problem, out: Output) -> None:
    name = one_line if problem.board.has_pipes else lambda w: ",".join(map(str, w))
    for row in record.get("by_w", ()):
        out.line(f"{name(row['w'])}\t{row['count']}")
    for row in record.get("distribution", ()):
        out.line(f"{row['value']}\t{row['count']}")
    if not record.keys() & {"by_w", "distribution"}:
        out.line(record["count"])


def formulas(
    terms: Expansion, single: bool, computation: Computation, form: str, out: Output
) -> None:
    problem = computation.problem
    texts = written(terms, "latex" if form == "latex" else "text", computation)
    if form == "latex":
        out.write(comments(problem._provenance.at(terms._sums.point).remarks(sums=True)))
    if single or not texts:
        out.line(only(texts))
    elif form == "latex":
        out.line("\n+ ".join(terms._latex_term(w, text) for w, text in texts.items()))
    else:
        for w, text in texts.items():
            out.line(f"{terms._name(w)}: {text}")


def _find(
    request: Request, task: Task, computation: Computation, point: Point, form: str, out: Output
) -> int:
    found, fields = search(task, computation)
    tell = out.line if form == "text" else note
    if form == "json":
        out.write(json.dumps(fields) + "\n")
    elif found is None:
        tell("no puzzle")
        if conflict := fields.get("conflict"):
            tell("these constraints conflict, and no fewer of them do:\n  " + "\n  ".join(conflict))
        elif task.explain:
            tell("there is none even without constraints")
    else:
        pictures(request, [[found]], computation.problem, point, form, out)
        if "objective" in fields:
            proof = "proved optimal" if fields["proved"] else "not proved optimal"
            tell(f"objective: {fields['objective']} ({proof})")
    if fields.get("proved") is False:
        out.progress.close()
        say("stopped: a limit was reached; this is the best puzzle found, and a better may exist")
        return STOPPED
    return 0


def _json_lines(batch: Sequence[Any], weights: Point | None, labels: dict[str, Any]) -> str:
    if weights or not batch or not isinstance(batch[0], Puzzle):
        return "".join(json.dumps(picture_fields(p, weights) | labels) + "\n" for p in batch)
    # Letters need no escaping, and json.dumps would take most of the time.
    ws, join = [puzzle.w for puzzle in batch], '", "'.join
    starts = {w: f'{{"w": {list(w)}, "rows": ["' for w in set(ws)}
    end = '"]' + (", " if labels else "") + json.dumps(labels)[1:] + "\n"
    return "".join([starts[w] + join(p.rows) + end for w, p in zip(ws, batch, strict=True)])


def pictures(
    request: Request,
    batches: Iterable[Sequence[Drawn]],
    problem: Statement,
    point: Point,
    form: str,
    out: Output,
) -> None:
    weights, shown = point if request["weights"] else None, 0
    monochrome, name_w = bool(request["monochrome"]), problem.w is None
    drawn = chain.from_iterable(batches)
    backstop.tell(listing=form in ("json", "text") and not request["output"])
    try:
        if form == "json":
            for batch in batches:
                shown += len(batch)
                out.write(_json_lines(batch, weights, listing_fields(problem, weights)))
        elif form == "text":
            figures = (picture._captioned(name_w, weights) for picture in drawn)
            for band in bands(figures, out.width, out.colours and not monochrome, out.ascii):
                shown += 1
                out.write(band + "\n")
        else:
            from csp_puzzles.product_page import title_of
            from csp_puzzles.render import page, svg, tikz

            sheet = [picture._captioned(name_w, weights) for picture in capped(drawn)]
            notes = problem._provenance.at(weights).remarks(sums=False)
            if form == "html":
                section = page.Section(f"{len(sheet)} shown", "", "", sheet)
                out.write(page.page(title_of(problem), notes, [section], monochrome))
            else:
                out.write((svg.svg if form == "svg" else tikz.tikz)(sheet, monochrome, notes))
            shown = len(sheet)
    except LimitError as error:
        if shown and not request["output"]:
            raise LimitError(f"{error}; the list above is incomplete") from None
        raise
    if not shown and 0 not in (request["limit"], request["samples"]):
        out.progress.close()
        note("no puzzle")
