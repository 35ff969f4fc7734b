"""The work's side of the command line's backstop: what it tells the supervisor, and its signals.

In a Python caller's process there is no supervisor, and nothing here has any effect.
"""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

pipe: int | None = None  # to the supervisor
signal_received = 0
_holds = 0


def tell(**facts: Any) -> None:
    if pipe is not None:
        os.write(pipe, json.dumps(facts).encode() + b"\n")


def on_signal(number: int, _frame: object) -> None:
    """Unwind, so that no worker or partial file is left. A second signal would cut that short."""
    global signal_received
    first, signal_received = not signal_received, signal_received or number
    if first and not _holds:
        raise KeyboardInterrupt


def finish(status: int) -> None:
    """The work has said all that it has to say. From here on a signal only hurries the exit."""
    global _holds
    _holds += 1
    tell(status=status)


@contextmanager
def holding_signals() -> Iterator[None]:
    """Ctrl-C and SIGTERM take effect only at the end of the block."""
    global _holds
    before, _holds = signal_received, _holds + 1
    try:
        yield
    finally:
        _holds -= 1
    if signal_received and not before and not _holds:
        raise KeyboardInterrupt


@contextmanager
def saving() -> Iterator[None]:
    """While a checkpoint is written, neither a signal nor the time limit stops the work."""
    with holding_signals():
        tell(saving=True)
        try:
            yield
        finally:
            tell(saving=False)
