"""Every engine as a stream of puzzles, and that stream fed to an aggregator."""

import time
from collections.abc import Generator
from contextlib import closing
from functools import partial
from typing import Any, TypeVar

from csp_puzzles.errors import InputError
from csp_puzzles.model.job import Job
from csp_puzzles.model.tiling import Rows, Tiling
from csp_puzzles.runtime.limits import Budget
from csp_puzzles.runtime.run import Run
from csp_puzzles.runtime.tree import Divisible, Part, drain, explore, explore_saving
from csp_puzzles.weights.aggregators import Aggregator, Tally

R = TypeVar("R")


def puzzles(job: Job, engine: str, run: Run) -> Generator[list[Tiling], None, None]:
    """In batches, each as soon as it is known. Closing the generator stops the engine."""
    if engine == "sweep":
        from csp_puzzles.engines.sweep.diagram import Diagram

        diagram, wrap, board = Diagram.of(job, run), job.wrap, job.board
        for pairs in diagram.puzzles() if diagram else ():
            yield [wrap(board, rows, w) for rows, w in pairs]
    elif engine == "python-constraint":
        from csp_puzzles.engines import python_constraint

        yield from (_accepted(job, rows) for rows in python_constraint.puzzles(job, run.budget))
    else:
        with closing(_from_cpsat(job, run)) as batches:
            yield from (_accepted(job, rows) for rows in batches)


def _accepted(job: Job, batch: list[Rows]) -> list[Tiling]:
    made = [job.wrap(job.board, rows) for rows in batch]
    return [puzzle for puzzle in made if job.accepts(puzzle)] if job.predicates else made


def _from_cpsat(job: Job, run: Run) -> Generator[list[Rows], None, None]:
    from csp_puzzles.engines.cpsat import listing

    parts = yield from listing.with_a_first_puzzle(job, run.budget)
    unfiltered = Job(job.board, job.conditions, job.hooks, pruned=job.pruned, check=job.check)
    yield from explore(Divisible(partial(listing.solve, unfiltered), job.hooks), parts, run)


def aggregate(job: Job, aggregator: Aggregator[R], engine: str, run: Run) -> R:
    def has(*methods: str) -> bool:
        return all(callable(getattr(aggregator, method, None)) for method in methods)

    if not has("add", "result"):
        raise InputError("an aggregator is an object with the methods add(puzzle) and result()")
    if run.checkpoint and not (engine == "cpsat" and has("fresh", "merge", "dump", "load")):
        raise InputError(
            "to checkpoint a sum over listed puzzles, use the engine cpsat and an aggregator "
            "with fresh, merge, dump and load"
        )
    if engine == "cpsat" and has("fresh", "merge"):
        _in_parts(job, aggregator, run)
    else:
        added, report_at = 0, 0.0
        with closing(puzzles(job, engine, run)) as batches:
            for batch in batches:
                for puzzle in batch:
                    run.budget.check()
                    aggregator.add(puzzle)
                added += len(batch)
                if engine != "cpsat" and time.monotonic() > report_at:
                    run.budget.report(0, f"{added:,} puzzles")
                    report_at = time.monotonic() + 0.1
    return aggregator.result()


def _in_parts(job: Job, aggregator: Any, run: Run) -> None:
    from csp_puzzles.engines.cpsat import listing

    def load(data: Any) -> Any:
        saved = aggregator.fresh()
        saved.load(data)
        return saved

    empty = aggregator.fresh()
    users = (*job.hooks, *job.predicates, *([] if isinstance(empty, Tally) else [empty]))
    work = Divisible(partial(_aggregate_part, job, empty), users)
    with closing(
        explore_saving(work, [listing.WHOLE], run, "cpsat", lambda part: part.dump(), load)
    ) as parts:
        for part in parts:
            aggregator.merge(part)


def _aggregate_part(
    job: Job, empty: Any, part: Part, budget: Budget
) -> Generator[Any, None, list[Part]]:
    from csp_puzzles.engines.cpsat import listing

    aggregator = empty.fresh()

    def add(batch: list[Rows]) -> None:
        budget.check()
        for puzzle in _accepted(job, batch):
            if not isinstance(aggregator, Tally):  # a user's may be slow
                budget.check()
            aggregator.add(puzzle)

    children = drain(listing.solve(job, part, budget), add)
    yield aggregator
    return children
