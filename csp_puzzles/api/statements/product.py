"""A product of factors, with its k and n, and its board if its descents are separated."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from csp_puzzles.errors import InputError
from csp_puzzles.model.boards.board import Board, Variables
from csp_puzzles.model.boards.orientation import PLAIN, Orientation
from csp_puzzles.model.permutations.notation import Skew
from csp_puzzles.model.permutations.one_line import (
    IDENTITY,
    LARGEST_BOARD,
    Permutation,
    descents,
    one_line,
    separating_positions,
)
from csp_puzzles.model.pipes.paper_boards import pipe_board
from csp_puzzles.model.tiles.tile_sets import PIPE_TILES, TileSet


@dataclass(frozen=True, eq=False)
class Product:
    """G_u(x, y)·G_v(x, t), and perhaps more factors. `read_product` makes one."""

    u: Permutation
    v: Permutation
    w: Permutation | None  # the one term that is wanted
    times: tuple[Permutation, ...]  # further factors, each in x and y as u is
    skews: tuple[Skew, ...]  # factors too; the identity stands in the place of each
    k: int | None  # None if there are no puzzles: the descents are not separated, or `times`
    n: int
    schubert: bool
    variables: Variables
    tiles: TileSet
    notes: tuple[str, ...]  # what was changed or left out, for the user to read
    complete: bool  # False where a small n leaves out some w
    descent: int | None  # of its shapes, if it has any
    chose_k: bool  # whether that is a default
    given: "Given"
    orientation: Orientation = PLAIN

    @property
    def size(self) -> int:
        """Enough rows and columns for every factor and every term."""
        return max(self.n, *map(len, (self.u, self.v, *self.times)))

    @property
    def has_board(self) -> bool:
        return self.k is not None and self.size <= LARGEST_BOARD

    @property
    def counts_reduced_pipe_dreams(self) -> bool:
        """Whether its puzzles are as many as the reduced pipe dreams of u."""
        is_plain = not self.times and self.tiles == PIPE_TILES and self.variables == "triple"
        return is_plain and self.v == self.w == IDENTITY and self.schubert

    @cached_property
    def board(self) -> Board:
        if self.skews:
            raise InputError("a skew shape has no puzzles; coeff and expand take it")
        if self.times:
            raise InputError("there are puzzles for two factors only; coeff and expand take more")
        if self.k is None:
            raise self._not_separated()
        require_size(size := max(self.size, self.k), LARGEST_BOARD)
        return pipe_board(
            self.tiles, self.u, self.v, self.w, k=self.k, n=size, schubert=self.schubert,
            variables=self.variables, orientation=self.orientation,
        )  # fmt: skip

    def _not_separated(self) -> InputError:
        u, v, w = self.u, self.v, self.w
        words = ["coeff" if w else "expand", *(one_line(p) for p in (u, v, w) if p)]
        words += ["--schubert"] if self.schubert else []
        words += [] if self.variables == "triple" else [f"--{self.variables}"]
        swapped = "They are separated with u and v swapped, which is another product unless y = t. "
        return InputError(
            f"the descents are not separated: u = {one_line(u)} has descents at "
            f"{', '.join(map(str, descents(u)))} and v = {one_line(v)} at "
            f"{', '.join(map(str, descents(v)))}, and puzzles need maxdes(u) <= mindes(v). "
            + (swapped if separating_positions(v, u) else "")
            + f"To multiply them without puzzles, use csp-puzzles {' '.join(words)}"
        )

    def __repr__(self) -> str:
        words = [repr(one_line(p)) for p in (self.u, self.v, self.w) if p]
        words += [f"k={self.k}", f"n={self.n}", *(["schubert=True"] if self.schubert else [])]
        words += [] if self.variables == "triple" else [f"variables={self.variables!r}"]
        words += [f"times={list(map(one_line, self.times))}"] if self.times else []
        return f"Problem({', '.join(words)})" + "".join(f" times shape:{s}" for s in self.skews)


class Given(NamedTuple):
    """As the user gave them, so that the product can be read again with one more factor."""

    factors: list[Any]  # a shape is kept as text, since its permutation depends on k
    k: int | None
    n: int | None


def require_size(n: int, largest: int) -> None:
    if n > largest:
        what = "a board of size" if largest == LARGEST_BOARD else "n ="
        raise InputError(f"this needs {what} {n}, past the limit of {largest}")
