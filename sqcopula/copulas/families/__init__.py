"""The parametric copula families, unrotated and on the uniform scale.

Throughout, U and V are the copula's two uniform variables, for the covariate and the response.
``h(v, u)`` is the conditional distribution function P(V <= v | U = u).

Clayton, Frank, Gumbel and Joe are evaluated most often, so each has its own module. Each module
defines ``BOUNDS``, ``tau`` and ``h_inverse``, and the numba functions ``coordinate``, ``h`` and
``log_density``. `Family` evaluates all other families with pyvinecopulib.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from sqcopula.copulas.families.kernels import GAUSSIAN_BOUNDS, KINDS, WRITTEN_OUT, evaluate
from sqcopula.core.types import Floats

if TYPE_CHECKING:
    from pyvinecopulib.core import Bicop

Parameters = tuple[float, ...]

#: The parameter range of each one-parameter family. The ranges are pyvinecopulib's, narrowed to
#: exclude end points at which the formulas are numerically unstable.
BOUNDS = {"gaussian": GAUSSIAN_BOUNDS}
BOUNDS |= {name: module.BOUNDS for name, module in WRITTEN_OUT.items()}
TWO_PARAMETER = ("student", "bb1", "bb6", "bb7", "bb8")
SYMMETRIC = ("gaussian", "frank", "student")


@dataclass(frozen=True)
class Family:
    """A copula family with fixed parameters, evaluated by pyvinecopulib."""

    name: str
    parameters: Parameters

    @cached_property
    def bicop(self) -> "Bicop":
        """The equivalent pyvinecopulib copula, built on first use."""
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
    """A Clayton, Frank, Gumbel or Joe copula, evaluated by this package's own formulas."""

    @property
    def tau(self) -> float:
        return WRITTEN_OUT[self.name].tau(*self.parameters)

    def h(self, v: Floats, u: Floats) -> Floats:
        return self._evaluate(v, u, density=False)

    def h_inverse(self, p: Floats, u: Floats) -> Floats:
        return WRITTEN_OUT[self.name].h_inverse(*self.parameters, p, u)

    def log_density(self, v: Floats, u: Floats) -> Floats:
        return self._evaluate(v, u, density=True)

    def _evaluate(self, v: Floats, u: Floats, *, density: bool) -> Floats:
        kind = KINDS[self.name]
        theta = float(self.parameters[0])
        return _pointwise(lambda uv: evaluate(kind, theta, uv[:, 1], uv[:, 0], int(density)), v, u)


def family(name: str, *parameters: float) -> Family:
    """Return the fastest implementation of a family at the given parameters."""
    if name in WRITTEN_OUT:
        return _WrittenOut(name, parameters)
    return Family(name, parameters)


def library_copula(name: str, **options: Any) -> "Bicop":
    """Return a pyvinecopulib copula of the named family.

    pyvinecopulib is slow to import, so the import is deferred until this call.
    """
    from pyvinecopulib.core import Bicop
    from pyvinecopulib.families import BicopFamily

    return Bicop(getattr(BicopFamily, name), **options)


def _pointwise(function: Callable[[Floats], Floats], v: Floats, u: Floats) -> Floats:
    """Broadcast u and v, and apply a ``function`` that expects an array with the columns (u, v)."""
    pairs = np.empty((*np.broadcast(v, u).shape, 2))
    pairs[..., 0] = u
    pairs[..., 1] = v
    return function(pairs.reshape(-1, 2)).reshape(pairs.shape[:-1])
