"""How kernels are compiled and cached. With ``NUMBA_DISABLE_JIT=1`` they run as plain Python."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import config
from numba.core import event

from mathlib.kernels.linking import Kernel, LightKernel

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILED = not config.DISABLE_JIT  # type: ignore[attr-defined]
NOTICE = "mathlib is compiling. The first use of each method takes up to a minute, and only once."
SILENCERS = ("MATHLIB_BOOK", "MATHLIB_QUIET")  # variables that keep the notice out of the output
_SOURCES = sorted(Path(__file__).parent.rglob("*.py"))
_DIGEST = hashlib.sha256(b"".join(map(Path.read_bytes, _SOURCES))).hexdigest()


def kernel(function: Function) -> Function:
    """Compile a function that makes no new arrays, keeping its arithmetic in the order written.

    Such a function need not count references (`_nrt`) to the rows that it takes of its arrays,
    which in a loop over small matrices costs more than the arithmetic.
    """
    return _compile(function, fastmath={"contract"}, _nrt=False)


def summing_kernel(function: Function) -> Function:
    """A `kernel` whose sums may be taken in any order, so that they can use vector instructions.

    The flags that would let the compiler assume finite values are left out, because the solvers
    rely on seeing inf and NaN.
    """
    return _compile(function, fastmath={"contract", "reassoc"}, _nrt=False)


def allocating_kernel(function: Function) -> Function:
    """A `kernel` that may make new arrays."""
    return _compile(function, fastmath={"contract"}, _nrt=True)


def inlined_kernel(function: Function) -> Function:
    """A `kernel` that is copied into its callers, so that their constants can simplify it."""
    return _compile(function, fastmath={"contract"}, _nrt=False, forceinline=True)


def light_kernel(function: Function) -> Function:
    """An `allocating_kernel` that makes a few passes over the data, and calls only its like.

    One fit takes less time in Python than compiling it would, so it is compiled only once it has
    had much work. Its arithmetic is exactly Python's, so that no result shows which way it ran.
    """
    return _compile(function, LightKernel, fastmath=False, _nrt=True)


def _compile(function: Function, kind: type[Kernel] = Kernel, **options: Any) -> Function:
    if not COMPILED:  # compiled arithmetic overflows in silence, and so must this
        return np.errstate(all="ignore")(function)
    compiled = kind(function, nogil=True, error_model="numpy", **options)
    with suppress(RuntimeError):  # with nowhere to write, each process compiles anew
        compiled.enable_caching()
        _forget_stale_kernels(compiled.stats.cache_path)
    return cast(Function, compiled)


@cache
def _forget_stale_kernels(folder: str) -> None:
    """Forget the compiled kernels in a folder, if any kernel's source has changed since.

    numba recompiles a kernel when its own file changes, but not when it calls a kernel in
    another file that has changed.
    """
    stamp = Path(folder, "sources.sha256")
    if not stamp.is_file() or stamp.read_text() != _DIGEST:
        for index in Path(folder).glob("*.nbi"):
            index.unlink(missing_ok=True)
        draft = stamp.with_suffix(f".{os.getpid()}")  # another process may be reading the stamp
        draft.write_text(_DIGEST)
        draft.replace(stamp)


class _Notice(event.Listener):
    """Says once that a kernel is being compiled, so that the wait is not a mystery."""

    given = False

    def on_start(self, started: Any) -> None:
        ours = started.data["dispatcher"].py_func.__module__.startswith(__package__)
        if ours and not self.given and not any(map(os.environ.get, SILENCERS)):
            self.given = True
            print(NOTICE, flush=True)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Notice())
