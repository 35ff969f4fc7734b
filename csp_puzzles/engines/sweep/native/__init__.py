"""The compiled twin of the plain sweep. The rest of the package comes in by `load` alone."""

from csp_puzzles.runtime.native import Door

DOOR = Door(__name__)
load, pays, count_plain_states = DOOR.load, DOOR.pays, DOOR.count_plain_states
