"""Items and rows of arrays in few instructions. Numba's general indexing is most of what a kernel hands to LLVM."""

from typing import Any

from numba import types
from numba.core import lowering

from slopebase.compiling.records import WORD, array_value


def _parts(index: Any) -> tuple[Any, ...]:
    return tuple(index) if isinstance(index, types.BaseTuple) else (index,)


class LeanLower(lowering.Lower):
    """For a function that counts no references."""

    def _is_plain(self, array: Any, index: Any) -> bool:
        kind, parts = self.typeof(array.name), _parts(self.typeof(index.name))
        plain = type(kind) is types.Array and kind.layout == "C" and kind.aligned
        return plain and bool(parts) and all(isinstance(part, types.Integer) for part in parts)

    def _place(self, array: Any, index: Any) -> tuple[Any, list[Any]]:
        """The first item that is meant, and the lengths of the axes that are left. Negative indices count back."""
        builder, kind, given = self.builder, self.typeof(array.name), self.typeof(index.name)
        value, place = self.loadvar(array.name), self.context.data_model_manager[kind].get_field_position

        def length(axis: int) -> Any:
            return builder.extract_value(value, [place("shape"), axis])

        offset = None
        for axis, part in enumerate(parts := _parts(given)):
            if isinstance(part, types.IntegerLiteral) and part.literal_value >= 0:
                at = WORD(part.literal_value)
            else:
                at = self.loadvar(index.name)
                at = builder.extract_value(at, axis) if isinstance(given, types.BaseTuple) else at
                at = self.context.cast(builder, at, part, types.int64 if part.signed else types.uint64)
                if part.signed:
                    at = builder.select(builder.icmp_signed("<", at, WORD(0)), builder.add(at, length(axis)), at)
            offset = at if offset is None else builder.add(builder.mul(offset, length(axis)), at)
        left = [length(axis) for axis in range(len(parts), kind.ndim)]
        for each in left:
            offset = builder.mul(offset, each)
        return builder.gep(builder.extract_value(value, place("data")), [offset]), left

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        if not self._is_plain(value, index):
            return super().lower_getitem(resty, expr, value, index, signature)
        (pointer, left), kind = self._place(value, index), signature.return_type
        if left:
            item = array_value(self.context, self.builder, kind, pointer, left)
        else:
            item = self.context.unpack_value(self.builder, kind, pointer)
        return self.context.cast(self.builder, item, kind, resty)

    def lower_setitem(self, target_var: Any, index_var: Any, value_var: Any, signature: Any) -> Any:
        kind = self.typeof(target_var.name)
        if not (self._is_plain(target_var, index_var) and len(_parts(self.typeof(index_var.name))) == kind.ndim):
            return super().lower_setitem(target_var, index_var, value_var, signature)
        item = self.context.cast(self.builder, self.loadvar(value_var.name), self.typeof(value_var.name), kind.dtype)
        return self.context.pack_value(self.builder, kind.dtype, item, self._place(target_var, index_var)[0])

    def delvar(self, name: str) -> None:
        pass
