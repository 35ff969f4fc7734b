"""From shapes to the terms of their product, by whichever implementation pays."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import zip_longest
from operator import add, le

from csp_puzzles.algebra.tableaux import plain
from csp_puzzles.algebra.tableaux.native import KERNEL
from csp_puzzles.model.permutations.notation import Partition, Skew, from_shape
from csp_puzzles.model.permutations.one_line import Permutation
from csp_puzzles.runtime.run import Run
from csp_puzzles.weights.sums.terms import PaddedRows, Permutations, Shapes, Terms

Schur = Mapping[Partition, int]  # a sum of Schur polynomials, all of one degree

_STATES_FOR_A_STRIP = 2  # making a strip takes as long as visiting so many states of a sweep
_MOST_PLAIN_ENTRIES = 1 << 20  # of all the permutations together: a tenth of a second


def _bound(terms: Schur, content: Partition, outer: Partition) -> Partition:
    """The part of `outer` that a term can reach: by Weyl, ν_(i+j−1) is at most λ_i + μ_j."""
    widest = [*map(max, zip_longest(*terms, fillvalue=0)), 0]
    padded = content + (0,) * len(outer)
    rows = range(min(len(outer), len(widest) + len(content) - 1))
    return tuple(min(outer[r], *map(add, widest, padded[r::-1])) for r in rows)


def _is_inside(parts: Partition, outer: Partition) -> bool:
    return len(parts) <= len(outer) and all(map(le, parts, outer))


def times_schur(terms: Schur, content: Partition, outer: Partition, run: Run) -> Schur:
    """The terms of the product that lie inside `outer`."""
    terms = {parts: value for parts, value in terms.items() if _is_inside(parts, outer)}
    if not (terms and content and _is_inside(content, outer)):
        return {} if content else terms
    if len(terms) == 1:  # the shape with fewer rows gives fewer letters
        [(parts, value)] = terms.items()
        content, parts = sorted((content, parts), key=lambda each: (len(each), sum(each)))
        terms = {parts: value}
    if not content:
        return terms
    outer = _bound(terms, content, outer)

    def plainly(count: Callable[[int], None]) -> Schur:
        return plain.times_schur(terms, content, outer, lambda n: count(n * _STATES_FOR_A_STRIP))

    if (found := KERNEL.try_plainly(plainly, run.kernel, run.budget)) is None:
        from csp_puzzles.algebra.tableaux.native.layers import Layers

        shapes, values = Layers(terms, content, outer, run).product()
        return Terms(Permutations(PaddedRows(shapes, (shapes > 0).sum(axis=1))), values)
    return found


def skew_schur(skew: Skew, run: Run) -> Schur:
    """In a box, the coefficient of μ in ν/λ is that of μ's complement in λ times ν's."""
    rows, width = len(skew.outer), max(skew.outer, default=0)

    def complement(parts: Partition) -> Partition:
        return tuple(filter(None, [width] * (rows - len(parts)) + [width - a for a in parts[::-1]]))

    found = times_schur({complement(skew.outer): 1}, skew.inner, (width,) * rows, run)
    return {complement(parts): value for parts, value in found.items()}


def product(
    shapes: Sequence[Partition], skews: Sequence[Skew], outer: Partition, run: Run
) -> Schur:
    """The terms inside `outer` of the product of all these."""
    terms: Schur = {(): 1}
    for skew in skews:
        total, factor = Counter[Partition](), skew_schur(skew, run)
        for parts, value in terms.items():
            scaled = {shape: value * c for shape, c in factor.items()}
            total.update(times_schur(scaled, parts, outer, run))
        terms = total
    for shape in shapes:
        terms = times_schur(terms, shape, outer, run)
    return terms


def as_permutations(terms: Schur, k: int) -> Mapping[Permutation, int]:
    """Those with their descent at k, in the usual order."""
    if isinstance(terms, Terms) and terms:
        return Terms(Shapes(terms.permutations.rows(slice(None)).entries, k), terms.listed)
    padded = sorted((parts + (0,) * (k - len(parts)) for parts in terms), key=lambda p: p[::-1])
    values = [terms[tuple(filter(None, parts))] for parts in padded]
    if len(padded) < 2 or sum(k + parts[0] for parts in padded) < _MOST_PLAIN_ENTRIES:
        return dict(zip((from_shape(parts, k) for parts in padded), values, strict=True))
    import numpy as np

    return Terms(Shapes(np.array(padded), k), values)
