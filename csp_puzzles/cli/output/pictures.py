"""Writes puzzles, triangles or pipe dreams: as a stream, or as one sheet."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from csp_puzzles.api.problem import Problem
from csp_puzzles.api.puzzles.pictures import Drawn, capped, fields_of, figure_of, in_sheet_order
from csp_puzzles.api.puzzles.puzzle import Puzzle
from csp_puzzles.api.statements.statement import point_of, provenance_of
from csp_puzzles.cli.output.session import Session
from csp_puzzles.errors import LimitError, note
from csp_puzzles.render.figures.figure import Figure
from csp_puzzles.render.pdf_and_png import PRINTED, printable
from csp_puzzles.render.text import bands
from csp_puzzles.runtime import supervised
from csp_puzzles.tasks.records import Record, listing_fields
from csp_puzzles.weights.points.point import Point


def _json_lines(batch: Sequence[Any], weights: Point | None, labels: Record) -> str:
    board = batch[0].board if batch and isinstance(batch[0], Puzzle) else None
    if (
        weights
        or "approximate" in labels
        or not (board and board.is_lettered)
        or board.tiles.labels
    ):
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
    shown_at = weights or point_of(problem, None)

    def figure(picture: Drawn) -> Figure:
        made = figure_of(picture, shown_at, task["weights"], name_w=problem.w is None)
        return replace(made, spell=printable) if form in PRINTED else made

    drawn, labels = chain.from_iterable(batches), listing_fields(problem, used, task["weighted"])
    labels |= {"approximate": True} if task["approximate"] else {}
    supervised.tell(listing=form in ("json", "text") and not task["output"])
    try:
        if form == "json":
            for batch in batches:
                shown += len(batch)
                out.write(_json_lines(batch, weights, labels))
        elif form == "text":
            colours = out.colours and not monochrome
            for band in bands(map(figure, drawn), out.width, colours, out.narrow_encoding):
                shown += 1
                out.write(band + "\n")
        else:
            from csp_puzzles.render import html_page, svg, tikz
            from csp_puzzles.tasks.product_page import title_of

            kept = capped(drawn) if task.name == "sample" else in_sheet_order(capped(drawn))
            sheet = list(map(figure, kept))
            provenance, layout = provenance_of(problem).at(weights), task.layout
            notes = provenance.weighted(point if task["weighted"] else None)
            if form == "html":
                section = html_page.Section(f"{len(sheet)} shown", "", "", sheet)
                out.write(html_page.page(title_of(problem), notes, [section], monochrome, layout))
            else:
                draw = svg.svg if session.drawn_as == "svg" else tikz.tikz
                session.write_document(draw(sheet, monochrome, notes, layout), notes)
            shown = len(sheet)
    except LimitError as error:
        if shown and not task["output"]:
            raise LimitError(f"{error}; the list above is incomplete") from None
        raise
    if not shown and 0 not in (task["limit"], task["samples"]):
        out.progress.close()
        note("no puzzle")
