"""The kernels' cache on disk, made safe for many processes and kinds of processor."""

import contextlib
import zlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from llvmlite import binding
from numba.core import caching, config

from slopebase.compiling.patches import if_it_applies

PATIENCE = 60.0
"""Seconds to wait for another process's kernel, which is several times what any takes to compile."""


@cache
def processor_stamp() -> str:
    """Numba numbers a kernel's files in the order that it compiles them, whatever the processor. Nodes of two kinds
    that did so at once could load each other's code, so each kind has names of its own."""
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    kind = binding.get_host_cpu_name(), features, config.CPU_NAME, config.CPU_FEATURES
    return f"{zlib.crc32(repr(kind).encode()):08x}"


@contextlib.contextmanager
def _turn(path: Path) -> Iterator[None]:
    """Without the lock, if the disk has none or its holder hangs."""
    from slopebase.locking import Busy, Lock

    lock = Lock(path)
    with contextlib.suppress(OSError, Busy):
        lock.acquire(PATIENCE)
    try:
        yield
    finally:
        lock.release()


def _read_only(function: Any, written: str | None) -> Iterator[Any]:
    """The caches that numba passes over, before it comes to the folder that it can write to."""
    for locator in caching.CompileResultCacheImpl._locator_classes:
        unchecked = type("ReadOnly", (locator,), {"ensure_cache_path": lambda _: None})
        files = type("Files", (caching.CompileResultCacheImpl,), {"_locator_classes": [unchecked]})
        with contextlib.suppress(RuntimeError):  # this locator is not for such a function
            store = type("Store", (caching.FunctionCache,), {"_impl_class": files})(function)
            if store.cache_path == written:
                return
            yield store


def shared_safely(kernel: Any) -> None:
    """One process compiles a kernel while the others wait and then load it. A cache that cannot be written, as under a
    full quota, is only read; and one that cannot be read is begun again."""
    store, compile_now = kernel._cache, kernel.compile
    load, save, turns = store.load_overload, store.save_overload, contextlib.ExitStack()

    def loaded(load: Any, *arguments: Any) -> Any:
        with contextlib.suppress(Exception):  # a file that is cut short raises whatever unpickling meets
            return load(*arguments)

    def load_or_wait(*arguments: Any) -> Any:
        found = loaded(load, *arguments)
        with if_it_applies():
            for other in _read_only(kernel.py_func, store.cache_path) if found is None else ():
                found = found or loaded(other.load_overload, *arguments)
        if found is not None or not store.cache_path:
            return found
        turns.enter_context(_turn(Path(store.cache_path) / f"{kernel.py_func.__module__}.{kernel.__name__}.lock"))
        return loaded(load, *arguments)

    def save_if_possible(*arguments: Any) -> None:
        with contextlib.suppress(Exception):
            try:
                save(*arguments)
            except Exception:  # it reads the index first, which may be damaged
                store.flush()
                save(*arguments)

    def compile_in_turn(signature: Any) -> Any:
        with turns:
            return compile_now(signature)

    store.load_overload, store.save_overload, kernel.compile = load_or_wait, save_if_possible, compile_in_turn
