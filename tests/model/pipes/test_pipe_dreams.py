"""Pipe dreams as they are drawn, and their numbers by formula."""

import json
import random
from collections import Counter
from itertools import product

import pytest
import sympy
from support import ENGINES, symmetric_group

from csp_puzzles import (
    BumplessPipeDream,
    InputError,
    PipeDreams,
    Problem,
    algebra,
    bpd_polynomial,
    bumpless_pipe_dreams,
    permutation,
)

NAMES = {"O": "empty", "I": "vertical", "H": "horizontal", "X": "cross"}
NAMES |= {"J": "elbow_nw", "F": "elbow_se", "B": "bump"}
SIDES = ("north", "east", "south", "west")


def traced(rows):
    """The four labels of each cell, from the letters alone. Pipe j starts under column j."""
    n, labels = len(rows), {}
    below = list(range(1, n + 1))
    for i in reversed(range(n)):
        west = 0
        for j, letter in enumerate(rows[i]):
            north, east = (west, below[j]) if letter in "JFB" else (below[j], west)
            labels[i + 1, j + 1] = north, east, below[j], west
            below[j], west = north, east
    return labels


@pytest.mark.parametrize("seed", range(12))
def test_every_question_speaks_of_the_picture(seed):
    chance, is_one = random.Random(seed), seed % 3 > 0
    n, kind = 5 if is_one else 4, {"schubert": seed % 2 == 0}
    ws = [chance.choice(["15342", "25143", "13542", "14253"])] if is_one else symmetric_group(n)
    dreams = PipeDreams(ws[0], **kind) if is_one else PipeDreams.all(n, **kind)
    every = [dream for w in ws for dream in bumpless_pipe_dreams(w, n=n, engine="sweep", **kind)]
    some, i, j, side = chance.choice(every), chance.randint(1, 2), chance.randint(3, 4), seed % 4
    name, label = NAMES[some.rows[i - 1][j - 1]], traced(some.rows)[i, j][side]
    tests = {
        f"tile[{i},{j}] == {name}": lambda d: NAMES[d.rows[i - 1][j - 1]] == name,
        f"count(vertical, row={j}) == 1": lambda d: d.rows[j - 1].count("I") == 1,
        f"count(horizontal, col={j}) > 0": lambda d: any(row[j - 1] == "H" for row in d.rows),
        "w[2] == 4 or tile[2,3] == tile[3,2]": lambda d: (
            permutation(d.u).one_line(n)[1] == 4 or d.rows[1][2] == d.rows[2][1]
        ),
        "w[3] >= 3": lambda d: permutation(d.u).one_line(n)[2] >= 3,
    }
    if is_one:
        tests[f"{SIDES[side]}[{i},{j}] == {label}"] = lambda d: traced(d.rows)[i, j][side] == label
        tests["passes(2, 2, 3)"] = lambda d: 2 in traced(d.rows)[2, 3]
        tests["crosses(2, 4)"] = lambda d: any(
            {a, b} == {2, 4} and a == c for a, b, c, _ in traced(d.rows).values()
        )
    engine = {"engine": ENGINES[seed // 4]}
    for text, holds in tests.items():
        assert {*dreams.where(text).puzzles(**engine)} == {*filter(holds, every)}, text

    def hook(model, grid):
        model.add(grid.tile[j, i] != grid.code("vertical"))

    expected = sum(dream.rows[j - 1][i - 1] != "I" for dream in every)
    assert dreams.constrain(hook).count(engine=("cpsat", "sweep")[seed % 2]) == expected
    assert dreams.filter(lambda dream: dream.tile(j, i) != "vertical").count() == expected
    upright = Counter(dream.rows[2].count("I") for dream in every)
    assert dreams.count_by("count(vertical, row=3)", **engine) == upright
    assert dreams.count_by_w(**engine) == Counter(dream.u for dream in every)
    diagram = dreams.diagram()
    for best in (each.find(maximize="count(vertical, row=3)") for each in (dreams, diagram)):
        assert best.objective == best.rows[2].count("I") == max(upright) and best.proved
    table = [[sum(d.rows[a][b] == "I" for d in every) for b in range(n)] for a in range(n)]
    for found in (dreams.marginals(**engine), diagram.marginals()):
        assert list(map(list, found.tiles["vertical"])) == table
    for dream in [*dreams.sample(3, seed), *dreams.sample(2, seed, approximate=True), best]:
        plain = every[every.index(dream)]
        assert isinstance(dream, BumplessPipeDream) and dream.weight() == plain.weight()
        assert str(dream).startswith(str(plain)) and (dream.u, dream.rows) == (plain.u, plain.rows)
        assert plain.count("vertical") == dream.count("vertical") == "".join(dream.rows).count("I")
        for a, b in product(range(1, n + 1), repeat=2):
            assert dream.tile(a, b) == plain.tile(a, b) == NAMES[dream.rows[a - 1][b - 1]]
            assert dream.labels(a, b) == traced(dream.rows)[a, b]


@pytest.mark.parametrize("engine", ENGINES)
def test_the_weights_add_up_to_the_polynomials(engine):
    terms = PipeDreams.all(3).expand(engine=engine)
    for w in symmetric_group(3):
        assert sympy.cancel(terms[w] - algebra.grothendieck(w, "y")) == 0
    single, expected = {"variables": "single"}, algebra.grothendieck("1423", variables="single")
    dreams = PipeDreams("1423", **single)
    sums = [
        dreams.coefficient(engine=engine),
        sum(d.weight() for d in dreams.puzzles(engine=engine)),
    ]
    sums += [bpd_polynomial("1423", **single), bpd_polynomial("1423", single=True)]
    assert all(sympy.expand(each - expected) == 0 for each in sums)


def test_the_flag_changes_the_meaning_and_its_absence_is_noted(cli, tmp_path):
    words = ["bpd", "1423", "--reduced", "--task=count", "--where=tile[2,3] == empty"]
    (_, without, told), (_, drawn, silent) = cli(*words), cli(*words, "--as-drawn")
    assert (without, drawn) == ("0\n", "2\n") and "--as-drawn" in told and "reflected" not in silent
    assert "--as-drawn" in cli(*words[:4], "--by=count(vertical)")[2]
    assert "--as-drawn" not in cli(*words[:4], "--where=count(empty) == 2")[2]
    assert json.loads(cli(*words, "--as-drawn", "--format=json")[1])["as_drawn"] is True
    cli(*words, "--checkpoint", tmp_path / "a.db")
    assert "another problem" in cli(*words, "--as-drawn", "--checkpoint", tmp_path / "a.db")[2]
    for more in (["--as-drawn"], []):
        find = ["bpd", "1423", "--task=find", "--maximize=count(empty, row=1) - count(bump)", *more]
        found = json.loads(cli(*find, "--reduced", "--weights", "--format=json")[1])
        assert found["puzzle"]["w"] == [1, 4, 2, 3] and "x1" in found["puzzle"]["weight"]
        assert found["objective"] == 1 + len(more)
    (tmp_path / "p.toml").write_text('as_drawn = true\nu = "1423"\nv = "21"')
    assert "v does not apply" in cli("run", tmp_path / "p.toml")[2]
    with pytest.raises(InputError, match="needs one permutation"):
        PipeDreams.all(3).where("crosses(1, 2)")
    with pytest.raises(InputError, match=r"cell \(1, 5\) is off"):
        PipeDreams("1423").find().tile(1, 5)


def test_what_a_permutation_knows():
    for w in map(permutation, symmetric_group(5)):
        assert (
            permutation(f"code:{list(w.code())}")
            == w
            == permutation(f"word:{list(w.reduced_word())}")
        )
        assert w.length() == len(w.reduced_word()) == sum(w.shape()) == w.inverse().length()
        assert [w.inverse().one_line(6)[a - 1] for a in w.one_line(6)] == [1, 2, 3, 4, 5, 6]
    assert (
        permutation("shape:3,1", 4).shape() == (3, 1)
        and Problem(permutation("21"), "21").count() == 2
    )
    with pytest.raises(InputError, match="from 3 up"):
        permutation("321").one_line(2)
