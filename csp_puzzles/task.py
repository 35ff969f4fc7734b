"""A question as data, and its answer as JSON fields: shared by commands, files and batches."""

from dataclasses import dataclass, fields
from typing import Any

from csp_puzzles.computation import Computation
from csp_puzzles.errors import InputError, suggestion
from csp_puzzles.expansion import Expansion, multiplicative
from csp_puzzles.model.tiles import PIPE_TILES
from csp_puzzles.puzzle import Drawn, Optimum, Puzzle
from csp_puzzles.statement import Statement
from csp_puzzles.weights.point import Point
from csp_puzzles.weights.writing import Style, StyleName

RESULT_FORMAT = 1

_SHARED = ("name", "at")
_SUMS = (*_SHARED, "expanded", "multiplicative", "method")
# The fields that each task reads; any other must be left at its default.
FIELDS = {
    "puzzles": (*_SHARED, "limit", "weights"),
    "count": (*_SHARED, "by_w", "by"),
    "coeff": _SUMS,
    "expand": _SUMS,
    "find": (*_SHARED, "minimize", "maximize", "explain", "weights"),
    "sample": (*_SHARED, "samples", "seed", "weights"),
}


@dataclass(frozen=True)
class Task:
    name: str
    at: Any = None
    limit: int | None = None
    weights: bool = False
    by_w: bool = False
    by: str | None = None
    expanded: bool = False
    multiplicative: bool = False
    method: str = "puzzles"
    minimize: str | None = None
    maximize: str | None = None
    explain: bool = False
    samples: int = 1
    seed: int | None = None

    def __post_init__(self) -> None:
        if self.name not in FIELDS:
            raise InputError(f"unknown task {self.name!r}; {suggestion(str(self.name), FIELDS)}")
        for field in fields(self):
            if field.name not in FIELDS[self.name] and getattr(self, field.name) != field.default:
                raise InputError(f"{field.name} does not apply to the task {self.name}")
        if self.by_w and self.by is not None:
            raise InputError("give --by or --by-w, not both")


def header(problem: Statement, engine: str) -> dict[str, Any]:
    """The fields that say what was asked."""
    asked: dict[str, Any] = {"format": RESULT_FORMAT, "u": problem.u, "v": problem.v}
    asked |= {"w": problem.w} if problem.w else {}
    asked |= {"k": problem.k, "n": problem.n, "engine": engine}
    asked |= {"schubert": problem.schubert, "variables": problem.variables}
    asked |= {} if problem.complete else {"complete": False}
    asked |= {"constraints": problem.constraints} if problem.constraints else {}
    asked |= {} if problem.tiles == PIPE_TILES else {"own_tiles": True}
    return asked | ({"notes": problem.notes} if problem.notes else {})


def values_of(point: Point) -> dict[str, str]:
    """The symbols that have values, under the names that the result uses."""
    return {
        name if name in point.symbols else name.replace("t", point.t_name): Style("sympy").number(x)
        for name, x in point.values.items()
    }


def picture_fields(picture: Drawn, point: Point | None) -> dict[str, Any]:
    return picture._fields() | ({"weight": picture._write_weight("sympy", point)} if point else {})


def weigh(task: Task, computation: Computation) -> Expansion:
    if task.name == "expand" and computation.problem.w is not None:
        raise InputError("expand gives the whole product, and takes no w; coeff gives one term")
    ask = computation.coefficient if task.name == "coeff" else computation.expand
    if task.multiplicative:
        computation.point(task.at).at({"beta": -1})
    terms = ask(task.at, task.expanded, task.method)
    if task.multiplicative:
        terms = terms._like(multiplicative(terms._sums, computation.run.budget))
    return terms


def written(terms: Expansion, style: StyleName, computation: Computation) -> dict[Any, str]:
    """Every coefficient as text, or a refusal before any of it is made."""
    sums, budget, result = terms._sums, computation.run.budget, {}
    sums.require_printable(sums.keys)
    for w in sums.keys:
        budget.check()
        result[w] = sums.write(w, Style(style))
    return result


def only(coefficients: dict[Any, str]) -> str:
    return next(iter(coefficients.values()), "0")


def search(task: Task, computation: Computation) -> tuple[Puzzle | None, dict[str, Any]]:
    """The puzzle for `find`, and its fields."""
    point = computation.point(task.at)
    found = computation.find(task.minimize, task.maximize)
    result: dict[str, Any] = {
        "puzzle": found and picture_fields(found, point if task.weights else None)
    }
    if isinstance(found, Optimum):
        result |= {"objective": found.objective, "proved": found.proved}
    if found is None and task.explain:
        result["conflict"] = computation.explain()
    return found, result


def answer(task: Task, computation: Computation) -> dict[str, Any]:
    """The JSON object for count, coeff, expand or find."""
    point = computation.point(task.at)
    result: dict[str, Any]
    if task.name == "find":
        result = search(task, computation)[1]
    elif task.name == "coeff":
        result = {"coefficient": only(written(weigh(task, computation), "sympy", computation))}
    elif task.name == "expand":
        terms = written(weigh(task, computation), "sympy", computation)
        result = {"terms": [{"w": w, "coefficient": text} for w, text in terms.items()]}
    elif task.by_w:
        counts = computation.count_by_w()
        table = [{"w": w, "count": str(count)} for w, count in counts.items()]
        result = {"count": str(sum(counts.values())), "by_w": table}
    elif task.by is not None:
        values = computation.count_by(task.by)
        spread = [{"value": value, "count": str(count)} for value, count in values.items()]
        result = {"count": str(sum(values.values())), "by": task.by, "distribution": spread}
    else:
        result = {"count": str(computation.count())}
    if task.at is not None and task.name != "count":
        result = {
            "at": values_of(point),
            **result,
        }
    if task.multiplicative:
        result = {"multiplicative": True, **result}
    return header(computation.problem, computation.engine) | result
