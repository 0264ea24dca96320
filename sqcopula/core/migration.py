"""The single entry point to `sqcopula.compat`, the support code for earlier releases."""

from importlib import import_module
from types import ModuleType


def compat(module: str) -> ModuleType:
    """Import and return the named submodule of `sqcopula.compat`.

    The import is deferred until a file or an object from an earlier release needs the submodule.
    """
    return import_module(f"sqcopula.compat.{module}")
