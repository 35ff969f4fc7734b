"""The kernel's cache survives upgrades, damage and a full disk."""

import os
import resource
import shutil
import subprocess
import sys

import pytest
from support import ROOT

CALL = (
    "import numpy as np\n"
    "from csp_puzzles.engines.sweep.native import kernel\n"
    "function = kernel.pages_needed\n"
    "print(function(np.arange(8), 1), sum(function.stats.cache_hits.values()))\n"
)


@pytest.fixture
def call(tmp_path):
    """Calls one small compiled function in a copy of the package: its value, and cache hits."""
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "csp_puzzles", tmp_path / "csp_puzzles", ignore=ignore)

    def call(before="", **keywords):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        words = [sys.executable, "-B", "-c", before + CALL]
        done = subprocess.run(
            words, cwd=tmp_path, env=environment, capture_output=True, text=True, **keywords
        )
        assert (done.returncode, done.stderr) == (0, "")
        return tuple(map(int, done.stdout.split()))

    return call


def test_a_change_to_an_imported_constant_renews_the_cache(call, tmp_path):
    assert [call(), call()] == [(18, 0), (18, 1)]
    [program] = tmp_path.rglob("sweep/program.py")
    program.write_text(
        program.read_text().replace("SIZE, FAN_OUT, FAN_IN =", "FAN_OUT, SIZE, FAN_IN =")
    )
    assert call() == (17, 0)


def flipped(data):
    middle = len(data) // 3
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


def test_damage_is_compiled_over(call, tmp_path):
    call()
    for pattern, damage in [
        ("*.nbi", lambda _: b""),
        ("*.nbc", flipped),
        ("*.nbc", lambda _: b"x"),
    ]:
        [path] = tmp_path.rglob(pattern)
        path.write_bytes(damage(path.read_bytes()))
        assert call() == (18, 0)
    assert call() == (18, 1)


def test_a_cache_that_cannot_be_written(call):
    def full_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    nowhere = (
        "from numba.core import caching\n"
        "def refuse(self): raise PermissionError\n"
        "caching._CacheLocator.ensure_cache_path = refuse\n"
    )
    assert call(preexec_fn=full_disk) == call(nowhere) == (18, 0)
