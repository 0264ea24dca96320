"""The one way from live code to `sqcopula.compat`."""

from importlib import import_module
from typing import Any


def compat(module: str) -> Any:
    """Return one of its modules. It is loaded only when something old turns up."""
    return import_module(f"sqcopula.compat.{module}")
