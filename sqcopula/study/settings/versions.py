"""The versions of the code that computes a study's results."""

import hashlib
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path

from sqcopula.core import __version__

_LIBRARIES = ("numba", "numpy", "pandas", "pyvinecopulib", "scikit-learn", "scipy")
# A change to the source in these parts of the package can change a study's results.
_COMPUTING = (
    "core solvers inputs copulas margins model estimators inference reading study/designs "
    "study/plugins study/running study/paper study/results/measures.py"
)


@cache
def versions() -> dict[str, str]:
    """Return the versions of sqcopula and its numerical libraries.

    The key ``source`` holds a hash of the sqcopula source files that compute results.
    """
    paths = [Path(__file__).parents[2] / part for part in _COMPUTING.split()]
    files = [file for path in paths for file in (path.rglob("*.py") if path.is_dir() else [path])]
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"sqcopula": __version__, "source": source_digest(files), **libraries}


def source_digest(files: Iterable[Path]) -> str:
    """Return a hash of the files' contents that does not depend on the order of the files."""
    return hashlib.sha256(b"\0".join(sorted(file.read_bytes() for file in files))).hexdigest()[:16]
