"""The compiled twin of `plain.py`. The rest of the package comes in by `DOOR` alone."""

from csp_puzzles.runtime.native import Door

DOOR = Door(__name__)
