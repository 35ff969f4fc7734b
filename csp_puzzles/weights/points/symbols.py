"""Values that are not numbers: a symbol, or a polynomial in a user's own, as in x = q^(i-1)."""

import ast
import re
import threading
from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeGuard, cast
from weakref import WeakValueDictionary

from csp_puzzles.model.integers import digits
from csp_puzzles.model.syntax import formula_of
from csp_puzzles.model.tiles.tile_weights import PLACED_SYMBOLS, Monomial, multiplied_out

Coefficients = dict[Monomial, int | Fraction]


class Polynomial:
    """One with a symbol in it; a lone symbol too. `value_of` and `symbol` make them.

    Equal ones are the same object, so they hash and compare as quickly as anything can.
    """

    def __init__(self, terms: Coefficients, text: str) -> None:
        self.terms, self._text = terms, text
        self.names = frozenset(name for monomial in terms for name in monomial)
        self.name = text if text in self.names else None  # if it is a lone symbol

    def __repr__(self) -> str:
        return self._text

    def __reduce__(self) -> tuple[Any, ...]:
        return value_of, (self.terms,)

    def with_numbers(self, numbers: Mapping[str, Fraction]) -> "int | Fraction | Polynomial":
        terms: Coefficients = defaultdict(int)
        for monomial, c in self.terms.items():
            for name in monomial:
                c *= numbers.get(name, 1)
            terms[tuple(name for name in monomial if name not in numbers)] += c
        return value_of(terms)


_made: WeakValueDictionary[str, Polynomial] = WeakValueDictionary()
_lock = threading.Lock()


def value_of(terms: Coefficients) -> int | Fraction | Polynomial:
    terms = {monomial: c for monomial, c in sorted(terms.items()) if c}
    if not any(terms):
        return terms.get((), 0)
    # Checkpoints hold this text.
    text = " + ".join(
        "*".join([f"{digits(c.numerator)}/{digits(c.denominator)}".removesuffix("/1"), *monomial])
        for monomial, c in terms.items()
    )
    text = text[2:] if re.fullmatch(r"1\*\w+", text) else text
    with _lock:
        return _made.setdefault(text, Polynomial(terms, text))


@lru_cache(maxsize=4096)
def symbol(name: str) -> Polynomial:
    return cast(Polynomial, value_of({(name,): 1}))


BETA = symbol("beta")


def is_number(value: object) -> TypeGuard[Any]:
    return not isinstance(value, Polynomial)


def symbols_in(values: Iterable[object]) -> set[str]:
    return {name for value in values if isinstance(value, Polynomial) for name in value.names}


def read_formula(text: str, index: int | None) -> int | Fraction | Polynomial:
    """The value of a formula for the variable with this index. It has the limits of a weight."""
    formula = formula_of(text)

    def folded(node: ast.expr) -> ast.expr:
        """With the index put in, and each exponent and divisor worked out."""
        match node:
            case ast.Name("i") if index is None:
                raise formula.error(node, "i is a variable's index, and this symbol has none")
            case ast.Name("i"):
                return ast.copy_location(ast.Constant(index, "place"), node)
            case ast.Name(name) if name.rstrip("0123456789") in {*PLACED_SYMBOLS, "beta"}:
                raise formula.error(
                    node, "a value may hold only i and names of your own, such as q"
                )
            case ast.UnaryOp(sign, operand):
                return ast.copy_location(ast.UnaryOp(sign, folded(operand)), node)
            case ast.BinOp(left, ast.Pow() | ast.Div() as sign, right):
                number = value_of(multiplied_out(formula, folded(right)))
                is_power = isinstance(sign, ast.Pow)
                if (
                    isinstance(number, Polynomial)
                    or number % 1
                    or (number < 0 if is_power else not number)
                ):
                    what = "an exponent from 0 up" if is_power else "a divisor other than 0"
                    where = "" if index is None else f" (at i = {index})"
                    raise formula.error(right, f"expected a whole number: {what}{where}")
                # A power that depends on the index may be as high as one that depends on a cell.
                kind = "place" if any(isinstance(n, ast.Name) for n in ast.walk(right)) else None
                constant = ast.copy_location(ast.Constant(int(number), kind), right)
                return ast.copy_location(ast.BinOp(folded(left), sign, constant), node)
            case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult() as sign, right):
                return ast.copy_location(ast.BinOp(folded(left), sign, folded(right)), node)
            case ast.Name(name) if "_" not in name:
                return node
            case ast.Constant(value) if type(value) is int:
                return node
        raise formula.error(node, "a value is an exact number, or a polynomial such as q^(i-1)")

    return value_of(multiplied_out(formula, folded(formula.tree)))
