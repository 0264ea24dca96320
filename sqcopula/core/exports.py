"""Importing large modules quickly."""

import gc
import sys
from importlib import import_module


def load(module: str) -> None:
    """Import a large module, and spare the garbage collector from going through it."""
    if module not in sys.modules:
        gc.disable()
        try:
            import_module(module)
        finally:
            gc.freeze()
            gc.enable()
