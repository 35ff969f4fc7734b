"""What a command works with once its task is read: the run, the format and the output."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import click

from csp_puzzles.cli.console import Output, choose_format, output
from csp_puzzles.runtime.run import Run
from csp_puzzles.tasks.settings import names_in
from csp_puzzles.tasks.task import Task


class Session(NamedTuple):
    task: Task
    run: Run
    form: str
    out: Output


@contextmanager
def session_for(task: Task, formats: Sequence[str]) -> Iterator[Session]:
    form = choose_format(task["format"], task["output"], formats)
    with output(task["output"], document=form in ("svg", "html") or "csv" in formats) as out:
        options: Any = {name: task[name] for name in names_in("run") if name in task.given}
        if task["scheduler"]:
            import logging

            # Dask logs tracebacks when it loses a scheduler; our own message says what happened.
            logging.disable(logging.ERROR)
        run = Run.of(options, click.get_current_context().obj)
        run.budget.progress = out.progress
        yield Session(task, run, form, out)
