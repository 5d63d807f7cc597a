"""Workers on this machine. Each is a fresh interpreter, so the caller's script is never imported again."""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from slopebase.errors import WorkerDied
from slopefield.parallel.job_queue import JobQueue, Message, serve
from slopefield.parallel.launcher import ALONE

_ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)


def interpreter(code: str, **streams: Any) -> subprocess.Popen[bytes]:
    """A fresh one, which finds the modules that this one does. Ctrl-C is for the parent alone."""
    paths = os.pathsep.join(os.path.abspath(path) for path in sys.path)
    environment = os.environ | _ONE_THREAD | {"PYTHONPATH": paths, ALONE: "1"}
    return subprocess.Popen([sys.executable, "-P", "-c", code], env=environment, start_new_session=True, **streams)


class Worker:
    def __init__(self, queue: JobQueue, modules: Sequence[str] = ()) -> None:
        code = f"import {__name__} as worker; worker.work({list(modules)})"
        self._process = interpreter(code, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._dismissed = False
        self._thread = threading.Thread(target=self._relay, args=(queue,), daemon=True)
        self._thread.start()

    def _relay(self, queue: JobQueue) -> None:
        requests, replies = self._process.stdout, self._process.stdin
        assert requests and replies
        with contextlib.suppress(OSError), requests, replies:
            try:
                while True:
                    pickle.dump(queue.answer(pickle.load(requests)), replies)
                    replies.flush()
            except (EOFError, OSError, pickle.UnpicklingError):
                if not self._dismissed:
                    queue.fail(WorkerDied("a worker process died, perhaps for lack of memory; try fewer --workers"))
            except Exception as error:
                queue.fail(error)

    def end(self) -> None:
        self._dismissed = True
        self._process.kill()
        self._process.wait()
        self._thread.join()


def end_with_parent() -> None:
    """Also in the middle of a long job, if the parent is killed outright."""

    def watch(parent: int) -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(0)

    threading.Thread(target=watch, args=(os.getppid(),), daemon=True).start()


def work(modules: list[str]) -> None:
    """The body of a worker process. It ends when its parent does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    end_with_parent()
    requests = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # keep whatever a library prints out of the pipe

    def ask(message: Message) -> Any:
        try:
            pickle.dump(message, requests)
            requests.flush()
            return pickle.load(sys.stdin.buffer)
        except (OSError, EOFError):
            os._exit(0)

    for name in modules:
        import_module(name)
    serve(ask)
