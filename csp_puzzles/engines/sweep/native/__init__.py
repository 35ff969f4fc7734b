"""All that knows numba: the compiled twin of the plain sweep. The rest comes in by `load` alone.

Loading takes about 0.5 s, so a process first does small jobs in plain Python. The answers are the
same either way.
"""

from types import ModuleType

# Plain Python visits about 1.4 million states a second. So one job may take a third of the time of
# loading; and a process whose small jobs have taken twice that time has more to come.
MOST_PLAIN_STATES = 250_000
_MOST_PLAIN_STATES_IN_ALL = 1_500_000

_door: ModuleType | None = None
_plain_states = 0


def load() -> ModuleType:
    """The functions of `door.py`."""
    global _door
    if _door is None:
        from csp_puzzles.engines.sweep.native import door

        _door = door
    return _door


def count_plain_states(states: int) -> None:
    global _plain_states
    _plain_states += states


def pays() -> bool:
    """Whether even a small job should use the kernel."""
    return _door is not None or _plain_states > _MOST_PLAIN_STATES_IN_ALL
