"""The work that a release saved is used: the answer is right, and changes if that work does."""

import json
import shutil
import sqlite3
import sys
from contextlib import closing
from importlib import import_module

import pytest
from stored import checkpoint_of, words_of

from csp_puzzles.engines.sweep.answers import weighing
from csp_puzzles.runtime.checkpoints.checkpoint import Checkpoint

SWEEPS = ["count", "where", "hook", "shared", "statistic", "by_w", "circuit", "residues"]
SWEEPS += [
    f"0.3/{name}"
    for name in (
        *("torus", "finished", "torus_residues", "triangle", "wide", "tall_statistic"),
        *("tall_circuit", "as_drawn", "polynomial", "all_as_drawn", "weighted_top"),
    )
]


@pytest.fixture
def resume(cli, tmp_path, monkeypatch):
    """Runs a stored command on a copy of its checkpoint, which `change` may edit first."""
    import_module(
        "csp_puzzles.engines.sweep.native.kernel"
    )  # or plain Python would finish the smaller sweeps without looking

    def run(name, change=None, *options):
        words, path = words_of(name), tmp_path / "run.db"
        if sys.version_info[:2] != (3, 11) and "--constraints" in words:
            pytest.skip("this checkpoint holds the digest of Python 3.11 code")
        if name.endswith("residues"):
            monkeypatch.setattr(weighing, "MOST_GATES_FOR_NUMBERS", 0)
        shutil.copy(checkpoint_of(name), path)
        if change:
            with closing(sqlite3.connect(path)) as database:
                [(fingerprint,)] = database.execute("SELECT fingerprint FROM about")
                entries = dict(database.execute("SELECT key, value FROM entries"))
            with closing(Checkpoint(path, fingerprint)) as checkpoint:
                checkpoint.write(change(entries).items(), replacing=[""])
        return cli(*words, "--workers=1", "--checkpoint", path, *options)

    return run


def emptying(marker, empty):
    def change(entries):
        assert any(marker in key for key in entries)
        return {key: empty if marker in key else value for key, value in entries.items()}

    return change


@pytest.mark.parametrize("name", SWEEPS)
def test_a_sweep_goes_on_from_its_layers(cli, resume, name):
    status, out, err = resume(name)
    assert (status, out) == cli(*words_of(name))[:2] and status == 0 and len(out) > 5
    assert "starts again" not in err
    # With no state left in the saved layers, no puzzle is left.
    assert resume(name, emptying("/layer/", b""))[:2] in [(0, "0\n"), (0, "")]


@pytest.mark.parametrize(
    "name", ["top", "cpsat", "predicate", "0.3/dream_predicate", "0.3/own_cpsat"]
)
def test_finished_parts_are_added_and_not_solved_again(cli, resume, name):
    def total(*arguments):
        status, out, _ = resume(name, *arguments, "--format=json")
        assert status == 0
        return int(json.loads(out)["count"])

    whole = cli(*words_of(name), "--workers=1")
    assert resume(name)[:2] == whole[:2]
    assert 0 < total(emptying("/done/", [])) < total(None)


def test_a_batch_keeps_its_rows(cli, resume):
    def marked(entries):
        return {key: json.loads(row) | {"count": "saved"} for key, row in entries.items()}

    assert resume("batch")[:2] == cli(*words_of("batch"))[:2]
    counts = [json.loads(line)["count"] for line in resume("batch", marked)[1].splitlines()]
    assert counts[:14] == ["saved"] * 14 and len(counts) == 27 and "saved" not in counts[14:]


def test_a_batch_keeps_its_estimates(resume):
    def marked(entries):
        return {key: json.loads(row) | {"seed": "saved"} for key, row in entries.items()}

    rows = map(json.loads, resume("0.3/estimates", marked)[1].splitlines())
    assert [(row["seed"], row["estimate"]["exact"]) for row in rows] == [("saved", True)] * 27


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("domain", "change of one domain"),
        ("first_value", "identity as the w"),
        ("summand", "lose a coefficient"),
        ("summand_rows", "lose a coefficient"),
    ],
)
def test_wrong_work_is_refused_and_left_alone(cli, resume, tmp_path, name, fault):
    status, out, err = resume(name)
    assert (status, out) == (2, "") and "earlier version" in err and fault in err
    assert (tmp_path / "run.db").read_bytes() == checkpoint_of(name).read_bytes()
    words = [*words_of(name), "--workers=1", "--checkpoint", tmp_path / "new.db"]
    assert cli(*words)[:2] == cli(*words)[:2] == cli(*words_of(name))[:2]


@pytest.mark.parametrize(
    ("name", "renamed"), [("where", "sweep/with conditions/"), ("circuit", "s/"), ("top", "parts")]
)
def test_work_that_does_not_fit_is_not_dropped_in_silence(cli, resume, name, renamed):
    def packed_otherwise(entries):
        return {key.replace(renamed, f"{renamed}0"): value for key, value in entries.items()}

    status, out, err = resume(name, packed_otherwise)
    assert (status, out) == cli(*words_of(name))[:2] and "the work starts again" in err


def test_another_engine_says_that_it_starts_again(resume):
    assert "starts again" not in resume("cpsat")[2]
    assert "starts again" in resume("cpsat", None, "--engine=sweep")[2]
    assert "--engine sweep would start again" in resume("cpsat", None, "--engine=auto")[2]
