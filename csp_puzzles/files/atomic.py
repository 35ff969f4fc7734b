"""Replaces a file only once its successor is whole."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from csp_puzzles.errors import InputError, LimitError
from csp_puzzles.runtime import supervised

_partial_files: set[str] = set()


def write_error(name: str, error: OSError) -> Exception:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return LimitError(f"cannot write {name}: the disk is full ({error.strerror})")
    return InputError(f"cannot write {name}: {error.strerror}")


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[str]:
    """A name to write to. If the block raises, the file at `path` is left as it was."""
    name = os.fspath(path)
    if os.path.isdir(name) or not name:
        raise InputError(f"cannot write {name!r}: it is a folder")
    if os.path.exists(name) and (not os.path.isfile(name) or name.startswith("/dev/std")):
        yield name  # a device or a pipe
        return
    target = Path(os.path.realpath(name))
    temporary = target.with_name(f".partial-{os.getpid()}-{target.name[-100:]}")
    _partial_files.add(str(temporary))
    supervised.tell(partial=list(_partial_files))
    try:
        try:
            temporary.touch()
        except OSError as error:
            raise write_error(name, error) from None
        yield str(temporary)
        try:
            with open(temporary, "rb+") as file:
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            os.replace(temporary, target)
        except OSError as error:
            raise write_error(name, error) from None
    finally:
        with suppress(OSError):
            temporary.unlink()
        _partial_files.discard(str(temporary))
