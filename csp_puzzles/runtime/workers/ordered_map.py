"""Maps a function over a stream of items, on workers when that pays, with results in order."""

import queue
import threading
import time
from collections.abc import Callable, Generator, Iterable
from contextvars import copy_context
from functools import partial
from itertools import groupby
from typing import Any, TypeVar

from csp_puzzles.runtime.limits import Budget
from csp_puzzles.runtime.run import Run
from csp_puzzles.runtime.workers.starting import WorkersOnDemand

T = TypeVar("T")
R = TypeVar("R")

_SECONDS_IN_A_CHUNK = 0.25  # some hundred times what it costs to send one
_LARGEST_CHUNK = 256  # bounds the rows in memory
# Results wait for a slow item before them. At most so many chunks for each worker may wait.
_CHUNKS_AHEAD = 16


class _Feed:
    """Reads the items on the caller's thread, since a user's generator may be tied to that."""

    def __init__(self, items: Iterable[Any]) -> None:
        self._items, self.ended = iter(items), False
        self.error: BaseException | None = None  # it is raised after the results before it

    def take(self, most: int, wait: bool) -> list[Any]:
        chunk: list[Any] = []
        began = time.monotonic()
        while (
            len(chunk) < most and not self.ended and time.monotonic() < began + _SECONDS_IN_A_CHUNK
        ):
            try:
                chunk.append(next(self._items))
            except StopIteration:
                self.ended = True
            except Exception as error:
                self.ended, self.error = True, error
        return chunk

    def close(self) -> None:
        pass


class _FeedAhead(_Feed):
    """Reads ahead on a thread, so that a pause in the input never holds back a finished result."""

    def __init__(self, items: Iterable[Any]) -> None:
        super().__init__(items)
        self._queue: queue.Queue[tuple[bool, Any]] = queue.Queue(2 * _LARGEST_CHUNK)
        self.closed = False
        # In the caller's context, so that a reader's notes go where the caller's do.
        threading.Thread(target=copy_context().run, args=[self._read], daemon=True).start()

    def _read(self) -> None:
        try:
            for item in self._items:
                self._queue.put((True, item))
                if self.closed:
                    return
            self._queue.put((False, None))
        except BaseException as error:
            self._queue.put((False, error))

    def take(self, most: int, wait: bool) -> list[Any]:
        chunk: list[Any] = []
        while len(chunk) < most and not self.ended:
            try:
                more, item = self._queue.get(wait and not chunk, 0.1)
            except queue.Empty:
                break
            if more:
                chunk.append(item)
            else:
                self.ended, self.error = True, item
        return chunk

    def close(self) -> None:
        self.closed = True
        self.take(2, wait=False)


def _map_chunk(
    function: Callable[[T, Run], R], task: tuple[int, list[T]], budget: Budget
) -> tuple[list[R], float]:
    began = time.monotonic()
    return [function(item, Run(budget, 1)) for item in task[1]], time.monotonic() - began


def ordered(
    function: Callable[[T, Run], R],
    items: Iterable[T],
    run: Run,
    users: tuple[object, ...] = (),
    known: Callable[[T], R | None] = lambda item: None,
    finished: Callable[[list[R]], None] = lambda results: None,
    read_ahead: bool = False,
) -> Generator[R, None, None]:
    """An item whose result is `known` is not run. `finished` hears of new results, in any order."""
    feed = _FeedAhead(items) if read_ahead else _Feed(items)
    on_demand, size = WorkersOnDemand(partial(_map_chunk, function), run, users), 1
    waiting: dict[int, list[R]] = {}
    sent = given = 0
    alone = Run(run.budget, run.workers)
    try:
        while not feed.ended or given < sent:
            run.budget.check()
            if not feed.ended:
                on_demand.start_if_it_is_time()
            workers = on_demand.workers if on_demand.workers and on_demand.workers.ready else None
            room = not workers or (workers.has_room and sent - given < _CHUNKS_AHEAD * workers.size)
            chunk = feed.take(size, wait=given == sent) if room else []
            for is_new, group in groupby(((known(i), i) for i in chunk), lambda p: p[0] is None):
                saved, new = map(list, zip(*group, strict=True))
                if not is_new:
                    waiting[sent] = saved
                elif workers:
                    workers.submit((sent, new))
                else:
                    waiting[sent] = [function(item, alone) for item in new]
                    finished(waiting[sent])
                sent += 1
            if workers and not chunk:
                for (number, _), (results, seconds) in workers.collect():
                    finished(results)
                    waiting[number] = results
                    fitting = int(len(results) * _SECONDS_IN_A_CHUNK / max(seconds, 1e-4))
                    size = max(1, min(fitting, 2 * size, _LARGEST_CHUNK))
            while given in waiting:
                yield from waiting.pop(given)
                given += 1
        if feed.error:
            raise feed.error
    finally:
        feed.close()
        on_demand.close()
