"""Figures as TikZ. They need only the tikz package, and flow like words in a paragraph."""

from collections.abc import Sequence

from csp_puzzles.render.figure import GRID, SHADE, Figure, colour
from csp_puzzles.render.geometry import Position, shapes

_UNIT = 0.55  # centimetres for a cell

_SPECIAL = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_SPECIAL |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "\n": " "}
_SPECIAL |= {character: "\\" + character for character in "#$%&_{}"}


def escape(text: str) -> str:
    return "".join(_SPECIAL.get(character, character) for character in text)


def _point(position: Position) -> str:
    return "({:g},{:g})".format(*position)


def _rgb(hexadecimal: str) -> str:
    red, green, blue = bytes.fromhex(hexadecimal)
    return f"{{rgb,255:red,{red};green,{green};blue,{blue}}}"


def _picture(figure: Figure, monochrome: bool) -> str:
    drawn = shapes(figure)
    lines = [
        rf"\begin{{tikzpicture}}[x={_UNIT}cm, y=-{_UNIT}cm, baseline=0pt, font=\small,",
        rf"  cell/.style={{draw={_rgb(GRID)}, thin}}, shaded/.style={{fill={_rgb(SHADE)}}},",
        r"  pipe/.style={line width=1.3pt, line cap=round}]",
        rf"\path (0,0) rectangle {_point((drawn.width, drawn.height))};",
    ]
    for corners, shaded in drawn.polygons:
        outline = " -- ".join(map(_point, corners))
        lines.append(rf"\path[cell{', shaded' * shaded}] {outline} -- cycle;")
    for label, pieces in sorted(drawn.pipes.items()):
        path = "\n  ".join(
            ("{} -- {}" if len(piece) == 2 else "{} .. controls {} and {} .. {}").format(
                *map(_point, piece)
            )
            for piece in pieces
        )
        lines.append(f"\\path[pipe, draw={_rgb(colour(label, monochrome))}]\n  {path};")
    lines += [rf"\node at {_point(at)} {{{escape(text)}}};" for at, text, _ in drawn.texts]
    if figure.latex_caption:
        breakable = figure.latex_caption.replace(") (", r")\allowbreak (")
        lines.append(
            rf"\node[below, align=flush center, font=\scriptsize, inner sep=0pt, "
            rf"text width={_UNIT * drawn.width:.2f}cm] at "
            rf"{_point((drawn.width / 2, drawn.height))} "
            rf"{{\binoppenalty=10000 \relpenalty=10000 {breakable}\par}};"
        )
    return "\n".join([*lines, r"\end{tikzpicture}"])


def comments(remarks: Sequence[str]) -> str:
    return "".join(f"% {' '.join(remark.split())}\n" for remark in remarks)


def tikz(figures: Sequence[Figure], monochrome: bool = False, remarks: Sequence[str] = ()) -> str:
    return comments(remarks) + "".join(_picture(figure, monochrome) + "\n" for figure in figures)
