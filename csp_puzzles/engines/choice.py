"""The engines that there are, and the one place that chooses among them."""

from typing import Any

from csp_puzzles.engines.cpsat.engine import CpSat
from csp_puzzles.engines.interface import Engine
from csp_puzzles.engines.python_constraint import PythonConstraint
from csp_puzzles.engines.sweep.engine import Sweep
from csp_puzzles.errors import InputError, UnsupportedError, suggestion
from csp_puzzles.model.job import Job, name_of
from csp_puzzles.runtime.run import Run

# `auto` tries those that suit the question, in this order, and then the rest.
ENGINES: list[type[Engine]] = [CpSat, Sweep, PythonConstraint]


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


def ask(job: Job, run: Run, question: str, *arguments: Any) -> Any:
    """Calls the `Engine` method of this name. `run.used` and `run.why` then tell of the choice."""
    engines = sorted(engines_named(run.engine), key=lambda engine: question not in engine.suits)
    if run.cluster is not None and not (engines := [e for e in engines if e.divides]):
        raise InputError(f"{run.engine} does not run on a cluster")
    run.why = "it suits this question" if run.engine == "auto" else "it was asked for"
    for engine in engines:
        try:
            _require_it_takes(engine, job)
            run.used = engine.name
            return getattr(engine(job, run), question)(*arguments)
        except UnsupportedError as error:
            run.why = str(error)
    raise UnsupportedError(f"{run.why}; use --engine cpsat")
