"""Figures and formulas fit a page, and say the same thing each time."""

import random
import re
import shutil
import subprocess

import pytest
from support import EXAMPLE, ROOT, written

from csp_puzzles import Problem, sheet
from csp_puzzles.render import latex

LAYERED = "1,2,6,5,4,3,15,14,13,12,11,10,9,8,7"
SIXTY = written(random.Random(0).sample(range(1, 61), 60))
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")

COMMANDS = {
    "nine": ["puzzles", *EXAMPLE, "--weights", "--format=tikz"],
    "many pages": [
        "puzzles",
        *EXAMPLE[:2],
        "--double",
        "--weights",
        "--columns=2",
        "--format=tikz",
    ],
    "fifteen": [
        "sample",
        LAYERED,
        "id",
        "id",
        "--schubert",
        "--samples=2",
        "--weights",
        "--format=tikz",
    ],
    "sixty": ["find", SIXTY, "id", "id", "--format=tikz"],
    "triangles": ["triangle", *EXAMPLE, "--cell-size=3", "--format=tikz"],
    "heat map": ["marginals", *EXAMPLE[:2], "--where=count(bump) <= 1", "--format=tikz"],
    "coefficient": ["coeff", *EXAMPLE, "--format=latex"],
    "product": ["expand", "2143", "1432", "--format=latex"],
    "nested": ["bpd", "126543", "--polynomial", "--format=latex"],
    "quotient": ["coeff", *EXAMPLE, "--expanded", "--format=latex"],
    "long numbers": ["coeff", *EXAMPLE, "--at=beta=1/7,t=10^(30*i),y=3^(30*i)", "--format=latex"],
    "long names": ["expand", SIXTY, "21", "--single", "--schubert", "--format=latex"],
}


def overfull(document, folder):
    (folder / "a.tex").write_text(document)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "a.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    return re.findall("Overfull.*", done.stdout)


@needs_latex
@pytest.mark.parametrize("name", COMMANDS)
def test_no_overfull_box(cli, tmp_path, name):
    status, document, _ = cli(*COMMANDS[name], "--standalone")
    assert status == 0 and overfull(document, tmp_path) == []


@needs_latex
def test_fragments_fit_a_narrow_column_and_the_check_can_fail(cli, tmp_path):
    def page(body):
        head = r"\documentclass[twocolumn]{article}\usepackage{tikz,amssymb}\begin{document}"
        return f"{head}\n{body}\\end{{document}}"

    parts = [cli(*COMMANDS[name])[1] for name in ("nine", "heat map")]
    parts.append(cli("coeff", *EXAMPLE, "--format=aligned")[1])
    assert overfull(page("".join(parts)), tmp_path) == []
    assert overfull(page(rf"\[{cli(*COMMANDS['coefficient'])[1]}\]"), tmp_path)


def test_one_summand_to_a_line(cli):
    items = re.findall(r"\\item\[(.*?)\]", cli("coeff", *EXAMPLE, "--format=aligned")[1])
    assert items == ["", "$=$", *["$+$"] * 8]
    assert list(latex.summands(r"-a + (b - c) d - \frac{e + f}{2}")) == [
        ("+", "-a"),
        ("+", "(b - c) d"),
        ("-", r"\frac{e + f}{2}"),
    ]
    assert "c_{" not in cli("coeff", *EXAMPLE, "--where=w[1] == 5", "--format=aligned")[1]
    assert cli("coeff", *EXAMPLE, "--standalone")[0] == 2


def test_a_sheet_has_a_fixed_order_and_an_even_grid(cli):
    words = ["puzzles", *EXAMPLE, "--format=tikz", "--weights"]
    text = cli(*words)[1]
    assert text == cli(*words, "--engine=sweep")[1] == cli(*words, "--engine=python-constraint")[1]
    pictures = text.split(r"\end{minipage}")[:-1]
    assert [r"$\beta" in picture for picture in pictures] == [False] * 4 + [True] * 5
    for more, rows in (([], [3, 3, 3]), (["--columns=4"], [4, 4, 1])):
        parts = cli(*words, *more)[1].split(r"\par\medskip")[:-1]
        assert [row.count(r"\begin{tikzpicture}") for row in parts] == rows
    assert sheet(Problem(*EXAMPLE).puzzles(), "tikz", weights=True) == text
    assert cli(*words, "--columns=0")[0] == cli(*words, "--cell-size=nan")[0] == 2


def test_subscripts_shades_and_a_legend(cli):
    words = ["sample", LAYERED, "id", "id", "--seed=1", "--weights"]
    page = cli(*words, "--format=html")[1]
    assert re.search(r"β<sup>\d+</sup>", page) and not re.search(r"[ty]\d+\W*⊖", page)
    caption = re.search("<figcaption>(.*)</figcaption>", page)[1].partition("(1\xa0+")[0]
    columns = list(map(int, re.findall(r"t<sub>(\d+)", caption)))
    assert columns == sorted(columns) and max(columns) > 9
    picture = cli(*words, "--format=svg")[1]
    assert "<tspan" in picture and "^" not in picture and picture.count('class="legend"') == 3
    assert len(set(re.findall('<polygon [^>]*fill="(.*?)"', picture))) == 3


def test_large_pictures(cli):
    figure = Problem(SIXTY, "id", "id").find()._figure()
    colours = figure.colours(monochrome=False)
    meetings = [cell.strands for cell in figure.cells() if len(cell.strands) == 2]
    assert meetings and all(colours[a.label] != colours[b.label] for a, b in meetings)
    paths = re.findall(
        r'class="pipe".*\n<path d="(.*?)"', cli("find", SIXTY, "id", "id", "--format=svg")[1]
    )
    assert [path.count("M") for path in paths] == [1] * 60  # each pipe is one unbroken line


def test_a_lone_label_is_not_drawn(cli):
    out = cli("run", ROOT / "models" / "six_vertex.toml", "--task=find", "--format=svg")[1]
    assert ">1</text>" not in out and 'class="pipe"' in out


def test_the_products_page_opens_with_its_terms(cli):
    page = cli("expand", *EXAMPLE[:2], "--double", "--format=html")[1]
    problem = Problem(*EXAMPLE[:2], variables="double")
    links, sections = (re.findall(rf'{mark}(term-\d+)"', page) for mark in ('href="#', 'id="'))
    assert links == sections and len(links) == len(problem.expand())
    assert page.index("<table>") < page.index("<svg")
    assert len(re.findall("<figcaption>[^<]", page)) == problem.count()


def test_pdf_and_png_are_real_and_cropped(cli, tmp_path):
    for words in (["puzzles", *EXAMPLE, "--weights"], ["marginals", *EXAMPLE], ["bpd", "1423"]):
        size = re.match(r'<svg .*? width="(\d+)" height="(\d+)"', cli(*words, "--format=svg")[1])
        pixels = list(map(int, size.groups()))
        assert [cli(*words, "-o", tmp_path / f"a.{end}")[::2] for end in ("pdf", "png")] == [
            (0, "")
        ] * 2
        pdf, png = ((tmp_path / f"a.{end}").read_bytes() for end in ("pdf", "png"))
        page = re.search(rb"/MediaBox ?\[0 0 ([\d.]+) ([\d.]+)", pdf).groups()
        assert pdf.startswith(b"%PDF") and [float(x) / 72 * 96 for x in page] == pytest.approx(
            pixels
        )
        dots = [int.from_bytes(png[at : at + 4]) / 300 * 96 for at in (16, 20)]
        assert png.startswith(b"\x89PNG") and dots == pytest.approx(pixels, abs=1)


@needs_latex
def test_a_standalone_figure_is_cropped(cli, tmp_path):
    document = cli("find", *EXAMPLE, "--format=tikz", "--standalone")[1]
    assert overfull(r"\pdfobjcompresslevel=0 " + document, tmp_path) == []
    [page] = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)", (tmp_path / "a.pdf").read_bytes())
    assert all(80 < float(points) < 150 for points in page)


def test_a_heat_map_has_axes_titles_and_a_short_total(cli):
    words = ["bpd", "1,4,3,2,12,11,10,9,8,7,6,5", "--reduced", "--task=marginals", "--show=cross"]
    texts = re.findall(r">([^<>\n]+)</text>|>(share of .*)</text>", cli(*words, "--format=svg")[1])
    assert [a for a, _ in texts[:7]] == ["crossings", *["1", "5", "10"] * 2]
    assert re.sub("<.*?>", "^", texts[-1][1]) == "share of 9.22×10^9^"
    assert r"share of 9.22$\times10^{9}$" in cli(*words, "--format=tikz")[1]
