"""Making plug-ins reproducible, by seeding the global generators and passing seed arguments."""

import inspect
import random
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np

from sqcopula.study.settings.hydra_internals import locate

_SEED_NAMES = ("random_state", "seed", "random_seed", "rng")


def seed_globals(seed: int) -> None:
    """Seed the global generators of Python and NumPy, and of PyTorch if it has been imported."""
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    if "torch" in sys.modules:
        sys.modules["torch"].manual_seed(seed)


@contextmanager
def globals_restored() -> Iterator[None]:
    """Restore the global random states of Python and NumPy when the ``with`` block ends."""
    python = random.getstate()
    numpy = np.random.get_state()  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(python)
        np.random.set_state(numpy)  # noqa: NPY002


def with_seed(target: str, arguments: Mapping[str, Any], seed: int) -> dict[str, Any]:
    """Return a copy of ``arguments`` that also passes ``seed`` to the constructor ``target``.

    The seed is added only if the constructor has a seed parameter and the user has given no seed.
    Nested objects that have a ``_target_`` are seeded in the same way.
    """

    def nested(node: object) -> object:
        if isinstance(node, list):
            return [nested(inner) for inner in node]
        if isinstance(node, Mapping) and "_target_" in node:
            return with_seed(node["_target_"], node, seed)
        return node

    seeded = {name: nested(node) for name, node in arguments.items()}
    names = _seed_names(locate(target))
    if names and all(arguments.get(name) is None for name in names) and "_args_" not in arguments:
        generator = {"_target_": "numpy.random.default_rng", "seed": seed}
        seeded[names[0]] = generator if names[0] == "rng" else seed
    return seeded


def seed_parameters(model: object, seed: int) -> None:
    """Seed a scikit-learn model and its nested models, wherever ``random_state`` is None."""
    if not (hasattr(model, "get_params") and hasattr(model, "set_params")):
        return
    for name, value in model.get_params().items():
        if name.endswith("random_state") and value is None:
            model.set_params(**{name: seed})


@lru_cache(64)
def _seed_names(constructor: Callable[..., object]) -> list[str]:
    """Return the names of a constructor's seed parameters that default to None or are required."""
    try:
        parameters = inspect.signature(constructor).parameters
    except (TypeError, ValueError):  # Compiled classes may have no signature.
        return []
    unset = (None, inspect.Parameter.empty)
    return [n for n in _SEED_NAMES if n in parameters and parameters[n].default in unset]
