"""What is summed: any values that can be added and multiplied, the product distributing."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

T = TypeVar("T")

UNIT = -1  # in place of an index into a list of weights: the weight 1

# gate(rest, value, weight) is rest + value·weights[weight]. A rest of None is the empty sum.
Gate = Callable[[T | None, T, int], T]


@dataclass(frozen=True)
class Semiring(Generic[T]):
    """Both operations must commute, since the cells may be taken in any order."""

    one: T
    plus: Callable[[T, T], T] = operator.add
    times: Callable[[T, T], T] = operator.mul

    def gate(self, weights: Sequence[Any] = ()) -> Gate[T]:
        """The one operation that a sweep and a circuit need."""
        plus, times = self.plus, self.times

        def gate(rest: T | None, value: T, weight: int) -> T:
            term = value if weight == UNIT else times(value, weights[weight])
            return term if rest is None else plus(rest, term)

        return gate


NUMBERS: Semiring[Any] = Semiring(1)
