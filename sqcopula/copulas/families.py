"""Formulas of the non-Gaussian parametric families, unrotated and on the uniform scale.

The one-parameter families are written out, because fitting calls them most. All else comes from
pyvinecopulib. ``h(v, u)`` is P(V <= v | U = u) throughout.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.integrate import quad
from scipy.special import expit, exprel, log_expit

from sqcopula.core.types import Floats

Parameters = tuple[float, ...]

# Ranges of the one-parameter families: pyvinecopulib's, less the points where formulas break down.
BOUNDS = {
    "gaussian": (-0.9999, 0.9999),
    "clayton": (1e-6, 28.0),
    "frank": (-35.0, 35.0),
    "gumbel": (1.0, 50.0),
    "joe": (1.0, 30.0),
}
TWO_PARAMETER = ("student", "bb1", "bb6", "bb7", "bb8")
SYMMETRIC = ("gaussian", "frank", "student")

_NEWTON_STEPS = 7


@dataclass(frozen=True)
class Family:
    """A member of a family, evaluated by pyvinecopulib."""

    name: str
    parameters: Parameters

    @cached_property
    def bicop(self) -> Any:
        """The pyvinecopulib model."""
        return library_copula(self.name, parameters=np.array(self.parameters, float)[:, None])

    @property
    def tau(self) -> float:
        """Kendall's tau."""
        return float(self.bicop.tau)

    def __reduce__(self) -> tuple[type, tuple[str, Parameters]]:
        return type(self), (self.name, self.parameters)

    def h(self, v: Floats, u: Floats) -> Floats:
        """Return P(V <= v | U = u)."""
        return _pointwise(self.bicop.hfunc1, v, u)

    def h_inverse(self, p: Floats, u: Floats) -> Floats:
        """Return the v at which ``h(v, u)`` equals p."""
        return _pointwise(self.bicop.hinv1, p, u)

    def log_density(self, v: Floats, u: Floats) -> Floats:
        """Return the logarithm of the copula density."""
        return np.log(np.maximum(_pointwise(self.bicop.pdf, v, u), 1e-300))


class _Clayton(Family):
    @property
    def tau(self) -> float:
        (theta,) = self.parameters
        return theta / (theta + 2)

    def h(self, v: Floats, u: Floats) -> Floats:
        (theta,) = self.parameters
        excess = np.exp(theta * np.log(u)) * np.expm1(-theta * np.log(v))
        return np.exp((-1 - 1 / theta) * np.log1p(excess))

    def h_inverse(self, p: Floats, u: Floats) -> Floats:
        (theta,) = self.parameters
        excess = np.expm1(-theta / (1 + theta) * np.log(p)) * np.exp(-theta * np.log(u))
        return np.exp(-np.log1p(excess) / theta)

    def log_density(self, v: Floats, u: Floats) -> Floats:
        (theta,) = self.parameters
        a, b = -theta * np.log(u), -theta * np.log(v)
        joint = np.log1p(np.expm1(a) + np.expm1(b))
        return math.log1p(theta) + (1 + 1 / theta) * (a + b) - (2 + 1 / theta) * joint


class _Frank(Family):
    @property
    def theta(self) -> float:
        (theta,) = self.parameters
        return theta if abs(theta) > 1e-6 else 1e-6  # Independence is only a limit.

    @property
    def tau(self) -> float:
        if abs(self.theta) < 1e-3:  # Debye's formula cancels here.
            return self.theta / 9
        return (
            1 - 4 / self.theta + 4 / self.theta**2 * quad(lambda t: 1 / exprel(t), 0, self.theta)[0]
        )

    def _terms(self, v: Floats, u: Floats) -> tuple[Floats, Floats]:
        # The textbook denominator cancels; these two terms share a sign and add up to it.
        a = -self.theta
        return np.exp(a * u) * np.expm1(a * v), np.exp(a * v) * np.expm1(a * (1 - v))

    def h(self, v: Floats, u: Floats) -> Floats:
        below, above = self._terms(v, u)
        return below / (below + above)

    def h_inverse(self, p: Floats, u: Floats) -> Floats:
        rest = (1 - p) * np.exp(-self.theta * u)
        return np.log((p + rest) / (p * np.exp(-self.theta) + rest)) / self.theta

    def log_density(self, v: Floats, u: Floats) -> Floats:
        below, above = self._terms(v, u)
        scale = math.log(-self.theta * math.expm1(-self.theta))
        return scale - self.theta * (u + v) - np.log((below + above) ** 2)


class _Gumbel(Family):
    def _terms(self, v: Floats, u: Floats) -> tuple[Floats, Floats]:
        """Return -log C(u, v), and the logarithm of h."""
        (theta,) = self.parameters
        a, b = -np.log(u), -np.log(v)
        larger = np.maximum(a, b)  # Taken out, so that no power underflows.
        joint = larger * (1 + (np.minimum(a, b) / larger) ** theta) ** (1 / theta)
        return joint, a - joint + (theta - 1) * np.log(a / joint)

    def h(self, v: Floats, u: Floats) -> Floats:
        return np.exp(self._terms(v, u)[1])

    def h_inverse(self, p: Floats, u: Floats) -> Floats:
        # -log h is convex in t = log(log C / log u), so Newton's method from above cannot fail.
        (theta,), a, target = self.parameters, -np.log(u), -np.log(p)
        t = np.minimum(np.log1p(target / a), target / max(theta - 1, 1e-12))
        for _ in range(_NEWTON_STEPS):
            t -= (a * np.expm1(t) + (theta - 1) * t - target) / (a * np.exp(t) + theta - 1)
        return np.exp(-a * np.exp(t) * (-np.expm1(-theta * t)) ** (1 / theta))

    def log_density(self, v: Floats, u: Floats) -> Floats:
        (theta,) = self.parameters
        (joint, log_h), b = self._terms(v, u), -np.log(v)
        return log_h + b + (theta - 1) * np.log(b / joint) + np.log1p((theta - 1) / joint)


class _Joe(Family):
    def _terms(self, v: Floats, u: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the logarithms of 1 - u, of 1 - v, and of (1 - C(u, v)) ** theta."""
        (theta,) = self.parameters
        a, b = np.log1p(-u), np.log1p(-v)
        larger, smaller = theta * np.maximum(a, b), theta * np.minimum(a, b)
        return a, b, larger + np.log1p(np.exp(smaller - larger) - np.exp(smaller))

    def h(self, v: Floats, u: Floats) -> Floats:
        (theta,), (a, b, joint) = self.parameters, self._terms(v, u)
        return -np.expm1(theta * b) * np.exp((theta - 1) * (a - joint / theta))

    def h_inverse(self, p: Floats, u: Floats) -> Floats:
        # -log h is convex in s = logit((1 - v) ** theta), as for Gumbel.
        (theta,), target = self.parameters, -np.log(p)
        shift, k = -theta * np.log1p(-u), max(1 - 1 / theta, 1e-12)
        s = np.minimum(target + np.log1p(-p), target / k + np.log(-np.expm1(-target / k)) - shift)
        for _ in range(_NEWTON_STEPS):
            excess = -(1 - k) * log_expit(-s) - k * log_expit(-s - shift) - target
            s -= excess / ((1 - k) * expit(s) + k * expit(s + shift))
        return -np.expm1(log_expit(s) / theta)

    def log_density(self, v: Floats, u: Floats) -> Floats:
        (theta,), (a, b, joint) = self.parameters, self._terms(v, u)
        rest = np.log(theta - 1 + np.exp(joint))
        return (1 / theta - 2) * joint + (theta - 1) * (a + b) + rest


_WRITTEN_OUT = {"clayton": _Clayton, "frank": _Frank, "gumbel": _Gumbel, "joe": _Joe}


def family(name: str, *parameters: float) -> Family:
    """Return the fastest implementation of a family at the given parameters."""
    return _WRITTEN_OUT.get(name, Family)(name, parameters)


def library_copula(name: str, **options: Any) -> Any:
    """Return pyvinecopulib's model of a family, importing that slow module only on demand."""
    from pyvinecopulib.core import Bicop
    from pyvinecopulib.families import BicopFamily

    return Bicop(getattr(BicopFamily, name), **options)


def _pointwise(function: Any, v: Floats, u: Floats) -> Floats:
    pairs = np.empty((*np.broadcast(v, u).shape, 2))
    pairs[..., 0], pairs[..., 1] = u, v
    return function(pairs.reshape(-1, 2)).reshape(pairs.shape[:-1])
