"""Data-generating processes with one covariate, and their true quantile curves."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import expit, ndtr, ndtri

from sqcopula.copulas.pairs import checked_pair, to_normal
from sqcopula.core.types import Floats
from sqcopula.errors import InputError, require_between, require_choice
from sqcopula.estimators.ramp import two_part_quantile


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


@dataclass(frozen=True)
class _Kumaraswamy:
    a: float
    b: float

    @classmethod
    def checked(cls, setting: str, shapes: Any) -> "_Kumaraswamy":
        if not isinstance(shapes, list | tuple) or len(shapes) != 2:
            raise InputError(f"{setting}={shapes} is not allowed: give two shapes, as in [2,5].")
        for shape in shapes:
            require_between(setting, shape, 0.05, 1000)
        return cls(*shapes)

    def to_normal(self, x: Floats) -> Floats:
        return -to_normal((1 - np.clip(x, 0, 1) ** self.a) ** self.b)

    def from_normal(self, z: Floats) -> Floats:
        return (-np.expm1(np.log(ndtr(-z)) / self.b)) ** (1 / self.a)

    def density(self, x: Floats) -> Floats:
        inside = np.clip(x, 1e-9, 1 - 1e-9)
        return self.a * self.b * inside ** (self.a - 1) * (1 - inside**self.a) ** (self.b - 1)


class CopulaDesign:
    """The paper's Algorithm 1: two copulas on Kumaraswamy margins (designs GC, GF and CF).

    Parameters
    ----------
    occurrence, magnitude : str
        One-parameter families, as in `TwoPartCopulaRegressor`.
    occurrence_parameter, magnitude_parameter : float
        Their parameters, on each family's usual scale.
    p0 : float
        The share of zeros.
    x_margin, y_margin : pair of float
        The Kumaraswamy shapes of X, and of Y given Y > 0.
    conditioning : {"all", "positive"}, default="all"
        The rows whose distribution of X enters the magnitude copula. Algorithm 1 uses all rows;
        the estimator's model holds exactly with the positive ones.
    """

    support = (0.0, 1.0)

    def __init__(
        self,
        *,
        occurrence: str,
        occurrence_parameter: float,
        magnitude: str,
        magnitude_parameter: float,
        p0: float,
        x_margin: Sequence[float] = (5, 16),
        y_margin: Sequence[float] = (2, 5),
        conditioning: str = "all",
    ) -> None:
        require_between("p0", p0, 0, 1)
        require_choice("dgp.conditioning", conditioning, ("all", "positive"))
        self.occurrence = checked_pair("dgp.occurrence", occurrence, occurrence_parameter)
        self.magnitude = checked_pair("dgp.magnitude", magnitude, magnitude_parameter)
        self.families = (occurrence, magnitude)
        self._threshold = np.asarray(ndtri(p0))
        self._x = _Kumaraswamy.checked("dgp.x_margin", x_margin)
        self._y = _Kumaraswamy.checked("dgp.y_margin", y_margin)
        self._table = self._among_positives() if conditioning == "positive" else None

    def sample(self, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw x and y, each of shape (n,)."""
        u, occurs, size = rng.standard_normal((3, n))
        positive = occurs >= self.occurrence.h(self._threshold, u)
        return self._x.from_normal(u), np.where(positive, self._positive(size, u), 0.0)

    def quantile(self, x: Floats, levels: Floats) -> Floats:
        """Return the true quantiles, of shape (len(x), len(levels))."""
        u = self._x.to_normal(x)[:, None]
        zero = ndtr(self.occurrence.h(self._threshold, u))
        return two_part_quantile(levels, zero, 0.0, lambda p: self._positive(to_normal(p), u))

    def density(self, x: Floats) -> Floats:
        """Return the density of X."""
        return self._x.density(x)

    def _positive(self, score: Floats, u: Floats) -> Floats:
        given = np.interp(u, *self._table) if self._table else u
        return self._y.from_normal(self.magnitude.h_inverse(score, given))

    def _among_positives(self) -> tuple[Floats, Floats]:
        """Tabulate the normal score of (u - C(u, p0)) / (1 - p0), by quadrature."""
        u = np.linspace(-8, 8, 8001)
        density = np.exp(-(u**2) / 2) * ndtr(-self.occurrence.h(self._threshold, u))
        mass = cumulative_trapezoid(density, initial=0)
        return u, to_normal(mass / mass[-1])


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

    def _zero_probability(self, x: Floats) -> Floats:
        return expit(-self._logit[0] - self._logit[1] * x)

    def sample(self, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw x and y, each of shape (n,)."""
        x = self._draw_x(n, rng)
        occurs, u = rng.random((2, n))
        return x, np.where(occurs >= self._zero_probability(x), self._size(u, x), 0.0)

    def quantile(self, x: Floats, levels: Floats) -> Floats:
        """Return the two-part formula, with the actual quantile of the non-zero part."""
        u = (np.arange(20_000) + 0.5) / 20_000

        def non_zero(rescaled: Floats) -> Floats:
            rows = zip(rescaled, x, strict=True)
            return np.array([np.interp(p, u, np.sort(self._size(u, at))) for p, at in rows])

        return two_part_quantile(levels, self._zero_probability(x)[:, None], 0.0, non_zero)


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
        return _Kumaraswamy(2, 5).from_normal(to_normal(u)) + u * x / 2
