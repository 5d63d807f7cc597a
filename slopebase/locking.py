"""A lock that one process holds, on any disk: shared ones may have no `flock`, and their holders may die."""

import contextlib
import errno
import os
import socket
import threading
import time
from pathlib import Path

import psutil
from filelock import FileLock, SoftFileLock, Timeout

HEARTBEAT, STALE = 2.0, 15.0
"""Seconds. The holder keeps touching a file, and one that has not changed for so long is a dead one's.
That is judged by watching it, since the clocks of nodes differ."""
POLL = 0.05
_UNSUPPORTED = {errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL, 524}


class Busy(Exception):
    """Another process holds the lock."""


def _holder() -> str:
    return f"{socket.gethostname()} {os.getpid()} {psutil.Process().create_time():.0f}"


def _has_died(holder: str) -> bool:
    """As far as this machine can tell."""
    words = holder.split()
    if len(words) != 3 or words[0] != socket.gethostname() or not (words[1] + words[2]).isdecimal():
        return False
    try:
        process = psutil.Process(int(words[1]))
        return abs(process.create_time() - int(words[2])) > 2 or process.status() == psutil.STATUS_ZOMBIE
    except psutil.Error:
        return not psutil.pid_exists(int(words[1]))


class Lock:
    def __init__(self, path: Path) -> None:
        self._path, self._lease = path, path.with_name(f"{path.name}.lease")
        self._native, self._released = FileLock(path), threading.Event()
        self._beating: threading.Thread | None = None

    def acquire(self, patience: float = 0.0) -> None:
        """Raises Busy after so many seconds, or OSError."""
        if self._has_flock():
            try:
                self._native.acquire(patience, POLL)
            except Timeout:
                raise Busy from None
        try:
            self._take_lease(patience)  # a `flock` may bind only its own node, as with Lustre's `localflock`
        except BaseException:
            self._native.release()
            raise

    def _has_flock(self) -> bool:
        """Asked of the disk itself, since filelock would leave a soft lock that outlives its holder."""
        if os.name == "nt" or isinstance(self._native, SoftFileLock):
            return os.name == "nt"
        import fcntl

        with self._path.open("ab") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_UN)
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                return error.errno not in _UNSUPPORTED
        return True

    def _take_lease(self, patience: float) -> None:
        started, first = time.monotonic(), None
        while True:
            try:
                with self._lease.open("x") as file:
                    file.write(_holder())
                break
            except FileExistsError:
                pass
            with contextlib.suppress(FileNotFoundError), self._lease.open() as file:  # opening renews a cached stat
                holder, waited = file.read(), time.monotonic() - started
                first = first or os.fstat(file.fileno()).st_mtime_ns
                alive = os.fstat(file.fileno()).st_mtime_ns != first
                if _has_died(holder) or (not alive and waited > STALE):
                    gone = self._lease.with_name(f"{self._lease.name}.{os.getpid()}")
                    self._lease.rename(gone)
                    gone.unlink()
                    started, first = time.monotonic(), None
                elif alive and waited > patience:
                    raise Busy
            time.sleep(POLL)
        self._released.clear()
        self._beating = threading.Thread(target=self._beat, daemon=True)
        self._beating.start()

    def _beat(self) -> None:
        while not self._released.wait(HEARTBEAT):
            with contextlib.suppress(OSError):
                os.utime(self._lease)

    def release(self) -> None:
        if self._beating:
            self._released.set()
            self._beating.join()
            self._beating = None
            with contextlib.suppress(OSError):
                self._lease.unlink()
        self._native.release()
