"""How one computation is to be run, as opposed to what it computes."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from csp_puzzles.runtime.limits import Budget, cores

if TYPE_CHECKING:
    from csp_puzzles.runtime.checkpoint import Checkpoint


@dataclass(frozen=True)
class Run:
    budget: Budget = field(default_factory=Budget)
    workers: int = field(default_factory=cores)
    cluster: Any = None  # a Dask client, or a scheduler's address
    checkpoint: "Checkpoint | None" = None
    kernel: bool | None = None  # whether the sweep is compiled; by default, when that pays
