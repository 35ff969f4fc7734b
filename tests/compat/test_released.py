"""What a program written against a release relies on: its names, arguments, options and output."""

import json
import re

import pytest
import surface
from support import ROOT, data

RELEASED = {"0.1": data("released/surface")}
RELEASED |= {version: data(f"released/{version}/surface") for version in ("0.2", "0.3")}
LATEST = RELEASED["0.3"]


@pytest.mark.parametrize("version", RELEASED)
def test_every_name_takes_the_arguments_that_it_took(version):
    now = surface.python_surface()
    for name, parameters in RELEASED[version]["python"].items():
        ours = {parameter[0]: parameter for parameter in now[name]}
        by_place = [p[0] for p in parameters if p[1].startswith("POSITIONAL")]
        assert [p[0] for p in now[name]][: len(by_place)] == by_place, name
        for parameter, kind, default in parameters:
            if (parameter, default) == ("method", "'puzzles'"):
                default = "'auto'"  # which gives the same, wherever the puzzles gave an answer
            now_kind, now_default = ours.pop(parameter)[1:]
            is_the_same = now_kind == kind and default in (now_default, "required")
            assert is_the_same or parameter == "self", name
        assert all(default != "required" for _, _, default in ours.values()), name


@pytest.mark.parametrize("version", RELEASED)
def test_every_command_takes_the_options_that_it_took(version):
    now, then = surface.command_surface(), RELEASED[version]["commands"]
    assert all(set(options) <= set(now[name]) for name, options in then.items())


def holds(now, then):
    """Whether a record has all that it had. Fields may be added to it, and to its estimate."""
    return all(
        name in now and (holds(now[name], old) if name == "estimate" else now[name] == old)
        for name, old in then.items()
    )


@pytest.mark.parametrize("command", LATEST["outputs"])
def test_outputs(command, monkeypatch):
    monkeypatch.chdir(ROOT)
    status, out = surface.output_of(command)
    for release in RELEASED.values():
        expected_status, expected = release["outputs"].get(command, (status, out))
        assert status == expected_status
        if re.search("^marginals.*(svg|tikz)", command):
            # A heat map's colours and legend may change. Its cells and their shares may not.
            cells = r"<title>[^<]*|\] \(\d+,\d+\) rectangle \+\(1,1\)"
            assert re.findall(cells, out) == re.findall(cells, expected) != []
            continue
        if re.search("tikz.*standalone", command):
            # A figure's frame may change. Its colours, in their order, may not.
            assert re.findall("rgb,255:[^}]*", out) == re.findall("rgb,255:[^}]*", expected) != []
            continue
        if not expected.startswith("{"):
            assert out == expected
            continue
        for line, old in zip(out.splitlines(), expected.splitlines(), strict=True):
            assert holds(json.loads(line), json.loads(old))


@pytest.mark.parametrize("command", LATEST["estimates"], ids=lambda command: command[-22:])
def test_an_estimate_has_the_fields_that_it_had(command):
    assert holds(surface.fields_of(command), LATEST["estimates"][command])


@pytest.mark.parametrize("expression", LATEST["values"], ids=lambda text: text[:40])
def test_values_in_python(expression):
    added = "'log2_bound', "  # since the release, in a list of an object's attributes
    assert repr(surface.value_of(expression)).replace(added, "") == LATEST["values"][expression]


@pytest.mark.parametrize("expression", LATEST["fingerprints"], ids=lambda text: text[:40])
def test_our_objects_keep_their_fingerprints(expression):
    assert surface.fingerprint_of(expression) == LATEST["fingerprints"][expression]
