"""Reads the text form of the constraint language into its Python form."""

import ast
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from csp_puzzles.errors import InputError, suggestion
from csp_puzzles.model import vocabulary
from csp_puzzles.model.board import Board
from csp_puzzles.model.expressions import (
    Comparison,
    Condition,
    Junction,
    Number,
    TileAt,
    TileName,
    as_number,
)
from csp_puzzles.model.linear import check_comparison, check_number
from csp_puzzles.model.syntax import Formula

_INDEXED = {n: getattr(vocabulary, n) for n in ("tile", "north", "east", "south", "west", "w")}
_CALLED: dict[str, tuple[Callable[..., Any], str]] = {
    "count": (vocabulary.count, "count(TILE), count(TILE, row=i) or count(TILE, col=j)"),
    "crosses": (vocabulary.crosses, "crosses(a, b)"),
    "passes": (vocabulary.passes, "passes(pipe, i, j)"),
}
_SIGNS = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}


class _PlacedError(InputError):
    """Already points at its place."""


def read_condition(source: str | Condition, board: Board) -> Condition:
    """A condition, checked against the board."""
    if isinstance(source, str):
        reader = _Reader(source, board)
        return reader.condition(reader.formula.tree)
    if not isinstance(source, Condition):
        raise InputError(f"`{source}` is not a condition, such as count(bump) == 0")
    for comparison in source.comparisons():
        check_comparison(comparison, board)
    return source


def read_number(source: str | Number, board: Board) -> Number:
    """A quantity, checked against the board."""
    if isinstance(source, str):
        reader = _Reader(source, board)
        return as_number(reader.read(reader.formula.tree))
    return check_number(as_number(source), board)


class _Reader:
    def __init__(self, text: str, board: Board) -> None:
        self.formula, self.board = Formula(text), board

    def fail(self, node: ast.expr, message: str) -> InputError:
        return _PlacedError(str(self.formula.error(node, message)))

    def condition(self, node: ast.expr) -> Condition:
        value = self.read(node)
        if not isinstance(value, Condition):
            raise self.fail(node, "expected a condition, such as count(bump) == 0")
        return value

    def read(self, node: ast.expr) -> Any:
        try:
            value = self._build(node)
            if isinstance(value, Comparison):
                check_comparison(value, self.board)
            elif isinstance(value, TileAt):
                check_comparison(value.compare("==", value), self.board)
            elif isinstance(node, ast.Call | ast.Subscript):
                check_number(value, self.board)
            return value
        except _PlacedError:
            raise
        except InputError as error:
            raise self.fail(node, str(error)) from None

    def _build(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value) if type(value) is int:
                return value
            case ast.UnaryOp(ast.USub(), ast.Constant(value)) if type(value) is int:
                return -value
            case ast.UnaryOp(ast.USub(), operand):
                return -as_number(self.read(operand))
            case ast.UnaryOp(ast.Not(), operand):
                return ~self.condition(operand)
            case ast.BoolOp(word, values):
                parts = tuple(map(self.condition, values))
                return Junction("and" if isinstance(word, ast.And) else "or", parts)
            case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult() as sign, right):
                a, b = as_number(self.read(left)), as_number(self.read(right))
                return (
                    a * b if type(sign) is ast.Mult else a + b if type(sign) is ast.Add else a - b
                )
            case ast.BinOp(_, ast.BitAnd() | ast.BitOr()) | ast.UnaryOp(ast.Invert()):
                raise InputError("in text, write and, or, not")
            case ast.Compare(left, signs, rest) if all(type(sign) in _SIGNS for sign in signs):
                sides = pairwise([self.read(side) for side in (left, *rest)])
                parts = tuple(
                    self._compare(a, _SIGNS[type(sign)], b)
                    for sign, (a, b) in zip(signs, sides, strict=True)
                )
                return parts[0] if len(parts) == 1 else Junction("and", parts)
            case ast.Subscript(ast.Name(name), index) if name in _INDEXED:
                indices = index.elts if isinstance(index, ast.Tuple) else [index]
                return _INDEXED[name][tuple(map(self.read, indices))]
            case ast.Call(ast.Name(name), arguments, keywords) if name in _CALLED:
                function, usage = _CALLED[name]
                given = [self.read(argument) for argument in arguments]
                named = {str(keyword.arg): self.read(keyword.value) for keyword in keywords}
                if len(named) < len(keywords):
                    raise InputError(f"write {usage}")
                try:
                    return function(*given, **named)
                except TypeError:
                    raise InputError(f"write {usage}") from None
            case ast.Name(name) if name in self.board.tiles.letter_of:
                return TileName(name)
            case ast.Name(name) | ast.Call(ast.Name(name)) | ast.Subscript(ast.Name(name)):
                if name in _INDEXED or name in _CALLED:
                    usage = _INDEXED[name].usage if name in _INDEXED else _CALLED[name][1]
                    raise InputError(f"write {usage}")
                tiles = self.board.tiles.letter_of if isinstance(node, ast.Name) else {}
                known = [*tiles, *_INDEXED, *_CALLED]
                raise InputError(f"unknown name {name}; {suggestion(name, known)}")
        raise InputError("this is not part of the constraint language")

    def _compare(self, left: Any, sign: str, right: Any) -> Comparison:
        if isinstance(right, TileAt) and not isinstance(left, TileAt):
            left, right = right, left
        comparison = (left if isinstance(left, TileAt) else as_number(left)).compare(sign, right)
        check_comparison(comparison, self.board)
        return comparison
