"""Values that are polynomials in a user's own symbols, as in x = q^(i-1)."""

import ast
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from csp_puzzles.model.integers import digits
from csp_puzzles.model.syntax import formula_of
from csp_puzzles.model.tiles.tile_weights import PLACED_SYMBOLS, Monomial, multiplied_out

Coefficients = dict[Monomial, int | Fraction]


class Polynomial(str):
    """One with a symbol in it. It is a string, its own text, so it counts as a free symbol does."""

    terms: Coefficients


def value_of(terms: Coefficients) -> int | Fraction | str:
    """A number, a lone symbol's name, or a `Polynomial`."""
    terms = {monomial: c for monomial, c in sorted(terms.items()) if c}
    if not any(terms):
        return terms.get((), 0)
    if list(terms.values()) == [1] and len(monomial := next(iter(terms))) == 1:
        return monomial[0]
    written = (
        "*".join([f"{digits(c.numerator)}/{digits(c.denominator)}".removesuffix("/1"), *monomial])
        for monomial, c in terms.items()
    )
    polynomial = Polynomial(" + ".join(written))
    polynomial.terms = terms
    return polynomial


def symbols_in(value: Any) -> set[str]:
    if isinstance(value, Polynomial):
        return {name for monomial in value.terms for name in monomial}
    return {value} if isinstance(value, str) else set()


def with_numbers(value: str, numbers: Mapping[str, Fraction]) -> int | Fraction | str:
    terms: Coefficients = defaultdict(int)
    for monomial, c in (value.terms if isinstance(value, Polynomial) else {(value,): 1}).items():
        for name in monomial:
            c *= numbers.get(name, 1)
        terms[tuple(name for name in monomial if name not in numbers)] += c
    return value_of(terms)


def read(text: str, index: int | None) -> int | Fraction | str:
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
                    isinstance(number, str)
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
