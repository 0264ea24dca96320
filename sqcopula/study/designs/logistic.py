"""Designs in which P(Y != 0 | x) is logistic, and the non-zero outcomes are linear in x."""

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
    """The base class of designs with one covariate x and a logistic model of P(Y != 0 | x).

    A non-zero outcome is ``_size(U, x)``, where U is uniform on (0, 1).
    """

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
        """Return the quantiles by the two-part formula, of shape (len(x), len(levels)).

        With p = P(Y = 0 | x), the value at the level tau is 0 if tau <= p. Otherwise it is the
        quantile of the non-zero outcomes at the level (tau - p) / (1 - p).
        """
        positive_quantile = partial(self.positive_quantile, x)
        return two_part_quantile(levels, self.zero_probability(x), 0.0, positive_quantile)

    def positive_quantile(self, x: Floats, levels: Floats) -> Floats:
        """Return the quantiles of Y given x and Y != 0. Row i of ``levels`` applies to ``x[i]``."""
        # A non-zero outcome is _size(u, x) with u uniform, but _size need not be increasing in u.
        # The quantiles are found by evaluating _size on a fine grid of u and sorting the values.
        u = (np.arange(20_000) + 0.5) / 20_000
        rows = zip(levels, x, strict=True)
        return np.array([np.interp(p, u, np.sort(self._size(u, at))) for p, at in rows])


class WavyLinearDesign(_LogisticDesign):
    """The paper's designs LL1 and LL2.

    A non-zero outcome is ``sin(2 pi U) + (wave(2 pi U) + U ** 3) X``, where X is standard normal
    and U is uniform on (0, 1). The outcome is often negative, so these designs are not
    semicontinuous.

    Parameters
    ----------
    wave : {"sin", "cos"}
        The function ``wave`` in the formula above: ``sin`` gives LL1, and ``cos`` gives LL2.
    logit_intercept, logit_slope : float
        The coefficients of the logistic model of P(Y != 0 | x).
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
    """A design for which zero-inflated linear quantile regression (ZILQR) is the true model.

    A positive outcome is ``Q(U) + U X / 2``, where X and U are uniform on (0, 1). Q is the
    Kumaraswamy(2, 5) quantile function. The copula designs use the same distribution for their
    amounts, so the estimation errors of the designs are on a comparable scale.

    Parameters
    ----------
    logit_intercept, logit_slope : float
        The coefficients of the logistic model of P(Y > 0 | x).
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
        """Return the quantiles of Y given x and Y > 0. Row i of ``levels`` applies to ``x[i]``."""
        return self._size(levels, x[:, None])
