"""The constraint language as Python objects. Every quantity in it is a sum over cells."""

import operator
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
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
        return Junction("and", (self, as_condition(other)))

    def __or__(self, other: "Condition") -> "Condition":
        return Junction("or", (self, as_condition(other)))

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

    def __add__(self, other: "Number | int") -> "Number":
        return as_summand(self) + other

    def __radd__(self, other: int) -> "Number":
        return other + as_summand(self)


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
    """Conditions joined by "and" or by "or". One that a quantifier made has that as its text."""

    def __init__(self, word: str, parts: Iterable[Condition], quantifier: str = "") -> None:
        self.word, self.quantifier = word, quantifier
        joined: list[Condition] = []
        for part in parts:
            alike = isinstance(part, Junction) and part.word == word and not part.quantifier
            joined += part.parts if alike else [part]  # type: ignore[attr-defined]
        self.parts: tuple[Condition, ...] = tuple(joined)

    @cached_property
    def text(self) -> str:  # type: ignore[override]
        if self.quantifier or not self.parts:
            return self.quantifier or ("0 == 0" if self.word == "and" else "0 == 1")
        return "(" + f" {self.word} ".join(part.text for part in self.parts) + ")"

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
        self._written: tuple[dict[Atom, int], str] | None = terms, text
        # A sum is kept as its two sides until it is read, so that adding up n terms is linear.
        self._sides: tuple[Number, int, Number] | None = None
        self.constant, self._size = constant, sum(map(abs, terms.values()))
        self._require_small()

    def _require_small(self) -> None:
        if abs(self.constant) + self._size > LARGEST_NUMBER:
            self._size = sum(map(abs, self.terms.values()))  # some terms may have cancelled
        if abs(self.constant) + self._size > LARGEST_NUMBER:
            raise InputError(f"the numbers in a formula may add up to {LARGEST_NUMBER} at most")

    def _plus(self, other: "Number", sign: int) -> "Number":
        total = Number({}, 0, "")
        other._read()
        total._written, total._sides = None, (self, sign, other)
        total.constant, total._size = (
            self.constant + sign * other.constant,
            self._size + other._size,
        )
        total._require_small()
        return total

    def _read(self) -> tuple[dict[Atom, int], str]:
        added, first = [], self
        while first._written is None:
            assert first._sides
            first, sign, other = first._sides
            added.append((sign, other))
        if added:
            terms, texts = dict(first._written[0]), [first._written[1]]
            for sign, other in reversed(added):
                for atom, coefficient in other.terms.items():
                    terms[atom] = terms.get(atom, 0) + sign * coefficient
                texts.append(f"+ {other.text}" if sign > 0 else f"- {other._bracketed}")
            self._written = terms, " ".join(texts)
        assert self._written
        return self._written

    @property
    def terms(self) -> dict[Atom, int]:
        return self._read()[0]

    @property
    def text(self) -> str:  # type: ignore[override]
        return self._read()[1]

    def __reduce__(self) -> tuple[Any, ...]:
        return Number, (self.terms, self.constant, self.text)

    @property
    def _bracketed(self) -> str:
        return f"({self.text})" if " + " in self.text or " - " in self.text else self.text

    def __add__(self, other: "Number | int") -> "Number":
        return self._plus(as_summand(other), 1)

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


def as_summand(value: object) -> Number:
    """In a sum, a condition on one tile counts as 1 where it holds, and else as 0."""
    if not isinstance(value, Condition):
        return as_number(value)
    if isinstance(value, Negation):
        number = 1 - as_summand(value.part)
    elif isinstance(value, Comparison) and [a.kind for a in value.number.terms] in (
        ["is"],
        ["passes"],
    ):
        zero, one = (int(SIGNS[value.sign](value.number.constant + x, 0)) for x in (0, 1))
        number = zero + (one - zero) * Number(value.number.terms, 0, "")
    else:
        raise InputError(
            f"`{value}` is not a number; of conditions, only tile[i,j] == NAME and passes(...) "
            "can be added up"
        )
    return Number(number.terms, number.constant, f"({value.text})")


def as_condition(value: object) -> Condition:
    if not isinstance(value, Condition):
        raise InputError(f"`{value}` is not a condition; put each comparison in parentheses")
    return value
