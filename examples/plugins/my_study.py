"""An example of a user's own simulation design and estimator.

The YAML files in the folders dgp and estimators give the names by which a study selects them.
"""

import numpy as np
from scipy.stats import gamma
from sklearn.base import BaseEstimator


class Rainfall:
    """A design for daily rainfall, given the humidity x, which is uniform between 0 and 1.

    A day is dry with probability ``dry`` * (1 - x). Otherwise the rainfall has a gamma distribution
    with the given ``shape`` and the scale 0.1 + 0.2 x.
    """

    support = (0.0, 1.0)

    def __init__(self, dry: float, shape: float) -> None:
        self.dry = dry
        self.shape = shape

    def sample(self, n: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Draw n pairs (x, y). All randomness comes from ``rng``, so a sample can be reproduced."""
        x = rng.random(n)
        wet = rng.random(n) > self.dry * (1 - x)
        return x, wet * rng.gamma(self.shape, 0.1 + 0.2 * x)

    def quantile(self, x: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """Return the true quantiles, a row for each x and a column for each level."""
        zero = self.dry * (1 - x[:, None])
        rescaled = np.maximum(levels - zero, 0) / (1 - zero)
        return gamma.ppf(rescaled, self.shape, scale=0.1 + 0.2 * x[:, None])


class Neighbours(BaseEstimator):
    """An estimator that predicts the sample quantile of y among the k nearest neighbours in x."""

    def __init__(self, quantile: float = 0.5, k: int = 50) -> None:
        self.quantile = quantile
        self.k = k

    def fit(self, X: np.ndarray, y: np.ndarray) -> "Neighbours":
        """Store the first covariate and the outcomes."""
        self.x_ = X[:, 0]
        self.y_ = y
        return self

    def predict(self, X: np.ndarray) -> np.ndarray:
        """Return the predicted quantile at the level ``self.quantile`` for each row of X."""
        nearest = np.argsort(np.abs(X - self.x_), axis=1)[:, : self.k]
        return np.quantile(self.y_[nearest], self.quantile, axis=1)
