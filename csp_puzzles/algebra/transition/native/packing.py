"""Permutations packed into words, with entries and places counting from 0.

No term has a descent after the last descent of the factors. So only the entries up to there, its
*head*, are kept. The others, its *tail*, are the remaining values in increasing order.
"""

from functools import cache

import numpy as np

from csp_puzzles.model.permutations.one_line import Permutation, pad
from csp_puzzles.runtime.arrays import Array, Bytes
from csp_puzzles.runtime.bit_fields import bit_fields
from csp_puzzles.runtime.native.jit import Pointer, compiled, inlined, pointer


@cache
def layout_of(head: int, size: int, word_bits: int) -> Array:
    """The word and the shift of each entry of the head, and then the mask of one entry."""
    bits = (size - 1).bit_length()
    fields = bit_fields([bits] * head, word_bits)
    return np.array([x for word, shift, _ in fields for x in (word, shift)] + [2**bits - 1])


def pack(w: Permutation, layout: Array) -> list[int]:
    words, shifts = layout[:-1:2].tolist(), layout[1::2].tolist()
    packed = [0] * (words[-1] + 1)
    for word, shift, entry in zip(words, shifts, pad(w, len(words)), strict=False):
        packed[word] |= entry - 1 << shift
    return packed


@inlined
def entry_of(keys: Pointer, at: int, words: int, layout: Pointer, mask: int, place: int) -> int:
    word = keys[at if words == 1 else at + layout[2 * place]]
    entry: int = word >> (layout[2 * place + 1] & 63) & mask
    return entry


@inlined
def is_below(
    keys: Pointer, at: int, words: int, layout: Array, bound: Array, excess: Array
) -> bool:
    """`formulas.is_below`: at each descent, the bound has at least as many large entries so far."""
    head, places = len(layout) // 2, pointer(layout)
    excess[:], following = 0, entry_of(keys, at, words, places, layout[-1], 0)
    for i in range(head):
        entry, total = following, 0
        following = entry_of(keys, at, words, places, layout[-1], i + 1) if i + 1 < head else -1
        excess[bound[i]] += 1
        excess[entry] -= 1
        for value in range(len(bound) - 1 if entry > following else -1, -1, -1):
            total += excess[value]
            if total < 0:
                return False
    return True


@compiled
def unpack(records: Array, layout: Array, size: int) -> Bytes:
    """Whole permutations, counting from 1."""
    head, width, words = len(layout) // 2, records.shape[1], layout[-3] + 1
    ws, owners = np.empty(len(records) * size + 1, np.uint8), np.full(size, -1, np.int64)
    keys, places, target, at = pointer(records), pointer(layout), pointer(ws), 0
    for record in range(len(records)):
        for i in range(head):
            entry = entry_of(keys, record * width, words, places, layout[-1], i)
            target[at + i], owners[entry] = entry + 1, record
        at += head
        for value in range(size):
            target[at] = value + 1
            at += owners[value] != record
    return ws[:at].reshape(len(records), size)
