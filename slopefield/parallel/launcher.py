"""Whether a launcher started this process as one of several, as its environment tells."""

import os
import signal
import sys
import threading
import time
from typing import Any

from slopebase.errors import InputError

ALONE = "SLOPEFIELD_ALONE"
"""With this variable set to 1, no launcher is looked for."""
_SIZES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE")
_CHANNELS = ("PMI_PORT", "PMI_FD", "PMI_RANK", "PMIX_RANK")
"""Each shows a way to reach the other ranks. Slurm's own count does not: every shell of `srun --pty` has one."""
_NUMBERS = ("PMI_ID", "PMI_RANK", "PMIX_RANK", "SLURM_PROCID")
_INSTEAD = f"For processes that each do their own work, set {ALONE}=1"
LAST_WORDS = 0.2
"""Seconds for a launcher to pass on what a rank has printed, before that rank ends the job."""
settled = threading.Event()
"""Set once this rank has met the others and can tell them when it ends."""


def _number(*names: str) -> int | None:
    return next((int(text) for name in names if (text := os.environ.get(name, "")).isdecimal()), None)


def _in_slurm_shell() -> bool:
    by_mpiexec = "OMPI_COMM_WORLD_SIZE" in os.environ or "MPI_LOCALNRANKS" in os.environ
    return "SLURM_PTY_PORT" in os.environ and any(map(os.isatty, range(3))) and not by_mpiexec


def _works_alone() -> bool:
    return os.environ.get(ALONE, "0") not in ("", "0")


def launched() -> int | None:
    """How many copies of this process were started together; None if only MPI can tell."""
    if _in_slurm_shell():
        return 1
    if size := _number(*_SIZES):
        return size
    if not any(name in os.environ for name in _CHANNELS):
        return 1
    return None if "PMI_PORT" in os.environ else _number("SLURM_STEP_NUM_TASKS")


def communicator() -> Any:
    """The ranks, or None outside a launcher. Copies that cannot reach each other are refused."""
    if _works_alone():
        return None
    if (size := launched()) == 1:
        if (_number("SLURM_STEP_NUM_TASKS") or 1) > 1 and _number("SLURM_PROCID") and not _number(*_SIZES):
            raise InputError(
                f"srun gave its tasks no MPI, so the first works alone; use --mpi=pmix or pmi2. {_INSTEAD}"
            )
        return None
    started = f"a launcher started {size or 'several'} processes"
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"{started}, but MPI cannot be loaded ({str(error).splitlines()[0]}). Install slopefield with its `mpi` "
            f"extra to use the machine's MPI, or its `mpich` extra to bring one. {_INSTEAD}"
        ) from None
    seen = MPI.COMM_WORLD.size
    if seen != (size or max(seen, (_number(*_NUMBERS) or 0) + 1)):
        library = MPI.Get_library_version().splitlines()[0].strip("\0 ").replace("\t", " ")
        raise InputError(
            f"{started}, but MPI sees {seen}: the launcher belongs to a different MPI than mpi4py's ({library}). Use "
            "that MPI's mpiexec, or srun with a matching --mpi=. Nothing was written"
        )
    return MPI.COMM_WORLD if seen > 1 else None


def _end_job_on_uncaught() -> None:
    """A script that fails on one rank before its first call would leave the others waiting for it for ever."""
    report = sys.excepthook

    def hook(*error: Any) -> None:
        report(*error)
        if not settled.is_set():
            sys.stderr.flush()
            time.sleep(LAST_WORDS)
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))  # launchers heed a signal, not a status

    sys.excepthook = hook


def prepare() -> None:
    """For a process under a launcher, before numba is loaded."""
    if launched() != 1:
        # Open MPI gives each rank a terminal, to which numba's colours would write a code that spoils `--json`.
        os.environ.setdefault("NUMBA_DISABLE_ERROR_MESSAGE_HIGHLIGHTING", "1")
        if not _works_alone():
            _end_job_on_uncaught()
