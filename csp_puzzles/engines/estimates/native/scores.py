"""`resampling.py` compiled, and the reading of the paths that a replicate has kept."""

import numpy as np

from csp_puzzles.engines.estimates.native.messages import rough_exp2
from csp_puzzles.engines.estimates.resampling import CLOSE_UNIT, LEAST_SCORE, PART_UNIT, Frontier
from csp_puzzles.engines.sweep.program import WHOLE_SHARE
from csp_puzzles.runtime.arrays import Array, Floats, Narrow
from csp_puzzles.runtime.native.hashing import mix
from csp_puzzles.runtime.native.jit import Pointer, compiled, inlined, keep_alive, pointer

_BLOCK = 256  # states: their words and sums then stay in the first cache


@inlined
def _term(before: int, rank: int, rising: int, more_if_falling: int) -> int:
    """Masks, not branches."""
    return (rising & -int(before > 0)) + (more_if_falling & -int(before > rank))


@inlined
def _read(
    keys: Pointer, states: int, stride: int, frontier: Frontier, read: Pointer, sums: Pointer
) -> None:
    """`sums` gets a row for the close pipes' terms, and then one for the pipes at each node."""
    places, ranks, close = frontier.places, pointer(frontier.ranks), frontier.close
    (a, b, c, d), (e, f, g, h) = close[:, 0], close[:, 1]
    for p in range(len(places)):
        word, shift, mask, start = places[p, 0], places[p, 1], (1 << places[p, 2]) - 1, places[p, 3]
        node, part, here = (places[p, 4] + 1) * _BLOCK, places[p, 5], (p + 4) * _BLOCK
        if not mask:
            continue
        for i in range(states):
            read[here + i] = ranks[start + (keys[i * stride + word] >> shift & mask)]
        for i in range(_BLOCK):
            sums[node + i] += PART_UNIT - part & -int(read[here + i] > 0)
        for i in range(_BLOCK):
            sums[node + _BLOCK + i] += part & -int(read[here + i] > 0)
        for i in range(_BLOCK):
            rank = read[here + i]
            terms = _term(read[here + i - _BLOCK], rank, a, e - a)
            terms += _term(read[here + i - 2 * _BLOCK], rank, b, f - b)
            terms += _term(read[here + i - 3 * _BLOCK], rank, c, g - c)
            terms += _term(read[here + i - 4 * _BLOCK], rank, d, h - d)
            sums[i] += int(np.int8(terms & -int(rank > 0)))


@compiled
def corrections(keys: Array, frontier: Frontier) -> Floats:
    """A block of states at a time, by columns, so that the loops take vector instructions."""
    places, _, _, far, expected, automata, ahead, _, _ = frontier
    found, nodes = np.empty(len(keys)), len(far)
    read, sums = (
        np.zeros((4 + len(places), _BLOCK), np.int8),
        np.empty((1 + nodes, _BLOCK), np.int16),
    )
    excess = np.empty((nodes, _BLOCK), np.float32)
    felt, totals = np.empty(_BLOCK, np.float32), np.empty(_BLOCK, np.float32)
    for first in range(0, len(keys), _BLOCK):
        block, sums[:] = keys[first : first + _BLOCK], 0
        _read(
            pointer(block), len(block), keys.strides[0] // 8, frontier, pointer(read), pointer(sums)
        )
        for i in range(_BLOCK):
            totals[i] = sums[0, i] * np.float32(1 / CLOSE_UNIT)
        for a in range(nodes):
            mean, felt[:] = np.float32(expected[a]), 0
            for i in range(_BLOCK):
                excess[a, i] = sums[1 + a, i] * np.float32(1 / PART_UNIT) - mean
            for b in range(a + 1):
                factor = np.float32(far[a, b] / (1 + (a == b)))
                for i in range(_BLOCK):
                    felt[i] += factor * excess[b, i]
            for i in range(_BLOCK):
                totals[i] += felt[i] * excess[a, i]
        for i in range(len(block)):
            found[first + i] = totals[i]
    keep_alive(read)
    for word, shift, mask, start in automata:
        for state in range(len(keys)):
            found[state] += ahead[start + (keys[state, word] >> shift & mask)]
    return found


@compiled
def resample(
    keys: Array, logs: Floats, frontier: Frontier, particles: int, offset: float
) -> tuple[Array, Floats]:
    """The chances are those of the definition within a few percent, which leaves it unbiased."""
    scores, flat = corrections(keys, frontier), frontier.flat_share
    greatest, roots, squares = -np.inf, 0.0, 0.0
    for i in range(len(scores)):
        scores[i] += logs[i]
        greatest = max(greatest, scores[i])
    for i in range(len(scores)):
        scores[i] = rough_exp2(max(scores[i] - greatest, LEAST_SCORE) * (0.5 / np.log(2)))
    for root in scores:
        roots, squares = roots + root, squares + root * root
    for i in range(len(scores)):
        scores[i] *= (1 - flat) / squares * scores[i] + flat / roots
    threshold, before = 1 / particles, np.inf
    while threshold < 0.95 * before:
        sure, rest = 0, 0.0
        for score in scores:
            sure, rest = sure + (score >= threshold), rest + score * (score < threshold)
        before, threshold = threshold, rest / (particles - sure) if sure < particles else threshold
    older, size = frontier.older, 2 << int(np.log2(len(scores)))  # a family is known by its hash
    families, offsets = np.empty(len(scores), np.uint32), np.zeros(size)
    for i in range(len(scores)):
        hashed, scores[i] = np.uint64(0), min(1.0, scores[i] / threshold)
        for word in range(len(older)):
            hashed = mix(hashed, keys[i, word] & older[word])
        families[i] = mix(hashed, 0) & np.uint64(size - 1)
        offsets[families[i]] += scores[i]
    for family in range(len(offsets)):
        offsets[family], offset = offset, offset + offsets[family]
    kept, count = np.empty(len(scores), np.int64), 0
    for i in range(len(scores)):
        offset = offsets[families[i]]
        offsets[families[i]] += scores[i]
        kept[count], count = i, count + (int(offset + scores[i]) > int(offset))
    values = np.empty(count)
    for i in range(count):
        values[i] = logs[kept[i]] - np.log(scores[kept[i]])
    return kept[:count], values


@compiled
def shares(gates: Narrow, bins: Array, size: int) -> Floats:
    """For each bin, the share of the paths' weight that takes a move in it. A move has two bins."""
    reaching, found = np.zeros(len(gates)), np.zeros(size)
    reaching[-1] = 1
    for node in range(len(gates) - 1, 1, -1):
        if reaching[node]:
            rest, operand, move, share = gates[node]
            taken = reaching[node] * (share / WHOLE_SHARE)
            reaching[operand] += taken
            reaching[rest] += reaching[node] - taken
            found[bins[move, 0]] += taken
            found[bins[move, 1]] += taken
    return found


@compiled
def draw(gates: Narrow, steps: int, chance: np.random.Generator) -> Array:
    """The moves of one path, drawn in proportion to its weight."""
    moves, node = np.empty(steps, np.int64), len(gates) - 1
    for step in range(steps):
        while chance.random() * WHOLE_SHARE >= gates[node, 3]:
            node = gates[node, 0]
        node, moves[step] = gates[node, 1], gates[node, 2]
    return moves
