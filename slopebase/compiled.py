"""The decorators that turn a function into machine code, cached on disk."""

import contextlib
from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np
from numba.extending import register_jitable, typeof_impl

from slopebase.compiling.addresses import address_of, call_at, count_at
from slopebase.compiling.cache import processor_stamp, shared_safely
from slopebase.compiling.interpreted import INTERPRETED, interpreted
from slopebase.compiling.patches import for_any_value, if_it_applies, pipeline
from slopebase.compiling.sources import source_stamp

__all__ = ["address_of", "call_at", "count_at", "helper", "kernel", "lean_kernel", "shared", "variable"]

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_PART_OPTIONS = {"no_cpython_wrapper": True, "_nrt": False, "pipeline_class": pipeline(part=True), **_OPTIONS}


def _cached(function: Callable[..., Any], **options: bool) -> Callable[..., Any]:
    function.__qualname__ += f"_{source_stamp(function.__module__, function.__code__.co_filename)}_{processor_stamp()}"
    compiled = numba.njit(pipeline_class=pipeline(part=False), **_OPTIONS, **options)(function)
    with contextlib.suppress(RuntimeError):  # there is no folder that numba may write to
        compiled.enable_caching()
    with if_it_applies():
        shared_safely(compiled)
    return compiled


def variable(number: int) -> int:
    """A constant that kernels pass to each other. For a plain int, numba compiles the callee anew for each value."""
    return cast(int, np.int64(number))


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, releasing the interpreter lock."""
    return np.errstate(all="ignore")(interpreted(function)) if INTERPRETED else _cached(function)


class _Lean:
    """Python calls its `whole`, and other kernels link its `part`, which needs no wrapper and no code of its own."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.whole: Any = _cached(function, _nrt=False)
        self.part = for_any_value(numba.njit(**_PART_OPTIONS)(function))

    def __call__(self, *arguments: Any) -> Any:
        return self.whole(*arguments)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.whole, name)


typeof_impl.register(_Lean)(lambda kernel, _: numba.typeof(kernel.part))


def lean_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that allocates no arrays, and so need not count references to them in its loops."""
    return kernel(function) if INTERPRETED else _Lean(function)


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """A piece of a kernel, merged into its callers. It cannot allocate arrays."""
    if INTERPRETED:
        return interpreted(function)
    return for_any_value(numba.njit(forceinline=True, **_PART_OPTIONS)(function))


def shared(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function that Python calls as it is, and kernels as a `helper`."""
    return register_jitable(_nrt=False, forceinline=True, error_model="numpy")(function)
