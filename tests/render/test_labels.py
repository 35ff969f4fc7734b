"""A user's label stays that label, in text of any encoding and in every kind of picture."""

import json
import os
import re
import shutil
import struct
import subprocess
import unicodedata
from xml.etree import ElementTree

import pytest
from support import EXAMPLE, command

from csp_puzzles.render import latex_labels, pdf_and_png

SETS = [
    ["|", "\\", "/"], ["↗", "↘", "α"], ["a^2", "a2", "~_"], ["上", "下", "★"], ["β", "beta", "·"],
    ["{", "$%", "&#"], ["<é>", "ü'", '"--'],
]  # fmt: skip
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")


@pytest.fixture
def file_with(tmp_path):
    def write(labels):
        a, b, c = (json.dumps(label, ensure_ascii=False) for label in labels)
        (tmp_path / "p.toml").write_text(f"""
            labels = [{a}, {b}, {c}]
            pieces = [
              {{ name = "zero", sides = [{a}, {a}, {a}] }},
              {{ name = "one", sides = [{b}, {b}, {b}] }},
              {{ name = "mixed", sides = [{b}, {a}, {c}] }},
            ]
            triangle = {{ left = [{a}, {b}, {a}, {b}], right = [{a}, {b}, {a}, {b}] }}
        """)
        return tmp_path / "p.toml"

    return write


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (SETS[1], [r"\u2197\u2198\u2198\u2197", r"\u2198\u2197\u2197\u2198"]),
        (SETS[4], [r"\u03b2,beta,beta,\u03b2", r"beta,\u03b2,\u03b2,beta"]),
        (["é", "·", "*"], [r"é\u00b7\u00b7é", r"\u00b7éé\u00b7"]),
    ],
)
def test_labels_differ_in_a_narrow_encoding(file_with, labels, expected):
    options = {"env": os.environ | {"PYTHONIOENCODING": "cp1252"}, "encoding": "cp1252"}
    out = command("run", file_with(labels), "--task=expand", **options).stdout
    assert out.splitlines() == [f"{key}: 1" for key in expected]
    picture = command("run", file_with(labels), "--task=puzzles", **options).stdout
    assert "?" not in picture and re.search(r"\\u....", expected[0])[0] in picture


def test_wide_characters_keep_a_picture_straight(cli, file_with):
    def picture(labels):
        return cli("run", file_with(labels), "--task=find", "--engine=sweep")[1]

    wide = picture(SETS[3]).translate(str.maketrans({"上": "ab", "下": "cd"}))
    assert wide == picture(["ab", "cd", "★"])


@pytest.mark.parametrize("labels", SETS)
def test_an_svg_has_each_label_as_it_is_written(cli, file_with, labels):
    drawn = ElementTree.fromstring(
        cli("run", file_with(labels), "--task=puzzles", "--format=svg")[1]
    )
    assert set(labels) <= {text.text for text in drawn.findall(".//{*}text") if not len(text)}


def typeset(document, folder):
    (folder / "a.tex").write_text(document)
    words = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "a.tex"]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0 and "Missing character" not in done.stdout, done.stdout[-2000:]
    return subprocess.check_output(["pdftotext", "a.pdf", "-"], cwd=folder, text=True)


@needs_latex
@pytest.mark.parametrize("labels", SETS)
def test_latex_and_tikz_compile(cli, file_with, tmp_path, labels):
    words = ["run", file_with(labels), "--where", f"left[1,1] != {labels[2]!r}"]
    _, formula, err = cli(*words, "--task=expand", "--format=latex", "--standalone")
    picture = cli(*words, "--task=puzzles", "--format=tikz")[1]
    assert ("LaTeX has no sign for 上" in err) == ("上" in labels)
    assert len(set(re.findall(r"Z(_.*)\$", formula))) == 2
    whole = formula.replace("{amssymb}", "{amssymb,tikz}").replace("\\null", picture)
    text = typeset(whole, tmp_path).replace(" ", "")
    if labels in SETS[:2]:
        a, b, _ = labels
        assert f"Z{a}{b}{b}{a}" in text and f"Z{b}{a}{a}{b}" in text


@needs_latex
def test_every_sign_in_the_table_is_set_with_no_package(tmp_path):
    signs = [
        c for c in map(chr, range(33, 0x2700)) if latex_labels.has_a_sign(c) and c.isprintable()
    ]
    alone = [sign for sign in signs if not unicodedata.combining(sign)]
    body = " ".join(map(latex_labels.label_in_text, [*signs, "x\u0304"]))
    text = typeset(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}", tmp_path)
    assert len(alone) > 300 and "↗" in text and "ℓ" in text


def test_a_png_shows_the_labels_or_says_that_it_cannot(cli, file_with, tmp_path):
    def png(labels):
        err = cli("run", file_with(labels), "--task=puzzles", "-o", tmp_path / "x.png")[2]
        return (tmp_path / "x.png").read_bytes(), err

    # No font has these two, which are new in Unicode 14. Empty boxes would make equal pictures.
    (first, err), (second, _) = png(["𞟠", "𞟡", "m"]), png(["𞟡", "𞟠", "m"])
    assert first != second
    assert ("no font here has 𞟠" in err) == (not pdf_and_png._has_a_glyph("𞟠"))
    assert "no font" not in png(SETS[1])[1] and not pdf_and_png._has_a_glyph("\U0010fffd")


def test_a_png_keeps_to_its_size_with_a_caption(cli, tmp_path):
    words = ["puzzles", *EXAMPLE, "--where=count(bump) == 0", "--cell-size=20", "--columns=1"]
    assert cli(*words, "-o", tmp_path / "x.png")[0] == 0
    assert 5990 < max(struct.unpack(">II", (tmp_path / "x.png").read_bytes()[16:24])) <= 6000


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler")
def test_a_long_number_in_a_caption_is_whole(cli, tmp_path):
    number = "1234567890" * 6
    assert (
        cli(
            "puzzles",
            "21",
            "id",
            "id",
            "--weights",
            f"--at=beta={number}",
            "-o",
            tmp_path / "x.pdf",
        )[0]
        == 0
    )
    text = subprocess.check_output(["pdftotext", tmp_path / "x.pdf", "-"], text=True)
    assert f"beta={number}" in re.sub(r"[\s\u200b]", "", text)


@pytest.mark.parametrize("task", ["find", "puzzles", "sample", "marginals"])
def test_a_picture_of_no_puzzle_says_so(cli, tmp_path, task):
    words = ["bpd", "1432", "--task", task, "--as-drawn", "--where=count(empty) == 0"]
    for form in ("svg", "tikz"):
        assert "no puzzle" in cli(*words, "--format", form)[1]
    assert cli(*words, "-o", tmp_path / "x.png")[0] == 0
    assert (tmp_path / "x.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "legend"),
    [
        (["bpd", "132", "--reduced", "--single"], ["x"]),
        (["bpd", "132", "--single", "--as-drawn"], ["x", "1 + βx"]),
        (["bpd", "132", "--reduced"], ["x − y"]),
        (["bpd", "132", "--weights", "--at=y=0"], ["x", "1 + βx"]),
        (["puzzles", *EXAMPLE, "--schubert"], ["t − y"]),
        (["puzzles", *EXAMPLE, "--schubert", "--double"], ["tⱼ − tᵢ"]),
        (["puzzles", "132", "21", "--single"], ["β"]),
        (["puzzles", *EXAMPLE], ["t ⊖ y", "1 + β(t ⊖ y)", "β, β(1 + β(t ⊖ y))"]),
    ],
)
def test_a_legend_has_the_weights_in_use(cli, words, legend):
    drawn = ElementTree.fromstring(cli(*words, "--format=svg")[1])
    assert [text.text for text in drawn.findall("{*}g[@class='legend']/{*}text")] == legend
