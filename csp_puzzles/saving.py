"""Opens a run's checkpoint, once it is sure that the file belongs to the question."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import astuple, replace
from typing import Any

from csp_puzzles.errors import InputError, note
from csp_puzzles.model.job import Job
from csp_puzzles.model.tiles import TileSet
from csp_puzzles.model.weight import cancels, parse_weight, vanishing_symbols
from csp_puzzles.options import Options
from csp_puzzles.runtime.run import Run


@contextmanager
def saving(
    run: Run, options: Options, identity: Sequence[Any], corrected: Callable[[], str | None]
) -> Iterator[Run]:
    """The run with its checkpoint open, if it has one.

    `identity` is all that decides the answer. `corrected` names what the first release got wrong
    in such a question, if anything: the work that it saved must then not be used.
    """
    path = options.get("checkpoint")
    if path is None:
        yield run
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
    if whole is None:
        yield run
        return
    with closing(Checkpoint(path, whole, objection)) as checkpoint:
        yield replace(run, checkpoint=checkpoint)


def saving_job(run: Run, options: Options, job: Job, *task: Any) -> AbstractContextManager[Run]:
    board = job.board

    def corrected() -> str | None:
        if job.hooks:
            from csp_puzzles.engines.cpsat.model import whole_grid

            if whole_grid(job).returned:
                return "dropped a condition that a function returned"
        return earlier_fault(board.tiles, board.schubert, board.variables, (job.predicates, task))

    if options.get("checkpoint") is None:
        return saving(run, options, (), corrected)
    # Part of the checkpoint format: a change here makes stored checkpoints look foreign.
    described = [
        [astuple(tile) for tile in board.tiles.tiles],
        [
            board.top,
            board.right,
            board.bottom,
            board.left,
            board.k,
            board.schubert,
            board.variables,
        ],
        [condition.text for condition in job.conditions],
        job.hooks,
        job.predicates,
    ]
    return saving(run, options, (described, *task), corrected)


def earlier_fault(tiles: TileSet, schubert: bool, variables: str, users: Any) -> str | None:
    """What the first release got wrong with these tiles, or with this code of the user's."""
    from csp_puzzles.runtime.first_fingerprint import compares_tiles_with_names

    weights = [parse_weight(str(tile.weight)) for tile in tiles.tiles]
    if any(cancels(w, zero) for w in weights for zero in vanishing_symbols(schubert, variables)):
        return "placed tiles whose weight cancels to 0"
    if compares_tiles_with_names(users):
        return "took puzzle.tile(i, j) to differ from a name such as empty"
    return None
