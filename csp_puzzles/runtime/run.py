"""How one question is to be run, as opposed to what it asks. None of this changes a sum."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, TypedDict

from csp_puzzles.errors import InputError, note, suggestion
from csp_puzzles.model.integers import whole_number
from csp_puzzles.runtime.limits import Budget, Progress, cores

if TYPE_CHECKING:
    from csp_puzzles.runtime.checkpoints.checkpoint import Checkpoint

MOST_WORKERS = 1024  # against a slip of the finger
# A worker that has loaded OR-Tools or the kernel takes about 200 MiB; this is twice that.
_BYTES_FOR_A_PROCESS = 400 << 20


class Options(TypedDict, total=False):
    """The keyword arguments of each public function that computes. `Problem` describes them."""

    engine: str
    workers: int | None
    time_limit: float | None
    memory_limit: int | str | None
    checkpoint: str | os.PathLike[str] | None
    scheduler: str | None
    client: Any
    progress: Progress | None
    run: "Run"  # not for users: the package passes a run that is under way, in place of the rest


_KNOWN = [name for name in Options.__annotations__ if name != "run"]


@dataclass
class Run:
    budget: Budget = field(default_factory=Budget)
    workers: int = field(default_factory=cores)
    cluster: Any = None  # a Dask client, or a scheduler's address
    engine: str = "auto"
    checkpoint_path: str | os.PathLike[str] | None = None
    checkpoint: "Checkpoint | None" = None  # open only while a sum is being taken
    kernel: bool | None = None  # whether to use a compiled kernel; by default, when that pays
    used: str = ""  # the engine or method that answered the last question
    why: str = ""  # and the reason for that choice
    formulas: Sequence[str] = ()  # the names of those that gave the last count, or factors of it

    @classmethod
    def of(cls, options: Options, budget: Budget | None = None) -> "Run":
        """Checks the options, and starts the clock unless `budget` has done so."""
        if isinstance(run := options.get("run"), Run):
            return run
        for name in options.keys() - _KNOWN:
            raise TypeError(f"unknown option {name}; {suggestion(name, _KNOWN)}")
        workers, client = options.get("workers"), options.get("client")
        workers = cores() if workers is None else whole_number("workers", workers, 1)
        if workers > MOST_WORKERS:
            raise InputError(f"workers may be {MOST_WORKERS} at most")
        cluster = options.get("scheduler") if client is None else client
        if client is not None and options.get("scheduler") is not None:
            note("scheduler is not used, since a client is given")
        if cluster == "":
            raise InputError("the scheduler's address is empty")
        if cluster is not None and not find_spec("distributed"):
            advice = 'in the clone, run pip install ".[dask]"'
            raise InputError(f"a cluster needs the extra csp-puzzles[dask]: {advice}")
        limits = (options.get("time_limit"), options.get("memory_limit"))
        budget = budget or Budget(*limits, options.get("progress"))
        return cls(
            budget, workers, cluster, options.get("engine", "auto"), options.get("checkpoint")
        )

    @property
    def processes(self) -> int:
        """The local workers to start: no more than the memory has room for."""
        if self.budget.stated_memory_limit:  # it holds for each process
            return self.workers
        return max(1, min(self.workers, self.budget.memory_limit // _BYTES_FOR_A_PROCESS))

    def refuse_checkpoint(self, what: str) -> None:
        if self.checkpoint_path is not None:
            raise InputError(f"{what} cannot be checkpointed; sums and batches can")

    def note_if_the_cluster_is_idle(self, what: str) -> None:
        if self.cluster is not None:
            note(f"the cluster is not used: {what} on this machine")
