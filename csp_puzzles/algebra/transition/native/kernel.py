"""Adds multiples of partial products, and their terms under Monk's rule, to a hash table.

A partial product is an array of records. A record is a packed permutation, counting from 0; then
an integer; and then, if a circuit is recorded, its node.

An integer is a row of signed digits, the lowest first. Digits are added without carrying, and the
carries are made once, when a sum is finished. Each sum gets as many digits as its parts can need,
so nothing overflows.
"""

from typing import Any

import numpy as np

from csp_puzzles.algebra.transition.formulas import OMINUS, ONE_PLUS
from csp_puzzles.runtime.native.jit import compiled, inlined, keep_alive, mix, pointer
from csp_puzzles.runtime.native.results import Array

# A digit is below 2^29 in size once carried. So a product of two fits in a word, and so does the
# sum of 2^33 of them, which is more than one table could be given in a day.
DIGIT_BITS = 30
HALF = 1 << DIGIT_BITS - 1

# Entries of the `state` array. The first are set by the caller, and the last three change.
SIZE, WORDS, SCHUBERT, DIGITS, SYMBOLIC, READ, USED, GATES = range(8)
# What `add` returns: that it has read all that it was asked to, or what it lacks room for.
FINISHED, RECORDS, CHAINS, MORE_GATES = range(4)

# A chain is its end's words, and then a weight's code: from the top, its row, column, factor, power
# of β and sign. The rest of the chain's row is used while it is being extended.
FACTOR_SHIFT, COLUMN_SHIFT, ROW_SHIFT = 9, 11, 18
CODE, _PLACE, _FLOOR, _ENTRY, CHAIN_EXTRA = range(5)


@inlined
def _exchange(chains: Any, target: int, source: int, words: int, layout: Any, swap: Any) -> None:
    """The source's permutation, with the entries in two places exchanged; they differ by `bits`."""
    a, b, bits = swap
    for i in range(words):
        first = bits << layout[2 * a + 1] if words == 1 or layout[2 * a] == i else 0
        second = bits << layout[2 * b + 1] if words == 1 or layout[2 * b] == i else 0
        chains[target + i] = chains[source + i] ^ first ^ second


@inlined
def _covers(w: Any, r: int, size: int, entry: int, places: Any) -> int:
    """Lists the places after r whose exchange with r, where `entry` stands, is a cover."""
    count, ceiling = 0, size
    for b in range(r + 1, size):
        found = (entry < w[b]) & (w[b] < ceiling)
        places[count], ceiling = b, w[b] if found else ceiling
        count += found
    return count


@inlined
def _single_steps(w: Any, r: int, size: int, words: int, layout: Any, places: Any, to: Any) -> int:
    """`formulas.monk` at β = 0. The first chain, which is w itself, is already there."""
    count, floor, stride = _covers(w, r, size, w[r], places), -1, words + CHAIN_EXTRA
    rightward = count
    for a in range(r - 1, -1, -1):
        found = (floor < w[a]) & (w[a] < w[r])
        places[count], floor = a, w[a] if found else floor
        count += found
    for i in range(count):
        _exchange(to, (i + 1) * stride, 0, words, layout, (places[i], r, w[places[i]] ^ w[r]))
        to[(i + 1) * stride + words + CODE] = i >= rightward
    return count + 1


@inlined
def _chains(
    w: Any, r: int, size: int, words: int, layout: Any, places: Any, to: Any, most: int
) -> int:
    """`formulas.monk`, with each power one too high. Returns -1 if there are more than `most`."""
    stride, count, chain = words + CHAIN_EXTRA, 1, 0
    to[words + CODE], to[words + _PLACE], to[words + _FLOOR], to[words + _ENTRY] = 0, r, -1, w[r]
    while chain < count:
        at = chain * stride + words
        floor, entry = to[at + _FLOOR], to[at + _ENTRY]
        if count + size > most:
            return -1
        for a in range(to[at + _PLACE] - 1, -1, -1):
            if floor < w[a] < entry:
                _exchange(to, count * stride, at - words, words, layout, (a, r, w[a] ^ entry))
                new = count * stride + words
                to[new + CODE], to[new + _PLACE] = to[at + CODE] + 2 ^ 1, a
                to[new + _FLOOR], to[new + _ENTRY] = floor, w[a]
                floor, count = w[a], count + 1
        to[at + CODE] |= entry << COLUMN_SHIFT | ONE_PLUS << FACTOR_SHIFT if chain else 0
        chain += 1
    # Any of the covers to the right may follow, the farthest first.
    for chain in range(count):
        first, entry = count, to[chain * stride + words + _ENTRY]
        marks = entry << COLUMN_SHIFT | ONE_PLUS << FACTOR_SHIFT
        for i in range(_covers(w, r, size, entry, places) - 1, -1, -1):
            b, last = places[i], count
            if 2 * count + 1 - first > most:
                return -1
            for other in range(first - 1, last):
                at = (chain if other < first else other) * stride + words
                swap = (b, r, w[b] ^ to[at + _ENTRY])
                _exchange(to, count * stride, at - words, words, layout, swap)
                to[count * stride + words + CODE] = to[at + CODE] + 2 | marks
                to[count * stride + words + _ENTRY] = w[b]
                count += 1
    return count


@inlined
def _multiply(a: Any, at: int, digits: int, b: Any, start: int, more: int, product: Any) -> None:
    """The `digits + more` digits of the product."""
    for i in range(digits):
        product[i] = 0
    for j in range(more):
        carry = 0
        for i in range(digits):
            total = product[i + j] + a[at + i] * b[start + j] + carry
            carry = total + HALF >> DIGIT_BITS
            product[i + j] = total - (carry << DIGIT_BITS)
        product[j + digits] = carry


@inlined
def _slot(keys: Any, at: int, words: int, index: Any, mask: int, records: Any, width: int) -> int:
    """Where the index has this permutation, or would have it."""
    hashed = np.uint64(0)
    for i in range(words):
        hashed = mix(hashed, keys[at + i])
    slot = np.int64(mix(hashed, 0) >> np.uint64(1)) & mask
    while index[slot]:
        other, differs = (index[slot] - 1) * width, 0
        for i in range(words):
            differs |= keys[at + i] ^ records[other + i]
        if not differs:
            break
        slot = slot + 1 & mask
    return int(slot)


@inlined
def _add(
    state: Any, arrays: Any, sizes: Any, r: int, code: int, words: int, digits: int, symbolic: int
) -> int:
    records, index, source, factors, gates, layout, w, places, product, chains = arrays
    room, mask, end, source_digits, more, most_gates, most_chains = sizes
    width, source_width = words + digits + symbolic, words + source_digits + symbolic
    size, used, gate, stride = state[SIZE], state[USED], state[GATES], words + CHAIN_EXTRA
    entry_mask, lacking, read = layout[2 * size], FINISHED, state[READ]
    while read < end:
        at, count = read * source_width, 1
        for i in range(words):
            chains[i] = source[at + i]
        if r >= 0:
            for i in range(size):
                w[i] = chains[layout[2 * i]] >> layout[2 * i + 1] & entry_mask
            if state[SCHUBERT]:
                count = _single_steps(w, r, size, words, layout, places, chains)
            else:
                count = _chains(w, r, size, words, layout, places, chains, most_chains)
        chains[words + CODE] = w[r] << COLUMN_SHIFT | OMINUS << FACTOR_SHIFT if r >= 0 else 0
        if count < 0 or used + count > room or (symbolic and gate + count > most_gates):
            lacking = CHAINS if count < 0 else RECORDS if used + count > room else MORE_GATES
            break
        multiplied, length = -1, source_digits + more
        for chain in range(0, count * stride, stride):
            weight = chains[chain + words + CODE]
            # A row of `factors` holds its number of digits, -1 for the factor 1, and its digits.
            row = (weight >> FACTOR_SHIFT) * (more + 1)
            if not factors[row]:
                continue
            if row != multiplied:
                multiplied, length = row, source_digits + max(factors[row], 0)
                if factors[row] > 0:
                    _multiply(
                        source, at + words, source_digits, factors, row + 1, factors[row], product
                    )
                else:
                    for i in range(source_digits):
                        product[i] = source[at + words + i]
            slot = _slot(chains, chain, words, index, mask, records, width)
            if not index[slot]:
                for i in range(width):
                    records[used * width + i] = chains[chain + i] if i < words else 0
                used += 1
                index[slot] = used
            value, sign = (index[slot] - 1) * width + words, 1 - 2 * (weight & 1)
            for i in range(1 if digits == 1 else length):
                records[value + i] += sign * product[i]
            if symbolic:
                gates[3 * gate], gates[3 * gate + 1] = (
                    records[value + digits],
                    source[at + source_width - 1],
                )
                gates[3 * gate + 2] = code + weight - 2 * (chain > 0 and not state[SCHUBERT])
                records[value + digits] = gate
                gate += 1
        read += 1
    state[READ], state[USED], state[GATES] = read, used, gate
    return lacking


@compiled
def add(
    state: Array,
    records: Array,
    index: Any,
    source: Array,
    end: int,
    factors: Array,
    r: int,
    code: int,
    gates: Any,
    layout: Array,
    most_chains: int,
) -> int:
    """Adds the source's records from `state[READ]` to `end`; or, if r ≥ 0, their terms by Monk.

    `factors` has a row for each column and factor of a weight. `code` is added to each weight's.
    """
    size, words, digits, symbolic = state[SIZE], state[WORDS], state[DIGITS], state[SYMBOLIC]
    scratch = np.empty(2 * size + 1 + digits + most_chains * (words + CHAIN_EXTRA), np.int64)
    arrays = (
        *(pointer(records), pointer(index), pointer(source), pointer(factors), pointer(gates)),
        *(pointer(layout), pointer(scratch), pointer(scratch[size:])),
        *(pointer(scratch[2 * size + 1 :]), pointer(scratch[2 * size + 1 + digits :])),
    )
    source_digits, more = source.shape[1] - words - symbolic, factors.shape[1] - 1
    sizes = (len(records), len(index) - 1, end, source_digits, more, len(gates), most_chains)
    small = (sizes[0], sizes[1], end, 1, 0, 0, most_chains)
    if digits == 1 and words == 1 and not symbolic:
        lacking = _add(state, arrays, small, r, code, 1, 1, 0)
    elif digits == 1 and words == 2 and not symbolic:
        lacking = _add(state, arrays, small, r, code, 2, 1, 0)
    else:
        lacking = _add(state, arrays, sizes, r, code, words, digits, symbolic)
    keep_alive((scratch,))
    return lacking


@compiled
def index_records(state: Array, records: Array, index: Any) -> None:
    keys, slots, width = pointer(records), pointer(index), records.shape[1]
    for record in range(state[USED]):
        slot = _slot(keys, record * width, state[WORDS], slots, len(index) - 1, keys, width)
        slots[slot] = record + 1


@inlined
def _is_below(records: Array, record: int, layout: Array, bound: Array, excess: Array) -> bool:
    """`formulas.is_below`: at each descent, the bound has at least as many large entries so far."""
    size, before = len(bound), -1
    excess[:] = 0
    for i in range(size):
        entry = records[record, layout[2 * i]] >> layout[2 * i + 1] & layout[2 * size]
        total = 0
        for value in range(size - 1, -1 if before > entry else size, -1):
            total += excess[value]
            if total < 0:
                return False
        excess[bound[i]] += 1
        excess[entry] -= 1
        before = entry
    return True


@compiled
def finish(state: Array, records: Array, layout: Array, bound: Array) -> Array:
    """The records that are not 0, and are below the bound if there is one, with digits carried."""
    words, digits, symbolic = state[WORDS], state[DIGITS], state[SYMBOLIC]
    kept, needed, excess = 0, 1, np.empty(len(bound), np.int64)
    for record in range(state[USED]):
        carry = top = 0
        for i in range(digits + 2):
            total = carry + (records[record, words + i] if i < digits else 0)
            carry = total + HALF >> DIGIT_BITS
            top = i + 1 if total != carry << DIGIT_BITS else top
        if top and (not len(bound) or _is_below(records, record, layout, bound, excess)):
            for i in range(records.shape[1]):
                records[kept, i] = records[record, i]
            kept, needed = kept + 1, max(needed, top)
    result = np.empty((kept, words + needed + symbolic), np.int64)
    for record in range(kept):
        for i in range(words):
            result[record, i] = records[record, i]
        carry = 0
        for i in range(needed):
            total = carry + (records[record, words + i] if i < digits else 0)
            carry = total + HALF >> DIGIT_BITS
            result[record, words + i] = total - (carry << DIGIT_BITS)
        if symbolic:
            result[record, words + needed] = records[record, words + digits]
    return result


@compiled
def unpack(records: Array, layout: Array) -> Any:
    size = len(layout) // 2
    ws = np.empty((len(records), size), np.uint8)
    for record in range(len(records)):
        for i in range(size):
            ws[record, i] = 1 + (records[record, layout[2 * i]] >> layout[2 * i + 1] & layout[-1])
    return ws
