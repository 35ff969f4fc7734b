"""Classes add and multiply as their polynomials do, and shapes multiply by tableaux."""

import json
import random
from fractions import Fraction
from itertools import product

import pytest
import sympy
from support import data, symmetric_group

from csp_puzzles import Expansion, InputError, InputWarning, LimitError, Problem, algebra
from csp_puzzles.algebra.tableaux.native import layers
from csp_puzzles.algebra.tableaux.product import times_schur
from csp_puzzles.runtime.run import Run

SCHUR = {"schubert": True, "variables": "single"}
KNOWN = data("partitions")


def shape(outer, inner=None):
    return f"shape:{list(outer)}" + ("" if inner is None else f"/{list(inner)}")


def random_shape(chance, rows, width):
    return sorted((chance.randint(1, width) for _ in range(chance.randint(0, rows))), reverse=True)


@pytest.mark.parametrize("seed", range(16))
def test_arithmetic_is_that_of_the_polynomials(seed):
    chance = random.Random(seed)
    kind = {"schubert": seed % 2 == 0, "variables": ("single", "double")[seed // 2 % 2]}
    at = {"beta": 0 if kind["schubert"] else Fraction(2, 3)} if seed % 8 >= 4 else {}
    at |= {"t": [i * i for i in range(1, 9)]} if at and kind["variables"] == "double" else {}
    values = {sympy.Symbol(f"t{i}"): t for i, t in enumerate(at.get("t", ()), 1)}
    values |= {sympy.Symbol("beta"): sympy.Rational(at["beta"])} if at else {}
    point = {sympy.Symbol(f"{x}{i}"): chance.randint(2, 999) for x in "xt" for i in range(1, 9)}
    point |= {sympy.Symbol("beta"): 7} | values

    def polynomial(w):
        make = algebra.schubert if kind["schubert"] else algebra.grothendieck
        return make(w, variables=kind["variables"]).xreplace(point)

    def formula(a, b, c, scalar):
        return (a - Fraction(1, 2) * b + 3) * (scalar * c + a) - b**2 + sum([a, -c])

    ws, scalar = chance.sample(list(symmetric_group(3))[1:], 3), sympy.Symbol("t2") + 10**30
    classes = [Expansion.of(w, at=at or None, **kind) for w in ws]
    classes[0] = Problem(ws[0], "id", **kind).expand(at or None) if seed % 3 else classes[0]
    found = formula(*classes, scalar)
    t2 = 0 if kind["variables"] == "single" else point[sympy.Symbol("t2")]
    assert found.complete and all(found.values())
    assert sum(c.xreplace(point) * polynomial(w) for w, c in found.items()) == formula(
        *map(polynomial, ws), t2 + 10**30
    )


def test_the_published_classes():
    degree, lines = (int(case["value"]) for case in KNOWN["classes"])
    assert (Expansion.of("shape:1", k=8, n=16, **SCHUR) ** 64).partitions() == {(8,) * 8: degree}
    a, b = (Expansion.of(x, k=2, n=5, **SCHUR) for x in ("shape:1", "shape:1,1"))
    point = 25 * b * (4 * a**2 + 9 * b) * (6 * a**2 + b)
    assert point.partitions() == {(3, 3): lines} and not point.complete and "some w" in repr(point)
    assert (a * b).complete and not (a**7 + a).complete and len(a**10**9) == 0


@pytest.mark.parametrize(
    "kind", [SCHUR, {"variables": "single"}, {"variables": "double", "k": 2, "n": 4}]
)
def test_products_of_classes_are_those_of_problems(kind):
    shapes = ["shape:2,1", "shape:1", "shape:1,1"]
    a, b, c = (Expansion.of(x, **kind) for x in shapes)
    expected = Problem(*shapes[:2], times=shapes[2:], **kind).expand(expanded=True).partitions()
    for found in (a * (b * c), (a * b).times(shapes[2]), Problem(*shapes[:2], **kind).expand() * c):
        assert found.partitions() == expected


def test_other_rings_and_other_sums_are_refused():
    line = Expansion.of("shape:1", k=2, n=4, **SCHUR)
    others = [{"k": 3}, {"n": 5}, {"n": None}, {"schubert": False}, {"variables": "double"}]
    for change in [*others, {"k": None, "n": None}]:
        with pytest.raises(InputError, match="different rings"):
            line * Expansion.of("shape:1", **{"k": 2, "n": 4, **SCHUR} | change)
    with pytest.raises(InputError, match="different rings"):
        Expansion.of("21", at="t=i") + Expansion.of("21", at="t=2*i")
    with pytest.raises(InputError, match="different rings"):
        Expansion.of("shape:1", **SCHUR) + Expansion.of("21", **SCHUR)
    square = Problem("21", "21", **SCHUR)
    for part in (
        Problem("21", "21"),
        square.where("w[1] == 3"),
        Problem("21", "21", "312", **SCHUR),
    ):
        with pytest.raises(InputError, match="only a whole product"):
            2 * part.expand()
    for bad in (0.5, "21", sympy.Symbol("z"), 1 / sympy.Symbol("t1"), None):
        with pytest.raises(InputError):
            line * bad
    with pytest.raises(InputError, match="not Grassmannian"):
        Expansion.of("321", k=2)
    for outside in ("shape:3", "shape:1,1,1"):
        with pytest.warns(InputWarning, match="its class is 0"):
            assert not Expansion.of(outside, k=2, n=4, **SCHUR)


@pytest.mark.parametrize("seed", range(60))
def test_the_tableaux_against_the_sweep(seed, monkeypatch):
    chance = random.Random(seed)
    monkeypatch.setattr(layers, "STATES_IN_A_TASK", 3)
    monkeypatch.setattr(layers, "KEY_BITS", chance.choice([63, 12]))
    first, second = (random_shape(chance, 5, 5) for _ in "uv")
    k = chance.randint(max(1, len(first), len(second)), 9)
    kind = {"k": k, **SCHUR} | ({"n": k + chance.randint(5, 8)} if seed % 2 else {})
    problem = Problem(shape(first), shape(second), **kind)
    expected = problem.expand(engine="sweep")
    for kernel in (False, True):
        found = problem.expand(method="tableaux", run=Run(kernel=kernel))
        assert (
            list(found.items()) == list(expected.items())
            and found.partitions() == expected.partitions()
        )
        terms = sorted(expected.partitions().items(), key=lambda term: -term[1])
        for parts, value in [*terms[:3], *terms[-2:]]:
            one = Problem(shape(first), shape(second), shape(parts), **kind)
            assert one.coefficient(method="tableaux", run=Run(kernel=kernel)) == value
            assert found[shape(parts)] == value


def test_sums_of_two_signs_that_outgrow_a_word():
    terms = {(3, 1): 2**62 - 1, (2, 2): 2**62 - 1, (2, 1, 1): -(2**62) + 1, (4,): 5}
    plain, kernel = (times_schur(terms, (3, 2, 1), (7,) * 6, Run(kernel=k)) for k in (False, True))
    assert plain == dict(kernel) and max(plain.values()) > 2**63 and min(plain.values()) < 0


@pytest.mark.parametrize("seed", range(20))
def test_a_skew_shape_by_its_definition(seed):
    chance = random.Random(seed)
    outer = random_shape(chance, 4, 4)
    inner = sorted((chance.randint(0, part) for part in outer), reverse=True)
    k, size = max(1, len(outer) - seed % 2), sum(outer) - sum(inner)
    inside = {tuple(filter(None, sorted(p, reverse=True))) for p in product(range(5), repeat=k)}
    numbers = {
        parts: Problem(shape(inner), shape(parts), shape(outer), **SCHUR).count(engine="sweep")
        for parts in inside
        if sum(parts) == size
    }
    expected = {parts: number for parts, number in numbers.items() if number}
    skew = shape(outer, inner)
    assert Problem(skew, "id", k=k, **SCHUR).expand().partitions() == expected
    whole = Expansion.of(skew, k=k, **SCHUR)
    assert whole.partitions() == expected
    for other in ("shape:2", "shape:2,1/1"):
        found = Problem(other, skew, k=k, **SCHUR).expand()
        assert found == whole * Expansion.of(other, k=k, **SCHUR)
    by_terms = sum(c * Problem(w, "321", **SCHUR).expand() for w, c in whole.items())
    assert dict(Problem(skew, "321", k=k, **SCHUR).expand()) == dict(by_terms or {})


def test_published_numbers_and_skew_shapes(cli):
    for case in KNOWN["numbers"]:
        written = (f"shape:{','.join(map(str, case[x]))}" for x in "uvw")
        record = json.loads(cli("coeff", *written, "--single", "--schubert", "--format=json")[1])
        assert (record["coefficient"], record["method"]) == (str(case["value"]), "tableaux")
    small, large = KNOWN["skew"]
    words = ["id", "--single", "--schubert", "--partitions"]
    lines = cli("expand", shape(small["outer"], small["inner"]), *words)[1].splitlines()
    assert lines == [f"({parts}): {number}" for parts, number in small["terms"].items()]
    record = json.loads(
        cli("expand", shape(large["outer"], large["inner"]), *words, "--format=json")[1]
    )
    assert len(record["terms"]) == large["number_of_terms"]
    assert record["skew"] == [{"outer": large["outer"], "inner": large["inner"]}]


def test_wide_products_by_pieris_rule_and_their_limits():
    wide = Problem("shape:[3000]", "shape:[2000]", **SCHUR).expand()
    assert wide.partitions() == {(5000 - b, b)[: 1 + (b > 0)]: 1 for b in range(2001)}
    assert wide["shape:4000,1000"] == 1 and "shape:2999,2001" not in wide and "321" not in wide
    assert [len(w) for w in wide] == list(range(5002, 3001, -1))
    # Two rows are representations of SL_2, whose dimensions multiply.
    square = (Expansion.of("shape:400,100", k=2, **SCHUR) ** 3).partitions()
    assert sum(c * (a - b + 1) for (a, b), c in square.items()) == 301**3
    for kind in ({"variables": "single"}, {"schubert": True, "variables": "double"}):
        with pytest.raises(InputError, match="past the limit of 128"):
            Problem("shape:[200]", "shape:1", **kind)
    with pytest.raises(InputError, match="past the limit of 128"):
        Problem("shape:[200]", "shape:1", **SCHUR).count()
    with pytest.raises(InputError, match="no engine"):
        Problem("shape:[200]", "shape:1", **SCHUR).expand(engine="sweep")
    for skew, kind, message in (
        ("2,1/3", SCHUR, "must lie inside"),
        ("2,1/1", {}, "only a factor"),
    ):
        with pytest.raises(InputError, match=message):
            Problem(f"shape:{skew}", "id", **kind)
    huge = Problem(*[shape(range(900, 0, -100))] * 2, **SCHUR)
    with pytest.raises(LimitError, match="time limit"):
        huge.expand(time_limit=0.5)


def test_classes_are_equal_as_elements_of_their_ring():
    single = {"schubert": True, "variables": "single"}
    s1, s11, s2 = (Expansion.of(f"shape:{parts}", **single) for parts in ("1", "1,1", "2"))
    assert s1 * s1 + (-1) * s11 == s2 != s11 and s1 * s1 - s2 == s11
    a = Expansion.of("shape:1", k=2, n=4, **single)
    assert a - a == 0 == a**5 and a**0 == 1 and a != 0 and a**0 * 3 != 1
    assert a != Expansion.of("shape:1", k=2, n=5, **single) and a not in (None, "132", 0.5)
    double, (t1, t2) = Expansion.of("21", schubert=True), sympy.symbols("t1 t2")
    assert double**2 - (t2 - t1) * double == Expansion.of("312", schubert=True)
    assert double**0 * t1 == t1 != double
    others = [{}, {"variables": "single"}, {"schubert": True}, {"at": "t=i"}, {"at": "t=q^i"}]
    classes = [Expansion.of("21", **other) for other in others]
    assert [[a == b for b in classes].count(True) for a in classes] == [1] * 5
    assert all(each == {(2, 1): 1} for each in classes)


def test_a_product_equals_itself_in_any_form():
    problem = Problem("2413", "1342", variables="double")
    forms = [problem.expand(), problem.expand(method="transition"), problem.expand().expanded()]
    forms += [Problem("2413", "1342", n=8, variables="double").expand()]
    assert all(form == Expansion.of("2413") * Expansion.of("1342") == forms[0] for form in forms)
    assert problem.expand("t=0") == Problem("2413", "1342", variables="single").expand() != forms[0]


def test_a_value_may_have_a_high_power_of_its_index():
    q, line = sympy.Symbol("q"), Expansion.of("21", schubert=True, at="t=q^i")
    assert dict(line**2) == {(2, 1): q**2 - q, (3, 1, 2): 1}
    far = Expansion.of("word:[40]", schubert=True, at="t=q^i,t50=0")
    assert (far**2)["word:[40]"] == q**41 - q**40
