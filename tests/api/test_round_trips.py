"""Whatever is printed can be read back: keys, rows, labels and permutations, on every board."""

import json
import random
import re

import pytest
from random_boards import SIDES, random_case
from support import random_problem

from csp_puzzles import (
    Board,
    BumplessPipeDream,
    InputError,
    InputWarning,
    Piece,
    PipeDreams,
    Problem,
    Puzzle,
    Tile,
    TileSet,
    Triangle,
    TriangleBoard,
    permutation,
)
from csp_puzzles.api.results.basis import Basis
from csp_puzzles.render.text import encodable

pytestmark = pytest.mark.filterwarnings("ignore:.*can have the same sides")

# In each set, some labels would be alike after a careless step.
AWKWARD = [
    [0, 1, 10], ["0", "1", "10"], ["0", "l", "ℓ"], ["0", "a^2", "a**2"], ["0", "-", "−"],
    ["0", "↗", "↘"], ["0", "β", "beta"], ["0", "·", "*"], ["0", "\\", "\\\\"], ["0", "'", "'\""],
    ["0", "é", "e\u0301"], ["0", "#", "1..2"], ["0", "上", "𝔖"], ["0", "all", "/"],
]  # fmt: skip
PIECES = [Piece("zero", [0, 0, 0]), Piece("one", [1, 1, 1]), Piece("mixed", [1, 0, 10])]


@pytest.mark.parametrize("seed", range(28))
def test_keys_rows_and_labels_on_boards_of_every_kind(seed):
    problem, found, chance = random_case(seed, [AWKWARD[seed // 2]])
    expansion, basis = problem.expand(), Basis.of(problem)
    assert len({basis.name(key) for key in expansion}) == len(expansion) > 0
    for key, coefficient in expansion.items():
        name = basis.name(key)
        for form in (name, encodable(name, "ascii"), json.loads(json.dumps(key))):
            assert basis.read(form) == key and expansion.get(form, 0) == coefficient
        assert expansion.write(name) == expansion.write(key) != "0"
    for puzzle in problem.puzzles(4):
        assert Puzzle.from_rows(problem.board, json.loads(json.dumps(puzzle.rows))) == puzzle
    (i, j), (_, labels) = chance.choice(list(found[0].places.items()))
    words = SIDES if len(labels) == 4 else ("left", "right", "base")
    for side, word in enumerate(words):
        for label in {each.places[i, j][1][side] for each in found} - {None}:
            kept = problem.where(f"{word}[{i},{j}] == {label!r}")
            assert kept.count() == sum(each.places[i, j][1][side] == label for each in found)
            assert problem.where(*kept.constraints).count() == kept.count()


def test_the_width_tells_one_label_from_two():
    tiles = TileSet(PIECES, ["0", "1", "10"])
    two = Problem.on(TriangleBoard(tiles, left=[1, 0], right=[0, 1])).expand()
    one = Problem.on(TriangleBoard(tiles, left=[1], right=[0], bottom_labels=[10])).expand()
    assert dict(two) == {("1", "0"): 1} and dict(one) == {("10",): 1}
    assert two["10"] == one["10"] == 1 and two.get("01", 0) == 0


@pytest.mark.parametrize("names", [(), ["0", "1", "10"]])
def test_a_key_that_the_board_cannot_have_is_an_error(names):
    side = [0, 1, 0, 1, 0, 1]
    terms = Problem.on(TriangleBoard(TileSet(PIECES, names), left=side, right=side)).expand()
    assert terms.get("1,0,1,0,1,0", 0) == terms["101010"] == terms[1, 0, 1, 0, 1, 0] == 2
    assert (terms.write("1,0,1,0,1,0"), terms.flint("1,0,1,0,1,0")[0]) == ("2", 2)
    for key, reason in [("1,0,1", "needs 6"), (7, "needs 6"), ("1,0,1,0,1,11", "label")]:
        with pytest.raises(InputError, match=reason):
            terms.get(key, 0)
    with pytest.raises(InputError, match="label"):
        terms.write("1,0,1,0,1,x")


@pytest.mark.parametrize("seed", range(12))
def test_permutations_and_the_papers_puzzles(seed):
    chance, problem = random.Random(seed), random_problem(seed, fixed=False)
    size = chance.randint(1, 14)
    w = permutation(chance.sample(range(1, size + 1), size))
    forms = [Basis("G").name(w), " ".join(map(str, w)), str(list(w))]
    forms += [f"code:{list(w.code())}", f"word:{list(w.reduced_word())}"]
    assert {permutation(form) for form in forms} == {w}
    expansion, basis = problem.expand(), Basis.of(problem, partitions=True)
    for w, coefficient in expansion.items():
        name = basis.name(w)
        assert expansion["shape:" + name if name[-1] == ")" else name] == coefficient
    assert eval(repr(problem)) == problem
    for puzzle in problem.puzzles(5):
        assert Puzzle.from_rows(problem.board, repr(puzzle)[8:-1]) == puzzle
        if problem.variables == "double":
            assert Triangle.from_rows(problem.board, puzzle.triangle().rows) == puzzle.triangle()


@pytest.mark.parametrize("schubert", [True, False])
@pytest.mark.parametrize("u", ["1432", "1423", "21543", None])
def test_a_pipe_dream_is_read_as_it_is_drawn(u, schubert):
    dreams = PipeDreams(u, schubert=schubert) if u else PipeDreams.all(4, schubert=schubert)
    for dream in dreams.puzzles():
        again = Puzzle.from_rows(dream.board, dream.rows)
        assert isinstance(again, BumplessPipeDream) and again == dream == BumplessPipeDream(dream)
        assert (again.rows, again.u, again.weight()) == (dream.rows, dream.u, dream.weight())


def test_the_mirror_image_of_a_pipe_dream_is_refused():
    dream = PipeDreams("1423").find()
    with pytest.raises(InputError, match="is not a puzzle of this board"):
        Puzzle.from_rows(dream.board, dream.puzzle.rows)


def triangle_with(labels):
    a, b, c = labels
    pieces = [Piece("zero", [a, a, a]), Piece("one", [b, b, b]), Piece("mixed", [b, a, c])]
    return Problem.on(TriangleBoard(TileSet(pieces, labels), left=[a, b] * 2, right=[a, b] * 2))


def test_a_name_in_a_formula_is_not_normalized():
    problem = triangle_with(["l", "ℓ", "m"])
    counts = [problem.where(f"left[2,1] == {name}").count() for name in ('"ℓ"', "ℓ", '"l"', "l")]
    assert counts == [0, 0, 2, 2]
    assert problem.where(r'left[2,1] != "\u2113"').count() == 2
    with pytest.warns(InputWarning, match="there is no label ｍ, so it is read as m"):
        assert problem.where('left[2,1] != "ｍ"').count() == 2
    for text, reason in [('"l', "not closed"), ('"l" "l"', "one pair"), ("l + ｌ", "cannot tell")]:
        with pytest.raises(InputError, match=re.escape(reason)):
            problem.where(f"left[2,1] == {text}")


@pytest.mark.parametrize(
    ("sides", "when"), [("aa", 'a == "ℓ"'), ("lℓ", "l < ℓ"), ("ｂℓ", 'ｂ == "l"')]
)
def test_nor_is_a_name_in_a_tiles_condition(sides, when):
    tiles = TileSet([Tile("t", None, sides[0], 0, sides[1], 0, when)], ["l", "ℓ"])
    assert Problem.on(Board(tiles, top="free", width=1, right=[0])).count_by_w() == {("ℓ",): 1}
