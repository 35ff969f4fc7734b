"""The options that say how to run a computation. None of them changes an answer."""

import os
from importlib import import_module
from typing import Any, TypedDict

from csp_puzzles.errors import InputError, note, suggestion
from csp_puzzles.model.integers import whole_number
from csp_puzzles.runtime.limits import Budget, Progress, cores
from csp_puzzles.runtime.run import Run

MOST_WORKERS = 1024


class Options(TypedDict, total=False):
    engine: str
    workers: int | None
    time_limit: float | None
    memory_limit: int | str | None
    checkpoint: str | os.PathLike[str] | None
    scheduler: str | None
    client: Any
    progress: Progress | None


def run_of(options: Options, budget: Budget | None = None) -> Run:
    """Checks the options and starts the clock. The checkpoint is opened by `saving`."""
    for name in options.keys() - Options.__optional_keys__:
        raise TypeError(f"unknown option {name}; {suggestion(name, Options.__annotations__)}")
    workers, client = options.get("workers"), options.get("client")
    workers = cores() if workers is None else whole_number("workers", workers, 1)
    if workers > MOST_WORKERS:
        raise InputError(f"workers may be {MOST_WORKERS} at most")
    cluster = options.get("scheduler") if client is None else client
    if client is not None and options.get("scheduler") is not None:
        note("scheduler is not used, since a client is given")
    if cluster == "":
        raise InputError("the scheduler's address is empty")
    if cluster is not None:
        _require_dask()
    limits = (options.get("time_limit"), options.get("memory_limit"))
    return Run(budget or Budget(*limits, options.get("progress")), workers, cluster)


def _require_dask() -> None:
    try:
        import_module("distributed")
    except ImportError:
        raise InputError(
            'a cluster needs the extra csp-puzzles[dask]: in the clone, run pip install ".[dask]"'
        ) from None
