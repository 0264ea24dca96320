"""Local-likelihood estimation of a smooth function of one binned covariate."""

from dataclasses import dataclass

import numpy as np

from sqcopula.core.bins import NODES, Bins
from sqcopula.core.types import Floats

_OFFSETS = np.arange(NODES) - np.arange(NODES)[:, None]
_DISTANCES = _OFFSETS / np.array([1.0, 1.7, 3.0, 5.0, 9.0, 16.0])[:, None, None]
_MOMENTS = np.stack([np.exp(-(_DISTANCES**2) / 2) * _DISTANCES**k for k in range(3)])

# The strength of a prior that shrinks the smoothed curve toward zero. The prior carries as much
# information as this number of average rows, and stabilises the curve's ends, where data are
# sparse.
_PRIOR_ROWS = 5.0


@dataclass(frozen=True)
class Smooth:
    """A smoothed curve, with its approximate log-likelihood gain and effective parameter count.

    ``curve`` has one value for each node of the binned covariate.
    """

    curve: Floats
    log_likelihood: float
    n_parameters: float


def smooth(
    bins: Bins, score: Floats, information: Floats, weights: Floats, penalty: float
) -> Smooth:
    """Estimate a parameter as a smooth function of a covariate, by one step of local scoring.

    The result averages several candidate curves by their Akaike weights: a local-linear estimate
    for each bandwidth, and the zero function. The effective number of parameters is the weighted
    mean trace of the smoother matrices, plus a correction from Stein's formula because the Akaike
    weights depend on the data.

    Parameters
    ----------
    bins : Bins
        The binned covariate.
    score, information : ndarray
        The first derivative, and minus the second derivative, of each row's log-likelihood with
        respect to the parameter. Both are evaluated at a parameter of zero.
    weights : ndarray
        Row weights.
    penalty : float
        The log-likelihood penalty per parameter: 1 for AIC, log(n) / 2 for BIC.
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
