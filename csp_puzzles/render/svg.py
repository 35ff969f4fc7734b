"""Figures as SVG."""

from collections.abc import Sequence
from html import escape
from math import ceil, sqrt

from csp_puzzles.render.figure import GRID, SHADE, Figure, colour, wrap
from csp_puzzles.render.geometry import Position, Shapes, shapes

_UNIT = 28  # pixels for a cell
_LINE = 0.55  # of a caption
_LETTERS_IN_A_UNIT = 4.2  # of a caption, judged by eye


def _points(points: Sequence[Position]) -> str:
    return " ".join(f"{x * _UNIT:g},{y * _UNIT:g}" for x, y in points)


def _text(position: Position, text: str, size: float) -> str:
    x, y = position
    return (
        f'<text x="{x * _UNIT:g}" y="{(y + 0.35 * size) * _UNIT:g}" '
        f'font-size="{size * _UNIT:g}">{escape(text)}</text>'
    )


def _picture(drawn: Shapes, monochrome: bool) -> list[str]:
    parts = [f'<g stroke="#{GRID}" stroke-width="0.8">']
    parts += [
        f'<polygon points="{_points(corners)}" fill="#{SHADE if shaded else "FFFFFF"}"/>'
        for corners, shaded in drawn.polygons
    ]
    parts += ["</g>", *(_text(at, text, 0.5) for at, text, pipe in drawn.texts if not pipe)]
    for label in sorted({*drawn.pipes, *(pipe for _, _, pipe in drawn.texts if pipe)}):
        path = " ".join(
            f"M{_points(piece[:1])} {'C' if len(piece) == 4 else 'L'}{_points(piece[1:])}"
            for piece in drawn.pipes.get(label, ())
        )
        parts += [
            f'<g class="pipe" data-label="{label}">',
            f'<path d="{path}" fill="none" stroke="#{colour(label, monochrome)}" '
            'stroke-width="2.6" stroke-linecap="round"/>',
            *(_text(at, text, 0.5) for at, text, pipe in drawn.texts if pipe == label),
            "</g>",
        ]
    return parts


def svg(figures: Sequence[Figure], monochrome: bool = False, remarks: Sequence[str] = ()) -> str:
    """One sheet, about as wide as it is high. The remarks are its title."""
    drawn = [shapes(figure) for figure in figures]
    width = max((d.width for d in drawn), default=1)
    letters = int(width * _LETTERS_IN_A_UNIT)
    captions = [wrap(figure.caption, letters) for figure in figures]
    height = max(
        (d.height + _LINE * len(c) for d, c in zip(drawn, captions, strict=True)), default=1
    )
    across = max(1, len(figures) if len(figures) <= 4 else ceil(sqrt(len(figures))))
    size = (
        ceil(across * width * _UNIT),
        ceil(max(1, ceil(len(figures) / across)) * height * _UNIT),
    )
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{size[0]}" height="{size[1]}" '
        f'viewBox="0 0 {size[0]} {size[1]}" font-family="serif" text-anchor="middle">',
        *([f"<title>{escape('; '.join(remarks))}</title>"] if remarks else []),
        '<rect width="100%" height="100%" fill="#FFFFFF"/>',
    ]
    for number, (picture, caption) in enumerate(zip(drawn, captions, strict=True)):
        corner = (number % across * width, number // across * height)
        parts += [f'<g class="figure" transform="translate({_points([corner])})">']
        parts += _picture(picture, monochrome)
        for row, line in enumerate(caption):
            parts.append(_text((picture.width / 2, picture.height + _LINE * row + 0.1), line, 0.4))
        parts.append("</g>")
    return "\n".join([*parts, "</svg>"]) + "\n"
