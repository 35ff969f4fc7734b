"""Permutations and values as people type them."""

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy.combinatorics import Permutation

from csp_puzzles import InputError, InputWarning, Problem, permutation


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


def test_an_error_quotes_the_skew_shape_that_was_typed(cli):
    status, _, err = cli("expand", "shape:3,2,1/1,1", "21", "--single", "--schubert")
    assert status == 2 and "shape:3,2,1/1,1 needs k" in err


def test_a_part_may_be_a_million():
    wide = Problem("shape:[1000000]", "shape:1", schubert=True, variables="single")
    assert wide.expand().partitions() == {(1000001,): 1, (1000000, 1): 1}
