"""Calling a kernel by its address, so that it is compiled once and only if it is needed."""

from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from slopebase.compiling.interpreted import INTERPRETED

_addresses: dict[Any, int] = {}
_functions: dict[int, Any] = {}


def _kind(value: Any) -> Any:
    """All that numba's type of it depends on, which numba itself is slow to find."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.c_contiguous
    if isinstance(value, tuple):
        return type(value), *map(_kind, value)
    return getattr(value, "_numba_type_", type(value))


def address_of(function: Any, *arguments: Any) -> int:
    """Of a lean kernel, compiled for arguments like these; for `call_at` or `count_at`, in this process."""
    if INTERPRETED:
        _functions[id(function)] = function
        return id(function)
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
    if INTERPRETED:
        return lambda address, arguments: _functions[address](*arguments)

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
