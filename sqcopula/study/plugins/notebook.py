"""Sending a plug-in to a subprocess that cannot import it, by pickling the plug-in's definition.

A class that is defined in a notebook is the usual example.
"""

import hashlib
import io
import pickle
import sys
from contextlib import suppress
from types import CodeType, ModuleType

import cloudpickle

from sqcopula.study.plugins.code import find_module


def is_unimportable(target: str, folder: str | None) -> bool:
    """Return whether the module of ``target`` exists only in this process, as ``__main__`` does."""
    module = target.partition(".")[0]
    return module == "__main__" or (module in sys.modules and not find_module(module, folder))


def pack(target: str) -> bytes:
    """Pickle the class or function at the import path ``target``, with the globals that it uses."""
    return _pickled(target, cloudpickle.Pickler)


def unpack(target: str, packed: bytes) -> None:
    """Unpickle the result of `pack`, and make it importable under the path ``target``."""
    module, name = _split_target(target)
    setattr(sys.modules.setdefault(module, ModuleType(module)), name, pickle.loads(packed))


def digest(target: str) -> str:
    """Return a digest of the class or function ``target`` and of the globals that it uses.

    The digest stays the same when an unchanged notebook cell is run again. It is empty if the
    target cannot be pickled.
    """
    # Without a digest, a change to the plug-in can still be detected by the refits of `recheck.py`.
    with suppress(Exception):
        return hashlib.sha256(_pickled(target, _Anonymous)).hexdigest()[:16]
    return ""


class _Anonymous(cloudpickle.Pickler):
    """A pickler for digests, whose output is the same each time the same code is defined.

    It omits file names, line numbers, and the random ID that cloudpickle gives each class.
    """

    def reducer_override(self, value: object) -> object:
        if isinstance(value, CodeType):
            return tuple, ([value.co_code, value.co_consts, value.co_names],)
        if isinstance(value, type) and value.__module__ == "__main__":
            skipped = ("__dict__", "__weakref__", "_abc_impl", "__firstlineno__", "__slotnames__")
            members = [item for item in vars(value).items() if item[0] not in skipped]
            return list, (), None, iter([value.__bases__, *members])
        return super().reducer_override(value)


def _pickled(target: str, pickler: type) -> bytes:
    module, name = _split_target(target)
    buffer = io.BytesIO()
    cloudpickle.register_pickle_by_value(sys.modules[module])
    try:
        pickler(buffer).dump(getattr(sys.modules[module], name))
    finally:
        cloudpickle.unregister_pickle_by_value(sys.modules[module])
    return buffer.getvalue()


def _split_target(target: str) -> tuple[str, str]:
    """Return the longest prefix of ``target`` that is an imported module, and the name after it."""
    module, _, name = target.rpartition(".")
    return (module, name) if module in sys.modules or not module else _split_target(module)
