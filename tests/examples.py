"""Boards, instances and small helpers that the tests of several folders share."""

import json
import tomllib

import sympy
from formulas import Formulas
from support import DATA, EXAMPLE, data, layered, random_problem

from csp_puzzles import PIPE_TILES, Problem, Puzzle, Tile, TileSet

BOARDS = DATA / "boards"
KT = (BOARDS / "knutson_tao.toml").read_text()
AZTEC, FREE, TORUS = ((BOARDS / f"{name}.toml").read_text() for name in ("aztec", "free", "torus"))
ICE = TileSet(Tile(**line) for line in tomllib.loads(FREE)["tiles"])
DOMINOES = TileSet(Tile(**line) for line in tomllib.loads(AZTEC)["tiles"])
SCHUR = {"schubert": True, "variables": "single"}
KNOWN = data("partitions")
FIFTH = Puzzle.from_rows(Problem(*EXAMPLE).board, ["FXJOI", "IIOFX", "IIFBJ", "IIIIF", "IIIII"])
# More than 10^16 puzzles: a test that ends has not listed them all.
ENDLESS = layered(1, 1, 4, 9)


class Whole:
    """Like Sage's Integer, it is no int."""

    def __init__(self, value):
        self.value = value

    def __index__(self):
        return self.value


def listed_instance(seed):
    """Some are constrained, and some have weights of their own."""
    problem = random_problem(seed + 900, sizes=(4, 5), most=80)
    if seed % 3 == 1:
        tiles = PIPE_TILES.with_weights(cross="1 + c", horizontal="t + 1/3")
        kind = {name: getattr(problem, name) for name in ("k", "schubert", "variables")}
        problem = Problem(problem.u, problem.v, problem.w, tiles=tiles, **kind)
    if seed % 2:
        problem = problem.where(
            Formulas(seed, list(problem.puzzles(engine="sweep"))).quantified()[0]
        )
    return problem, list(problem.puzzles(engine="cpsat"))


def values_for(problem, t, y, beta):
    at = {"t": t} | ({"y": y} if problem.variables == "triple" else {})
    at = {} if problem.variables == "single" else at
    return (
        at
        | ({} if problem.schubert else {"beta": beta})
        | dict.fromkeys(problem.tiles.symbols[1:], 2)
    )


def kind_of(seed):
    return {"schubert": seed % 2 == 0, "variables": ["triple", "double", "single"][seed // 2 % 3]}


def sympified(text):
    return sympy.sympify(text, {"beta": sympy.Symbol("beta")})


def records(out):
    return [json.loads(line) for line in out.splitlines()]
