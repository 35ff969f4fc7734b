"""Figures as terminal text."""

from collections.abc import Iterable, Iterator
from itertools import zip_longest

from csp_puzzles.model.tiles import EAST, NORTH, SOUTH, WEST
from csp_puzzles.render.figure import SHADE, Cell, Figure, wrap

_ASCII = str.maketrans(
    dict(zip("│─┼╯╭╱╲╳░·", "|-+',/\\X:.", strict=True)) | {"β": "beta", "⊖": "(-)"}
)
_GAP = "   "

# A character, the pipe that colours it or 0, and whether its ground is shaded.
_Mark = tuple[str, int, int]
_Canvas = dict[tuple[int, int], _Mark]


def to_ascii(text: str) -> str:
    """For a stream whose encoding lacks the drawing and mathematical characters."""
    return text.replace("·", "*").translate(_ASCII)


def _write(canvas: _Canvas, row: int, centre: int, text: str, pipe: int = 0) -> None:
    for offset, character in enumerate(text, centre - len(text) // 2):
        canvas[row, offset] = (character, pipe, False)


def _glyph(cell: Cell, glyphs: str) -> tuple[str, int]:
    """From the glyphs for │ ─ ╯ ╭, a crossing and a bump."""
    if not cell.strands:
        return cell.letter or ("░" if cell.shaded else "·"), 0
    label, start, end = cell.strands[-1]
    if len(cell.strands) == 2:
        return glyphs[4 if end == WEST else 5], cell.strands[0].label if end == WEST else 0
    return glyphs[
        [(NORTH, SOUTH), (EAST, WEST), (NORTH, WEST), (EAST, SOUTH)].index((start, end))
    ], label


def _square(figure: Figure) -> _Canvas:
    board, canvas = figure.tiling.board, _Canvas()
    reach = 1 if board.largest < 100 else 2
    step = 2 * reach + 1
    for cell in figure.cells():
        x = cell.j * step
        canvas[cell.i, x] = (*_glyph(cell, "│─╯╭┼╱"), cell.shaded)
        for side, sign in ((WEST, -1), (EAST, 1)):
            pipe = next((s.label for s in cell.strands if side in (s.start, s.end)), 0)
            for distance in range(1, reach + 1):
                ground = "─" if pipe else "░" if cell.shaded else " "
                canvas[cell.i, x + sign * distance] = (ground, pipe, cell.shaded)
    for row, labels in ((-1, board.top), (board.height, figure.tiling.bottom)):
        for j, a in enumerate(labels):
            if a:
                _write(canvas, row, j * step, str(a), a)
    for i, (left, right) in enumerate(zip(board.left, board.right, strict=True)):
        if left:
            _write(canvas, i, -reach - 1 - (len(str(left)) + 1) // 2, str(left), left)
        _write(
            canvas,
            i,
            board.width * step - reach + 1 + len(str(right)) // 2,
            str(right or " "),
            right,
        )
    return canvas


def _triangle(figure: Figure) -> _Canvas:
    board, canvas = figure.tiling.board, _Canvas()
    corners = {NORTH: (-1, -1, "╲"), EAST: (-1, 1, "╱"), SOUTH: (1, 1, "╲"), WEST: (1, -1, "╱")}
    for cell in figure.cells():
        row, x = 2 * (cell.i - cell.j), 2 * (cell.i + cell.j)
        glyph, pipe = _glyph(cell, "╲╱)(╳ ")
        canvas[row, x] = ("│" if cell.i == cell.j else glyph, pipe, cell.shaded)
        if glyph == " ":
            canvas[row, x - 1] = (")", cell.strands[0].label, cell.shaded)
            canvas[row, x + 1] = ("(", cell.strands[1].label, cell.shaded)
        elif cell.shaded:
            canvas[row, x - 1] = canvas[row, x + 1] = ("░", 0, True)
        for strand in cell.strands:
            down, across, line = corners[strand.start]
            canvas[row + down, x + across] = (line, strand.label, False)
    n = board.width
    for m, (top, right, bottom) in enumerate(
        zip(board.top, board.right, figure.tiling.bottom, strict=True)
    ):
        _write(canvas, -2 * m - 2, 2 * m - 2, str(top or " "), top)
        _write(canvas, 2 * (m - n), 2 * (m + n), str(right or " "), right)
        _write(canvas, 1, 4 * m, str(bottom), bottom)
    return canvas


def _painted(palette: dict[int, str], mark: _Mark) -> str:
    character, pipe, shaded = mark
    codes = []
    # Black is the terminal's own colour, which may be white.
    if pipe and (hexadecimal := palette[pipe]) != "000000":
        codes.append("38;2;{};{};{}".format(*bytes.fromhex(hexadecimal)))
    if shaded:  # a bump has no room for ░, so the ground shows it
        codes = [*(codes or ["90"]), "48;2;{};{};{}".format(*bytes.fromhex(SHADE))]
    return f"\x1b[{';'.join(codes)}m{character}\x1b[0m" if codes else character


def _block(figure: Figure, colours: bool, ascii_only: bool) -> tuple[list[str], int]:
    """The figure's lines, all of one visible width, and that width."""
    palette = figure.colours(monochrome=False) if colours else {}
    canvas = _triangle(figure) if figure.triangle else _square(figure)
    rows, columns = (range(min(axis), max(axis) + 1) for axis in zip(*canvas, strict=True))
    if not figure.triangle:
        rows = range(-1, rows.stop)
    caption = to_ascii(figure.caption) if ascii_only else figure.caption
    width = max(len(columns), min(len(caption), 24))
    lines = []
    for row in rows:
        marks = [canvas.get((row, column), (" ", 0, False)) for column in columns]
        line = "".join(
            (_painted(palette, mark) for mark in marks) if colours else (mark[0] for mark in marks)
        )
        lines.append(
            (line.translate(_ASCII) if ascii_only else line) + " " * (width - len(columns))
        )
    return lines + [line.ljust(width) for line in wrap(caption, width)], width


def bands(
    figures: Iterable[Figure], width: int = 0, colours: bool = False, ascii_only: bool = False
) -> Iterator[str]:
    """The figures side by side, as many in each band as fit in the width."""
    band: list[tuple[list[str], int]] = []

    def joined() -> str:
        rows = zip_longest(*(lines for lines, _ in band))
        return "".join(
            _GAP.join(
                part or " " * size for part, (_, size) in zip(row, band, strict=True)
            ).rstrip()
            + "\n"
            for row in rows
        )

    for figure in figures:
        block = _block(figure, colours, ascii_only)
        if band and sum(size + len(_GAP) for _, size in band) + block[1] > width:
            yield joined()
            band = []
        band.append(block)
        # Do not hold a full band back until the next figure is found.
        if sum(size + len(_GAP) for _, size in band) + block[1] > width:
            yield joined()
            band = []
    if band:
        yield joined()
