"""One self-contained HTML page of figures. Pointing at a pipe lights its whole path."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from csp_puzzles.render.figure import Figure
from csp_puzzles.render.svg import svg

_STYLE = """
body { font: 17px/1.5 serif; color: #000; background: #fff; max-width: 70em; margin: 2em auto;
  padding: 0 1em }
h1 { font-size: 1.4em; overflow-wrap: anywhere }
h2 { font-size: 1.1em; border-top: 1px solid #bbb; padding-top: .8em }
.coefficient { overflow-wrap: anywhere; max-height: 14em; overflow-y: auto }
.note { color: #555 }
svg { max-width: 100%; height: auto; vertical-align: top }
.figure:has(.pipe:hover) .pipe:not(:hover) { opacity: .25 }
.pipe:hover path { stroke-width: 5 }
.pipe:hover text { font-weight: bold }
"""


class Section(NamedTuple):
    heading: str
    coefficient: str
    note: str
    figures: Sequence[Figure]


def page(title: str, notes: Sequence[str], sections: Sequence[Section], monochrome: bool) -> str:
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(title)}</title>\n<style>{_STYLE}</style>\n<h1>{escape(title)}</h1>",
        *(f'<p class="note">{escape(note)}</p>' for note in notes),
    ]
    for heading, coefficient, note, figures in sections:
        parts += [
            f"<section>\n<h2>{escape(heading)}</h2>",
            f'<p class="coefficient">{escape(coefficient)}</p>\n<p class="note">{escape(note)}</p>',
            *(svg([figure], monochrome) for figure in figures),
            "</section>",
        ]
    return "\n".join([*parts, "</html>\n"])
