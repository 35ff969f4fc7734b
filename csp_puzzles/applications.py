"""The paper's section 6: bumpless pipe dreams, and Kirillov's skew divided differences."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from typing import Any, Unpack

from csp_puzzles.computation import Computation
from csp_puzzles.errors import InputError, note
from csp_puzzles.expansion import Expansion, only_value
from csp_puzzles.model.integers import whole_number
from csp_puzzles.model.notation import PermutationLike, needs_k, permutation
from csp_puzzles.model.permutations import IDENTITY
from csp_puzzles.options import Options
from csp_puzzles.problem import Problem
from csp_puzzles.puzzle import BumplessPipeDream
from csp_puzzles.weights.point import At, Point
from csp_puzzles.weights.sums import Expanded


def bpd_problem(
    u: PermutationLike, schubert: bool, n: int | None = None, k: int | None = None
) -> Problem:
    """The paper's k = n, so that every pipe enters on the right. The given k is a shape's."""
    read = permutation(u, k)
    if k is not None and not needs_k(u):
        note("-k is not used: here it only places the descent of a shape")
    size = len(read) if n is None else whole_number("n", n, len(read))
    return Problem(read, IDENTITY, IDENTITY, k=size, schubert=schubert)


def x_point(computation: Computation, at: At | None, single: bool) -> Point:
    """With x in the place of t, and y = 0 if `single`."""
    point = computation.point(None).at({"y": 0} if single else None)
    return replace(point, t_name="x", given=()).at(at)


def in_x(computation: Computation, point: Point, expanded: bool) -> Expansion:
    sums = computation.sums(point)
    sums = sums.expanded(computation.run.budget) if expanded else sums
    return Expansion(sums, "G", False, computation.problem.constraints)


def skew_terms(computation: Computation, at: At | None) -> Expansion:
    p = computation.problem
    assert p.u and p.v and p.w
    point = x_point(computation, at, single=True)
    if p.k is not None:
        return in_x(computation, point, expanded=True)
    from csp_puzzles.algebra.skew import skew as from_definition

    if computation.engine != "auto":
        raise InputError("the descents are not separated, so no engine applies; leave out --engine")
    budget, computation.engine = computation.run.budget, "definition"
    sums = Expanded({p.w: from_definition(p.u, p.v, p.w, budget.check)}, point).at(point, budget)
    return Expansion(sums, "S", False, ())


def bumpless_pipe_dreams(
    u: PermutationLike, *, schubert: bool = False, n: int | None = None, **options: Unpack[Options]
) -> Generator[BumplessPipeDream, None, None]:
    """The bumpless pipe dreams of u; with `schubert`, the reduced ones.

    >>> len(list(bumpless_pipe_dreams("32514")))
    4
    """
    with closing(bpd_problem(u, schubert, n).puzzles(**options)) as puzzles:
        yield from map(BumplessPipeDream, puzzles)


def bpd_polynomial(
    u: PermutationLike,
    at: At | None = None,
    *,
    schubert: bool = False,
    single: bool = False,
    expanded: bool = False,
    **options: Unpack[Options],
) -> Any:
    """G_u(x, y) as the sum over its bumpless pipe dreams; `single` sets y = 0.

    >>> bpd_polynomial("132", single=True, expanded=True)
    beta*x1*x2 + x1 + x2
    """
    computation = Computation(bpd_problem(u, schubert), options)
    return only_value(in_x(computation, x_point(computation, at, single), expanded))


def skew(
    u: PermutationLike,
    v: PermutationLike,
    w: PermutationLike,
    at: At | None = None,
    *,
    k: int | None = None,
    **options: Unpack[Options],
) -> Any:
    """∂_{w/v} S_u(x): from the puzzles, or from its definition if the descents are not separated.

    >>> skew("42135", "14532", "53412")
    x1 + x3 + x4 + x5
    """
    return only_value(skew_terms(Computation(Problem(u, v, w, k=k, schubert=True), options), at))
