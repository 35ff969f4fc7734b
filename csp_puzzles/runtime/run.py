"""How one computation is to be run, as opposed to what it computes."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from csp_puzzles.errors import note
from csp_puzzles.runtime.limits import Budget, cores

if TYPE_CHECKING:
    from csp_puzzles.runtime.checkpoint import Checkpoint

# A worker that has loaded OR-Tools or the kernel takes about 200 MiB; this is twice that.
_BYTES_FOR_A_PROCESS = 400 << 20


@dataclass(frozen=True)
class Run:
    budget: Budget = field(default_factory=Budget)
    workers: int = field(default_factory=cores)
    cluster: Any = None  # a Dask client, or a scheduler's address
    checkpoint: "Checkpoint | None" = None
    kernel: bool | None = None  # whether the sweep is compiled; by default, when that pays

    @property
    def processes(self) -> int:
        """The local workers to start: no more than the memory has room for."""
        if self.budget.stated_memory_limit:  # it holds for each process
            return self.workers
        return max(1, min(self.workers, self.budget.memory_limit // _BYTES_FOR_A_PROCESS))

    def note_if_the_cluster_is_idle(self, what: str) -> None:
        if self.cluster is not None:
            note(f"the cluster is not used: {what} on this machine")
