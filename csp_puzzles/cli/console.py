"""Where text goes: results to stdout or a file, notes and progress to stderr."""

import errno
import json
import os
import shutil
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TextIO

import click

from csp_puzzles.errors import InputError, note
from csp_puzzles.files.atomic import replacing, write_error
from csp_puzzles.render.text import to_ascii

FAILED, BAD_INPUT, STOPPED = 1, 2, 3  # exit statuses

_EXTENSIONS = {
    ".json": ["json"],
    ".jsonl": ["json"],
    ".ndjson": ["json"],
    ".csv": ["csv"],
    ".svg": ["svg"],
    ".tikz": ["tikz"],
    ".tex": ["tikz", "latex"],
    ".html": ["html"],
    ".htm": ["html"],
}
_NOT_WRITTEN = (".pdf", ".png", ".jpg", ".jpeg", ".eps", ".tsv", ".xls", ".xlsx", ".ods")
_SECONDS_BEFORE_PROGRESS = 1.0  # a shorter job needs no bar


def _is_narrow(stream: TextIO) -> bool:
    try:
        "╭╱░β⊖".encode(stream.encoding or "utf-8")
    except UnicodeError:
        return True
    return False


def say(message: str) -> None:
    print(to_ascii(message) if _is_narrow(sys.stderr) else message, file=sys.stderr, flush=True)


def choose_format(asked: str | None, path: str | None, offered: Sequence[str]) -> str:
    """The one asked for, else the one that the file's extension names, else the first offered."""
    extension = os.path.splitext(path or "")[1].lower()
    wanted = [asked] if asked else _EXTENSIONS.get(extension, offered)
    if not asked and extension in _NOT_WRITTEN:
        note(f"there is no {extension} format, so {path} will hold {offered[0]}; see --format")
    for name in wanted:
        if name in offered:
            return name
    raise InputError(f"this result has no {wanted[0]} form; choose from {', '.join(offered)}")


class ProgressBar:
    """Appears on a terminal once a job has taken a second, and leaves nothing behind."""

    def __init__(self) -> None:
        self._state: dict[str, Any] = {"description": "working"}
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True)
        if sys.stderr.isatty():
            self._thread.start()

    def __call__(self, fraction: float, reached: str) -> None:
        self._state = {
            "description": reached,
            "completed": fraction,
            "total": 1 if fraction else None,
        }

    def _show(self) -> None:
        if self._stop.wait(_SECONDS_BEFORE_PROGRESS):
            return
        from rich import progress
        from rich.console import Console

        columns = (progress.BarColumn(), progress.TimeElapsedColumn(), "{task.description}")
        with progress.Progress(
            *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
        ) as bar:
            task = bar.add_task("", total=None)
            while not self._stop.is_set():
                bar.update(task, **self._state)
                self._stop.wait(0.1)

    def close(self) -> None:
        self._stop.set()
        if self._thread.is_alive():
            self._thread.join()


class Output:
    """Flushed often enough for a reader to see each result at once, and not for every line."""

    def __init__(self, stream: TextIO, name: str) -> None:
        self._stream, self._name = stream, name
        self._terminal = stream.isatty()
        self._timer: threading.Timer | None = None
        self.progress = ProgressBar()
        self.ascii = _is_narrow(stream)
        self.colours = (
            self._terminal and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
        )
        self.width = shutil.get_terminal_size().columns if self._terminal else 0

    def write(self, text: str) -> None:
        if self._terminal:
            self.progress.close()
        try:
            self._stream.write(text)
        except OSError as error:
            raise self._failure(error) from None
        if self._timer is None:
            self._timer = threading.Timer(0.02, self._flush_later)
            self._timer.daemon = True
            self._timer.start()

    def line(self, text: str) -> None:
        """A line of text for people, in ASCII where the stream needs that."""
        self.write((to_ascii(text) if self.ascii else text) + "\n")

    def lines(self, texts: Iterable[str]) -> None:
        for text in texts:
            self.line(text)

    def json(self, record: dict[str, Any]) -> None:
        self.write(json.dumps(record) + "\n")

    def _flush_later(self) -> None:
        with suppress(OSError, ValueError):  # the next write or flush meets the same error
            self._timer = None
            self._stream.flush()

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            raise self._failure(error) from None

    def _failure(self, error: OSError) -> Exception:
        # A reader that has seen enough, such as head, is no error. Windows reports it as EINVAL.
        on_windows = sys.platform == "win32" and self._stream is sys.stdout
        if isinstance(error, BrokenPipeError) or (on_windows and error.errno == errno.EINVAL):
            return click.exceptions.Exit(0)
        return write_error(self._name, error)


@contextmanager
def output(path: str | None, document: bool = False) -> Iterator[Output]:
    """A file takes its name only if the block completes. A document is UTF-8 wherever it goes."""
    with ExitStack() as stack:
        stream = sys.stdout
        if path not in (None, "-"):
            assert path is not None
            temporary = stack.enter_context(replacing(path))
            try:
                stream = open(temporary, "w", encoding="utf-8", errors="replace", newline="")  # noqa: SIM115
            except OSError as error:
                raise write_error(path, error) from None
            stack.callback(_close, stream)
        elif hasattr(stream, "reconfigure"):
            encoding = "utf-8" if document else None
            stream.reconfigure(encoding=encoding, errors="replace", write_through=False)
        out = Output(stream, path or "the output")
        stack.callback(out.progress.close)
        yield out
        out.flush()


def _close(stream: TextIO) -> None:
    with suppress(OSError):  # a failure has been reported by then
        stream.close()
