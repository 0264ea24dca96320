"""Integrated squared error, bias and variance, with Monte Carlo standard errors."""

import numpy as np

from sqcopula.core.types import Floats

MEASURES = ("imse", "ibias2", "ivar")
SCORES = [*MEASURES, *(f"{measure}_se" for measure in MEASURES)]


def score(estimates: Floats, truth: Floats, weights: Floats) -> dict[str, float]:
    """Return one estimator's IMSE, IBIAS2 and IVAR at one level, as in Section 3.2 of the paper.

    Let Q_r(x) be the estimate at the point x in replication r, M(x) the mean of the estimates, Q(x)
    the true quantile and w(x) the weight of the point. Then::

        IBIAS2 = sum_x w(x) (M(x) - Q(x)) ** 2
        IVAR   = sum_x w(x) mean_r (Q_r(x) - M(x)) ** 2
        IMSE   = sum_x w(x) mean_r (Q_r(x) - Q(x)) ** 2 = IBIAS2 + IVAR

    Parameters
    ----------
    estimates : ndarray of shape (replications, points)
        At least two replications.
    truth, weights : ndarray of shape (points,)
        The weights add up to 1.

    Returns
    -------
    dict
        The scores ``imse``, ``ibias2`` and ``ivar``, and their jackknife standard errors under
        the same names with the suffix ``_se``.
    """
    count = len(estimates)
    mean = estimates.mean(axis=0)
    bias = mean - truth
    deviations = estimates - mean
    squares = (deviations**2 * weights).sum(axis=1)
    products = (deviations * (bias * weights)).sum(axis=1)
    ibias2 = float((weights * bias**2).sum())
    ivar = float(squares.mean())
    # The jackknife needs the change in each score when one replication is left out. The formulas
    # omit a term that is the same for all replications, since it does not affect the variance.
    bias_moves = squares / (count - 1) ** 2 - 2 * products / (count - 1)
    variance_moves = -squares * count / (count - 1) ** 2
    moves = (bias_moves + variance_moves, bias_moves, variance_moves)
    errors = [float(np.sqrt((count - 1) * move.var())) for move in moves]
    return dict(zip(SCORES, [ibias2 + ivar, ibias2, ivar, *errors], strict=True))


def outline(estimates: Floats) -> dict[str, list[float]]:
    """Return the mean, 5th percentile and 95th percentile of the estimates at each point."""
    ordered = np.sort(estimates.T)
    outside = round(0.05 * (len(estimates) - 1))
    low = ordered[:, outside]
    high = ordered[:, -1 - outside]
    return {"mean": estimates.mean(axis=0).tolist(), "low": low.tolist(), "high": high.tolist()}
