"""Formulas for Υ(w) = S_w(1, 1, …), the number of reduced pipe dreams of w."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate, pairwise
from math import comb, prod

from csp_puzzles.model.boards.tables import Check
from csp_puzzles.model.permutations.one_line import Permutation, code, conjugate, inverse, shape


def _summands(w: Permutation) -> Iterator[tuple[int, Permutation]]:
    """Each block that w maps to itself, after so many fixed points.

    S_(u × v) = S_u · S_(1^m × v) for u in S_m, so these permutations' numbers multiply.
    """
    ends = [i for i, largest in enumerate(accumulate(w, max), 1) if largest == i]
    for start, end in pairwise([0, *ends]):
        if end - start > 1:
            yield start, (*range(1, start + 1), *w[start:end])


def _proctor(fixed: int, size: int) -> int:
    """For a decreasing block: the product of (2·fixed + i + j − 1)/(i + j − 1) over i < j."""
    sums = Counter(i + j - 1 for j in range(1, size + 1) for i in range(1, j)).items()
    top: int = prod((2 * fixed + s) ** times for s, times in sums)
    bottom: int = prod(s**times for s, times in sums)
    return top // bottom


def _flagged_tableaux(outer: Sequence[int], inner: Sequence[int], flags: Sequence[int]) -> int:
    """Those of a skew shape whose entries in row i are at most flags[i], by Wachs's determinant."""
    from flint import fmpz_mat

    @cache
    def h(degree: int, variables: int) -> int:
        return comb(variables + degree - 1, degree) if degree >= 0 else 0

    rows = range(len(outer))
    return int(
        fmpz_mat([[h(outer[i] - inner[j] - i + j, flags[i]) for j in rows] for i in rows]).det()
    )


def _weyl(parts: Sequence[int], k: int) -> int:
    """The Schur polynomial at k ones: the product of (k + content)/hook over the boxes."""
    from flint import fmpz

    columns, powers = conjugate(parts), Counter[int]()
    for i, part in enumerate(parts):
        powers.update(range(k - i, k - i + part))
        powers.subtract(part - j + columns[j] - i - 1 for j in range(part))
    top = prod(fmpz(base) ** power for base, power in powers.items() if power > 0)
    return int(top // prod(fmpz(base) ** -power for base, power in powers.items() if power < 0))


def _flags(w: Permutation) -> list[int]:
    c = code(w)
    return [max(j for j, b in enumerate(c, 1) if b >= a) for a in shape(w)]


def _vexillary(w: Permutation) -> int:
    """A determinant of hundreds of rows takes minutes, so a product is used where there is one."""
    if list(c := code(w)) == sorted(c, reverse=True):  # its polynomial is one monomial
        return 1
    for each in (w, inverse(w)):
        if len(flags := set(_flags(each))) == 1:  # as for a Grassmannian permutation
            return _weyl(shape(each), *flags)
    return _flagged_tableaux(shape(w), [0] * len(shape(w)), _flags(w))


def _avoids_321(w: Permutation) -> bool:
    """So it is if the entries that are not left-to-right maxima increase."""
    rest = [a for a, largest in zip(w, accumulate(w, max), strict=True) if a < largest]
    return rest == sorted(rest)


def _avoiding_321(w: Permutation) -> int:
    """By the skew shape of Billey, Jockusch and Stanley."""
    flags, sizes = zip(*((i, c) for i, c in enumerate(code(w), 1) if c), strict=True)
    outer = [row - flag for row, flag in enumerate(flags, 1)]
    return _flagged_tableaux(outer, [a - c for a, c in zip(outer, sizes, strict=True)], flags)


def by_formulas(w: Permutation, check: Check) -> tuple[int, list[str], list[Permutation]]:
    """A factor of Υ(w), the formulas that gave it, and the permutations whose Υ are the others."""
    summands = list(_summands(w))
    count, formulas, left = 1, [] if len(summands) == 1 else ["direct sum"], []
    for fixed, part in summands:
        check()
        # The inverse has as many pipe dreams, and may have a smaller determinant.
        smaller, larger = sorted((part, inverse(part)), key=lambda each: len(shape(each)))
        if part[fixed:] == tuple(range(len(part), fixed, -1)):
            count *= _proctor(fixed, len(part) - fixed)
            formulas.append("layered")
        elif conjugate(shape(smaller)) == shape(larger):
            count *= _vexillary(smaller)
            formulas.append("vexillary")
        elif _avoids_321(part):
            count *= _avoiding_321(smaller)
            formulas.append("321-avoiding")
        else:
            left.append(part)
    return count, list(dict.fromkeys(formulas)), left
