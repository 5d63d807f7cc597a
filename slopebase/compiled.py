"""The decorators that turn a function into machine code, cached on disk."""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, cast

import numba
import numpy as np
from numba.extending import intrinsic, typeof_impl

from slopebase.compiling.cache import processor_stamp, shared_safely
from slopebase.compiling.pipeline import Part, Whole, for_any_value

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
PART_OPTIONS = {"no_cpython_wrapper": True, "_nrt": False, "pipeline_class": Part, **_OPTIONS}
_RULES = {"strength": "*.py", "water": "ratio.py", "loads": "spread.py", "supports": "limits.py"}
"""The files here whose plain functions other packages compile into their kernels."""
_addresses: dict[Any, int] = {}


@cache
def _source_stamp(package: Path) -> str:
    """A checksum of a package's kernel sources.

    Numba notices a change only in a kernel's own file, and would go on running a stale copy of a helper
    from another one. So the stamp becomes part of each kernel's name in the cache.
    """
    sources = [path.read_bytes() for path in sorted(package.rglob("*.py"))]
    sources = [text for text in sources if b"slopebase.compiled" in text or b"numba" in text]
    for rules, files in _RULES.items():
        if any(f"slopemodel.{rules}".encode() in text for text in sources):
            sources += [path.read_bytes() for path in sorted((Path(__file__).parent / rules).glob(files))]
    sources += [path.read_bytes() for path in sorted((Path(__file__).parent / "compiling").glob("*.py"))]
    return f"{zlib.crc32(b''.join(sources)):08x}"


def _cached(function: Callable[..., Any], **options: bool) -> Callable[..., Any]:
    file, depth = Path(function.__code__.co_filename), function.__module__.count(".")
    function.__qualname__ += f"_{_source_stamp(file.parents[max(depth - 1, 0)])}_{processor_stamp()}"
    try:
        return shared_safely(numba.njit(cache=True, pipeline_class=Whole, **_OPTIONS, **options)(function))
    except RuntimeError:  # no folder that numba may write to: compile in every process
        return numba.njit(pipeline_class=Whole, **_OPTIONS, **options)(function)


def variable(number: int) -> int:
    """A constant that kernels pass to each other. For a plain int, numba compiles the callee anew for each value."""
    return cast(int, np.int64(number))


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, releasing the interpreter lock."""
    return _cached(function)


class _Lean:
    """Python calls its `whole`, and other kernels link its `part`, which needs no wrapper and no code of its own."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.whole: Any = _cached(function, _nrt=False)
        self.part = for_any_value(numba.njit(**PART_OPTIONS)(function))

    def __call__(self, *arguments: Any) -> Any:
        return self.whole(*arguments)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.whole, name)


typeof_impl.register(_Lean)(lambda kernel, _: numba.typeof(kernel.part))


def lean_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that allocates no arrays, and so need not count references to them in its loops."""
    return _Lean(function)


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """A piece of a kernel, merged into its callers. It cannot allocate arrays."""
    return for_any_value(numba.njit(forceinline=True, **PART_OPTIONS)(function))


def _kind(value: Any) -> Any:
    """All that numba's type of it depends on, which numba itself is slow to find."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.c_contiguous
    if isinstance(value, tuple):
        return type(value), *map(_kind, value)
    return getattr(value, "_numba_type_", type(value))


def address_of(function: Any, *arguments: Any) -> int:
    """Of a lean kernel, compiled for arguments like these; for `call_at` or `count_at`, in this process."""
    if (key := (function, _kind(arguments))) not in _addresses:
        function.compile(types := tuple(map(numba.typeof, arguments)))
        compiled = function.overloads[types]
        _addresses[key] = int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))
    return _addresses[key]


def _is_usual(kind: Any) -> bool:
    """Nothing checks a call by address, so it takes only arrays in C order and numbers of 64 bits."""
    if isinstance(kind, numba.types.BaseTuple):
        return all(map(_is_usual, kind))
    return getattr(kind, "layout", "C") == "C" and getattr(numba.types.unliteral(kind), "bitwidth", 64) == 64


def _caller(result: Any) -> Any:
    @intrinsic
    def call(_: Any, address: Any, arguments: Any) -> Any:
        if not _is_usual(arguments):
            return None

        def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
            kind = context.call_conv.get_function_type(result, arguments.types)
            given = [builder.extract_value(values[1], i) for i in range(len(arguments))]
            callee = builder.inttoptr(values[0], kind.as_pointer())
            return context.call_conv.call_function(builder, callee, result, arguments.types, given)[1]

        return result(numba.int64, arguments), emit

    return call


call_at, count_at = _caller(numba.float64), _caller(numba.int64)
"""Call a kernel that gives a float, or an integer, by its address; with a tuple of just the types it was compiled for.

Numba otherwise copies a callee into every caller and optimises it again there, so that a large kernel at the foot
of a search is compiled six times, and for models that never reach it.
"""
