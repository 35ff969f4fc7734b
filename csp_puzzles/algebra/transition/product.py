"""From factors and a point to the terms of their product, by whichever implementation pays."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from typing import TypeVar

from csp_puzzles.algebra.transition import schedule
from csp_puzzles.algebra.transition.native import KERNEL
from csp_puzzles.algebra.transition.plain import Plain
from csp_puzzles.algebra.transition.schedule import Arithmetic, P, Request, S
from csp_puzzles.model.permutations.one_line import Permutation, descents, length, pad
from csp_puzzles.runtime.run import Run
from csp_puzzles.weights.points.point import Point
from csp_puzzles.weights.points.symbols import BETA, is_number
from csp_puzzles.weights.points.values import bits_in
from csp_puzzles.weights.sums.factored import Factored
from csp_puzzles.weights.sums.forms import Numbers, Sums
from csp_puzzles.weights.sums.terms import revalued

T = TypeVar("T")

_STATES_FOR_A_TERM = 8  # adding a term takes as long as visiting so many states of a sweep
_MOST_BITS_IN_THE_KERNEL = 2000
_BETA_ALONE = Point({"beta": 1, "t": 0, "y": 0})


def _positive_point(point: Point, size: int) -> Point:
    """A point at which a term is 0 only if it is 0 as a polynomial.

    With y = t, a term is a polynomial with no negative coefficient in β and the t_j ⊖ t_i, i < j
    (Graham; Anderson, Griffeth and Miller). The Cauchy identity writes any other as a sum of
    these, times β's and G_b(t, y), which are such polynomials in the t_j ⊖ y_i. Here all of those
    are positive.
    """
    values: dict[str, object] = {"beta": int(point["beta"] != 0), "t": list(range(size))}
    if point.variables != "double":
        values = values | {"t": list(range(1, size + 1)), "y": 0}
    return Point({}, point.variables, size, size).at(values)


def product(
    v: Permutation | Mapping[Permutation, int],
    factors: Sequence[Permutation],
    w: Permutation | None,
    n: int,
    point: Point,
    run: Run,
) -> Sums:
    """G_v(x, t) times each factor's G(x, y): the term of w, or all the terms in S_n.

    Where the terms are numbers, but for a power of β, v may be a sum of classes of one length.
    """
    first = v if isinstance(v, Mapping) else {v: 1}
    size, v = max(2, n, *map(len, (*first, *factors))), next(iter(first))
    beta, t, y = point["beta"], point.series("t", size), point.series("y", size)
    # With t = y = 0, the power of β in a term follows from its degree.
    single = not any(t + y)
    graded = single and beta is BETA
    symbolic = not graded and not all(map(is_number, {beta, *t, *y}))
    at = _positive_point(point, size) if symbolic else _BETA_ALONE if graded else point
    bound = w or (tuple(range(n, 0, -1)) if n < size else None)
    degree = sum(map(length, (v, *factors)))
    last = max([1, *(i for u in (*first, *factors) for i in descents(u))])
    bound = bound and pad(bound, size)
    # A single product is faster with its boxes by columns, others by rows: benchmarks/choices.py.
    request = Request(size, bound, at, symbolic, degree, last, beta == 0, single, graded)
    # A circuit must hold for all t and y, unless they are the same symbols.
    commute = first == {v: 1} and (point.variables == "double" or (t == y and not symbolic))

    def by(arithmetic: Arithmetic[P, S]) -> Sums:
        start, trees = schedule.trees([v, *factors], commute, arithmetic, run.budget)
        total = arithmetic.start({start: 1} if commute else first)
        for tree in trees:
            total = schedule.times(total, tree, request.schubert, arithmetic, run.budget)
        if not symbolic:
            numbers, powers = arithmetic.numbers(total)
            of_beta = _only(w, revalued(numbers, powers)) if powers else None
            return Numbers(_only(w, numbers), point, of_beta)
        circuit, roots, weights = arithmetic.circuit(total)
        sums = Factored(circuit, _only(w, roots), [each.placed() for each in weights], point)
        # Values that the user gave may make more terms vanish.
        generic = Point.generic(request.schubert, point.variables, size, size)
        return sums if point.values == generic.values else sums.at(point, run.budget)

    # The kernel multiplies digit by digit, and Python has a faster way for long numbers.
    is_long = bits_in(at.values.values()) > _MOST_BITS_IN_THE_KERNEL
    kernel = False if run.kernel is None and is_long else run.kernel

    def plainly(count: Callable[[int], None]) -> Sums:
        return by(Plain(request, lambda terms: count(terms * _STATES_FOR_A_TERM)))

    if (sums := KERNEL.try_plainly(plainly, kernel, run.budget)) is not None:
        return sums
    from csp_puzzles.algebra.transition.native.arithmetic import Compiled

    with closing(Compiled(request, run)) as arithmetic:
        return by(arithmetic)


def _only(w: Permutation | None, terms: Mapping[Permutation, T]) -> Mapping[Permutation, T]:
    return terms if w is None else {w: terms[w]} if w in terms else {}
