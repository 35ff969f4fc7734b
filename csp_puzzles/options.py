"""The options that say how to run a computation. None of them changes an answer."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import astuple, replace
from typing import Any, TypedDict

from csp_puzzles.errors import InputError, note, suggestion
from csp_puzzles.model.integers import whole_number
from csp_puzzles.model.job import Job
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


def run_of(options: Options) -> Run:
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
        from csp_puzzles.runtime.workers import require_dask

        require_dask()
    budget = Budget(options.get("time_limit"), options.get("memory_limit"), options.get("progress"))
    return Run(budget, workers, cluster)


@contextmanager
def saving(run: Run, options: Options, *identity: Any) -> Iterator[Run]:
    """The run with its checkpoint open, if it has one. `identity` decides the answer."""
    path = options.get("checkpoint")
    if path is None:
        yield run
        return
    from csp_puzzles.runtime.checkpoint import Checkpoint
    from csp_puzzles.runtime.fingerprint import fingerprint

    described = [_describe(part) if isinstance(part, Job) else part for part in identity]
    with closing(Checkpoint(path, fingerprint(*described))) as checkpoint:
        yield replace(run, checkpoint=checkpoint)


def _describe(job: Job) -> list[Any]:
    """Part of the checkpoint format: a change here makes stored checkpoints look foreign."""
    board = job.board
    return [
        [astuple(tile) for tile in board.tiles.tiles],
        [
            board.top,
            board.right,
            board.bottom,
            board.left,
            board.k,
            board.schubert,
            board.variables,
        ],
        [condition.text for condition in job.conditions],
        job.hooks,
        job.predicates,
    ]
