"""Whole numbers as users give them, in any library's type, and as text of any length."""

import operator
from typing import Any

from csp_puzzles.errors import InputError

# Python is slow to convert long integers, and refuses past a limit that may be as low as 640.
_MOST_DIGITS_IN_PYTHON = 600


def is_integer(value: Any) -> bool:
    """True for Python's, numpy's, sympy's and Sage's integers; False for True and False."""
    try:
        operator.index(value)
    except TypeError:
        return False
    return not isinstance(value, bool)


def integer(value: Any) -> int:
    if not is_integer(value):
        raise InputError(f"expected an integer, not `{value}`")
    return int(operator.index(value))


def whole_number(name: str, value: Any, least: int) -> int:
    if not is_integer(value) or integer(value) < least:
        raise InputError(f"{name} must be a whole number from {least} up, not {value!r}")
    return integer(value)


def digits(number: int) -> str:
    if number.bit_length() < 3 * _MOST_DIGITS_IN_PYTHON:
        return str(number)
    from flint import fmpz

    return str(fmpz(number))


def from_digits(text: str) -> int:
    if len(text) < _MOST_DIGITS_IN_PYTHON:
        return int(text)
    from flint import fmpz

    return int(fmpz(text))
