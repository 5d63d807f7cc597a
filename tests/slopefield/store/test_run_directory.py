"""The run directory: one seed gives one answer, however the work is cut short."""

import errno
import os
import signal
import subprocess
import sys
import time

import pytest
from stored_runs import contents
from support import MODELS, PROGRAM

import slopefield
from slopefield import InputError
from slopefield.store.run_directory import run_directory

SMALL = MODELS / "small-clay.toml"


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
@pytest.mark.parametrize(
    ("stop", "sampler"),
    [
        ("SIGKILL", "mc"),
        *(
            pytest.param(*each, marks=pytest.mark.slow)
            for each in [("SIGINT", "mc"), ("SIGKILL", "subset"), ("SIGKILL", "importance")]
        ),
    ],
)
def test_a_stopped_run_resumes_to_the_same_result(cli, tmp_path, stop, sampler):
    words = ["rfem", str(SMALL), "-n", "1500", "--sampler", sampler, "--set", "soil.clay.cohesion.mean=26", "--out"]
    process = subprocess.Popen(
        [*PROGRAM, *words, "broken"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    while not (tmp_path / "broken" / "realisations.csv").exists():
        assert process.poll() is None
        time.sleep(0.01)
    process.send_signal(getattr(signal, stop))
    assert "Traceback" not in process.communicate(timeout=120)[1]
    assert not (tmp_path / "broken" / "result.json").exists()
    assert "not finished" in cli("report", "broken").stderr
    assert cli(*words, "broken").returncode == cli(*words, "whole").returncode == 0
    assert contents(tmp_path / "broken") == contents(tmp_path / "whole")


def test_a_full_disk_loses_nothing_and_a_larger_n_extends(tmp_path, small_clay, monkeypatch):
    slopefield.rfem(small_clay, n=20, out=tmp_path)
    before = contents(tmp_path)

    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch, pytest.raises(InputError, match="No space left"):
        patch.setattr(os, "fsync", full)
        slopefield.rfem(small_clay, n=50, out=tmp_path)
    assert contents(tmp_path) == before
    assert slopefield.rfem(small_clay, n=50, out=tmp_path) == slopefield.rfem(small_clay, n=50)
    extended = contents(tmp_path)
    assert slopefield.rfem(small_clay, n=10, out=tmp_path) == slopefield.rfem(small_clay, n=10)
    assert contents(tmp_path) == extended


def test_another_run_or_a_strangers_folder_is_refused_untouched(tmp_path, small_clay):
    slopefield.rfem(small_clay, n=5, out=tmp_path / "run")
    (tmp_path / "thesis.txt").write_text("mine")
    before = contents(tmp_path / "run")
    with pytest.raises(InputError, match="seed is 1 there and 2 here"):
        slopefield.rfem(small_clay, seed=2, out=tmp_path / "run")
    with pytest.raises(InputError, match=r"slope.angle is 45.0 there and 40.0 here"):
        slopefield.rfem(slopefield.changed(small_clay, {"slope.angle": 40}), out=tmp_path / "run")
    with pytest.raises(InputError, match="command is 'rfem' there"):
        slopefield.fs(small_clay, method="fe", out=tmp_path / "run")
    for out in (tmp_path, tmp_path / "thesis.txt"):
        with pytest.raises(InputError, match="not a slopefield run directory"):
            slopefield.rfem(small_clay, out=out)
    assert contents(tmp_path / "run") == before
    assert sorted(path.name for path in tmp_path.iterdir()) == ["run", "thesis.txt"]


def test_a_second_writer_is_refused(cli, tmp_path, small_clay):
    with run_directory(tmp_path / "run", "rfem", small_clay, seed=1, criterion="collapse", sampler="mc", numerics=1):
        done = cli("rfem", SMALL, "--out", "run")
    assert done.returncode == 2 and "being written by another" in done.stderr


def test_measurements_are_copied_into_the_run(tmp_path):
    (tmp_path / "cpt.csv").write_text("x,z,cohesion\n5,2,20.5\n")
    slopefield.rfem(
        slopefield.load(SMALL, {"soil.clay.measurements": str(tmp_path / "cpt.csv")}), n=4, out=tmp_path / "run"
    )
    (tmp_path / "cpt.csv").unlink()
    assert "5.0,2.0,20.5" in (tmp_path / "run" / "measurements-soil-1.csv").read_text()
    assert not slopefield.export(tmp_path / "run").warnings
