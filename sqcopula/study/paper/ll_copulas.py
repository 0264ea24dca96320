"""Copula selection for the designs LL1 and LL2 under the ``published`` protocol, a reconstruction.

This module is not meant for analysing data. The paper does not name the copulas for these designs.
The selection here resembles the default of the R package VineCopula, and gives scores close to
those printed in the paper. With m non-zero rows, the magnitude copula is fitted to U and V:

    U = the Gaussian-kernel distribution function of X,    V = min(rank of Y / m, 1 - 1e-12).

The row with the largest outcome has V = 1 - 1e-12, and that extreme value decides which family fits
best. To preserve this effect, the likelihoods of the two-parameter families do not clip V further.
The one-parameter families use the package's usual likelihoods, which clip V at 1 - 4e-11.
"""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr, ndtri

from sqcopula.copulas.families.student import student_estimate
from sqcopula.copulas.likelihood import Fit, fit_family
from sqcopula.copulas.pairs import ONE_PARAMETER, SIGNS, make_pair, split_name
from sqcopula.copulas.response import Response
from sqcopula.copulas.vine import DVine, Edge, VineAverage
from sqcopula.core.rows import effective_weights
from sqcopula.core.types import Floats
from sqcopula.errors import InputError
from sqcopula.inputs.rows import Rows
from sqcopula.margins.kernel import KernelMargin
from sqcopula.margins.ranks import RankMargin
from sqcopula.margins.rules import Margins, PaperMargins
from sqcopula.model.chain import Chain
from sqcopula.model.copula import ConditionalCopula, penalty_of
from sqcopula.model.magnitude import Magnitude
from sqcopula.model.part import Part, PartSettings

_LARGEST_V = 1 - 1e-12
_ANGLES = (0, 180)
_ONE_PARAMETER = [name for name in ONE_PARAMETER if split_name(name)[1] in _ANGLES]
# The fit of a two-parameter family starts from the best of these (theta, shape) pairs.
_GRID = np.array(list(product((1.2, 1.6, 2.5, 5.0), (0.1, 0.3, 0.6, 0.9))))
_STEP = 1e-7  # The gradient of the log-likelihood uses finite differences with this step.


class Selected(str):
    """A marker subclass of str that tells `PaperCopula` to select a part's copula from the data.

    The module's docstring describes the selection. The string itself is a family name, which
    `PaperCopula` overrides and any other estimator uses as usual. The protocol applies the marker
    only if the user has not specified that part's family.
    """

    def __repr__(self) -> str:
        return f"Selected({str(self)!r})"


def fit_magnitude(rows: Rows, settings: PartSettings, margins: Margins, floor: float) -> Magnitude:
    """Fit the magnitude part, selecting its copula from `candidates` by penalised likelihood.

    ``rows`` holds the non-zero rows, sorted by their outcome.
    """
    if not isinstance(margins, PaperMargins) or len(settings.columns) != 1:
        raise InputError(
            "protocol.ll_copulas=reconstructed needs the paper's margins and one covariate: set "
            "protocol.ll_copulas=design."
        )
    x = rows.X[:, settings.columns[0]]
    weights = effective_weights(rows.weights)
    u = KernelMargin.fit(x, weights, margins.bandwidth, clip=margins.clip).to_normal(x)
    v = ndtri(np.minimum(weights.cumsum() / weights.sum(), _LARGEST_V))
    penalty = penalty_of(settings.criterion, weights.sum())
    best = max(candidates(v, u, weights), key=lambda fit: fit.gain(penalty))

    vine = DVine((Edge(column=0, links=(), fit=best),))
    copula = ConditionalCopula(VineAverage.of_one(vine), is_binary=False)
    x_margin = margins.magnitude(RankMargin.fit(x, weights), x, weights)
    part = Part(settings.columns, (x_margin,), Chain((copula,)))
    return Magnitude(margins.outcome(rows.y, weights), part, floor)


def candidates(v: Floats, u: Floats, weights: Floats) -> list[Fit]:
    """Fit every candidate family to the normal scores of the outcome (v) and the covariate (u)."""
    response = Response(v, weights)
    fits = [fit_family(name, response, u) for name in _ONE_PARAMETER]
    rho, nu, log_likelihood = student_estimate(v, u, weights, None, limit=np.inf)
    fits.append(Fit(make_pair("student", rho, nu), log_likelihood, n_parameters=2))
    for family, angle in product(_TWO_PARAMETER, _ANGLES):
        fits.append(_fit_two_parameters(family, angle, response, u))
    return fits


def tawn_log_density(u: Floats, v: Floats, psi1: Floats, psi2: Floats, theta: Floats) -> Floats:
    """Return the log density, log c(u, v), of Tawn's copula C.

    With x = -log u, y = -log v and s = ((psi1 x)^theta + (psi2 y)^theta)^(1 / theta),

        C(u, v) = exp(-l),    l = (1 - psi1) x + (1 - psi2) y + s,
        c(u, v) = exp(x + y - l) (dl/dx dl/dy - d2l/dxdy).
    """
    x = -np.log(u)
    y = -np.log(v)
    a = (psi1 * x) ** theta
    b = (psi2 * y) ** theta
    s = (a + b) ** (1 / theta)
    ds_dx = a / (a + b) * s / x
    ds_dy = b / (a + b) * s / y
    derivatives = (1 - psi1 + ds_dx) * (1 - psi2 + ds_dy) + (theta - 1) * ds_dx * ds_dy / s
    return psi1 * x + psi2 * y - s + np.log(np.maximum(derivatives, 1e-300))


def bb8_log_density(u: Floats, v: Floats, theta: Floats, delta: Floats) -> Floats:
    """Return the log density, log c(u, v), of the BB8 copula C.

    The density is implemented here because pyvinecopulib takes several times as long to fit BB8.
    With p = (1 - delta u)^theta, q = (1 - delta v)^theta and r = (1 - delta)^theta,

        C(u, v) = (1 - w^(1 / theta)) / delta,    w = (p + q - p q - r) / (1 - r).
    """
    log_u_term = np.log1p(-delta * u)
    log_v_term = np.log1p(-delta * v)
    p = np.exp(theta * log_u_term)
    q = np.exp(theta * log_v_term)
    r = (1 - delta) ** theta
    w = (p + q - p * q - r) / (1 - r)
    powers = (1 / theta - 2) * np.log(w) + (theta - 1) * (log_u_term + log_v_term)
    return powers + np.log(delta / (1 - r) * (theta - 1 + w))


class _Family(NamedTuple):
    """A copula family with two free parameters: theta >= 1, and a shape between 0 and 1."""

    name: str
    log_density: Callable[..., Floats]
    # This function maps (theta, shape) to the family's parameters, in pyvinecopulib's order.
    parameters: Callable[[Floats, Floats], tuple[Floats | float, ...]]
    largest_theta: float


# Tawn's copula has two asymmetry parameters, psi1 and psi2, so it is listed twice. Type 1 fixes
# psi2 = 1, and type 2 fixes psi1 = 1.
_TWO_PARAMETER = (
    _Family("bb8", bb8_log_density, lambda theta, delta: (theta, delta), 8),
    _Family("tawn", tawn_log_density, lambda theta, psi: (psi, 1.0, theta), 20),
    _Family("tawn", tawn_log_density, lambda theta, psi: (1.0, psi, theta), 20),
)


def _fit_two_parameters(family: _Family, angle: int, response: Response, u: Floats) -> Fit:
    """Fit a two-parameter family, rotated by ``angle`` degrees, by maximum likelihood.

    The likelihood can have several local maxima, so the search starts at the best point of a grid.
    """
    v_sign, u_sign = SIGNS[angle]
    uniforms = ndtr(u_sign * u), ndtr(v_sign * response.v)

    def losses(points: Floats) -> Floats:
        theta, shape = points.T[:, :, None]
        return -family.log_density(*uniforms, *family.parameters(theta, shape)) @ response.weights

    def loss_and_gradient(point: Floats) -> tuple[float, Floats]:
        # One vectorised call gives the loss and its backward differences. SciPy's own numerical
        # gradient would take most of the study's running time.
        loss, *behind = losses(point - _STEP * np.eye(3, 2, k=-1))
        return loss, (loss - np.array(behind)) / _STEP

    start = _GRID[losses(_GRID).argmin()]
    bounds = [(1.0001, family.largest_theta), (1e-4, 1)]
    best = minimize(loss_and_gradient, start, jac=True, method="L-BFGS-B", bounds=bounds)
    pair = make_pair(f"{family.name}_{angle}", *map(float, family.parameters(*best.x)))
    return Fit(pair, -best.fun, n_parameters=2)
