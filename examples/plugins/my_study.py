"""A design and an estimator of your own. The YAML files beside this one give them names."""

import numpy as np
from scipy.stats import gamma
from sklearn.base import BaseEstimator


class Rainfall:
    """Dry days, and gamma amounts whose scale grows with humidity."""

    support = (0.0, 1.0)

    def __init__(self, dry: float, shape: float) -> None:
        self.dry = dry
        self.shape = shape

    def sample(self, n: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Draw x and y, using no randomness but ``rng``."""
        x = rng.random(n)
        wet = rng.random(n) > self.dry * (1 - x)
        return x, wet * rng.gamma(self.shape, 0.1 + 0.2 * x)

    def quantile(self, x: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """Return the true quantiles, a row for each x and a column for each level."""
        zero = self.dry * (1 - x[:, None])
        rescaled = np.maximum(levels - zero, 0) / (1 - zero)
        return gamma.ppf(rescaled, self.shape, scale=0.1 + 0.2 * x[:, None])


class Neighbours(BaseEstimator):
    """The sample quantile of the k rows nearest in x."""

    def __init__(self, quantile: float = 0.5, k: int = 50) -> None:
        self.quantile = quantile
        self.k = k

    def fit(self, X: np.ndarray, y: np.ndarray) -> "Neighbours":
        """Remember the sample."""
        self.x_ = X[:, 0]
        self.y_ = y
        return self

    def predict(self, X: np.ndarray) -> np.ndarray:
        """Return one quantile for each row."""
        nearest = np.argsort(np.abs(X - self.x_), axis=1)[:, : self.k]
        return np.quantile(self.y_[nearest], self.quantile, axis=1)
