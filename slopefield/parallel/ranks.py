"""Workers that are the ranks of an MPI launcher."""

import os
import signal
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

from slopefield.parallel.job_queue import JobQueue, Message, portable, serve
from slopemodel.errors import InputError

T = TypeVar("T")
_SIZES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
FIRST_PAUSE, LONGEST_PAUSE, REPLY_PAUSE = 2e-5, 1e-3, 1e-4
"""Seconds between looks for a message, doubling from the first. A worker's core is idle until its reply has come."""


def launched() -> int:
    """How many copies of this process a launcher says that it started."""
    return next((int(size) for name in _SIZES if (size := os.environ.get(name, "")).isdecimal()), 1)


def communicator() -> Any:
    """The ranks, or None outside a launcher. Copies that cannot reach each other are refused."""
    size = launched()
    if size < 2:
        return None
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"a launcher started {size} processes, but MPI cannot be loaded ({str(error).splitlines()[0]}). Install "
            "slopefield with its `mpi` extra to use the machine's MPI, or its `mpich` extra to bring one"
        ) from None
    if MPI.COMM_WORLD.size != size:
        library = MPI.Get_library_version().splitlines()[0].strip("\0 ").replace("\t", " ")
        raise InputError(
            f"a launcher started {size} processes, but MPI sees {MPI.COMM_WORLD.size}: the launcher belongs to a "
            f"different MPI than mpi4py's ({library}). Use that MPI's mpiexec, or srun with a matching --mpi=. "
            "Nothing was written"
        )
    return MPI.COMM_WORLD


def _wait(world: Any, longest: float, **source: int) -> None:
    """Wait for a message without MPI's busy loop, which would take a core from the work."""
    pause = FIRST_PAUSE
    while not (world.iprobe(**source) or world.iprobe(**source)):  # the first may only fetch it from the network
        time.sleep(pause)
        pause = min(2 * pause, longest)


def _relay(world: Any, queue: JobQueue) -> None:
    working = world.size - 1
    while working:
        _wait(world, LONGEST_PAUSE)
        rank, message = world.recv()
        reply = queue.answer(message)
        world.send(reply, rank)
        working -= reply[0] == "stop"


def on_ranks(world: Any, queue: JobQueue, direct: Callable[[], T]) -> T:
    """Rank 0 runs `direct` while the others work for it. All return its result, or raise its error."""
    world = world.Dup()
    outcome: Any = None

    def ask(message: Message) -> Any:
        world.send((world.rank, message), 0)
        _wait(world, REPLY_PAUSE, source=0)
        return world.recv(source=0)

    if world.rank:
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)  # rank 0 ends the run in good order
        serve(ask)
        signal.signal(signal.SIGINT, handler)
    else:
        relay = threading.Thread(target=_relay, args=(world, queue), daemon=True)
        relay.start()
        try:
            outcome = direct(), None
        except BaseException as error:
            outcome = None, portable(error)
        queue.close()
        relay.join()
    shared = world.bcast(outcome)
    world.Free()
    result, failure = outcome or shared
    if failure:
        raise failure
    return result
