"""Designs and estimators named by import path, and digests of the code behind them."""

import ast
import hashlib
import importlib
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from sqcopula.core import __version__
from sqcopula.errors import InputError, describe

_LIBRARIES = ("numba", "numpy", "pandas", "pyvinecopulib", "scikit-learn", "scipy")


@dataclass(frozen=True, kw_only=True)
class Component:
    """A design or an estimator, described so that any worker can build it.

    Parameters
    ----------
    name : str
        Its label in results.
    target : str or None
        The import path of a class or function. None for ``proposed`` and ``zilqr``, which are set
        up from the cell's other settings.
    arguments : mapping
        Keyword arguments for the target: numbers, text, and lists or mappings of them.
    folder : str or None
        A folder to import the target from.
    """

    name: str
    target: str | None = None
    arguments: Mapping[str, Any] = field(default_factory=dict)
    folder: str | None = None

    def load(self) -> Any:
        """Import the target."""
        if self.folder and self.folder not in sys.path:
            sys.path.append(self.folder)
        module, _, attribute = str(self.target).rpartition(".")
        try:
            return getattr(importlib.import_module(module), attribute)
        except Exception as error:
            raise InputError(
                f"_target_={self.target} of {self.name} cannot be imported ({describe(error)}). "
                "Give module.Class, with the module installed or in the folder of --config-dir."
            ) from error

    def build(self, **arguments: Any) -> Any:
        """Call the target with these arguments."""
        try:
            return self.load()(**arguments)
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"{self.name} cannot be built ({describe(error)}). Check its settings."
            ) from error

    def digest(self) -> str:
        """Return a digest of a plug-in's code, as this process loaded it."""
        if self.target is None or self.target.startswith("sqcopula."):
            return ""
        self.load()
        return _plug_in_digest(self.target.partition(".")[0])


@cache
def versions() -> dict[str, str]:
    """Return the versions of everything that computes a result, and a digest of our own source."""
    package = Path(__file__).parents[2]
    computing = ("core", "copulas", "margins", "estimators", "study")
    files = [file for folder in computing for file in (package / folder).rglob("*.py")]
    libraries = {name: version(name) for name in _LIBRARIES}
    return {"sqcopula": __version__, "source": _digest(files), **libraries}


@cache
def _plug_in_digest(name: str) -> str:
    """Cover a module or package, the neighbours that it imports, and its libraries' versions."""
    module = sys.modules[name]
    home = Path(next(iter(getattr(module, "__path__", [])), module.__file__ or "")).parent
    files: set[Path] = set()
    libraries: set[str] = set()
    waiting, seen = [name], set()
    while waiting:
        if (name := waiting.pop()) in seen:
            continue
        seen.add(name)
        release = getattr(sys.modules.get(name), "__version__", None)
        found = [*home.glob(f"{name}.py"), *(home / name).rglob("*.py")]
        if not found or (release and home.name.endswith("-packages")):
            libraries.add(f"{name} {release}")
            continue
        files.update(found)
        waiting += [imported for file in found for imported in _imports(file)]
    return _digest(files, *sorted(libraries))


def _imports(file: Path) -> set[str]:
    try:
        nodes = list(ast.walk(ast.parse(file.read_bytes())))
    except SyntaxError:
        return set()
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module]
    return {name.partition(".")[0] for name in names}


def _digest(files: Iterable[Path], *texts: str) -> str:
    parts = [file.read_bytes() for file in sorted(files)] + [text.encode() for text in texts]
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]
