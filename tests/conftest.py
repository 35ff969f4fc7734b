import gc
import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from csp_puzzles.cli.app import execute

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# Commands in the tests must be this environment's, whether or not it is activated.
os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"


def pytest_collection_finish():
    # The modules live to the end, so the garbage collector need not look through them each time.
    gc.freeze()


@pytest.fixture
def cli(capsys):
    """Runs a command in this process; returns its status, stdout and stderr."""

    def run(*arguments):
        capsys.readouterr()
        status = execute([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def run_toml(cli, tmp_path):
    """Runs a problem file that has this text."""

    def on(text, *options):
        (tmp_path / "p.toml").write_text(text)
        return cli("run", tmp_path / "p.toml", *options)

    return on


@pytest.fixture
def run_file(cli, tmp_path):
    """Runs a batch or a problem file that has these bytes."""

    def run(content, *options, name="batch.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return cli("run", tmp_path / name, *options)

    return run
