"""Decorators that compile inner loops with numba.

A function is compiled on first use, and the machine code is cached on disk where possible.
"""

import inspect
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import update_wrapper
from pathlib import Path
from types import ModuleType
from typing import Any, ParamSpec, TypeVar, cast

import numba
from numba.core.dispatcher import Dispatcher
from numba.core.event import Event, Listener, install_listener
from numba.core.types import Type

from sqcopula.errors import say

FLOAT = numba.float64
INTEGER = numba.intp
FLOATS = numba.float64[::1]
INTEGERS = numba.intp[::1]
MATRIX = numba.float64[:, ::1]
#: The numba types of read-only array arguments. A VIEW may have any memory layout, whereas a TABLE
#: must be C-contiguous.
VIEW = numba.types.Array(FLOAT, 1, "A", readonly=True)
VIEW_2D = numba.types.Array(FLOAT, 2, "A", readonly=True)
TABLE = numba.types.Array(FLOAT, 2, "C", readonly=True)
INTEGER_TABLE = numba.types.Array(INTEGER, 2, "C", readonly=True)
INTEGER_VIEW = numba.types.Array(INTEGER, 1, "A", readonly=True)

# `njit` is typed as Any because numba's type annotations omit most of the options used here.
_njit: Any = numba.njit
_HELPER_OPTIONS = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_KERNEL_OPTIONS = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
_P = ParamSpec("_P")
_R = TypeVar("_R")
_kernels: list["_Kernel"] = []


class _Kernel:
    """A numba function that is called from Python and compiled on first use.

    The argument types are fixed in advance, so the function is compiled for only one signature.
    """

    announced = False

    def __init__(self, function: Callable[..., Any], types: tuple[Type, ...]) -> None:
        update_wrapper(self, function)
        self._function = function
        self._types = types
        self._compiled: Dispatcher | None = None

    def __call__(self, *arguments: object, **named: object) -> object:
        compiled = self._compiled or self.load()
        return compiled(*arguments, **named)

    def load(self) -> Dispatcher:
        if self._compiled is None:
            with install_listener("numba:compile", _Announcer()):
                self._compiled = self._cached() or self._cached(anew=True) or self._uncached()
            self._compiled.disable_compile()
        return self._compiled

    def _cached(self, *, anew: bool = False) -> Dispatcher | None:
        """Load or compile the function using numba's disk cache, or return None on failure.

        With ``anew``, the function's existing cache entries are discarded first.
        """
        compiled = None
        # A corrupt cache file or a full disk can raise an exception of any type.
        with suppress(Exception):
            compiled = _njit(self._function, cache=True, **_KERNEL_OPTIONS)
            if anew:
                compiled.recompile()  # `recompile` clears the function's disk cache.
            compiled.compile(self._types)
        return compiled if compiled and compiled.signatures else None

    def _uncached(self) -> Dispatcher:
        compiled = _njit(self._function, **_KERNEL_OPTIONS)
        compiled.compile(self._types)
        return compiled


class _Announcer(Listener):
    """A numba event listener that prints a notice when the first compilation starts."""

    def on_start(self, event: Event) -> None:
        if not _Kernel.announced:
            _Kernel.announced = True
            say("compiling numerical routines. This takes some seconds, once after installation.")

    def on_end(self, event: Event) -> None:
        pass


def kernel(
    *types: Type, uses: Sequence[ModuleType] = ()
) -> Callable[[Callable[_P, _R]], Callable[_P, _R]]:
    """Return a decorator that compiles a function, callable from Python, for the given ``types``.

    ``types`` are the numba types of the function's arguments. ``uses`` lists any other modules that
    contain code which the function calls, so that editing one of these modules triggers
    recompilation.
    """

    def wrap(function: Callable[_P, _R]) -> Callable[_P, _R]:
        # numba's cache detects changes only in the function's own file, but the cache key includes
        # the function's name. Appending a checksum of the modules in `uses` to the name therefore
        # invalidates the cache whenever one of them changes.
        if uses:
            sources = b"".join(Path(inspect.getfile(used)).read_bytes() for used in uses)
            function.__qualname__ += f"_{zlib.crc32(sources):x}"
        wrapped = _Kernel(function, types)
        _kernels.append(wrapped)
        return cast(Callable[_P, _R], wrapped)

    return wrap


def helper(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Compile a function that is called only from other compiled code.

    If a kernel in another module calls the function, that kernel's ``uses`` argument must list the
    module in which the function is defined.
    """
    return _njit(function, **_HELPER_OPTIONS)


def spliced(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Mark a function so that numba copies its body into the compiled function that calls it.

    Unlike a `helper`, the function is never compiled separately, and its arguments may include
    other compiled functions.
    """
    return _njit(function, inline="always")


def inlined(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Compile a short function that is called from an innermost loop, and force its inlining.

    Inlining avoids the overhead of a call, which would exceed the cost of the function's body.
    """
    return _njit(function, forceinline=True, fastmath={"contract"}, **_HELPER_OPTIONS)


def load_kernels() -> None:
    """Compile or load all imported kernels now, so that workers can use numba's disk cache."""
    for imported in _kernels:
        imported.load()
