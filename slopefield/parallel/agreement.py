"""Ranks share one call and its answer, so they must all make the same one."""

import atexit
import hashlib
import json
import sys
import time
from functools import cache
from typing import Any

from slopebase.errors import InputError
from slopebase.machine import share_memory
from slopefield.parallel import launcher

NOTICE = 60.0
"""Seconds that a rank waits for the others before it says so."""
_REMEDY = (
    "Under an MPI launcher the ranks share each call, so all must make the same one. To give each rank its own work, "
    "call within `with slopefield.alone():` or `with slopefield.among(communicator):`, or set SLOPEFIELD_ALONE=1"
)
_ENDED = bytes(16)


def _plain(value: Any) -> Any:
    if hasattr(value, "model_dump_json"):
        return value.model_dump_json(exclude={"title"})
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _digest(call: Any) -> bytes:
    try:
        text = json.dumps(call, default=_plain)
    except TypeError:  # keys that are not text
        text = repr(call)
    return hashlib.sha256(text.encode()).digest()[: len(_ENDED)]


def _finished(request: Any, notice: float = NOTICE) -> None:
    started, pause = time.monotonic(), 2e-5
    while not request.Test():
        time.sleep(pause := min(2 * pause, 5e-3))
        if time.monotonic() - started > notice:
            print(f"warning: still waiting for the other ranks. {_REMEDY}", file=sys.stderr, flush=True)
            notice = float("inf")


class Group:
    """Some ranks, with a communicator that no message of the caller's can cross."""

    def __init__(self, given: Any) -> None:
        self.communicator, request = given.Idup()
        _finished(request)
        self._ended: int | None = None

    def _gathered(self, own: bytes, notice: float = NOTICE) -> list[bytes]:
        everyone = bytearray(len(own) * self.communicator.size)
        _finished(self.communicator.Iallgather(own, everyone), notice)
        return [bytes(everyone[i : i + len(own)]) for i in range(0, len(everyone), len(own))]

    def agree(self, call: Any) -> None:
        calls = self._gathered(_digest(call)) if self._ended is None else []
        if _ENDED in calls:
            self._ended = calls.index(_ENDED)
        if self._ended is not None:
            raise InputError(f"rank {self._ended} has ended without making this call. {_REMEDY}")
        if other := next((rank for rank, each in enumerate(calls) if each != calls[0]), None):
            raise InputError(f"ranks 0 and {other} differ in their command, model or options. {_REMEDY}")

    def leave(self) -> None:
        """So that a rank which makes one more call than this one is told, and does not wait for ever."""
        from mpi4py import MPI

        if self._ended is None and not MPI.Is_finalized():
            self._gathered(_ENDED, float("inf"))


@cache
def everyone() -> Group:
    from mpi4py import MPI

    group = Group(MPI.COMM_WORLD)
    node = group.communicator.Split_type(MPI.COMM_TYPE_SHARED)
    share_memory(node.size)
    node.Free()
    atexit.register(group.leave)
    launcher.settled.set()
    return group
