"""What the keys of a result stand for, and how they are written and read."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from csp_puzzles.api.statements.statement import Statement, descent_of, has_board, provenance_of
from csp_puzzles.errors import InputError
from csp_puzzles.model.boards.board import Board, Key
from csp_puzzles.model.integers import is_integer
from csp_puzzles.model.permutations.grassmannian import partition_of
from csp_puzzles.model.permutations.notation import read_permutation, rows_of_shape
from csp_puzzles.model.permutations.one_line import descents, one_line
from csp_puzzles.model.tiles.labels import Naming, without_code_points
from csp_puzzles.render.latex_labels import label_in_math


class BottomLabels(NamedTuple):
    """The keys of a board without pipes, which are the labels along its bottom."""

    names: tuple[str, ...]  # if the labels have any
    largest: int
    length: int

    @classmethod
    def of(cls, board: Board) -> "BottomLabels":
        length = board.width if board.only_key is None else len(board.only_key)
        return cls(board.tiles.labels, board.largest, length)

    def name(self, key: Key) -> str:
        """Names of one character are run together, as in papers."""
        is_a_word = self.names and all(len(str(label)) == 1 for label in key)
        return ("" if is_a_word else ",").join(map(str, key)) or "all"

    def read(self, key: Any) -> Key:
        if not isinstance(key, str):
            return self._checked(list(key) if isinstance(key, Iterable) else [key], key)
        with suppress(InputError):
            return self._checked(self._split(key), key)
        return self._checked(self._split(without_code_points(key)), key)

    def _split(self, text: str) -> list[Any]:
        """The board's width tells the one label 10 from the two labels 1 and 0."""
        if not self.length and text in ("all", ""):
            return []
        words = re.findall(r"[^\s,]+", text)
        return list(words[0]) if len(words) == 1 < self.length else words

    def _checked(self, labels: list[Any], given: object) -> Key:
        where, naming = f"cannot read {given!r:.70} as a bottom edge", Naming(self.names)
        if not self.length and labels:
            raise InputError(f'{where}: this board has only one sum, whose key is "all" or ()')
        if len(labels) != self.length:
            raise InputError(f"{where}: it needs {self.length} labels, and has {len(labels)}")
        key = []
        for label in labels:
            is_a_numeral = is_integer(label) or re.fullmatch("0|[1-9][0-9]{0,8}", str(label))
            number = naming.number(int(label) if is_a_numeral else str(label), where)
            if number > self.largest:
                raise InputError(f"{where}: this board has no label past {self.largest}")
            key.append(naming.label(number))
        return tuple(key)


class Basis(NamedTuple):
    letter: str | None  # G or S; None if the keys are a bottom edge's labels, not permutations
    own_tiles: bool = False
    k: int | None = None  # where a shape has its descent
    partitions: bool = False  # whether to write each Grassmannian w as its partition
    labels: "BottomLabels | tuple[()]" = ()  # if the keys are not permutations

    @classmethod
    def of(cls, problem: Statement, partitions: bool = False) -> "Basis":
        permutations = not has_board(problem) or problem.board.has_pipes
        letter = ("S" if problem.schubert else "G") if permutations else None
        labels = () if permutations else BottomLabels.of(problem.board)
        basis = cls(letter, provenance_of(problem).own_tiles, descent_of(problem), labels=labels)
        return basis.as_partitions() if partitions else basis

    def as_partitions(self) -> "Basis":
        if not self.letter:
            raise InputError(
                "this board's results are not permutations, so they have no partitions"
            )
        return self._replace(partitions=True)

    def read(self, w: Any) -> Key:
        """Any key that `name` writes is read as itself. A bare partition needs shape: before it."""
        if self.labels:
            return self.labels.read(w)
        if isinstance(w, str) and (placed := re.fullmatch(r"(\(.*\)) at k=([0-9]{1,7})", w)):
            return read_permutation(f"shape:{placed[1]}", int(placed[2]))
        w = w.removeprefix("permutation ") if isinstance(w, str) else w
        # A shape with more than k rows is another permutation, which then does not occur.
        return read_permutation(w, self.k and max(self.k, rows_of_shape(w) or 0))

    def fields(self, w: Key) -> dict[str, Any]:
        """For JSON. A partition fixes w only together with its descent, so any but k is given."""
        if not self.partitions:
            return {"w": w}
        shape = partition_of(w)
        elsewhere = shape and descents(w) != [self.k]
        return {"w": w, "shape": shape} | ({"descent": descents(w)[0]} if elsewhere else {})

    def name(self, w: Key, latex: bool = False) -> str:
        if self.labels:
            return self.labels.name(w)
        if not self.partitions:
            return one_line(w)
        fields = self.fields(w)
        if fields["shape"] is None:
            return ("w=" if latex else "permutation ") + one_line(w)
        where = f"{';' if latex else ' at '}k={fields['descent']}" if "descent" in fields else ""
        return f"({','.join(map(str, fields['shape']))}){where}"

    def latex_term(self, w: Key, coefficient: str) -> str:
        factor = "" if coefficient == "1" else rf"\bigl({coefficient}\bigr)\,"
        return factor + self.latex_symbol(w)

    def latex_symbol(self, w: Key) -> str:
        symbol = rf"\mathfrak{{{self.letter}}}" if self.letter and not self.own_tiles else "Z"
        name = self.name(w, latex=True)
        return f"{symbol}_{{{label_in_math(name) if self.labels else name}}}"
