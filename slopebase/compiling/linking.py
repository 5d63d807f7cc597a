"""A function that only kernels call is neither optimised nor made into machine code on its own.

Numba would do both, and again in each of its callers. Here it stays as text until a kernel that Python calls takes it
in, once, with all that it calls in turn.
"""

from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary


class _WithoutEnvironment:
    """The environment is a variable in machine code, of which there is none."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, *_: Any) -> None:
        pass


class Unlinked(JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        return _WithoutEnvironment(self._codegen)

    def _optimize_functions(self, _: Any) -> None:
        pass

    def finalize(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _gather(self, found: dict[Any, None]) -> dict[Any, None]:
        for library in self._linking_libraries:
            if library not in found:
                found[library] = None
                if isinstance(library, Unlinked):
                    library._gather(found)
        return found

    def _get_module_for_linking(self) -> Any:
        module = self._final_module.clone()
        for library in sorted(self._gather({}), key=lambda each: not isinstance(each, Unlinked)):  # callers first
            own = library._final_module if isinstance(library, Unlinked) else library._get_module_for_linking()
            module.link_in(own, preserve=True)
        for function in module.functions:
            if not function.is_declaration and function.linkage == binding.Linkage.external:
                function.linkage = "linkonce_odr"
        return module
