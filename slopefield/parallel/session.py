"""The workers of one command, shared by every analysis that it runs."""

import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from slopefield.parallel import job_queue, local, ranks

T = TypeVar("T")
_active = threading.local()


class _Session:
    def __init__(self, on_ranks: bool) -> None:
        self.queue, self.on_ranks = job_queue.JobQueue(), on_ranks
        self.workers: list[local.Worker] = []
        self.busy = False


def directed(function: Callable[[], T]) -> T:
    """Run `function` once, with the workers or ranks at its call. Every rank gets its result."""
    if getattr(_active, "session", None):
        return function()
    world = ranks.communicator()
    _active.session = session = _Session(world is not None)
    session.busy = world is not None and world.rank > 0
    try:
        return function() if world is None else ranks.on_ranks(world, session.queue, function)
    finally:
        _active.session = None
        session.queue.close()
        for worker in session.workers:
            worker.end()
        job_queue.forget()


def call_up(workers: int | None, most: float, modules: Sequence[str] = ()) -> None:
    """Start workers, which import `modules` while they wait. Without `workers`, one for each core, up to `most`."""
    session = _active.session
    while not (session.on_ranks or session.busy) and len(session.workers) + 1 < (
        workers or int(min(local.cores(), most))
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
