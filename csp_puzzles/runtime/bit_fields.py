"""Packs small whole numbers into machine words, as the kernels hold their states."""

from collections.abc import Iterable


def bit_fields(widths: Iterable[int], word_bits: int) -> list[tuple[int, int, int]]:
    """The word, the shift and the width of each field in turn. None is divided between two words.

    >>> bit_fields([3, 4, 2], 8)
    [(0, 0, 3), (0, 3, 4), (1, 0, 2)]
    """
    word, used, fields = 0, 0, []
    for bits in widths:
        if used + bits > word_bits:
            word, used = word + 1, 0
        fields.append((word, used, bits))
        used += bits
    return fields
