"""The margins of the copula designs: Kumaraswamy, or any continuous distribution of SciPy."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from sqcopula.copulas.pairs import to_normal
from sqcopula.core.types import Floats
from sqcopula.errors import InputError, require_between, require_choice

# The probability in each unbounded tail of X that is excluded from the default scoring range.
_TAIL = 0.001


@dataclass(frozen=True)
class Kumaraswamy:
    """The Kumaraswamy distribution on [0, 1], whose CDF is ``F(x) = 1 - (1 - x ** a) ** b``."""

    a: float
    b: float
    bounds = (0.0, 1.0)

    def to_normal(self, x: Floats) -> Floats:
        """Return the normal scores Phi^-1(F(x)), where F is this distribution's CDF."""
        return -to_normal((1 - np.clip(x, 0, 1) ** self.a) ** self.b)

    def from_normal(self, z: Floats) -> Floats:
        """Return the values x whose normal scores are z; this inverts `to_normal`."""
        return (-np.expm1(np.log(ndtr(-z)) / self.b)) ** (1 / self.a)

    def density(self, x: Floats) -> Floats:
        """Return the density at x. To keep the density finite, x is clipped away from 0 and 1."""
        inside = np.clip(x, 1e-9, 1 - 1e-9)
        return self.a * self.b * inside ** (self.a - 1) * (1 - inside**self.a) ** (self.b - 1)


@dataclass(frozen=True)
class ScipyMargin:
    """A margin that wraps a frozen continuous distribution of ``scipy.stats``."""

    distribution: Any

    @property
    def bounds(self) -> tuple[float, float]:
        """The lower and upper endpoints of the distribution's support, which may be infinite."""
        lower, upper = self.distribution.support()
        return float(lower), float(upper)

    def to_normal(self, x: Floats) -> Floats:
        """Return the normal scores Phi^-1(F(x)), where F is this distribution's CDF.

        Above the median, the survival function is used to avoid a loss of precision.
        """
        below = self.distribution.cdf(x)
        return np.where(below < 0.5, to_normal(below), -to_normal(self.distribution.sf(x)))

    def from_normal(self, z: Floats) -> Floats:
        """Return the values x whose normal scores are z; this inverts `to_normal`."""
        tail = ndtr(-np.abs(z))
        return np.where(z < 0, self.distribution.ppf(tail), self.distribution.isf(tail))

    def density(self, x: Floats) -> Floats:
        """Return the probability density at x."""
        return self.distribution.pdf(x)


DesignMargin = Kumaraswamy | ScipyMargin


def checked_margin(setting: str, value: object) -> DesignMargin:
    """Validate a margin's config value, and return the distribution that it specifies.

    ``value`` is a pair of Kumaraswamy shapes, or a mapping with the ``name`` and the parameters of
    a SciPy distribution. ``setting`` is the config key to name in error messages.
    """
    if isinstance(value, Mapping) and "name" in value:
        return _scipy_margin(setting, dict(value))
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(
            f"{setting}={value} is not allowed: give two shapes, as in [2,5], or a distribution of "
            "scipy.stats, as in {name:gamma,a:2,scale:3}."
        )
    for shape in value:
        require_between(setting, shape, 0.05, 1000)
    return Kumaraswamy(*value)


def default_range(margin: DesignMargin) -> tuple[float, float]:
    """Return the default range of X over which estimates are scored.

    The range is the margin's support. An infinite lower or upper endpoint is replaced by the 0.1%
    or the 99.9% quantile, respectively.
    """
    quantiles = margin.from_normal(to_normal(np.array([_TAIL, 1 - _TAIL])))
    lower, upper = np.where(np.isfinite(margin.bounds), margin.bounds, quantiles).tolist()
    return lower, upper


def _scipy_margin(setting: str, parameters: dict[str, Any]) -> ScipyMargin:
    from scipy import stats

    name = parameters.pop("name")
    if isinstance(getattr(stats, str(name), None), stats.rv_discrete):
        raise InputError(f"{setting}: {name} is discrete. Choose a continuous distribution.")
    continuous = [key for key, each in vars(stats).items() if isinstance(each, stats.rv_continuous)]
    require_choice(f"{setting}.name", name, continuous)
    family = getattr(stats, name)
    shapes = (family.shapes or "").replace(",", " ").split()
    for key, number in parameters.items():
        require_choice(f"{setting}: the parameter", key, [*shapes, "loc", "scale"])
        require_between(f"{setting}.{key}", number, -1e100)
    if absent := [shape for shape in shapes if shape not in parameters]:
        raise InputError(f"{setting}: {name} needs its parameter {absent[0]}. Add it.")
    margin = ScipyMargin(family(**parameters))
    if np.isnan(margin.bounds).any():
        raise InputError(f"{setting}: {name} does not allow {parameters}. See scipy.stats.{name}.")
    return margin
