"""The compiled step of the sweep. It knows moves and packed states, and nothing of tiles.

There is no hash table. A layer is kept in the order of its slots, the one written last first,
so the slot that the next step reads varies fastest, and states that can merge are neighbours.
Dealing the results into one bucket for each value of that slot, as in a radix sort, restores the
order for the step after. All reading and writing is sequential.

A layer is a list of pages in one pool of words. A record is a state's words, then its value's.
A page is reused as soon as it has been read, so a step needs room for one layer, not two.
"""

from typing import Any

import numpy as np

from csp_puzzles.engines.sweep.native.jit import compiled, inlined, pointer
from csp_puzzles.engines.sweep.plan import CARRY_IN, CARRY_OUT, SLOT_IN, SLOT_OUT, Array
from csp_puzzles.engines.sweep.program import (
    BITS,
    FAN_IN,
    FAN_OUT,
    FIRST,
    LAST,
    SHIFT,
    SIZE,
    WEIGHT,
    WORD,
)

# Not a power of two, so that the buckets' write positions fall in different cache sets.
PAGE = 4104
LIMB_BITS = 62  # two limbs and a carry add up within a signed word
LIMB = (1 << LIMB_BITS) - 1

# What a value is: limbs of an integer, residues modulo several primes, or a circuit's node.
COUNT, RESIDUES, CIRCUIT = range(3)

# Entries of the `status` array that a call updates.
FREE, TOP, GATES, DONE = range(4)

_Field = tuple[int, int, int, int]  # a slot's word, shift and mask, and the carry's bits


@inlined
def _match(
    pool: Any, start: int, end: int, width: int, field: _Field, head: Any, spread: int, todo: Any
) -> int:
    """List each record with each of its moves. Unused places are overwritten, not branched on."""
    word, shift, mask, carry_bits = field
    carry_mask, count = (1 << carry_bits) - 1, 0
    for record in range(start, end, width):
        source = (pool[record + word] >> shift & mask) << carry_bits | pool[record] & carry_mask
        for i in range(spread):
            move = head[source * spread + i]
            todo[2 * count], todo[2 * count + 1] = record, move
            count += 1 + (move >> 63)
    return count


@inlined
def _deal(
    pool: Any,
    count: int,
    todo: Any,
    table: Any,
    latest: Any,
    cursor: Any,
    residues: Any,
    gates: Any,
    status: Any,
    mode: int,
    words: int,
    limbs: int,
) -> None:
    """Apply the listed moves. Every bucket has room for them."""
    width, top, gate = words + limbs, 0, status[GATES]
    for item in range(count):
        record, move = todo[2 * item], todo[2 * item + 1]
        bucket, pair, weight = table[move], table[move + 1], table[move + 2]
        fresh, twin, value = cursor[bucket], latest[pair], record + words
        differs = 0
        for i in range(words):
            key = pool[record + i] ^ table[move + 3 + i]
            differs |= key ^ pool[twin + i]
            pool[fresh + i] = key
        # Masks, not branches: whether a state merges cannot be predicted.
        merges = -np.int64(differs == 0)
        target = twin & merges | fresh & ~merges
        latest[pair], cursor[bucket] = target, fresh + (width & ~merges)
        if mode == COUNT:
            total = 0
            for i in range(limbs):
                total = (total >> LIMB_BITS) + pool[value + i] + (pool[twin + words + i] & merges)
                pool[target + words + i] = total & LIMB
            top |= total
        elif mode == RESIDUES:
            for i in range(limbs):
                total, prime = pool[value + i], residues[i]
                if weight >= 0:
                    total = total * residues[(weight + 1) * limbs + i] % prime
                total += pool[twin + words + i] & merges
                pool[target + words + i] = total - prime if total >= prime else total
        else:
            node = pool[value]
            gates[3 * gate] = pool[twin + words] & merges
            gates[3 * gate + 1], gates[3 * gate + 2] = node, weight
            needed = np.int64((merges | ~weight >> 63) != 0)
            pool[target + words] = gate if needed else node
            gate += needed
    status[TOP] |= top
    status[GATES] = gate


@inlined
def _sort(pool: Any, start: int, end: int, width: int, field: _Field, cursor: Any) -> None:
    """A step that changes nothing only deals the records into their buckets."""
    word, shift, mask, _ = field
    for record in range(start, end, width):
        bucket = pool[record + word] >> shift & mask
        fresh = cursor[bucket]
        cursor[bucket] = fresh + width
        for i in range(width):
            pool[fresh + i] = pool[record + i]


@compiled
def pages_needed(step: Array, pages: int) -> int:
    """No step takes more free pages than this: a page is at least half full when it is closed."""
    return int(2 * step[FAN_OUT] * pages + step[SIZE] + 1)


@compiled
def advance(
    pool: Array,
    pages: Array,
    free: Array,
    moves: Array,
    step: Array,
    shape: tuple[int, int, int, int],
    residues: Array,
    gates: Any,
    status: Array,
) -> Array:
    """Take these pages one step on. Returns (start, end, bucket) of each page written, in order."""
    mode, carry_bits, words, limbs = shape
    width, buckets, spread, stride = words + limbs, step[SIZE], step[FAN_OUT], 3 + words
    count, pairs = step[LAST] - step[FIRST], (buckets << carry_bits) * (step[LAST] > step[FIRST])
    field = (step[WORD], step[SHIFT], (1 << step[BITS]) - 1, carry_bits)
    # One allocation, which the last line keeps alive while the pointers into it are in use.
    most_written = 3 * pages_needed(step, len(pages))
    sizes = (pairs * spread, pairs, count * stride, buckets, buckets, 2 * PAGE + 2)
    scratch = np.empty(most_written + sum(sizes), np.int64)
    written, head = pointer(scratch), pointer(scratch[most_written:])
    latest = pointer(scratch[most_written + sizes[0] :])
    table = pointer(scratch[most_written + sum(sizes[:2]) :])
    opened = pointer(scratch[most_written + sum(sizes[:3]) :])
    cursor = pointer(scratch[most_written + sum(sizes[:4]) :])
    todo = pointer(scratch[most_written + sum(sizes[:5]) :])
    for i in range(pairs * spread):
        head[i] = -1
    for m in range(step[FIRST], step[LAST]):
        at, place = (m - step[FIRST]) * stride, moves[m, SLOT_IN] << carry_bits | moves[m, CARRY_IN]
        place *= spread
        while head[place] >= 0:
            place += 1
        head[place] = at
        table[at] = moves[m, SLOT_OUT]
        table[at + 1] = moves[m, SLOT_OUT] << carry_bits | moves[m, CARRY_OUT]
        table[at + 2] = moves[m, WEIGHT]
        for i in range(words):
            change = (moves[m, SLOT_IN] ^ moves[m, SLOT_OUT]) << step[SHIFT]
            table[at + 3 + i] = change if i == step[WORD] else 0
        table[at + 3] ^= moves[m, CARRY_IN] ^ moves[m, CARRY_OUT]
        latest[table[at + 1]] = 0  # page 0 holds keys that match nothing
    filled, available = 0, status[FREE]
    for bucket in range(buckets):
        available -= 1
        opened[bucket] = cursor[bucket] = free[available]
    arrays = (todo, table, latest, cursor, pointer(residues), pointer(gates), pointer(status))
    data, room = pointer(pool), 0  # `room` is in words read
    for page in range(len(pages)):
        start, end = pages[page, 0], pages[page, 1]
        while start < end:
            if room == 0:
                room = PAGE
                for bucket in range(buckets):
                    if opened[bucket] + PAGE - cursor[bucket] < max(PAGE // 16, spread * width):
                        written[filled], written[filled + 1] = opened[bucket], cursor[bucket]
                        written[filled + 2] = bucket
                        filled += 3
                        available -= 1
                        opened[bucket] = cursor[bucket] = free[available]
                    room = min(room, opened[bucket] + PAGE - cursor[bucket])
                room = room // (spread * width) * width
            stop = min(end, start + room)
            room -= stop - start
            if count == 0:
                if width == 2:
                    _sort(data, start, stop, 2, field, cursor)
                elif width == 3:
                    _sort(data, start, stop, 3, field, cursor)
                else:
                    _sort(data, start, stop, width, field, cursor)
            else:
                if spread == 2:
                    listed = _match(data, start, stop, width, field, head, 2, todo)
                else:
                    listed = _match(data, start, stop, width, field, head, spread, todo)
                if mode == COUNT and words == 1 and limbs == 1:
                    _deal(data, listed, *arrays, COUNT, 1, 1)
                elif mode == COUNT and words == 2 and limbs == 1:
                    _deal(data, listed, *arrays, COUNT, 2, 1)
                elif mode == COUNT and words == 1 and limbs == 2:
                    _deal(data, listed, *arrays, COUNT, 1, 2)
                elif mode == COUNT and words == 2 and limbs == 2:
                    _deal(data, listed, *arrays, COUNT, 2, 2)
                elif mode == CIRCUIT and words == 1:
                    _deal(data, listed, *arrays, CIRCUIT, 1, 1)
                else:
                    _deal(data, listed, *arrays, mode, words, limbs)
            start = stop
        free[available] = pages[page, 0]
        available += 1
    for bucket in range(buckets):
        if cursor[bucket] > opened[bucket]:
            written[filled], written[filled + 1] = opened[bucket], cursor[bucket]
            written[filled + 2] = bucket
            filled += 3
        else:
            free[available] = opened[bucket]
            available += 1
    status[FREE] = available
    return scratch[:filled].copy().reshape(-1, 3)


@compiled
def by_bucket(written: Array, buckets: int) -> Array:
    """The pages in the order of their buckets, and within a bucket as they were written."""
    place = np.zeros(buckets + 1, np.int64)
    for page in range(len(written)):
        place[written[page, 2] + 1] += 1
    for bucket in range(buckets):
        place[bucket + 1] += place[bucket]
    pages = np.empty((len(written), 2), np.int64)
    for page in range(len(written)):
        at = place[written[page, 2]]
        pages[at, 0], pages[at, 1] = written[page, 0], written[page, 1]
        place[written[page, 2]] += 1
    return pages


@compiled
def advance_while_small(
    pool: Array,
    pages: Array,
    free: Array,
    moves: Array,
    steps: Array,
    shape: tuple[int, int, int, int],
    residues: Array,
    gates: Any,
    status: Array,
    most_records: int,
) -> Array:
    """Take steps until one needs more threads, pages, gates or limbs; saves a call for each."""
    mode, _, words, limbs = shape
    while status[DONE] < len(steps):
        step = steps[status[DONE]]
        records = 0
        for page in range(len(pages)):
            records += (pages[page, 1] - pages[page, 0]) // (words + limbs)
        if (
            records > most_records
            or 2 * step[FAN_OUT] * (words + limbs) > PAGE
            or pages_needed(step, records * (words + limbs) // PAGE + 1) > status[FREE]
            or (mode == CIRCUIT and status[GATES] + step[FAN_OUT] * records >= len(gates))
            or status[TOP] >= LIMB // step[FAN_IN]
        ):
            break
        written = advance(pool, pages, free, moves, step, shape, residues, gates, status)
        pages = by_bucket(written, step[SIZE])
        status[DONE] += 1
    return pages
