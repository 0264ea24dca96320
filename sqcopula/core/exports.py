"""Fast import of large modules."""

import gc
import sys
from importlib import import_module


def load(module: str) -> None:
    """Import a large module with garbage collection paused, which makes the import faster.

    Afterwards, `gc.freeze` exempts all existing objects from later garbage collections.
    """
    if module not in sys.modules:
        gc.disable()
        try:
            import_module(module)
        finally:
            gc.freeze()
            gc.enable()
