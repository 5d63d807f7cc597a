"""What `lanes` does in machine code, in NumPy: for `NUMBA_DISABLE_JIT=1`."""

from typing import Any

import numpy as np


class _Vector(np.ndarray):
    """A value, which `+=` replaces and does not change."""

    __iadd__: Any = np.ndarray.__add__
    __isub__: Any = np.ndarray.__sub__
    __imul__: Any = np.ndarray.__mul__


class _Vectors:
    """An array of them."""

    def __init__(self, numbers: np.ndarray) -> None:
        self.numbers, self.shape = numbers, numbers.shape[:-1]

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, index: Any) -> Any:
        item = self.numbers[index]
        return item.copy().view(_Vector) if item.ndim == 1 else _Vectors(item)

    def __setitem__(self, index: Any, value: Any) -> None:
        self.numbers[index] = value


def lanes(array: np.ndarray) -> Any:
    return array if array.dtype == np.float32 else _Vectors(array[..., None].view(np.float32))


def where_less(a: Any, b: Any, yes: Any, no: Any) -> Any:
    return np.where(a < b, yes, no).astype(np.float32).view(_Vector)


def zero_of(array: _Vectors) -> Any:
    return np.zeros(array.numbers.shape[-1], np.float32).view(_Vector)


def total(value: np.ndarray) -> Any:
    return np.asarray(value).sum()


def accumulate(totals: np.ndarray, row: int, value: np.ndarray) -> None:
    totals[row] += value


def prefetch(array: Any, index: int) -> None:
    pass
