"""The sweep in plain Python, over any semiring: the transfer-matrix method, one cell at a time.

This is the definition. Small jobs run on it, and the kernel is tested against it.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from csp_puzzles.weights.semiring import UNIT, Gate

T = TypeVar("T")

# A state is an integer that holds the labels on a frontier. A move changes some of its bits, and
# has a weight. A step has a mask of the bits that it reads, and gives the moves for their value.
Move = tuple[int, int]
Step = tuple[int, Callable[[int], Sequence[Move] | None]]
Layer = dict[int, T]


def sweep(
    steps: Iterable[Step], one: T, gate: Gate[T], before_step: Callable[[Layer[T]], Layer[T]]
) -> Layer[T]:
    """For each state after the last step, the sum over the paths to it from the state 0.

    `before_step` sees each layer, and returns it or a part of it. It may raise, to give up.
    """
    layer = {0: one}
    for mask, moves_from in steps:
        kept, layer = before_step(layer), {}
        earlier = layer.get
        for state, value in kept.items():
            for change, weight in moves_from(state & mask) or ():
                rest = earlier(after := state ^ change)
                layer[after] = (
                    value if rest is None and weight == UNIT else gate(rest, value, weight)
                )
    return layer


def counting(count: Callable[[int], None]) -> Callable[[Layer[T]], Layer[T]]:
    """A `before_step` that keeps every state, and tells `count` how many there are."""

    def before_step(layer: Layer[T]) -> Layer[T]:
        count(len(layer))
        return layer

    return before_step
