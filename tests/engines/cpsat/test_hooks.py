"""A user's `constrain(model, grid)` means the same to the sweep and to CP-SAT, whatever it does."""

import time
import warnings
from functools import partial
from itertools import product

import pytest
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import Domain
from support import EXAMPLE, layered, rows_of

from csp_puzzles import InputError, LimitError, Problem

BOTH = ["sweep", "cpsat"]
PRODUCT = Problem("42135", "14532")


def same_as(formula, *hooks, problem=PRODUCT):
    expected = rows_of(problem.where(formula).puzzles())
    for hook in hooks:
        problem = problem.constrain(hook)
    for engine in BOTH:
        assert rows_of(problem.puzzles(engine=engine, workers=1)) == expected, engine
        assert problem.count(engine=engine, workers=1) == len(expected)
        assert bool(problem.find(engine=engine)) == bool(expected)
    return len(expected)


def narrow(make, values, model, grid):
    make(grid).with_domain(Domain.from_values(values))


@pytest.mark.parametrize("problem", [Problem(*EXAMPLE), Problem("1432", "id", "id")], ids=repr)
def test_a_domain_narrows_one_variable_even_where_the_cell_is_fixed(problem):
    counts = set()
    for i, j in product(range(1, problem.n + 1), repeat=2):

        def empty(model, grid, i=i, j=j):
            grid.tile[i, j].with_domain(Domain(*[grid.code("empty")] * 2))

        edge = partial(narrow, lambda grid, i=i, j=j: grid.south[i, j], [0, 2, 99])
        counts.add(same_as(f"tile[{i},{j}] == empty", empty, problem=problem))
        counts.add(same_as(f"south[{i},{j}] == 0 or south[{i},{j}] == 2", edge, problem=problem))
    assert {0, 2} < counts


def wide(model, grid):
    grid.north[3, 3].with_domain(Domain(-5, 50))


def own_constant(model, grid):
    model.add(grid.value("count(bump)") == model.new_constant(0).with_domain(Domain(1, 1)))


def assume(text, model, grid):
    model.clear_assumptions()
    model.add_assumption(grid.holds(text))


def hinted(model, grid):
    model.add(grid.value("count(bump)") == 1)
    model.add_hint(grid.value("count(empty,row=1)"), 2)
    for cell in grid.tile:
        model.add_hint(grid.tile[cell], grid.code("cross"))
    model.add_decision_strategy(
        [grid.north[3, 3]], cp_model.CHOOSE_FIRST, cp_model.SELECT_MAX_VALUE
    )


def with_nothing(model, grid):
    model.add_all_different([])
    model.add_bool_and([])
    model.add_at_most_one([])
    model.add(grid.value("count(bump)") == 1)


def define(model, when, unless):
    b = model.new_bool_var("")
    model.add(when).only_enforce_if(b)
    model.add(unless).only_enforce_if(~b)
    return b


def value_twice(model, grid):
    model.add(define(model, grid.value("count(bump)") >= 1, grid.value("count(bump)") < 1) == 1)


def mirrored(model, grid):
    x, y = grid.north[3, 3], grid.east[3, 3]
    model.add_assumptions([define(model, x < y, y <= x)])


def scaled(model, grid):
    x, y = grid.north[3, 3], grid.east[3, 3]
    model.add_bool_or([define(model, 2 * x + 1 < 2 * y, 3 * y - 3 * x <= 2)])


def opposite_texts(model, grid):
    b = model.new_bool_var("")
    model.add_implication(b, grid.holds("count(bump) <= 1"))
    model.add_implication(~b, grid.holds("count(bump) > 1"))
    model.add(b == 0)


def used_before_it_is_defined(model, grid):
    early = model.new_bool_var("")
    both = early + grid.holds("w[1] == 5")
    model.add(define(model, both == 2, both < 2) == 1)
    model.add(grid.north[3, 3] == 0).only_enforce_if(early)
    model.add(grid.north[3, 3] > 0).only_enforce_if(~early)


def with_a_gap(model, grid):
    define(model, grid.value("count(bump)") == 0, grid.value("count(bump)") >= 2)


MEANINGS = [
    ("count(bump) == 1", [partial(narrow, lambda g: g.value("count(bump)"), [1])]),
    ("not crosses(1, 4)", [partial(narrow, lambda g: g.holds("crosses(1, 4)"), [0])]),
    ("north[3,3] == 0", [partial(narrow, lambda g: g.north[3, 3], [0]), wide]),
    ("count(bump) == 1", [own_constant]),
    ("w[1] == 5 and count(bump) == 1", [partial(assume, t) for t in ("w[1]==5", "count(bump)==1")]),
    ("count(bump) == 1", [hinted]),
    ("count(bump) == 1", [with_nothing]),
    ("count(bump) >= 1", [value_twice]),
    ("north[3,3] < east[3,3]", [mirrored]),
    ("north[3,3] < east[3,3]", [scaled]),
    ("count(bump) > 1", [opposite_texts]),
    ("north[3,3] == 0 and w[1] == 5", [used_before_it_is_defined]),
    ("count(bump) != 1", [with_a_gap]),
]


@pytest.mark.parametrize(("formula", "hooks"), MEANINGS)
def test_both_engines_read_it_as_the_formula(formula, hooks):
    assert 0 < same_as(formula, *hooks) < PRODUCT.count()


@pytest.mark.parametrize("engine", BOTH)
@pytest.mark.parametrize(
    ("hook", "message"),
    [
        (lambda m, g: m.minimize(0.5 * g.north[3, 3]), "may not set an objective"),
        (lambda m, g: [g.north[3, 3], m.proto.variables.clear()][1], "not clear it"),
        (lambda m, g: m.add(g.north[0, 3] == 1), "off the board"),
    ],
)
def test_what_no_engine_could_honour_is_refused(engine, hook, message):
    with warnings.catch_warnings(action="ignore"), pytest.raises(InputError, match=message):
        PRODUCT.constrain(hook).count(engine=engine)


def test_the_whole_model_has_no_shared_constants():
    model, grid = Problem("1432", "id", "id").cp_model()
    solver = cp_model.CpSolver()
    assert solver.solve(model) == cp_model.OPTIMAL
    grid.tile[4, 4].with_domain(Domain(*[grid.code("empty")] * 2))
    assert solver.solve(model) == cp_model.INFEASIBLE


def shadow(model, grid):
    """Each helper reads two earlier ones, so there are exponentially many paths to the first."""
    lit = {}
    for i, j in grid.tile:
        reasons = [grid.holds(f"tile[{i},{j}] == empty")]
        reasons += [lit[cell] for cell in ((i - 1, j), (i, j - 1)) if cell in lit]
        lit[i, j] = define(model, sum(reasons) >= 1, sum(reasons) == 0)
    model.add(lit[grid.height, grid.width] == 1)


def parity(model, grid):
    odd = model.new_constant(0)
    for i, j in grid.tile:
        both = odd + grid.holds(f"tile[{i},{j}] == elbow_nw")
        odd = define(model, both == 1, both != 1)
    model.add(odd == 0)


@pytest.mark.parametrize("engine", BOTH)
def test_helpers_may_be_shared_and_chained(engine):
    assert (
        Problem("1432", "id", "id", n=12, schubert=True).constrain(shadow).count(engine=engine) == 5
    )
    problem = Problem("1432", "id", "id", n=19, schubert=True)
    even = problem.where("count(elbow_nw) % 2 == 0").count()
    assert problem.constrain(parity).count(engine=engine) == even == 2


@pytest.mark.parametrize("engine", BOTH)
def test_the_limits_reach_into_a_hook(engine):
    def endless(model, grid):
        until = time.monotonic() + 60  # only so that a failure does not hang
        while time.monotonic() < until:
            grid.holds("tile[1,1] == empty")
        raise AssertionError

    with pytest.raises(LimitError, match="time limit"):
        Problem(layered(1, 2, 5), "id", "id").constrain(endless).count(engine=engine, time_limit=1)


@pytest.mark.parametrize(
    ("formula", "test"),
    [
        ("w[1] == 2", "p.w[0] == 2"),
        ("w[2] == 4 and w[3] == 1", "p.w[1:3] == (4, 1)"),
        ("tile[1,2] == horizontal", "p.tile(1, 2) == 'horizontal'"),
        ("count(empty, row=2) == 1", "p.rows[1].count('O') == 1"),
        ("south[2,3] == 0", "p.labels(2, 3)[2] == 0"),
    ],
)
def test_all_kinds_of_constraint_see_the_same_pipe_dream(cli, tmp_path, formula, test):
    (tmp_path / "keep.py").write_text(f"def keep(p):\n    return {test}\n")
    (tmp_path / "hook.py").write_text(f"def constrain(m, g):\n    return g.holds({formula!r})\n")
    words = ["bpd", "--all=4", "--schubert", "--task=count", "--by-w", "--workers=1"]
    status, expected, _ = cli(*words, "--where", formula)
    assert status == 0 and "" != expected != cli(*words)[1]
    assert cli(*words, "--constraints", tmp_path / "keep.py")[:2] == (0, expected)
    for engine in BOTH:
        hook = ["--constraints", tmp_path / "hook.py", "--engine", engine]
        assert cli(*words, *hook)[:2] == (0, expected)
