"""Sums of products with their common parts shared: the form in which the sweep keeps weights."""

from collections.abc import Iterator, Sequence
from typing import Any

from csp_puzzles.model.tables import Check, no_check

ZERO, ONE = 0, 1  # the first two nodes
UNIT = -1  # the label of a factor 1

_CHUNK = 1 << 14


class Circuit:
    """Node g is `rest + label·operand`, where `gates[g]` is (rest, operand, label).

    Both nodes come before g. A label is an index into a list that the caller holds, so the same
    circuit can be evaluated in any ring.
    """

    def __init__(self, gates: Any) -> None:
        import numpy as np  # not at the top: small counts do without it

        self.gates = np.asarray(gates, dtype=np.int32)

    @staticmethod
    def first_gates() -> list[tuple[int, int, int]]:
        return [(ZERO, ZERO, UNIT), (ZERO, ZERO, UNIT)]

    def terms(self, node: int) -> Iterator[tuple[int, int]]:
        """The (label, operand) whose products add up to a node."""
        while node > ONE:
            node, operand, label = self.gates[node].tolist()
            yield label, operand
        if node == ONE:
            yield UNIT, ONE

    def cone(self, roots: Sequence[int]) -> tuple["Circuit", list[int]]:
        """The part that these nodes need, and their numbers in it."""
        import numpy as np

        needed = {ZERO, ONE, *roots}
        stack = list(needed)
        item = self.gates.item
        while stack:
            node = stack.pop()
            for other in (item(node, 0), item(node, 1)):
                if other not in needed:
                    needed.add(other)
                    stack.append(other)
        kept = np.array(sorted(needed))
        gates = self.gates[kept]
        gates[:, :2] = np.searchsorted(kept, gates[:, :2])
        return Circuit(gates), np.searchsorted(kept, roots).tolist()

    def values(self, labels: Sequence[Any], check: Check = no_check) -> list[Any]:
        """The value of every node, for labels that are numbers."""
        values: list[Any] = [0, 1]
        append = values.append
        # A gate takes longer the longer its numbers are, so with long ones look at the limits more.
        bits = max(
            (x.numerator.bit_length() + x.denominator.bit_length() for x in labels), default=0
        )
        chunk = max(1, _CHUNK // (1 + bits // 64) ** 2)
        for start in range(2, len(self.gates), chunk):
            check()
            for rest, operand, label in zip(
                *self.gates[start : start + chunk].T.tolist(), strict=True
            ):
                term = values[operand] if label < 0 else values[operand] * labels[label]
                append(values[rest] + term if rest else term)
        return values

    def evaluate(
        self, roots: Sequence[int], labels: Sequence[Any], one: Any, check: Check
    ) -> list[Any]:
        """The value of each root in a ring of large elements, each freed after its last use."""
        import numpy as np

        uses = np.bincount(self.gates[:, :2].ravel(), minlength=len(self.gates)).tolist()
        for root in roots:
            uses[root] += 1
        values: dict[int, Any] = {ZERO: None, ONE: one}
        for node in range(2, len(self.gates)):
            rest, operand, label = self.gates[node].tolist()
            check()
            term = values[operand] if label < 0 else values[operand] * labels[label]
            values[node] = values[rest] + term if rest else term
            for other in (rest, operand):
                uses[other] -= 1
                if not uses[other]:
                    del values[other]
        return [values[root] for root in roots]
