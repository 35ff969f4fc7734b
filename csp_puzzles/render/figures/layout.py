"""How pictures are set on a sheet."""

from numbers import Real
from typing import Any, NamedTuple

from csp_puzzles.errors import InputError
from csp_puzzles.model.integers import whole_number


class Layout(NamedTuple):
    """None leaves the choice to the format."""

    columns: int | None = None
    cell_size: float | None = None  # centimetres; TikZ takes less where that would not fit
    standalone: bool = False  # whether TikZ comes as a whole document

    @classmethod
    def of(cls, columns: Any, cell_size: Any, standalone: bool = False) -> "Layout":
        if cell_size is not None and not (
            isinstance(cell_size, Real) and 0.01 <= float(cell_size) <= 20
        ):
            raise InputError("a cell's size is a number of centimetres, from 0.01 to 20")
        number = None if columns is None else whole_number("columns", columns, 1)
        return cls(number, None if cell_size is None else float(cell_size), standalone)
