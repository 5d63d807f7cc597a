"""The exchange between the first process and its workers, whatever carries the messages.

Workers ask for jobs whenever one of their lanes comes free, and send their latest results with the request. Every
message gets one reply.
"""

import itertools
import pickle
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, Protocol, TypeVar

T = TypeVar("T")
Message = tuple[str, int, Any]
_kept = threading.local()
ERROR_POLL, TASK_POLL = 0.05, 0.01
"""Seconds between the first process's looks for an error, and an idle worker's for a task; by judgement."""
WORKERS_PER_JOB = 64
"""A reply holds one job more for each so many workers, so that the first process has as many messages to answer however
many they are. It never holds over half of a worker's share of those that are left."""


class Task(Protocol):
    """Picklable work. It gives one result for each job, in any order."""

    def __call__(self, jobs: Iterator[Any]) -> Iterator[Any]: ...


def kept(key: Hashable, make: Callable[[], T]) -> T:
    """The costly set-up of the latest task, such as a solver, for the next task that wants the same."""
    if getattr(_kept, "key", None) != key:
        forget()
        _kept.value = make()
        _kept.key = key
    return _kept.value


def forget() -> None:
    _kept.key = _kept.value = None


class _Cancelled(Exception):
    """The task at hand is no longer wanted."""


class JobQueue:
    """The first process's side. `workers` need only be told if they are many."""

    def __init__(self) -> None:
        self.workers, self._left = 1, 0
        self._lock = threading.Lock()
        self._number, self._closed = 0, False
        self._task: Task | None = None
        self._jobs: Iterator[Any] = iter(())
        self._results: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._error: BaseException | None = None

    def answer(self, message: Message) -> tuple[str, Any]:
        kind, number, content = message
        with self._lock:
            current = self._task is not None and number == self._number and self._error is None
            if kind == "task":
                fresh = self._task is not None and number < self._number
                return (
                    ("stop", None)
                    if self._closed
                    else ("task", (self._number, self._task))
                    if fresh
                    else ("wait", None)
                )
            if kind == "halt":
                self._error = content
            if not current:
                return "cancel", None
            if kind == "error":
                self._error = content
                return "noted", None
            for result in content:
                self._results.put(result)
            count = min(1 + self.workers // WORKERS_PER_JOB, self._left // (2 * self.workers))
            return "jobs", self._taken(max(count, 1) if kind == "jobs" else 0)

    def _taken(self, count: int) -> list[Any]:
        jobs = list(itertools.islice(self._jobs, count))
        self._left -= len(jobs)
        return jobs

    def fail(self, error: BaseException) -> None:
        self._error = error

    def close(self) -> None:
        self._closed = True

    def _raise_any(self) -> None:
        if self._error:
            error, self._error = self._error, None
            raise error

    def _own_job(self) -> Any:
        self._raise_any()
        with self._lock:
            return next(iter(self._taken(1)), None)

    def run(self, task: Task, jobs: Sequence[Any]) -> Iterator[Any]:
        """Everyone's results as they arrive, while this process does its own share."""
        with self._lock:
            self._number, self._task, self._results = self._number + 1, task, queue.SimpleQueue()
            self._jobs, self._left = iter(jobs), len(jobs)
        try:
            own, left = task(iter(self._own_job, None)), len(jobs)
            for result in own:
                self._results.put(result)
                while not self._results.empty():
                    left -= 1
                    yield self._results.get()
            while left:
                self._raise_any()
                try:
                    result = self._results.get(timeout=ERROR_POLL)
                except queue.Empty:
                    continue
                left -= 1
                yield result
        finally:
            self._task = None


def _do(task: Task, number: int, ask: Callable[[Message], tuple[str, Any]]) -> None:
    """Results wait for the next request, unless there will be none, or they outnumber the jobs of the last."""
    jobs, results, given = deque[Any](), list[Any](), 0

    def send(kind: str) -> list[Any]:
        reply, content = ask((kind, number, results.copy()))
        results.clear()
        if reply == "cancel":
            raise _Cancelled
        return list(content)

    def next_job() -> Any:
        nonlocal given
        if not jobs:
            jobs.extend(send("jobs"))
            given = len(jobs)
        return jobs.popleft() if jobs else None

    for result in task(iter(next_job, None)):
        results.append(result)
        if len(results) > given:
            send("results")
    if results:
        send("results")


def serve(ask: Callable[[Message], tuple[str, Any]]) -> None:
    """A worker's side: do tasks until told to stop."""
    number = 0
    while (reply := ask(("task", number, None)))[0] != "stop":
        if reply[0] == "wait":
            time.sleep(TASK_POLL)
            continue
        number, task = reply[1]
        try:
            _do(task, number, ask)
        except _Cancelled:
            pass
        except Exception as error:
            ask(("error", number, portable(error)))


def portable(error: BaseException) -> BaseException:
    """The error, or its text where it would not survive being sent."""
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
    return error
