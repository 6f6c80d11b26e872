"""A pipeline for numba that optimises a kernel, and makes machine code of it, only once.

Numba does both for every function that a kernel calls, and then again inside each caller, although
only the outermost copy ever runs.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# How numba's names start: for a function's wrappers for Python and for C, and for its environment.
_FOR_PYTHON, _FOR_C, _ENVIRONMENT = "_ZN7cpython", "cfunc.", "_ZN08NumbaEnv"
_INTERNALS = ("_optimize_final_module", "_finalize_final_module", "_finalize_dynamic_globals")


class LinkOnce(Compiler):
    """Numba's usual pipeline, but a callee stays LLVM code until the whole kernel is linked."""

    def compile_extra(self, func: Any) -> Any:
        codegen = self.state.targetctx.codegen()
        if not _is_as_expected(codegen):
            return super().compile_extra(func)
        self.state.library = JITCodeLibrary(codegen, func.__qualname__)
        self.state.library.enable_object_caching()
        # Numba holds a global lock while it compiles, so only this kernel's callees see the change.
        usual, codegen._library_class = codegen._library_class, _Callee
        try:
            return super().compile_extra(func)
        finally:
            codegen._library_class = usual


def _is_as_expected(codegen: Any) -> bool:
    """Whether numba has the internals that are used here. If not, it compiles in its own way."""
    has_methods = all(hasattr(JITCodeLibrary, name) for name in _INTERNALS)
    return has_methods and hasattr(codegen, "_library_class") and hasattr(codegen, "_engine")


class _Callee(JITCodeLibrary):
    """The code of a function that a kernel calls."""

    _has_environment = _has_python_wrapper = False

    @property
    def _is_only_linked(self) -> bool:
        """False for what may also run by itself, such as a kernel that comes from the cache."""
        return self._has_environment and not self._has_python_wrapper

    def add_ir_module(self, ir_module: Any) -> None:
        names = list(ir_module.globals)
        self._has_environment |= any(name.startswith(_ENVIRONMENT) for name in names)
        self._has_python_wrapper |= any(name.startswith(_FOR_PYTHON) for name in names)
        if not (self._is_only_linked and any(name.startswith(_FOR_C) for name in names)):
            super().add_ir_module(ir_module)

    def _optimize_final_module(self) -> None:
        if not self._is_only_linked:
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        if not self._is_only_linked:
            super()._finalize_final_module()
            return
        # Numba stores the address of a function's environment in a variable, so that must exist.
        engine, module = self._codegen._engine, self._final_module
        environments = (v for v in module.global_variables if v.name.startswith(_ENVIRONMENT))
        missing = (v for v in environments if not engine.is_symbol_defined(v.name))
        variables = llvm.parse_assembly("\n".join(map(str, missing)))
        variables.triple = module.triple
        engine.add_module(variables)
        engine.finalize_object()
        self._finalize_dynamic_globals()
        self._finalized = True
