"""Partial products as dictionaries: the readable definition, and the kernel's oracle."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache

from csp_puzzles.algebra.transition.formulas import MonkWeight, is_below, monk
from csp_puzzles.algebra.transition.schedule import Request, Tree, tree_of
from csp_puzzles.model.permutations.one_line import (
    Permutation,
    lengths_in_order,
    order_key,
    pad,
    trim,
)
from csp_puzzles.weights.circuit import ONE, Circuit, Recorder
from csp_puzzles.weights.points.values import Exact

# Each term's value at the request's point, and its node if a circuit is recorded.
PartialProduct = dict[Permutation, tuple[Exact, int]]


class Plain:
    """`count` hears the number of terms that each sum has added, and may raise."""

    def __init__(self, request: Request, count: Callable[[int], None]) -> None:
        self._request, self._count = request, count
        self._recorder, self._weights = Recorder(), dict[MonkWeight, int]()
        self._value = cache(lambda weight: request.point.product(weight.placed()).scalar)
        self._is_wanted = cache(lambda z: request.bound is None or is_below(z, request.bound))

    def start(self, terms: Mapping[Permutation, int]) -> PartialProduct:
        return {pad(v, self._request.size): (value, ONE) for v, value in terms.items()}

    def tree(self, u: Permutation, most: int) -> Tree | None:
        tree = tree_of(u, self._request.schubert, self._request.by_columns, most)
        self._count(2 * (most if tree is None else len(tree)))  # a step takes as long as two terms
        return tree

    def begin(self, product: PartialProduct, tree: Tree) -> tuple[dict[int, PartialProduct], Tree]:
        return {0: product}, tree

    def map(
        self, make: Callable[[int], PartialProduct], items: list[int], parts: list[PartialProduct]
    ) -> Iterable[PartialProduct]:
        return map(make, items)

    def add(
        self,
        parts: Sequence[tuple[int, PartialProduct]],
        times_e: tuple[int, int, PartialProduct] | None,
    ) -> PartialProduct:
        total: PartialProduct = {}
        for power, part in parts:
            for w, term in part.items():
                self._add(total, w, term, MonkWeight(0, power))
            self._count(len(part))
        if times_e:
            r, j, factor = times_e
            for w, term in factor.items():
                terms = list(monk(w, r, j, self._request.schubert))
                for weight, z in terms:
                    self._add(total, z, term, weight)
                self._count(len(terms))
        return {z: term for z, term in total.items() if term[0] and self._is_wanted(z)}

    def _add(
        self, total: PartialProduct, z: Permutation, term: tuple[Exact, int], weight: MonkWeight
    ) -> None:
        if factor := self._value(weight):
            value, node = total.get(z, (0, 0))
            if self._request.symbolic:
                number = self._weights.setdefault(weight, len(self._weights))
                node = self._recorder.gate(node, term[1], number)
            total[z] = value + factor * term[0], node

    def _in_order(self, product: PartialProduct, part: int) -> dict[Permutation, Exact]:
        terms = {trim(z): term[part] for z, term in product.items() if self._is_wanted(z)}
        return {w: terms[w] for w in sorted(terms, key=order_key)}

    def numbers(self, product: PartialProduct) -> tuple[Mapping[Permutation, Exact], list[int]]:
        terms, request = self._in_order(product, 0), self._request
        return terms, lengths_in_order(list(terms), request.degree) if request.graded else []

    def circuit(
        self, product: PartialProduct
    ) -> tuple[Circuit, Mapping[Permutation, int], list[MonkWeight]]:
        nodes = self._in_order(product, 1)
        circuit, roots = Circuit(self._recorder.gates).cone(list(nodes.values()))
        return circuit, dict(zip(nodes, roots, strict=True)), list(self._weights)
