"""The paper's estimator and ZILQR, written with pyvinecopulib and statsmodels for the benchmark.

The code fits one sample of design GC, under the protocol ``described``.
"""

from collections.abc import Callable

import numpy as np
import statsmodels.api as sm
from pyvinecopulib.core import Bicop
from pyvinecopulib.families import BicopFamily
from scipy.special import ndtr
from scipy.stats import rankdata

GRID = np.linspace(0, 1, 101)
LEVELS = np.array([0.5, 0.7, 0.9])
# QuantReg fits one level at a time, so ZILQR's coefficients are interpolated between these levels.
FITTED_LEVELS = np.linspace(0.025, 0.975, 20)


def replication(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Fit both estimators to a sample, and return their quantiles on ``GRID`` as one flat array."""
    return np.concatenate([_proposed(x, y).ravel(), _zilqr(x, y).ravel()])


def _proposed(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    positive = y > 0
    p0 = np.mean(y == 0)
    u = rankdata(x) / (len(x) + 1)
    occurrence = Bicop(BicopFamily.gaussian, var_types=["c", "d"])
    occurrence.fit(np.column_stack([u, np.where(positive, 1, p0), u, np.where(positive, p0, 0)]))
    occurrence.var_types = ["c", "c"]
    zero = occurrence.hfunc1(np.column_stack([(x <= GRID[:, None]).mean(1), np.full(101, p0)]))

    xs = x[positive]
    ys = y[positive]
    magnitude = Bicop(BicopFamily.clayton)
    magnitude.fit(rankdata(np.column_stack([xs, ys]), axis=0) / (len(xs) + 1))
    given = _kernel_cdf(GRID, xs).repeat(3)
    knots = np.linspace(0, 1.2, 200)

    def quantile(p: np.ndarray) -> np.ndarray:
        v = magnitude.hinv1(np.column_stack([given, p.ravel()]))
        return np.interp(v, _kernel_cdf(knots, ys), knots).reshape(p.shape)

    return _three_pieces(zero[:, None], len(y), quantile)


def _zilqr(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    design = sm.add_constant(x)
    positive = y > 0
    zero = 1 - sm.Logit(positive, design).fit(disp=False).predict(sm.add_constant(GRID))
    model = sm.QuantReg(y[positive], design[positive])
    a, b = np.transpose([model.fit(level).params for level in FITTED_LEVELS])

    def quantile(p: np.ndarray) -> np.ndarray:
        return np.interp(p, FITTED_LEVELS, a) + np.interp(p, FITTED_LEVELS, b) * GRID[:, None]

    return _three_pieces(zero[:, None], len(y), quantile)


def _kernel_cdf(at: np.ndarray, values: np.ndarray) -> np.ndarray:
    bandwidth = values.std(ddof=1) * (4 / len(values)) ** (1 / 3)
    return ndtr((at[:, None] - values) / bandwidth).mean(axis=1)


def _three_pieces(zero: np.ndarray, n: int, quantile: Callable[..., np.ndarray]) -> np.ndarray:
    """Return the paper's quantile estimate: zero, then a linear ramp, then the positive part.

    ``zero`` is P(Y = 0 | x), and ``quantile`` is the quantile function of the positive part.
    """
    width = n**-0.499
    level = np.minimum(np.maximum(LEVELS - zero, width) / np.maximum(1 - zero, width), 1 - 1e-10)
    return np.clip((LEVELS - zero) / width, 0, 1) * (zero + width < 1) * quantile(level)
