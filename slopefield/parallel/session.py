"""The workers of one command, shared by every analysis that it runs."""

import contextlib
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar, cast

from slopebase import machine
from slopebase.errors import InputError
from slopefield.parallel import agreement, job_queue, launcher, local, ranks, stopping

T = TypeVar("T")
_active = threading.local()


class _Session:
    def __init__(self, on_ranks: bool) -> None:
        self.queue, self.on_ranks = job_queue.JobQueue(), on_ranks
        self.workers: list[local.Worker] = []
        self.busy = False


@contextlib.contextmanager
def _within(group: agreement.Group | None) -> Iterator[None]:
    _active.groups = (*(before := getattr(_active, "groups", ())), group)
    try:
        yield
    finally:
        _active.groups = before


def alone() -> contextlib.AbstractContextManager[None]:
    """Within `with alone():` this process ignores any MPI launcher, so that each rank can analyse its own slope."""
    return _within(None)


@contextlib.contextmanager
def among(communicator: Any) -> Iterator[None]:
    """Within `with among(communicator):` the ranks of that mpi4py communicator share each call, and no others."""
    if not hasattr(communicator, "Idup") or not communicator:
        raise InputError(f"communicator = {communicator!r:.80}: should be an mpi4py communicator that holds this rank")
    group = agreement.Group(communicator)
    try:
        with _within(group):
            yield
    finally:
        group.leave()
        group.communicator.Free()


def _group() -> agreement.Group | None:
    if chosen := getattr(_active, "groups", ()):
        return cast(agreement.Group | None, chosen[-1])
    return agreement.everyone() if launcher.communicator() else None


def directed(function: Callable[[], T], call: Any = None) -> T:
    """Run `function` once, with the workers or ranks at its call. Every rank gets its result.

    `call` is all that decides that result, and ranks in which it differs are refused.
    """
    if getattr(_active, "session", None):
        return function()
    if group := _group():
        group.agree(call)

    def direct() -> T:
        with stopping.on_sigterm():
            return function()

    _active.session = session = _Session(group is not None)
    session.busy = group is not None and group.communicator.rank > 0
    try:
        return ranks.on_ranks(group.communicator, session.queue, direct) if group else direct()
    except stopping.Terminated:
        raise SystemExit(stopping.STATUS) from None
    finally:
        _active.session = None
        session.queue.close()
        _dismiss(session, 0)
        job_queue.forget()
        stopping.ended()


def _dismiss(session: _Session, kept: int) -> None:
    while len(session.workers) > kept:
        session.workers.pop().end()


def own_cores() -> int:
    """One under a launcher, whose other processes have the rest."""
    return machine.cores() if launcher.launched() == 1 else 1


def limit_workers(most: int) -> None:
    """Send home those that were called up before it was known how many fit."""
    if not _active.session.busy:
        _dismiss(_active.session, most - 1)


def call_up(workers: int | None, most: float, modules: Sequence[str] = ()) -> None:
    """Start workers, which import `modules` while they wait. Without `workers`, one for each core, up to `most`."""
    session = _active.session
    while not (session.on_ranks or session.busy) and len(session.workers) + 1 < (
        workers or int(min(own_cores(), most))
    ):
        session.workers.append(local.Worker(session.queue, modules))


def share(task: job_queue.Task, jobs: Sequence[Any], workers: int | None = None, most: float = 1e9) -> Iterator[Any]:
    """The results of all jobs, in any order. Without `workers`, all cores work, but no more than `most`."""
    session = _active.session
    if not jobs:
        return
    if session.busy:  # work within a job stays in its process
        yield from task(iter(jobs))
        return
    call_up(workers and min(workers, len(jobs)), min(most, len(jobs)))
    session.busy = True
    try:
        yield from session.queue.run(task, jobs)
    finally:
        session.busy = False
