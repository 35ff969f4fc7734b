"""Permutations as tuples in one-line notation, without trailing fixed points."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import permutations as arrangements

from csp_puzzles.model.integers import whole_number

Permutation = tuple[int, ...]

IDENTITY: Permutation = (1,)

# A board's tables take about n^4 bits, and a label must fit in a byte.
LARGEST_BOARD = 128
# Some methods need no board. A count by formula has a determinant of up to half this many rows.
LARGEST_BY_FORMULA = 1000
# A shape's permutation takes some megabytes at this width. It leaves room for a product of a few
# shapes whose parts are a million.
LONGEST = 4_000_000


def trim(w: Sequence[int]) -> Permutation:
    n = len(w)
    while n > 1 and w[n - 1] == n:
        n -= 1
    return tuple(w[:n]) or IDENTITY


def pad(w: Permutation, n: int) -> Permutation:
    return w + tuple(range(len(w) + 1, n + 1))


def inverse(w: Sequence[int]) -> Permutation:
    result = [0] * len(w)
    for position, value in enumerate(w, 1):
        result[value - 1] = position
    return tuple(result)


def length(w: Permutation) -> int:
    """The number of inversions."""
    seen = total = 0
    for value in w:
        total += (seen >> value).bit_count()
        seen |= 1 << value
    return total


def code(w: Permutation) -> tuple[int, ...]:
    """For each place, the later entries that are smaller."""
    earlier: list[int] = []
    entries = []
    for value in w:
        smaller = bisect_right(earlier, value)
        earlier.insert(smaller, value)
        entries.append(value - 1 - smaller)
    return tuple(entries)


def shape(w: Permutation) -> tuple[int, ...]:
    return tuple(sorted(filter(None, code(w)), reverse=True))


def conjugate(parts: Sequence[int]) -> tuple[int, ...]:
    return tuple(sum(part > j for part in parts) for j in range(max(parts, default=0)))


def lengths_in_order(ws: Sequence[Permutation], less: int = 0) -> list[int]:
    """Each length, less a constant, for permutations that come in order of length."""
    lengths: list[int] = []
    while len(lengths) < len(ws):
        here = length(ws[len(lengths)])
        lengths += [here - less] * (bisect_right(ws, here, key=length) - len(lengths))
    return lengths


def descents(w: Permutation) -> list[int]:
    return [i for i in range(1, len(w)) if w[i - 1] > w[i]]


def left_descents(w: Permutation) -> list[int]:
    return descents(inverse(w))


def swap_positions(w: Permutation, i: int) -> Permutation:
    """w·s_i."""
    values = list(pad(w, i + 1))
    values[i - 1], values[i] = values[i], values[i - 1]
    return trim(values)


def swap_values(w: Permutation, i: int) -> Permutation:
    """s_i·w."""
    return trim([i + 1 if a == i else i if a == i + 1 else a for a in pad(w, i + 1)])


def has_left_descent(w: Permutation, i: int) -> bool:
    """Whether s_i·w < w."""
    return i < len(w) and w.index(i + 1) < w.index(i)


def order_key(w: Permutation) -> tuple[int, Permutation]:
    """Terms are listed by length and then by w."""
    return length(w), w


RUN_TOGETHER = 9


def one_line(w: Permutation) -> str:
    """w as people write it: with commas only past 9."""
    return ("" if len(w) <= RUN_TOGETHER else ",").join(map(str, w))


def degrees(w: Permutation) -> list[int]:
    """The degrees of G_w in x_1, x_2, ….

    That in x_i is the number of columns of the Rothe diagram with a box in row i or below.
    """
    if len(w) > LARGEST_BOARD and len(found := descents(w)) <= 1:  # the loop would be quadratic
        k = max(found, default=0)
        return [w[k - 1] - k] * k + [0] * (len(w) - k)
    result = []
    later = columns = 0
    for value in reversed(w):
        columns |= later & ((1 << value) - 1)
        later |= 1 << value
        result.append(columns.bit_count())
    return result[::-1]


def product_size(*factors: Permutation) -> int:
    """The least N such that every term of the product of the factors' G is in S_N.

    The G_w of S_N span the monomials that divide x_1^(N-1) x_2^(N-2) ….
    """
    n = max(map(len, factors))
    sums = map(sum, zip(*(degrees(pad(u, n)) for u in factors), strict=True))
    return max([n] + [i + degree for i, degree in enumerate(sums, 1) if degree])


def separating_positions(u: Permutation, v: Permutation) -> range:
    """The k with maxdes(u) ≤ k ≤ mindes(v)."""
    most = min(descents(v), default=max(LARGEST_BOARD, len(u)))
    return range(max(descents(u), default=0), most + 1)


def separated_pairs(n: int) -> Iterator[tuple[Permutation, Permutation]]:
    """List the pairs in S_n whose descents are separated: maxdes(u) ≤ mindes(v).

    Parameters
    ----------
    n : int

    Returns
    -------
    iterator of (u, v)
        Each pair once.

    Examples
    --------
    >>> len(list(separated_pairs(3)))
    27
    """
    n = whole_number("n", n, 0)
    for k in range(n):
        for tail in arrangements(range(1, n + 1), k):
            u = trim([*tail, *(a for a in range(1, n + 1) if a not in tail)])
            if max(descents(u), default=0) == k:
                for end in arrangements(range(1, n + 1), n - k):
                    yield u, trim([*(a for a in range(1, n + 1) if a not in end), *end])
