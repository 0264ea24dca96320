"""Parametric pair copulas on the normal scale, with rotations."""

import math
from dataclasses import dataclass, replace
from typing import Protocol, cast

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from sqcopula.copulas.families import (
    BOUNDS,
    SYMMETRIC,
    TWO_PARAMETER,
    Family,
    Parameters,
    family,
)
from sqcopula.copulas.families.kernels import LIMIT
from sqcopula.core.types import Floats
from sqcopula.errors import require_between, require_choice

# Rotating a copula changes the signs of the normal scores v (response) and u (covariate). This
# table maps each counter-clockwise angle, in degrees, to the pair (sign of v, sign of u).
SIGNS = {0: (1, 1), 90: (1, -1), 180: (-1, -1), 270: (-1, 1)}

_TINY = float(ndtr(-LIMIT))


def rotations(*families: str) -> tuple[str, ...]:
    """Return the names of the families in all their distinct rotations."""
    names = []
    for name in families:
        names.append(name)
        if name not in SYMMETRIC:
            names += [f"{name}_{angle}" for angle in (90, 180, 270)]
    return tuple(names)


ONE_PARAMETER = rotations(*BOUNDS)
PARAMETRIC = ONE_PARAMETER + rotations(*TWO_PARAMETER)


def split_name(name: str) -> tuple[str, int]:
    """Return the family and the angle in a name such as ``clayton_90``."""
    base, _, angle = name.partition("_")
    return base, int(angle or 0)


def to_uniform(z: Floats) -> Floats:
    """Convert normal scores to the uniform scale, clipped so that no result is exactly 0 or 1."""
    return ndtr(np.minimum(np.maximum(z, -LIMIT), LIMIT))


def to_normal(p: Floats) -> Floats:
    """Convert uniform values to normal scores, clipped so that every result is finite."""
    return ndtri(np.minimum(np.maximum(p, _TINY), 1 - _TINY))


class Pair(Protocol):
    """The interface of a pair copula, which models a response V given a covariate U.

    Both variables are normal scores, and v and u denote their values.
    """

    @property
    def name(self) -> str:
        """The family's name, followed by the angle if rotated, as in ``clayton_90``."""

    @property
    def parameters(self) -> Parameters:
        """The family's parameters, or an empty tuple for ``tll`` and for an average of families."""

    @property
    def tau(self) -> float:
        """Kendall's tau."""

    def h(self, v: Floats, u: Floats) -> Floats:
        """Return the normal score of P(V <= v | U = u)."""

    def h_inverse(self, p: Floats, u: Floats) -> Floats:
        """Return the v at which ``h(v, u)`` equals p."""


def kendall_tau(pair: Pair) -> float:
    """Return Kendall's tau of any pair copula, by quadrature."""
    grid = ndtri((np.arange(40) + 0.5) / 40)
    quantiles = pair.h_inverse(grid, grid[:, None])
    # exceeds[i, j] is the probability that a draw of v given u = grid[j] exceeds an independent
    # draw of v given u = grid[i].
    exceeds = ndtr(-pair.h(quantiles[:, None, :], grid[None, :, None])).mean(axis=2)
    return float(2 * exceeds[np.triu_indices(40, 1)].mean() - 1)


@dataclass(frozen=True)
class GaussianPair:
    """The Gaussian copula, a linear regression of one normal score on the other."""

    rho: float
    name = "gaussian"

    @property
    def parameters(self) -> Parameters:
        """The correlation rho, as a tuple of length one."""
        return (self.rho,)

    @property
    def tau(self) -> float:
        """Kendall's tau."""
        return 2 / math.pi * math.asin(self.rho)

    def h(self, v: Floats, u: Floats) -> Floats:
        """Return the normal score of P(V <= v | U = u)."""
        return (v - self.rho * u) / math.sqrt(1 - self.rho**2)

    def h_inverse(self, p: Floats, u: Floats) -> Floats:
        """Return the v at which ``h(v, u)`` equals p."""
        return self.rho * u + math.sqrt(1 - self.rho**2) * p

    def swapped(self) -> "GaussianPair":
        """Return the same copula with u and v exchanged, which models u given v."""
        return self


@dataclass(frozen=True)
class RotatedPair:
    """A non-Gaussian parametric pair copula, rotated by ``angle``, a multiple of 90 degrees."""

    family: Family
    angle: int = 0

    @property
    def name(self) -> str:
        """The family's name, followed by the angle if rotated, as in ``clayton_90``."""
        return f"{self.family.name}_{self.angle}" if self.angle else self.family.name

    @property
    def parameters(self) -> Parameters:
        """The parameters on the family's usual scale."""
        return self.family.parameters

    @property
    def tau(self) -> float:
        """Kendall's tau."""
        return math.prod(SIGNS[self.angle]) * self.family.tau

    def h(self, v: Floats, u: Floats) -> Floats:
        """Return the normal score of P(V <= v | U = u)."""
        v_sign, u_sign = SIGNS[self.angle]
        unrotated = self.family.h(to_uniform(v_sign * v), to_uniform(u_sign * u))
        return v_sign * to_normal(unrotated)

    def h_inverse(self, p: Floats, u: Floats) -> Floats:
        """Return the v at which ``h(v, u)`` equals p."""
        v_sign, u_sign = SIGNS[self.angle]
        unrotated = self.family.h_inverse(to_uniform(v_sign * p), to_uniform(u_sign * u))
        return v_sign * to_normal(unrotated)

    def swapped(self) -> "RotatedPair":
        """Return the same copula with u and v exchanged, which models u given v."""
        return replace(self, angle=-self.angle % 360)


ParametricPair = GaussianPair | RotatedPair


def make_pair(name: str, *parameters: float) -> ParametricPair:
    """Return the pair copula with this name and these parameters."""
    if name == "gaussian":
        return GaussianPair(*parameters)
    base, angle = split_name(name)
    return RotatedPair(family(base, *parameters), angle)


def parameter_for_tau(name: str, tau: float) -> float:
    """Return the parameter of a one-parameter family whose Kendall's tau is closest to ``tau``."""

    def gap(parameter: float) -> float:
        return make_pair(name, parameter).tau - tau

    bounds = BOUNDS[split_name(name)[0]]
    if gap(bounds[0]) * gap(bounds[1]) >= 0:
        return min(bounds, key=lambda parameter: abs(gap(parameter)))
    return float(brentq(gap, *bounds))


def checked_pair(setting: str, name: str, parameter: float | None) -> ParametricPair:
    """Validate a user's family name and parameter, and return the one-parameter pair copula.

    In error messages, ``setting`` labels the family name, and ``<setting>_parameter`` labels the
    parameter.
    """
    require_choice(setting, name, ONE_PARAMETER)
    low, high = BOUNDS[split_name(name)[0]]
    require_between(f"{setting}_parameter", parameter, low - 1e-12, high + 1e-12)
    return make_pair(name, float(cast(float, parameter)))
