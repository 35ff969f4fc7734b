"""The engines that there are, and the one place that chooses among them."""

from typing import Any

from csp_puzzles.engines.cpsat.engine import CpSat
from csp_puzzles.engines.interface import Engine
from csp_puzzles.engines.python_constraint import PythonConstraint
from csp_puzzles.engines.sweep.engine import Sweep
from csp_puzzles.errors import InputError, LimitError, UnsupportedError, note, suggestion
from csp_puzzles.model.integers import digits
from csp_puzzles.model.job import Job, name_of
from csp_puzzles.runtime.run import Run

# `auto` tries those that suit the question, in this order, and then the rest.
ENGINES: list[type[Engine]] = [Sweep, CpSat, PythonConstraint]

_PUZZLES_A_SECOND = 10_000  # on each core, as benchmarks/enumeration.py measures CP-SAT
_SECONDS_FOR_A_BOUND = 1.0
_SECONDS_WORTH_A_WARNING = 60  # a Python caller is not warned of a shorter wait


def engines_named(name: str) -> list[type[Engine]]:
    """The one of this name, or all for `auto`."""
    if found := [engine for engine in ENGINES if name in ("auto", engine.name)]:
        return found
    known = suggestion(str(name), ["auto", *(engine.name for engine in ENGINES)])
    raise InputError(f"unknown engine {name!r}; {known}")


def _require_it_takes(engine: type[Engine], job: Job) -> None:
    for kind in ("hooks", "predicates", "residual"):
        if kind not in engine.takes and (constraints := getattr(job, kind)):
            first = constraints[0]
            what = f"`{first}`" if kind == "residual" else f"the Python function `{name_of(first)}`"
            raise UnsupportedError(f"the engine {engine.name} cannot take {what}")


def _warn_of_visiting(job: Job, run: Run, engine: str) -> None:
    """The tables alone give a bound on the puzzles, which the sweep can often count at once."""
    message = f"{run.why}, so {engine} will visit every puzzle"
    budget = run.budget.part(_SECONDS_FOR_A_BOUND)
    try:
        unconstrained = Job(job.board, job.cell_conditions, check=budget.check)
        most = Sweep(unconstrained, Run(budget, run.workers)).count()
    except LimitError:
        note(f"{message}; there are too many to count quickly")
        return
    seconds = most // (_PUZZLES_A_SECOND * run.workers)
    message += f"; there may be up to {_roughly(most)}"
    message += f", which could take {_duration(seconds)}" if seconds else ""
    note(message, minor=seconds < _SECONDS_WORTH_A_WARNING)


def _roughly(number: int) -> str:
    return f"{number:,}" if number < 10**9 else f"about 10^{len(digits(3 * number)) - 1}"


def _duration(seconds: int) -> str:
    for unit, size in (("years", 365 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{_roughly(seconds // size)} {unit}"
    return f"{seconds} s"


def ask(job: Job, run: Run, question: str, *arguments: Any) -> Any:
    """Calls the `Engine` method of this name. `run.used` and `run.why` then tell of the choice."""

    def rank(engine: type[Engine]) -> tuple[bool, bool]:
        has_begun = run.checkpoint is not None and run.checkpoint.keys(f"{engine.name}/")
        return not has_begun, not engine.is_suited(job, question)

    engines = sorted(engines_named(run.engine), key=rank)
    if run.cluster is not None and not (engines := [e for e in engines if e.divides]):
        raise InputError(f"{run.engine} does not run on a cluster")
    run.why = "it suits this question" if run.engine == "auto" else "it was asked for"
    refusals: list[str] = []
    for engine in engines:
        try:
            _require_it_takes(engine, job)
            if refusals and not engine.is_suited(job, question):
                _warn_of_visiting(job, run, engine.name)
            run.used = engine.name
            return getattr(engine(job, run), question)(*arguments)
        except UnsupportedError as error:
            run.why = str(error)
            refusals.append(run.why)
    raise UnsupportedError(refusals[0] + ("" if question == "diagram" else "; use --engine cpsat"))
