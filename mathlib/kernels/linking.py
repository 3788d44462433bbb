"""Kernels that call kernels, compiled once and not once for each caller.

Left to itself, numba optimises every function and makes machine code of it, and then does both
again inside each of its callers, so that the innermost kernel of a search is compiled six times.
A *part* is only translated for LLVM, the compiler under numba. The kernel that Python calls links
its parts and compiles them together. This reaches into numba, and changes nothing but the wait.
"""

from __future__ import annotations

import gc
from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher


class _Translation(JITCodeLibrary):
    """LLVM code that can be linked into other code, and cannot be run."""

    codegen = SimpleNamespace(set_env=lambda *_: None)

    def _optimize_functions(self, _module: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Translator(Compiler):
    def __init__(self, typing: Any, target: Any, _library: Any, *rest: Any) -> None:
        super().__init__(typing, target, _Translation(target.codegen(), "part"), *rest)


class _Part(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Take a constant argument for any other number, so that it gets no copy of its own."""
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


class Kernel(CPUDispatcher):
    """A function that is compiled whole when Python calls it, and as a part when a kernel does."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        options |= {"nopython": True, "no_cfunc_wrapper": True}
        super().__init__(function, targetoptions=options)
        inner = options | {"no_cpython_wrapper": True}
        self._part = _Part(function, targetoptions=inner, pipeline_class=_Translator)

    def compile(self, signature: Any) -> Any:
        """Compile with Python's garbage collector paused, which would take a tenth of the time."""
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile(signature)
        finally:
            if collecting:
                gc.enable()

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._part)


PATIENCE = 100_000  # observations that Python gets through in about the time of a compilation
_interpreting: ContextVar[bool] = ContextVar("interpreting", default=False)


class LightKernel(Kernel):
    """A kernel that runs as plain Python until it has had enough work to be worth compiling."""

    work = 0

    def _compile_for_args(self, *args: Any) -> Any:
        """numba calls this when it has no code for some arguments, and runs what it returns."""
        if _interpreting.get():
            return self.py_func
        self.work += max(np.size(args[0]), 100)
        folder, name = self.stats.cache_path, f"*.{self.py_func.__name__}-*.nbi"
        if self.work > PATIENCE or (folder and any(Path(folder).glob(name))):
            return super()._compile_for_args(*args)  # type: ignore[misc]
        return self._interpret

    def _interpret(self, *args: Any) -> Any:
        token = _interpreting.set(True)
        try:
            with np.errstate(all="ignore"):
                return self.py_func(*args)
        finally:
            _interpreting.reset(token)
