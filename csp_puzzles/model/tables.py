"""The table of each cell: a mask of the rules allowed there. Every engine starts from these."""

from collections.abc import Callable, Iterable

from csp_puzzles.model.board import Board
from csp_puzzles.model.rules import Rules, members
from csp_puzzles.model.tiles import EAST, NORTH, SOUTH, WEST

Tables = list[int]
Check = Callable[[], None]  # called often in long loops; it raises to stop them


def no_check() -> None:
    pass


def plain_tables(board: Board) -> Tables:
    """Every rule of nonzero weight that fits the boundary."""
    rules, height, width = board.rules, board.height, board.width
    elsewhere, diagonal = (
        sum(mask for mask, weight in zip(rules.of_case, weights, strict=True) if weight is not None)
        for weights in (board.weights(0, 1), board.weights(0, 0))
    )
    tables = [elsewhere] * (height * width)
    for i in range(min(height, width)):
        tables[i * width + i] = diagonal
    north, east, south, west = rules.with_label
    for j, label in enumerate(board.top):
        tables[j] &= north[label]
    for j, label in enumerate(board.bottom or ()):
        tables[(height - 1) * width + j] &= south[label]
    for i in range(height):
        tables[i * width] &= west[board.left[i]]
        tables[i * width + width - 1] &= east[board.right[i]]
    return tables


def labels_of(rules: Rules, table: int, side: int) -> list[int]:
    """The labels that a table allows on one side."""
    if table.bit_count() <= 4:
        return sorted({rules.all[r][:4][side] for r in members(table)})
    return [label for label, mask in enumerate(rules.with_label[side]) if table & mask]


def propagate(
    board: Board, tables: Tables, changed: Iterable[int] | None = None, check: Check = no_check
) -> bool:
    """Cut each table, in place, to the labels that its neighbours allow; False if one empties.

    A rule with a label that the cell across the edge cannot have is in no puzzle.
    """
    rules, width, size = board.rules, board.width, len(tables)
    with_label = rules.with_label
    queue = board.cells() if changed is None else list(changed)
    waiting = set(queue)
    allowed: dict[tuple[int, int], int] = {}
    while queue:
        again = []
        for cell in queue:
            waiting.discard(cell)
            if not cell % width:
                check()
            table, column = tables[cell], cell % width
            if not table:
                return False
            for side, other, exists in (
                (WEST, cell - 1, column > 0),
                (SOUTH, cell + width, cell + width < size),
                (EAST, cell + 1, column < width - 1),
                (NORTH, cell - width, cell >= width),
            ):
                if not exists:
                    continue
                fitting = allowed.get((side, table))
                if fitting is None:
                    check()
                    facing = with_label[side ^ 2]
                    fitting = sum(facing[label] for label in labels_of(rules, table, side))
                    allowed[side, table] = fitting
                cut = tables[other] & fitting
                if cut != tables[other]:
                    tables[other] = cut
                    if other not in waiting:
                        waiting.add(other)
                        again.append(other)
        # Cuts spread far only in the direction of a pass, so the next one goes the other way.
        queue = again[::-1]
    return True
