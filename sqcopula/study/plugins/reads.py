"""Noting the files that a plug-in reads, so that an edit to one is seen by the next run.

Python reports every file that it opens to an audit hook, and the bridge to R does the same for R.
"""

import hashlib
import os
import site
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from sqcopula.study.settings.components import Component

# What libraries, this package and the system hold is not the user's.
_NOT_THE_USER_S = (
    sys.prefix,
    sys.base_prefix,
    site.getusersitepackages(),
    Path(__file__).parents[2],
    "/dev",
    "/proc",
    "/sys",
)

_opened: list[tuple[str, int]] | None = None  # Paths and flags, while a plug-in is watched.
_written: set[Path] = set()  # A plug-in's own logs and scratch files.
_read: dict[str, dict[Path, str]] = defaultdict(dict)  # By module, since it may keep what it read.


@contextmanager
def watching(component: Component) -> Iterator[None]:
    """Put the files that are read within the block down to this component."""
    global _opened
    if not component.is_plug_in:
        yield
        return
    _install_hook()
    opened: list[tuple[str, int]] = []
    _opened = opened
    try:
        yield
    finally:
        _opened = None
        for name, flags in dict.fromkeys(opened):
            path = Path(name).resolve()
            if flags & (os.O_WRONLY | os.O_RDWR):
                _written.add(path)
            elif not any(path.is_relative_to(folder) for folder in _NOT_THE_USER_S):
                _read[_owner(component)][path] = file_digest(path)


def files_read(components: Iterable[Component]) -> dict[str, str]:
    """Return a digest of each file that these have read in this process.

    A file within the config folder goes by its path from there, so that the folder may move.
    """
    files = {}
    for component in components:
        if not component.is_plug_in:
            continue
        folder = Path(component.folder or ".").resolve()
        for path, content in _read[_owner(component)].items():
            if content and path not in _written and path.is_file():
                name = path.relative_to(folder) if path.is_relative_to(folder) else path
                files[str(name)] = content
    return files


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


def _owner(component: Component) -> str:
    modules = {target.partition(".")[0] for target in component.plug_ins}
    return repr([component.folder, sorted(modules), component.file])


@cache
def _install_hook() -> None:
    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and _opened is not None and not isinstance(arguments[0], int):
            _opened.append((os.fsdecode(arguments[0]), arguments[2]))

    sys.addaudithook(note)
