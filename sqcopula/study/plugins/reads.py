"""Recording the files that a plug-in reads, with a digest of each file at the time of reading.

Python raises the audit event ``open`` whenever it opens a file, and this module's audit hook
records the event. `r/session.py` raises the same event for each file that an R script opens.
"""

import hashlib
import os
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from sqcopula.study.plugins.code import is_library_file
from sqcopula.study.running.outcomes import WRITTEN
from sqcopula.study.settings.components import Component

_CLOCK_TICK = 0.02  # A file's modification time may lag behind the clock by this many seconds.
# Files under this key of `_read` count as inputs of every Python plug-in, because several plug-ins
# may share a helper module that reads a file only once.
_ANY_MODULE = ""

# This stack holds the components of the open `watching` blocks, with the innermost block last.
_watched: list[Component] = []
_start = 0.0  # This is the start time of the latest plug-in call: a construction, a draw or a fit.
# This maps each plug-in's `owner_of` key to the (path, digest) of the files that it has read. The
# entries last for the whole run, because a plug-in may cache a file's content between fits.
_read: dict[str, set[tuple[Path, str]]] = defaultdict(set)
_inputs: set[Path] = set()  # This holds the path of every file that any plug-in has read.
_written: set[Path] = set()  # This holds the files that plug-ins wrote, which are never inputs.
# These files were opened for both reading and writing. Each counts as written only if its digest
# has changed when the outermost `watching` block ends.
_updatable: list[tuple[Path, str]] = []
_hook = threading.local()


@contextmanager
def watching(component: Component, *, is_new_work: bool = True) -> Iterator[None]:
    """Record the files that are opened within the ``with`` block as inputs of ``component``.

    A file that was modified after the block began, and had not been read before, is taken to be the
    plug-in's output and is not recorded. With ``is_new_work=False``, the start time of the previous
    block applies instead, so that a measure can read a file that its fit produced.
    """
    global _start
    _install_hook()
    if is_new_work and not _watched:
        _start = time.time()
    _watched.append(component)
    try:
        # The component's script or data file is always recorded, because compiled code may read
        # the file without raising an audit event.
        if file := component.file:
            sys.audit("open", file, None, os.O_RDONLY)
        yield
    finally:
        _watched.pop()
        while _updatable and not _watched:
            path, digest = _updatable.pop()
            if file_digest(path) != digest:
                _written.add(path)


def files_read(components: Iterable[Component]) -> set[tuple[str, str]]:
    """Return the name and the digest of each file that these plug-ins have read in this process.

    A file within the config folder is named by its relative path, so that the folder can be moved.
    """
    files = set()
    for component in components:
        if not component.is_plug_in:
            continue
        folder = Path(component.folder or ".").resolve()
        shared = _read[_ANY_MODULE] if component.plug_ins else set()
        for path, digest in _read[owner_of(component)] | shared:
            name = path.relative_to(folder) if path.is_relative_to(folder) else path
            files.add((str(name), WRITTEN if path in _written else digest))
    return files


def forget_files() -> None:
    """Clear the record of opened files, so that a new run inherits none from an earlier run."""
    for found in (_read, _inputs, _written):
        found.clear()


def owner_of(component: Component) -> str:
    """Return a key that identifies a plug-in's source: its folder, its modules and its file.

    Components that come from the same source have the same key.
    """
    return repr([component.folder, component.modules, component.file])


def file_digest(path: Path) -> str:
    """Return a digest of a file's current content, or an empty string if the file is unreadable."""
    try:
        status = path.stat()
        return _digest(path, status.st_mtime_ns, status.st_size) if path.is_file() else ""
    except OSError:
        return ""


@cache
def _digest(path: Path, modified: int, size: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def _record_open(name: str, flags: int, component: Component) -> None:
    if name.endswith(".pyc"):  # An import may open only the bytecode, so record the source file.
        with suppress(ValueError):
            name = source_from_cache(name)
    path = Path(name).resolve()
    if is_library_file(path):
        return
    if flags & (os.O_WRONLY | os.O_CREAT):
        _written.add(path)
        return
    digest = file_digest(path)
    # A file is not recorded if it was modified during the current plug-in call and is not a known
    # input. It is then probably the output of an external program that the plug-in ran.
    if not digest or (
        path not in _inputs and _start - _CLOCK_TICK < _modified(path) <= time.time()
    ):
        return
    _inputs.add(path)
    if flags & os.O_RDWR:
        _updatable.append((path, digest))
    is_own_source = path.suffix == ".py" and set(component.modules) & {path.stem, *path.parts}
    is_shared = component.plug_ins and not is_own_source
    _read[_ANY_MODULE if is_shared else owner_of(component)].add((path, digest))


def _modified(path: Path) -> float:
    with suppress(OSError):
        return path.stat().st_mtime
    return time.time()


@cache
def _install_hook() -> None:
    def on_event(event: str, arguments: tuple[Any, ...]) -> None:
        # A rename counts as writing the destination, since programs often write a temporary file
        # and then rename it.
        if event == "os.rename":
            event = "open"
            arguments = (arguments[1], None, os.O_WRONLY)
        if event != "open" or not _watched or isinstance(arguments[0], int):
            return
        # Computing a digest opens the file again, so the flag keeps this hook from recursing.
        if not getattr(_hook, "is_busy", False):
            _hook.is_busy = True
            try:
                _record_open(os.fsdecode(arguments[0]), arguments[2], _watched[-1])
            finally:
                _hook.is_busy = False

    sys.addaudithook(on_event)
