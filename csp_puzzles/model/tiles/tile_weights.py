"""A tile's weight as data: a product of polynomials in beta, x, t, y and a user's own symbols.

In row i and column j, t and y stand for t_j and y_i, and x for t_j ⊖ y_i. These are not FLINT's
polynomials, which cannot be hashed or pickled, and whose import would slow every command.
"""

import ast
import random
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence, Set
from fractions import Fraction
from functools import lru_cache
from math import prod

from csp_puzzles.errors import InputError
from csp_puzzles.model.syntax import Formula, formula_of
from csp_puzzles.model.tiles.cell_arithmetic import (
    COLUMNS,
    OPERATORS,
    PLACES,
    ROWS,
    CellArithmetic,
    values_at,
)

Monomial = tuple[str, ...]
Factor = tuple[tuple[Monomial, int | Fraction], ...]
Weight = tuple[Factor, ...]

PLACED_SYMBOLS = frozenset({"x", "t", "y"})
LINE_SYMBOLS = frozenset({"y1", "y2", "t1", "t2"})  # of the two lines that an R-matrix exchanges
_HIGHEST_DEGREE = 32  # this and the next keep the reading of a weight quick
_MOST_TERMS = 1000
_HIGHEST_DEGREE_OF_A_PLACE = 1024  # for q^(i + j) and the like
_MOST_BITS = 1 << 20  # in a coefficient: one product of two such takes Python a tenth of a second
_PRIME = 2**61 - 1
_UNIT: Factor = (((), Fraction(1)),)


@lru_cache(maxsize=1024)
def parse_weight(text: str, place: tuple[int, int] | None = None) -> Weight:
    """Products are kept as written, so that they print as written.

    Without a place, i and j are symbols like any other.
    """
    formula = formula_of(text)
    if place is None:
        return _weight(formula, formula.tree)
    arithmetic = CellArithmetic(formula, {name: [x] for name, x in values_at(place).items()}, 1)
    return _with_values(text, tuple(arithmetic.numbers(part)[0] for part in _placed_parts(text)))


@lru_cache(maxsize=1024)
def _placed_parts(text: str) -> list[ast.expr]:
    parts: list[ast.expr] = []

    def keep(part: ast.expr) -> int:
        parts.append(part)
        return 1

    _placed(formula_of(text).tree, keep)
    return parts


@lru_cache(maxsize=4096)
def _with_values(text: str, values: tuple[int, ...]) -> Weight:
    """Many cells give a part such as i + j the same value, and so have the same weight."""
    formula, left = formula_of(text), iter(values)
    return _weight(formula, _placed(formula.tree, lambda part: next(left)))


def general_weight(text: str) -> Weight:
    """With 1 for any arithmetic in the cell's row and column."""
    formula = formula_of(text)
    if PLACES.isdisjoint(formula.names):
        return parse_weight(text)
    return _weight(formula, _placed(formula.tree, lambda node: 1))


def needs_a_place(text: str) -> bool:
    """Whether it cannot be read with i and j as symbols."""
    try:
        parse_weight(text)
    except InputError:
        return True
    return False


def _weight(formula: Formula, tree: ast.expr) -> Weight:
    factors = [factor for factor in _factors(formula, tree) if factor != _UNIT]
    return tuple(tuple((m, int(c) if c == int(c) else c) for m, c in f) for f in factors)


def _placed(node: ast.expr, value: Callable[[ast.expr], int]) -> ast.expr:
    """With a number for each part that is whole-number arithmetic in the row and the column."""
    inner = list(ast.walk(node))
    names = {each.id for each in inner if isinstance(each, ast.Name)} - {"abs"}
    if names and names <= PLACES and not any(isinstance(e, ast.Div | ast.Pow) for e in inner):
        return ast.copy_location(ast.Constant(value(node), "place"), node)
    match node:
        case ast.UnaryOp(sign, operand):
            return ast.copy_location(ast.UnaryOp(sign, _placed(operand, value)), node)
        case ast.BinOp(left, sign, right):
            left, right = _placed(left, value), _placed(right, value)
            return ast.copy_location(ast.BinOp(left, sign, right), node)
    return node


def _highest_degree(node: ast.expr) -> int:
    is_placed = any(getattr(each, "kind", None) == "place" for each in ast.walk(node))
    return _HIGHEST_DEGREE_OF_A_PLACE if is_placed else _HIGHEST_DEGREE


def is_surely_nonzero(
    texts: Iterable[str], places: Sequence[tuple[int, int]], vanishing: Set[str]
) -> list[bool]:
    """For each place, whether the product of these weights is not 0 at one point, modulo a prime.

    That proves that it is not 0, and takes far less time than multiplying it out.
    """
    formula = formula_of(" * ".join(f"({text})" for text in texts))
    rows, columns = zip(*places, strict=True)
    known = dict.fromkeys(ROWS, rows) | dict.fromkeys(COLUMNS, columns)
    whole = CellArithmetic(formula, known, len(places)).numbers

    def symbol(name: str) -> int:
        if name == "t":  # see `cancels`
            return symbol("y") + symbol("x") * (1 + symbol("beta") * symbol("y"))
        return 0 if name in vanishing else random.Random(name).randrange(_PRIME)

    def residues(node: ast.expr) -> Sequence[int]:
        match node:
            case ast.Name(name) if name not in PLACES:
                return [symbol(name)] * len(places)
            case ast.UnaryOp(ast.USub(), operand):
                return [-a for a in residues(operand)]
            case ast.BinOp(left, ast.Pow(), right):
                return [
                    pow(a, b, _PRIME) for a, b in zip(residues(left), whole(right), strict=True)
                ]
            case ast.BinOp(left, ast.Div(), right):
                pairs = zip(residues(left), whole(right), strict=True)
                return [a * pow(b, -1, _PRIME) for a, b in pairs]
            case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult() as sign, right):
                return list(map(OPERATORS[type(sign)], residues(left), residues(right)))
        return whole(node)

    try:
        return [bool(residue % _PRIME) for residue in residues(formula.tree)]
    except ValueError:  # as for a division by 0, which `parse_weight` then explains
        return [False] * len(places)


def multiplied_out(formula: Formula, node: ast.expr) -> dict[Monomial, int | Fraction]:
    return _expand(formula, node, _factors(formula, node))


def without(weight: Weight, vanishing: Set[str]) -> Weight | None:
    """The weight once these symbols are 0, or None where that makes it 0."""
    factors = [tuple(term for term in f if vanishing.isdisjoint(term[0])) for f in weight]
    if not all(factors) or cancels(weight, vanishing):
        return None
    return tuple(f for f in factors if f != _UNIT)


def vanishing_symbols(schubert: bool, variables: str) -> tuple[frozenset[str], frozenset[str]]:
    """The symbols that are 0 off the diagonal, and those that are 0 on it."""
    everywhere = frozenset(["beta"] if schubert else [])
    if variables == "single":
        everywhere |= PLACED_SYMBOLS
    return everywhere, everywhere | ({"x"} if variables == "double" else set())


def cancels(weight: Weight, vanishing: Set[str]) -> bool:
    """Whether a factor's terms add up to 0 because x, t and y are related.

    They are bound by x·(1 + βy) = t − y, so t = y + x + βxy, and what is left is independent.
    """
    for factor in weight:
        terms = [term for term in factor if vanishing.isdisjoint(term[0])]
        if not any("t" in monomial for monomial, _ in terms):
            continue
        from flint import fmpq, fmpq_mpoly_ctx

        names = sorted({"x", "y", "beta"} | symbols_of((factor,)))
        value = dict(zip(names, fmpq_mpoly_ctx.get(tuple(names), "lex").gens(), strict=True))
        value |= dict.fromkeys(vanishing & {"x", "beta"}, 0)
        value["t"] = value["y"] + value["x"] * (1 + value["beta"] * value["y"])
        products = (
            fmpq(c.numerator, c.denominator) * prod(map(value.__getitem__, m)) for m, c in terms
        )
        if sum(products) == 0:
            return True
    return False


def symbols_of(weight: Weight) -> set[str]:
    return {name for factor in weight for monomial, _ in factor for name in monomial}


def _factors(formula: Formula, node: ast.expr) -> list[Factor]:
    match node:
        case ast.BinOp(left, ast.Mult(), right):
            factors = _factors(formula, left) + _factors(formula, right)
            _require_small(formula, node, factors, 1)
            return factors
        case ast.BinOp(base, ast.Pow(), ast.Constant(int(power))):
            factors = _factors(formula, base)
            symbolic = [factor for factor in factors if symbols_of((factor,))]
            if len(symbolic) * power > (highest := _highest_degree(node)):
                raise formula.error(node, f"a weight's degree may be {highest} at most")
            _require_small(formula, node, factors, abs(power))
            number = prod(sum(c for _, c in f) for f in factors if f not in symbolic)
            if power < 0 and (symbolic or not number):
                raise formula.error(node, f"the exponent is {power}, and a weight is a polynomial")
            return [_term((), Fraction(number) ** power), *(symbolic * power if symbolic else [])]
        case ast.BinOp(left, ast.Div(), ast.Constant(int(divisor))) if divisor:
            return [*_factors(formula, left), _term((), Fraction(1, divisor))]
        case ast.BinOp(left, ast.Add() | ast.Sub() as sign, right):
            negate = [_term((), Fraction(-1))] if isinstance(sign, ast.Sub) else []
            total = _expand(formula, node, _factors(formula, left))
            for monomial, c in _expand(formula, node, negate + _factors(formula, right)).items():
                total[monomial] = total.get(monomial, 0) + c
            return [tuple(sorted((m, c) for m, c in total.items() if c))]
        case ast.UnaryOp(ast.USub(), operand):
            return [_term((), Fraction(-1)), *_factors(formula, operand)]
        case ast.Constant(int(value)):
            return [_term((), Fraction(value))]
        case ast.Name(name) if name in LINE_SYMBOLS or not re.fullmatch(r"[xty]\d+|.*_.*", name):
            return [_term((name,), Fraction(1))]
    raise formula.error(
        node, "a weight is a polynomial in beta, x, t, y and names of your own, with exact numbers"
    )


def _require_small(formula: Formula, node: ast.expr, factors: list[Factor], power: int) -> None:
    sizes = (max((abs(c.numerator) * c.denominator for _, c in f), default=1) for f in factors)
    if power * sum((size - 1).bit_length() for size in sizes) > _MOST_BITS:
        raise formula.error(node, f"a number in a weight may have {_MOST_BITS:,} bits at most")


def _term(monomial: Monomial, coefficient: Fraction) -> Factor:
    return ((monomial, coefficient),) if coefficient else ()


def _expand(
    formula: Formula, node: ast.expr, factors: list[Factor]
) -> dict[Monomial, int | Fraction]:
    product = dict(_UNIT)
    for factor in factors:
        terms: dict[Monomial, int | Fraction] = defaultdict(int)
        for left, a in product.items():
            for right, b in factor:
                terms[tuple(sorted(left + right))] += a * b
        product = terms
        degree = max(map(len, terms), default=0)
        if len(terms) > _MOST_TERMS or (
            degree > _HIGHEST_DEGREE and degree > _highest_degree(node)
        ):
            raise formula.error(node, "this weight is too large a polynomial")
    return product
