"""The one walk of a user's conditions, which may be deep and may share their parts."""

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

T = TypeVar("T", bound=Hashable)


def children_first(roots: Iterable[T], children_of: Callable[[T], Iterable[T]]) -> list[T]:
    """The roots and all their descendants, each once and after its children."""
    found: dict[T, None] = {}
    for root in roots:
        path = [] if root in found else [(root, iter(children_of(root)))]
        while path:
            parent, children = path[-1]
            for child in children:
                if child not in found:
                    path.append((child, iter(children_of(child))))
                    break
            else:
                found[parent] = None
                path.pop()
    return list(found)
