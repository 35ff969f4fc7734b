"""Which partial products a product needs, and the order in which to make and free them."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence, Sized
from typing import NamedTuple, Protocol, TypeVar

from csp_puzzles.algebra.transition.formulas import MonkWeight, transition
from csp_puzzles.model.permutations.one_line import IDENTITY, Permutation
from csp_puzzles.runtime.limits import Budget
from csp_puzzles.weights.circuit import Circuit
from csp_puzzles.weights.points.point import Point
from csp_puzzles.weights.points.values import Exact

P = TypeVar("P")  # a partial product, as one implementation holds it
S = TypeVar("S", bound=Sized)  # and the steps of a tree

_FIRST_TRY = 256  # steps of a tree; each further try allows four times as many


class Request(NamedTuple):
    """What both implementations are asked to do."""

    size: int  # only the terms in S_size are kept; no others lead back to them
    bound: Permutation | None  # if given, only the terms below it are kept
    point: Point  # with a value for every symbol
    symbolic: bool  # whether to record a circuit beside the values
    degree: int  # the sum of the factors' lengths
    last_descent: int  # of any factor, and so of any term
    schubert: bool
    by_columns: bool  # how to order a Rothe diagram's boxes; a transition takes the last
    graded: bool  # whether to give each term's length less `degree`, which is its power of β


class TreeStep(NamedTuple):
    """A `Transition`, with numbers for its permutations."""

    r: int
    j: int
    p: int
    others: list[tuple[int, int]]

    @property
    def needs(self) -> list[int]:
        return [self.p, *[q for _, q in self.others]]


# Each step after those that it needs, so u is the last. The identity is 0, and has no step.
Tree = dict[int, TreeStep]


class Arithmetic(Protocol[P, S]):
    """What `plain.py` and the kernel each do."""

    def start(self, terms: Mapping[Permutation, int]) -> P: ...

    def tree(self, u: Permutation, most: int) -> S | None:
        """`tree_of`, in any form whose `len` is its number of steps."""

    def begin(self, product: P, tree: S) -> tuple[dict[int, P], Tree]:
        """The partial products that it has made at once, and the steps that are left."""

    def add(self, parts: Sequence[tuple[int, P]], times_e: tuple[int, int, P] | None) -> P:
        """Σ β^power·part; with `times_e` = (r, j, factor), plus (x_r ⊖ y_j)·factor."""

    def map(self, make: Callable[[int], P], items: list[int], parts: list[P]) -> Iterable[P]:
        """The built-in `map`, on threads if the partial products that it reads are large."""

    def numbers(self, product: P) -> tuple[Mapping[Permutation, Exact], list[int]]:
        """The terms in order and, if the request is graded, their powers of β."""

    def circuit(
        self, product: P
    ) -> tuple[Circuit, Mapping[Permutation, int], list[MonkWeight]]: ...


def tree_of(u: Permutation, schubert: bool, by_columns: bool, most: int) -> Tree | None:
    """None if multiplying by G_u takes more steps than `most`."""
    numbers, found = {IDENTITY: 0, u: int(u != IDENTITY)}, []
    unread = [u] if u != IDENTITY else []
    for z in unread:
        if len(unread) > most:
            return None
        r, j, p, others = transition(z, schubert, by_columns)
        for q in (p, *(q for _, q in others)):
            if q not in numbers:
                numbers[q] = len(numbers)
                unread.append(q)
        step = TreeStep(r, j, numbers[p], [(power, numbers[q]) for power, q in others])
        # Every permutation that z needs has an earlier last box, so it comes earlier.
        found.append(((j, r) if by_columns else (r, j), numbers[z], step))
    return {number: step for _, number, step in sorted(found)}


def trees(
    factors: Sequence[Permutation], commute: bool, arithmetic: Arithmetic[P, S], budget: Budget
) -> tuple[Permutation, list[S]]:
    """The factor to start from, and a tree for each of the others.

    It is the first, unless the factors commute. Then it is the one whose tree is largest, and that
    tree is not built to its end.
    """
    made: dict[int, S | None] = dict.fromkeys(range(0 if commute else 1, len(factors)))
    most = _FIRST_TRY
    while list(made.values()).count(None) > commute:
        budget.report(0, "the list of partial products")
        budget.check()
        for i in [i for i, tree in made.items() if tree is None]:
            made[i] = arithmetic.tree(factors[i], most)
        most *= 4
    sizes = {i: most if tree is None else len(tree) for i, tree in made.items()}
    start = max(sizes, key=sizes.__getitem__) if commute else 0
    return factors[start], [tree for i, tree in made.items() if i != start and tree is not None]


def times(product: P, tree: S, schubert: bool, arithmetic: Arithmetic[P, S], budget: Budget) -> P:
    """The product times G_u(x, y), where u is the last of the tree."""
    budget.report(0, f"the first of {len(tree):,} partial products")
    made, steps = arithmetic.begin(product, tree)
    readers = Counter(q for step in steps.values() for q in step.needs)
    # Those of one level need only earlier levels, so they can be made side by side.
    depth, levels = dict.fromkeys(made, 0), dict[int, list[int]]()
    for u, step in steps.items():
        depth[u] = 1 + max(map(depth.__getitem__, step.needs))
        levels.setdefault(depth[u], []).append(u)

    def make(u: int) -> P:
        """e·(G_p + βQ) + Q, where Q is the sum over the others."""
        r, j, p, others = steps[u]
        parts, factor = [(power, made[q]) for power, q in others], made[p]
        if parts and not schubert:
            parts = parts if len(parts) == 1 else [(0, arithmetic.add(parts, None))]
            factor = arithmetic.add([(0, factor), (1, parts[0][1])], None)
        return arithmetic.add(parts, (r, j, factor))

    done = len(tree) - len(steps)
    for level in levels.values():
        budget.report(done / len(tree), f"partial product {done + 1:,} of {len(tree):,}")
        results = arithmetic.map(make, level, [made[steps[u].p] for u in level])
        for u, made[u] in zip(level, results, strict=True):
            done += 1
            for q in steps[u].needs:
                readers[q] -= 1
                if not readers[q]:
                    del made[q]
    [whole] = made.values()
    return whole
