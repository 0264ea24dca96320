"""Inner loops compiled by numba: once, on first use, and kept on disk where that is possible."""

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
#: Arrays that are only read, and may be views of any layout.
VIEW = numba.types.Array(FLOAT, 1, "A", readonly=True)
VIEW_2D = numba.types.Array(FLOAT, 2, "A", readonly=True)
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
        """Return the function by way of the cache on disk, or None if that cannot be read."""
        compiled = None
        with suppress(Exception):  # A damaged file can raise anything; so can a full disk.
            compiled = _njit(self._function, cache=True, **_OUTER)
            if anew:
                compiled.recompile()  # This empties its cache.
            compiled.compile(self._types)
        return compiled if compiled and compiled.signatures else None

    def _uncached(self) -> Dispatcher:
        compiled = _njit(self._function, **_OUTER)
        compiled.compile(self._types)
        return compiled


class _Announcer(Listener):
    def on_start(self, event: Event) -> None:
        if not _Kernel.announced:
            _Kernel.announced = True
            say("compiling its inner loops. This takes some seconds, once after installing.")

    def on_end(self, event: Event) -> None:
        pass


def kernel(
    *types: Type, uses: Sequence[ModuleType] = ()
) -> Callable[[Callable[_P, _R]], Callable[_P, _R]]:
    """Compile a function that Python calls with arguments of these types.

    ``uses`` holds the other modules whose functions it calls.
    """

    def wrap(function: Callable[_P, _R]) -> Callable[_P, _R]:
        if uses:  # numba's cache watches one file, but it goes by this name.
            sources = b"".join(Path(inspect.getfile(used)).read_bytes() for used in uses)
            function.__qualname__ += f"_{zlib.crc32(sources):x}"
        wrapped = _Kernel(function, types)
        _kernels.append(wrapped)
        return cast(Callable[_P, _R], wrapped)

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
    for imported in _kernels:
        imported.load()
