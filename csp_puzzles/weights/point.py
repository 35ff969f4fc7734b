"""Exact values for some or all symbols, and what a weight becomes there."""

import numbers
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from csp_puzzles.errors import InputError, note, suggestion
from csp_puzzles.model.board import Board, Variables
from csp_puzzles.model.integers import digits, from_digits, integer, is_integer
from csp_puzzles.model.notation import clean
from csp_puzzles.model.tile_weights import Factor
from csp_puzzles.weights import polynomial_values

# An int, or FLINT's fmpq where it is not whole: both are exact, and far faster than Fraction.
Exact = Any
Value = Exact | str  # a number, or the name of a symbol left free
At = str | Mapping[Any, Any]

_INDEXED = re.compile(r"([a-z])(?:_?([1-9][0-9]{0,8}))?")
_NUMBER = re.compile(r"([+-]?)(?:([0-9]+)(?:/([0-9]+))?|([0-9]*)\.([0-9]+))")


class Ominus(NamedTuple):
    """t ⊖ y = (t − y)/(1 + βy)."""

    t: Value
    y: Value
    beta: Value


Symbol = str | Ominus
Sum = tuple[tuple[Exact, tuple[Symbol, ...]], ...]
PlacedWeight = tuple[
    tuple[Factor, int, int], ...
]  # factors of a weight, each with its row and column


class Product(NamedTuple):
    """A weight at a point: a number times the factors that still hold a symbol."""

    scalar: Exact
    factors: tuple[Sum, ...]


def exact(numerator: Any, denominator: Any = 1) -> Exact:
    if denominator == 1:
        return numerator
    from flint import fmpq

    value = fmpq(numerator) / denominator
    return int(value.p) if value.q == 1 else value


def ratio(value: Exact) -> tuple[int, int]:
    return int(value.numerator), int(value.denominator)


def as_text(value: Exact) -> str:
    """As p or p/q, however long."""
    if isinstance(value, str):
        return value
    p, q = ratio(value)
    return digits(p) if q == 1 else f"{digits(p)}/{digits(q)}"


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
    # Each value that was written as a formula. One in the index has set each index of the board.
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

    def at(self, at: At | None) -> "Point":
        """This point with more values. None may contradict what is already set."""
        if at is None:
            return self
        given: dict[str, Exact] = {}
        wider, assigned, named, off_the_board = self._read(at)
        for name, written, value in assigned:
            before = wider[name]
            if given.setdefault(name, value) != value:
                same = " (y = t here)" if self.variables == "double" else ""
                raise InputError(f"{written} is given two values{same}")
            if isinstance(before, str):  # a symbol is free to change, but not a polynomial value
                before = self.values.get(name, self.values.get(name.rstrip("0123456789"), value))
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
        for name in set().union(*map(polynomial_values.symbols_in, polynomials)):
            if isinstance(point.values.get(name), str):
                raise InputError(f"{name} occurs in a value, so its own value must be a number")
        if not isinstance(beta := point["beta"], str) and beta:
            for i in range(1, self.rows + 1):
                if not isinstance(y := point[f"y{i}"], str) and 1 + beta * y == 0:
                    name = f"{'t' if self.variables == 'double' else 'y'}{i}"
                    raise InputError(f"this point is a pole: 1 + beta*{name} = 0")
        if off_the_board:
            note(f"not used, since the board has no such index: {', '.join(off_the_board)}")
        return point

    def _read(self, at: At) -> tuple["Point", list[tuple[str, str, Value]], list[str], list[str]]:
        """This point with any new symbols; each name, as known and as written, with its value;
        the names that were given; and those that the board does not have."""
        listed = [(w, value, _formula(value), more) for w, value, more in _assignments(at)]
        size, formulas = max(self.rows, self.columns), dict(self.formulas)
        # The symbols of the formulas come first, so that the same call can give them numbers.
        own = {name for _, _, text, _ in listed if text for name in polynomial_values.names(text)}
        point = replace(
            self, symbols=(*self.symbols, *sorted(own - {*self.symbols, "i"})), formulas=formulas
        )
        names = [point._known(written) for written, *_ in listed]
        assigned, off_the_board = list[tuple[str, str, Value]](), []
        for name, (written, value, text, in_a_list) in zip(names, listed, strict=True):
            index = None if name in point.symbols else int(name[1:] or 0)
            if (index or 0) > size and not in_a_list:
                off_the_board.append(written)
            if text is None:
                assigned.append((name, written, _number(written, value)))
                continue
            again, formulas[name] = self.formulas.get(name) == text, text
            places = {name: index}
            if index == 0 and "i" in polynomial_values.names(text):
                places = {f"{name}{i}": i for i in range(1, size + 1) if f"{name}{i}" not in names}
            for place, i in places.items():
                if not (again and place in self.values):
                    assigned.append(
                        (place, written, _exact(polynomial_values.read(text, i or None)))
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
        # A value for every index must not come to stand for one that had a polynomial.
        letters = {name.rstrip("0123456789") for name in self.values.keys() - numbers.keys()}
        return replace(self, values={n: x for n, x in numbers.items() if n not in letters})

    def _known(self, written: str) -> str:
        name = {"β": "beta"}.get(written, written)
        if name in self.symbols:
            return name
        match = _INDEXED.fullmatch(name)
        if not match or match[1] not in (self.t_name, "y"):
            known = suggestion(name, [*self.symbols, f"{self.t_name}1", "y1", self.t_name, "y"])
            raise InputError(f"unknown symbol {written!r}; {known} (indices count from 1)")
        return self._letter(match[1]) + (match[2] or "")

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
                known = polynomial_values.symbols_in(value) & self.values.keys()
                numbers = {each: Fraction(*ratio(self.values[each])) for each in known}
                value = _exact(polynomial_values.with_numbers(value, numbers))
            self._looked_up[name] = value
        return value

    @property
    def free(self) -> list[str]:
        """The symbols of the board that have no value."""
        size = range(1, max(self.rows, self.columns) + 1)
        names = [*self.symbols, *(f"{letter}{i}" for letter in "ty" for i in size)]
        return sorted(set().union(*(polynomial_values.symbols_in(self[name]) for name in names)))

    def ominus(self, j: int, i: int) -> Exact | Symbol:
        """t_j ⊖ y_i."""
        t, y, beta = self[f"t{j}"], self[f"y{i}"], self["beta"]
        if isinstance(t, str) or isinstance(y, str):
            return 0 if type(t) is type(y) and t == y else t if _is_zero(y) else Ominus(t, y, beta)
        if t == y or y == 0:
            return t - y
        return Ominus(t, y, beta) if isinstance(beta, str) else exact(t - y, 1 + beta * y)

    def product(self, weight: PlacedWeight) -> Product:
        scalar, factors = 1, []
        for factor, i, j in weight:
            terms: dict[tuple[Symbol, ...], Exact] = {}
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
        return Product(scalar, tuple(factors) if scalar else ())


def _is_zero(value: Value) -> bool:
    return not isinstance(value, str) and bool(value == 0)


def _assignments(at: At) -> list[tuple[str, Any, bool]]:
    """Each name, its value, and whether that came in a list, which may run past the board."""
    if isinstance(at, str):
        pairs = []
        for item in filter(str.strip, re.split("[,;]", clean(at))):
            name, equals, value = item.partition("=")
            if not equals:
                raise InputError(
                    f"cannot read {item.strip()!r}; write values as beta=2,t1=3,y2=1/2"
                )
            pairs.append((name.strip(), value, False))
        return pairs
    if not isinstance(at, Mapping):
        raise InputError('give values as text, "beta=2,y=0", or as a mapping')
    listed: list[tuple[str, Any, bool]] = []
    for key, entry in at.items():
        if (
            str(key) in ("t", "x", "y")
            and isinstance(entry, Sequence)
            and not isinstance(entry, str)
        ):
            listed += [(f"{key}{i}", item, True) for i, item in enumerate(entry, 1)]
        else:
            listed.append((str(key), entry, False))
    return listed


def _exact(value: int | Fraction | str) -> Value:
    return value if isinstance(value, str) else exact(value.numerator, value.denominator)


def _formula(value: Any) -> str | None:
    """Its text, if the value is more than a number: text or sympy's, with a name or a power."""
    if not (isinstance(value, str) or getattr(value, "free_symbols", None)):
        return None
    text = str(value).strip()
    return text if re.search(r"(?<![\w.])(?!nan$|inf$)[^\W\d]|\^|\*", text) else None


def _number(name: str, value: Any) -> Exact:
    if is_integer(value):
        return integer(value)
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        # In Sage these two are methods.
        p, q = (x() if callable(x) else x for x in (value.numerator, value.denominator))
        return exact(int(p), int(q))
    text = format(value, "f") if isinstance(value, Decimal) else str(value).strip()
    if match := _NUMBER.fullmatch(text):
        sign, top, bottom, whole, decimals = match.groups("")
        # Typed decimals are exact. Any other object that prints as one, or that says it is real
        # without being rational, has been rounded.
        typed = isinstance(value, str | Decimal)
        if typed or not (decimals or isinstance(value, numbers.Real)):
            q = from_digits(bottom) if bottom else 10 ** len(decimals)
            if q:
                p = from_digits(top or whole + decimals)
                return exact(-p if sign == "-" else p, q)
    raise InputError(f"{name} needs an exact number such as 3 or 1/2, not {text[:80]!r}")
