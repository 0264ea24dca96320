"""Digests of the code of plug-ins. They read files, and import nothing.

No digest can know all that a plug-in depends on, so `recheck.py` checks more.
"""

import ast
import sys
import sysconfig
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

from sqcopula.study.settings.versions import source_digest

_NOT_WATCHED = [Path(sysconfig.get_path("stdlib")), Path(__file__).parents[2]]
_NOT_WATCHED += [folder.resolve() for folder in _NOT_WATCHED]
_NOT_WATCHED += map(Path, ("/dev", "/proc", "/sys"))


def is_library_file(path: Path) -> bool:
    """Tell whether a file belongs to an installed library, Python, this package or the system."""
    is_installed = "site-packages" in path.parts or "dist-packages" in path.parts
    return is_installed or any(path.is_relative_to(folder) for folder in _NOT_WATCHED)


def find_module(name: str, folder: str | None) -> ModuleSpec | None:
    """Return where a new process would find a top-level module, looking in the folder first."""
    in_folder = PathFinder.find_spec(name, [folder]) if folder else None
    if in_folder and in_folder.origin:  # A bare folder of that name does not hide a library.
        return in_folder
    specs = (finder.find_spec(name, None) for finder in sys.meta_path)
    return next(filter(None, specs), in_folder)


def module_digest(name: str, folder: str | None) -> str:
    """Return a library's version, or a digest of a user's module and of theirs that it imports."""
    sources = imported_sources(name, folder)
    if sources[name]:
        return source_digest(file for files in sources.values() for file in files)
    return library_version(name)


def library_version(name: str) -> str:
    """Return the version of the installed library of this name; empty if there is none."""
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(name)
    return ""


def imported_sources(name: str, folder: str | None) -> dict[str, list[Path]]:
    """Return the files of a top-level module, and of all that it imports. A library has none."""
    sources: dict[str, list[Path]] = {}
    waiting = {name}
    while waiting:
        module = waiting.pop()
        sources[module] = _user_files(module, folder)
        for file in sources[module]:
            waiting |= _imports(file.read_bytes()) - {*sources, "sqcopula", "__main__"}
    return sources


def import_root(name: str, folder: str | None) -> Path:
    """Return the folder from which an existing top-level module or package is imported."""
    return _places(name, folder)[0].parent


def _places(name: str, folder: str | None) -> list[Path]:
    """Return the file of a top-level module, or the folders of a package."""
    spec = find_module(name, folder)
    if spec is None:
        return []
    return [Path(place) for place in spec.submodule_search_locations or [spec.origin or ""]]


def _user_files(name: str, folder: str | None) -> list[Path]:
    """Return the source of a module or package; none if it is installed or part of Python."""
    places = _places(name, folder)
    places = [place for place in places if not is_library_file(place)]
    files = (file for place in places for file in [place, *place.rglob("*.py")])
    return [file for file in files if file.is_file()]


@cache
def _imports(source: bytes) -> set[str]:
    names = []
    with suppress(SyntaxError, ValueError):  # Importing it will say so.
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                names.append(node.module)
    return {name.partition(".")[0] for name in names}
