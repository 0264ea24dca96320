"""The non-Gaussian parametric families, unrotated and on the uniform scale.

Those with one parameter are written out, here and in formulas.py, as they are called most. All else
comes from pyvinecopulib. ``h(v, u)`` is P(V <= v | U = u) throughout.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.integrate import quad
from scipy.special import expit, exprel, log_expit

from sqcopula.copulas.formulas import KINDS, evaluate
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


class _WrittenOut(Family):
    def h(self, v: Floats, u: Floats) -> Floats:
        return self._evaluate(v, u, density=False)

    def log_density(self, v: Floats, u: Floats) -> Floats:
        return self._evaluate(v, u, density=True)

    def _evaluate(self, v: Floats, u: Floats, *, density: bool) -> Floats:
        kind, theta = KINDS[self.name], float(self.parameters[0])
        return _pointwise(lambda uv: evaluate(kind, theta, uv[:, 1], uv[:, 0], int(density)), v, u)


class _Clayton(_WrittenOut):
    @property
    def tau(self) -> float:
        (theta,) = self.parameters
        return theta / (theta + 2)

    def h_inverse(self, p: Floats, u: Floats) -> Floats:
        (theta,) = self.parameters
        excess = np.expm1(-theta / (1 + theta) * np.log(p)) * u**-theta
        return np.exp(np.log1p(excess) / -theta)


class _Frank(_WrittenOut):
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

    def h_inverse(self, p: Floats, u: Floats) -> Floats:
        rest = (1 - p) * np.exp(-self.theta * u)
        return np.log((p + rest) / (p * math.exp(-self.theta) + rest)) / self.theta


class _Gumbel(_WrittenOut):
    def h_inverse(self, p: Floats, u: Floats) -> Floats:
        # -log h is convex in t = log(log C / log u), so Newton's method from above cannot fail.
        (theta,), a, target = self.parameters, -np.log(u), -np.log(p)
        t = np.minimum(np.log1p(target / a), target / max(theta - 1, 1e-12))
        for _ in range(_NEWTON_STEPS):
            t -= (a * np.expm1(t) + (theta - 1) * t - target) / (a * np.exp(t) + theta - 1)
        return np.exp(-a * np.exp(t) * (-np.expm1(-theta * t)) ** (1 / theta))


class _Joe(_WrittenOut):
    def h_inverse(self, p: Floats, u: Floats) -> Floats:
        # -log h is convex in s = logit((1 - v) ** theta), as for Gumbel.
        (theta,), target = self.parameters, -np.log(p)
        shift, k = -theta * np.log1p(-u), max(1 - 1 / theta, 1e-12)
        s = np.minimum(target + np.log1p(-p), target / k + np.log(-np.expm1(-target / k)) - shift)
        for _ in range(_NEWTON_STEPS):
            excess = -(1 - k) * log_expit(-s) - k * log_expit(-s - shift) - target
            s -= excess / ((1 - k) * expit(s) + k * expit(s + shift))
        return -np.expm1(log_expit(s) / theta)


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
