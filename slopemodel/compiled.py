"""The decorators that turn a function into machine code, cached on disk."""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_RULES = ("strength", "water")
"""The folders here whose plain functions other packages compile into their kernels."""


@cache
def _source_stamp(package: Path) -> str:
    """A checksum of a package's kernel sources.

    Numba notices a change only in a kernel's own file, and would go on running a stale copy of a helper
    from another one. So the stamp becomes part of each kernel's name in the cache.
    """
    sources = [path.read_bytes() for path in sorted(package.rglob("*.py"))]
    sources = [text for text in sources if b"slopemodel.compiled" in text or b"numba" in text]
    for rules in _RULES:
        if any(f"slopemodel.{rules}".encode() in text for text in sources):
            sources += [path.read_bytes() for path in sorted((Path(__file__).parent / rules).glob("*.py"))]
    return f"{zlib.crc32(b''.join(sources)):08x}"


def _cached(function: Callable[..., Any], **options: bool) -> Callable[..., Any]:
    file, depth = Path(function.__code__.co_filename), function.__module__.count(".")
    function.__qualname__ += "_" + _source_stamp(file.parents[max(depth - 1, 0)])
    try:
        return numba.njit(cache=True, **_OPTIONS, **options)(function)
    except RuntimeError:  # no folder that numba may write to: compile in every process
        return numba.njit(**_OPTIONS, **options)(function)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, releasing the interpreter lock."""
    return _cached(function)


def lean_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that allocates no arrays, and so need not count references to them in its loops."""
    return _cached(function, _nrt=False)


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """A piece of a kernel, merged into its callers. It cannot allocate arrays."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function)
