"""The code behind a study: importing it from a user's folder, and digests of it."""

import ast
import hashlib
import importlib
import os
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import metadata
from pathlib import Path

from sqcopula.core import __version__
from sqcopula.errors import InputError

_LIBRARIES = ("numba", "numpy", "pandas", "pyvinecopulib", "scikit-learn", "scipy")
_COMPUTING = (
    "core copulas margins estimators inference study/designs study/running "
    "study/paper/published.py study/results/measures.py"
)

_MARK = f"{os.sep}.{os.sep}."
_current: str | None = None  # The one plug-in folder that imports see.
_digests: dict[Path, str] = {}  # Of each plug-in, as it was loaded.


def enter(folder: str | None) -> None:
    """Let imports see this folder, and forget the modules of the one before."""
    global _current
    if folder is None or folder == _current:
        return
    if _current is not None:
        _forget(Path(_current))
    # Workers inherit the path, so our entry has a spelling by which they can tell it too.
    sys.path[:] = [entry for entry in sys.path if not str(entry).endswith(_MARK)] + [folder + _MARK]
    importlib.invalidate_caches()
    _current = folder


def load_module(name: str, folder: str | None) -> None:
    """Import a top-level module: the folder's own if it has one, and as its files now are."""
    enter(folder)
    in_folder = folder is not None and bool(_sources(Path(folder), name, own=True))
    loaded = _home(name)
    if loaded and not _is_library(name):
        edited = _digests.get(loaded / name) not in (None, _digest_of(name, loaded))
        if edited or (in_folder and loaded != Path(str(folder))):
            _forget(loaded)
    if name not in sys.modules:
        # Cached bytecode would hide an edit that keeps a file's size within one second.
        before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
        try:
            importlib.import_module(name)
        finally:
            sys.dont_write_bytecode = before
    home = _home(name)
    if in_folder and home != Path(str(folder)):
        raise InputError(f"{name} in {folder} is hidden by another module of that name: rename it.")
    if home and not _is_library(name):
        _digests[home / name] = _digest_of(name, home)


def module_digest(name: str) -> str:
    """Return a digest of a loaded plug-in's code, or a library's version."""
    home = _home(name)
    return _digests[home / name] if home and not _is_library(name) else _release(name)


@cache
def versions() -> dict[str, str]:
    """Return the versions of everything that computes a result, and a digest of our own source."""
    paths = [Path(__file__).parents[2] / part for part in _COMPUTING.split()]
    files = [file for path in paths for file in (path.glob("*.py") if path.is_dir() else [path])]
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"sqcopula": __version__, "source": _digest(files), **libraries}


def _home(name: str) -> Path | None:
    """Return the folder from which a top-level module was imported."""
    module = sys.modules.get(name)
    where = next(iter(getattr(module, "__path__", [])), getattr(module, "__file__", None))
    return Path(where).resolve().parent if where else None


def _is_library(name: str) -> bool:
    home = _home(name)
    if home is None or home.name.endswith("-packages"):
        return home is None or bool(_release(name))
    return name == "sqcopula" or home.is_relative_to(Path(sysconfig.get_path("stdlib")).resolve())


def _forget(folder: Path) -> None:
    tops = [name for name in list(sys.modules) if "." not in name and _sources(folder, name)]
    stale = {n for n in tops if n != "__main__" and _home(n) == folder and not _is_library(n)}
    for name in [name for name in sys.modules if name.partition(".")[0] in stale]:
        del sys.modules[name]
    importlib.invalidate_caches()


def _sources(folder: Path, name: str, *, own: bool = False) -> list[Path]:
    """Return a module's files; with ``own``, a folder counts only if it is a regular package."""
    if (folder / f"{name}.py").is_file():
        return [folder / f"{name}.py"]
    return list((folder / name).glob("__init__.py" if own else "**/*.py"))


def _digest_of(name: str, home: Path) -> str:
    """Cover a module or package, the neighbours that it imports, and its libraries' versions."""
    files: set[Path] = set()
    libraries: set[str] = set()
    waiting, seen = [name], {"sqcopula"}
    while waiting:
        if (name := waiting.pop()) in seen:
            continue
        seen.add(name)
        found = [] if home.name.endswith("-packages") and _release(name) else _sources(home, name)
        if not found:
            libraries.add(f"{name} {_release(name)}")
        files.update(found)
        waiting += [imported for file in found for imported in _imports(file.read_bytes())]
    return _digest(files, *sorted(libraries))


@cache
def _release(name: str) -> str:
    if name in sys.stdlib_module_names:
        return ""
    try:
        return metadata.version(name)
    except (metadata.PackageNotFoundError, ValueError):
        return " ".join(map(metadata.version, _distributions().get(name, [])))


_distributions = cache(metadata.packages_distributions)


@cache
def _imports(source: bytes) -> set[str]:
    def names() -> Iterator[str]:
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module:
                yield node.module

    try:
        return {name.partition(".")[0] for name in names()}
    except SyntaxError:
        return set()


def _digest(files: Iterable[Path], *texts: str) -> str:
    parts = [file.read_bytes() for file in sorted(files)] + [text.encode() for text in texts]
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]
