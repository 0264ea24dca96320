"""Awkward but legal plug-ins."""

import numpy as np
from scipy.special import ndtri

from sqcopula import ZeroInflatedQuantileRegressor


class RandomSlope:
    """Each sample has its own slope, and `quantile` uses the latest one."""

    def sample(self, n, rng):
        self.slope = rng.normal(0.5, 0.15)
        X = rng.uniform(-1, 1, (n, 2))
        return X, (rng.random(n) < 0.7) * rng.lognormal(self.slope * X[:, 0], 0.5)

    def quantile(self, X, levels):
        return np.exp(self.slope * X[:, :1] + 0.5 * ndtri(np.maximum(levels - 0.3, 0) / 0.7))


class Descent:
    """Has an attribute `steps`, and is no pipeline."""

    def __init__(self, steps):
        self.steps = steps

    def fit(self, X, y):
        self.y = y

    def predict(self, X, quantiles):
        return np.tile(np.quantile(self.y, quantiles), (len(X), 1))


class Twin:
    """ZILQR, with its last digits changed as another solver would change them."""

    def fit(self, X, y):
        self.model = ZeroInflatedQuantileRegressor().fit(X, y)

    def predict(self, X, quantiles):
        return self.model.predict(X, quantiles=quantiles) * (1 + 1e-12)
