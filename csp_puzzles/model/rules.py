"""A tile set with its labels filled in. Sets of rules are bit masks: bit r is rule r."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, lru_cache
from typing import NamedTuple

from csp_puzzles.errors import InputError
from csp_puzzles.model.tile_weights import Weight, parse_weight, without
from csp_puzzles.model.tiles import TileSet

_MOST_RULES = 300_000  # four times the paper's tiles on the largest board


class Rule(NamedTuple):
    north: int
    east: int
    south: int
    west: int
    letter: str
    case: int  # the line of the tile set that it comes from


def members(mask: int) -> Iterator[int]:
    """The positions of a mask's bits, lowest first."""
    bits = bin(mask)[:1:-1]
    position = bits.find("1")
    while position >= 0:
        yield position
        position = bits.find("1", position + 1)


def mask_of(positions: Iterable[int]) -> int:
    # Adding one bit at a time would copy the mask for each, which is quadratic.
    listed = list(positions)
    bits = bytearray(max(listed, default=0) // 8 + 1)
    for position in listed:
        bits[position >> 3] |= 1 << (position & 7)
    return int.from_bytes(bits, "little")


class Rules:
    """Every labelled tile, and the indexes that cutting tables needs."""

    def __init__(self, tiles: TileSet, largest: int, k: int) -> None:
        if sum(largest ** len(tile.letters) for tile in tiles.tiles) > _MOST_RULES:
            raise InputError(f"the tiles may have {_MOST_RULES} labellings at most")
        self.tiles, self.largest = tiles, largest
        self.all: list[Rule] = []
        self.of_case: list[int] = []
        for case, tile in enumerate(tiles.tiles):
            first, tail = len(self.all), (tile.letter, case)
            self.all += [Rule._make(labels + tail) for labels in tile.labellings(largest, k)]
            self.of_case.append((1 << len(self.all)) - (1 << first))
        self.everything = (1 << len(self.all)) - 1
        # A puzzle is stored as its letters, so a letter and its inputs must name one rule.
        self.by_inputs = {(r.letter, r.north, r.east): i for i, r in enumerate(self.all)}
        if len(self.by_inputs) < len(self.all):
            r = next(r for i, r in enumerate(self.all) if self.by_inputs[r[4], r[0], r[1]] != i)
            raise InputError(
                f"tile {tiles.tiles[r.case].name} has two cases for north = {r.north} and "
                f"east = {r.east}; keep their conditions apart, or give them different names"
            )
        self._weights: dict[frozenset[str], list[Weight | None]] = {}

    @cached_property
    def with_label(self) -> list[list[int]]:
        """`with_label[side][label]` is the mask of the rules that have that label there."""
        places: list[list[list[int]]] = [[[] for _ in range(self.largest + 1)] for _ in range(4)]
        north, east, south, west = places
        for i, rule in enumerate(self.all):
            north[rule.north].append(i)
            east[rule.east].append(i)
            south[rule.south].append(i)
            west[rule.west].append(i)
        return [list(map(mask_of, side)) for side in places]

    @cached_property
    def by_entries(self) -> dict[tuple[int, int], list[tuple[int, int, int]]]:
        """(north, east) ↦ (number, south, west) of each rule, first those that send a pipe west."""
        found: dict[tuple[int, int], list[tuple[int, int, int]]] = {}
        for number, rule in sorted(enumerate(self.all), key=lambda pair: not pair[1].west):
            found.setdefault((rule.north, rule.east), []).append((number, rule.south, rule.west))
        return found

    @cached_property
    def with_letter(self) -> dict[str, int]:
        masks = dict.fromkeys(self.tiles.letter_of.values(), 0)
        for tile, mask in zip(self.tiles.tiles, self.of_case, strict=True):
            masks[tile.letter] |= mask
        return masks

    def where(self, holds: Callable[[Rule], bool]) -> int:
        return mask_of(i for i, rule in enumerate(self.all) if holds(rule))

    def weights(self, vanishing: frozenset[str]) -> list[Weight | None]:
        """Each case's weight once these symbols are 0; None where it is then 0."""
        if vanishing not in self._weights:
            self._weights[vanishing] = [
                without(parse_weight(str(tile.weight)), vanishing) for tile in self.tiles.tiles
            ]
        return self._weights[vanishing]


@lru_cache(maxsize=32)
def rules_of(tiles: TileSet, largest: int, k: int) -> Rules:
    return Rules(tiles, largest, k)
