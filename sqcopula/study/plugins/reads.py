"""Noting the files that a plug-in reads, each with its digest at the time.

Python reports every file that it opens to an audit hook, and the bridge to R does the same for R.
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

_CLOCK_TICK = 0.02  # Seconds by which a file's time may lag behind the clock.
_ANY_MODULE = ""  # Python plug-ins may share a helper that reads a file once, so they share files.

_watched: list[Component] = []  # The innermost is last.
_start = 0.0  # When the current replication, or building, began.
_read: dict[str, set[tuple[Path, str]]] = defaultdict(set)  # By owner, which may keep what it read.
_inputs: set[Path] = set()  # All of those files.
_written: set[Path] = set()  # The plug-ins' own logs and scratch files.
_updatable: list[tuple[Path, str]] = []  # Opened to read and write, and perhaps only read.
_hook = threading.local()


@contextmanager
def watching(component: Component, *, is_new_work: bool = True) -> Iterator[None]:
    """Attribute the files that are read within the block to this component."""
    global _start
    _install_hook()
    if is_new_work and not _watched:
        _start = time.time()
    _watched.append(component)
    try:
        if file := component.file:  # Compiled code may read it, which no hook would see.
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

    A file within the config folder is named by its path from there, so that the folder may move.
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
    """Start a new run in a process that has served another."""
    for found in (_read, _inputs, _written):
        found.clear()


def owner_of(component: Component) -> str:
    """Return a name for the modules or the script of a plug-in. Components may share it."""
    return repr([component.folder, component.modules, component.file])


def file_digest(path: Path) -> str:
    """Return a digest of a file as it now is; empty if it cannot be read."""
    try:
        status = path.stat()
        return _digest(path, status.st_mtime_ns, status.st_size) if path.is_file() else ""
    except OSError:
        return ""


@cache
def _digest(path: Path, modified: int, size: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def _note(name: str, flags: int, component: Component) -> None:
    if name.endswith(".pyc"):  # Python may open a module's cached form alone.
        with suppress(ValueError):
            name = source_from_cache(name)
    path = Path(name).resolve()
    if is_library_file(path):
        return
    if flags & (os.O_WRONLY | os.O_CREAT):
        _written.add(path)
        return
    digest = file_digest(path)
    # A file that is new since the work began is the output of some program that a plug-in ran.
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
        if event == "os.rename":  # As when a file is written under a temporary name first.
            event = "open"
            arguments = (arguments[1], None, os.O_WRONLY)
        if event != "open" or not _watched or isinstance(arguments[0], int):
            return
        if not getattr(_hook, "is_busy", False):  # Taking a digest opens the file again.
            _hook.is_busy = True
            try:
                _note(os.fsdecode(arguments[0]), arguments[2], _watched[-1])
            finally:
                _hook.is_busy = False

    sys.addaudithook(on_event)
