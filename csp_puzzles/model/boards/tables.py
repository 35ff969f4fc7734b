"""The table of each cell: a mask of the rules allowed there. Every engine starts from these."""

from collections.abc import Callable, Iterable

from csp_puzzles.model.boards.board import Board
from csp_puzzles.model.boards.rectangle import opposite
from csp_puzzles.model.tiles.rules import Rules, members

Tables = list[int]
Check = Callable[[], None]  # called often in long loops; it raises to stop them


def no_check() -> None:
    pass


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
    rules, neighbours = board.rules, board.rectangle.neighbours
    queue = board.cells() if changed is None else list(changed)
    waiting = set(queue)
    allowed: dict[tuple[int, int], int] = {}
    while queue:
        again = []
        for cell in queue:
            waiting.discard(cell)
            if len(neighbours[cell]) < 4:  # about twice in each row
                check()
            if not (table := tables[cell]):
                return False
            for side, other in neighbours[cell].items():
                fitting = allowed.get((side, table))
                if fitting is None:
                    check()
                    facing = rules.with_label[opposite(side)]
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
