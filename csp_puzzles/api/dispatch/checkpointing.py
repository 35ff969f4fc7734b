"""Opens a run's checkpoint, once it is sure that the file belongs to the question."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from csp_puzzles.engines.choice import engines_named
from csp_puzzles.engines.interface import Engine
from csp_puzzles.engines.sweep.engine import Sweep
from csp_puzzles.errors import InputError, note
from csp_puzzles.files.rows import Row
from csp_puzzles.model.added_fields import fields_in_use
from csp_puzzles.model.job import Job
from csp_puzzles.model.tiles.tile_sets import identity_of
from csp_puzzles.runtime.run import Run

if TYPE_CHECKING:
    from csp_puzzles.compat.faults import Purpose


@contextmanager
def _saving(run: Run, purpose: "Purpose") -> Iterator[None]:
    from csp_puzzles.runtime.checkpoints.checkpoint import Checkpoint
    from csp_puzzles.runtime.checkpoints.fingerprint import NotCoveredError, fingerprint

    path = run.checkpoint_path
    assert path is not None
    try:
        whole = fingerprint(*purpose.identity)
    except NotCoveredError as reason:
        why = f"{reason}, so a change to the problem would go unseen"
        if os.path.isfile(path) and os.path.getsize(path):
            raise InputError(
                f"the checkpoint {os.fspath(path)} cannot be used: {why}; the file is left as it is"
            ) from None
        note(f"no checkpoint is kept: {why}")
        whole = None
    run.checkpoint = Checkpoint(path, whole, purpose.objection) if whole else None
    try:
        yield
    finally:
        if run.checkpoint:
            run.checkpoint.close()
        run.checkpoint = None


@contextmanager
def saving_job(run: Run, job: Job, *task: object) -> Iterator[list[type[Engine]]]:
    """Opens the run's checkpoint, and gives the engines that can go on from it."""
    from csp_puzzles.compat.faults import OneJob, predicates_as_stored, was_misread_until_0_4

    board = job.board
    # Part of the checkpoint format: a change here makes stored checkpoints look foreign.
    described = [
        identity_of(board.tiles),
        [value for name, value in fields_in_use(board).items() if name != "tiles"],
        [condition.text for condition in job.conditions],
        job.hooks,
        predicates_as_stored(job),
    ]
    if was_misread_until_0_4(job, task):
        described.append("as read since 0.4")
    with _saving(run, OneJob((described, *task), job)):
        engines = engines_named("auto")
        if run.checkpoint and run.checkpoint.is_earlier:
            from csp_puzzles.compat.saved_work import EarlierSweep

            engines = [EarlierSweep if engine is Sweep else engine for engine in engines]
        yield engines


@contextmanager
def saving_batch(
    run: Run, identity: Sequence[object], hooks: Sequence[Callable[..., object]], *kind: Any
) -> Iterator[Callable[[Row], dict[str, Any] | None]]:
    """`kind` is the tiles, whether β is 0, the variables and the predicates.

    It gives a function that has a row's saved result.
    """
    if run.checkpoint_path is None:
        yield lambda row: None
        return
    from csp_puzzles.compat.faults import Batch

    def saved(row: Row) -> dict[str, Any] | None:
        found = run.checkpoint.get(f"row/{row.line}") if run.checkpoint else None
        if found and run.checkpoint and run.checkpoint.is_earlier:
            from csp_puzzles.compat.saved_work import earlier_row

            found = earlier_row(row.given, found)
        return None if found and "error" in found else found  # a later version may read that row

    with _saving(run, Batch(identity, hooks, *kind)):
        yield saved
