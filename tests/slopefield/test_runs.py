"""The run directory, workers and ranks: one seed gives one answer, however the work is cut up or cut short."""

import errno
import json
import os
import signal
import subprocess
import sys
import time

import pytest
from support import BIN, ENVIRONMENT, MODELS, PROGRAM

import slopefield
from slopefield import InputError
from slopefield.store.run_directory import run_directory

SMALL = MODELS / "small-clay.toml"
MPIEXEC = BIN / "mpiexec"
needs_mpi = pytest.mark.skipif(sys.platform == "win32", reason="the mpich wheel has no Windows build")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if not path.name.startswith(".")}


@pytest.mark.parametrize("changes", [{}, {"extrusion.length": 12}])
def test_any_number_of_workers_gives_the_same_numbers(small_clay, changes):
    model = slopefield.changed(small_clay, changes)
    n = 60 if changes else 1500
    one, three = (slopefield.rfem(model, n=n, workers=count) for count in (1, 3))
    assert one == three
    assert one.realisations == three.realisations


@needs_mpi
@pytest.mark.parametrize(
    "options", [["-n", 2000], ["-n", 200, "--sampler", "subset", "--set", "soil.clay.cohesion.mean=30"]]
)
def test_ranks_give_the_same_numbers(cli, tmp_path, options):
    alone = cli("rfem", SMALL, *options, "--out", "alone", "--json", "--workers", 1)
    ranks = cli("rfem", SMALL, *options, "--out", "ranks", "--json", launcher=[MPIEXEC, "-n", 3])
    assert json.loads(ranks.stdout) == json.loads(alone.stdout)
    assert contents(tmp_path / "ranks") == contents(tmp_path / "alone")


SCRIPT = """
import os, slopefield
from slopefield.solving import elements
real = elements.row_of
def failing(*args):
    if os.environ.get("PMI_RANK") == os.environ.get("FAILING", "none"):
        raise slopefield.AnalysisError("the disk is on fire")
    return real(*args)
elements.row_of = failing
"""


@needs_mpi
@pytest.mark.parametrize("rank", ["0", "1"])
def test_an_error_on_one_rank_ends_all_with_one_message(tmp_path, rank):
    (tmp_path / "run.py").write_text(SCRIPT + "from slopefield.cli.main import main; main()")
    line = [MPIEXEC, "-n", "2", sys.executable, "run.py", "rfem", SMALL, "-n", "200000"]
    done = subprocess.run(
        line, cwd=tmp_path, env=ENVIRONMENT | {"FAILING": rank}, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 1
    assert done.stderr.count("the disk is on fire") == 1 and "Traceback" not in done.stderr


@needs_mpi
def test_bad_input_under_mpi_is_said_once(cli):
    done = cli("rfem", "missing.toml", launcher=[MPIEXEC, "-n", 2])
    assert (done.returncode, done.stderr.count("error:")) == (2, 1)


@needs_mpi
def test_a_launcher_of_another_mpi_is_caught_before_anything_is_written(cli, tmp_path):
    done = cli("rfem", SMALL, "--out", "run", env={"OMPI_COMM_WORLD_SIZE": "4"})
    assert done.returncode == 2 and "different MPI" in done.stderr
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("launcher", [[], pytest.param([MPIEXEC, "-n", "2"], marks=needs_mpi)])
def test_an_unguarded_script_runs_once_a_process(tmp_path, small_clay, launcher):
    pf = f"s.rfem(s.load({str(SMALL)!r}), n=2000, workers=2).pf"
    script = f"import slopefield as s\nprint(str({pf}) + ' ', end='')"  # in one write, or the ranks' outputs can mix
    (tmp_path / "run.py").write_text(script)
    done = subprocess.run(
        [*launcher, sys.executable, "run.py"],
        cwd=tmp_path,
        env=ENVIRONMENT,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.stdout.split() == [str(slopefield.rfem(small_clay, n=2000).pf)] * (2 if launcher else 1)


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
@pytest.mark.parametrize(("stop", "sampler"), [("SIGKILL", "mc"), ("SIGINT", "mc"), ("SIGKILL", "subset")])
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


def test_a_sweep_shares_its_random_numbers_and_resumes(tmp_path, small_clay):
    key = "soil.clay.cohesion.mean"
    first = slopefield.sweep(small_clay, key, [20, 30], run="rfem", n=16, out=tmp_path)
    assert first.rows[1].fs_mean / first.rows[0].fs_mean == pytest.approx(1.5, rel=0.002)
    stamp = (tmp_path / "value-20" / "result.json").stat().st_mtime_ns
    more = slopefield.sweep(small_clay, key, [20, 30, 1e7], run="rfem", n=16, out=tmp_path)
    assert more.rows[:2] == first.rows and "cannot fail" in more.rows[2].error
    assert (tmp_path / "value-20" / "result.json").stat().st_mtime_ns == stamp
    assert (
        len((tmp_path / "sweep.csv").read_text().splitlines()) == 4 and (tmp_path / "sweep.png").stat().st_size > 5000
    )
