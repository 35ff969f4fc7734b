"""Resamples a layer without bias, in plain numpy. This is the definition; `native/` compiles it.

Each state has a score: its weight times a guess at the weight of its completions. A threshold c is
found at which the chances min(1, score / c) add up to the number of particles. Each state is kept
with its chance, and its weight is divided by that (Fearnhead and Clifford). So the expected sum
over any set of completions stays what it was, whatever the guess.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from csp_puzzles.runtime.arrays import Array, Floats, Tiny

LEAST_SCORE = -600.0  # as a logarithm, beside the greatest: no state's chance is ever 0
# Ranks and terms are small whole numbers, so that the kernel takes many states at once.
MOST_RANK, CLOSE_UNIT, PART_UNIT = 127, 32, 64


class Frontier(NamedTuple):
    """What the guess reads of the states at one step, beyond what their values already hold."""

    # For each place along the frontier: the word, shift and bits of its label, with 0 bits where it
    # is not read; where its labels begin in `ranks`; the node before it; and the part of a pipe
    # there that goes to the next node. A few evenly spaced nodes stand for all the places.
    places: Array
    ranks: Tiny  # 0 for no pipe
    close: Tiny  # the terms for two pipes 1, 2, 3 and 4 places apart, with rising and falling ranks
    far: Floats  # the term for each two nodes
    expected: Floats  # the pipes at each node
    # For each condition that is half read: the word, shift and mask of its automaton's state, and
    # where its guesses begin in `ahead`.
    automata: Array
    ahead: Floats
    older: Array  # for each word, the bits of the slots that were written half a line ago or more
    flat_share: float  # of the scores follows their square roots, so that a wrong guess costs less


def corrections(keys: Array, frontier: Frontier) -> Floats:
    """What to add to the logarithm of each state's score, up to a constant. See `repulsion.py`."""
    word, shift, bits, start, node, part = frontier.places.T
    ranks = frontier.ranks[start + (keys[:, word] >> shift & (1 << bits) - 1)] * (bits > 0)
    distances = (node + part / PART_UNIT)[:, None] - np.arange(len(frontier.far))
    excess = (ranks > 0) @ np.maximum(0, 1 - abs(distances)) - frontier.expected
    found: Floats = (excess @ frontier.far * excess).sum(axis=1) / 2
    for d, (rising, falling) in enumerate(frontier.close / CLOSE_UNIT, 1):
        first, second = ranks[:, :-d], ranks[:, d:]
        found += (np.where(first > second, falling, rising) * (first > 0) * (second > 0)).sum(
            axis=1
        )
    word, shift, mask, start = frontier.automata.T
    found += frontier.ahead[start + (keys[:, word] >> shift & mask)].sum(axis=1)
    return found


def mixture(logs: Floats, guesses: Sequence[Floats]) -> Floats:
    """What to add to the first guess, so that every guess has an equal part of the scores."""
    parts = np.zeros(len(logs))
    for scores in (logs + guess for guess in guesses):
        part = np.exp(np.maximum(scores - scores.max(), LEAST_SCORE))
        parts += part / part.sum()
    found: Floats = np.log(parts) - logs - guesses[0]
    return found


def resample(
    keys: Array, logs: Floats, frontier: Frontier, particles: int, offset: float
) -> tuple[Array, Floats]:
    """The states that are kept, and their new values. `offset` is uniform between 0 and 1."""
    scores, flat = logs + corrections(keys, frontier), frontier.flat_share
    roots = np.exp(np.maximum(scores - scores.max(), LEAST_SCORE) / 2)
    scores = (1 - flat) * roots**2 / (roots**2).sum() + flat * roots / roots.sum()
    sure = np.arange(particles)  # the number of states that might have the chance 1
    chances = np.minimum(
        1, scores / (np.cumsum(np.sort(scores))[-1 - sure] / (particles - sure)).min()
    )
    # Systematic sampling, a family at a time: the states that have only lately parted. If whole
    # families died by chance, a layer would soon descend from a few states.
    order = np.lexsort((keys & frontier.older).T)
    kept = np.sort(order[np.diff(np.floor(offset + np.cumsum(chances[order])), prepend=0) > 0])
    return kept, logs[kept] - np.log(chances[kept])
