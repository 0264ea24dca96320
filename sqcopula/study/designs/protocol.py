"""What a study needs from a design."""

from typing import Protocol

import numpy as np

from sqcopula.core.types import Floats


class Design(Protocol):
    """What a study needs from a design.

    A design may also have ``density(x)``, for scores weighted by it; ``families``, the occurrence
    and magnitude families that ``fit=design`` uses; and ``allow_negative = True``.
    """

    @property
    def support(self) -> tuple[float, float]:
        """The range of x over which errors are averaged."""

    def sample(self, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw x and y, each of shape (n,), using no randomness but ``rng``."""

    def quantile(self, x: Floats, levels: Floats) -> Floats:
        """Return the true quantiles, of shape (len(x), len(levels))."""
