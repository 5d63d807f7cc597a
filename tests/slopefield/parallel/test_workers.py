"""Workers and ranks: one seed gives one answer, however the work is cut up."""

import json
import subprocess
import sys

import pytest
from stored_runs import contents
from support import ENVIRONMENT, MODELS, MPIEXEC

import slopefield
from slopefield.parallel.job_queue import JobQueue

SMALL = MODELS / "small-clay.toml"


needs_mpi = pytest.mark.skipif(sys.platform == "win32", reason="the mpich wheel has no Windows build")


@pytest.mark.parametrize("changes", [{}, {"extrusion.length": 12}])
def test_any_number_of_workers_gives_the_same_numbers(small_clay, changes):
    model = slopefield.changed(small_clay, changes)
    n = 60 if changes else 1500
    one, three = (slopefield.rfem(model, n=n, workers=count) for count in (1, 3))
    assert one == three
    assert one.realisations == three.realisations


@needs_mpi
@pytest.mark.parametrize(
    "options",
    [
        ["-n", 2000],
        *(
            pytest.param(["-n", 200, "--sampler", name, "--set", "soil.clay.cohesion.mean=30"], marks=pytest.mark.slow)
            for name in ("subset", "importance")
        ),
    ],
)
def test_ranks_give_the_same_numbers(cli, tmp_path, options):
    alone = cli("rfem", SMALL, *options, "--out", "alone", "--json", "--workers", 1)
    ranks = cli("rfem", SMALL, *options, "--out", "ranks", "--json", launcher=[*MPIEXEC, "-n", 3])
    assert json.loads(ranks.stdout) == json.loads(alone.stdout)
    assert contents(tmp_path / "ranks") == contents(tmp_path / "alone")


SCRIPT = """
import os, slopefield
from slopefield.solving import realisations
real = realisations.row_of
def failing(*args):
    if os.environ.get("PMI_RANK", os.environ.get("OMPI_COMM_WORLD_RANK")) == os.environ.get("FAILING", "none"):
        raise slopefield.AnalysisError("the disk is on fire")
    return real(*args)
realisations.row_of = failing
"""


@needs_mpi
@pytest.mark.parametrize("rank", [pytest.param("0", marks=pytest.mark.slow), "1"])
def test_an_error_on_one_rank_ends_all_with_one_message(tmp_path, rank):
    (tmp_path / "run.py").write_text(SCRIPT + "from slopefield.cli.main import main; main()")
    line = [*MPIEXEC, "-n", "2", sys.executable, "run.py", "rfem", SMALL, "-n", "200000"]
    done = subprocess.run(
        line, cwd=tmp_path, env=ENVIRONMENT | {"FAILING": rank}, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 1
    assert done.stderr.count("the disk is on fire") == 1 and "Traceback" not in done.stderr


@needs_mpi
def test_bad_input_under_mpi_is_said_once(cli):
    done = cli("rfem", "missing.toml", launcher=[*MPIEXEC, "-n", 2])
    assert (done.returncode, done.stderr.count("error:")) == (2, 1)


@needs_mpi
def test_a_launcher_of_another_mpi_is_caught_before_anything_is_written(cli, tmp_path):
    done = cli("rfem", SMALL, "--out", "run", env={"OMPI_COMM_WORLD_SIZE": "4"})
    assert done.returncode == 2 and "different MPI" in done.stderr
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("launcher", [[], pytest.param([*MPIEXEC, "-n", "2"], marks=needs_mpi)])
@pytest.mark.slow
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


def test_a_thousand_workers_get_their_jobs_in_batches_and_each_job_once():
    queue, sizes = JobQueue(), []
    queue.workers = 1000

    def task(jobs):
        """While the first process holds one job, others take the rest."""
        own, done = next(jobs), []
        while done := queue.answer(("jobs", 1, done))[1]:
            sizes.append(len(done))
        yield own

    assert sorted(queue.run(task, range(50_000))) == list(range(50_000))
    assert (sizes[0], sizes[-1]) == (16, 1)
