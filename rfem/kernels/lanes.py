"""A numba number type that holds one float32 for each of several realisations, its *lanes*.

Arithmetic on it is one LLVM vector instruction, which LLVM splits to fit whatever registers the processor has.
Lanes never mix, so a realisation's result does not depend on its lane or its neighbours.

In Python such an array is float32 with lanes on the last axis. `packed` hides that axis in the item type, which
tells the compiler the lane count, and `lanes` gives a kernel the array of vectors.
"""

import functools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import typeof, types
from numba.core import cgutils
from numba.core.typing.templates import Signature
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from slopebase.compiling.interpreted import INTERPRETED

Array = Any
"""Inside a kernel: an array whose items are lanes."""
Lanes = Any
"""Inside a kernel: one number for each lane."""


def zeros(shape: tuple[int, ...], width: int) -> np.ndarray:
    """A float32 array with `width` lanes last, aligned for vector loads."""
    size = math.prod(shape) * width
    raw = np.zeros(size + width, np.float32)
    start = -raw.ctypes.data % (4 * width) // 4
    return raw[start : start + size].reshape(*shape, width)


def packed(array: np.ndarray) -> np.ndarray:
    return array.view(f"S{4 * array.shape[-1]}")[..., 0]


def bound(kernel: Any, *args: Any) -> Callable[[], Any]:
    """A kernel with its arguments fixed. Numba is slow to recognise packed arrays, so it is asked only once."""
    return functools.partial(kernel if INTERPRETED else kernel.compile(tuple(map(typeof, args))), *args)


class LanesType(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"lanes{width}")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        super().__init__(manager, kind, ir.VectorType(ir.FloatType(), kind.width))


@intrinsic
def lanes(_: Any, array: Any) -> Any:
    """An array of plain numbers, which all lanes share, stays as it is."""
    if array.dtype == types.float32:
        return array(array), lambda context, builder, signature, args: args[0]
    result = types.Array(LanesType(array.dtype.count // 4), array.ndim, array.layout)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        source, view = (
            context.make_array(array)(context, builder, args[0]),
            context.make_array(result)(context, builder),
        )
        data = builder.bitcast(source.data, view.data.type)
        context.populate_array(
            view, data=data, shape=source.shape, strides=source.strides, itemsize=source.itemsize, meminfo=None
        )
        return view._getvalue()

    return result(array), generate


def _spread(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    """The arguments as vectors. A plain number is the same in every lane."""
    blank, vectors = ir.Constant(context.get_value_type(signature.return_type), None), []
    first = ir.Constant(ir.VectorType(ir.IntType(32), signature.return_type.width), None)
    for kind, value in zip(signature.args, args, strict=True):
        if not isinstance(kind, LanesType):
            number = context.cast(builder, value, kind, types.float32)
            value = builder.shuffle_vector(builder.insert_element(blank, number, ir.IntType(32)(0)), blank, first)
        vectors.append(value)
    return vectors


def _lanes_among(*kinds: Any) -> LanesType | None:
    return next((kind for kind in kinds if isinstance(kind, LanesType)), None)


def _define(functions: list[Any], emit: Callable[..., Any], unary: bool = False) -> None:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return emit(builder, *_spread(context, builder, signature, args))

    typer = (lambda a: _lanes_among(a)) if unary else (lambda a, b: _lanes_among(a, b))
    pairs = (LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)
    for function in functions:
        type_callable(function)(lambda _: typer)
        for kinds in [(LanesType,)] if unary else pairs:
            lower_builtin(function, *kinds)(generate)


def _unary(name: str) -> Callable[..., Any]:
    def emit(builder: Any, a: Any) -> Any:
        kind = ir.FunctionType(a.type, [a.type])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{a.type.count}f32"), [a]
        )

    return emit


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


_define([operator.add, operator.iadd], _arithmetic("fadd"))
_define([operator.sub, operator.isub], _arithmetic("fsub"))
_define([operator.mul, operator.imul], _arithmetic("fmul"))
_define([operator.truediv], _arithmetic("fdiv"))
_define([np.minimum], lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
_define([np.maximum], lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
_define([operator.neg], lambda builder, a: builder.fneg(a), unary=True)
_define([np.sqrt], _unary("sqrt"), unary=True)
_define([abs], _unary("fabs"), unary=True)


@intrinsic
def where_less(_: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
    """`yes` in the lanes where a < b, and `no` in the others."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right, *choices = _spread(context, builder, signature, args)
        return builder.select(builder.fcmp_ordered("<", left, right), *choices)

    return Signature(_lanes_among(a, b, yes, no), (a, b, yes, no), None), generate


@intrinsic
def zero_of(_: Any, array: Any) -> Any:
    """Lanes of 0, as wide as the items of `array`."""
    return array.dtype(array), lambda context, *_: ir.Constant(context.get_value_type(array.dtype), None)


@intrinsic
def total(_: Any, value: Any) -> Any:
    """The sum over the lanes, in any order."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.FloatType(), [ir.FloatType(), args[0].type])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.fadd.v{value.width}f32")
        return builder.call(function, [ir.FloatType()(-0.0), args[0]], fastmath=("reassoc",))

    return types.float32(value), generate


@intrinsic
def accumulate(_: Any, totals: Any, row: Any, value: Any) -> Any:
    """Add `value` to a row of the float64 array `totals`, whose last axis is the lanes."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wide = ir.VectorType(ir.DoubleType(), value.width)
        data = context.make_array(totals)(context, builder, args[0]).data
        start = builder.mul(context.cast(builder, args[1], row, types.int64), ir.IntType(64)(value.width))
        place = builder.bitcast(builder.gep(data, [start]), wide.as_pointer())
        builder.store(builder.fadd(builder.load(place, align=8), builder.fpext(args[2], wide)), place, align=8)
        return context.get_dummy_value()

    return types.none(totals, row, value), generate


def _prefetching(locality: int) -> Any:
    def ask(_: Any, array: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            data = context.make_array(array)(context, builder, args[0]).data
            place = builder.bitcast(
                builder.gep(data, [context.cast(builder, args[1], index, types.int64)]), cgutils.voidptr_t
            )
            kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
            function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
            builder.call(function, [place, *(cgutils.int32_t(flag) for flag in (0, locality, 1))])
            return context.get_dummy_value()

        return types.none(array, index), generate

    return intrinsic(ask)


prefetch, prefetch_far = _prefetching(3), _prefetching(2)
"""Ask for an array's item at a flat index to be brought into the first cache, or into the second. An index past the
end is harmless."""

if INTERPRETED:
    from rfem.kernels.plain_lanes import accumulate, lanes, prefetch, total, where_less, zero_of  # noqa: F401

    prefetch_far = prefetch
