"""Opens a run's checkpoint, once it is sure that the file belongs to the question."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import astuple
from typing import Any

from csp_puzzles.errors import InputError, note
from csp_puzzles.model.job import Job
from csp_puzzles.model.tile_weights import cancels, parse_weight, vanishing_symbols
from csp_puzzles.model.tiles import TileSet
from csp_puzzles.runtime.run import Run


@contextmanager
def saving(
    run: Run, identity: Sequence[Any], corrected: Callable[[], str | None]
) -> Iterator[None]:
    """Within the block the run's checkpoint is open, if it has one.

    `identity` is all that decides the answer. `corrected` names what the first release got wrong
    in such a question, if anything: the work that it saved must then not be used.
    """
    if (path := run.checkpoint_path) is None:
        yield
        return
    from csp_puzzles.runtime.checkpoint import FOREIGN, Checkpoint
    from csp_puzzles.runtime.fingerprint import NotCoveredError, fingerprint
    from csp_puzzles.runtime.first_fingerprint import first_fingerprint

    def objection(stored: str) -> str | None:
        if ":" in stored:  # the first release stored bare digits
            return FOREIGN
        digest, doubts = first_fingerprint(*identity)
        earlier = "was written by an earlier version"
        if doubts:
            return f"{earlier}, which did not record {doubts[0]}, so an edit would go unseen"
        if digest != stored:
            return FOREIGN
        return (fault := corrected()) and f"{earlier}, which {fault}"

    try:
        whole = fingerprint(*identity)
    except NotCoveredError as reason:
        why = f"{reason}, so a change to the problem would go unseen"
        if os.path.isfile(path) and os.path.getsize(path):
            raise InputError(
                f"the checkpoint {os.fspath(path)} cannot be used: {why}; the file is left as it is"
            ) from None
        note(f"no checkpoint is kept: {why}")
        whole = None
    run.checkpoint = Checkpoint(path, whole, objection) if whole else None
    try:
        yield
    finally:
        if run.checkpoint:
            run.checkpoint.close()
        run.checkpoint = None


def saving_job(run: Run, job: Job, *task: Any) -> AbstractContextManager[None]:
    if run.checkpoint_path is None:
        return nullcontext()
    board = job.board

    def corrected() -> str | None:
        if job.hooks:
            from csp_puzzles.engines.cpsat.grid import whole_grid

            if whole_grid(job).returned:
                return "dropped a condition that a function returned"
        return earlier_fault(board.tiles, board.schubert, board.variables, (job.predicates, task))

    # Part of the checkpoint format: a change here makes stored checkpoints look foreign.
    described = [
        [astuple(tile) for tile in board.tiles.tiles],
        [getattr(board, name) for name in "top right bottom left k schubert variables".split()],  # noqa: SIM905
        [condition.text for condition in job.conditions],
        job.hooks,
        job.predicates,
    ]
    return saving(run, (described, *task), corrected)


def earlier_fault(tiles: TileSet, schubert: bool, variables: str, users: Any) -> str | None:
    """What the first release got wrong with these tiles, or with this code of the user's."""
    from csp_puzzles.runtime.first_fingerprint import compares_tiles_with_names

    weights = [parse_weight(str(tile.weight)) for tile in tiles.tiles]
    if any(cancels(w, zero) for w in weights for zero in vanishing_symbols(schubert, variables)):
        return "placed tiles whose weight cancels to 0"
    if compares_tiles_with_names(users):
        return "took puzzle.tile(i, j) to differ from a name such as empty"
    return None
