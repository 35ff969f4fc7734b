"""numba's cache on disk, made safe against upgrades, damage and a full disk.

numba renews a function's entry only when its own file changes, although the constants and the
functions that it imports are compiled into it. And it runs whatever bytes it finds.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import caching, serialize

from csp_puzzles.runtime.versions import digest_of_sources


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    def _checksum(self, key: Any, blob: bytes) -> bytes:
        # The key is included because two processes may give one file name to different entries.
        return hashlib.sha256(str((self._source_stamp, key)).encode() + blob).digest()

    def save(self, key: Any, data: Any) -> None:
        blob = serialize.dumps(data)
        super().save(key, (self._checksum(key, blob), blob))

    def load(self, key: Any) -> Any:
        checksum, blob = super().load(key) or (None, b"")
        return pickle.loads(blob) if checksum == self._checksum(key, blob) else None

    def _load_index(self) -> Any:
        with suppress(Exception):  # an index that cannot be read is written anew
            return dict(super()._load_index())
        return {}


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """Valid for the kernel's sources and these, and the numbers that its module imports."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        numbers = sorted(item for item in function.__globals__.items() if type(item[1]) is int)
        folders = (Path(function.__code__.co_filename).parent.parent, Path(__file__).parent)
        stamp = (list(map(digest_of_sources, folders)), numbers)
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):  # damage can raise anything; the function is compiled afresh
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # the code is compiled, so this run can do without the cache
            super().save_overload(sig, data)
