"""The polynomials and operators for users: permutations in any notation, sympy out."""

from typing import Any

from csp_puzzles.algebra.polynomials import Grothendieck, names
from csp_puzzles.algebra.skew import skew
from csp_puzzles.errors import InputError
from csp_puzzles.model.integers import whole_number
from csp_puzzles.model.notation import PermutationLike, permutation
from csp_puzzles.weights.point import Value
from csp_puzzles.weights.quotient import Quotient, Quotients


def _sympy(value: Quotient) -> Any:
    from csp_puzzles.weights import to_sympy

    return to_sympy.quotient(value)


def _polynomial(w: PermutationLike, second: str | None, beta: Value) -> Any:
    if second not in ("t", "y", None):
        raise InputError('the second alphabet is "t", "y", or None for the single polynomial')
    read = permutation(w)
    ring = Quotients(names("x" + (second or ""), len(read)))
    return _sympy(Grothendieck(ring, "x", lambda j: f"{second}{j}" if second else 0, beta)(read))


def grothendieck(w: PermutationLike, second: str | None = "t") -> Any:
    """G_w(x, t) in beta, x1, …, t1, …; `second` is "t", "y", or None for G_w(x).

    >>> grothendieck("132", None)
    beta*x1*x2 + x1 + x2
    """
    return _polynomial(w, second, "beta")


def schubert(w: PermutationLike, second: str | None = "t") -> Any:
    """The Schubert polynomial: `grothendieck` at beta = 0.

    >>> schubert("132")
    -t1 - t2 + x1 + x2
    """
    return _polynomial(w, second, 0)


def _apply(f: Any, a: str, b: str) -> Any:
    import sympy

    beta, first, second = map(sympy.Symbol, ("beta", a, b))
    f = sympy.sympify(f, strict=True)
    exchanged = f.xreplace({first: second, second: first})
    return sympy.cancel(
        ((1 + beta * second) * f - (1 + beta * first) * exchanged) / (first - second)
    )


def demazure(f: Any, i: int) -> Any:
    """π_i f, for a sympy expression in x1, x2, ….

    >>> demazure(grothendieck("21"), 1)
    1
    """
    i = whole_number("i", i, 1)
    return _apply(f, f"x{i}", f"x{i + 1}")


def left_demazure(f: Any, i: int, letter: str = "t") -> Any:
    """ϖ_i f, acting on t; with letter="y", the paper's φ_i.

    >>> left_demazure(grothendieck("21"), 1)
    1
    """
    i = whole_number("i", i, 1)
    return _apply(f, f"{letter}{i + 1}", f"{letter}{i}")


def skew_from_definition(u: PermutationLike, v: PermutationLike, w: PermutationLike) -> Any:
    """∂_{w/v} S_u(x), for any three permutations.

    >>> skew_from_definition("42135", "14532", "53412")
    x1 + x3 + x4 + x5
    """
    return _sympy(skew(permutation(u), permutation(v), permutation(w)))
