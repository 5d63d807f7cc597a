"""Whatever ends a long command, it ends soon, and the same command goes on to the same numbers."""

import contextlib
import json
import random
import signal
import subprocess
import sys
import time

import psutil
import pytest
from support import ENVIRONMENT, MODELS, MPIEXEC, command

SMALL = MODELS / "small-clay.toml"
RARE = ["--set", "soil.clay.cohesion.mean=30"]
BISHOP = ["--method", "bishop"]
YEAR = 'key = "seismic.horizontal", gumbel = { location = 0.03, scale = 0.015 }'
COMMANDS = {
    "rfem": ["rfem", SMALL, "-n", 3000],
    "rfem importance": ["rfem", SMALL, "-n", 1500, "--sampler", "importance", *RARE],
    "rfem subset": ["rfem", SMALL, "-n", 1000, "--sampler", "subset", *RARE],
    "sample": ["sample", SMALL, "-n", 8000, *BISHOP],
    "sample importance": ["sample", SMALL, "-n", 5000, "--sampler", "importance", *BISHOP, *RARE],
    "sample subset": ["sample", SMALL, "-n", 5000, "--sampler", "subset", *BISHOP, *RARE],
    "rank": [
        "rank",
        *(MODELS / f"{name}.toml" for name in ("small-clay", "cho-undrained", "cho-c-phi", "random-clay")),
        *BISHOP,
    ],
    "sweep": ["sweep", SMALL, "soil.clay.cohesion.mean", 18, 20, 22, "--run", "rfem", "-n", 1000],
    "assess": ["assess", SMALL, "--load", YEAR, "--run", "rfem", "-n", 300],
    "compare": ["compare", SMALL, "-n", 2000, *BISHOP],
    "calibrate": ["calibrate", SMALL, "--set", "extrusion.length=12", "--theta-h", 4, 12, "-n", 100],
}
FATES = ("a rank", "rank 0", "the job", "a local worker", "SIGTERM", "SIGTERM to a rank", "a full disk")
QUICK = {("sample", "SIGTERM"), ("sample", "a full disk")}
FILLING = """
import errno, itertools, os, sys
from slopefield.cli.main import main
writes, room, real = itertools.count(), int(sys.argv.pop()), os.fsync
def fsync(file):
    if next(writes) >= room:
        raise OSError(errno.ENOSPC, "No space left on device")
    real(file)
os.fsync = fsync
main()
"""
_whole = {}


def numbers(text):
    return json.loads(text, object_hook=lambda table: {key: table[key] for key in table if key != "seconds"})


def started(line, out):
    """The process, once it has begun to write."""
    process = subprocess.Popen(
        [*map(str, line), "--json", "--out", out], env=ENVIRONMENT, stdout=-1, stderr=-1, text=True
    )
    while process.poll() is None and not (out / "run.json").exists():
        time.sleep(0.01)
    return process


def uninterrupted(name, folder):
    """Its numbers, and for how long it writes."""
    if name not in _whole:
        process, begun = started([sys.executable, "-m", "slopefield", *COMMANDS[name]], folder), time.monotonic()
        _whole[name] = numbers(process.communicate()[0]), time.monotonic() - begun
    return _whole[name]


def victims(fate, process):
    everyone = [top := psutil.Process(process.pid), *top.children(recursive=True)]
    if fate in ("a local worker", "SIGTERM", "the job"):
        return everyone, everyone[fate == "a local worker" :]
    wanted, found = "0" if fate == "rank 0" else "1", []
    for each in everyone:
        with contextlib.suppress(psutil.Error):
            found += [each] * (wanted in map(each.environ().get, ("PMI_RANK", "OMPI_COMM_WORLD_RANK")))
    return everyone, found


def interrupt(name, fate, out, delay):
    launcher = [] if fate in ("a local worker", "SIGTERM") else [*MPIEXEC, "-n", 2]
    with started([*launcher, sys.executable, "-m", "slopefield", *COMMANDS[name], "--workers", 2], out) as process:
        time.sleep(delay)
        if process.poll() is not None:
            return None
        everyone, hit = victims(fate, process)
        for each in hit:
            with contextlib.suppress(psutil.NoSuchProcess):
                each.send_signal(signal.SIGTERM if "SIGTERM" in fate else signal.SIGKILL)
        try:
            _, said = process.communicate(timeout=20)
            assert all(each.status() == "zombie" for each in psutil.wait_procs(everyone[1:], timeout=2)[1])
        finally:
            for each in everyone:
                with contextlib.suppress(psutil.NoSuchProcess):
                    each.kill()
    assert "Traceback" not in said
    return process.returncode


@pytest.mark.parametrize(
    ("name", "fate"),
    [pytest.param(n, f, marks=[pytest.mark.slow] * ((n, f) not in QUICK)) for n in COMMANDS for f in FATES],
)
def test_an_interrupted_command_resumes_to_the_same_numbers(tmp_path, name, fate):
    (expected, seconds), out, rng = (
        uninterrupted(name, tmp_path / "whole"),
        tmp_path / "run",
        random.Random(name + fate),
    )
    if fate == "a full disk":
        line = [sys.executable, "-c", FILLING, *map(str, COMMANDS[name]), "--out", out, str(rng.randint(1, 3))]
        done = subprocess.run(line, env=ENVIRONMENT, capture_output=True, text=True, timeout=120)
        assert done.returncode == 2 and "No space left" in done.stderr and "Traceback" not in done.stderr
    elif not (status := interrupt(name, fate, out, rng.uniform(0.05, 0.5) * seconds)):
        pytest.skip("it had no more need of that process")
    elif fate == "SIGTERM":
        assert status == 143
    assert numbers(command(*COMMANDS[name], "--json", "--out", out).stdout) == expected
    assert not (out / "unfinished").exists()


def test_sample_does_not_solve_again_what_it_has_kept(tmp_path, small_clay, monkeypatch):
    import slopefield
    from slopefield.solving import draws

    real, solved, most = draws._draws, [], [3]

    def counted(sampler, block, *rest):
        if len(solved) == most[0]:
            raise KeyboardInterrupt
        solved.append(block)
        return real(sampler, block, *rest)

    options = {"n": 2000, "method": "bishop", "workers": 1}
    whole = slopefield.sample(small_clay, **options)
    monkeypatch.setattr(draws, "_draws", counted)
    with pytest.raises(KeyboardInterrupt):
        slopefield.sample(small_clay, **options, out=tmp_path)
    most[0] = -1
    assert slopefield.sample(small_clay, **options, out=tmp_path).realisations == whole.realisations
    assert sorted(i for block in solved for i in block) == list(range(2000))
