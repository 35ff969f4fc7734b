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
    steps: Iterable[Step], one: T, gate: Gate[T], before_step: Callable[[Layer[T]], Layer[T] | None]
) -> Layer[T] | None:
    """For each state after the last step, the sum over the paths to it from the state 0.

    `before_step` sees each layer, and returns it, or a part of it, or None to give up.
    """
    layer = {0: one}
    for mask, moves_from in steps:
        if (kept := before_step(layer)) is None:
            return None
        layer = {}
        earlier = layer.get
        for state, value in kept.items():
            for change, weight in moves_from(state & mask) or ():
                rest = earlier(after := state ^ change)
                layer[after] = (
                    value if rest is None and weight == UNIT else gate(rest, value, weight)
                )
    return layer


def within(
    most_states: float, check: Callable[[int], None]
) -> Callable[[Layer[T]], Layer[T] | None]:
    """A `before_step` that gives up after so many states. `check` hears each layer's size."""

    def before_step(layer: Layer[T]) -> Layer[T] | None:
        nonlocal most_states
        check(len(layer))
        most_states -= len(layer)
        return layer if most_states >= 0 else None

    return before_step
