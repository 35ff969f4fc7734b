"""The one object that knows how a user sees a board: its cells, tile names, rows and weights."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from csp_puzzles.model.boards.views import View
from csp_puzzles.model.tiles.pieces import SOUTH


class Views(NamedTuple):
    """Three ways to name the cells. They differ only for pipe dreams."""

    formulas: View  # in constraints, statistics and hooks
    pictures: View  # in results: a puzzle's rows and tiles, and heat maps
    weights: View  # as the i and j of y_i and t_j


class Orientation:
    """A board that is seen just as the engines fill it. `pipes/orientation.py` has the others."""

    is_of_pipe_dreams = False
    t_name = "t"  # of the columns' variables
    # `Board` was released with these three. Ask one of the methods below, and not them.
    reflected = as_drawn = without_y = False

    @property
    def zeros(self) -> dict[str, int]:
        """The values that the weights have from the start."""
        return {}

    @property
    def side_of_w(self) -> int:
        """The engines' side on which a formula's w[i] is the place of pipe i."""
        return SOUTH

    def views(self, plain: View) -> Views:
        return Views(plain, plain, View(plain.rectangle))

    def formula_tile(self, name: str) -> str:
        """The tile set's name for the tile that a formula calls so."""
        return name

    def formula_pipes(self, right: Sequence[int]) -> dict[int, int]:
        """From a formula's label to the engines', if they differ. `right` is that side's labels."""
        return {}

    def require_numbered_pipes(self, word: str) -> None:
        """Refuses a word of a formula that names a pipe or an edge, if the board cannot tell."""

    def for_predicates(self, found: Any) -> Any:
        """A result, as a user's Python function is given it."""
        return found

    def picture_tile(self, name: str) -> str:
        """From the tile set's name to a picture's, or back."""
        return name

    def picture_rows(self, letters: tuple[str, ...]) -> tuple[str, ...]:
        """From the engines' letters to a picture's, or back."""
        return letters

    def picture_label(self, label: int, found: Any) -> int:
        """From the engines' label to that in the picture of this result."""
        return label


PLAIN = Orientation()
