"""Reads a permutation in the notations that mathematicians type."""

import operator
import re
import unicodedata
from collections.abc import Iterable, Mapping, Set
from itertools import islice, pairwise
from typing import Any

from csp_puzzles.errors import InputError, suggestion
from csp_puzzles.model.permutations import (
    IDENTITY,
    LARGEST_BOARD,
    Permutation,
    length,
    swap_positions,
    trim,
)

PermutationLike = str | Iterable[Any]

_PREFIXES = ("code", "word", "cycles", "shape")
_BRACKETS = {"[": "]", "{": "}", "(": ")"}
_MOST_ENTRIES = LARGEST_BOARD**2


def permutation(value: PermutationLike, k: int | None = None) -> Permutation:
    """One-line notation, without trailing fixed points. Only `shape:` needs k.

    >>> permutation("42135"), permutation("code:3,1"), permutation("(1 2)(3 4)")
    ((4, 2, 1, 3), (4, 2, 1, 3), (2, 1, 4, 3))
    """
    try:
        result = _from_text(clean(value), k) if isinstance(value, str) else _from_object(value)
        _check_size(len(result))
    except InputError as error:
        shown = repr(value)
        shown = shown if len(shown) <= 70 else shown[:70] + "…"
        raise InputError(f"cannot read {shown} as a permutation: {error}") from None
    return result


def clean(text: str) -> str:
    """Pasted text in plain form: no full-width forms, odd spaces or invisible marks."""
    if not text.isascii():
        # Superscripts are left alone: 2¹ is not 21.
        text = "".join(
            c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c)
            for c in text
            if unicodedata.category(c) != "Cf"
        )
    return text.replace("、", ",").replace("−", "-").strip()


def _from_object(value: Any) -> Permutation:
    if hasattr(value, "array_form"):  # sympy counts from 0
        return _from_one_line([a + 1 for a in value.array_form])
    if isinstance(value, Set | Mapping | bytes) or not isinstance(value, Iterable):
        raise InputError('give text such as "42135", or a sequence of integers')
    try:
        entries = [operator.index(a) for a in islice(value, _MOST_ENTRIES + 1)]
    except TypeError:
        raise InputError("its entries must be integers") from None
    if len(entries) > _MOST_ENTRIES:
        _check_size(len(entries))
    return _from_one_line(entries)


def _from_text(text: str, k: int | None) -> Permutation:
    if not text:
        raise InputError("it is empty; the identity is id")
    if text.lower() in ("id", "e"):
        return IDENTITY
    prefix, colon, body = (part.strip() for part in text.lower().partition(":"))
    if colon:
        if prefix not in _PREFIXES:
            raise InputError(f"unknown notation {prefix}; {suggestion(prefix, _PREFIXES)}")
        if prefix == "cycles":
            return _from_cycles(body)
        entries = _integers(body)
        if prefix == "shape":
            return _from_shape(entries, k)
        return _from_code(entries) if prefix == "code" else _from_word(entries)
    if text.count("(") > 1:
        return _from_cycles(text)
    if text.startswith("("):
        raise InputError(
            f"it could be a cycle or one-line notation; write cycles:{text} or [{text[1:-1]}]"
        )
    digits = _unwrap(text)
    if re.fullmatch(r"[0-9]+", digits):
        if len(digits) > 9:
            raise InputError("past 9, separate the values with commas, as in 10,1,2,3,…")
        return _from_one_line([int(digit) for digit in digits])
    return _from_one_line(_integers(text))


def _unwrap(text: str) -> str:
    return text[1:-1].strip() if text and _BRACKETS.get(text[0]) == text[-1] else text


def _integers(text: str) -> list[int]:
    body = _unwrap(text).removesuffix(",").strip()
    words = re.split(r"\s*,\s*|\s+", body) if body else []
    if len(words) > _MOST_ENTRIES:
        _check_size(len(words))
    for word in words:
        if not re.fullmatch(r"[0-9]{1,9}", word):
            raise InputError(
                f"{word!r} is not a whole number from 0 up" if word else "a value is missing"
            )
    return [int(word) for word in words]


def _check_size(n: int) -> None:
    if n > LARGEST_BOARD:
        raise InputError(f"it needs a board past the limit of {LARGEST_BOARD}")


def _from_one_line(entries: list[int]) -> Permutation:
    n = len(entries)
    values = set(entries)
    if n and values == set(range(n)):
        shifted = ",".join(str(a + 1) for a in entries)
        raise InputError(f"it counts from 0, and permutations here count from 1: {shifted}")
    missing = [a for a in range(1, n + 1) if a not in values]
    if missing:
        repeated = next((a for a in values if entries.count(a) > 1), None)
        cause = f"{repeated} is repeated and " if repeated is not None else ""
        raise InputError(f"{cause}{missing[0]} is missing; it must hold each of 1 to {n} once")
    return trim(entries)


def _from_code(code: list[int]) -> Permutation:
    n = max((i + c for i, c in enumerate(code, 1) if c), default=1)
    _check_size(n)
    unused = list(range(1, n + 1))
    return trim([unused.pop(c) for c in code[:n]] + unused)


def _from_word(word: list[int]) -> Permutation:
    _check_size(max(word, default=0) + 1)
    if 0 in word:
        raise InputError("the letters of a word count from 1")
    w = IDENTITY
    for i in word:
        w = swap_positions(w, i)
    if length(w) != len(word):
        raise InputError("the word is not reduced")
    return w


def _from_cycles(text: str) -> Permutation:
    if not re.fullmatch(r"(\([^()]*\)[\s,]*)+", _unwrap(text) if text[:1] == "[" else text):
        raise InputError("write cycles as (1,4,3) or (1 2)(3 4)")
    cycles = [_integers(cycle) for cycle in re.findall(r"\([^()]*\)", text)]
    entries = [a for cycle in cycles for a in cycle]
    if any(len(cycle) == 1 and cycle[0] > 9 for cycle in cycles):
        raise InputError("separate the entries of a cycle, as in (1 2)(3 4)")
    if 0 in entries:
        raise InputError("the entries of a cycle count from 1")
    if len(set(entries)) < len(entries):
        raise InputError("the cycles must be disjoint: authors multiply them in either order")
    _check_size(max(entries, default=1))
    w = list(range(1, max(entries, default=1) + 1))
    for cycle in cycles:
        for a, b in pairwise(cycle + cycle[:1]):
            w[a - 1] = b
    return trim(w)


def _from_shape(shape: list[int], k: int | None) -> Permutation:
    if k is None:
        raise InputError("a shape needs k (-k), the position of the descent")
    if any(a < b for a, b in pairwise(shape)):
        raise InputError("the parts of a shape must not increase")
    parts = [part for part in shape if part]
    if len(parts) > k:
        raise InputError(f"it has {len(parts)} parts, more than k = {k}")
    _check_size(k)
    return _from_code([0] * (k - len(parts)) + parts[::-1])
