"""Checking what a design draws."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sqcopula.errors import InputError, describe
from sqcopula.study.running.methods import Sample

_TRIES = 5


def checked_sample(drawn: Any, n: int | None) -> Sample:
    """Return what a design drew as a `Sample`, of n rows if that is given."""
    if not isinstance(drawn, tuple | list) or len(drawn) not in (2, 3):
        raise ValueError("the design must return X and y")
    X, y = np.asarray(drawn[0], dtype=float), np.asarray(drawn[1], dtype=float)
    extras = drawn[2] if len(drawn) > 2 else {}
    n = y.size if n is None else n
    if X.ndim > 2 or X.shape[:1] != (n,) or not X.size or y.shape != (n,):
        raise ValueError(
            f"the design drew shapes {X.shape} and {y.shape}, not ({n},) or ({n}, d), and ({n},)"
        )
    if not isinstance(extras, Mapping) or any(np.shape(v) != (n,) for v in extras.values()):
        raise ValueError(f"the design's third value must be a dict of arrays of shape ({n},)")
    return Sample(X.reshape(n, -1), y, extras)


def try_design(design: Any, name: str, n: int) -> tuple[int, ...]:
    """Refuse a design that cannot draw, or ignores its generator; return the shape of its X."""

    def draw(seed: int) -> tuple[tuple[int, ...], bytes]:
        drawn = design.sample(n, np.random.default_rng(seed))
        sample = checked_sample(drawn, n)
        return np.shape(drawn[0]), sample.X.tobytes() + sample.y.tobytes()

    found, cause = {}, ""
    for seed in range(_TRIES):  # A design may fail now and then; the study counts that.
        try:
            found[seed] = draw(seed)
        except Exception as error:
            cause = describe(error)
        if len(set(found.values())) > 1:
            break
    if not found:
        raise InputError(f"dgp={name} cannot draw a sample ({cause}). Check the design.")
    seed, first = next(iter(found.items()))
    if draw(seed) != first or (len(found) > 1 and len(set(found.values())) == 1):
        raise InputError(
            f"dgp={name} ignores rng, so its samples cannot be both repeated and independent. "
            "Draw everything from the rng that sample is given."
        )
    return first[0]
