"""Formats: JSON, formulas, pictures, and files that are replaced whole or not at all."""

import csv
import errno
import io
import json
import os
import pty
import re
import resource
import shutil
import subprocess
import sys
from math import dist
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
import sympy
from support import COMMAND, EXAMPLE, LONG, MEDIUM, command, layered

from csp_puzzles import PIPE_TILES, Problem, Puzzle, bumpless_pipe_dreams, sheet
from csp_puzzles.cli.app import execute
from csp_puzzles.render import html_page, latex, svg
from csp_puzzles.render.figures import geometry
from csp_puzzles.render.figures.figure import Figure
from csp_puzzles.render.figures.layout import Layout

FIFTH = Puzzle.from_rows(Problem(*EXAMPLE).board, ["FXJOI", "IIOFX", "IIFBJ", "IIIIF", "IIIII"])
HOSTILE = r"<script>alert(1)</script> & \input{x} $_%#{~^"


def read(text):
    return sympy.sympify(text, {"beta": sympy.Symbol("beta")})


def test_json_fields(cli):
    def run(*words):
        return [json.loads(line) for line in cli(*words, "--format=json")[1].splitlines()]

    [count] = run("count", *EXAMPLE)
    shared = {"format": 1, "u": [4, 2, 1, 3], "v": [1, 4, 5, 3, 2], "k": 2, "n": 5}
    assert count.items() >= (shared | {"engine": "sweep", "count": "9"}).items()
    [table] = run("count", *EXAMPLE[:2], "--by-w")
    assert {"w": [5, 3, 4, 1, 2], "count": "9"} in table["by_w"]
    [found] = run("find", *EXAMPLE, "--minimize", "count(empty)")
    assert (found["engine"], found["objective"], found["proved"]) == ("sweep", 1, True)
    assert run("find", "21", "21", "id")[0]["puzzle"] is None
    assert run("expand", *EXAMPLE[:2], "-n5")[0]["complete"] is False
    [polynomial] = run("bpd", "132", "--polynomial", "--single", "--at=x1=2,beta=0", "--expanded")
    assert polynomial["at"] == {"y": "0", "x1": "2", "beta": "0"}
    assert polynomial["coefficient"] == "x2 + 2"
    lines = run("puzzles", *EXAMPLE, "--weights")
    assert [sorted(line) for line in run("puzzles", *EXAMPLE)] == [["rows", "w"]] * 9
    total = sum(read(line["weight"]) for line in lines)
    assert (
        total == read(run("coeff", *EXAMPLE)[0]["coefficient"]) == Problem(*EXAMPLE).coefficient()
    )


@pytest.mark.parametrize(
    "options",
    [
        "",
        "--schubert",
        "--double",
        "--single",
        "--expanded",
        "--engine=cpsat",
        "--at=beta=-1/2,t2=-3,y1=1/3",
        "--at=y2=-2,t3=-1",
        "--at=beta=-1,t=2 --expanded",
    ],
)
def test_sympy_reads_every_coefficient(cli, options):
    terms = json.loads(cli("expand", "3412", "1432", "--format=json", *options.split())[1])["terms"]
    variables = next((name for name in ("double", "single") if name in options), "triple")
    problem = Problem("3412", "1432", schubert="schubert" in options, variables=variables)
    expected = problem.expand(next(iter(re.findall(r"--at=(\S+)", options)), None))
    assert [tuple(term["w"]) for term in terms] == list(expected)
    point = {
        sympy.Symbol(name): 3 * i * i + 5
        for i, name in enumerate(["beta", *(f"{s}{i}" for s in "ty" for i in range(9))])
    }
    for term in terms:
        assert read(term["coefficient"]).xreplace(point) == expected[term["w"]].xreplace(point)


def test_long_coefficients_nest_and_stay_readable():
    terms = Problem(layered(2, 4), "id", "id", k=6).expand()
    point = {"beta": 2, **{f"{s}{i}": i * i + (s == "t") * 9 for s in "ty" for i in range(1, 7)}}
    values = {sympy.Symbol(name): sympy.S(value) for name, value in point.items()}
    assert Problem(layered(2, 4), "id", "id", k=6).count() > 64
    for expression in (terms["id"], read(terms.write("id", "sympy"))):
        assert expression.xreplace(values) == terms.at(point)["id"]
    flat = Problem(layered(1, 5), "id", "id", schubert=True).expand(expanded=True)
    text = flat.write("id", "sympy")  # sympify compiles it, which a flat sum would be too deep for
    ones = {f"{s}{i}": 2 if s == "t" else 1 for s in "ty" for i in range(1, 7)}
    assert eval(text, ones) == flat.at("t=2,y=1")["id"] and len(flat.flint("id")[0]) > 3000


def test_the_positive_form_is_visible(cli):
    assert "β(t3 ⊖ y2)(t4 ⊖ y1)(1 + β(t1 ⊖ y1))(1 + β(t4 ⊖ y3))" in cli("coeff", *EXAMPLE)[1]
    assert r"(1 + \beta (t_{4} \ominus y_{3}))" in cli("coeff", *EXAMPLE, "--format=latex")[1]
    assert cli("coeff", *EXAMPLE)[1] == cli("coeff", *EXAMPLE, "--engine=cpsat")[1]
    status, out, err = cli("coeff", "1,4,3,2,12,11,10,9,8,7,6,5", "id", "id")
    assert (status, out) == (3, "") and "--at" in err and "--expanded" in err


def test_the_terminal_picture():
    assert FIFTH.draw().splitlines() == [
        "    5  4     3",
        "░╭──┼──╯ ░░░ │",
        " │  │ ░░░ ╭──┼─ 2",
        " │  │  ╭──╱──╯",
        " │  │  │  │  ╭─ 1",
        " │  │  │  │  │",
        " 4  5  2  3  1",
    ]


@pytest.mark.parametrize("n", [12, 101])
def test_labels_stay_under_their_pipes(n):
    puzzle = Problem("id", "id", k=0, n=n).find(engine="sweep")
    top, first, *_, bottom = puzzle.draw().splitlines()
    for line in (top, bottom):
        labels = list(re.finditer(r"\d+", line))
        assert [int(label[0]) for label in labels] == list(range(1, n + 1))
        assert all("│" in first[label.start() : label.end()] for label in labels)


def on_a_terminal(words, **environment):
    ours, theirs = pty.openpty()
    base = {k: v for k, v in os.environ.items() if k != "NO_COLOR"} | {"TERM": "xterm"}
    seen = b""
    with subprocess.Popen([*COMMAND, *words], stdout=theirs, env=base | environment):
        os.close(theirs)
        try:
            while chunk := os.read(ours, 4096):
                seen += chunk
        except OSError:
            pass
    os.close(ours)
    return seen.decode()


def test_colour_width_and_ascii():
    words = ["puzzles", *EXAMPLE, "--engine=sweep"]
    coloured, plain = (
        on_a_terminal(words, COLUMNS="60"),
        on_a_terminal(words, COLUMNS="60", NO_COLOR="1"),
    )
    assert len(set(re.findall(r"38;2;\d+;\d+;\d+", coloured))) == 5 and "\x1b" not in plain
    assert len(re.findall("48;2;230;230;230m╱", coloured)) == 5
    assert re.sub(r"\x1b\[[\d;]*m", "", coloured) == plain
    assert "\x1b" not in on_a_terminal([*words, "--monochrome"])
    assert 50 < max(map(len, plain.splitlines())) <= 60
    for task in ([*words, "--weights"], ["coeff", *EXAMPLE], ["triangle", *EXAMPLE]):
        done = command(*task, env=os.environ | {"PYTHONIOENCODING": "ascii"})
        assert done.returncode == 0 and done.stdout.isascii() and "?" not in done.stdout


def test_each_pipe_is_unbroken_but_where_it_passes_under():
    dream = next(bumpless_pipe_dreams("32514"))
    for figure in (FIFTH._figure(), FIFTH.triangle()._figure(), dream._figure()):
        pipes = geometry.drawing_of(figure).pipes
        ends = [
            end for pieces in pipes.values() for piece in pieces for end in (piece[0], piece[-1])
        ]
        loose = [end for end in ends if ends.count(end) == 1]
        assert len(loose) == 2 * len(pipes) + 2 * "".join(figure.tiling.rows).count("X")


def test_triangles_are_equilateral():
    corners = [p for line in geometry.drawing_of(FIFTH.triangle()._figure()).grid for p in line]
    left, right, top = min(corners), max(corners), min(corners, key=lambda p: p[1])
    assert (
        dist(left, right)
        == pytest.approx(dist(left, top), 1e-3)
        == pytest.approx(dist(right, top), 1e-3)
    )


def test_svg_sheets(cli, tmp_path):
    assert cli("puzzles", *EXAMPLE, "-o", tmp_path / "nine.svg")[:2] == (0, "")
    root = ElementTree.parse(tmp_path / "nine.svg").getroot()
    assert len(root.findall("{*}g[@class='figure']")) == 9
    # The paper shades 3 + 3 + 4 + 4 tiles in its first row, and 4 + 4 + 5 + 5 + 5 in its second.
    assert len(root.findall("{*}g[@class='figure']/{*}polygon")) == 37
    assert len({p.get("stroke") for p in root.findall(".//{*}g[@class='pipe']/{*}path")}) == 5
    assert (
        len(set(re.findall(r'stroke="#(\w+)" stroke-width="2', FIFTH.draw("svg", monochrome=True))))
        == 1
    )
    status, out, err = cli("puzzles", *MEDIUM, "--format=svg")
    assert (status, out) == (3, "") and "200" in err and "--limit" in err


def test_text_is_escaped():
    figure = Figure(FIFTH, {}, caption=HOSTILE)
    drawn = svg.svg([figure], False, [HOSTILE], Layout())
    assert "<script>" not in drawn and ElementTree.fromstring(drawn) is not None
    assert "<script>" not in html_page.page(
        HOSTILE,
        [HOSTILE],
        [html_page.Section(HOSTILE, HOSTILE, HOSTILE, [figure])],
        False,
        Layout(),
    )
    assert not re.search(r"(?<!\\)[$_%#&<>~^]|\\input", latex.escape(HOSTILE))


@pytest.mark.skipif(
    not shutil.which("pdflatex"), reason="pdflatex is not installed, so TikZ is not compiled"
)
def test_latex_compiles(cli, tmp_path):
    if not subprocess.run(["kpsewhich", "tikz.sty"], capture_output=True).stdout:
        pytest.skip("LaTeX's tikz package is not installed")
    pictures = [("puzzles", *EXAMPLE), ("triangle", *EXAMPLE[:2], "--limit=4"), ("bpd", "32514")]
    body = [cli(*words, "--weights", "--format=tikz")[1] for words in pictures]
    for options in (
        [],
        ["--expanded"],
        ["--at=beta=1/2,y=3"],
        ["--multiplicative"],
        ["--where=w[1] == 2"],
    ):
        body.append("$" + cli("expand", "231", "132", "--format=latex", *options)[1] + "$")
    own = Problem(*EXAMPLE, tiles=PIPE_TILES.with_weights(bump="gamma**2/3"))
    body += [
        sheet(own.puzzles(), "tikz", weights=True),
        latex.escape(HOSTILE),
        own.expand()._repr_latex_(),
    ]
    preamble = r"\documentclass{article}\usepackage{amsmath,amssymb,tikz}\begin{document}"
    (tmp_path / "all.tex").write_text("\n\n".join([preamble, *body, r"\end{document}"]))
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "all.tex"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
    )
    assert done.returncode == 0, done.stdout[-2000:]


BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)


@pytest.mark.skipif(
    not BROWSER, reason="no Chromium on PATH, so the page is not opened in a browser"
)
def test_the_page_in_a_browser(cli, tmp_path):
    from playwright.sync_api import sync_playwright

    cli("expand", *EXAMPLE[:2], "--double", "-o", tmp_path / "product.html")
    cli("puzzles", *EXAMPLE, "--weights", "-o", tmp_path / "nine.svg")
    problem = Problem(*EXAMPLE[:2], variables="double")
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=BROWSER).new_page()
        requests = []
        tab.on("request", lambda request: requests.append(request.url))
        tab.goto((tmp_path / "product.html").as_uri())
        assert len(requests) == 1
        assert (tab.locator("section").count(), tab.locator("svg").count()) == (
            len(problem.expand()),
            problem.count(),
        )
        tab.locator("table a").first.click()
        pipes = tab.locator("svg").first.locator(".pipe")
        spot = (
            pipes.nth(2)
            .locator("path")
            .evaluate(
                "p => { const q = p.getPointAtLength(8).matrixTransform(p.getScreenCTM());"
                "return [q.x, q.y] }"
            )
        )
        tab.mouse.move(*spot)
        opacities = pipes.evaluate_all("all => all.map(p => getComputedStyle(p).opacity)")
        assert [opacity == "1" for opacity in opacities] == [i == 2 for i in range(problem.n)]
        tab.goto((tmp_path / "nine.svg").as_uri())
        assert (tab.locator(".figure").count(), tab.locator("parsererror").count()) == (9, 0)


def test_notebook_forms_are_cut_short():
    assert FIFTH._repr_svg_() == FIFTH.draw("svg")
    latex = Problem(*EXAMPLE[:2]).expand()._repr_latex_()
    assert r"\mathfrak{G}_{14532}" in latex and "20 more terms" in latex


def test_a_good_file_survives_a_failed_run(cli, tmp_path):
    good = tmp_path / "result.json"
    assert cli("count", *EXAMPLE, "-o", good)[0] == 0
    before = good.read_text()
    assert json.loads(before)["count"] == "9"
    assert cli("puzzles", *LONG, "--time-limit=0.5", "-o", good)[0] == 3
    assert cli("count", "132", "21", "-o", good)[0] == 2

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))

    full = command(
        "puzzles", *MEDIUM, "--schubert", "--engine=sweep", "-o", good, preexec_fn=small_disk
    )
    assert full.returncode == 3 and "disk is full" in full.stderr and "Traceback" not in full.stderr
    assert good.read_text() == before and os.listdir(tmp_path) == ["result.json"]
    assert (
        cli("count", *EXAMPLE, "-o", tmp_path / "missing" / "x")[0]
        == cli("count", *EXAMPLE, "-o", tmp_path)[0]
        == 2
    )


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="this system has no /dev/full")
def test_a_full_disk_behind_stdout():
    with open("/dev/full", "w") as full:
        done = command("count", *EXAMPLE, capture_output=False, stdout=full, stderr=subprocess.PIPE)
    assert (
        done.returncode == 3
        and len(done.stderr.splitlines()) == 1
        and "disk is full" in done.stderr
    )


NOT_PLAIN = {
    "--tiles=two.toml": ("own_tiles", "own weights"),
    "--where=w[1]>1": ("constraints", "w[1] "),
    "--at=beta=7": ("at", "beta = 7"),
    "-n2": ("complete", "S_2"),
}


@pytest.mark.parametrize("option", NOT_PLAIN)
def test_every_format_says_what_is_not_plain(cli, option, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "two.toml").write_text('[tile_weights]\nempty = "2"\n')
    field, words = NOT_PLAIN[option]
    pictures = ["text", "json", "svg", "tikz", "html"]
    for task, formats in {
        "expand": ["text", "json", "latex", "html"],
        "puzzles --weights": pictures,
        "find --weights": pictures,
        "sample --weights": pictures,
    }.items():
        for form in formats:
            plain, result = (
                cli(*task.split(), "21", "21", f"--format={form}", *more) for more in ([], [option])
            )
            label = f'"{field}":' if form == "json" else words
            place = 2 if form == "text" else 1
            assert label in result[place] and label not in plain[place], (task, form)
    if field == "own_tiles":
        assert "mathfrak" not in cli("expand", "21", "21", option, "--format=latex")[1]
        assert "𝔊" not in cli("expand", "21", "21", option, "--format=html")[1]


def test_a_batchs_csv_says_what_is_not_plain(cli, tmp_path):
    (tmp_path / "two.toml").write_text('[tile_weights]\nempty = "2"\n')
    options = ["--schubert", "--double", "--at=t=3", "--tiles", tmp_path / "two.toml"]
    plain, row = (
        next(csv.DictReader(io.StringIO(cli("run", "--all=2", "--task=expand", *more)[1])))
        for more in ([], options)
    )
    assert list(row)[: len(plain)] == list(plain)
    assert dict(list(row.items())[len(plain) :]) == {
        "schubert": "true",
        "variables": "double",
        "own_tiles": "true",
        "at": '{"beta": "0", "t": "3"}',
    }


def test_notebook_forms_say_what_is_not_plain():
    own = Problem("21", "21", tiles=PIPE_TILES.with_weights(empty=2))
    for shown in (repr, lambda terms: terms._repr_latex_()):
        assert "own weights" in shown(own.expand()) and "own" not in shown(
            Problem("21", "21").expand()
        )
        assert "at t1 = 3, beta = -1" in shown(own.expand("t1=3").multiplicative())
    assert "own weights" in own.find().draw("svg")


def test_sympy_reads_symbols_that_share_a_name_with_its_own():
    terms = Problem("21", "id", "id", tiles=PIPE_TILES.with_weights(empty="I**2*gamma")).expand()
    assert read(terms.write("id", "sympy")) == sympy.Symbol("I") ** 2 * sympy.Symbol("gamma")


def test_a_closed_pipe_on_windows(monkeypatch):
    class Closed(io.StringIO):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(sys, "stdout", Closed())
    assert execute(["count", *EXAMPLE]) == 2
    monkeypatch.setattr(
        "csp_puzzles.cli.output.console.sys", SimpleNamespace(**vars(sys) | {"platform": "win32"})
    )
    assert execute(["count", *EXAMPLE]) == 0


@pytest.mark.parametrize(
    "words",
    [
        "expand 2571346 1247653 --single",  # with β, and w on both sides of 9
        "expand 3,1,4,2,6,5,9,7,10,8 214365 --single --schubert",
        "expand 2143 3142 --at beta=1/3,t=i^9,y=-7",
        "expand id id --single --partitions",
        "expand shape:300,12,1 shape:3,2 --single --schubert",
        "expand shape:300,12,1 shape:3,2 --single --schubert --partitions",
        "expand shape:3,1 shape:2,2 --single --partitions",
        "expand 2143 shape:2 -k2 --single --partitions",  # some w have no shape
        "count 42135 14532 --by-w",
    ],
)
@pytest.mark.parametrize("form", ["text", "json"])
def test_terms_from_arrays_are_written_as_the_plain_way_writes_them(cli, monkeypatch, words, form):
    monkeypatch.setattr("csp_puzzles.runtime.native.Kernel.suits_small_jobs", lambda self: True)
    monkeypatch.setattr("csp_puzzles.weights.sums.terms._ENTRIES_AT_ONCE", 999)
    status, out, _ = cli(*words.split(), "--format", form)
    monkeypatch.setattr("csp_puzzles.tasks.term_rows.TermRows._in_arrays", lambda self: None)
    assert (status, out) == (0, cli(*words.split(), "--format", form)[1])
    assert form == "text" or out == json.dumps(json.loads(out)) + "\n"
