"""schubmult and lrcalc, in our conventions."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial
from typing import Any

import lrcalc
import symengine
from schubmult import Permutation
from schubmult.abc import y as peer_t
from schubmult.abc import z as peer_y
from schubmult.mult.double import schubmult_double
from schubmult.mult.groth import grothmult_py
from schubmult.mult.groth_double import grothmult_double
from schubmult.mult.single import schubmult_py
from schubmult.symbolic.poly.variables import CustomGeneratingSet

from csp_puzzles.model.permutations.one_line import trim

Way = Callable[[], dict[Any, Any]]

# The point at which values are taken, and at which symbolic results are compared.
T = [j * j * 3 + 14 for j in range(41)]
Y = [2 * i - i % 2 for i in range(41)]
BETA = symengine.Symbol("beta")


def _values(beta: int) -> tuple[list[Any], list[Any]]:
    """schubmult's Grothendieck polynomials have x ⊕ y where ours have x ⊖ t."""
    t, y = (
        [symengine.Rational(-a, 1 + beta * a) if beta else symengine.Integer(a) for a in s]
        for s in (T, Y)
    )
    return t, y


def ways(u: list[int], v: list[int], variables: str, schubert: bool, point: bool) -> dict[str, Way]:
    """Each method and order that gives this product. With two alphabets only one order does."""
    found: dict[str, Way] = {}
    t, y, beta = peer_t, peer_y, BETA
    if point:
        t, y = map(CustomGeneratingSet, _values(0 if schubert else 2))
        beta = symengine.Integer(2)
    y = t if variables == "double" else y
    for order, (a, b) in [("u·v", (u, v)), ("v·u", (v, u))][: 1 if variables == "triple" else 2]:
        p, q = Permutation(a), Permutation(b)
        if variables == "single" and schubert:
            found[f"lrcalc {order}"] = partial(lrcalc.schubmult, a, b)
            way = partial(schubmult_py, {q: 1}, p)
        elif variables == "single":
            way = partial(grothmult_py, {q: 1}, p, BETA)
        elif schubert:
            way = partial(schubmult_double, {q: 1}, p, t, y)
            if not point:
                found[f"schubmult {order}, probabilistic"] = partial(way, True)
        else:
            way = partial(grothmult_double, {q: 1}, p, t, y, beta)
        found[f"schubmult {order}"] = way
    return found


def at_the_point(beta: int, ours: bool, terms: list[Any]) -> dict[Any, Fraction]:
    """Every term's value, without those that are 0."""
    t, y = (T, Y) if ours else _values(beta)
    at = {BETA: beta}
    for i in range(1, len(T)):
        at[symengine.Symbol(f"t{i}") if ours else peer_t[i]] = t[i]
        at[symengine.Symbol(f"y{i}") if ours else peer_y[i]] = y[i]
    exact = cache(lambda c: Fraction(str(symengine.sympify(c).xreplace(at))))
    return {trim(list(w)): value for w, c in terms if (value := exact(c))}
