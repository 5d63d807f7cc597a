"""The decorators that turn a function into machine code, cached on disk."""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, cast

import numba
import numpy as np
from numba.extending import intrinsic

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_RULES = {"strength": "*.py", "water": "ratio.py", "loads": "spread.py"}
"""The files here whose plain functions other packages compile into their kernels."""


@cache
def _source_stamp(package: Path) -> str:
    """A checksum of a package's kernel sources.

    Numba notices a change only in a kernel's own file, and would go on running a stale copy of a helper
    from another one. So the stamp becomes part of each kernel's name in the cache.
    """
    sources = [path.read_bytes() for path in sorted(package.rglob("*.py"))]
    sources = [text for text in sources if b"slopemodel.compiled" in text or b"numba" in text]
    for rules, files in _RULES.items():
        if any(f"slopemodel.{rules}".encode() in text for text in sources):
            sources += [path.read_bytes() for path in sorted((Path(__file__).parent / rules).glob(files))]
    return f"{zlib.crc32(b''.join(sources)):08x}"


def _cached(function: Callable[..., Any], **options: bool) -> Callable[..., Any]:
    file, depth = Path(function.__code__.co_filename), function.__module__.count(".")
    function.__qualname__ += "_" + _source_stamp(file.parents[max(depth - 1, 0)])
    try:
        return numba.njit(cache=True, **_OPTIONS, **options)(function)
    except RuntimeError:  # no folder that numba may write to: compile in every process
        return numba.njit(**_OPTIONS, **options)(function)


def variable(number: int) -> int:
    """A constant that kernels pass to each other. For a plain int, numba compiles the callee anew for each value."""
    return cast(int, np.int64(number))


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, releasing the interpreter lock."""
    return _cached(function)


def lean_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that allocates no arrays, and so need not count references to them in its loops."""
    return _cached(function, _nrt=False)


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """A piece of a kernel, merged into its callers. It cannot allocate arrays."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function)


def address_of(function: Any, *arguments: Any) -> int:
    """Of a lean kernel that returns a float, compiled for arguments like these; for `call_at`, in this process."""
    types = tuple(map(numba.typeof, arguments))
    function.compile(types)
    compiled = function.overloads[types]
    assert compiled.signature.return_type == numba.float64
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


@intrinsic
def call_at(_: Any, address: Any, arguments: Any) -> Any:
    """Call a kernel by its address, with a tuple of arguments of just the types that it was compiled for.

    Numba otherwise copies a callee into every caller and optimises it again there, so that a large kernel at the foot
    of a search is compiled six times, and for models that never reach it.
    """
    if any(getattr(each, "layout", "C") != "C" for each in arguments):
        return None

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        kind = context.call_conv.get_function_type(numba.float64, arguments.types)
        given = [builder.extract_value(values[1], i) for i in range(len(arguments))]
        callee = builder.inttoptr(values[0], kind.as_pointer())
        return context.call_conv.call_function(builder, callee, numba.float64, arguments.types, given)[1]

    return numba.float64(numba.int64, arguments), emit
