"""The versions of the code that computes a study's results."""

import hashlib
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path

from sqcopula.core import __version__

_LIBRARIES = ("numba", "numpy", "pandas", "pyvinecopulib", "scikit-learn", "scipy")
_COMPUTING = (
    "core solvers inputs copulas margins model estimators inference reading study/designs "
    "study/plugins study/running study/paper study/results/measures.py"
)


@cache
def versions() -> dict[str, str]:
    """Return the versions of everything that computes a result, and a digest of our own source."""
    paths = [Path(__file__).parents[2] / part for part in _COMPUTING.split()]
    files = [file for path in paths for file in (path.rglob("*.py") if path.is_dir() else [path])]
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"sqcopula": __version__, "source": source_digest(files), **libraries}


def source_digest(files: Iterable[Path]) -> str:
    """Return a digest of the content of some files, in any order."""
    return hashlib.sha256(b"\0".join(sorted(file.read_bytes() for file in files))).hexdigest()[:16]
