"""Structure constants from the paper's two recurrences (section 3), for any u and v."""

from typing import Any

from csp_puzzles.algebra.operators import demazure, divided_difference, swapped
from csp_puzzles.algebra.polynomials import Grothendieck, code_ascent, names
from csp_puzzles.model.permutations.one_line import (
    IDENTITY,
    Permutation,
    has_left_descent,
    inverse,
    left_descents,
    order_key,
    swap_values,
)
from csp_puzzles.runtime.limits import Budget
from csp_puzzles.weights.points.point import Point
from csp_puzzles.weights.points.symbols import is_number, symbol
from csp_puzzles.weights.sums.forms import Expanded, Sums
from csp_puzzles.weights.sums.quotient import Quotient, Quotients

# For one w: v' ↦ the numerator of c_{u,v'}^w, where that is not 0.
_Column = dict[Permutation, Any]


class _Recurrence:
    """The recurrence on w exchanges and divides by t's only, so every t stays a symbol to the end.

    β and numerical y's go in at once. All constants share the denominator of G_u(t, y).
    """

    def __init__(
        self, u: Permutation, v: Permutation, n: int, point: Point, budget: Budget
    ) -> None:
        self.budget, self.point = budget, point
        ys = [point[y] for y in names("y", len(u))]
        numerical = all(map(is_number, ys))
        self.ring = ring = Quotients(names("t", n) + ([] if numerical else names("y", len(u))))
        self.beta = ring.polynomial(point["beta"])
        second = (lambda j: ys[j - 1]) if numerical else (lambda j: symbol(f"y{j}"))
        polynomials = Grothendieck(ring, "t", second, point["beta"], budget.check)
        with ring.within(budget):
            self.initial = polynomials(u) if numerical else self._on_u(u, polynomials)
        self.lower = {v: left_descents(v)}
        queue = [v]
        for above in queue:
            budget.check()
            for below in (swap_values(above, i) for i in self.lower[above]):
                if below not in self.lower:
                    self.lower[below] = left_descents(below)
                    queue.append(below)

    def _on_u(self, u: Permutation, polynomials: Grothendieck) -> Quotient:
        """c_{u,id}^id by Proposition 3.1, down from a dominant u such as the paper's u_0."""
        path = []
        while i := code_ascent(inverse(u)):
            path.append(i)
            u = swap_values(u, i)
        value = polynomials.dominant(u)
        for i in reversed(path):
            self.budget.check()
            value = demazure(value, f"y{i + 1}", f"y{i}", self.beta)
        return value

    def on_w(self, column: _Column, i: int) -> _Column:
        """Proposition 3.2: from w to the longer s_i·w."""
        a, b = f"t{i}", f"t{i + 1}"
        t, next_t = self.ring.generators[a], self.ring.generators[b]
        result: _Column = {}
        for v, c in column.items():
            self.budget.check()
            exchanged = swapped(c, a, b)
            if i in self.lower[v]:
                term = -divided_difference(c, exchanged, next_t, t, self.beta)
            else:
                term = (1 + self.beta * t) * divided_difference(c, exchanged, t, next_t, 0)
            result[v] = result.get(v, 0) + term
            if i not in self.lower[v] and (above := swap_values(v, i)) in self.lower:
                result[above] = result.get(above, 0) + exchanged
        return {v: c for v, c in result.items() if not c.is_zero()}

    def sums(self, numerators: dict[Permutation, Any]) -> Sums:
        quotients = {
            w: Quotient(self.ring, numerators[w], self.initial.powers)
            for w in sorted(numerators, key=order_key)
        }
        return Expanded(quotients, self.point).at(self.point, self.budget)


def structure_constants(
    u: Permutation, v: Permutation, w: Permutation | None, n: int, point: Point, budget: Budget
) -> Sums:
    """c_{u,v}^w for this w, or for every w in S_n."""
    recurrence = _Recurrence(u, v, max(n, len(u), len(v), len(w or ())), point, budget)
    column = {IDENTITY: recurrence.initial.numerator}
    if w is not None:
        word, rest = [], w
        while rest != IDENTITY:
            word.append(left_descents(rest)[0])
            rest = swap_values(rest, word[-1])
        for i in reversed(word):
            column = recurrence.on_w(column, i)
        return recurrence.sums({w: column[v]} if v in column else {})
    # Once all the constants of a w are 0, so are those above it.
    found: dict[Permutation, Any] = {}
    level, length = {IDENTITY: column}, 0
    while level:
        budget.report(0, f"the {len(level):,} permutations of length {length}")
        found |= {w: column[v] for w, column in level.items() if v in column}
        following: dict[Permutation, _Column] = {}
        for below, column in level.items():
            for i in range(1, n):
                above = swap_values(below, i)
                if has_left_descent(below, i) or above in following:
                    continue
                possible = all(swap_values(above, j) in level for j in left_descents(above))
                following[above] = recurrence.on_w(column, i) if possible else {}
        level, length = {w: column for w, column in following.items() if column}, length + 1
    return recurrence.sums(found)
