"""A process that does one analysis at a time for the server, which stays free to answer the page."""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable
from typing import IO, Any

from slopebase.errors import AnalysisError, InputError
from slopefield.parallel import local

POLL = 0.05


class Superseded(Exception):
    """The same page has asked for something newer."""


class Worker:
    """Work that has been superseded may go on for `patience` seconds, since a new process must load its kernels again.

    One that is compiling is left to finish that. With `background` it yields the processor to the others.
    """

    def __init__(self, patience: float, background: bool = False) -> None:
        self._patience, self._background = patience, background
        self._process: subprocess.Popen[bytes] | None = None
        self._replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._turn, self._busy, self._latest = threading.Condition(), False, dict[str, object]()
        self._closed = self.compiling = False

    def start(self) -> None:
        if self._closed:
            raise Superseded
        if not self._process or self._process.poll() is not None:
            self._end()
            code = f"import {__name__} as worker; worker.work({self._background})"
            self._process = local.interpreter(code, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            self._replies = queue.SimpleQueue()
            threading.Thread(target=_relay, args=(self._process.stdout, self._replies), daemon=True).start()

    def _end(self) -> None:
        process, self._process, self.compiling = self._process, None, False
        if process and process.stdin:
            process.kill()
            process.wait()
            with contextlib.suppress(OSError):
                process.stdin.close()

    def close(self) -> None:
        self._closed = True
        self._end()

    def supersede(self, page: str) -> object:
        with self._turn:
            self._latest[page] = ticket = object()
            self._turn.notify_all()
        return ticket

    def ask(self, page: str, function: Callable[..., Any], *arguments: Any) -> Any:
        """What the function gives or raises there. Of one page's requests, only the latest waits for its turn."""
        ticket = self.supersede(page)
        with self._turn:
            self._turn.wait_for(lambda: not self._busy or self._latest[page] is not ticket)
            if self._latest[page] is not ticket:
                raise Superseded
            self._busy = True
        try:
            return self._exchange((function, arguments), lambda: self._latest[page] is ticket)
        finally:
            with self._turn:
                self._busy = False
                self._turn.notify_all()

    def _exchange(self, request: Any, wanted: Callable[[], bool]) -> Any:
        self.start()
        assert self._process and self._process.stdin
        with contextlib.suppress(OSError, ValueError):  # the relay tells of its death
            pickle.dump(request, requests := self._process.stdin)
            requests.flush()
        last_wanted = time.monotonic()
        while True:
            with contextlib.suppress(queue.Empty):
                kind, value = self._replies.get(timeout=POLL)
                self.compiling = kind == "compiling" and value
                if kind == "answer":
                    return value
                if kind == "died":
                    self._end()
                    value = Superseded() if self._closed else value
                if kind != "compiling":
                    raise value
            if wanted() or self.compiling:
                last_wanted = time.monotonic()
            elif time.monotonic() - last_wanted > self._patience:
                self._end()
                raise Superseded


def _relay(stream: IO[bytes], replies: queue.SimpleQueue[tuple[str, Any]]) -> None:
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), stream:
        while True:
            replies.put(pickle.load(stream))
    replies.put(("died", AnalysisError("the analysis ended without an answer, perhaps for lack of memory")))


def as_child(background: bool) -> IO[bytes]:
    """Gives the way back to the server, which nothing else can print into. The process ends when the server does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    local.end_with_parent()
    if background and hasattr(os, "nice"):
        os.nice(5)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    return replies


def on_compiling(tell: Callable[[bool], None]) -> None:
    from numba.core import event

    class Listener(event.Listener):
        depth = 0

        def on_start(self, _: Any) -> None:
            self.depth += 1
            if self.depth == 1:
                tell(True)

        def on_end(self, _: Any) -> None:
            self.depth -= 1
            if not self.depth:
                tell(False)

    event.register("numba:compile", Listener())


def unforeseen(error: Exception) -> AnalysisError:
    traceback.print_exception(error)
    return AnalysisError(f"slopefield failed, with {type(error).__name__}: {error!s:.300}. The terminal has more")


def work(background: bool) -> None:
    """The body of the process."""
    from slopefield import progress
    from slopefield.declaration import catalogue

    replies = as_child(background)

    def reply(kind: str, value: Any) -> None:
        pickle.dump((kind, value), replies)
        replies.flush()

    catalogue.module("fs")
    on_compiling(lambda now: reply("compiling", now))
    warnings.simplefilter("ignore", UserWarning)  # those of reading come with the drawing
    with contextlib.suppress(EOFError, BrokenPipeError), progress.watched(lambda *_: None):
        while True:
            function, arguments = pickle.load(sys.stdin.buffer)
            try:
                reply("answer", function(*arguments))
            except (InputError, AnalysisError) as error:
                reply("error", (InputError if isinstance(error, InputError) else AnalysisError)(str(error)))
            except Exception as error:
                reply("error", unforeseen(error))
