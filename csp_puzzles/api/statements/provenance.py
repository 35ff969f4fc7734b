"""What sets a result apart from the paper's own, so that every format can say so."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from csp_puzzles.weights.points.point import Point


@dataclass(frozen=True)
class Provenance:
    constraints: tuple[str, ...] = ()
    own_tiles: bool = False
    own_board: bool = False
    complete: bool = True  # False where a small board leaves out some w
    notes: tuple[str, ...] = ()
    as_drawn: bool = False  # whether the constraints speak of pictures of pipe dreams
    values: Mapping[str, str] = field(default_factory=dict)  # those that the user gave

    def at(self, point: Point | None) -> "Provenance":
        return replace(self, values=point.written(only_given=True)) if point else self

    def fields(self) -> dict[str, Any]:
        """For JSON: only the fields that apply."""
        fields: dict[str, Any] = {} if self.complete else {"complete": False}
        fields |= {"constraints": self.constraints} if self.constraints else {}
        fields |= {"as_drawn": True} if self.as_drawn else {}
        return fields | ({"own_tiles": True} if self.own_tiles else {})

    def labels(self, sums: bool) -> list[str]:
        """For people: a line for each thing that applies, to sums or to a list of puzzles."""
        labels = []
        if self.own_tiles:
            labels.append(
                "sums with own weights or tiles, not structure constants"
                if sums
                else "puzzles with own weights or tiles"
            )
        elif self.own_board:
            labels.append("on a board of your own")
        if self.constraints:
            start = "constrained sums, not structure constants" if sums else "constrained puzzles"
            start = "constrained pipe dreams, as drawn" if self.as_drawn else start
            labels.append(f"{start}: {'; '.join(self.constraints)}")
        if self.values:
            labels.append("at " + ", ".join(f"{n} = {_short(x)}" for n, x in self.values.items()))
        return labels

    def weighted(self, point: Point | None) -> list[str]:
        """The remarks on puzzles that count with their weights at a point, or all alike."""
        how = ["each puzzle counts with its weight"] if point else []
        return [*self.at(point).remarks(sums=False), *how]

    def remarks(self, sums: bool) -> list[str]:
        """The problem's notes, which tell of a small board, and then the labels."""
        return [*self.notes, *self.labels(sums)]


def _short(number: str) -> str:
    return number if len(number) <= 60 else f"{number[:20]}... ({len(number):,} characters)"
