"""The Littlewood–Richardson rule in plain Python: the definition, and the kernel's oracle.

s_λ·s_μ adds to λ a horizontal strip of μ_1 ones, then one of μ_2 twos, and so on. Down to any row,
a letter may not outnumber the letter before it in the rows above that one. Tableaux that agree in
their shape and in their last strip have the same completions, so they are counted together.
"""

from collections import Counter
from collections.abc import Callable, Mapping

from csp_puzzles.model.permutations.notation import Partition


def times_schur(
    terms: Mapping[Partition, int],
    content: Partition,
    outer: Partition,
    count: Callable[[int], None],
) -> dict[Partition, int]:
    """The terms inside `outer`, where those given lie too.

    `count` hears the number of states that are made, and may raise.
    """
    rows = len(outer)
    # A state has a shape and, for each row, how many of the next letter may be in it or above it.
    layer = {
        (parts + (0,) * (rows - len(parts)), (content[0],) * rows): value
        for parts, value in terms.items()
    }
    for size, following in zip(content, (*content[1:], 0), strict=False):
        made = Counter[tuple[Partition, Partition]]()
        for (shape, limits), value in layer.items():
            strips: list[tuple[Partition, Partition, int]] = [((), (), 0)]
            for i, own in enumerate(shape):
                room = min(outer[i], shape[i - 1] if i else outer[0]) - own
                count(len(strips) * (1 + min(room, size) // 2))  # roughly, and before the work
                strips = [
                    ((*top, own + added), (*above, min(used, following)), used + added)
                    for top, above, used in strips
                    # The rows below can take own − shape[-1] boxes at most.
                    for added in range(
                        max(0, size - used - own + shape[-1]),
                        min(room, size - used, limits[i] - used) + 1,
                    )
                ]
            for top, above, _ in strips:
                made[top, above] += value
        layer = {state: value for state, value in made.items() if value}
    return {tuple(filter(None, shape)): value for (shape, _), value in layer.items()}
