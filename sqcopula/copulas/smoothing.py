"""Binned local-linear smoothing of a likelihood's score along one covariate."""

from dataclasses import dataclass

import numpy as np

from sqcopula.core.bins import NODES, Bins
from sqcopula.core.types import Floats

_OFFSETS = np.arange(NODES) - np.arange(NODES)[:, None]
_DISTANCES = _OFFSETS / np.array([1.0, 1.7, 3.0, 5.0, 9.0, 16.0])[:, None, None]
_MOMENTS = np.stack([np.exp(-(_DISTANCES**2) / 2) * _DISTANCES**k for k in range(3)])

# Information, in typical rows, for "no correction": it tames the ends, where data are sparse.
_PRIOR_ROWS = 5.0


@dataclass(frozen=True)
class Smooth:
    """A curve on the nodes, its approximate log-likelihood and its effective parameters."""

    curve: Floats
    log_likelihood: float
    n_parameters: float


def smooth(
    bins: Bins, score: Floats, information: Floats, weights: Floats, penalty: float
) -> Smooth:
    """Estimate how a parameter varies along the bins, by one step of local scoring.

    The estimates at several bandwidths, and a flat zero, are averaged with Akaike weights. The
    effective number of parameters is the trace of the smoother, plus the freedom that the weights
    take from the data (Stein's formula).

    Parameters
    ----------
    bins : Bins
        The covariate.
    score, information : ndarray
        Each row's first and negative second derivative of the log-likelihood at zero.
    weights : ndarray
        Row weights.
    penalty : float
        The price of one parameter, in units of log-likelihood.
    """
    node_scores = bins.gather(weights * score)
    node_information = bins.gather(weights * information)
    prior = _PRIOR_ROWS * max(node_information.sum() / weights.sum(), 1e-3)
    s0, s1, s2 = _MOMENTS @ node_information
    t0, t1 = _MOMENTS[:2] @ node_scores
    s0 = s0 + prior
    s2 = s2 + prior
    determinant = s0 * s2 - s1**2
    curves = np.vstack([(s2 * t0 - s1 * t1) / determinant, np.zeros(NODES)])
    traces = np.append((s2 / determinant) @ node_information, 0.0)
    gains = curves @ node_scores - curves**2 @ node_information / 2 - penalty * traces
    shares = np.exp(gains - gains.max())
    shares /= shares.sum()
    curve = shares @ curves
    freedom = shares @ (curves - curve) ** 2 @ node_information
    log_likelihood = float(curve @ node_scores - curve**2 @ node_information / 2)
    return Smooth(curve, log_likelihood, float(shares @ traces + freedom))
