"""A fingerprint changes with any edit, stays the same without one, or says that it cannot tell."""

import os
import subprocess
import sys

import pytest
from support import EXAMPLE

from csp_puzzles import InputError, InputWarning, Problem
from csp_puzzles.runtime.checkpoints.fingerprint import fingerprint

HEAD = (
    "import collections, dataclasses, enum, functools, math, operator, os, re, sys, threading\n"
    "import numpy, pandas, sympy\n"
    "from csp_puzzles import PIPE_TILES, Problem, constraints\n"
)
# Each makes X, and is edited by putting one and then the other word in place of the ?.
EDITS = [
    ("X = ?", "1", "True"),
    ("X = ?", "(1,)", "[1]"),
    ("X = dict(?)", "a=1, b=2", "b=2, a=1"),
    ("X = {'a', 'b', 'c', frozenset(['d', ?])}", "'e'", "'f'"),
    ("def helper(p): return p ? 1\ndef X(p): return helper(p)", "<", "<="),
    ("def X(): return X.most\nX.most = ?", "1", "2"),
    ("class A:\n def __contains__(self, b): return b <= ?\nX = A()", "0", "1"),
    ("class A:\n __most__ = ?\nX = A", "0", "1"),
    ("class M(type):\n def __len__(cls): return ?\nclass X(metaclass=M): pass", "0", "1"),
    ("class A:\n __slots__ = ['a']\n def __repr__(self): return 'A'\nX = A()\nX.a = ?", "0", "1"),
    ("class A:\n def __getstate__(self): return {}\nX = A()\nX.a = ?", "0", "1"),
    ("class A(list):\n def allows(self): return ?\nX = A()", "0", "1"),
    ("class A(int): pass\nX = A(?)", "0", "1"),
    ("class A(set): pass\nX = A(['a', 'b', ?])", "'c'", "'d'"),
    ("class A(enum.Enum):\n ONE = ?\nX = A.ONE", "1", "2"),
    ("@dataclasses.dataclass(eq=?)\nclass X:\n a: int", "True", "False"),
    ("class X:\n @functools.cached_property\n def a(self): return ?", "0", "1"),
    ("@functools.cache\ndef X(n): return X(n - 1) if n else ?", "0", "1"),
    ("@functools.singledispatch\ndef X(n): return ?", "0", "1"),
    ("X = collections.defaultdict(lambda: ?)", "0", "1"),
    ("X = collections.namedtuple('N', '?')(1, 2)", "a b", "b a"),
    ("X = pandas.DataFrame({'a': [0] * 100, 'b': 'c'})\nX.loc[50, 'a'] = ?", "0", "1"),
    ("X = numpy.zeros(5000, ?)", "'u1'", "'i1'"),
    ("X = sympy.zeros(30)\nX[15, 15] = sympy.Symbol('q', positive=?)", "True", "False"),
    ("X = re.compile('a' * 300 + '?')", "b", "c"),
    ("X = operator.itemgetter(?)", "0", "1"),
    ("X = {1: ?}.get", "0", "1"),
    ("X = math.?", "floor", "ceil"),
    ("X = [threading.Lock(), sys.stderr, ?]\nX.append(X)", "0", "1"),
    ("X = Problem('21', '21', tiles=PIPE_TILES.with_weights(bump=?))", "1", "2"),
    ("X = [constraints.tile, constraints.count('bump') == ?]", "0", "1"),
    ("os.environ['CSP_MOST'] = '?'\ndef X(): return os.environ['CSP_MOST']", "0", "1"),
]


def digests():
    for source, *words in EDITS:
        for word in words:
            names = {"__name__": "mine"}
            exec(HEAD + source.replace("?", word) + "\ndef keep(p): return X", names)
            yield fingerprint(names["keep"])


def test_every_edit_shows_and_nothing_else_does(monkeypatch):
    monkeypatch.setenv("CSP_MOST", "")
    here = list(digests())
    assert [edit for edit, a, b in zip(EDITS, here[::2], here[1::2], strict=True) if a == b] == []
    code = "import test_fingerprint as t; t.HEAD += '# a comment\\n'; print(*t.digests())"
    elsewhere = subprocess.run(
        [sys.executable, "-c", code],
        cwd=os.path.dirname(__file__),
        env=os.environ | {"PYTHONHASHSEED": "7", "PYTHONPATH": os.pathsep.join(sys.path)},
        capture_output=True,
        text=True,
    )
    assert elsewhere.stdout.split() == here


def test_an_edited_file_is_refused_and_a_cached_one_resumes(cli, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "my_limits.py").write_text("MOST = 0\n")
    (tmp_path / "mine.py").write_text(
        "import functools\n"
        "@functools.cache\n"
        "def allowed(bumps):\n"
        "    import my_limits\n"
        "    return bumps <= my_limits.MOST\n"
        "def keep(puzzle): return allowed(puzzle.count('bump'))\n"
    )
    words = [
        "count",
        *EXAMPLE,
        "--constraints",
        tmp_path / "mine.py",
        "--checkpoint",
        tmp_path / "db",
    ]
    assert cli(*words)[:2] == cli(*words)[:2] == (0, "4\n")
    monkeypatch.setattr("my_limits.MOST", 1)
    status, _, err = cli(*words)
    assert status == 2 and "another problem" in err


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("X = (i for i in [])", "state of a generator"),
        ("X = lambda: globals()['Y']", "uses globals"),
    ],
)
def test_what_cannot_be_covered_is_said(source, reason, tmp_path):
    names, path = {"__name__": "mine"}, tmp_path / "run.db"
    exec(source + "\ndef keep(p): return X is not None", names)
    problem = Problem(*EXAMPLE).filter(names["keep"])
    with pytest.warns(InputWarning, match=f"no checkpoint is kept.*{reason}"):
        assert problem.count(checkpoint=path, workers=1) == 9 and not path.exists()
    Problem(*EXAMPLE).count(checkpoint=path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=reason):
        problem.count(checkpoint=path)
    assert path.read_bytes() == before
