"""One task over many instances, with results in the order of the input."""

import json
import re
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import astuple, dataclass, replace
from functools import partial
from operator import length_hint
from typing import Any, Unpack

from csp_puzzles.callbacks import returns_nothing
from csp_puzzles.computation import Computation
from csp_puzzles.engines.engine import check_engine
from csp_puzzles.errors import InputError, LimitError, listening, note
from csp_puzzles.files.decoding import cell_value
from csp_puzzles.files.problem_file import PROBLEM_KEYS
from csp_puzzles.files.rows import NAMES, Row, row_of
from csp_puzzles.model.board import Variables
from csp_puzzles.model.expressions import Condition
from csp_puzzles.model.syntax import Formula
from csp_puzzles.model.tiles import PIPE_TILES, TileSet
from csp_puzzles.options import Options, run_of
from csp_puzzles.problem import Problem
from csp_puzzles.runtime.run import Run
from csp_puzzles.saving import earlier_fault, saving
from csp_puzzles.task import Task, answer, versioned
from csp_puzzles.weights.point import At

Record = dict[str, Any]

_SECONDS_UNSAVED = 0.2
_RUN_TOGETHER = re.compile(r"(?i)code\W+0\d")
BATCH_TASKS = ("count", "coeff", "expand", "find")
# A carried column with one of these names, which a result may use, gets the prefix input_.
RESERVED = frozenset(
    """line error stopped format n engine schubert variables complete constraints own_tiles notes at
    multiplicative count by by_w distribution coefficient terms puzzle objective proved conflict
    other""".split()  # noqa: SIM905
)
_OPTION_NAMES = frozenset([*PROBLEM_KEYS, "double", "single", "beta"])


@dataclass(frozen=True)
class Recipe:
    """All that makes a problem, apart from its permutations."""

    k: int | None = None
    n: int | None = None
    schubert: bool = False
    variables: Variables = "triple"
    tiles: TileSet = PIPE_TILES
    where: Sequence[str | Condition] = ()
    hooks: Sequence[Callable[..., object]] = ()
    predicates: Sequence[Callable[..., object]] = ()

    def problem(self, u: Any, v: Any, w: Any = None) -> Problem:
        return self.constrained(
            Problem(
                u, v, w, k=self.k, n=self.n, schubert=self.schubert, variables=self.variables,
                tiles=self.tiles,
            )
        )  # fmt: skip

    def constrained(self, problem: Problem) -> Problem:
        problem = problem.where(*self.where)
        for hook in self.hooks:
            problem = problem.constrain(hook)
        for predicate in self.predicates:
            problem = problem.filter(predicate)
        return problem


def _solve(task: Task, recipe: Recipe, engine: str, item: Row, run: Run) -> Record:
    """The row's line and its result. Its carried columns stay in the caller's process."""
    notes: list[str] = []
    try:
        with listening(notes.append):
            result = _answer_row(task, recipe, engine, item, run)
    except InputError as error:
        result = versioned({**_shown(item), "error": str(error)})
    except LimitError as error:
        if run.budget.seconds_left <= 0:
            raise run.budget.out_of_time() from None
        result = versioned({**_shown(item), "error": str(error), "stopped": True})
    if notes:
        result["notes"] = list(dict.fromkeys([*result.get("notes", ()), *notes]))
    for text in notes:
        note(text)
    return {"line": item.line} | result


def _answer_row(task: Task, recipe: Recipe, engine: str, item: Row, run: Run) -> Record:
    if item.error:
        raise InputError(item.error)
    u, v, w, k = (cell_value(name, item.given.get(name)) for name in NAMES)
    if u is None or v is None:
        raise InputError(f"{'u' if u is None else 'v'} is missing")
    problem = replace(recipe, k=recipe.k if k is None else k).problem(u, v, w)
    result = answer(task, Computation(problem, {"engine": engine}, run))
    if result.get("proved") is False:
        raise LimitError("a limit was reached before the optimum was proved")
    # As JSON holds it, so that a result is the same whether or not a checkpoint kept it.
    stored: Record = json.loads(json.dumps(result))
    return stored


def _carried(row: Row) -> Record:
    """The row's other columns, under names that no result uses."""
    record: Record = {"line": row.line}
    for name, value in row.carried.items():
        while name in RESERVED or name in record:
            name = f"input_{name}"
        record[name] = value
    return record


def _note_option_columns(names: Iterable[str]) -> None:
    for name in names:
        if name.strip().lower().lstrip("-").replace("-", "_") in _OPTION_NAMES:
            note(
                f"the column {name} is carried through and changes no result: a row gives only "
                "u, v, w and k, and options are set for the whole batch"
            )


def _shown(row: Row) -> Record:
    shown: Record = json.loads(json.dumps(row.given, default=str))
    return shown


def records(
    rows: Iterable[Row],
    task: Task,
    recipe: Recipe,
    options: Options,
    identity: Any = None,
    run: Run | None = None,
) -> Generator[Record, None, None]:
    """`identity` stands for the rows in a checkpoint."""
    from csp_puzzles.runtime.ordered import ordered

    if task.name not in BATCH_TASKS:
        raise InputError(f"a batch's task is one of {', '.join(BATCH_TASKS)}")
    engine = check_engine(options.get("engine", "auto"))
    for text in recipe.where:
        Formula(str(text))
    task.note_unused_values()
    functions = (*recipe.hooks, *recipe.predicates)
    described: list[Any] = [
        recipe.k,
        recipe.n,
        recipe.schubert,
        recipe.variables,
        *map(str, recipe.where),
    ]
    described += [[astuple(tile) for tile in recipe.tiles.tiles], recipe.hooks, recipe.predicates]
    asked = {
        name: value for name, value in vars(task).items() if value != getattr(Task, name, None)
    }

    def corrected() -> str | None:
        # A batch's hooks come from files, each as the last argument of its guard.
        if not all(returns_nothing(getattr(hook, "args", [hook])[-1]) for hook in recipe.hooks):
            return "dropped any condition that a function returned"
        return earlier_fault(recipe.tiles, recipe.schubert, recipe.variables, recipe.predicates)

    with saving(
        run or run_of(options), options, ("batch", identity, asked, described), corrected
    ) as run:
        checkpoint = run.checkpoint
        fresh: list[Record] = []
        saved_at = 0.0

        def save(results: Sequence[Record] = ()) -> None:
            nonlocal saved_at
            fresh.extend(record for record in results if checkpoint and "stopped" not in record)
            # Each write waits for the disk, so quick results are saved a few at a time.
            if (
                checkpoint
                and fresh
                and (not results or time.monotonic() > saved_at + _SECONDS_UNSAVED)
            ):
                unsaved, fresh[:] = list(fresh), []
                checkpoint.write((f"row/{record['line']}", record) for record in unsaved)
                saved_at = time.monotonic()

        def known(row: Row) -> Record | None:
            saved = checkpoint.get(f"row/{row.line}") if checkpoint else None
            # A later version may read a row that an earlier one refused, or misread as code:021.
            doubtful = saved and ("error" in saved or _RUN_TOGETHER.search(str(row.given)))
            return None if doubtful else saved

        waiting: deque[Record] = deque()
        seen: set[str] = set()

        def without_carried(row: Row) -> Row:
            _note_option_columns(sorted(row.carried.keys() - seen))
            seen.update(row.carried)
            waiting.append(_carried(row))
            return row._replace(carried={})

        solve = partial(_solve, task, recipe, engine)
        try:
            bare = map(without_carried, rows)
            with closing(ordered(solve, bare, run, functions, known, save)) as results:
                for done, record in enumerate(results, 1):
                    run.budget.report(0, f"{done:,} instances")
                    carried = waiting.popleft()
                    yield carried | {k: v for k, v in record.items() if k not in carried}
        finally:
            save()


def run_batch(
    instances: Iterable[Mapping[str, Any] | Sequence[Any]],
    task: str = "count",
    *,
    schubert: bool = False,
    variables: Variables = "triple",
    where: str | Condition | Sequence[str | Condition] = (),
    at: At | None = None,
    **options: Unpack[Options],
) -> Generator[Record, None, None]:
    """The task's JSON fields for each instance: (u, v[, w[, k]]), or a mapping with those keys.

    A bad instance gives a record with "error", and the rest still run.

    >>> instances = [("42135", "14532", "53412"), {"u": "132", "v": "id", "w": "id"}]
    >>> [record["count"] for record in run_batch(instances)]
    ['9', '2']
    """

    def row(line: int, instance: Any) -> Row:
        if isinstance(instance, Mapping):
            return row_of(line, instance.items())
        if isinstance(instance, str) or not 2 <= length_hint(instance) <= len(NAMES):
            return Row(line, {}, {}, "an instance is (u, v), (u, v, w) or (u, v, w, k)")
        return row_of(line, zip(NAMES, instance, strict=False))

    rows: Iterable[Row] = (row(line, instance) for line, instance in enumerate(instances, 1))
    identity = None
    if options.get("checkpoint") is not None:
        identity = rows = list(rows)
    conditions = [where] if isinstance(where, str | Condition) else where
    recipe = Recipe(schubert=schubert, variables=variables, where=conditions)
    return records(rows, Task(task, at=at), recipe, options, identity)
