"""CP-SAT's model, its searches for one puzzle or the best, and users' code on its workers."""

import json
import random

import pytest
from ortools.sat import cp_model_pb2
from ortools.sat.python import cp_model
from support import EXAMPLE, MEDIUM, by_the_paper, layered, rows_of

from csp_puzzles import Problem, Puzzle
from csp_puzzles.engines.cpsat import find, listing
from csp_puzzles.runtime.workers import divided_work, starting


@pytest.mark.parametrize("helpers", [1, 40])
def test_free_helper_variables_never_repeat_a_puzzle(helpers, monkeypatch):
    def loose(model, grid):
        free = [model.new_bool_var("") for _ in range(helpers)]
        model.add_bool_or([*free, grid.holds("count(bump) == 0")])
        model.new_int_var(0, 10**6 if helpers > 1 else 1, "")

    monkeypatch.setattr(listing, "_PUZZLES_ONE_BY_ONE", 10)
    monkeypatch.setattr(listing, "PUZZLES_IN_A_PART", 30)
    problem = Problem("42135", "14532", variables="double")
    assert rows_of(problem.constrain(loose).puzzles()) == by_the_paper(problem)
    assert problem.constrain(loose).count() == problem.count()


def test_python_constraints_run_on_workers(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(starting, "SECONDS_ALONE", 0)
    monkeypatch.setattr(divided_work, "_MANY_PARTS", 0)
    (tmp_path / "mine.py").write_text(
        "import os\n"
        "def constrain(model, grid):\n"
        f"    open(os.path.join({str(tmp_path)!r}, f'{{os.getpid()}}.pid'), 'w').close()\n"
        "    model.add(grid.value('count(elbow_nw)') >= 2)\n"
        "def keep(puzzle):\n"
        "    return puzzle.count('horizontal') != 4\n"
    )
    expected = (
        Problem(*MEDIUM, schubert=True)
        .where("count(elbow_nw) >= 2", "count(horizontal) != 4")
        .count()
    )
    words = ["count", *MEDIUM, "--schubert", "--workers=2", "--constraints", tmp_path / "mine.py"]
    assert cli(*words)[:2] == (0, f"{expected}\n")
    assert len(list(tmp_path.glob("*.pid"))) > 1


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("x = 1\n", "must define"),
        ("def constrain(model, grid):\n    grid.tile[9, 9]\n", "line 2"),
        ("def keep(p):\n    return 1 / 0\n", "line 2: ZeroDivisionError"),
        ("def constrain(model, grid):\n    model.minimize(grid.tile[1, 1])\n", "objective"),
        ("def (", "SyntaxError"),
    ],
)
def test_mistakes_in_a_constraints_file(cli, tmp_path, source, message):
    (tmp_path / "mine.py").write_text(source)
    status, out, err = cli("count", *EXAMPLE, "--constraints", tmp_path / "mine.py")
    assert (status, out) == (2, "") and message in err


def test_the_exported_model_has_the_puzzles_as_its_solutions(cli, tmp_path):
    for where, expected in (("count(empty) == 2", 5), ("tile[5,5] == empty", 0)):
        assert cli("count", *EXAMPLE, "--where", where, "--export", tmp_path / "model.pb")[0] == 0
        proto, model = cp_model_pb2.CpModelProto(), cp_model.CpModel()
        proto.ParseFromString((tmp_path / "model.pb").read_bytes())
        model.proto.parse_text_format(str(proto))
        assert any(constraint.HasField("table") for constraint in proto.constraints)

        class Count(cp_model.CpSolverSolutionCallback):
            found = 0

            def on_solution_callback(self):
                self.found += 1

        solver, count = cp_model.CpSolver(), Count()
        solver.parameters.enumerate_all_solutions = True
        solver.solve(model, count)
        assert count.found == expected


def test_explain_gives_a_minimal_conflict():
    problem = Problem(*EXAMPLE)
    conditions = [
        "w[1] == 5",
        "count(bump) == 0 and crosses(4, 5)",
        "count(empty) >= 2",
        "count(bump) <= 1",
    ]
    conflict = problem.where(*conditions).explain()
    assert problem.where(*conflict).count() == 0 and len(conflict) == 2
    assert all(problem.where(condition).count() for condition in conflict)
    assert problem.explain() is None
    assert Problem("21", "21", "id").where("count(bump) == 0").explain() == []


def test_find_on_a_large_board_and_without_its_guess(monkeypatch):
    u = random.Random(0).sample(range(1, 41), 40)
    problem = Problem(u, "id", "id")
    assert Puzzle.from_rows(problem.board, problem.find().rows).w == (1,)
    group = [Problem("1423", "1342", w) for w in Problem("id", "id").count_by_w()]
    group += [Problem("1423", "1342", random.Random(s).sample(range(1, 6), 5)) for s in range(25)]
    expected = [bool(by_the_paper(p)) for p in group]
    assert any(expected) and not all(expected)
    assert [p.find() is not None for p in group] == expected
    monkeypatch.setattr(find, "guess", lambda *_: None)
    assert [p.find() is not None for p in group] == expected


def test_a_time_limit_is_unknown_and_never_none(cli, tmp_path):
    # A factor of the prime 2^61 - 1, which a solver cannot rule out in any useful time.
    (tmp_path / "hard.py").write_text(
        "def constrain(model, grid):\n"
        "    factors = [model.new_int_var(2**30, 2**31 - 1, '') for _ in range(2)]\n"
        "    model.add_multiplication_equality(2**61 - 1, factors)\n"
    )
    status, out, err = cli(
        "find", *EXAMPLE, "--constraints", tmp_path / "hard.py", "--time-limit", 0.5
    )
    assert (status, out) == (3, "") and "unknown" in err


def test_an_optimum_that_is_not_proved_says_so(cli):
    u = ",".join(map(str, layered(2, 6, 14)))
    status, out, _ = cli(
        "find", u, "id", "id", "--maximize", "count(bump)", "--time-limit", 4, "--format=json"
    )
    assert status == 3 and json.loads(out)["proved"] is False


def test_no_search_uses_presolve(monkeypatch):
    used, solve = [], cp_model.CpSolver.solve

    def watched(solver, model, callback):
        used.append((model.has_objective(), solver.parameters.cp_model_presolve))
        return solve(solver, model, callback)

    monkeypatch.setattr(cp_model.CpSolver, "solve", watched)
    assert Problem(*EXAMPLE).find(maximize="count(empty)", engine="cpsat").objective == 2
    assert Problem(*EXAMPLE).count(engine="cpsat") == 9
    assert set(used) == {(False, False), (True, False)}
