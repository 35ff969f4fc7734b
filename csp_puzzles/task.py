"""A question as data, and its answer as JSON fields: shared by commands, files and batches."""

from dataclasses import dataclass, fields
from typing import Any

from csp_puzzles.computation import Computation
from csp_puzzles.errors import InputError, note, suggestion
from csp_puzzles.expansion import Expansion, multiplicative, multiplicative_point
from csp_puzzles.model.integers import digits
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

    @property
    def uses_values(self) -> bool:
        return self.at is not None and (self.weights or self.name in ("coeff", "expand"))

    def note_unused_values(self) -> None:
        if self.at is not None and not self.uses_values:
            reason = {
                "count": "values never change a count; coeff and expand weigh the puzzles",
                "sample": "samples are uniform, and values only go into --weights",
            }.get(self.name, "values only go into --weights")
            note(f"--at is not used: {reason}")


def versioned(fields: dict[str, Any]) -> dict[str, Any]:
    return {"format": RESULT_FORMAT, **fields}


def record(computation: Computation, fields: dict[str, Any]) -> dict[str, Any]:
    """The JSON object for one problem: what was asked, and then these fields."""
    problem = computation.problem
    asked: dict[str, Any] = {"u": problem.u, "v": problem.v}
    asked |= {"w": problem.w} if problem.w else {}
    asked |= {"k": problem.k, "n": problem.n, "engine": computation.engine}
    asked |= {"schubert": problem.schubert, "variables": problem.variables}
    asked |= problem._provenance.fields() | ({"notes": problem.notes} if problem.notes else {})
    return versioned(asked | fields)


def listing_fields(problem: Statement, weights: Point | None) -> dict[str, Any]:
    """A list of puzzles has no header, so each of its lines has these."""
    return problem._provenance.fields() | (
        {"at": weights.written()} if weights and weights.given else {}
    )


def picture_fields(picture: Drawn, point: Point | None) -> dict[str, Any]:
    return picture._fields() | ({"weight": picture._write_weight("sympy", point)} if point else {})


def weigh(task: Task, computation: Computation) -> Expansion:
    if task.name == "expand" and computation.problem.w is not None:
        raise InputError("expand gives the whole product, and takes no w; coeff gives one term")
    ask = computation.coefficient if task.name == "coeff" else computation.expand
    if task.multiplicative:
        multiplicative_point(computation.point(task.at))  # to refuse before the work is done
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
    """The puzzle for `find`, and the JSON object."""
    point = computation.point(task.at)
    found = computation.find(task.minimize, task.maximize)
    result: dict[str, Any] = {
        "puzzle": found and picture_fields(found, point if task.weights else None)
    }
    if isinstance(found, Optimum):
        result |= {"objective": found.objective, "proved": found.proved}
    if found is None and task.explain:
        result["conflict"] = computation.explain()
    return found, _task_record(task, computation, result)


def answer(task: Task, computation: Computation) -> dict[str, Any]:
    """The JSON object for count, coeff, expand or find."""
    computation.point(task.at)  # bad values are an error even where they are not used
    result: dict[str, Any]
    if task.name == "find":
        return search(task, computation)[1]
    if task.name == "coeff":
        result = {"coefficient": only(written(weigh(task, computation), "sympy", computation))}
    elif task.name == "expand":
        terms = written(weigh(task, computation), "sympy", computation)
        result = {"terms": [{"w": w, "coefficient": text} for w, text in terms.items()]}
    elif task.by_w:
        counts = computation.count_by_w()
        table = [{"w": w, "count": digits(count)} for w, count in counts.items()]
        result = {"count": digits(sum(counts.values())), "by_w": table}
    elif task.by is not None:
        values = computation.count_by(task.by)
        spread = [{"value": value, "count": digits(count)} for value, count in values.items()]
        result = {"count": digits(sum(values.values())), "by": task.by, "distribution": spread}
    else:
        result = {"count": digits(computation.count())}
    return _task_record(task, computation, result)


def _task_record(task: Task, computation: Computation, result: dict[str, Any]) -> dict[str, Any]:
    fields: dict[str, Any] = {"multiplicative": True} if task.multiplicative else {}
    if task.at is not None and task.name != "count":
        fields["at"] = computation.point(task.at).written()
    return record(computation, fields | result)
