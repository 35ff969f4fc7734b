"""A lower bound that is proved. It needs only that totals are unbiased and never negative.

To test whether the truth is as small as m, bet a part λ of a stake on each total X in turn, which
multiplies the stake by 1 − λ + λX/m. If the truth is m or less, no such bet is favourable. So by
Ville's inequality the stake ever grows 1/α times with a chance of at most α, whenever one stops
(Waudby-Smith and Ramdas, arXiv:2010.09686). Each m at which it does is ruled out.
"""

from collections.abc import Sequence
from math import inf, log

import numpy as np

from csp_puzzles.runtime.arrays import Floats

# The stake is divided equally among these λ. Steady totals repay a bold one, and wild totals not.
_BETS = np.array([0.1, 0.3, 0.6, 0.99])[:, None]
_HALVINGS = 30  # of the range in which the bound is sought


def _of_one(logs: Floats, risk: float) -> float:
    def is_ruled_out(m: float) -> bool:
        gains = np.logaddexp(np.log(1 - _BETS), np.log(_BETS) + logs - m).cumsum(axis=1)
        return bool(np.logaddexp.reduce(gains).max() >= log(len(_BETS) / risk))

    high = float(logs.max(initial=-inf))
    if high == -inf:
        return -inf
    # The boldest bet loses less than a factor e⁵ on each total, so this m is surely ruled out.
    low = high + log(risk / len(_BETS)) - 5 * len(logs)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if is_ruled_out(middle) else (low, middle)
    return low


def lower_bound(sequences: Sequence[Floats], risk: float) -> float:
    """A logarithm that is above the true one with a chance of at most `risk`.

    Each sequence holds logarithms of totals, and they stand in the order in which they were begun.
    The k-th is given 1/(k(k + 1)) of the risk, and those parts add up to less than 1.
    """
    bounds = (_of_one(logs, risk / (k * (k + 1))) for k, logs in enumerate(sequences, 1))
    return max(bounds, default=-inf)
