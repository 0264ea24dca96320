"""Fast import of large modules."""

import gc
import sys
from importlib import import_module


def load(module: str) -> None:
    """Import a large module with garbage collection paused, which makes the import faster.

    All existing objects are then frozen, so that later collections do not scan them.
    """
    if module not in sys.modules:
        gc.disable()
        try:
            import_module(module)
        finally:
            gc.freeze()
            gc.enable()
