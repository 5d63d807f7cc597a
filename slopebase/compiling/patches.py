"""Our patches lean on numba's insides. Where one does not apply to its version, plain numba does the same work."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numba
import numpy as np
from numba.core import compiler

_warned: list[Exception] = []


@contextmanager
def if_it_applies() -> Iterator[None]:
    """Whatever goes wrong within gives a warning, once in all."""
    try:
        yield
    except Exception as error:
        if not _warned:
            warnings.warn(
                f"a shortcut in compiling does not apply to numba {numba.__version__} ({type(error).__name__}: "
                f"{str(error).strip().partition(chr(10))[0]:.100}). The answers are the same; a first use is slower",
                stacklevel=1,
            )
        _warned.append(error)


@cache
def _pipelines() -> tuple[type, type] | None:
    """For kernels and for their parts. They are tried on a small kernel, once something has to be compiled."""
    with if_it_applies():
        from slopebase.compiling.pipeline import Part, Whole

        @numba.njit(_nrt=False, no_cpython_wrapper=True, pipeline_class=Part)
        def last_of(row: np.ndarray) -> float:
            return float(row[-1])

        @numba.njit(_nrt=False, pipeline_class=Whole)
        def copy_corner(table: np.ndarray) -> None:
            table[0, 1] = last_of(table[1])

        copy_corner(table := np.arange(6.0).reshape(2, 3))
        if table.ravel().tolist() != [0, 5, 2, 3, 4, 5]:
            raise ValueError("its indexing is wrong")
        return Whole, Part
    return None


def pipeline(part: bool) -> Callable[..., Any]:
    """What numba takes as a `pipeline_class`."""
    return lambda *given: (own[part] if (own := _pipelines()) else compiler.Compiler)(*given)


def for_any_value(part: Any) -> Any:
    """Numba compiles a function anew for each constant that it is given. LLVM folds those in any case."""

    def general(kind: Any) -> Any:
        if isinstance(kind, numba.types.BaseAnonymousTuple):
            return numba.types.BaseTuple.from_types(list(map(general, kind)))
        return numba.types.unliteral(kind)

    with if_it_applies():
        template = part.get_call_template
        part.get_call_template = lambda args, *rest: template(tuple(map(general, args)), *rest)
    return part
