"""Plug-ins that a new process cannot import, such as those of a notebook. They travel by value."""

import hashlib
import io
import pickle
import sys
from contextlib import suppress
from types import CodeType, ModuleType

import cloudpickle

from sqcopula.study.plugins.code import find_module


def is_unimportable(target: str, folder: str | None) -> bool:
    """Tell whether an import path leads somewhere in this process alone."""
    module = target.partition(".")[0]
    return module == "__main__" or (module in sys.modules and not find_module(module, folder))


def pack(target: str) -> bytes:
    """Return the class or function, with the globals that it uses."""
    return _pickled(target, cloudpickle.Pickler)


def unpack(target: str, packed: bytes) -> None:
    """Make the import path lead to what `pack` returned."""
    module, name = _holder(target)
    setattr(sys.modules.setdefault(module, ModuleType(module)), name, pickle.loads(packed))


def digest(target: str) -> str:
    """Return a digest of what `pack` holds, which stays if a cell is run again unchanged."""
    with suppress(Exception):  # What cannot be pickled is left to the check before reuse.
        return hashlib.sha256(_pickled(target, _Anonymous)).hexdigest()[:16]
    return ""


class _Anonymous(cloudpickle.Pickler):
    """Leaves out file names, line numbers, and the random ID that cloudpickle gives a class."""

    def reducer_override(self, value: object) -> object:
        if isinstance(value, CodeType):
            return tuple, ([value.co_code, value.co_consts, value.co_names],)
        if isinstance(value, type) and value.__module__ == "__main__":
            skipped = ("__dict__", "__weakref__", "_abc_impl", "__firstlineno__", "__slotnames__")
            members = [item for item in vars(value).items() if item[0] not in skipped]
            return list, (), None, iter([value.__bases__, *members])
        return super().reducer_override(value)


def _pickled(target: str, pickler: type) -> bytes:
    module, name = _holder(target)
    buffer = io.BytesIO()
    cloudpickle.register_pickle_by_value(sys.modules[module])
    try:
        pickler(buffer).dump(getattr(sys.modules[module], name))
    finally:
        cloudpickle.unregister_pickle_by_value(sys.modules[module])
    return buffer.getvalue()


def _holder(target: str) -> tuple[str, str]:
    """Return the innermost loaded module on an import path, and the name that follows it."""
    module, _, name = target.rpartition(".")
    return (module, name) if module in sys.modules or not module else _holder(module)
