"""An engine, a question, a semiring and a product method, each added from outside."""

import json
from collections import Counter

import pytest
from support import EXAMPLE, by_the_paper, random_problem, rows_of

from csp_puzzles import InputError, Problem, Puzzle, UnsupportedError, run_batch, verify
from csp_puzzles.api.dispatch import methods
from csp_puzzles.api.dispatch.answers import answer_to, job_of
from csp_puzzles.engines import choice
from csp_puzzles.engines.interface import Engine, Question, answers
from csp_puzzles.engines.questions.counts import Count
from csp_puzzles.engines.questions.totals import Total
from csp_puzzles.engines.sweep.engine import Sweep
from csp_puzzles.model.boards.tiling import rows_of as letters_of
from csp_puzzles.model.tiles.rules import members
from csp_puzzles.runtime.run import Run
from csp_puzzles.weights.semiring import Semiring
from csp_puzzles.weights.sums.forms import Numbers


class Backtracking(Engine):
    name = "toy"
    calls = 0

    def rows(self):
        Backtracking.calls += 1
        board, tables = self.job.board, self.job.tables
        rules, cells = board.rules.all, board.cells()

        def fill(chosen):
            if len(chosen) == len(cells):
                yield [letters_of(board, [chosen[cell] for cell in sorted(chosen)])]
                return
            cell = cells[len(chosen)]
            above, beside = chosen.get(cell - board.width), chosen.get(cell + 1)
            for r in members(tables[cell]):
                if (above is None or rules[above].south == rules[r].north) and (
                    (cell + 1) % board.width == 0 or rules[beside].west == rules[r].east
                ):
                    yield from fill(chosen | {cell: r})

        yield from fill({})


@pytest.fixture
def toy(monkeypatch):
    monkeypatch.setattr(choice, "ENGINES", [*choice.ENGINES, Backtracking])


class Tops(set):
    def add(self, puzzle):
        super().add(puzzle.rows[0])

    def result(self):
        return self


P, FREE = Problem(*EXAMPLE), Problem("231", "132")


@pytest.mark.parametrize(
    "ask",
    [
        lambda **engine: rows_of(P.puzzles(**engine)),
        P.count,
        P.filter(lambda puzzle: puzzle.count("bump")).count,
        FREE.count_by_w,
        lambda **engine: P.count_by("count(bump)", **engine),
        P.coefficient,
        lambda **engine: dict(FREE.expand("t1=2", expanded=True, **engine)),
        lambda **engine: P.find(**engine).rows in by_the_paper(P),
        lambda **engine: P.find(maximize="count(empty)", **engine).objective,
        P.where("tile[1,1] == empty", "north[2,1] == 4", "w[1] == 5").explain,
        lambda **engine: P.sample(5, seed=1, **engine),
        lambda **engine: P.aggregate(Tops(), **engine),
        lambda **engine: bool(verify(FREE, **engine)),
        lambda **engine: [record["count"] for record in run_batch([EXAMPLE], **engine)],
    ],
)
def test_a_new_engine_answers_every_question(toy, ask):
    expected, calls = ask(engine="cpsat"), Backtracking.calls
    assert ask(engine="toy") == expected and Backtracking.calls > calls


def test_one_place_chooses_and_says_why(toy, cli, monkeypatch):
    out = cli("find", *EXAMPLE, "--maximize=count(bump)", "--engine=toy", "--format=json")[1]
    assert json.loads(out).items() >= {"engine": "toy", "objective": 1}.items()
    spanning, run = P.where("count(bump) == 1"), Run()
    with pytest.raises(UnsupportedError, match=r"toy cannot take `count\(bump\) == 1`"):
        spanning.count(engine="toy")
    monkeypatch.setattr(Backtracking, "suits", lambda job, question: isinstance(question, Count))
    choice.ENGINES.insert(0, choice.ENGINES.pop())
    assert (P.count(run=run), run.used, run.why) == (9, "toy", "it suits this question")
    assert (spanning.count(run=run), run.used) == (5, "sweep") and "toy cannot take" in run.why


class IsUnique(Question[bool]):
    name = "uniqueness"

    def by_listing(self, engine):
        return len(list(engine.each())) == 1


class CountingSweep(Sweep):
    name = "counter"

    @answers(IsUnique)
    def is_unique(self, question):
        return self.answer(Count()) == 1


def test_a_new_question_has_an_answer_on_every_engine(monkeypatch, tmp_path):
    monkeypatch.setattr(choice, "ENGINES", [*choice.ENGINES, CountingSweep])
    for engine in ("auto", "cpsat", "sweep", "python-constraint"):
        run = Run(engine=engine)
        assert [answer_to(p, run, IsUnique()) for p in (P, Problem("21", "id", "id"))] == [
            False,
            True,
        ]
        assert run.used == engine.replace("auto", "counter")
    with pytest.raises(InputError, match="uniqueness cannot be checkpointed"):
        answer_to(P, Run(checkpoint_path=tmp_path / "run.db"), IsUnique())


def test_a_batch_takes_the_options_of_the_table():
    [record] = run_batch([("21", "21")], by_w=True, n=2)
    assert record["by_w"] == [{"w": [2, 1], "count": "1"}]
    with pytest.raises(TypeError, match="unknown option by_w"):
        run_batch([("21", "21")], "expand", by_w=True)


SEMIRINGS = {
    "the most bumps": (Semiring(0, max, lambda a, b: a + b), lambda cell, rule: rule.letter == "B"),
    "the sets of empty cells": (
        Semiring(
            frozenset([0]), frozenset.union, lambda a, b: frozenset(x | y for x in a for y in b)
        ),
        lambda cell, rule: frozenset([(rule.letter == "O") << cell]),
    ),
    "a count": (Semiring(1), lambda cell, rule: 1),
}


@pytest.mark.parametrize("seed", range(8))
def test_a_new_semiring_is_summed_by_every_engine(seed, toy):
    problem = random_problem(seed + 900, most=100)
    problem = problem.where("count(elbow_nw) != 1") if seed % 2 else problem
    puzzles = [Puzzle.from_rows(problem.board, rows) for rows in by_the_paper(problem)]
    puzzles = [p for p in puzzles if not seed % 2 or p.count("elbow_nw") != 1]
    empties = {p: sum(1 << c for c, a in enumerate("".join(p.rows)) if a == "O") for p in puzzles}
    counts = Counter(p.w for p in puzzles)
    expected = [
        {w: max(p.count("bump") for p in puzzles if p.w == w) for w in counts},
        {w: {empties[p] for p in puzzles if p.w == w} for w in counts},
        counts,
    ]
    runs = [
        Run(kernel=False),
        Run(kernel=True),
        Run(engine="cpsat"),
        Run(engine="python-constraint"),
    ]
    for run in runs + [Run(engine="toy")] * (seed % 2 == 0):
        job = job_of(problem)
        assert [dict(choice.ask(job, run, Total(*s))) for s in SEMIRINGS.values()] == expected


class TimesOne(methods.Method):
    name = "toy"

    def check(self, problem, run):
        super().check(problem, run)
        if problem.u != (1,):
            raise InputError("the toy takes only u = id")

    def sums(self, problem, point, run):
        return Numbers({problem.v: 1} if problem.w in (None, problem.v) else {}, point)


def test_a_new_method_answers_every_question(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(methods, "METHODS", [*methods.METHODS, TimesOne()])
    assert dict(Problem("id", "132").expand(method="toy")) == {(1, 3, 2): 1}
    assert [Problem("id", "132", w).coefficient(method="toy") for w in ("132", "21")] == [1, 0]
    for form, text in {
        "text": "132: 1",
        "json": '"engine": "toy"',
        "latex": "{132}",
        "html": "<td>132</td>",
    }.items():
        assert text in cli("expand", "id", "132", "--method=toy", f"--format={form}")[1]
    (tmp_path / "p.toml").write_text('u = "id"\nv = 21\nw = 21\ntask = "coeff"\nmethod = "toy"\n')
    assert cli("run", tmp_path / "p.toml")[:2] == (0, "1\n")
    rows = cli("run", "--all=2", "--task=expand", "--method=toy", "--format=json")[1].splitlines()
    assert [json.loads(row).get("error") for row in rows] == [
        None,
        None,
        *["the toy takes only u = id"] * 2,
    ]
    with pytest.raises(InputError, match="no constraints"):
        Problem("id", "132").where("w[1] == 1").expand(method="toy")
