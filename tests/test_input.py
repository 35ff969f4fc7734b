"""Permutations and values as people type them."""

import numbers
from decimal import Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from support import EXAMPLE
from sympy.combinatorics import Permutation

from csp_puzzles import (
    PIPE_TILES,
    BumplessPipeDream,
    Expansion,
    InputError,
    InputWarning,
    Problem,
    Puzzle,
    Tile,
    Triangle,
    algebra,
    constraints,
    permutation,
    separated_pairs,
    sheet,
    verify,
)


@pytest.mark.parametrize(
    "written",
    [
        "42135", "4213", "4,2,1,3,5", "4 2 1 3 5", "[4, 2, 1, 3, 5]", "{4,2,1,3,5}", "[42135]",
        " 4\xa02\u20091\t3 5\n", "４，２，１，３，５",
        "\ufeff4、2、1、3\u200b", "code:3,1", "Code: [3, 1, 0, 0]",
        "word:3,2,1,2", "cycles:(1,4,3)", "(1 4 3)(2)", (4, 2, 1, 3, 5, 6), np.array([4, 2, 1, 3]),
        [sympy.Integer(a) for a in (4, 2, 1, 3)], Permutation([3, 1, 0, 2]),
        [4, 2, 1, 3, *range(5, 200)],
    ],
)  # fmt: skip
def test_notations(written):
    assert permutation(written) == (4, 2, 1, 3)


def test_more_notations():
    assert {permutation(w) for w in ("id", "1", "123", [], "code:", "cycles:()")} == {(1,)}
    assert permutation("(1 2)(3 4)") == (2, 1, 4, 3)
    assert permutation("shape:3,1", k=3) == (1, 3, 6, 2, 4, 5)
    assert permutation("10 1 2 3 4 5 6 7 8 9")[0] == 10


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("4223 id", "2 is repeated and 1 is missing"),
        ("1,2,4 id", "3 is missing"),
        ("1,0,2 id", "counts from 0"),
        ("10123456789 id", "separate the values"),
        ("(1,2) id", "cycle or one-line"),
        ("1,,2 id", "a value is missing"),
        ("2¹ id", "not a whole number"),
        ("word:1,1 id", "not reduced"),
        ("cod:1 id", "did you mean code"),
        ("(1,2)(2,3) id", "disjoint"),
        ("shape:3,1 132", "needs k"),
        ("shape:1,3 id -k2", "must not increase"),
        ("shape:2,1,1 id -k2", "more than k"),
        ("42135 14532 -k4", "k can be 2 to 3"),
        ("21 21 -k0", "k can be only 1"),
        ("1432 2143", "descents at 2, 3 and v = 2143 at 1, 3"),
        ("21 21 312 -n2", "not in S_2"),
        ("21 21 -n0", "from 1 up"),
        ("21 21 -n100000", "limit of 128"),
        ("word:999999999 id", "limit of 4,000,000"),
        ("code:[100] code:[100]", "limit of 128"),
        ("21 21 --at bta=1", "did you mean beta"),
        ("21 21 --at t0=1", "unknown symbol"),
        ("21 21 --at t1", "cannot read"),
        ("21 21 --at t1=1/0", "exact number"),
        ("21 21 --at t1=1e999999999", "exact number"),
        ("21 21 --at t1=1,t1=2", "two values"),
        ("21 21 --at beta=2,y2=-1/2", "pole: 1 + beta*y2 = 0"),
        ("21 21 --double --at beta=1,t1=-1", "pole: 1 + beta*t1 = 0"),
        ("21 21 --schubert --at beta=1", "already 0"),
        ("21 21 --double --single", "not both"),
        ("21 21 --workers 0", "from 1 up"),
        ("21 21 --time-limit nan", "positive number"),
        ("21 21 --memory-limit lots", "500M"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, message):
    status, out, err = cli("count", *arguments.split())
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert message in err


@pytest.mark.parametrize("value", [42135, {1, 2}, [1.0, 2.0], None, b"21", ["2", "1"]])
def test_objects_that_are_no_permutation(value):
    with pytest.raises(InputError):
        permutation(value)


@pytest.mark.filterwarnings("ignore::csp_puzzles.InputWarning")
@given(
    st.sampled_from(["", "code:", "word:", "cycles:", "shape:"]),
    st.text("0123 ,()[]{}-:，", max_size=12),
)
def test_any_text_is_a_permutation_or_an_input_error(prefix, text):
    try:
        w = permutation(prefix + text, k=3)
    except InputError:
        return
    assert sorted(w) == list(range(1, len(w) + 1))


def test_swapping_where_the_factors_commute(cli):
    status, out, err = cli("expand", "14532", "42135", "--double")
    assert (status, out) == cli("expand", "42135", "14532", "--double")[:2]
    assert "swapped" in err
    assert cli("expand", "14532", "42135", "--method=puzzles")[0] == 2


def test_values():
    problem = Problem(*EXAMPLE, schubert=True)
    with pytest.warns(InputWarning, match="no such index: t99, y77"):
        assert problem.coefficient("t=1,y=0,t99=5,y77=-1") == 4
    assert problem.coefficient("y=0.5,t=2,y1=0") == 7
    assert (
        problem.coefficient({sympy.Symbol("t1"): Fraction(1, 2), "t": np.int64(0), "y": 0})
        == sympy.S(1) / 2
    )
    with pytest.warns(InputWarning):
        assert Problem(*EXAMPLE).coefficient("beta=1,y99=-1,y=0,t=0") == 0
    assert problem.coefficient({"t": 10**5000, "y": 0}) == 4 * 10**5000
    with pytest.raises(InputError, match="exact"):
        problem.coefficient({"t1": 0.1})
    with pytest.raises(TypeError, match="did you mean workers"):
        problem.count(worker=1)


@pytest.mark.parametrize("engine", ["cpsat", "sweep"])
def test_terms_that_vanish_at_a_partial_point_are_dropped(engine):
    problem = Problem("132", "132", schubert=True)
    # The coefficient of 132 is t1 + t3 - y1 - y2, and no single puzzle vanishes here.
    assert "132" not in problem.expand("t1=1,t3=4,y1=2,y2=3", engine=engine)
    larger = Problem("1432", "1243", schubert=True)
    for at in ("t1=1,t3=4,y1=2,y2=3", "y=1,t1=1", "t=2,y1=2,y2=2"):
        plainly = dict(larger.expand().expanded().at(at))
        assert dict(larger.expand(at, engine=engine).expanded()) == plainly
        assert list(larger.expand(at, engine=engine)) == list(plainly)


@pytest.mark.parametrize(
    "written",
    [
        "[[1,2,3],[4,5,6]]", "cycles:[[1,2,3],[4,5,6]]", "{{1, 2, 3}, {4, 5, 6}}",
        "[(1,2,3),(4,5,6)]", [[1, 2, 3], [4, 5, 6]], ((1, 2, 3), (4, 5, 6)),
    ],
)  # fmt: skip
def test_cycles_as_lists(written):
    assert permutation(written) == (2, 3, 1, 5, 6, 4)


@pytest.mark.parametrize(
    ("written", "meaning", "other"),
    [
        ("shape:11", "shape:[11]", "shape:1,1"),
        ("code:21", "code:21,", "code:2,1"),
        ("word:121", "word:[121]", "word:1,2,1"),
        ("code:021", "code:0,2,1", r"code:\[21\]"),
        ("[[2,1,3]]", "cycles:(2,1,3)", r"write \[2,1,3\]"),
        ([[2, 1, 3]], "[(2,1,3)]", r"write \[2,1,3\]"),
    ],
)
def test_what_can_be_read_two_ways_gets_a_warning(written, meaning, other):
    with pytest.warns(InputWarning, match=other) as caught:
        assert permutation(written, k=2) == permutation(meaning, k=2)
    assert [warning.filename for warning in caught] == [__file__]


def test_digits_run_together_on_the_command_line(cli):
    words = ["coeff", "shape:1", "shape:1", "-k2", "--single", "--schubert"]
    status, out, err = cli(*words, "shape:11")
    assert (status, out, err.count("note:")) == (0, "0\n", 1) and "shape:1,1" in err
    assert (cli(*words, "shape:[11]"), cli(*words, "shape:1,1")) == ((0, "0\n", ""), (0, "1\n", ""))
    assert "one part 11" in cli(*words, "shape:11", "--format=json")[1]
    polynomial = ["--polynomial", "--single", "--schubert"]
    assert cli("bpd", "code:021", *polynomial)[1] == cli("bpd", "code:0,2,1", *polynomial)[1]
    assert "word:3,2,1" in cli("count", "word:321", "id")[2]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("sample 21 21 --at beta=100", "samples are uniform"),
        ("count 21 21 --at beta=1", "never change a count"),
        ("puzzles 21 21 --at beta=1", "--at is not used"),
        ("find 21 21 --at beta=1", "--at is not used"),
        ("bpd 21 --at beta=1", "--at is not used"),
        ("triangle 21 21 --at beta=1", "--at is not used"),
        ("run --all 2 --at beta=1", "--at is not used"),
        ("coeff 21 21 21 --at t7=1", "no such index: t7"),
        ("bpd 21 --expanded", "--expanded is not used"),
        ("bpd 21 --polynomial --weights", "--weights is not used"),
        ("bpd 21 -k 1", "-k is not used"),
        ("expand 21 21 --monochrome", "--monochrome is not used"),
        ("puzzles 21 21 --monochrome --format json", "--monochrome is not used"),
        ("verify 21 21 --seed 3", "--seed is not used"),
        ("run --all 2 --encoding cp1250", "--encoding is not used"),
        ("expand 132 21 -k 1 --method recurrence", "k = 1 is not used"),
        ("count 21 21 -n 4 -n 3", "-n is given 2 times"),
    ],
)
def test_what_is_not_used_gets_a_note(cli, words, message):
    status, _, err = cli(*words.split())
    assert (status, err.count(message)) == (0, 1)


@pytest.mark.parametrize("option", ["--export", "--checkpoint", "--tiles", "--scheduler", "-o"])
def test_an_empty_value_is_an_error(cli, option):
    status, _, err = cli("count", *EXAMPLE, option, "")
    assert status == 2 and "empty" in err


class Whole:
    """Like Sage's Integer, it is no int."""

    def __init__(self, value):
        self.value = value

    def __index__(self):
        return self.value


@numbers.Rational.register
class Ratio:
    """Like Sage's Rational, it has its two parts as methods."""

    def numerator(self):
        return Whole(1)

    def denominator(self):
        return Whole(3)


class Rounded:
    """Like Sage's RealNumber, it prints as a decimal and is not called float."""

    def __str__(self):
        return "0.333333333333333"


def test_integers_of_other_libraries():
    zero, one, two = map(Whole, range(3))
    assert Tile("a", "A", one, zero, one, zero, weight=two) == Tile("a", "A", 1, 0, 1, 0, weight=2)
    assert PIPE_TILES.with_weights(bump=two) == PIPE_TILES.with_weights(bump=2)
    assert PIPE_TILES.with_weights(bump=Fraction(1, 2)) == PIPE_TILES.with_weights(bump="1/2")
    assert list(separated_pairs(two)) == list(separated_pairs(2))
    problem = Problem(*EXAMPLE, k=two)
    assert problem.count(time_limit=Whole(500), memory_limit=Whole(1 << 40), workers=one) == 9
    assert problem.where(constraints.crosses(Whole(4), Whole(5))).constraints == ("crosses(4, 5)",)
    assert problem.find().tile(Whole(5), one) == "vertical"
    assert algebra.demazure(algebra.grothendieck("21"), one) == 1


def test_only_exact_numbers_are_values():
    def value(number):
        return Problem("21", "id", "id", schubert=True).coefficient({"t1": number, "y": 0})

    thirds = [Ratio(), flint.fmpq(1, 3), sympy.S(1) / 3, "1/3", "+2/6"]
    assert set(map(value, thirds)) == {sympy.S(1) / 3}
    assert [value(x) for x in (Whole(4), Decimal("-0.25"), "-.25")] == [4, *[sympy.S(-1) / 4] * 2]
    assert value("7" * 5000) == (10**5000 - 1) // 9 * 7
    for inexact in (Rounded(), mpmath.mpf(1) / 3, sympy.Float(2), np.float32(2), 2.0, True):
        with pytest.raises(InputError, match="exact"):
            value(inexact)


@pytest.mark.parametrize(
    "call",
    [
        lambda: BumplessPipeDream(["OF", "FX"]),
        lambda: Triangle(["FJ", "F"]),
        lambda: Puzzle.from_rows(Problem("21", "21"), ["OF", "FX"]),
        lambda: Puzzle.from_rows(Problem("21", "21").board, [[0, 1], [1, 0]]),
        lambda: algebra.demazure(Expansion.of("21"), 1),
        lambda: algebra.left_demazure("x1", 1),
        lambda: algebra.r_matrix(PIPE_TILES.tiles),
        lambda: algebra.yang_baxter("row", PIPE_TILES.tiles),
        lambda: algebra.yang_baxter("rows"),
        lambda: sheet(["OF", "FX"]),
        lambda: sheet(Problem("21", "21").find()),
        lambda: verify("21"),
        lambda: Problem("21", "21", tiles=PIPE_TILES.tiles),
        lambda: Problem("21", "21", times=3),
    ],
)
def test_an_object_of_the_wrong_kind_gets_our_own_error(call):
    with pytest.raises(InputError):
        call()


def test_an_error_quotes_the_skew_shape_that_was_typed(cli):
    status, _, err = cli("expand", "shape:3,2,1/1,1", "21", "--single", "--schubert")
    assert status == 2 and "shape:3,2,1/1,1 needs k" in err


def test_a_part_may_be_a_million():
    wide = Problem("shape:[1000000]", "shape:1", schubert=True, variables="single")
    assert wide.expand().partitions() == {(1000001,): 1, (1000000, 1): 1}
