"""The decorators that compile inner loops with numba."""

import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

import numba
from llvmlite import ir
from numba.core import event
from numba.extending import intrinsic, register_jitable

# numba's cache checks only a function's own file, although it freezes the constants and callees of
# other files. It names cache files after the function, so the name gets a hash of the package.
_SOURCE_FILES = sorted(Path(__file__).parent.rglob("*.py"))
_SOURCE_HASH = hashlib.sha256(b"".join(map(Path.read_bytes, _SOURCE_FILES))).hexdigest()[:12]

# Reassociation lets sums vectorise. NaN and infinity keep their meaning, for convergence checks.
# A callee that is not inlined exists in two copies, which round differently under fastmath: the
# process that compiled it would run one, and a process that loads the cache the other.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
    "forceinline": True,
}


def jit[F: Callable[..., Any]](function: F, **options: Any) -> F:
    """Compile and cache a function that Python calls. `options` go to `numba.njit`."""
    function.__qualname__ = f"{function.__name__}-{_SOURCE_HASH}"
    options = _OPTIONS | {"cache": True, "nogil": True, "no_cfunc_wrapper": True} | options
    return cast(F, numba.njit(**options)(function))


def jit_without_refcounts[F: Callable[..., Any]](function: F) -> F:
    """Compile, like `jit`, a function that allocates no arrays."""
    return jit(function, _nrt=False)


def jit_callee[F: Callable[..., Any]](function: F) -> F:
    """Let compiled code inline a function that allocates no arrays. Python runs it uncompiled."""
    return register_jitable(_nrt=False, **_OPTIONS)(function)


def _define_trailing_zeros(typing_context: Any, bits: Any) -> Any:
    """Map `count_trailing_zeros` to the processor's instruction."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.Constant(ir.IntType(1), 0))

    return bits(bits), generate


count_trailing_zeros: Any = intrinsic(_define_trailing_zeros)


class _CompilationListener(event.Listener):
    """Logs the first compilation of a process. Loading from the cache raises no event."""

    has_logged = False

    def on_start(self, event: Any) -> None:
        module = event.data["dispatcher"].py_func.__module__
        if not self.has_logged and module.startswith("hullsim."):
            self.has_logged = True
            logging.getLogger("hullsim").info(
                "Compiling the solver for this machine; later runs use the cache."
            )

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _CompilationListener())
