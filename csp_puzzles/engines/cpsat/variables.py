"""The `grid` that a user's function receives, and the calling of that function."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from ortools.sat.python import cp_model

from csp_puzzles.errors import InputError, note
from csp_puzzles.model.expressions import Condition, Number
from csp_puzzles.model.integers import integer
from csp_puzzles.model.job import Job, name_of
from csp_puzzles.model.parser import read_condition, read_number


class _ByCell(Mapping[tuple[int, int], cp_model.IntVar]):
    """Variables by (row, column), from 1."""

    def __init__(self, variables: Sequence[cp_model.IntVar], width: int) -> None:
        self._variables, self._width = variables, width

    def __getitem__(self, cell: tuple[int, int]) -> cp_model.IntVar:
        i, j = map(integer, cell)
        if not (1 <= j <= self._width and 1 <= i <= len(self) // self._width):
            raise InputError(f"cell ({i}, {j}) is off the board")
        return self._variables[(i - 1) * self._width + j - 1]

    def __contains__(self, cell: object) -> bool:
        return cell in set(self)

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return ((c // self._width + 1, c % self._width + 1) for c in range(len(self)))

    def __len__(self) -> int:
        return len(self._variables)


class Variables:
    """`tile[i, j]` holds `code(name)`; `north[i, j]` and the other sides hold labels."""

    def __init__(self, job: Job) -> None:
        self.job, self.board, self.model = job, job.board, cp_model.CpModel()
        self.height, self.width = job.board.height, job.board.width
        self.codes = {letter: code for code, letter in enumerate(job.board.rules.with_letter)}
        self.returned = False  # whether a hook returned a condition, and did not only add it
        self.own: set[int] = set()  # the variables that are not the user's helpers
        self._conditions: set[int] = set()  # those of the literals that `holds` gave
        self.first_constraint = 0  # of those that the hooks add

    def literal_for(self, condition: Condition) -> Any:
        raise NotImplementedError

    def expression_for(self, number: Number) -> Any:
        raise NotImplementedError

    def call_hooks(self, cells: list[list[cp_model.IntVar]]) -> None:
        """`cells` holds each cell's north, east, south, west and tile."""
        model, proto = self.model, self.model.proto
        if self.board.reflected:
            turned = (cells[j * self.width + i] for i, j in product(range(self.width), repeat=2))
            cells = [[*cell[3::-1], cell[4]] for cell in turned]
        by_cell = (_ByCell(column, self.width) for column in zip(*cells, strict=True))
        self.north, self.east, self.south, self.west, self.tile = by_cell
        self.first_constraint = len(proto.constraints)
        self.own.update(range(len(proto.variables) if self.job.hooks else 0))
        for hook in self.job.hooks:
            before = len(proto.constraints)
            self._add_returned(value := hook(model, self), name_of(hook))
            noted = isinstance(value, cp_model.LinearExpr)
            if len(proto.constraints) == before and not (len(proto.assumptions) or noted):
                note(f"the function {name_of(hook)} added no constraint; use model.add(...)")
        if model.has_objective():
            raise InputError("a constraint may not set an objective; use find --minimize")
        if self.job.hooks and (problem := model.validate()):
            raise InputError(f"a constraint made the CP-SAT model invalid: {problem}")

    def code(self, tile: str) -> int:
        """The value of a tile variable that stands for this tile."""
        return self.codes[self.board.tiles.require(str(tile))]

    def holds(self, condition: Condition | str) -> Any:
        """A literal that is true exactly when a condition of the constraint language holds."""
        literal = self._as_own(self.literal_for, read_condition(condition, self.board))
        self._conditions.add(max(literal.index, ~literal.index))
        return literal

    def value(self, number: Number | str) -> Any:
        """A linear expression for a quantity of the constraint language."""
        return self._as_own(self.expression_for, read_number(number, self.board))

    def _as_own(self, make: Any, formula: Condition | Number) -> Any:
        before, made = len(self.model.proto.variables), make(formula)
        self.own.update(range(before, len(self.model.proto.variables)))
        return made

    def _add_returned(self, value: Any, name: str) -> None:
        """Add the conditions that a user's function returned or yielded."""
        if isinstance(value, Condition | str):
            value = self.holds(value)
        if isinstance(value, cp_model.BoundedLinearExpression):
            self.model.add(value)
            self.returned = True
        elif isinstance(value, cp_model.LinearExpr):
            index = getattr(value, "index", None)
            if index is not None and max(index, ~index) in self._conditions:
                self.model.add(value == 1)
                self.returned = True
            else:
                note(f"the function {name} returned a variable or a sum, which constrains nothing")
        elif isinstance(value, Iterable):
            self.returned |= isinstance(value, Iterator)
            for part in value.values() if isinstance(value, Mapping) else value:
                self._add_returned(part, name)
        elif value is False:
            note(f"the function {name} returned False, which is not used; see Problem.filter")
