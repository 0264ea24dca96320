"""Inner loops compiled by numba: once, on first use, and kept on disk where that is possible."""

import inspect
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import update_wrapper
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numba

from sqcopula.errors import say

FLOAT, INTEGER = numba.float64, numba.intp
FLOATS, INTEGERS, MATRIX = numba.float64[::1], numba.intp[::1], numba.float64[:, ::1]
#: Arrays that are only read, and may be views of any layout.
VIEW, VIEW_2D = (numba.types.Array(FLOAT, size, "A", readonly=True) for size in (1, 2))
TABLE = numba.types.Array(FLOAT, 2, "C", readonly=True)
INTEGER_TABLE = numba.types.Array(INTEGER, 2, "C", readonly=True)
INTEGER_VIEW = numba.types.Array(INTEGER, 1, "A", readonly=True)

_njit: Any = numba.njit  # Its annotations know few of its options.
_INNER = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_OUTER = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
_P = ParamSpec("_P")
_R = TypeVar("_R")
_kernels: list["_Kernel"] = []


class _Kernel:
    """A function that Python calls. Its one signature means that it is compiled only once."""

    announced = False

    def __init__(self, function: Callable[..., Any], types: tuple[Any, ...]) -> None:
        update_wrapper(self, function)
        self._function, self._types = function, types
        self._compiled: Any = None

    def __call__(self, *arguments: Any) -> Any:
        return (self._compiled or self.load())(*arguments)

    def load(self) -> Any:
        if self._compiled is None:
            with numba.core.event.install_listener("numba:compile", _Announcer()):
                self._compiled = self._cached() or self._cached(anew=True) or self._uncached()
            self._compiled.disable_compile()
        return self._compiled

    def _cached(self, *, anew: bool = False) -> Any:
        """Return the function by way of the cache on disk, or None if that cannot be read."""
        compiled = None
        with suppress(Exception):  # A damaged file can raise anything; so can a full disk.
            compiled = _njit(self._function, cache=True, **_OUTER)
            if anew:
                compiled.recompile()  # This empties its cache.
            compiled.compile(self._types)
        return compiled if compiled and compiled.signatures else None

    def _uncached(self) -> Any:
        compiled = _njit(self._function, **_OUTER)
        compiled.compile(self._types)
        return compiled


class _Announcer(numba.core.event.Listener):
    def on_start(self, event: Any) -> None:
        if not _Kernel.announced:
            _Kernel.announced = True
            say("compiling its inner loops. This takes some seconds, once after installing.")

    def on_end(self, event: Any) -> None:
        pass


def kernel(*types: Any, uses: Any = ()) -> Callable[[Callable[_P, _R]], Callable[_P, _R]]:
    """Compile a function that Python calls with arguments of these types.

    ``uses`` holds the modules or functions of other files that it calls.
    """

    def wrap(function: Callable[_P, _R]) -> Callable[_P, _R]:
        if uses:  # numba's cache watches one file, but it goes by this name.
            sources = b"".join(Path(inspect.getfile(each)).read_bytes() for each in uses)
            function.__qualname__ += f"_{zlib.crc32(sources):x}"
        _kernels.append(_Kernel(function, types))
        return cast(Callable[_P, _R], _kernels[-1])

    return wrap


def helper(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Compile a function that only kernels call. Those of another file must list it in ``uses``."""
    return _njit(function, **_INNER)


def spliced(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Like `helper`, but compiled only as part of its one caller, which may pass helpers to it."""
    return _njit(function, inline="always")


def inlined(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Like `helper`, for a few lines in the innermost loop, where a call would cost more."""
    return _njit(function, forceinline=True, fastmath={"contract"}, **_INNER)


def load_kernels() -> None:
    """Make all imported kernels ready, so that workers do not each compile them."""
    for each in _kernels:
        each.load()
