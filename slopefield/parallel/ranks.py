"""Workers that are the ranks of an MPI launcher."""

import contextlib
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from slopefield.parallel import stopping
from slopefield.parallel.job_queue import JobQueue, Message, portable, serve
from slopefield.parallel.launcher import LAST_WORDS

T = TypeVar("T")
FIRST_PAUSE, LONGEST_PAUSE, REPLY_PAUSE = 2e-5, 1e-3, 1e-4
"""Seconds between looks for a message, doubling from the first. A worker's core is idle until its reply has come."""


def _wait(world: Any, longest: float, **source: int) -> None:
    """Wait for a message without MPI's busy loop, which would take a core from the work."""
    pause = FIRST_PAUSE
    while not (world.iprobe(**source) or world.iprobe(**source)):  # the first may only fetch it from the network
        time.sleep(pause)
        pause = min(2 * pause, longest)


@contextlib.contextmanager
def _or_abort(world: Any) -> Iterator[None]:
    """A fault in the exchange itself would leave the other ranks waiting for ever."""
    try:
        yield
    except BaseException as error:
        print(f"error: rank {world.rank} ends the job: {type(error).__name__}: {error}", file=sys.stderr, flush=True)
        time.sleep(LAST_WORDS)
        world.Abort(1)


def _relay(world: Any, queue: JobQueue) -> None:
    working = queue.workers = world.size - 1
    with _or_abort(world):
        while working:
            _wait(world, LONGEST_PAUSE)
            rank, message = world.recv()
            reply = queue.answer(message)
            world.send(reply, rank)
            working -= reply[0] == "stop"


def _work(world: Any) -> None:
    """Signals are for rank 0, which ends the run in good order. A SIGTERM to this rank alone is passed on."""
    told: list[Message] = []

    def terminated() -> None:
        told.append(("halt", 0, stopping.Terminated()))
        stopping.end_soon()

    def exchange(message: Message) -> Any:
        world.send((world.rank, message), 0)
        _wait(world, REPLY_PAUSE, source=0)
        return world.recv(source=0)

    def ask(message: Message) -> Any:
        with _or_abort(world):
            if told:
                exchange(told.pop())
            return exchange(message)

    with (
        stopping.handling(signal.SIGINT, lambda: None),
        stopping.handling(signal.SIGTERM, terminated),
        _or_abort(world),
    ):
        serve(ask)


def on_ranks(world: Any, queue: JobQueue, direct: Callable[[], T]) -> T:
    """Rank 0 runs `direct` while the others work for it. All return its result, or raise its error."""
    outcome: Any = None
    if world.rank:
        _work(world)
    else:
        relay = threading.Thread(target=_relay, args=(world, queue), daemon=True)
        relay.start()
        try:
            outcome = direct(), None
        except BaseException as error:
            outcome = None, portable(error)
        queue.close()
    with _or_abort(world):
        if not world.rank:
            relay.join()
        shared = world.bcast(outcome)
    result, failure = outcome or shared
    if failure:
        raise failure
    return result
