"""Puts a task to its problem, and writes the result in the format asked for."""

import json
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from itertools import chain
from typing import Any

from csp_puzzles.api.asking import listing, sampling
from csp_puzzles.api.basis import Basis
from csp_puzzles.api.methods import method_remarks
from csp_puzzles.api.problem import Problem
from csp_puzzles.api.puzzle import Drawn, Puzzle, capped, fields_of, figure_of, in_sheet_order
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
            from csp_puzzles.cli.ensemble import marginals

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


def _left_side(task: Task, problem: Problem, basis: Basis) -> str:
    """Nothing, unless the sum is a whole product or one of its structure constants."""
    u, v, w = problem.u, problem.v, problem.w
    plain = task.name in ("coeff", "expand") and not provenance_of(problem).fields()
    if not (plain and u and v):
        return ""
    if w:
        names = [basis.name(p, latex=True) for p in (u, v, *problem.times, w)]
        return (
            rf"c({'; '.join(names[:-1])} \mid {names[-1]})"
            if max(map(len, names)) > 9
            else (rf"c_{{{','.join(names[:-1])}}}^{{{names[-1]}}}")
        )
    first, second = ("(x,y)", "(x,t)") if problem.variables == "triple" else ("", "")
    factors = [(u, first), (v, second), *((p, first) for p in problem.times)]
    return r" \cdot ".join(basis.latex_symbol(p) + alphabets for p, alphabets in factors)


def formulas(session: Session, problem: Problem, sums: Sums, one_term: bool) -> None:
    from csp_puzzles.render.latex import aligned, comments

    task, run, form, out = session
    basis, remarks = Basis.of(problem, task["partitions"]), method_remarks(problem, run)
    is_aligned = form == "aligned" or task["standalone"]
    texts = sums.written("text" if form == "text" else "latex", run.budget, by_number=is_aligned)
    for remark in remarks:
        note(remark)
    if one_term:
        task.note_unused("partitions", "one coefficient is written without its w")
    remarks = provenance_of(problem).at(sums.point).remarks(sums=True) + remarks
    if is_aligned:
        terms = [(text, "" if one_term else basis.latex_symbol(w)) for w, text in texts.items()]
        body = aligned(_left_side(task, problem, basis), terms)
        session.write_document(comments(remarks) + body, remarks)
        return
    if form == "latex":
        out.write(comments(remarks))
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
    used = point if task["weights"] or task["weighted"] else None
    drawn, labels = chain.from_iterable(batches), listing_fields(problem, used, task["weighted"])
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

            kept = capped(drawn) if task.name == "sample" else in_sheet_order(capped(drawn))
            sheet = [figure_of(picture, problem.w is None, weights) for picture in kept]
            provenance, layout = provenance_of(problem).at(weights), task.layout
            notes = provenance.weighted(point if task["weighted"] else None)
            if form == "html":
                section = page.Section(f"{len(sheet)} shown", "", "", sheet)
                out.write(page.page(title_of(problem), notes, [section], monochrome, layout))
            else:
                draw = svg.svg if form == "svg" else tikz.tikz
                session.write_document(draw(sheet, monochrome, notes, layout), notes)
            shown = len(sheet)
    except LimitError as error:
        if shown and not task["output"]:
            raise LimitError(f"{error}; the list above is incomplete") from None
        raise
    if not shown and 0 not in (task["limit"], task["samples"]):
        out.progress.close()
        note("no puzzle")
