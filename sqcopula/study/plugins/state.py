"""Confining a plug-in's changes to process-wide options, such as ``np.seterr``, to that plug-in."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import sklearn
from scipy import special

from sqcopula.study.plugins.reads import owner_of
from sqcopula.study.settings.components import Component


class _Options(NamedTuple):
    numpy_errors: Any
    scipy_errors: Any
    scikit_learn: dict[str, Any]
    environment: dict[str, str]
    working_directory: str

    @classmethod
    def current(cls) -> "_Options":
        folder = str(Path.cwd())
        return cls(np.geterr(), special.geterr(), sklearn.get_config(), dict(os.environ), folder)

    def apply(self) -> None:
        np.seterr(**self.numpy_errors)
        special.seterr(**self.scipy_errors)
        sklearn.set_config(**self.scikit_learn)
        if os.environ != self.environment:
            os.environ.clear()
            os.environ.update(self.environment)
        with suppress(OSError):  # A plug-in may have removed its temporary folder.
            os.chdir(self.working_directory)


# This stack holds the options to restore when each open `own_options` block ends. The first entry
# holds the options that the process had before any plug-in ran.
_outer: list[_Options] = []
# This maps each plug-in's `owner_of` key to the options that the plug-in set while it was built.
_by_owner: dict[str, _Options] = {}


@contextmanager
def own_options(component: Component, *, is_building: bool = False) -> Iterator[None]:
    """Run a block with the process-wide options that a plug-in set when it was built.

    The previous options are restored when the block ends. An option that the plug-in sets during a
    fit therefore lasts for that fit alone, and no fit depends on an earlier fit.
    """
    owner = owner_of(component)
    _outer.append(_Options.current())
    try:
        _by_owner.get(owner, _outer[0]).apply()
        yield
        if is_building and _Options.current() != _outer[0]:
            _by_owner[owner] = _Options.current()
    finally:
        _outer.pop().apply()
