"""Every example in the manual runs, and the manual names every option and public name."""

import doctest
import io
import re
import shlex
import shutil
import subprocess
from contextlib import redirect_stderr, redirect_stdout
from xml.etree import ElementTree

import nbformat
import pytest
from nbclient import NotebookClient
from support import EXAMPLE, ROOT

import csp_puzzles
from csp_puzzles.cli.app import execute, program

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def at_a_prompt(line):
    """Its status and all that it prints. Only a shell's words or a user's code need a process."""
    unquoted = re.sub("'.*?'|\".*?\"", "", line)
    if line.startswith("csp-puzzles ") and not re.search("[|<>&;$*]|--constraints", unquoted):
        with redirect_stdout(printed := io.StringIO()), redirect_stderr(printed):
            return execute(shlex.split(line, comments=True)[1:]), printed.getvalue()
    done = subprocess.run(line, shell=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    return done.returncode, done.stdout.decode()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manual(page, tmp_path, monkeypatch):
    """A block with a title is a file; `console` and `pycon` blocks must print what they show."""
    shutil.copytree(ROOT / "models", tmp_path / "models")
    monkeypatch.chdir(tmp_path)
    text, names, checker = page.read_text(), {}, doctest.OutputChecker()
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    for kind, title, block in re.findall(
        r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', text, re.S | re.M
    ):
        if title:
            (tmp_path / title).write_text(block)
        elif kind == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            assert not doctest.DocTestRunner(optionflags=flags).run(test, clear_globs=False).failed
            names = test.globs
        elif kind == "console":
            for line, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
                status, printed = at_a_prompt(line)
                assert checker.check_output(expected, printed, flags), f"{line}\n{printed}"
                assert (status == 0) == ("error:" not in expected), line
        else:  # the README's two commands and the cluster scripts have tests of their own
            assert kind in ("sh", "bash", "text", "bibtex")
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall("^#+ (.*)", linked.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], anchor


def test_the_readmes_picture_is_the_products(cli):
    drawn = cli("puzzles", *EXAMPLE, "--schubert", "--weights", "--engine=sweep", "--format=svg")[1]
    assert (ROOT / "docs" / "example.svg").read_text() == drawn
    assert ElementTree.fromstring(drawn).tag.endswith("svg")


@pytest.mark.parametrize("name", program.commands)
def test_each_help_has_an_example_that_runs(cli, name):
    text = cli(name, "--help")[1]
    examples = re.findall(r"^    csp-puzzles (.*)", text.partition("Example:")[2], re.M)
    results = [cli(*shlex.split(example, comments=True)) for example in examples]
    assert examples and all(example.startswith(name) for example in examples)
    assert all(status == 0 and out for status, out, _ in results)
    # An option that has no heading would not be shown.
    flags = [p.opts[-1] for p in program.commands[name].params if p.opts[0][0] == "-"]
    assert [flag for flag in flags if not re.search(rf"^  (-o, )?{flag}\s", text, re.M)] == []


def test_every_option_and_public_name_is_in_the_manual():
    manual = "".join(page.read_text() for page in PAGES)
    flags = {p.opts[-1] for c in program.commands.values() for p in c.params if p.opts[0][0] == "-"}
    words = set(re.findall(r"(?<![\w-])-*\w[\w-]*", manual))
    assert [word for word in [*flags, *csp_puzzles.__all__] if word not in words] == []
    assert all(getattr(csp_puzzles, name) for name in csp_puzzles.__all__)


def test_the_notebook(tmp_path):
    notebook = nbformat.read(ROOT / "docs" / "tour.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    kinds = {kind for output in outputs for kind in output.get("data", ())}
    assert {"image/svg+xml", "text/latex"} <= kinds
    texts = [output["data"]["text/plain"] for output in outputs]
    assert {"(4, True)", "9222683600", "True", "(9438, 9438)", "{(3, 3): 2875}"} <= set(texts)
    assert (tmp_path / "typical.tex").exists()
