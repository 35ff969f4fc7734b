"""`Plain`, on packed permutations and with integers only.

A term is homogeneous if β has degree −1. So for β ≠ 0 it is enough to work with β = 1 and with βt
and βy, and for β = 0 with t and y times a common denominator. Each partial product has one
denominator, so the kernel never divides.
"""

import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from math import lcm
from operator import mul
from typing import Any, NamedTuple

import numpy as np

from csp_puzzles.algebra.transition.formulas import NO_FACTOR, OMINUS, ONE_PLUS, Weight
from csp_puzzles.algebra.transition.native import kernel, small_steps
from csp_puzzles.algebra.transition.native.kernel import (
    COLUMN_SHIFT,
    DIGIT_BITS,
    FACTOR_SHIFT,
    GATES,
    HALF,
    READ,
    ROW_SHIFT,
    USED,
)
from csp_puzzles.algebra.transition.native.small_steps import NUMBER, J
from csp_puzzles.algebra.transition.request import Request
from csp_puzzles.algebra.transition.schedule import Step, Tree
from csp_puzzles.errors import LimitError
from csp_puzzles.model.permutations import IDENTITY, Permutation, pad
from csp_puzzles.runtime.native.results import Array, in_order, trim_gates
from csp_puzzles.runtime.run import Run
from csp_puzzles.weights.circuit import ONE, Circuit, Recorder
from csp_puzzles.weights.terms import Permutations, Terms
from csp_puzzles.weights.values import Exact, exact, ratio

KEY_BITS = 63
RECORDS_AT_ONCE = 1 << 16  # some milliseconds, between two checks of the limits
WIDE = 10_000  # terms: an estimate of where a thread saves more than it costs
FEW = 4000  # terms that a step reads: they take ten times as long as Python takes to start it
STORE = 1 << 22  # words for the results of such steps, which are freed together
FIRST_CHAINS = 512  # from one term; room for more is made when it is needed


class Product(NamedTuple):
    records: Array
    denominator: int


@dataclass(frozen=True)
class _Tree:
    steps: Array
    needs: Array

    def __len__(self) -> int:
        return len(self.steps)


def _table(numbers: Sequence[int]) -> Array:
    """The `factors` that `kernel.add` takes."""
    if min(numbers) >= -HALF and max(numbers) < HALF:
        column = np.array(numbers)
        lengths = np.where(column == 1, -1, column != 0)
        return np.column_stack([lengths, column] if lengths.max() > 0 else [lengths])
    rows = []
    for number in numbers:
        digits, rest = [], 0 if number == 1 else number
        while rest:
            digits.append((rest + HALF & 2 * HALF - 1) - HALF)
            rest = rest + HALF >> DIGIT_BITS
        rows.append([-1 if number == 1 else len(digits), *digits])
    width = max(map(len, rows))
    return np.array([row + [0] * (width - len(row)) for row in rows], np.int64)


class Compiled:
    def __init__(self, request: Request, run: Run) -> None:
        self._request, self._budget, size = request, run.budget, request.size
        self._symbolic, self._schubert = int(request.symbolic), request.schubert
        bits = (size - 1).bit_length()
        places = [divmod(i, KEY_BITS // bits) for i in range(size)]
        # The word and the shift of each entry, and then the mask of one.
        self._layout = np.array([x for a, b in places for x in (a, b * bits)] + [2**bits - 1])
        self._words = places[-1][0] + 1
        self._bound = np.array(request.bound or (), np.int64) - 1
        self._gates, self._gates_used = np.array(Recorder().gates, np.int32), 2
        self._most_chains = FIRST_CHAINS + size
        # The gates of a circuit are numbered in one sequence, so one thread makes them.
        self._workers = 1 if request.symbolic else run.workers
        self._threads: ThreadPoolExecutor | None = None
        self._closed, self._rooms = False, threading.local()
        beta: Exact = request.point["beta"]
        values: list[Exact] = [request.point[f"{s}{i}"] for s in "ty" for i in range(1, size + 1)]
        ratios = [ratio(1 + beta * value if beta else value) for value in values]
        common = lcm(*(q for _, q in ratios))
        whole = [p * (common // q) for p, q in ratios]
        self._t, self._y, self._unit = whole[:size], whole[size:], beta or common
        self._times = cache(lambda number: _table([number]))
        self._monk = cache(self._monk_factors)

    def close(self) -> None:
        self._closed = True
        if self._threads:
            self._threads.shutdown(cancel_futures=True)

    def one_term(self, v: Permutation) -> Product:
        record = np.array([[0] * self._words + [1] + [ONE] * self._symbolic])
        for i, entry in enumerate(pad(v, self._request.size)):
            record[0, self._layout[2 * i]] |= entry - 1 << self._layout[2 * i + 1]
        return Product(record, 1)

    def tree(self, u: Permutation, most: int) -> _Tree | None:
        if u == IDENTITY:
            return _Tree(np.zeros((0, 6), np.int64), np.zeros((0, 2), np.int64))
        self._budget.reserve(most * (len(u) + 300))
        steps, needs, is_whole = small_steps.grow(np.array(u, np.uint8), self._schubert, most)
        return _Tree(steps, needs) if is_whole else None

    def begin(self, product: Product, tree: _Tree) -> tuple[dict[int, Product], Tree]:
        steps, ys, made = tree.steps, self._y[: int(tree.steps[:, J].max(initial=0))], {0: product}
        if ys and not self._symbolic and (self._schubert or set(ys) == {1}):
            tables = [self._monk(y, 1) for y in ys]
            factors = np.zeros((len(ys), len(tables[0]), max(t.shape[1] for t in tables)), np.int64)
            for padded, table in zip(factors, tables, strict=True):
                padded[:, : table.shape[1]] = table
            store, limits = np.empty(STORE, np.int64), (FEW, self._most_chains)
            spans = small_steps.take_small_steps(
                steps, tree.needs, product.records, factors, self._times(1), self._state(1),
                self._layout, self._bound, store, limits,
            )  # fmt: skip
            steps = steps[spans[steps[:, NUMBER], 2] == 0]
        left = {}
        self._budget.reserve(1000 * len(steps))
        for number, r, j, first, last, _ in steps.tolist():
            (_, p), *others = tree.needs[first:last].tolist()
            left[number] = Step(r, j, p, others)
        if len(left) < len(tree):
            needed, made = {q for step in left.values() for q in step.needs} - left.keys(), {}
            for q in needed or [1]:  # u itself is 1
                at, count, width = spans[q].tolist()
                records = store[at : at + count * width].reshape(count, width)
                made[q] = Product(records.copy(), product.denominator)
        return made, left

    def _state(self, digits: int) -> Array:
        fixed = (self._request.size, self._words, self._schubert, digits, self._symbolic)
        return np.array((*fixed, 0, 0, self._gates_used))

    def map(self, make: Callable[[Any], Any], items: list[Any], parts: list[Any]) -> Iterable[Any]:
        if self._workers == 1 or sum(len(part.records) > WIDE for part in parts) < 2:
            return map(make, items)
        self._threads = self._threads or ThreadPoolExecutor(self._workers)
        return self._threads.map(make, items)

    def _monk_factors(self, y: int, scale: int) -> Array:
        """For each column, each factor of a weight: times y's own denominator, and the scale."""
        numbers = [0] * (len(self._t) << COLUMN_SHIFT - FACTOR_SHIFT)
        numbers[NO_FACTOR] = scale
        for c, t in enumerate(self._t):
            row = c << COLUMN_SHIFT - FACTOR_SHIFT
            numbers[row + OMINUS] = scale * (t - y)
            numbers[row + ONE_PLUS] = 0 if self._schubert else scale * t
        return _table(numbers)

    def add(
        self, parts: Sequence[tuple[int, Product]], times_e: tuple[int, int, Product] | None
    ) -> Product:
        denominator, sources = lcm(*[part.denominator for _, part in parts]), []
        if times_e:
            r, j, factor = times_e
            own = factor.denominator * (1 if self._schubert else self._y[j - 1])
            denominator = lcm(denominator, own)
            factors = self._monk(self._y[j - 1], denominator // own)
            sources.append((factor.records, factors, r - 1, j - 1 << ROW_SHIFT))
        for power, part in parts:
            factors = self._times(denominator // part.denominator)
            sources.append((part.records, factors, -1, 2 * power))
        return Product(self._sum(sources), denominator)

    def _sum(self, sources: list[tuple[Array, Array, int, int]]) -> Array:
        budget, layout = self._budget, self._layout
        width = max([records.shape[1] + factors.shape[1] - 1 for records, factors, _, _ in sources])
        state = self._state(width - self._words - self._symbolic)
        expected = sum([len(records) * (1 if r < 0 else 2) for records, _, r, _ in sources])
        table, index = self._room(expected + 32, width)
        for records, factors, r, code in sources:
            read = state[READ] = 0
            while read < len(records) and not self._closed:
                budget.check()
                end, gates = min(read + RECORDS_AT_ONCE, len(records)), self._gates
                lacking = kernel.add(
                    state, table, index, records, end, factors, r, code, gates, layout,
                    self._most_chains,
                )  # fmt: skip
                read = state.item(READ)
                if lacking == kernel.RECORDS:
                    full, (table, index) = table, self._room(2 * len(table), width)
                    table[: state[USED]] = full[: state[USED]]
                    kernel.index_records(state, table, index)
                elif lacking == kernel.CHAINS:
                    budget.reserve(16 * self._most_chains * (self._words + kernel.CHAIN_EXTRA))
                    self._most_chains *= 2
                elif lacking:
                    self._more_gates()
        self._gates_used = state.item(GATES)
        budget.reserve(8 * width * state.item(USED))
        return kernel.finish(state, table, layout, self._bound)

    def _room(self, records: int, width: int) -> tuple[Array, Any]:
        """For at least so many records, with an index that is at most half full."""
        slots = 2 << (records - 1).bit_length()
        if slots > 1 << 31:
            raise LimitError(f"the product passed 2^30 terms at {self._budget.reached}")
        # Each thread keeps its room, since the system is slow to hand out fresh memory.
        words, kept = slots // 2 * width, vars(self._rooms)
        self._budget.reserve(8 * words + 4 * slots)
        for name, size, kind in (("table", words, np.int64), ("index", slots, np.int32)):
            if len(kept.get(name, ())) < size:
                kept[name] = np.empty(size, kind)
        kept["index"][:slots] = 0
        return kept["table"][:words].reshape(-1, width), kept["index"][:slots]

    def _more_gates(self) -> None:
        if (size := 2 * len(self._gates) + 4096) >= 1 << 31:
            raise LimitError(
                f"the shared form passed 2^30 terms at {self._budget.reached}; use --at"
            )
        self._budget.reserve(12 * size)
        gates = np.empty((size, 3), np.int32)
        gates[: len(self._gates)], self._gates = self._gates, gates

    def _in_order(self, product: Product) -> tuple[Permutations, Array, Array]:
        """Its permutations, the rest of their records, and their lengths."""
        records = (
            self.add([(0, product)], None).records if len(product.records) == 1 else product[0]
        )
        # An estimate of what each term will take as Python objects.
        self._budget.reserve(len(records) * (200 + 10 * self._request.size + 16 * records.shape[1]))
        rows, sizes, order, lengths = in_order(kernel.unpack(records, self._layout))
        return Permutations(rows, sizes), records[order, self._words :], lengths

    def numbers(self, product: Product) -> Mapping[Permutation, Exact]:
        ws, digits, lengths = self._in_order(product)
        digits = (
            np.pad(digits, ((0, 0), (0, digits.shape[1] % 2))) if digits.shape[1] > 1 else digits
        )
        pairs = digits if digits.shape[1] == 1 else digits[:, ::2] + (digits[:, 1::2] << DIGIT_BITS)
        values: list[Any] = pairs[:, -1].tolist()
        for lower in pairs.T[-2::-1]:
            self._budget.check()
            values = [
                (a << 2 * DIGIT_BITS) + b for a, b in zip(values, lower.tolist(), strict=True)
            ]
        if self._unit != 1 or product.denominator != 1:
            powers = (lengths - self._request.degree).tolist()
            scales = {e: _power(self._unit, e, product.denominator) for e in set(powers)}
            values = list(map(mul, values, map(scales.__getitem__, powers)))
        return Terms(ws, values)

    def circuit(self, product: Product) -> tuple[Circuit, Mapping[Permutation, int], list[Weight]]:
        ws, rest, _ = self._in_order(product)
        roots, gates = rest[:, -1].copy(), self._gates[: self._gates_used]
        self._budget.reserve(16 * len(gates))
        gates = gates[: trim_gates(gates, roots)].copy()
        codes, gates[2:, 2] = np.unique(gates[2:, 2], return_inverse=True)
        return Circuit(gates), Terms(ws, roots.tolist()), list(map(_weight, codes.tolist()))


def _power(base: Exact, exponent: int, divisor: int) -> Exact:
    p, q = ratio(base)[:: 1 if exponent >= 0 else -1]
    return exact(p ** abs(exponent), q ** abs(exponent) * divisor)


def _weight(code: int) -> Weight:
    rest, power = divmod(code, 1 << FACTOR_SHIFT)
    rest, factor = divmod(rest, 1 << COLUMN_SHIFT - FACTOR_SHIFT)
    j, c = divmod(rest, 1 << ROW_SHIFT - COLUMN_SHIFT)
    return Weight(power % 2, power // 2, factor, j + 1, c + 1)
