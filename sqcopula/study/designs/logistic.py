"""Designs with logistic zeros and a non-zero part that is linear in x."""

import math
from abc import ABC, abstractmethod
from functools import partial

import numpy as np
from scipy.special import expit

from sqcopula.copulas.pairs import to_normal
from sqcopula.core.types import Floats
from sqcopula.errors import require_between, require_choice
from sqcopula.model.ramp import two_part_quantile
from sqcopula.study.designs.margins import Kumaraswamy


class _LogisticDesign(ABC):
    """Logistic zeros, and a non-zero part that is a function of x and a uniform variable."""

    def __init__(self, logit_intercept: float, logit_slope: float) -> None:
        require_between("dgp.logit_intercept", logit_intercept, -100, 100)
        require_between("dgp.logit_slope", logit_slope, -100, 100)
        self._logit = (logit_intercept, logit_slope)

    @abstractmethod
    def _draw_x(self, n: int, rng: np.random.Generator) -> Floats: ...

    @abstractmethod
    def _size(self, u: Floats, x: Floats) -> Floats: ...

    def zero_probability(self, x: Floats) -> Floats:
        """Return P(Y = 0 | x), of shape (len(x), 1)."""
        return expit(-self._logit[0] - self._logit[1] * x)[:, None]

    def sample(self, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw x and y, each of shape (n,)."""
        x = self._draw_x(n, rng)
        occurs, u = rng.random((2, n))
        return x, np.where(occurs >= self.zero_probability(x)[:, 0], self._size(u, x), 0.0)

    def quantile(self, x: Floats, levels: Floats) -> Floats:
        """Return the two-part formula, with the actual quantile of the non-zero part."""
        positive_quantile = partial(self.positive_quantile, x)
        return two_part_quantile(levels, self.zero_probability(x), 0.0, positive_quantile)

    def positive_quantile(self, x: Floats, levels: Floats) -> Floats:
        """Return the quantiles of the non-zero part, at a row of levels for each x."""
        # By sorting, since the size need not rise with u.
        u = (np.arange(20_000) + 0.5) / 20_000
        rows = zip(levels, x, strict=True)
        return np.array([np.interp(p, u, np.sort(self._size(u, at))) for p, at in rows])


class WavyLinearDesign(_LogisticDesign):
    """The paper's LL1 and LL2: ``sin(2 pi U) + (wave(2 pi U) + U ** 3) X``, with normal X.

    The outcome is often negative, so these designs are not semicontinuous.

    Parameters
    ----------
    wave : {"sin", "cos"}
        ``sin`` gives LL1 and ``cos`` LL2.
    logit_intercept, logit_slope : float
        The logistic model of P(Y != 0 | x).
    """

    support = (-2.0, 2.0)
    families = ("gaussian", "parametric")
    allow_negative = True
    quantile_departs = "The paper's formula puts the zeros below the negative outcomes."

    def __init__(self, *, wave: str, logit_intercept: float = 0, logit_slope: float = 0.5) -> None:
        super().__init__(logit_intercept, logit_slope)
        require_choice("dgp.wave", wave, ("sin", "cos"))
        self._wave = getattr(np, wave)

    def density(self, x: Floats) -> Floats:
        """Return the density of X."""
        return np.exp(-(x**2) / 2) / math.sqrt(2 * math.pi)

    def _draw_x(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.standard_normal(n)

    def _size(self, u: Floats, x: Floats) -> Floats:
        return np.sin(2 * np.pi * u) + (self._wave(2 * np.pi * u) + u**3) * x


class LinearDesign(_LogisticDesign):
    """A design for which ZILQR is the true model: ``Q(U) + U X / 2``, with uniform X.

    Q is the Kumaraswamy(2, 5) quantile function, so errors are on the scale of the copula designs.

    Parameters
    ----------
    logit_intercept, logit_slope : float
        The logistic model of P(Y > 0 | x).
    """

    support = (0.0, 1.0)
    families = ("parametric", "parametric")

    def __init__(self, *, logit_intercept: float = 0.5, logit_slope: float = 2) -> None:
        super().__init__(logit_intercept, logit_slope)

    def density(self, x: Floats) -> Floats:
        """Return the density of X."""
        return np.ones_like(x)

    def _draw_x(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.random(n)

    def _size(self, u: Floats, x: Floats) -> Floats:
        return Kumaraswamy(2, 5).from_normal(to_normal(u)) + u * x / 2

    def positive_quantile(self, x: Floats, levels: Floats) -> Floats:
        """Return the quantiles of the positive part, at a row of levels for each x."""
        return self._size(levels, x[:, None])
