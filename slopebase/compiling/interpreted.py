"""Kernels as plain Python, under `NUMBA_DISABLE_JIT=1`: some hundred times slower, but open to a debugger."""

import functools
import math
import types
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import config

INTERPRETED = bool(config.DISABLE_JIT)
_SAME_NAME = "sqrt", "log", "exp", "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "hypot", "copysign"
_MATH = types.SimpleNamespace(**vars(math) | {name: getattr(np, name) for name in _SAME_NAME})
"""Compiled code gives an infinity or NaN where Python's own numbers would raise, and so do NumPy's."""


class _Globals(dict[str, Any]):
    def __init__(self, of_module: dict[str, Any]) -> None:
        super().__init__(math=_MATH, __name__=of_module["__name__"])
        self._of_module = of_module

    def __missing__(self, name: str) -> Any:
        return self._of_module[name]


def interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    names = _Globals(function.__globals__)
    own = types.FunctionType(function.__code__, names, None, function.__defaults__, function.__closure__)
    return functools.wraps(function)(own)
