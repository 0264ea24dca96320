"""The single entry point to `sqcopula.compat`, the support code for earlier releases."""

from importlib import import_module
from types import ModuleType


def compat(module: str) -> ModuleType:
    """Import and return the named submodule of `sqcopula.compat`.

    The submodule is imported lazily, because only files and objects from earlier releases need it.
    """
    return import_module(f"sqcopula.compat.{module}")
