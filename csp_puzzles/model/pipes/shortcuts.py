"""What is known in advance of the weights of the paper's tiles, so that an engine can skip work."""

from collections import Counter
from collections.abc import Iterable

from csp_puzzles.model.boards.board import Board
from csp_puzzles.model.permutations.one_line import Permutation, length, lengths_in_order
from csp_puzzles.model.pipes.paper_boards import REFLECTED_TILES
from csp_puzzles.model.tiles.tile_sets import PIPE_TILES

_FEW_CELLS = 11 * 11


def no_sum_cancels(board: Board) -> bool:
    """Whether all weights are positive at some point, so that a sum with a puzzle is never 0.

    With y = t that needs every empty tile to lie above the diagonal, as on the paper's boards.
    """
    if board.tiles != PIPE_TILES or not board.has_pipes:
        return False
    from_a_pair = max(board.right) <= board.k and all(a > board.k for a in board.top if a)
    return board.variables == "triple" or (board.height == board.width and from_a_pair)


def weighs_by_w_alone(board: Board) -> bool:
    """With y = t = 0 a puzzle weighs β^bumps, and the number of bumps depends only on w."""
    return board.variables == "single" and board.tiles == PIPE_TILES and board.has_pipes


def powers_of_beta(board: Board, ws: Iterable[Permutation]) -> list[int] | None:
    """The number of bumps for each w, which must come in order of length; None where β = 0.

    With no empty tile, the pipes' steps fill each cell once, and crossings and bumps twice.
    The steps are fixed by the boundary, and each crossing undoes one inversion of the pipes.
    """
    return None if board.schubert else lengths_in_order(list(ws), less=-_spare_steps(board))


def _spare_steps(board: Board) -> int:
    """The bumps less the empty tiles, in a puzzle whose pipes all leave in order."""
    height, width = board.height, board.width
    entries = [(a, height + j) for j, a in enumerate(board.top) if a]
    entries += [(a, height - i + width - 1) for i, a in enumerate(board.right) if a]
    steps = sum(distance for _, distance in entries) - width * (width - 1) // 2
    return steps - height * width - length(tuple(a for a, _ in entries))


def empties_in_each_puzzle(board: Board) -> tuple[int, int] | None:
    """The case of the empty tile, and how many each puzzle has, where that is known in advance."""
    if not (board.tiles == PIPE_TILES and board.has_pipes and board.schubert and board.bottom):
        return None
    return 0, -_spare_steps(board) - length(tuple(board.bottom))


def crossings_in_each_puzzle(board: Board) -> list[int]:
    """Each rule that every puzzle has exactly once, as a crossing of two pipes.

    Two pipes change their order only where they cross, and never change back (see `pruning.py`).
    """
    if not (board.has_pipes and board.tiles.obeys_restrictions and board.bottom):
        return []
    enters = {label: place for place, label in enumerate((*board.top, *board.right))}
    leaves = {label: place for place, label in enumerate(board.bottom)}
    # A set may have several tiles for one crossing, and then no one of them is sure to be there.
    ways = Counter(rule[:4] for rule in board.rules.all)
    return [
        number
        for number, (a, b, south, west, _, _) in enumerate(board.rules.all)
        if ways[a, b, south, west] == 1
        and 0 < b < a == south
        and enters[a] < enters[b]
        and leaves.get(a, 0) > leaves.get(b, 0)
    ]


def is_a_board_of_the_paper(board: Board) -> bool:
    """A square board of pipes, or a part of the board of all the pipe dreams."""
    return (board.has_pipes and board.height == board.width) or board.tiles == REFLECTED_TILES


def has_one_phase(board: Board) -> bool:
    """For a count of the paper's pipes. They are level lines of a surface with one limit shape."""
    return is_a_board_of_the_paper(board) and board.tiles in (PIPE_TILES, REFLECTED_TILES)


def is_small_and_of_pipes(board: Board) -> bool:
    """On these, making a second plan is thought to take longer than a count by the first."""
    return board.rectangle.size <= _FEW_CELLS and board.has_pipes


def order_at_the_end(board: Board, backward: bool) -> list[int]:
    """The pipes, in the order in which a sweep leaves them; none if the tiles are not pipes."""
    if not board.has_pipes:
        return []
    ends = (*board.top, *board.right) if backward else board.bottom or range(1, board.width + 1)
    return [label for label in ends if label]
