"""Designs with several covariates and lognormal amounts."""

import numpy as np
from scipy.special import expit

from sqcopula.core.types import Floats
from sqcopula.errors import require_choice
from sqcopula.model.ramp import lognormal_quantile

# Each function gives the mean of the log amount, from two normal covariates and a binary flag.
_SHAPES = {
    "weak": lambda x, z, flag: 0.5 * x + 0.3 * z + 0.1 * flag,
    "curved": lambda x, z, flag: np.sin(1.5 * x) * 0.7 + 0.3 * z + 0.3 * flag,
    "interaction": lambda x, z, flag: (0.1 + 0.6 * flag) * x + 0.3 * z,
    "spread": lambda x, z, flag: 0.5 * x + 0.3 * z,
    "rare": lambda x, z, flag: 0.5 * x + 0.3 * z + 0.7 * flag,
}


class CovariateDesign:
    """A design with two standard normal covariates and a binary flag. It is not in the paper.

    P(Y > 0 | x) is logistic in the first covariate, and the positive amounts are lognormal.

    Parameters
    ----------
    shape : {"weak", "curved", "interaction", "spread", "rare"}
        How the log amount depends on the covariates. With "weak", its mean is linear, and the flag
        has a small effect. With "curved", its mean is a sine wave in the first covariate. With
        "interaction", the first covariate's slope depends on the flag. With "spread", the flag
        changes only the standard deviation. With "rare", the flag is 1 in 5% of the rows, where it
        doubles the amount.
    """

    def __init__(self, *, shape: str) -> None:
        require_choice("dgp.shape", shape, _SHAPES)
        self._location = _SHAPES[shape]
        # These are the standard deviations of the log amount for flag = 0 and for flag = 1.
        self._spreads = np.array([0.5, 1.0] if shape == "spread" else [0.7, 0.7])
        self._one_in = 20 if shape == "rare" else 2

    def sample(self, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw X, of shape (n, 3), and y."""
        x, z, noise = rng.standard_normal((3, n))
        flag = (rng.integers(self._one_in, size=n) == 1).astype(int)
        X = np.column_stack([x, z, flag])
        positive = rng.random(n) < expit(x + 1)
        return X, positive * np.exp(self._location(*X.T) + self._spreads[flag] * noise)

    def quantile(self, x: Floats, levels: Floats) -> Floats:
        """Return the true quantiles, of shape (len(x), len(levels))."""
        spread = self._spreads[x[:, [2]].astype(int)]
        return lognormal_quantile(levels, expit(x[:, 0] + 1), self._location(*x.T), spread)
