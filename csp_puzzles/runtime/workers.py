"""Local processes and a Dask cluster, behind one interface: submit an item, collect its result."""

import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import contextmanager, suppress
from functools import lru_cache
from importlib import import_module
from multiprocessing import resource_tracker
from typing import Any

from csp_puzzles.errors import InputError, LimitError
from csp_puzzles.runtime.limits import Budget
from csp_puzzles.runtime.run import Run
from csp_puzzles.runtime.user_code import is_users

Work = Callable[[Any, Budget], Any]

_MOST_RESTARTS = 3
_POLL_SECONDS = 0.1


class Workers:
    """Runs `work(item, budget)` elsewhere. A lost worker's items are run again."""

    size: int
    memory_limit: int | None

    def __init__(self, payload: bytes, budget: Budget) -> None:
        self._payload, self._budget = payload, budget
        self._running: dict[Future[bytes], Any] = {}

    @property
    def ready(self) -> bool:
        """False while starting up, when the caller does better to carry on by itself."""
        return True

    @property
    def in_flight(self) -> int:
        return len(self._running)

    @property
    def has_room(self) -> bool:
        """Two items for each worker keep it busy, and bound what is held in memory."""
        return len(self._running) < 2 * self.size

    def submit(self, item: Any) -> None:
        seconds = self._budget.seconds_left
        limits = (None if seconds == float("inf") else max(seconds, 1e-3), self.memory_limit)
        self._running[self._submit(_call, self._payload, item, *limits)] = item

    def collect(self) -> list[tuple[Any, Any]]:
        """The (item, result) pairs that finish within a short wait."""
        self._budget.check()
        done, _ = wait(self._running, _POLL_SECONDS, FIRST_COMPLETED)
        results = []
        for future in done:
            try:
                result = future.result()
            except LimitError:
                self._budget.check()  # the caller's own message says how far the whole run got
                raise
            except (Exception, CancelledError) as error:
                self._recover(error)
                break
            results.append((self._running.pop(future), pickle.loads(result)))
        return results

    def _submit(self, *call: Any) -> Future[bytes]:
        raise NotImplementedError

    def _recover(self, error: BaseException) -> None:
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError


class LocalWorkers(Workers):
    """loky's workers do not import the caller's script, so it needs no __main__ guard."""

    def __init__(self, payload: bytes, run: Run, preload: str) -> None:
        super().__init__(payload, run.budget)
        self.size, self._preload, self._restarts = run.workers, preload, 0
        self.memory_limit = run.budget.share(run.workers)
        self._start()

    def _start(self) -> None:
        from loky import ProcessPoolExecutor

        arguments = (os.getpid(), self._preload)
        self._executor = ProcessPoolExecutor(self.size, initializer=_enter, initargs=arguments)
        with _holding_ctrl_c():
            self._first = self._submit(os.getpid)

    @property
    def ready(self) -> bool:
        return self._restarts > 0 or self._first.done()

    def _submit(self, *call: Any) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            future = self._executor.submit(*call)
        except BrokenExecutor as error:
            future.set_exception(error)
        return future

    def _recover(self, error: BaseException) -> None:
        if not isinstance(error, BrokenExecutor):
            raise error
        self._restarts += 1
        if self._restarts > _MOST_RESTARTS:
            raise LimitError("worker processes keep dying; try --workers 1") from error
        items, self._running = list(self._running.values()), {}
        self.close()
        self._start()
        for item in items:
            self.submit(item)

    def close(self) -> None:
        self._executor.shutdown(wait=True, kill_workers=True)


class ClusterWorkers(Workers):
    """The scheduler itself reruns the work of a worker that it loses."""

    def __init__(self, payload: bytes, run: Run) -> None:
        super().__init__(payload, run.budget)
        self.memory_limit = run.budget.stated_memory_limit
        self._owned = isinstance(run.cluster, str)
        self._client = _connect(run.cluster) if self._owned else run.cluster
        self._executor = self._client.get_executor(pure=False)
        self._counted = float("-inf")

    @property
    def has_room(self) -> bool:
        if time.monotonic() > self._counted + 5:  # workers come and go
            try:
                self.size = max(1, sum(self._client.nthreads().values()))
            except OSError as error:
                raise LimitError(f"the Dask cluster was lost: {error}") from error
            self._counted = time.monotonic()
        return super().has_room

    def _submit(self, *call: Any) -> Future[bytes]:
        future: Future[bytes] = self._executor.submit(*call)
        return future

    def _recover(self, error: BaseException) -> None:
        from distributed import KilledWorker

        if isinstance(error, KilledWorker | CancelledError) or self._client.status != "running":
            raise LimitError(f"the Dask cluster dropped a part of the work: {error!r}") from error
        raise error

    def close(self) -> None:
        with suppress(OSError, CancelledError):
            self._executor.shutdown(wait=False)
        if self._owned:
            self._client.close()


def start_workers(work: Work, run: Run, preload: str, carrying: Any = ()) -> Workers | None:
    """None where the work must stay in this process. `carrying` is the user's code inside it."""
    if run.cluster is None and run.workers == 1:
        return None
    import cloudpickle

    # A cluster's workers cannot import a module that lies beside the user's script.
    names = {getattr(thing, "__module__", None) for thing in carrying if run.cluster is not None}
    names -= cloudpickle.list_registry_pickle_by_value()
    modules = [sys.modules[name] for name in names if name in sys.modules and is_users(name)]
    try:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        payload = cloudpickle.dumps(work)
    except (TypeError, pickle.PicklingError) as error:
        if run.cluster is None:
            return None
        raise InputError(
            f"a constraint or aggregator cannot be sent to the cluster: {error}"
        ) from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    return (
        LocalWorkers(payload, run, preload) if run.cluster is None else ClusterWorkers(payload, run)
    )


def require_dask() -> None:
    try:
        import_module("distributed")
    except ImportError:
        raise InputError(
            'a cluster needs the extra csp-puzzles[dask]: in the clone, run pip install ".[dask]"'
        ) from None


def _connect(address: str) -> Any:
    from distributed import Client

    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


@contextmanager
def _holding_ctrl_c() -> Iterator[None]:
    """Processes started here inherit the hold, so they never print a traceback while starting."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # starting it would lift the hold
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _enter(parent: int, preload: str) -> None:
    """In a new worker: leave Ctrl-C to the parent, and never outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        import psutil

        with suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    import_module(preload)


@lru_cache(maxsize=1)
def _unpack(payload: bytes) -> Any:
    return pickle.loads(payload)


def _call(payload: bytes, item: Any, seconds: float | None, memory: int | None) -> bytes:
    import cloudpickle

    result: bytes = cloudpickle.dumps(_unpack(payload)(item, Budget(seconds, memory)))
    return result
