"""The puzzles themselves: against the paper, and against a search written straight from it."""

from dataclasses import replace
from itertools import permutations

import pytest
import sympy
from support import (
    ENGINES,
    EXAMPLE,
    by_the_paper,
    check_product,
    data,
    exactly,
    random_problem,
    rows_of,
)

from csp_puzzles import PIPE_TILES, InputError, Problem, Puzzle, Tile, TileSet, verify
from csp_puzzles.engines.cpsat import listing, parts
from csp_puzzles.model.permutations.one_line import product_size, separated_pairs

PRODUCTS = data("products")


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("case", data("paper")["cases"])
def test_the_papers_puzzles(engine, case):
    drawn = sorted(map(tuple, case["puzzles"]))
    for schubert in (False, True):
        problem = Problem(case["u"], case["v"], case["w"], k=case["k"], schubert=schubert)
        expected = [rows for rows in drawn if not (schubert and "B" in "".join(rows))]
        assert rows_of(problem.puzzles(engine=engine)) == expected


@pytest.mark.parametrize("engine", ENGINES)
def test_the_papers_nine_weights(engine):
    beta, t, y = sympy.Symbol("beta"), sympy.symbols("t:6"), sympy.symbols("y:6")
    total = 0
    # The power of β, the (j, i) of each t_j ⊖ y_i, and those of each 1 + β(t_j ⊖ y_i).
    for power, empty, elbows in [
        (0, "41", "11 43"), (0, "53", "11 41"), (0, "32", "11 41 53"), (0, "11", "41 12 53"),
        (1, "41 32", "11 43"), (1, "11 41", "12 43"), (1, "11 12", "41 13"),
        (1, "11 33", "41 12"), (1, "32 33", "11 41"),
    ]:  # fmt: skip
        x = {f"{j}{i}": (t[j] - y[i]) / (1 + beta * y[i]) for j in range(6) for i in range(6)}
        factors = [x[c] for c in empty.split()] + [1 + beta * x[c] for c in elbows.split()]
        total += beta**power * sympy.Mul(*factors)
    assert Problem(*EXAMPLE).coefficient(engine=engine) == total
    assert sum(puzzle.weight() for puzzle in Problem(*EXAMPLE).puzzles(engine=engine)) == total


@pytest.mark.parametrize("engine", ["cpsat", "sweep"])
@pytest.mark.parametrize("case", PRODUCTS["cases"], ids=range(len(PRODUCTS["cases"])))
def test_products_from_other_programs(engine, case):
    check_product(case, PRODUCTS, engine=engine)


@pytest.mark.parametrize("seed", range(40))
def test_the_engines_agree_with_the_plain_search(seed):
    problem = random_problem(seed)
    expected = by_the_paper(problem)
    at = {"triple": "t1=3,t2=-1/2,t=7,y=5", "double": "t1=3,t2=-1/2,t=7", "single": ""}
    at = at[problem.variables] + ",beta=2/3" * (not problem.schubert)
    weights, counts = {}, {}
    for puzzle in (Puzzle.from_rows(problem.board, rows) for rows in expected):
        weights[puzzle.w] = weights.get(puzzle.w, 0) + puzzle.weight(at)
        counts[puzzle.w] = counts.get(puzzle.w, 0) + 1
    for engine in ENGINES:
        assert rows_of(problem.puzzles(engine=engine)) == expected
        assert problem.count(engine=engine) == len(expected)
        assert problem.count_by_w(engine=engine) == counts
        assert dict(problem.expand(at, engine=engine)) == {w: c for w, c in weights.items() if c}
        assert exactly(problem.expand(engine=engine).at(at)) == exactly(problem.expand(at))
        assert problem.find(engine=engine).rows in expected


@pytest.mark.parametrize("surveyed", [True, False])
@pytest.mark.parametrize("seed", range(100, 108))
def test_subproblems_are_disjoint_and_cover(seed, surveyed, monkeypatch):
    monkeypatch.setattr(listing, "PUZZLES_IN_A_PART", 3)
    monkeypatch.setattr(parts, "_MOST_SUBPROBLEMS", 4)
    monkeypatch.setattr(parts, "MOST_SURVEY_WORK", 10**6 if surveyed else 60)
    problem = random_problem(seed, sizes=(5,), most=150)
    expected = by_the_paper(problem)
    assert rows_of(problem.puzzles(workers=1)) == expected
    assert problem.count(engine="cpsat", workers=1) == len(expected)
    odd = problem.where("count(elbow_nw) != 2")
    assert rows_of(odd.puzzles(workers=1)) == [r for r in expected if "".join(r).count("J") != 2]


def _with_condition(old, new):
    return TileSet(replace(t, when=new) if t.when == old else t for t in PIPE_TILES.tiles)


@pytest.mark.parametrize(
    "loose",
    [
        _with_condition("b < a", "b != a"),
        TileSet([*PIPE_TILES.tiles, Tile("bump", "B", "a", "b", "b", "a", "a < b <= k", "beta")]),
        TileSet([*PIPE_TILES.tiles, Tile("bump", "B", "a", "b", "b", "a", "k < a < b", "beta")]),
        TileSet([*PIPE_TILES.tiles, Tile("bump", "B", "a", "b", "b", "a", "b <= k < a", "beta")]),
    ],
    ids=["crossing", "bump from the right", "bump from the top", "bump from different sides"],
)
def test_the_theorem_fails_without_each_restriction(loose):
    assert all(verify(Problem(u, v)) for u, v in separated_pairs(3))
    assert not all(verify(Problem(u, v, tiles=loose)) for u, v in separated_pairs(3))


@pytest.mark.parametrize("engine", ENGINES)
def test_edge_cases(engine):
    for k in (0, 1, 3):
        assert dict(Problem("id", "id", k=k).expand(engine=engine)) == {(1,): 1}
    assert rows_of(Problem("1", "1", "1").puzzles(engine=engine)) == [("I",)]
    assert rows_of(Problem("1", "1", "1", k=1).puzzles(engine=engine)) == [("F",)]
    assert dict(Problem("id", "321", k=0).expand(engine=engine)) == {(3, 2, 1): 1}
    assert dict(Problem("321", "id", k=3, variables="double").expand(engine=engine)) == {
        (3, 2, 1): 1
    }
    none = Problem("21", "21", "id")
    assert (none.count(engine=engine), none.coefficient(engine=engine)) == (0, 0)
    assert (none.find(engine=engine), none.sample(engine=engine)) == (None, [])
    assert list(none.puzzles(engine=engine)) == []


def test_k_changes_counts_but_not_coefficients():
    two, three = (Problem(*EXAMPLE, k=k) for k in (2, 3))
    assert (two.count(), three.count(), Problem(*EXAMPLE).k) == (9, 15, 2)
    assert two.coefficient(expanded=True) == three.coefficient(expanded=True)


def test_the_default_board_is_exactly_large_enough():
    for u, v in separated_pairs(4):
        larger = Problem(u, v, n=product_size(u, v) + 1).count_by_w()
        assert Problem(u, v).count_by_w() == larger
        assert max(map(len, larger)) == product_size(u, v)


@pytest.mark.parametrize("n", [2, 3, 4, 5])
def test_a_small_board_keeps_its_own_w_and_says_so(n):
    whole, small = Problem("42135", "1243"), Problem("42135", "1243", n=n)
    kept = {w: c for w, c in whole.expand().items() if len(w) <= n}
    assert dict(small.expand()) == kept
    assert small.expand().complete == (len(kept) == len(whole.expand())) == (not small.notes)


@pytest.mark.parametrize(
    ("schubert", "totals"), [(False, [1, 2, 7, 42, 429, 7436]), (True, [1, 2, 7, 41, 393, 6080])]
)
def test_alternating_sign_matrices(schubert, totals):
    for n, total in enumerate(totals, 1):
        group = permutations(range(1, n + 1))
        assert sum(Problem(u, "id", "id", k=n, schubert=schubert).count() for u in group) == total


def test_a_problem_is_immutable_and_stored_rows_are_checked():
    problem = Problem(*EXAMPLE)
    with pytest.raises(AttributeError):
        problem.k = 3
    assert (problem.where("count(bump) == 0").count(), problem.count()) == (4, 9)
    for rows in (["IIIII"] * 5, ["FXJOI"], ["FXJOI", "IIFHX", "IIIFJ", "IIIIF", "IIIIJ"]):
        with pytest.raises(InputError, match="not a puzzle"):
            Puzzle.from_rows(problem.board, rows)
