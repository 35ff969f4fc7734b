"""The two formulas, on permutations. Places count from 1, and all have the same size."""

from collections.abc import Iterator
from typing import NamedTuple

from csp_puzzles.model.permutations.one_line import Permutation, trim
from csp_puzzles.model.tiles.tile_weights import Factor
from csp_puzzles.weights.points.point import PlacedWeight

# The factor of a weight: none, t_c ⊖ y_j, or 1 + β(t_c ⊖ y_j).
NO_FACTOR, OMINUS, ONE_PLUS = range(3)
_MINUS: Factor = (((), -1),)
_BETA: Factor = ((("beta",), 1),)
_FACTORS: list[Factor] = [(), ((("x",), 1),), (((), 1), (("beta", "x"), 1))]


class MonkWeight(NamedTuple):
    """(−1)^negative · β^power · its factor."""

    negative: int
    power: int
    factor: int = NO_FACTOR
    j: int = 1
    c: int = 1

    def placed(self) -> PlacedWeight:
        """As the weight of a tile in row j and column c."""
        factors = ([_MINUS] if self.negative else []) + [_BETA] * self.power
        factors += [_FACTORS[self.factor]] if self.factor else []
        return tuple((factor, self.j, self.c) for factor in factors)


class Transition(NamedTuple):
    """G_u = e·G_p + (1 + βe)·Σ β^power·G_q over the `others`, where e = x_r ⊖ y_j."""

    r: int
    j: int
    p: Permutation
    others: list[tuple[int, Permutation]]  # (power, q)


def _corner(u: Permutation, by_columns: bool) -> tuple[int, int]:
    """The last box of the Rothe diagram: its row, and the place of its column in u, from 0."""
    if by_columns:
        j = len(u) - 1
        while u.index(j) < u.index(j + 1):
            j -= 1
        r = s = u.index(j)
        while u[r] <= j:
            r -= 1
    else:
        r, s = len(u) - 2, len(u) - 1
        while u[r] < u[r + 1]:
            r -= 1
        while u[s] > u[r]:
            s -= 1
    return r, s


def transition(u: Permutation, schubert: bool, by_columns: bool) -> Transition:
    """For any u but the identity. Here permutations have no trailing fixed points."""
    p, (r, s) = list(u), _corner(u, by_columns)
    p[r], p[s] = p[s], p[r]
    covers, floor = [], 0
    for a in range(r - 1, -1, -1):
        if floor < p[a] < p[r]:
            covers.append(a)
            floor = p[a]
    subsets = [(-1, p)]
    for a in reversed(covers):
        for power, before in subsets[: 1 if schubert else len(subsets)]:
            q = list(before)
            q[a], q[r] = q[r], q[a]
            subsets.append((power + 1, q))
    return Transition(r + 1, p[r], trim(p), [(power, trim(q)) for power, q in subsets[1:]])


def monk(
    w: Permutation, r: int, j: int, schubert: bool
) -> Iterator[tuple[MonkWeight, Permutation]]:
    """The terms of (x_r ⊖ y_j)·G_w(x, t) that are of w's size."""
    yield MonkWeight(0, 0, OMINUS, j, w[r - 1]), w
    longest = 1 if schubert else len(w)
    for m, middle in _chains(w, r, range(r - 1, 0, -1), longest):
        for more, z in _chains(middle, r, range(len(w), r, -1), longest - m):
            if m + more:
                factor = () if schubert else (ONE_PLUS, j, middle[r - 1])
                yield MonkWeight(m % 2, m + more - 1, *factor), z


def _chains(w: Permutation, r: int, places: range, most: int) -> Iterator[tuple[int, Permutation]]:
    """The length and end of each chain of covers that exchange r with some places, in order."""
    yield 0, w
    for i, other in enumerate(places if most else ()):
        a, b = (other - 1, r - 1) if other < r else (r - 1, other - 1)
        low, high = w[a], w[b]
        if low < high and not any(low < value < high for value in w[a + 1 : b]):
            cover = (*w[:a], high, *w[a + 1 : b], low, *w[b + 1 :])
            for steps, z in _chains(cover, r, places[i + 1 :], most - 1):
                yield steps + 1, z


def is_below(z: Permutation, w: Permutation) -> bool:
    """Whether z ≤ w in the Bruhat order, by the tableau criterion."""
    return all(
        a <= b
        for i in range(1, len(z))
        if z[i - 1] > z[i]
        for a, b in zip(sorted(z[:i]), sorted(w[:i]), strict=True)
    )
