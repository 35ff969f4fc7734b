"""The edge where exact values become sympy expressions. Nothing is added up in sympy before it."""

from functools import lru_cache
from typing import TYPE_CHECKING, Any

import sympy

from csp_puzzles.weights.point import Exact, Ominus, Product, Symbol, Value, ratio

if TYPE_CHECKING:
    from csp_puzzles.weights.quotient import Quotient

# From sympy 1.14, a fraction in lowest terms can be made without reducing it again.
_from_coprime = getattr(sympy.Rational, "from_coprime_ints", sympy.Rational)


def number(value: Exact) -> Any:
    if type(value) is int:
        return sympy.Integer(value)
    return _from_coprime(*ratio(value))


def _value(value: Value) -> Any:
    return sympy.Symbol(value) if isinstance(value, str) else number(value)


def _symbol(symbol: Symbol) -> Any:
    if isinstance(symbol, Ominus):
        t, y, beta = map(_value, symbol)
        return (t - y) / (1 + beta * y)
    return sympy.Symbol(symbol)


@lru_cache(maxsize=1 << 14)
def product(weight: Product) -> Any:
    factors = (
        sympy.Add(*(sympy.Mul(number(c), *map(_symbol, symbols)) for c, symbols in factor))
        for factor in weight.factors
    )
    return sympy.Mul(number(weight.scalar), *factors)


def quotient(value: "Quotient") -> Any:
    symbols = [sympy.Symbol(name) for name in value.ring.names]

    def polynomial(p: Any) -> Any:
        return sympy.Add(
            *(
                sympy.Mul(number(c), *(s ** int(e) for s, e in zip(symbols, m, strict=True) if e))
                for m, c in p.terms()
            )
        )

    below = (polynomial(divisor) ** -power for divisor, power in value.denominator())
    return sympy.Mul(polynomial(value.numerator), *below)
