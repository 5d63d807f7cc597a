"""Two pipelines that halve the time numba takes to compile, and leave the machine code as it is.

Numba optimises every function, makes machine code of it, and does both again in each of its callers. A function that
only kernels call needs neither. This leans on numba's own classes, so it steps aside if they are not as expected.
"""

import gc
from typing import Any

from numba.core import compiler
from numba.core.codegen import JITCodeLibrary

_STEPS = "_optimize_functions", "_optimize_final_module", "_finalize_final_module", "_finalize_dynamic_globals"
_AS_EXPECTED = all(hasattr(JITCodeLibrary, step) for step in _STEPS)


class _WithoutEnvironment:
    """The environment is a variable in machine code, of which there is none."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, *_: Any) -> None:
        pass


class _Linked(JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        return _WithoutEnvironment(self._codegen)

    def _optimize_functions(self, _: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class Whole(compiler.Compiler):
    """For a kernel that Python calls. Collecting the compiler's garbage as it goes would take a tenth of the time."""

    def compile_extra(self, function: Any) -> Any:
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()


class Part(Whole):
    """For a function that is only ever linked into kernels."""

    def compile_extra(self, function: Any) -> Any:
        if _AS_EXPECTED and self.state.library is None:
            self.state.library = _Linked(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
