"""The package installs, and the commands in the README are those that are checked."""

import os
import re
import subprocess
import sys

import pytest
from support import EXAMPLE, ROOT


def test_the_readmes_commands_are_those_that_ci_runs():
    blocks = re.findall(r"```sh\n(.*?)\n```", (ROOT / "README.md").read_text(), re.S)
    script = (ROOT / ".ci" / "run").read_text()
    assert len(blocks) == 2
    assert all(step in script for block in blocks for step in block.split(" && "))


def test_the_lock_file_names_no_address():
    assert "://" not in (ROOT / "requirements.lock").read_text()


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_outside_the_checkout(source, tmp_path):
    def run(*words):
        environment = {
            k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "VIRTUAL_ENV")
        }
        done = subprocess.run(words, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    if source == "git":
        if not (ROOT / ".git").exists():
            pytest.skip("this is not a git checkout")
        package = f"git+{ROOT.as_uri()}"
    else:
        run("uv", "build", "--out-dir", "dist", ROOT)  # the sdist, and the wheel from that
        [package] = (tmp_path / "dist").glob("csp_puzzles-*.whl")
    run("uv", "venv", "--python", sys.executable, "env")
    run(
        "uv",
        "pip",
        "install",
        "--python",
        "env",
        "--constraints",
        ROOT / "requirements.lock",
        package,
    )
    installed = tmp_path / "env" / "bin" / "csp-puzzles"
    assert run(installed, "count", *EXAMPLE) == "9\n"
    assert len(run(installed, "expand", *EXAMPLE[:2], "--engine=cpsat").splitlines()) == 32
    assert list((tmp_path / "env").glob("lib/*/site-packages/csp_puzzles/py.typed"))
