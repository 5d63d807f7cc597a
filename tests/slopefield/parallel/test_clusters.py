"""Launchers, schedulers and shared disks: by real local ranks, or by a mock of the call that fails."""

import errno
import fcntl
import json
import os
import subprocess
import sys
import threading

import pytest
from support import ENVIRONMENT, MODELS, MPIEXEC

import slopefield
from rfem.mesh.memory import lanes_for
from slopebase import locking, machine
from slopefield.parallel import launcher, local
from slopefield.store import run_directory

SMALL = MODELS / "small-clay.toml"
HEAD = f"""
import sys, slopefield as s
from mpi4py import MPI
world = MPI.COMM_WORLD
def model(k): return s.load({str(SMALL)!r}, {{"soil.clay.cohesion.mean": 10 * (k + 1)}})
def say(*words): sys.stdout.write(" ".join(map(str, (world.rank, *words))) + "\\n")
"""


def ranks(folder, script, count=2, options=()):
    (folder / "farm.py").write_text(HEAD + script)
    line = [*MPIEXEC, *options, "-n", str(count), sys.executable, "farm.py"]
    return subprocess.run(line, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True, timeout=120)


def factor(k):
    return slopefield.fs(slopefield.load(SMALL, {"soil.clay.cohesion.mean": 10 * (k + 1)}), method="bishop").fs


def test_ranks_that_differ_are_refused_and_can_then_work_alone(tmp_path):
    done = ranks(
        tmp_path,
        """
try: say(s.fs(model(world.rank), method="bishop").fs)
except s.InputError as error: say("differ" in str(error))
with s.alone(): say(s.fs(model(world.rank), method="bishop").fs)
""",
    )
    assert set(done.stdout.splitlines()) == {"0 True", "1 True", f"0 {factor(0)}", f"1 {factor(1)}"}, done.stderr


def test_each_communicator_has_its_own_answer(tmp_path):
    script = 'with s.among(world.Split(world.rank // 2)): say(s.fs(model(world.rank // 2), method="bishop").fs)'
    assert sorted(ranks(tmp_path, script, 3).stdout.splitlines()) == [f"{i} {factor(i // 2)}" for i in range(3)]


@pytest.mark.parametrize("within", ["if True", "with s.among(world.Split(0))"])
def test_a_rank_that_makes_one_more_call_is_told(tmp_path, within):
    done = ranks(tmp_path, f'{within}:\n for _ in range(world.rank + 1): s.fs(model(0), method="bishop")')
    assert done.returncode and "rank 0 has ended without making this call" in done.stderr


def test_an_error_while_alone_leaves_no_rank_waiting(tmp_path):
    done = ranks(tmp_path, 'with s.alone(): 1 / (1 - world.rank)\ns.fs(model(0), method="bishop")')
    assert done.returncode and "ZeroDivisionError" in done.stderr


@pytest.mark.parametrize(
    ("first", "said"),
    [pytest.param("s.rfem", "rank 1 ends the job", marks=pytest.mark.slow), ("", "cannot import name 'SolveWalks'")],
    ids=["task", "script"],
)
def test_what_one_rank_cannot_import_ends_the_job(tmp_path, first, said):
    script = f"""{first}
from slopefield.solving import realisations
if world.rank: del realisations.SolveWalks
s.rfem(model(1), n=1_000_000)
"""
    done = ranks(tmp_path, script)
    assert done.returncode and said in done.stderr


@pytest.mark.skipif("SLOPEFIELD_TEST_MPIEXEC" in os.environ, reason="an option of MPICH's")
def test_a_launch_by_port_is_seen(cli):
    done = cli("fs", SMALL, "--method", "bishop", "--json", launcher=[*MPIEXEC, "-pmi-port", "-n", 2])
    assert json.loads(done.stdout)["fs"] > 0  # printed once


def test_a_shell_of_srun_is_no_launch(cli, monkeypatch):
    shell = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0"}
    assert cli("example", env=shell).returncode == 0
    assert cli("--help", env={"OMPI_COMM_WORLD_SIZE": "4"}).returncode == 0
    other = cli("example", env=shell | {"SLURM_PROCID": "2"})
    assert other.returncode == 2 and "--mpi=" in other.stderr
    assert cli("example", env=shell | {"SLURM_PROCID": "2", "SLOPEFIELD_ALONE": "1"}).returncode == 0
    for name, value in (shell | {"PMIX_RANK": "0", "SLURM_PTY_PORT": "4000"}).items():
        monkeypatch.setenv(name, value)
    for terminal, size in ((True, 1), (False, 4)):
        monkeypatch.setattr(os, "isatty", lambda _, terminal=terminal: terminal)
        assert launcher.launched() == size


JOB = "slurm/job_7/step_0"
LAYOUTS = {
    "version 2": (
        f"0::/{JOB}\n",
        {"memory.max": "max", "slurm/job_7/memory.max": "900000000", f"{JOB}/memory.max": "max"}
        | {"cpu.max": "max 100000", "slurm/cpu.max": "100000 100000"},
    ),
    "version 1": (
        f"9:memory:/{JOB}\n4:cpu,cpuacct:/{JOB}\n1:name=systemd:/\n",
        {"memory/slurm/job_7/memory.limit_in_bytes": "900000000", "memory/memory.limit_in_bytes": "9223372036854771712"}
        | {f"cpu,cpuacct/{JOB}/cpu.cfs_{name}_us": "50000" for name in ("quota", "period")}
        | {"cpu,cpuacct/cpu.cfs_quota_us": "-1", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_limits_of_a_nested_job_are_read(tmp_path, monkeypatch, layout):
    membership, files = LAYOUTS[layout]
    for name, text in (files | {"own": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(machine, "GROUPS", tmp_path)
    monkeypatch.setattr(machine, "MEMBERSHIP", tmp_path / "none")
    free = lanes_for(400, 100)
    assert machine.cores() == 64
    monkeypatch.setattr(machine, "MEMBERSHIP", tmp_path / "own")
    assert (machine.machine_bytes(), machine.cores()) == (9e8, 1)
    assert lanes_for(400, 100) < free
    monkeypatch.setattr(machine, "_sharers", 3)
    assert machine.machine_bytes() == 3e8


@pytest.mark.parametrize(
    ("tasks", "node", "each", "share"),
    [("1", "0", "", 1), ("4", "0", "", 4), ("2(x2),8", "2", "", 8), ("4", "0", "2", 4)],
)
def test_a_slurm_task_takes_its_own_share_of_the_node(tmp_path, monkeypatch, tasks, node, each, share):
    monkeypatch.setattr(machine, "MEMBERSHIP", tmp_path / "none")
    monkeypatch.setattr(machine.os, "sched_getaffinity", lambda _: range(64))
    told = {"CPUS_ON_NODE": "32", "MEM_PER_NODE": "800", "STEP_TASKS_PER_NODE": tasks, "NODEID": node}
    for name, value in (told | {"CPUS_PER_TASK": each}).items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    assert (machine.cores(), machine.machine_bytes()) == (int(each or 32 // share), 800 * 2**20 / share)


def test_no_more_workers_start_than_the_job_can_hold(small_clay, monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "400")
    monkeypatch.setattr(local, "Worker", None)
    assert slopefield.rfem(small_clay, n=100, workers=4).n == 100


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, 524])
def test_a_disk_with_no_flock_takes_one_writer_and_outlives_it(tmp_path, monkeypatch, small_clay, code):
    def refuse(*_):
        raise OSError(code, "no locks here")

    monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.setattr(locking, "HEARTBEAT", 0.02)
    monkeypatch.setattr(locking, "STALE", 1.0)
    with run_directory.run_directory(tmp_path, "fs", None), pytest.raises(slopefield.InputError, match="another"):
        run_directory.run_directory(tmp_path, "fs", None).__enter__()
    (out := tmp_path / "requeued").mkdir()
    (out / ".slopefield.lock.lease").write_text("another-node 4242 1700000000")
    assert slopefield.fs(small_clay, method="bishop", out=out).fs > 0
    assert not (out / ".slopefield.lock.lease").exists()


def test_a_file_that_a_scanner_holds_is_replaced_once_it_lets_go(tmp_path, monkeypatch):
    real, released = os.replace, threading.Event()

    def held(*paths):
        if not released.is_set():
            released.set()
            raise PermissionError(errno.EACCES, "The process cannot access the file")
        real(*paths)

    monkeypatch.setattr(os, "replace", held)
    run_directory.write_atomically(tmp_path / "result.json", "new")
    assert (tmp_path / "result.json").read_text() == "new"


KERNEL = """
import errno, sys
from numba.core import caching
from slopebase.compiled import kernel
def full(*_): raise OSError(errno.EDQUOT, "Disk quota exceeded")
if "full" in sys.argv: caching.IndexDataCacheFile._open_for_write = full
@kernel
def twice(x): return 2 * x
print(twice(21))
"""


def test_compiled_code_is_kept_apart_by_processor_and_needs_no_room(tmp_path):
    (tmp_path / "own.py").write_text(KERNEL)
    for word, env, files in (("full", {}, 0), ("", {}, 1), ("", {"NUMBA_CPU_NAME": "generic"}, 2)):
        env = ENVIRONMENT | env | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        done = subprocess.run([sys.executable, "own.py", word], cwd=tmp_path, env=env, capture_output=True, text=True)
        assert (done.stdout, done.stderr, len(list(tmp_path.rglob("*.nbi")))) == ("42\n", "", files)


def test_a_file_with_one_of_our_names_is_passed_over_or_named(cli, tmp_path):
    (tmp_path / "postprocess.py").write_text("")
    assert cli("fs", SMALL, "--method", "bishop").returncode == 0
    done = subprocess.run([sys.executable, "-c", "import slopefield"], cwd=tmp_path, capture_output=True, text=True)
    assert "postprocess.py is in the way" in done.stderr
