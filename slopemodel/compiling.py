"""How numba compiles and keeps the kernels: in half the time, and safely for many processes on one disk.

Numba optimises every function, makes machine code of it, and does both again in each of its callers. A function that
only kernels call needs neither. This leans on numba's own classes, so it steps aside if they are not as expected.
"""

import contextlib
import gc
import zlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from llvmlite import binding
from numba.core import compiler, config
from numba.core.codegen import JITCodeLibrary

_STEPS = "_optimize_functions", "_optimize_final_module", "_finalize_final_module", "_finalize_dynamic_globals"
_AS_EXPECTED = all(hasattr(JITCodeLibrary, step) for step in _STEPS)
PATIENCE = 60.0
"""Seconds to wait for another process's kernel, which is several times what any takes to compile."""


class _WithoutEnvironment:
    """The environment is a variable in machine code, of which there is none."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, *_: Any) -> None:
        pass


class _Linked(JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        return _WithoutEnvironment(self._codegen)

    def _optimize_functions(self, _: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class Whole(compiler.Compiler):
    """For a kernel that Python calls. Collecting the compiler's garbage as it goes would take a tenth of the time."""

    def compile_extra(self, function: Any) -> Any:
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()


class Part(Whole):
    """For a function that is only ever linked into kernels."""

    def compile_extra(self, function: Any) -> Any:
        if _AS_EXPECTED and self.state.library is None:
            self.state.library = _Linked(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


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
    from slopemodel.locking import Busy, Lock

    lock = Lock(path)
    with contextlib.suppress(OSError, Busy):
        lock.acquire(PATIENCE)
    try:
        yield
    finally:
        lock.release()


def shared_safely(kernel: Any) -> Any:
    """One process compiles a kernel while the others wait and then load it. A cache that cannot be written, as under a
    full quota, or read, is done without."""
    store, compile_now = getattr(kernel, "_cache", None), getattr(kernel, "compile", None)
    if not (compile_now and hasattr(store, "cache_path") and store is not None):
        return kernel
    load, save, turns = store.load_overload, store.save_overload, contextlib.ExitStack()

    def loaded(*arguments: Any) -> Any:
        with contextlib.suppress(Exception):  # a file that is cut short raises whatever unpickling meets
            return load(*arguments)

    def load_or_wait(*arguments: Any) -> Any:
        if (found := loaded(*arguments)) is not None:
            return found
        turns.enter_context(_turn(Path(store.cache_path) / f"{kernel.py_func.__module__}.{kernel.__name__}.lock"))
        return loaded(*arguments)

    def save_if_possible(*arguments: Any) -> None:
        with contextlib.suppress(Exception):
            save(*arguments)

    def compile_in_turn(signature: Any) -> Any:
        with turns:
            return compile_now(signature)

    store.load_overload, store.save_overload, kernel.compile = load_or_wait, save_if_possible, compile_in_turn
    return kernel
