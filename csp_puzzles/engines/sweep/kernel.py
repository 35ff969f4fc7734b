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

from csp_puzzles.engines.sweep.jit import compiled, inlined, pointer
from csp_puzzles.engines.sweep.plan import CARRY_IN, CARRY_OUT, SLOT_IN, SLOT_OUT, Array
from csp_puzzles.engines.sweep.program import BITS, FIRST, LABEL, LAST, SHIFT, WORD

# Not a power of two, so that the buckets' write positions fall in different cache sets.
PAGE = 4104
LIMB_BITS = 62
LIMB = (1 << LIMB_BITS) - 1

# What a value is: limbs of an integer, residues modulo several primes, or a circuit's node.
COUNT, RESIDUES, CIRCUIT = range(3)

# Entries of the `status` array that a call updates.
FREE, TOP, GATES, DONE = range(4)


@inlined
def _deal(
    pool: Any,
    start: int,
    end: int,
    field: tuple[int, int, int, int],
    head: Any,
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
    """Apply the moves to the records from start to end. Every bucket has room for them."""
    word, shift, mask, carry_bits = field
    carry_mask, width = (1 << carry_bits) - 1, words + limbs
    top, gate = 0, status[GATES]
    record = start
    while record < end:
        move = head[(pool[record + word] >> shift & mask) << carry_bits | pool[record] & carry_mask]
        value = record + words
        while move >= 0:
            bucket, pair, label = table[move + 1], table[move + 2], table[move + 3]
            fresh, twin = cursor[bucket], latest[pair]
            differs = 0
            for i in range(words):
                key = pool[record + i] ^ table[move + 4 + i]
                pool[fresh + i] = key
                differs |= key ^ pool[twin + i]
            # Masks, not branches: whether a state merges cannot be predicted.
            merges = -np.int64(differs == 0)
            target = twin & merges | fresh & ~merges
            latest[pair], cursor[bucket] = target, fresh + (width & ~merges)
            if mode == COUNT:
                total = 0
                for i in range(limbs):
                    total = (
                        (total >> LIMB_BITS) + pool[value + i] + (pool[twin + words + i] & merges)
                    )
                    pool[target + words + i] = total & LIMB
                top |= total
            elif mode == RESIDUES:
                for i in range(limbs):
                    total, prime = pool[value + i], residues[i]
                    if label >= 0:
                        total = total * residues[(label + 1) * limbs + i] % prime
                    total += pool[twin + words + i] & merges
                    pool[target + words + i] = total - prime if total >= prime else total
            else:
                node = pool[value]
                gates[3 * gate] = pool[twin + words] & merges
                gates[3 * gate + 1], gates[3 * gate + 2] = node, label
                needed = np.int64((merges | ~label >> 63) != 0)
                pool[target + words] = gate if needed else node
                gate += needed
            move = table[move]
        record += width
    status[TOP] |= top
    status[GATES] = gate


@compiled
def fan(moves: Array, step: Array, carry_bits: int, slot: int, carry: int) -> int:
    """The most moves of a step that share these two columns: its fan-in or its fan-out."""
    tally = np.zeros(1 << step[BITS] + carry_bits, np.int64)
    most = 1
    for move in range(step[FIRST], step[LAST]):
        pair = moves[move, slot] << carry_bits | moves[move, carry]
        tally[pair] += 1
        most = max(most, tally[pair])
    return most


@compiled
def pages_needed(moves: Array, step: Array, carry_bits: int, pages: int) -> int:
    """No step takes more free pages than this. A page is closed once it is half full or more."""
    return 2 * fan(moves, step, carry_bits, SLOT_IN, CARRY_IN) * pages + (1 << int(step[BITS])) + 1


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
    width, buckets, stride = words + limbs, 1 << step[BITS], 4 + words
    head = np.empty(buckets << carry_bits, np.int64)
    head[:] = -1
    latest = np.zeros(buckets << carry_bits, np.int64)  # page 0 holds keys that match nothing
    table = np.zeros((step[LAST] - step[FIRST]) * stride, np.int64)
    for m in range(step[FIRST], step[LAST]):
        at = (m - step[FIRST]) * stride
        source = moves[m, SLOT_IN] << carry_bits | moves[m, CARRY_IN]
        table[at], head[source] = head[source], at
        table[at + 1] = moves[m, SLOT_OUT]
        table[at + 2] = moves[m, SLOT_OUT] << carry_bits | moves[m, CARRY_OUT]
        table[at + 3] = moves[m, LABEL]
        table[at + 4] = moves[m, CARRY_IN] ^ moves[m, CARRY_OUT]
        table[at + 4 + step[WORD]] ^= (moves[m, SLOT_IN] ^ moves[m, SLOT_OUT]) << step[SHIFT]
    spread = fan(moves, step, carry_bits, SLOT_IN, CARRY_IN)
    field = (step[WORD], step[SHIFT], buckets - 1, carry_bits)
    written = np.empty((status[FREE] + len(pages), 3), np.int64)
    opened = np.empty(buckets, np.int64)
    cursor = np.empty(buckets, np.int64)
    filled, available = 0, status[FREE]
    for bucket in range(buckets):
        available -= 1
        opened[bucket] = cursor[bucket] = free[available]
    arrays = (pointer(head), pointer(table), pointer(latest), pointer(cursor))
    values = (pointer(residues), pointer(gates), pointer(status))
    data = pointer(pool)
    for page in range(len(pages)):
        start, end = pages[page, 0], pages[page, 1]
        while start < end:
            room = PAGE
            for bucket in range(buckets):
                if opened[bucket] + PAGE - cursor[bucket] < max(PAGE // 16, spread * width):
                    written[filled, 0], written[filled, 1] = opened[bucket], cursor[bucket]
                    written[filled, 2] = bucket
                    filled += 1
                    available -= 1
                    opened[bucket] = cursor[bucket] = free[available]
                room = min(room, opened[bucket] + PAGE - cursor[bucket])
            stop = min(end, start + room // (spread * width) * width)
            if mode == COUNT and words == 1 and limbs == 1:
                _deal(data, start, stop, field, *arrays, *values, COUNT, 1, 1)
            elif mode == COUNT and words == 2 and limbs == 1:
                _deal(data, start, stop, field, *arrays, *values, COUNT, 2, 1)
            elif mode == COUNT and words == 1 and limbs == 2:
                _deal(data, start, stop, field, *arrays, *values, COUNT, 1, 2)
            elif mode == COUNT and words == 2 and limbs == 2:
                _deal(data, start, stop, field, *arrays, *values, COUNT, 2, 2)
            elif mode == CIRCUIT and words == 1:
                _deal(data, start, stop, field, *arrays, *values, CIRCUIT, 1, 1)
            else:
                _deal(data, start, stop, field, *arrays, *values, mode, words, limbs)
            start = stop
        free[available] = pages[page, 0]
        available += 1
    for bucket in range(buckets):
        if cursor[bucket] > opened[bucket]:
            written[filled, 0], written[filled, 1] = opened[bucket], cursor[bucket]
            written[filled, 2] = bucket
            filled += 1
        else:
            free[available] = opened[bucket]
            available += 1
    # Also keeps these three alive while their pointers are in use.
    status[FREE] = available + min(0, head.size + table.size + latest.size)
    return written[:filled]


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
    mode, carry_bits, words, limbs = shape
    while status[DONE] < len(steps):
        step = steps[status[DONE]]
        records = 0
        for page in range(len(pages)):
            records += (pages[page, 1] - pages[page, 0]) // (words + limbs)
        spread = fan(moves, step, carry_bits, SLOT_IN, CARRY_IN)
        if (
            records > most_records
            or pages_needed(moves, step, carry_bits, records * (words + limbs) // PAGE + 1)
            > status[FREE]
            or (mode == CIRCUIT and status[GATES] + spread * records >= len(gates))
            or status[TOP] >= LIMB // fan(moves, step, carry_bits, SLOT_OUT, CARRY_OUT)
        ):
            break
        written = advance(pool, pages, free, moves, step, shape, residues, gates, status)
        pages = by_bucket(written, 1 << step[BITS])
        status[DONE] += 1
    return pages
