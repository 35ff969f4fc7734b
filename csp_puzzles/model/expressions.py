"""The constraint language as Python objects. Every quantity in it is a sum over cells."""

import operator
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, NoReturn

from csp_puzzles.errors import InputError
from csp_puzzles.model.integers import digits, integer

# With at most 128² cells and labels to 128, this keeps every sum well inside CP-SAT's 64 bits.
LARGEST_NUMBER = 10**9

SIGNS: dict[str, Callable[[Any, Any], Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class Atom(NamedTuple):
    """A named quantity, such as ("count", ("bump", None, None)) or ("north", (2, 3))."""

    kind: str
    arguments: tuple[Any, ...]


class _Symbolic:
    text: str

    def __bool__(self) -> NoReturn:
        raise TypeError(
            f"`{self.text}` is neither true nor false until a puzzle is given: combine "
            "constraints with &, | and ~, not and, or, not or if, and write a < b < c as "
            "(a < b) & (b < c)"
        )

    def __repr__(self) -> str:
        return self.text

    def _identity(self) -> str:
        return self.text


class Condition(_Symbolic):
    """Something true or false of a puzzle. Combine conditions with &, | and ~.

    Examples
    --------
    >>> from csp_puzzles.constraints import bump, count, w
    >>> (count(bump) <= 1) & ~(w[1] == 5)
    (count(bump) <= 1 and not (w[1] == 5))
    """

    def __and__(self, other: "Condition") -> "Condition":
        return Junction("and", (self, _condition(other)))

    def __or__(self, other: "Condition") -> "Condition":
        return Junction("or", (self, _condition(other)))

    def __invert__(self) -> "Condition":
        return Negation(self)

    def __eq__(self, other: object) -> NoReturn:
        raise InputError(f"`{self.text}` is a condition, not a number; join it with &, | or ~")

    __ne__ = __rand__ = __ror__ = __eq__
    __hash__ = object.__hash__

    def comparisons(self) -> Iterator["Comparison"]:
        raise NotImplementedError

    def decide(self, truth: Callable[["Comparison"], bool | None]) -> bool | None:
        """Its truth from that of its comparisons, where None is "not known yet"."""
        raise NotImplementedError


class Comparison(Condition):
    """`number sign 0`."""

    def __init__(self, number: "Number", sign: str, text: str) -> None:
        self.number, self.sign, self.text = number, sign, text

    def comparisons(self) -> Iterator["Comparison"]:
        yield self

    def decide(self, truth: Callable[["Comparison"], bool | None]) -> bool | None:
        return truth(self)

    def between(self, low: int, high: int) -> bool | None:
        """Its truth if that is the same for every value from low to high."""
        holds = SIGNS[self.sign]
        answers = {bool(holds(value, 0)) for value in (low, high, max(low, min(0, high)))}
        return answers.pop() if len(answers) == 1 else None


class Junction(Condition):
    def __init__(self, word: str, parts: tuple[Condition, ...]) -> None:
        self.word = word
        self.parts: tuple[Condition, ...] = tuple(
            inner
            for part in parts
            for inner in (
                part.parts if isinstance(part, Junction) and part.word == word else [part]
            )
        )
        self.text = "(" + f" {word} ".join(part.text for part in self.parts) + ")"

    def comparisons(self) -> Iterator[Comparison]:
        for part in self.parts:
            yield from part.comparisons()

    def decide(self, truth: Callable[[Comparison], bool | None]) -> bool | None:
        decisive = self.word == "or"
        answers = {part.decide(truth) for part in self.parts}
        return decisive if decisive in answers else None if None in answers else not decisive


class Negation(Condition):
    def __init__(self, part: Condition) -> None:
        self.part, self.text = part, f"not ({part.text})"

    def comparisons(self) -> Iterator[Comparison]:
        return self.part.comparisons()

    def decide(self, truth: Callable[[Comparison], bool | None]) -> bool | None:
        answer = self.part.decide(truth)
        return None if answer is None else not answer


class Number(_Symbolic):
    """An integer that a puzzle determines. Add, subtract, scale and compare numbers.

    Examples
    --------
    >>> from csp_puzzles.constraints import bump, count, empty
    >>> count(empty) - 2 * count(bump)
    count(empty) - 2*count(bump)
    """

    def __init__(self, terms: dict[Atom, int], constant: int, text: str) -> None:
        if abs(constant) + sum(map(abs, terms.values())) > LARGEST_NUMBER:
            raise InputError(f"the numbers in a formula may add up to {LARGEST_NUMBER} at most")
        self.terms, self.constant, self.text = terms, constant, text

    def _plus(self, other: "Number", sign: int) -> "Number":
        terms = dict(self.terms)
        for atom, coefficient in other.terms.items():
            terms[atom] = terms.get(atom, 0) + sign * coefficient
        tail = f"+ {other.text}" if sign > 0 else f"- {other._bracketed}"
        return Number(terms, self.constant + sign * other.constant, f"{self.text} {tail}")

    @property
    def _bracketed(self) -> str:
        return f"({self.text})" if " + " in self.text or " - " in self.text else self.text

    def __add__(self, other: "Number | int") -> "Number":
        return self._plus(as_number(other), 1)

    def __radd__(self, other: int) -> "Number":
        return as_number(other)._plus(self, 1)

    def __sub__(self, other: "Number | int") -> "Number":
        return self._plus(as_number(other), -1)

    def __rsub__(self, other: int) -> "Number":
        return as_number(other)._plus(self, -1)

    def __mul__(self, other: "Number | int") -> "Number":
        scale, number = as_number(other), self
        if scale.terms:
            scale, number = number, scale
        if scale.terms:
            raise InputError("one side of * must be an integer")
        c = scale.constant
        terms = {atom: c * coefficient for atom, coefficient in number.terms.items()}
        return Number(terms, c * number.constant, f"{c}*{number._bracketed}")

    __rmul__ = __mul__

    def __neg__(self) -> "Number":
        return self * -1

    def compare(self, sign: str, other: object) -> Comparison:
        right = as_number(other)
        return Comparison(self - right, sign, f"{self.text} {sign} {right.text}")

    def __eq__(self, other: object) -> Condition:  # type: ignore[override]
        return self.compare("==", other)

    def __ne__(self, other: object) -> Condition:  # type: ignore[override]
        return self.compare("!=", other)

    def __lt__(self, other: "Number | int") -> Condition:
        return self.compare("<", other)

    def __le__(self, other: "Number | int") -> Condition:
        return self.compare("<=", other)

    def __gt__(self, other: "Number | int") -> Condition:
        return self.compare(">", other)

    def __ge__(self, other: "Number | int") -> Condition:
        return self.compare(">=", other)

    def __and__(self, other: object) -> NoReturn:
        raise InputError("& and | bind tighter than ==; write (a == b) & (c == d)")

    __rand__ = __or__ = __ror__ = __and__
    __hash__ = object.__hash__


class TileName(str):
    """A tile's name. It is a string, so it equals what `puzzle.tile(i, j)` gives."""

    __slots__ = ()

    @property
    def name(self) -> str:
        return str(self)

    __repr__ = str.__str__


class TileAt(_Symbolic):
    """The tile in a cell: equal or not to a tile's name, or to the tile in another cell."""

    def __init__(self, i: int, j: int) -> None:
        self.cell, self.text = (i, j), f"tile[{i},{j}]"

    def compare(self, sign: str, other: object) -> Comparison:
        if sign not in ("==", "!="):
            raise InputError("tiles compare with == and != only")
        if isinstance(other, TileAt):
            number = quantity("tile", *self.cell) - quantity("tile", *other.cell)
        elif isinstance(other, str):
            number = quantity("is", str(other), *self.cell) - 1
        else:
            raise InputError(f"compare {self.text} with a tile's name, such as cross")
        return Comparison(number, sign, f"{self.text} {sign} {other}")

    def __eq__(self, other: object) -> Condition:  # type: ignore[override]
        return self.compare("==", other)

    def __ne__(self, other: object) -> Condition:  # type: ignore[override]
        return self.compare("!=", other)

    __hash__ = object.__hash__


def quantity(kind: str, *arguments: Any, text: str = "") -> Number:
    return Number({Atom(kind, arguments): 1}, 0, text or f"{kind}{list(arguments)}")


def as_number(value: object) -> Number:
    if isinstance(value, Number):
        return value
    if isinstance(value, Condition | TileAt | TileName):
        raise InputError(f"`{value}` is not a number")
    number = integer(value)
    return Number({}, number, digits(number))


def _condition(value: object) -> Condition:
    if not isinstance(value, Condition):
        raise InputError(f"`{value}` is not a condition; put each comparison in parentheses")
    return value
