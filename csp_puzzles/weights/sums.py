"""A weight sum for each w, in one of three forms. No form holds a sum that is zero."""

import random
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from csp_puzzles.errors import InputError, LimitError
from csp_puzzles.runtime.limits import Budget
from csp_puzzles.weights.circuit import ONE, UNIT, Circuit
from csp_puzzles.weights.point import Exact, Label, Point, Product
from csp_puzzles.weights.terms import Key, revalued
from csp_puzzles.weights.writing import Style

if TYPE_CHECKING:
    from csp_puzzles.weights.quotient import Quotient

# The most factors (or, once expanded, terms) that are printed or turned into sympy at once.
LARGEST_PRINTED = 2_000_000
# Up to this many puzzles a coefficient is written as in the paper, one product for each.
_LONGEST_FLAT_SUM = 64


class Sums(ABC):
    point: Point

    @property
    @abstractmethod
    def keys(self) -> Collection[Key]: ...

    @abstractmethod
    def sympy(self, w: Key) -> Any: ...

    @abstractmethod
    def write(self, w: Key, style: Style) -> str: ...

    @abstractmethod
    def at(self, point: Point, budget: Budget) -> "Sums":
        """At a point that keeps the values of `self.point`."""

    def expanded(self, budget: Budget) -> "Sums":
        return self

    def size(self, w: Key) -> int:
        return 1

    def all_sympy(self) -> Iterable[Any]:
        for w in self.keys:
            self.require_printable([w])
            yield self.sympy(w)

    def require_printable(self, keys: Iterable[Key]) -> None:
        size = sum(map(self.size, keys))
        if size > LARGEST_PRINTED:
            other = "leave out --expanded" if isinstance(self, Expanded) else "try --expanded"
            raise LimitError(
                f"written out, this has {size:,} factors or terms, past the limit of "
                f"{LARGEST_PRINTED:,}; give values with --at, ask for one w, or {other}"
            )


@dataclass(frozen=True)
class Numbers(Sums):
    """Each sum is a number, times the power of β that `powers` gives it, if any."""

    numbers: Mapping[Key, Exact]
    point: Point
    powers: Mapping[Key, int] | None = None

    @property
    def keys(self) -> Collection[Key]:
        return self.numbers

    def product(self, w: Key) -> Product:
        return _monomial(self.numbers[w], self.powers[w] if self.powers else 0)

    def sympy(self, w: Key) -> Any:
        from csp_puzzles.weights import to_sympy

        return to_sympy.product(self.product(w))

    def all_sympy(self) -> Iterable[Any]:
        from csp_puzzles.weights import to_sympy

        # Large products have few distinct coefficients, and sympy is slow to make each.
        if self.powers:
            pairs = list(zip(self.numbers.values(), self.powers.values(), strict=True))
            made = {pair: to_sympy.product(_monomial(*pair)) for pair in set(pairs)}
            return map(made.__getitem__, pairs)
        if self.point.variables == "single":
            made = {number: to_sympy.number(number) for number in set(self.numbers.values())}
            return map(made.__getitem__, self.numbers.values())
        return map(to_sympy.number, self.numbers.values())

    def write(self, w: Key, style: Style) -> str:
        return style.product(self.product(w))

    def at(self, point: Point, budget: Budget) -> Sums:
        beta = point["beta"]
        if not self.powers or isinstance(beta, str):
            return replace(self, point=point)
        return nonzero({w: c * beta ** self.powers[w] for w, c in self.numbers.items()}, point)


def _monomial(number: Exact, power: int) -> Product:
    return Product(number, (((1, ("beta",)),),) * power)


def nonzero(numbers: Mapping[Key, Exact], point: Point) -> Numbers:
    if not all(numbers.values()):
        numbers = {w: number for w, number in numbers.items() if number}
    return Numbers(numbers, point)


@dataclass(frozen=True)
class Expanded(Sums):
    quotients: Mapping[Key, "Quotient"]
    point: Point

    @property
    def keys(self) -> Collection[Key]:
        return self.quotients

    def size(self, w: Key) -> int:
        return len(self.quotients[w].numerator)

    def sympy(self, w: Key) -> Any:
        from csp_puzzles.weights import to_sympy

        return to_sympy.quotient(self.quotients[w])

    def write(self, w: Key, style: Style) -> str:
        return style.quotient(self.quotients[w])

    def at(self, point: Point, budget: Budget) -> Sums:
        from csp_puzzles.weights.quotient import Quotients

        ring, quotients = Quotients(point.free), {}
        for w, quotient in self.quotients.items():
            budget.check()
            images = {name: ring.polynomial(point[name]) for name in quotient.ring.names}
            if any(
                d.compose(*images.values(), ctx=ring.context) == 0
                for d, _ in quotient.denominator()
            ):
                raise InputError("this point is a pole")
            if value := quotient.substitute(ring, images):
                quotients[w] = value
        return Expanded(quotients, point)


@dataclass(frozen=True)
class Factored(Sums):
    """The manifestly positive form, with the parts that puzzles have in common shared."""

    circuit: Circuit
    roots: Mapping[Key, int]
    labels: list[Label]
    point: Point

    @property
    def keys(self) -> Collection[Key]:
        return self.roots

    @cached_property
    def _products(self) -> list[Product]:
        return [*map(self.point.product, self.labels), Product(1, ())]  # the last is UNIT

    @cached_property
    def _sizes(self) -> list[tuple[int, int]]:
        """For each node, its puzzles and the factors of its nested form."""
        sizes = [(0, 0), (1, 0)]
        for rest, operand, label in self.circuit.gates[2:].tolist():
            (a, b), (c, d) = sizes[rest], sizes[operand]
            sizes.append((a + c, b + d + max(1, len(self._products[label].factors))))
        return sizes

    def size(self, w: Key) -> int:
        return self._sizes[self.roots[w]][1]

    def at(self, point: Point, budget: Budget) -> Sums:
        sums = replace(self, point=point)
        if any(product.factors for product in sums._products):
            return sums._without_zeros(budget)
        return sums._numbers(budget)

    def _numbers(self, budget: Budget) -> Numbers:
        values = self.circuit.values([product.scalar for product in self._products], budget.check)
        return nonzero(revalued(self.roots, [values[r] for r in self.roots.values()]), self.point)

    def _without_zeros(self, budget: Budget) -> Sums:
        """A sum that is not zero at one point is not zero; any other is expanded to be sure."""
        point, chance = self.point, random.Random(0)
        while True:
            try:
                probe = point.at({name: chance.randrange(2, 1 << 16) for name in point.free})
                break
            except InputError:  # a pole
                continue
        surely = replace(self, point=probe)._numbers(budget).keys
        doubtful = {w: root for w, root in self.roots.items() if w not in surely}
        also = replace(self, roots=doubtful).expanded(budget).keys if doubtful else ()
        return replace(
            self, roots={w: r for w, r in self.roots.items() if w in surely or w in also}
        )

    def expanded(self, budget: Budget) -> Sums:
        from csp_puzzles.weights.quotient import Quotients

        ring = Quotients(self.point.free)
        circuit, roots = self.circuit.cone(list(self.roots.values()))
        labels = [ring.product(product) for product in self._products]
        budget.report(0, "expanding the coefficients")

        def check(operand: "Quotient") -> None:
            # One product can outgrow the limit between two looks at the memory in use.
            terms = len(operand.numerator)
            if terms > 100_000:
                budget.reserve(4 * terms * (16 + len(ring.names)))
            budget.check()

        quotients = {}
        for w, value in zip(
            self.roots, circuit.evaluate(roots, labels, ring.one, check), strict=True
        ):
            if value:
                check(value)
                quotients[w] = value.reduced()
        return Expanded(quotients, self.point)

    def _terms(self, node: int, flat: bool) -> list[tuple[Product, int]]:
        """The node as a sum of products, each times a node: ONE, or a sum of two or more."""
        terms = []
        stack: list[tuple[Product, int]] = [(Product(1, ()), node)]
        while stack:
            outer, node = stack.pop()
            for label, operand in self.circuit.terms(node):
                scalar, factors = self._products[label]
                product = Product(outer.scalar * scalar, factors + outer.factors)
                if not scalar:
                    continue
                if operand == ONE:
                    terms.append((product, ONE))
                elif flat or label == UNIT or not self.circuit.gates[operand, 0]:
                    stack.append((product, operand))
                else:
                    terms.append((product, operand))
        return terms

    def _fold(self, root: int, combine: Any, done: dict[int, Any]) -> Any:
        """Build a node from its terms, inner sums first; the depth may pass Python's stack."""
        if self._sizes[root][0] <= _LONGEST_FLAT_SUM:
            return combine([(product, None) for product, _ in self._terms(root, flat=True)])
        stack = [(root, self._terms(root, flat=False))]
        while stack:
            node, terms = stack[-1]
            inner = next((n for _, n in terms if n != ONE and n not in done), None)
            if inner is None:
                done[node] = combine([(product, done.get(n)) for product, n in terms])
                stack.pop()
            else:
                stack.append((inner, self._terms(inner, flat=False)))
        return done[root]

    @cached_property
    def _converted(self) -> dict[int, Any]:
        return {}

    def sympy(self, w: Key) -> Any:
        import sympy

        from csp_puzzles.weights import to_sympy

        def combine(terms: list[tuple[Product, Any]]) -> Any:
            return sympy.Add(*(to_sympy.product(p) * (1 if s is None else s) for p, s in terms))

        return self._fold(self.roots[w], combine, self._converted)

    def write(self, w: Key, style: Style) -> str:
        def combine(terms: list[tuple[Product, str | None]]) -> str:
            alike: dict[tuple[str, str | None], tuple[Exact, Product]] = {}
            for (scalar, factors), inner in terms:
                key = (style.product(unit := Product(1, factors)), inner)
                alike[key] = (alike.get(key, (0,))[0] + scalar, unit)
            order = sorted(
                alike, key=lambda key: (key[0].startswith(style.symbol("beta")), str(key))
            )
            return style.plus(
                [
                    style.product(Product(alike[key][0], alike[key][1].factors), *inner)
                    for key in order
                    for inner in [[f"({key[1]})"] if key[1] else []]
                    if alike[key][0]
                ]
            )

        text: str = self._fold(self.roots[w], combine, {})
        return text
