"""The one way from live code to `sqcopula.compat`."""

from importlib import import_module
from types import ModuleType


def compat(module: str) -> ModuleType:
    """Return one of its modules. It is loaded only when something old turns up."""
    return import_module(f"sqcopula.compat.{module}")
