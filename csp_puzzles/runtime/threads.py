"""Threads for the kernels, which run without the GIL.

They are plain threads: Python's own pool cannot start once the main thread has ended.
"""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from contextvars import copy_context
from queue import SimpleQueue
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

# A helper that is compiling a kernel checks nothing. After this long it is left to end by itself.
_SECONDS_AFTER_CTRL_C = 1.0


class _Helper(threading.local):
    of: "Threads | None" = None


_this_thread = _Helper()


class _CalledOffError(Exception):
    """Ends an item whose result is no longer wanted."""


def is_a_helper() -> bool:
    """Whether this is one of our own threads, on which no function of a user's may be called."""
    return _this_thread.of is not None


def stop_if_called_off() -> None:
    if (threads := _this_thread.of) and threads.is_called_off:
        raise _CalledOffError


class Threads:
    """The caller is one of the workers: waking two others and waiting for them takes longer."""

    def __init__(self, workers: int) -> None:
        self.workers, self.is_called_off = workers, False
        self._helpers: list[threading.Thread] = []
        self._jobs: SimpleQueue[Callable[[], None] | None] = SimpleQueue()

    def close(self, seconds: float | None = None) -> None:
        """An item that is under way stops at its next check of the limits. No other is begun.

        A later `map` starts new helpers.
        """
        self.is_called_off = True
        for _ in self._helpers:
            self._jobs.put(None)
        while self._helpers:
            self._helpers.pop().join(seconds and seconds / self.workers)

    def _help(self) -> None:
        _this_thread.of = self
        for job in iter(self._jobs.get, None):
            job()
            del job  # or it would keep its arrays while this thread waits

    def _start(self, helpers: int) -> int:
        """Returns how many of those there are. The system may refuse a thread."""
        with suppress(RuntimeError):
            while len(self._helpers) < helpers:
                # In the caller's context, so that its notes go where the caller's do.
                helper = threading.Thread(target=copy_context().run, args=[self._help], daemon=True)
                helper.start()
                self._helpers.append(helper)
        return min(helpers, len(self._helpers))

    def map(self, function: Callable[[T], R], items: Sequence[T]) -> list[R]:
        """Each thread takes the next item that none has taken. The first error stops them all."""
        results: dict[int, R] = {}
        errors: list[BaseException] = []
        untaken, lock, ended = iter(range(len(items))), threading.Lock(), SimpleQueue[None]()

        def take() -> int | None:
            with lock:
                return None if self.is_called_off else next(untaken, None)

        def work() -> None:
            try:
                for i in iter(take, None):
                    results[i] = function(items[i])
            except BaseException as error:
                errors.append(error)
                self.is_called_off = True
            ended.put(None)

        self.is_called_off = False
        helpers = self._start(max(0, min(self.workers, len(items)) - 1))
        for _ in range(helpers):
            self._jobs.put(work)
        work()
        try:
            for _ in range(0 if errors else helpers + 1):
                ended.get()
        except BaseException as error:  # Ctrl-C, while the caller waits
            errors.append(error)
        if errors:
            # Ctrl-C comes before an error that a helper met at the same time.
            first = next((e for e in errors if not isinstance(e, Exception)), errors[0])
            self.close(None if isinstance(first, Exception) else _SECONDS_AFTER_CTRL_C)
            raise first
        return [results[i] for i in range(len(items))]
