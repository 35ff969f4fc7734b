"""Exact values for some or all symbols, and what a weight becomes there."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, lru_cache
from itertools import repeat
from typing import NamedTuple

from csp_puzzles.errors import InputError, note, suggestion
from csp_puzzles.model.boards.board import Board, Variables
from csp_puzzles.model.boards.orientation import Orientation
from csp_puzzles.model.syntax import formula_of
from csp_puzzles.model.tiles.tile_weights import Factor
from csp_puzzles.weights.points import symbols as formula_values
from csp_puzzles.weights.points.values import (
    At,
    Exact,
    Value,
    as_text,
    as_value,
    assignments,
    exact,
    formula_in,
    ratio,
    read_number,
)

_INDEXED = re.compile(r"([a-z])(?:_?([1-9][0-9]{0,8}))?")


class Ominus(NamedTuple):
    """t ⊖ y = (t − y)/(1 + βy)."""

    t: Value
    y: Value
    beta: Value


Unknown = str | Ominus
Sum = tuple[tuple[Exact, tuple[Unknown, ...]], ...]
# The factors of a weight, each with its row and column.
PlacedWeight = tuple[tuple[Factor, int, int], ...]


class EvaluatedWeight(NamedTuple):
    """A weight at a point: a number times the factors that still hold a symbol."""

    scalar: Exact
    factors: tuple[Sum, ...]


@dataclass(frozen=True)
class Point:
    """`values` may hold t and y, for every index that has no value of its own."""

    values: Mapping[str, Exact]
    variables: Variables = "triple"
    rows: int = 0
    columns: int = 0
    symbols: tuple[str, ...] = ("beta",)
    t_name: str = "t"  # the applications call the column variables x
    given: tuple[str, ...] = field(default=(), compare=False)  # the names that `at` has set
    # The text of each value that was given as a formula. For t=q^i, `values` holds t1, t2, ….
    formulas: Mapping[str, str] = field(default_factory=dict, compare=False)
    _looked_up: dict[str, Value] = field(default_factory=dict, init=False, compare=False)

    @classmethod
    def generic(
        cls, schubert: bool, variables: Variables, rows: int, columns: int, *symbols: str
    ) -> "Point":
        values = {"beta": 0} if schubert else {}
        if variables == "single":
            values |= {"t": 0, "y": 0}
        return cls(values, variables, rows, columns, symbols or ("beta",))

    @classmethod
    def of(cls, board: Board, at: At | None = None) -> "Point":
        size = (board.height, board.width)
        return cls.generic(board.schubert, board.variables, *size, *board.tiles.symbols).at(at)

    def resized(self, size: int) -> "Point":
        """For another board. A value such as t=q^i reaches the new indices too."""
        return replace(self, rows=size, columns=size).at(self.formulas)

    def renamed(self, t_name: str, zeros: Mapping[str, int]) -> "Point":
        """With x in the place of t, as the applications have it. `zeros` are not shown as given."""
        if t_name == self.t_name and not zeros:
            return self
        return replace(self.at(zeros or None), t_name=t_name, given=())

    def seen_in(self, orientation: Orientation) -> "Point":
        return self.renamed(orientation.t_name, orientation.zeros)

    def is_single(self, size: int) -> bool:
        """Whether the first so many t and y are all 0."""
        return self.variables == "single" or not any(
            self.series("t", size) + self.series("y", size)
        )

    def at(self, at: At | None) -> "Point":
        """This point with more values. None may contradict what is already set."""
        if at is None:
            return self
        given: dict[str, Exact] = {}
        wider, assigned, named, off_the_board = self._read(at)
        for name, written, value in assigned:
            if given.setdefault(name, value) != value:
                same = " (y = t here)" if self.variables == "double" else ""
                raise InputError(f"{written} is given two values{same}")
            letter = name if name in wider.symbols else name[0]
            before = self.values.get(name, self.values.get(letter))
            if before is None:
                continue
            if not isinstance(now := wider[name], str):  # a polynomial may have become a number
                before = now
            if before != value:
                raise InputError(
                    f"{written} is already {as_text(before)} here, so it cannot be {as_text(value)}"
                )
        names = tuple(dict.fromkeys([*self.given, *named]))
        point = replace(wider, values={**self.values, **given}, given=names)
        for letter in {"t", "y"} & given.keys():
            if any(
                n[0] == letter and n[1:].isdigit() and v != given[letter]
                for n, v in self.values.items()
            ):
                raise InputError(f"some {letter} already has another value")
        polynomials = point.values.values() if point.formulas else ()
        for name in set().union(*map(formula_values.symbols_in, polynomials)):
            if isinstance(point.values.get(name), str):
                raise InputError(f"{name} occurs in a value, so its own value must be a number")
        if not isinstance(beta := point["beta"], str) and beta:
            for i, y in enumerate(point.series("y", self.rows), 1):
                if not isinstance(y, str) and 1 + beta * y == 0:
                    name = f"{'t' if self.variables == 'double' else 'y'}{i}"
                    raise InputError(f"this point is a pole: 1 + beta*{name} = 0")
        if off_the_board:
            note(f"not used, since the board has no such index: {', '.join(off_the_board)}")
        return point

    def _read(self, at: At) -> tuple["Point", list[tuple[str, str, Value]], list[str], list[str]]:
        """This point with any new symbols; each name, as known and as written, with its value;
        the names that were given; and those that the board does not have."""
        listed = [(w, value, formula_in(value), more) for w, value, more in assignments(at)]
        size, formulas = max(self.rows, self.columns), dict(self.formulas)
        # The symbols of the formulas come first, so that the same call can give them numbers.
        own = {name for _, _, text, _ in listed if text for name in formula_of(text).names}
        point = self
        if any(text for _, _, text, _ in listed):
            symbols = (*self.symbols, *sorted(own - {*self.symbols, "i"}))
            point = replace(self, symbols=symbols, formulas=formulas)
        kind = (point.symbols, self.t_name, self._letter("y"))
        names = [_known(written, *kind) for written, _, _, _ in listed]
        assigned, off_the_board = list[tuple[str, str, Value]](), []
        for name, (written, value, text, in_a_list) in zip(names, listed, strict=True):
            if text is None and in_a_list:
                assigned.append((name, written, read_number(written, value)))
                continue
            index = None if name in point.symbols else int(name[1:] or 0)
            if (index or 0) > size and not in_a_list:
                off_the_board.append(written)
            if text is None:
                assigned.append((name, written, read_number(written, value)))
                continue
            again, formulas[name] = self.formulas.get(name) == text, text
            places = {name: index}
            if index == 0 and "i" in formula_of(text).names:
                places = {f"{name}{i}": i for i in range(1, size + 1) if f"{name}{i}" not in names}
            for place, i in places.items():
                if not (again and place in self.values):
                    assigned.append(
                        (place, written, as_value(formula_values.read(text, i or None)))
                    )
        return point, assigned, names, off_the_board

    def written(self, only_given: bool = False) -> dict[str, str]:
        """The values as text, under the names that a result uses."""
        texts = {
            name: as_text(value)
            for name, value in self.values.items()
            if name in self.given or not (only_given or name.rstrip("0123456789") in self.formulas)
        }
        return {
            name if name in self.symbols else name.replace("t", self.t_name): text
            for name, text in {**texts, **self.formulas}.items()
        }

    def without_polynomials(self) -> "Point":
        numbers = {name: x for name, x in self.values.items() if not isinstance(x, str)}
        # If t3 is dropped, a bare t must go too, or t3 would take its value.
        letters = {name.rstrip("0123456789") for name in self.values.keys() - numbers.keys()}
        return replace(self, values={n: x for n, x in numbers.items() if n not in letters})

    def _letter(self, letter: str) -> str:
        return "y" if letter == "y" and self.variables != "double" else "t"

    def __getitem__(self, name: str) -> Value:
        value = self._looked_up.get(name)
        if value is None:
            if name in self.symbols:
                value = self.values.get(name, name)
            else:
                letter, index = self._letter(name[0]), name[1:]
                free = (self.t_name if letter == "t" else "y") + index
                value = self.values.get(letter + index, self.values.get(letter, free))
            if isinstance(value, str) and self.formulas:
                known = formula_values.symbols_in(value) & self.values.keys()
                numbers = {each: Fraction(*ratio(self.values[each])) for each in known}
                value = as_value(formula_values.with_numbers(value, numbers))
            self._looked_up[name] = value
        return value

    def series(self, letter: str, size: int) -> list[Value]:
        """The values of t1, t2, … or of y1, y2, …."""
        get, own = self.values.get, self._letter(letter)
        values = list(map(get, _indexed(own, size), repeat(get(own))))
        if set(map(type, values)) == {int}:
            return values
        return [self[name] for name in _indexed(own, size)]

    @property
    def free(self) -> list[str]:
        """The symbols of the board that have no value."""
        size = range(1, 1 + max(self.rows, self.columns) * (self.variables != "single"))
        names = [*self.symbols, *(f"{letter}{i}" for letter in "ty" for i in size)]
        return sorted(set().union(*(formula_values.symbols_in(self[name]) for name in names)))

    def ominus(self, j: int, i: int) -> Exact | Unknown:
        """t_j ⊖ y_i."""
        t, y, beta = self[f"t{j}"], self[f"y{i}"], self["beta"]
        if isinstance(t, str) or isinstance(y, str):
            return 0 if type(t) is type(y) and t == y else t if _is_zero(y) else Ominus(t, y, beta)
        if t == y or y == 0:
            return t - y
        return Ominus(t, y, beta) if isinstance(beta, str) else exact(t - y, 1 + beta * y)

    def product(self, weight: PlacedWeight) -> EvaluatedWeight:
        scalar, factors = 1, []
        for factor, i, j in weight:
            terms: dict[tuple[Unknown, ...], Exact] = {}
            for monomial, coefficient in factor:
                number = coefficient if type(coefficient) is int else exact(*ratio(coefficient))
                symbols = []
                for name in monomial:
                    if name == "x":
                        value = self.ominus(j, i)
                    else:
                        value = self[f"t{j}" if name == "t" else f"y{i}" if name == "y" else name]
                    if isinstance(value, str | Ominus):
                        symbols.append(value)
                    else:
                        number *= value
                if number:
                    key = tuple(symbols)
                    terms[key] = terms.get(key, 0) + number
            terms = {symbols: c for symbols, c in terms.items() if c}
            if any(terms):
                factors.append(tuple((c, symbols) for symbols, c in terms.items()))
            else:
                scalar *= terms.get((), 0)
        return EvaluatedWeight(scalar, tuple(factors) if scalar else ())


@lru_cache(maxsize=1024)
def _known(written: str, symbols: tuple[str, ...], t_name: str, y_name: str) -> str:
    """The name under which a value is kept."""
    name = {"β": "beta"}.get(written, written)
    if name in symbols:
        return name
    match = _INDEXED.fullmatch(name)
    if not match or match[1] not in (t_name, "y"):
        known = suggestion(name, [*symbols, f"{t_name}1", "y1", t_name, "y"])
        raise InputError(f"unknown symbol {written!r}; {known} (indices count from 1)")
    return (y_name if match[1] == "y" else "t") + (match[2] or "")


@cache
def _indexed(letter: str, size: int) -> tuple[str, ...]:
    return tuple(f"{letter}{i}" for i in range(1, size + 1))


def _is_zero(value: Value) -> bool:
    return not isinstance(value, str) and bool(value == 0)
