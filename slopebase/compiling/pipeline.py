"""Numba's steps from a function to machine code, less those that a kernel has no use for."""

import contextlib
import gc
from collections.abc import Iterator
from typing import Any

from numba.core import compiler, config, typed_passes
from numba.core.compiler_machinery import register_pass
from numba.core.types import functions

from slopebase.compiling import linking
from slopebase.compiling.indexing import LeanLower

_NEEDLESS = "WithLifting", "InlineClosureLikes", "NopythonRewrites"
"""With no arrays to allocate, there are no comprehensions or array expressions for these to rewrite."""
_BASIC = "_operator", "builtins", "math", "numpy"
_Function: Any = functions.BaseFunction
_resolve, _signatures = _Function.get_call_type, dict[Any, Any]()


def _resolve_once(function: Any, context: Any, args: Any, kws: Any) -> Any:
    """Numba tries some fifty definitions at each `a + b`, several times over, though the types are nearly always the
    same. That is a quarter of its time."""
    if kws or getattr(function.typing_key, "__module__", None) not in _BASIC:
        return _resolve(function, context, args, kws)
    if (key := (function, context, tuple(args))) not in _signatures:
        _signatures[key] = _resolve(function, context, args, kws)
    return _signatures[key]


@contextlib.contextmanager
def _in_haste() -> Iterator[None]:
    """Under numba's lock, so no other code is compiled meanwhile. Collecting garbage would take a tenth of the time."""
    collecting, resolve = gc.isenabled(), _Function.get_call_type
    gc.disable()
    _Function.get_call_type = _resolve_once
    try:
        yield
    finally:
        _Function.get_call_type = resolve
        if collecting:
            gc.enable()


@register_pass(mutates_CFG=True, analysis_only=False)
class _LeanLowering(typed_passes.NativeLowering):
    _name = "slopefield_lean_lowering"
    lowering_class = LeanLower


class Whole(compiler.Compiler):
    """For a kernel that Python calls."""

    def define_pipelines(self) -> Any:
        pipelines = super().define_pipelines()
        flags = self.state.flags
        for pipeline in () if flags.nrt or flags.boundscheck or flags.debuginfo or config.BOUNDSCHECK else pipelines:
            pipeline.passes[:] = [
                (_LeanLowering if step is typed_passes.NativeLowering else step, about)
                for step, about in pipeline.passes
                if step.__name__ not in _NEEDLESS
            ]
            pipeline.finalize()
        return pipelines

    def compile_extra(self, function: Any) -> Any:
        with _in_haste():
            return super().compile_extra(function)


class Part(Whole):
    """For a function that is only ever linked into kernels."""

    def compile_extra(self, function: Any) -> Any:
        if self.state.library is None:
            self.state.library = linking.Unlinked(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
