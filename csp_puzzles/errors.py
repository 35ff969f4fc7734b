"""The exceptions that the package raises on purpose."""

from collections.abc import Iterable


class InputError(ValueError):
    """The request cannot be answered as given; the message says what to change."""


class UnsupportedError(InputError):
    """The chosen engine cannot take one of the constraints."""


class LimitError(RuntimeError):
    """A limit on time, memory or size stopped the work. There is no answer, not even in part."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else all of them."""
    from difflib import get_close_matches

    names = list(known)
    near = get_close_matches(name.lower(), names, n=1)
    return f"did you mean {near[0]}?" if near else f"choose from {', '.join(names)}"
