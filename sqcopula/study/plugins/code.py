"""Finding the source files of plug-ins and computing their digests, without importing them.

A plug-in's results can change while its source stays the same, so `recheck.py` also recomputes a
few stored fits before they are reused.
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

# Files under these folders belong to Python, sqcopula or the system, and never count as a plug-in's
# inputs.
_NOT_WATCHED = [Path(sysconfig.get_path("stdlib")), Path(__file__).parents[2]]
_NOT_WATCHED += [folder.resolve() for folder in _NOT_WATCHED]
_NOT_WATCHED += map(Path, ("/dev", "/proc", "/sys"))


def is_library_file(path: Path) -> bool:
    """Return whether a file belongs to an installed library, Python, sqcopula or the system."""
    is_installed = "site-packages" in path.parts or "dist-packages" in path.parts
    return is_installed or any(path.is_relative_to(folder) for folder in _NOT_WATCHED)


def find_module(name: str, folder: str | None) -> ModuleSpec | None:
    """Return the spec with which a new process would import a top-level module, or None.

    The config folder ``folder`` is searched before the usual import path.
    """
    in_folder = PathFinder.find_spec(name, [folder]) if folder else None
    # A subfolder without __init__.py has no origin, and must not shadow a library of the same name.
    if in_folder and in_folder.origin:
        return in_folder
    specs = (finder.find_spec(name, None) for finder in sys.meta_path)
    return next(filter(None, specs), in_folder)


def module_digest(name: str, folder: str | None) -> str:
    """Return a string that changes when the code of a top-level module changes.

    For a user's module, the string is a digest of the module's source, including any of the user's
    modules that it imports. For an installed library, the string is the library's version.
    """
    sources = imported_sources(name, folder)
    if sources[name]:
        return source_digest(file for files in sources.values() for file in files)
    return library_version(name)


def library_version(name: str) -> str:
    """Return the version of an installed library, or an empty string if it is not installed."""
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(name)
    return ""


def imported_sources(name: str, folder: str | None) -> dict[str, list[Path]]:
    """Return the source files of a top-level module and of the modules it imports, recursively.

    The result maps each top-level module to its files. An installed library has an empty list, and
    its imports are not followed.
    """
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
    return _module_paths(name, folder)[0].parent


def _module_paths(name: str, folder: str | None) -> list[Path]:
    """Return the file of a top-level module, or the folders of a package."""
    spec = find_module(name, folder)
    if spec is None:
        return []
    return [Path(place) for place in spec.submodule_search_locations or [spec.origin or ""]]


def _user_files(name: str, folder: str | None) -> list[Path]:
    """Return the source files of a user's module or package, or an empty list for a library."""
    places = _module_paths(name, folder)
    places = [place for place in places if not is_library_file(place)]
    files = (file for place in places for file in [place, *place.rglob("*.py")])
    return [file for file in files if file.is_file()]


@cache
def _imports(source: bytes) -> set[str]:
    names = []
    # A file that cannot be parsed is skipped here, because importing the file reports the error.
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                names.append(node.module)
    return {name.partition(".")[0] for name in names}
