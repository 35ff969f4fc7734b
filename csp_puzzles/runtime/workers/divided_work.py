"""Runs work that divides into disjoint parts, here or on workers, each part exactly once."""

import json
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from csp_puzzles.runtime.limits import Budget
from csp_puzzles.runtime.run import Run
from csp_puzzles.runtime.workers.starting import WorkersOnDemand

T = TypeVar("T")

_MANY_PARTS = 50  # several seconds of work


class Part(NamedTuple):
    data: Any  # as JSON can hold it
    share: float = 1.0  # of the whole; for the progress bar only
    hint: Any = None  # anything that makes the part quicker to solve; a checkpoint drops it


@dataclass(frozen=True)
class Divisible(Generic[T]):
    """`solve` yields what it finds in a part, and returns the parts that hold the rest."""

    solve: Callable[[Part, Budget], Generator[T, None, list[Part]]]
    users: tuple[object, ...] = ()  # the user's functions and aggregator inside `solve`

    def __call__(self, part: Part, budget: Budget) -> tuple[list[T], list[Part]]:
        found: list[T] = []
        return found, drain(self.solve(part, budget), found.append)


def drain(search: Generator[T, None, list[Part]], take: Callable[[T], object]) -> list[Part]:
    """Pass on all that a search yields, and return the parts that it leaves."""
    with closing(search):
        while True:
            try:
                found = next(search)
            except StopIteration as end:
                children: list[Part] = end.value
                return children
            take(found)


def explore(
    work: Divisible[T],
    parts: list[Part],
    run: Run,
    finished: Callable[[Part, list[Part]], None] | None = None,
) -> Generator[T, None, None]:
    """All that is found. `finished` is called for a part once its finds have been taken."""
    budget, stack, solved = run.budget, parts[::-1], 0
    left = sum(part.share for part in parts)
    on_demand = WorkersOnDemand(work, run, work.users)

    def close(part: Part, children: list[Part]) -> None:
        nonlocal left, solved
        stack.extend(children[::-1])
        left += sum(child.share for child in children) - part.share
        solved += 1
        if finished:
            finished(part, children)
        budget.report(1 - left, f"{solved:,} subproblems, about {max(0, 1 - left):.0%} of the work")

    with closing(on_demand):
        while stack or (on_demand.workers and on_demand.workers.in_flight):
            budget.check()
            if len(stack) > 1 or run.cluster is not None:
                on_demand.start_if_it_is_time()
            workers = on_demand.workers
            # With many parts waiting, working here would only slow the workers' start.
            if workers and (workers.ready or len(stack) > _MANY_PARTS or workers.in_flight):
                while stack and workers.has_room:
                    workers.submit(stack.pop())
                for part, (found, children) in workers.collect():
                    yield from found
                    close(part, children)
            else:
                part = stack.pop()
                close(part, (yield from work.solve(part, budget)))


def explore_saving(
    work: Divisible[T],
    parts: list[Part],
    run: Run,
    name: str,
    dump: Callable[[T], object],
    load: Callable[[Any], T],
) -> Generator[T, None, None]:
    """`explore`, with the run's checkpoint: a part's finds and its children replace it at once."""
    checkpoint = run.checkpoint
    if checkpoint is None:
        yield from explore(work, parts, run)
        return
    import hashlib

    def key(kind: str, part: Part) -> str:
        return f"{name}/{kind}/{hashlib.sha256(json.dumps(part.data).encode()).hexdigest()}"

    def finished(part: Part, children: list[Part]) -> None:
        entries = [(key("done", part), found), *((key("todo", c), c[:2]) for c in children)]
        checkpoint.write(entries, replacing=[key("todo", part)])
        found.clear()

    if not checkpoint.take_up(f"{name}/"):
        checkpoint.note_unused_work()
        checkpoint.write([(f"{name}/begun", True), *((key("todo", p), p[:2]) for p in parts)])
    for saved in checkpoint.values(f"{name}/done/"):
        yield from map(load, saved)
    found: list[object] = []
    todo = [Part(*saved) for saved in checkpoint.values(f"{name}/todo/")]
    with closing(explore(work, todo, run, finished)) as values:
        for value in values:
            found.append(dump(value))
            yield value
