"""The CP-SAT model: a variable for each tile and each edge, and a table for each cell."""

from collections.abc import Callable
from typing import Any

from ortools.sat.python import cp_model

from csp_puzzles.engines.cpsat.variables import Variables
from csp_puzzles.model.expressions import (
    SIGNS,
    Comparison,
    Condition,
    Junction,
    Negation,
    Number,
)
from csp_puzzles.model.job import Job
from csp_puzzles.model.linear import Linear, linear
from csp_puzzles.model.rules import Rule, members
from csp_puzzles.model.tables import Tables
from csp_puzzles.model.tiles import EAST, NORTH, SOUTH, WEST

_OPPOSITE = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}


class Grid(Variables):
    """The variables of a model that holds the rules."""

    def __init__(self, job: Job, tables: Tables, check: Callable[[], None] = lambda: None) -> None:
        super().__init__(job)
        board, model, codes, self._tables = job.board, self.model, self.codes, tables
        self._has: dict[tuple[int, int], cp_model.IntVar] = {}
        size, width = len(tables), board.width
        edges: dict[tuple[int, int], tuple[cp_model.IntVar, set[int]]] = {}
        cells: dict[int, list[cp_model.IntVar]] = {}
        self._undecided: list[int] = []
        for cell in board.cells():
            check()
            rules = self._rules(tables[cell])
            *labels, letters, _ = zip(*rules, strict=True)
            columns = [*labels, [codes[letter] for letter in letters]]
            names = [
                (cell - width, SOUTH) if cell >= width else (cell, NORTH),
                (cell + 1, WEST) if cell % width < width - 1 else (cell, EAST),
                (cell, SOUTH),
                (cell, WEST),
                (cell, -1),
            ]
            scope: list[cp_model.IntVar] = []
            rows: list[Any] = []
            narrows = False
            for name, column in zip(names, columns, strict=True):
                values = set(column)
                if job.pruned and name not in edges and column in rows:
                    # This edge always equals another of the cell's, so they share a variable:
                    # each further variable slows the reading of every solution.
                    edges[name] = (scope[rows.index(column)], values)
                    continue
                if name not in edges:
                    edges[name] = (self._variable(values), values)
                variable, domain = edges[name]
                if len(domain | values) > 1:  # else the column only repeats a constant
                    narrows |= domain != values
                    scope.append(variable)
                    rows.append(column)
            cells[cell] = [edges[name][0] for name in names]
            if len(scope) > 1 or narrows:
                model.add_allowed_assignments(scope, list(zip(*rows, strict=True)))
            if len(set(letters)) > 1:
                self._undecided.append(cell)
        self._cells = cells
        for condition in job.residual:
            model.add_bool_or([self._literal(condition, job.linear)])
        self.call_hooks([cells[cell] for cell in range(size)])

    def literal_for(self, condition: Condition) -> Any:
        return self._literal(condition, lambda comparison: linear(comparison.number, self.board))

    def expression_for(self, number: Number) -> Any:
        return self._sum(linear(number, self.board))

    def _rules(self, table: int) -> list[Rule]:
        return [self.board.rules.all[number] for number in members(table)]

    def _variable(self, values: set[int]) -> cp_model.IntVar:
        if len(values) == 1:
            return self.model.new_constant(min(values))
        return self.model.new_int_var_from_domain(cp_model.Domain.from_values(sorted(values)), "")

    def _has_tile(self, cell: int, code: int) -> cp_model.IntVar:
        if (cell, code) not in self._has:
            literal = self._has[cell, code] = self.model.new_bool_var("")
            self.model.add(self._cells[cell][-1] == code).only_enforce_if(literal)
            self.model.add(self._cells[cell][-1] != code).only_enforce_if(~literal)
        return self._has[cell, code]

    # Every helper variable below is tied to the puzzle both ways, so none repeats a solution.

    def _sum(self, quantity: Linear) -> Any:
        constant, terms, scales = quantity.constant, [], []
        with_letter = list(self.board.rules.with_letter.values())
        for cell, values in quantity.cells.items():
            table = self._tables[cell]
            taken = {value: mask & table for value, mask in values.items() if mask & table}
            by_tile = [
                (code, value)
                for code, rules in enumerate(with_letter)
                for value, mask in taken.items()
                if mask & rules
            ]
            if len(taken) == 1:
                constant += min(taken)
            elif len(dict(by_tile)) == len(by_tile):
                terms += [self._has_tile(cell, code) for code, value in by_tile if value]
                scales += [value for _, value in by_tile if value]
            else:
                north, east, _, _, tile = self._cells[cell]
                terms.append(self._variable(set(taken)))
                scales.append(1)
                rows = [
                    (rule.north, rule.east, self.codes[rule.letter], value)
                    for value, mask in taken.items()
                    for rule in self._rules(mask)
                ]
                self.model.add_allowed_assignments([north, east, tile, terms[-1]], rows)
        return cp_model.LinearExpr.weighted_sum(
            [*terms, self.model.new_constant(1)], [*scales, constant]
        )

    def _literal(self, condition: Condition, linear_of: Any) -> Any:
        if isinstance(condition, Negation):
            return ~self._literal(condition.part, linear_of)
        model, literal = self.model, self.model.new_bool_var("")
        if isinstance(condition, Junction):
            parts = [self._literal(part, linear_of) for part in condition.parts]
            every, negated = literal, [~part for part in parts]
            if condition.word == "or":
                every, parts, negated = ~literal, negated, parts  # type: ignore[assignment]
            model.add_bool_and(parts).only_enforce_if(every)
            model.add_bool_or(negated).only_enforce_if(~every)
        else:
            assert isinstance(condition, Comparison)
            total = self._sum(linear_of(condition))
            model.add(SIGNS[condition.sign](total, 0)).only_enforce_if(literal)
            model.add(SIGNS[_OPPOSITE[condition.sign]](total, 0)).only_enforce_if(~literal)
        return literal


class Reader:
    """Reads a solution's tiles. Each call into the solver is slow, so one reads many tiles."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self._letters = grid, list(grid.codes)
        rules, width = grid.board.rules.all, grid.width
        self._bits = bits = max(1, (len(grid.codes) - 1).bit_length())
        self._template = [rules[table.bit_length() - 1].letter for table in grid._tables]
        self._groups = [
            grid._undecided[i : i + 60 // bits] for i in range(0, len(grid._undecided), 60 // bits)
        ]
        self._packed = [
            cp_model.LinearExpr.weighted_sum(
                [grid._cells[cell][-1] for cell in group],
                [1 << bits * i for i in range(len(group))],
            )
            for group in self._groups
        ]
        self._rows = [slice(start, start + width) for start in range(0, len(grid._tables), width)]

    def read(self, solution: Any) -> tuple[int, ...]:
        return tuple(map(solution.value, self._packed))

    def rows(self, packed: tuple[int, ...]) -> tuple[str, ...]:
        cells, letters, bits = self._template, self._letters, self._bits
        mask = (1 << bits) - 1
        for group, number in zip(self._groups, packed, strict=True):
            for cell in group:
                cells[cell] = letters[number & mask]
                number >>= bits
        text = "".join(cells)
        return tuple([text[row] for row in self._rows])

    def hint(self, rows: tuple[str, ...]) -> None:
        """Have the search start from this puzzle."""
        grid, text = self.grid, "".join(rows)
        grid.model.clear_hints()  # type: ignore[no-untyped-call]
        # Cells may share a variable, and CP-SAT refuses two hints for one.
        tiles = {grid._cells[cell][-1].index: cell for cell in grid._undecided}
        for cell in tiles.values():
            grid.model.add_hint(grid._cells[cell][-1], grid.codes[text[cell]])

    def forbid(self, rows: tuple[str, ...]) -> None:
        """Rule out one puzzle, whatever values any helper variables take with it."""
        grid, text = self.grid, "".join(rows)
        grid.model.add_bool_or(
            [~grid._has_tile(cell, grid.codes[text[cell]]) for cell in grid._undecided]
        )


def whole_grid(job: Job) -> Grid:
    """The model for export, with its variables named. Without a puzzle it is infeasible."""
    grid = Grid(job, job.live_tables or [table or 1 for table in job.tables])
    if job.live_tables is None:
        grid.model.add_bool_or([])
    for name in ("west", "east", "north", "south", "tile"):
        for (i, j), variable in getattr(grid, name).items():
            if variable.proto.domain[0] != max(variable.proto.domain):
                variable.with_name(f"{name}[{i},{j}]")
    return grid
