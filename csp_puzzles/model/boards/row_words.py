"""How a puzzle's rows are written, where its tiles' letters do not tell all.

A row has a word for each place: the tile's name, then its labels if the name may have others, as
in `cross:2,1,2,1`. Letters serve as words if each has one labelling. A dot is off the board.
"""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from csp_puzzles.model.boards.board import Board
from csp_puzzles.model.boards.tables import propagate
from csp_puzzles.model.boards.views import Spot
from csp_puzzles.model.tiles.pieces import NO_LABEL
from csp_puzzles.model.tiles.rules import Laid, all_laid, mask_of, members
from csp_puzzles.model.tiles.tile_sets import TileSet, naming_of


@lru_cache(maxsize=32)
def _words(tiles: TileSet, largest: int, k: int) -> tuple[dict[Laid, str], str]:
    """With what stands between two of them."""
    lines, label = tiles.tiles, naming_of(tiles).label

    def labels(each: Laid) -> tuple[int, ...]:
        """For a triangle: left, right and base."""
        sides = each[:-1] if each.covers(False) else (each.west, each.south, each.diagonal)
        return tuple(side for side in sides if side != NO_LABEL)

    laid = all_laid(tiles, range(len(lines)), largest, k)
    ways = Counter(name for name, _ in {(lines[each.line].name, labels(each)) for each in laid})
    if all(line.letter for line in lines) and set(ways.values()) <= {1}:
        return {each: lines[each.line].letter for each in laid}, ""
    words = {}
    for each in laid:
        name, written = lines[each.line].name, ",".join(str(label(a)) for a in labels(each))
        words[each] = name if ways[name] == 1 else f"{name}:{written}"
    return words, " "


def laid_at(board: Board, rule: int, spot: Spot) -> Laid:
    return next(each for each in board.rules.laid(rule) if each.covers(spot.is_lower))


def spelled(board: Board, rules: Sequence[int]) -> tuple[str, ...]:
    """From the rule in each cell."""
    words, between = _words(board.tiles, board.largest, board.k)
    rows = [["."] * length for length in board.view.lengths]
    for spot, (i, j) in board.view.spots.items():
        rows[i - 1][j - 1] = words[laid_at(board, rules[spot.cell], spot)]
    return tuple(map(between.join, rows))


def read(board: Board, rows: Sequence[str]) -> list[int] | None:
    """The rule in each cell; None if these are not the rows of a puzzle."""
    words, between = _words(board.tiles, board.largest, board.k)
    given, tables = [row.split() if between else list(row) for row in rows], list(board.allowed)
    if list(map(len, given)) != board.view.lengths:
        return None
    for spot, (i, j) in board.view.spots.items():
        fitting = members(tables[spot.cell])
        word = given[i - 1][j - 1]
        tables[spot.cell] = mask_of(r for r in fitting if words[laid_at(board, r, spot)] == word)
    # This also settles the fillers, and the labels with which joined lines began.
    if not propagate(board, tables):
        return None
    rules = [table.bit_length() - 1 for table in tables]
    return rules if spelled(board, rules) == tuple(map(between.join, given)) else None
