"""What the compiled kernels share. Each is behind a `Door`, so small jobs never import numba.

Loading a kernel takes about 0.5 s, so a process first does small jobs in plain Python. The answers
are the same either way.
"""

from importlib import import_module
from types import ModuleType

# Plain Python visits about 1.4 million states a second. So one job may take a third of the time of
# loading; and a process whose small jobs have taken twice that time has more to come.
MOST_PLAIN_STATES = 250_000
_MOST_PLAIN_STATES_IN_ALL = 1_500_000


class Door:
    """The way to the module `door.py` of a package."""

    def __init__(self, package: str) -> None:
        self._package = package
        self.module: ModuleType | None = None
        self.plain_states = 0

    def load(self) -> ModuleType:
        self.module = self.module or import_module(f"{self._package}.door")
        return self.module

    def count_plain_states(self, states: int) -> None:
        self.plain_states += states

    def pays(self) -> bool:
        """Whether even a small job should use the kernel."""
        return self.module is not None or self.plain_states > _MOST_PLAIN_STATES_IN_ALL
