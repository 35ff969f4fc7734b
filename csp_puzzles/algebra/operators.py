"""Divided differences on FLINT quotients."""

from functools import reduce
from operator import mul
from typing import Any

from csp_puzzles.weights.quotient import Quotient


def swapped(polynomial: Any, a: str, b: str) -> Any:
    context = polynomial.context()
    degrees = polynomial.degrees()
    if all(degrees[context.variable_to_index(name)] <= 0 for name in (a, b)):
        return polynomial
    names = tuple({a: b, b: a}.get(name, name) for name in context.names())
    # FLINT moves variables quickly only between two contexts: there by name, and back by place.
    moved = polynomial.project_to_context(context.get(names, context.ordering()))
    return moved.project_to_context(context, {i: i for i in range(len(names))})


def swap(f: Quotient, a: str, b: str) -> Quotient:
    ring = f.ring
    inverses = [
        ring.divide(ring.one.numerator, swapped(divisor, a, b))
        for divisor, power in f.denominator()
        for _ in range(power)
    ]
    return reduce(mul, inverses, Quotient(ring, swapped(f.numerator, a, b), {}))


def demazure(f: Quotient, a: str, b: str, beta: Any) -> Quotient:
    """((1 + βb)·f − (1 + βa)·f with a and b exchanged)/(a − b).

    With (a, b) = (x_i, x_{i+1}) this is π_i, and with (t_{i+1}, t_i) the left operator ϖ_i.
    """
    ring = f.ring
    first, second = ring.generators[a], ring.generators[b]
    total = f * Quotient(ring, 1 + beta * second, {})
    total += swap(f, a, b) * Quotient(ring, -1 - beta * first, {})
    return Quotient(ring, total.numerator / (first - second), total.powers).reduced()
