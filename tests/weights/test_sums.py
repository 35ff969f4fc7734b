"""Sums as text and as sympy expressions, and the arrays that hold large products."""

import json
import pickle
import random
import re
import sys
from fractions import Fraction

import numpy as np
import pytest
import sympy
from examples import kind_of, sympified
from support import EXAMPLE, layered

from csp_puzzles import PIPE_TILES, LimitError, Problem
from csp_puzzles.runtime.native.tuples import as_tuples
from csp_puzzles.runtime.run import Run
from csp_puzzles.weights.sums import to_sympy
from csp_puzzles.weights.sums.writing import Style


def rebuilt(expression):
    return expression.func(*map(rebuilt, expression.args)) if expression.args else expression


@pytest.mark.parametrize("seed", range(18))
def test_expressions_are_those_that_sympy_would_make(seed):
    chance = random.Random(seed)
    problem = Problem(*(chance.sample(range(1, 5), 4) for _ in "uv"), **kind_of(seed))
    some = [None, {"t1": 0, "t2": Fraction(1, 2)}, {"t": 1}][seed // 6]
    terms = problem.expand(some if problem.variables != "single" else None)
    for form in (terms, terms.expanded()):
        for w in list(form)[:12]:
            expression, (top, bottom) = form[w], form.flint(w)
            assert expression == rebuilt(expression)
            names = top.context().names()
            point = [chance.randint(1, 99) for _ in names]
            value = expression.xreplace(
                dict(zip(sympy.symbols(names), map(sympy.S, point), strict=True))
            )
            assert str(value) == str(top(*point) / bottom(*point))
    assert terms.flint("7654321") == (0, 1)


def test_tuples_from_bytes():
    chance = np.random.default_rng(0)
    rows, sizes = chance.integers(0, 256, (3000, 25), np.uint8), chance.integers(0, 26, 3000)
    expected = [tuple(row[:size]) for row, size in zip(rows.tolist(), sizes, strict=True)]
    made = as_tuples(rows, sizes)
    assert made == expected
    owners = [[sys.getrefcount(each) for each in tuples if each] for tuples in (made, expected)]
    assert owners[0] == owners[1]  # so none is leaked, and none is freed too soon


@pytest.mark.parametrize(
    "factors, method", [(("2143", "3142"), "transition"), (("shape:3,1", "shape:2,1"), "tableaux")]
)
def test_the_first_keys_are_found_without_an_index(factors, method, monkeypatch):
    problem = Problem(*factors, variables="single", schubert=True)
    expected = dict(problem.expand(method=method, run=Run(kernel=False)))
    monkeypatch.setattr("csp_puzzles.weights.sums.terms.FEWEST_SCANNED", 0)
    product = problem.expand(method=method, run=Run(kernel=True))
    keys = product._sums.keys.permutations
    assert repr(product).count(": ") == len(expected)
    assert all(product[w] == c for w, c in expected.items())
    assert not any(w in product for w in [(1,), (2, 1), (*range(2, 40), 1), (1, 2, 3, 5, 4)])
    assert "_places" not in vars(keys)
    assert all(product[w] == c for w, c in [*expected.items()] * 30)
    assert "_places" in vars(keys)


def test_keys_asked_for_in_turn_or_out_of_turn():
    product = Problem("2143", "3142", variables="single").expand(run=Run(kernel=True))
    expected = dict(product.items())
    assert dict(product) == expected and product.keys() == expected.keys()
    keys = list(product.keys())
    at_one, stored = product.at("beta=1"), pickle.loads(pickle.dumps(product))
    for w in [keys[0], *keys[::-1], *keys]:
        assert at_one[w] == expected[w].subs("beta", 1)
        assert product[w] == stored[w] == expected[w]
    assert list(product.items()) == list(zip(keys, product.values(), strict=True))


@pytest.mark.parametrize(
    "options",
    [
        "",
        "--schubert",
        "--double",
        "--single",
        "--expanded",
        "--engine=cpsat",
        "--at=beta=-1/2,t2=-3,y1=1/3",
        "--at=y2=-2,t3=-1",
        "--at=beta=-1,t=2 --expanded",
    ],
)
def test_sympy_reads_every_coefficient(cli, options):
    terms = json.loads(cli("expand", "3412", "1432", "--format=json", *options.split())[1])["terms"]
    variables = next((name for name in ("double", "single") if name in options), "triple")
    problem = Problem("3412", "1432", schubert="schubert" in options, variables=variables)
    expected = problem.expand(next(iter(re.findall(r"--at=(\S+)", options)), None))
    assert [tuple(term["w"]) for term in terms] == list(expected)
    point = {
        sympy.Symbol(name): 3 * i * i + 5
        for i, name in enumerate(["beta", *(f"{s}{i}" for s in "ty" for i in range(9))])
    }
    for term in terms:
        assert sympified(term["coefficient"]).xreplace(point) == expected[term["w"]].xreplace(point)


def test_long_coefficients_nest_and_stay_readable():
    terms = Problem(layered(2, 4), "id", "id", k=6).expand()
    point = {"beta": 2, **{f"{s}{i}": i * i + (s == "t") * 9 for s in "ty" for i in range(1, 7)}}
    values = {sympy.Symbol(name): sympy.S(value) for name, value in point.items()}
    assert Problem(layered(2, 4), "id", "id", k=6).count() > 64
    for expression in (terms["id"], sympified(terms.write("id", "sympy"))):
        assert expression.xreplace(values) == terms.at(point)["id"]
    flat = Problem(layered(1, 5), "id", "id", schubert=True).expand(expanded=True)
    text = flat.write("id", "sympy")  # sympify compiles it, which a flat sum would be too deep for
    ones = {f"{s}{i}": 2 if s == "t" else 1 for s in "ty" for i in range(1, 7)}
    assert eval(text, ones) == flat.at("t=2,y=1")["id"] and len(flat.flint("id")[0]) > 3000


def test_the_positive_form_is_visible(cli):
    assert "β(t3 ⊖ y2)(t4 ⊖ y1)(1 + β(t1 ⊖ y1))(1 + β(t4 ⊖ y3))" in cli("coeff", *EXAMPLE)[1]
    assert r"(1 + \beta (t_{4} \ominus y_{3}))" in cli("coeff", *EXAMPLE, "--format=latex")[1]
    assert cli("coeff", *EXAMPLE)[1] == cli("coeff", *EXAMPLE, "--engine=cpsat")[1]
    status, out, err = cli("coeff", "1,4,3,2,12,11,10,9,8,7,6,5", "id", "id")
    assert (status, out) == (3, "") and "--at" in err and "--expanded" in err


def test_sympy_reads_symbols_that_share_a_name_with_its_own():
    terms = Problem("21", "id", "id", tiles=PIPE_TILES.with_weights(empty="I**2*gamma")).expand()
    assert sympified(terms.write("id", "sympy")) == sympy.Symbol("I") ** 2 * sympy.Symbol("gamma")


@pytest.mark.parametrize("variables", ["triple", "double", "single"])
def test_multiplicative_variables(variables):
    terms = Problem("231", "132", variables=variables).expand()
    change = {
        sympy.Symbol(f"{s}{i}"): 1 - sympy.Symbol(f"{s.upper()}{i}") for s in "ty" for i in range(9)
    }
    changed = terms.multiplicative()
    assert list(changed) == list(terms)
    for w, c in terms.items():
        assert sympy.cancel(c.xreplace(change | {sympy.Symbol("beta"): -1}) - changed[w]) == 0


@pytest.mark.parametrize("expanded", [True, False])
def test_the_limits_hold_while_a_result_is_converted(expanded):
    run = Run()

    def progress(_, reached):
        if "sympy" in reached:
            run.budget.time_limit = 1e-9

    run.budget.progress = progress
    with pytest.raises(LimitError, match="passed at the conversion to sympy"):
        Problem(*EXAMPLE).coefficient(expanded=expanded, run=run)
    sums = Problem(*EXAMPLE).expand(expanded=expanded)._sums
    with pytest.raises(LimitError):
        sums.write((5, 3, 4, 1, 2), Style("text", check=run.budget.check))


def test_a_long_sum_that_is_sorted_in_parts_is_the_same(monkeypatch):
    expected = Problem(*EXAMPLE).coefficient(expanded=True)
    monkeypatch.setattr(to_sympy, "_SORTED_AT_ONCE", 7)
    assert Problem(*EXAMPLE).coefficient(expanded=True) == expected
