"""Records of arrays and numbers, which kernels take by their address.

Numba passes a named tuple as all the numbers in it, some four hundred for a search. Copying those from call to call is
slow to run and slower to compile. A record is one pointer, and a kernel reads only the fields that it uses.
"""

import struct
import zlib
from dataclasses import fields
from functools import cache, cached_property
from typing import Any, ClassVar

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, lower_getattr_generic, models, register_model, unbox

WORD = ir.IntType(64)


def array_value(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any]) -> Any:
    """An array in C order that owns nothing."""
    model, size = context.data_model_manager[kind], WORD(context.get_abi_sizeof(data.type.pointee))
    value, place = ir.Constant(model.get_value_type(), None), model.get_field_position
    value = builder.insert_value(builder.insert_value(value, data, place("data")), size, place("itemsize"))
    stride, count = size, shape[-1]
    for axis in reversed(range(len(shape))):
        value = builder.insert_value(value, shape[axis], [place("shape"), axis])
        value = builder.insert_value(value, stride, [place("strides"), axis])
        if axis:
            stride, count = builder.mul(stride, shape[axis]), builder.mul(count, shape[axis - 1])
    return builder.insert_value(value, count, place("nitems"))


_NUMBERS: dict[Any, tuple[Any, str]] = {
    int: (types.int64, "q"),
    bool: (types.boolean, "q"),
    float: (types.float64, "d"),
}

Field = tuple[str, Any, tuple[int, ...]]
"""Its name, its numba type, and an array's lengths after the first if those are compiled in."""


class RecordType(types.Type):
    def __init__(self, name: str, own: tuple[Field, ...]) -> None:
        self.own, self.places, word = own, {}, 0
        for field, kind, widths in own:
            self.places[field] = kind, word, widths
            word += 1 + getattr(kind, "ndim", 0)
        # A kernel's symbol is made from its types' names, and two cached ones that shared it would run one code.
        super().__init__(f"{name}_{zlib.crc32(repr(own).encode()):08x}")

    @property
    def key(self) -> Any:
        return self.name, self.own


_type_of = cache(RecordType)


@cache
def _array_type(dtype: np.dtype, dimensions: int) -> Any:
    return types.Array(from_dtype(dtype), dimensions, "C")


class Record:
    """The base of frozen dataclasses whose fields are int, bool, float, arrays or other records.

    Kernels see changes to the arrays' items. An array that is not in C order is copied on construction.
    """

    NAMED_COLUMNS: ClassVar[tuple[str, ...]] = ()
    """The arrays whose rows have one of very few lengths, which is compiled in."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):
                vars(self)[name] = np.ascontiguousarray(value)

    def __getstate__(self) -> dict[str, Any]:
        """A copy has other addresses."""
        return {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]

    @cached_property
    def _packed(self) -> tuple[RecordType, np.ndarray]:
        own, words = list[Field](), list[bytes]()
        for field in fields(self):  # type: ignore[arg-type]
            value, widths = getattr(self, field.name), ()
            if field.type in _NUMBERS:
                kind, code = _NUMBERS[field.type]
                words.append(struct.pack(code, field.type(value)))  # type: ignore[operator]
            elif isinstance(value, Record):
                kind = value._numba_type_
                words.append(struct.pack("Q", value._address))
            else:
                kind = _array_type(value.dtype, value.ndim)
                widths = value.shape[1:] if field.name in self.NAMED_COLUMNS else ()
                words.append(struct.pack(f"{1 + value.ndim}Q", value.ctypes.data, *value.shape))
            own.append((field.name, kind, widths))
        return _type_of(type(self).__name__, tuple(own)), np.frombuffer(b"".join(words), np.uint64).copy()

    @cached_property
    def _numba_type_(self) -> RecordType:
        return self._packed[0]

    @cached_property
    def _address(self) -> int:
        return int(self._packed[1].ctypes.data)


@register_model(RecordType)
class _RecordModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: RecordType) -> None:
        super().__init__(manager, kind, WORD.as_pointer())


@unbox(RecordType)
def _unboxed(_: RecordType, record: Any, unboxer: Any) -> NativeValue:
    address = unboxer.pyapi.object_getattr_string(record, "_address")
    pointer = unboxer.builder.bitcast(unboxer.pyapi.long_as_voidptr(address), WORD.as_pointer())
    unboxer.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, record: RecordType, name: str) -> Any:
        return record.places[name][0] if name in record.places else None


@lower_getattr_generic(RecordType)
def _read(context: Any, builder: Any, record: RecordType, pointer: Any, name: str) -> Any:
    kind, first, widths = record.places[name]

    def word(offset: int, held: Any) -> Any:
        value = builder.load(builder.bitcast(builder.gep(pointer, [WORD(first + offset)], True), held.as_pointer()))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if kind == types.boolean:
        return builder.icmp_unsigned("!=", word(0, WORD), WORD(0))
    if not isinstance(kind, types.Array):
        return word(0, context.get_value_type(kind))
    item = context.get_data_type(kind.dtype)
    shape = [word(1, WORD), *(map(WORD, widths) if widths else (word(1 + i, WORD) for i in range(1, kind.ndim)))]
    return array_value(context, builder, kind, word(0, item.as_pointer()), shape)
