"""The transition method against reference values, the puzzles, the recurrences and polynomials."""

import json
import random
from fractions import Fraction
from functools import cache
from itertools import permutations

import numpy as np
import pytest
import sympy
from examples import kind_of
from support import EXAMPLE, ROOT, check_product, command, data, exactly, random_pair, written

from csp_puzzles import (
    InputError,
    LimitError,
    Problem,
    algebra,
    bpd_polynomial,
    run_batch,
    skew,
    verify,
)
from csp_puzzles.algebra.transition import formulas, schedule
from csp_puzzles.algebra.transition.native import arithmetic
from csp_puzzles.algebra.transition.native.growth import grow
from csp_puzzles.model.permutations.one_line import length, separating_positions, trim
from csp_puzzles.runtime.limits import Budget
from csp_puzzles.runtime.run import Run

ANY_PAIR = json.loads((ROOT / "benchmarks" / "any_pair.json").read_text())["cases"]
REFERENCES = [(case, d) for d in map(data, ["unseparated", "products"]) for case in d["cases"]]
SINGLE_SCHUBERT = {"variables": "single", "schubert": True}


def both(problem, at=None, **more):
    """By plain Python and by the kernel."""
    runs = (Run(kernel=kernel, workers=2) for kernel in (False, True))
    return [problem.expand(at, method="transition", run=run, **more) for run in runs]


def cramped(monkeypatch):
    """Several words to a permutation, and every step that a large product takes."""
    for name, value in {
        "KEY_BITS": 9,
        "WORK_AT_ONCE": 60,
        "LEAST_WORDS_TO_SHARE": 0,
        "FIRST_CHAINS": 1,
    }.items():
        monkeypatch.setattr(arithmetic, name, value)
    monkeypatch.setattr(arithmetic, "WORDS_IN_A_SMALL_STEP", 12)


def values_for(problem, chance, large):
    def value():
        return Fraction(chance.randint(-large, large) * 2 + 1, chance.choice([2, 4, 6]))

    letters = {"triple": "ty", "double": "t", "single": ""}[problem.variables]
    at = {letter: [value() for _ in range(20)] for letter in letters}
    return at | ({} if problem.schubert else {"beta": Fraction(chance.choice([-5, 7]), 11)})


@pytest.mark.parametrize(("case", "vectors"), REFERENCES, ids=range(len(REFERENCES)))
def test_reference_products(case, vectors):
    check_product(case, vectors, method="transition", run=Run(kernel=True))


@pytest.mark.parametrize("case", ANY_PAIR, ids=lambda case: str(case["terms"]))
def test_reference_pairs(case):
    terms = Problem(case["u"], case["v"], variables="single").expand({"beta": case["beta"]})
    values = list(map(int, terms.values()))
    assert [len(values), sum(values), max(values)] == [case[x] for x in ("terms", "sum", "largest")]
    assert terms.method == "transition"


@pytest.mark.parametrize("seed", range(36))
def test_it_agrees_with_the_puzzles(seed, monkeypatch):
    chance = random.Random(seed)
    u, v, _ = random_pair(chance, 5)
    problem = Problem(u, v, **kind_of(seed), n=chance.choice([None, None, 4, 6]))
    if seed // 6 % 2:
        cramped(monkeypatch)
    at = values_for(problem, chance, 10**25 if seed // 12 % 2 else 3)
    expected, generic = (problem.expand(x, method="puzzles") for x in (at, None))
    for terms in both(problem, at):
        assert list(terms.items()) == list(expected.items())
    for terms in both(problem):
        assert list(terms) == list(generic) and dict(terms.at(at)) == dict(expected)
    some = {"t1": 2, "t3": 2} if problem.variables != "single" else {"beta": 0}
    for terms in both(problem, some):
        assert list(terms) == list(generic.at(some))
    for w in [*chance.choices(list(generic), k=3 * bool(generic)), chance.sample(range(1, 7), 6)]:
        whole = Problem(u, v, **kind_of(seed)).expand(at, method="puzzles")
        for terms in both(Problem(u, v, w, **kind_of(seed)), at):
            assert list(terms.values()) == ([whole[w]] if w in whole else [])


@pytest.mark.parametrize("seed", range(18))
def test_any_pair_agrees_with_the_recurrences_and_the_polynomials(seed, monkeypatch):
    chance = random.Random(seed)
    while True:
        u, v = (tuple(chance.sample(range(1, 5), 4)) for _ in "uv")
        if not (separating_positions(u, v) or separating_positions(v, u)):
            break
    if seed % 3:
        cramped(monkeypatch)
    problem = Problem(u, v, **kind_of(seed))
    expected = problem.expand(method="recurrence")
    for terms in both(problem):
        assert list(terms) == list(expected)  # so no term is zero, and none is dropped
        assert dict(terms.expanded()) == dict(expected.expanded())
    checked = verify(problem, run=Run(kernel=bool(seed % 2)))
    assert checked and checked.engine == "transition"


def test_verify_checks_the_transition_method(monkeypatch):
    monk = formulas.monk
    monkeypatch.setattr(
        "csp_puzzles.algebra.transition.plain.monk", lambda *given: list(monk(*given))[:1]
    )
    for pair in (("231", "132"), ("2143", "2143")):
        assert "transition method" in verify(Problem(*pair), run=Run(kernel=False)).mismatch


def test_coefficients_past_64_bits_and_permutations_past_one_word():
    # The coefficient of a rectangle in a power of s_1 counts its standard tableaux.
    boxes = ["shape:1"] * 49
    problem = Problem(*boxes[:2], "shape:7,7,7,7,7,7,7", times=boxes[2:], **SINGLE_SCHUBERT)
    hooks = sympy.prod(i + j + 1 for i in range(7) for j in range(7))
    for method in ("transition", "tableaux"):
        found = problem.coefficient(method=method, run=Run(kernel=True))
        assert found == sympy.factorial(49) / hooks > 2**64
    far = [[*range(1, 97), *(96 + a for a in p)] for p in ((2, 1, 4, 3), (3, 1, 4, 2))]
    plain, compiled = both(Problem(*far, variables="single"))
    assert list(plain.items()) == list(compiled.items()) and max(map(len, plain)) > 100


def test_the_bruhat_order():
    for w in permutations(range(1, 5)):
        below, unread = {w}, [w]
        for z in unread:
            for a, b in permutations(range(1, 5), 2):
                other = tuple({a: b, b: a}.get(x, x) for x in z)
                if length(other) < length(z) and other not in below:
                    below.add(other)
                    unread.append(other)
        assert {z for z in permutations(range(1, 5)) if formulas.is_below(z, w)} == below


@pytest.mark.parametrize("kernel", [False, True])
def test_the_cheaper_order_is_found_without_the_dearer_tree(kernel):
    hard = random.Random(0).sample(range(1, 41), 40)  # its own tree would never be finished
    pairs = [Problem(*pair, **SINGLE_SCHUBERT) for pair in ((hard, "2143"), ("2143", hard))]
    first, second = (dict(problem.expand(run=Run(kernel=kernel))) for problem in pairs)
    assert first == second and first


@pytest.mark.parametrize("seed", range(10))
def test_the_compiled_tree(seed):
    u, kind = trim(random.Random(seed).sample(range(1, 9), 8)), (seed % 2 == 0, seed % 4 < 2)
    tree = schedule.tree_of(u, *kind, 10**5)
    steps, _, is_whole = grow(np.array(u, np.uint8), *kind, 10**4)
    compiled = [(r, j, last - first) for _, r, j, first, last, _ in steps.tolist()]
    assert is_whole and sorted(compiled) == sorted((s.r, s.j, len(s.needs)) for s in tree.values())
    assert not grow(np.array(u, np.uint8), *kind, len(tree) - 1)[2]


@pytest.mark.parametrize("store", [0, 3000, arithmetic.STORE])
@pytest.mark.parametrize("schubert", [True, False])
def test_small_steps_with_any_room_for_their_results(store, schubert, monkeypatch):
    case = ANY_PAIR[1 if schubert else 7]
    problem = Problem(case["u"], case["v"], variables="single", schubert=schubert)
    expected = dict(problem.expand(run=Run(kernel=False)))
    monkeypatch.setattr(arithmetic, "STORE", store)
    assert dict(problem.expand(run=Run(kernel=True, workers=2)).items()) == expected


def test_partial_products_are_freed():
    class Counted:
        alive = most = 0

        def __init__(self):
            Counted.alive += 1
            Counted.most = max(Counted.most, Counted.alive)

        def __del__(self):
            Counted.alive -= 1

        def add(self, parts, times_e):
            return Counted()

        def map(self, make, items, parts):
            return map(make, items)

        def begin(self, product, tree):
            return {0: product}, tree

    tree = schedule.tree_of(trim(ANY_PAIR[3]["u"]), True, False, 10**5)
    schedule.times(Counted(), tree, True, Counted(), Budget())
    assert Counted.most < len(tree) / 2 and Counted.alive == 0


def test_auto_says_which_method_it_used(cli):
    status, out, err = cli("expand", "2143", "2143", "--single", "--schubert")
    assert (status, out) == (0, "31524: 1\n3241: 1\n4132: 1\n51234: 1\n") and "transition" in err
    for words, method in ((["2143", "2143"], "transition"), (EXAMPLE[:2], "puzzles")):
        assert json.loads(cli("expand", *words, "--format=json")[1])["method"] == method
        assert Problem(*words).expand().method == method
    for form in ("latex", "html"):
        assert "transition method" in cli("expand", "2143", "2143", f"--format={form}")[1]
    rows = run_batch([("2143", "2143", "3241"), EXAMPLE], "coeff", **SINGLE_SCHUBERT)
    assert [(row["engine"], row["coefficient"]) for row in rows] == [
        ("transition", "1"),
        ("sweep", "0"),
    ]


def test_auto_takes_transition_for_numbers_on_a_large_board():
    problem, at = Problem("2571346", "1247653"), "beta=2,t1=3,t2=5,t=7,y1=4,y=1"
    assert problem.expand(at).method == "transition"
    assert dict(problem.expand(at)) == dict(problem.expand(at, method="puzzles"))
    others = [problem.expand(at, engine="sweep"), problem.where("w[1] > 1").expand(at)]
    assert {terms.method for terms in [problem.expand(), *others]} == {"puzzles"}


@pytest.mark.parametrize("words", [["count"], ["puzzles"], ["expand", "--method=puzzles"]])
def test_a_refusal_names_the_command_that_works(cli, words):
    status, _, err = cli(*words, "2143", "2143", "--single")
    assert status == 2 and err.strip().endswith("csp-puzzles expand 2143 2143 --single")


def test_what_it_does_not_take(cli, tmp_path):
    (tmp_path / "q.toml").write_text('[tile_weights]\nbump = "q"\n')
    for words, message in [
        ([*EXAMPLE[:2], "--method=transition", "--where=w[1] == 5"], "takes no constraints"),
        (["2143", "2143", "--tiles", tmp_path / "q.toml"], "takes no constraints or tiles"),
        (["2143", "2143", "--engine=sweep"], "uses no engine"),
        (["2143", "2143", "--checkpoint", tmp_path / "c"], "cannot be checkpointed"),
        (["21", "21", "--times=21", "--method=puzzles"], "two factors only"),
        (["21", "21", "--times=21", "--method=recurrence"], "two factors only"),
    ]:
        status, out, err = cli("expand", *words)
        assert (status, out) == (2, "") and message in err


def test_limits_and_progress():
    chance, heard = random.Random(3), []
    u, v = (chance.sample(range(1, 18), 17) for _ in "uv")
    Problem("2143", "2143").expand(run=Run(kernel=True))
    with pytest.raises(LimitError, match=r"time limit .* at partial product"):
        Problem(u, v, **SINGLE_SCHUBERT).expand(time_limit=3, progress=lambda *p: heard.append(p))
    assert 0 < heard[-1][0] < 1
    done = command("expand", written(u), written(v), "--single", "--memory-limit=400M")
    assert (done.returncode, done.stdout) == (3, "") and "memory limit" in done.stderr


@pytest.mark.parametrize("seed", range(6))
def test_skew_of_any_pair_is_its_definition(seed):
    chance = random.Random(seed)
    u, v = ("2143", "3142", "1432")[seed % 3], "2143"
    w = chance.choice(list(Problem(u, v, schubert=True).expand("y=0")))
    assert skew(u, v, w) == algebra.skew_from_definition(u, v, w) != 0


@pytest.mark.parametrize("seed", range(6))
def test_several_factors_multiply_as_polynomials(seed):
    chance, kind = random.Random(seed), kind_of(seed)
    u, v, p = (chance.choice(["213", "132", "231", "312", "321"]) for _ in "uvp")
    problem = Problem(u, v, times=[p], **kind)
    at, expected = values_for(problem, chance, 50), {}
    for z, c in exactly(Problem(u, v, **kind).expand(at)).items():
        for w, d in exactly(Problem(p, z, **kind).expand(at, method="recurrence")).items():
            expected[w] = expected.get(w, 0) + c * d
    first = Problem(u, v, **kind).expand()
    routes = [*both(problem, at), first.times(p).at(at), first.at(at).times(p)]
    for terms in [*routes, first.expanded().times(p).at(at)]:
        assert exactly(terms) == {w: c for w, c in expected.items() if c} and terms.complete


def test_only_a_product_takes_another_factor():
    whole = Problem("21", "21", variables="double")
    for terms in (
        whole.where("w[1] == 2").expand(),
        Problem("21", "21", "312").expand(),
        whole.expand().multiplicative(),
    ):
        with pytest.raises(InputError, match="only a product"):
            terms.times("21")


@pytest.mark.parametrize("by_columns", [False, True])
@pytest.mark.parametrize("schubert", [False, True])
def test_the_transition_equation_holds_for_all_of_s_5(schubert, by_columns):
    beta = 0 if schubert else 3
    x, y = [None, 2, 7, 19, 31, 47], [None, 5, 13, 23, 37, 59]
    at = {"beta": beta, "x": x[1:], "y": y[1:]}
    value = cache(lambda u: bpd_polynomial(u, at=at, schubert=schubert))
    for u in map(trim, list(permutations(range(1, 6)))[1:]):
        r, j, p, others = formulas.transition(u, schubert, by_columns)
        e = sympy.Rational(x[r] - y[j], 1 + beta * y[j])
        rest = sum(beta**power * value(q) for power, q in others)
        assert value(u) == e * value(p) + (1 + beta * e) * rest


@pytest.mark.parametrize("seed", range(12))
def test_the_kernel_on_larger_pairs_and_near_the_end_of_a_word_of_bits(seed, monkeypatch):
    chance = random.Random(seed)
    fixed, moved = [(0, 6), (58, 3), (61, 3)][seed // 4]
    last = range(fixed + 1, fixed + moved + 1)
    u, v = ([*range(1, fixed + 1), *chance.sample(last, moved)] for _ in "uv")
    if seed % 4 > 1:  # few places before the last descent, so one word holds even large entries
        u, v = (chance.sample(range(fixed // 2 + 1, fixed // 2 + 7), 3) for _ in "uv")
        u, v = ([*w, *sorted({*range(1, fixed // 2 + 7)} - {*w})] for w in (u, v))
    monkeypatch.setattr(arithmetic, "WORDS_IN_A_SMALL_STEP", chance.choice([0, 100]))
    plain, compiled = both(Problem(u, v, variables="single", schubert=seed % 2 == 0))
    assert list(plain.items()) == list(compiled.items()) and plain


def test_a_point_at_which_a_factor_of_monks_rule_vanishes():
    problem, at = Problem("2143", "3142"), {"beta": 1, "t": [0, -1, 0, -1, 0, 0, 0], "y": 0}
    for terms in both(problem, at):
        assert dict(terms) == dict(problem.expand(method="recurrence").at(at))


def test_very_long_values_stay_out_of_the_kernel(monkeypatch):
    problem, at = Problem("2143", "2143", schubert=True), {"t": [7**900, 2, 3, 5, 8], "y": 1}
    plain, compiled = both(problem, at)
    monkeypatch.setattr(arithmetic, "Compiled", None)
    assert dict(problem.expand(at)) == dict(plain) == dict(compiled)
    with pytest.raises(TypeError):
        problem.expand("t=2,y=1")  # which goes to the kernel, now that it is loaded
