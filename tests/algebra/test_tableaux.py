"""Products of shapes by tableaux, against the sweep and published numbers."""

import json
import random
from itertools import product

import pytest
from examples import KNOWN, SCHUR

from csp_puzzles import Expansion, InputError, LimitError, Problem
from csp_puzzles.algebra.tableaux.native import layers
from csp_puzzles.algebra.tableaux.product import times_schur
from csp_puzzles.runtime.run import Run


def shape(outer, inner=None):
    return f"shape:{list(outer)}" + ("" if inner is None else f"/{list(inner)}")


def random_shape(chance, rows, width):
    return sorted((chance.randint(1, width) for _ in range(chance.randint(0, rows))), reverse=True)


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
