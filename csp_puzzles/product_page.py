"""A product as one HTML page: each w, its coefficient and its puzzles."""

from collections.abc import Iterable

from csp_puzzles.computation import Computation
from csp_puzzles.errors import LimitError
from csp_puzzles.expansion import Expansion
from csp_puzzles.model.expressions import Condition
from csp_puzzles.model.permutations import one_line, pad
from csp_puzzles.model.tiles import PIPE_TILES
from csp_puzzles.model.vocabulary import south
from csp_puzzles.model.vocabulary import w as w_at
from csp_puzzles.render.figure import LARGEST_SHEET
from csp_puzzles.render.page import Section, page
from csp_puzzles.statement import Statement
from csp_puzzles.task import written

MOST_TERMS = 500
MOST_PICTURES = 1000


def title_of(problem: Statement) -> str:
    if problem.u is None or problem.v is None:
        return f"A {problem.board.height} × {problem.board.width} board"
    letter = "𝔖" if problem.schubert else "𝔊"
    first, second = {"triple": ("x, y", "x, t"), "double": ("x, t",) * 2, "single": ("x",) * 2}[
        problem.variables
    ]
    title = f"{letter}[{one_line(problem.u)}]({first}) · {letter}[{one_line(problem.v)}]({second})"
    if problem.tiles != PIPE_TILES:
        title = f"Own weights or tiles, for u = {one_line(problem.u)} and v = {one_line(problem.v)}"
    return title + (f", at w = {one_line(problem.w)}" if problem.w else "")


def _ending_in(problem: Statement, key: tuple[int, ...]) -> Iterable[Condition]:
    board = problem.board
    if not board.has_pipes:
        return (south[board.height, j] == label for j, label in enumerate(key, 1))
    return (w_at[i] == value for i, value in enumerate(pad(key, board.width), 1))


def product_page(computation: Computation, terms: Expansion, monochrome: bool) -> str:
    problem = computation.problem
    if len(terms) > MOST_TERMS:
        raise LimitError(f"a page holds {MOST_TERMS} terms, and this has {len(terms):,}; give a w")
    each = min(LARGEST_SHEET, MOST_PICTURES // max(1, len(terms)))
    sections = []
    for w, coefficient in written(terms, "text", computation).items():
        figures, remark = [], ""
        if computation.engine != "recurrence":
            part = problem.where(*_ending_in(problem, w))
            ask = Computation(part, {"engine": computation.engine}, computation.run)
            count = ask.count()
            puzzles = sorted(ask.puzzles(each), key=lambda puzzle: puzzle.rows)
            figures = [puzzle._captioned(False, None) for puzzle in puzzles]
            remark = f"{count:,} puzzle{'s' * (count != 1)}"
            remark += f"; {len(figures)} of them are shown" * (len(figures) < count)
        sections.append(Section(f"w = {terms._name(w)}", coefficient, remark, figures))
    notes = [
        f"k = {problem.k}, n = {problem.n}. Tiles whose weight is not 1 are shaded.",
        *problem._provenance.at(terms._sums.point).remarks(sums=True),
    ]
    return page(title_of(problem), notes, sections, monochrome)
