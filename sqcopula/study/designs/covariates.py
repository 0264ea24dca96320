"""Designs with several covariates and lognormal amounts."""

import numpy as np
from scipy.special import expit, ndtri

from sqcopula.core.types import Floats
from sqcopula.errors import require_choice
from sqcopula.estimators.ramp import two_part_quantile

_SHAPES = {
    "weak": lambda x, z, flag: 0.5 * x + 0.3 * z + 0.1 * flag,
    "curved": lambda x, z, flag: np.sin(1.5 * x) * 0.7 + 0.3 * z + 0.3 * flag,
    "interaction": lambda x, z, flag: (0.1 + 0.6 * flag) * x + 0.3 * z,
}


class CovariateDesign:
    """Logistic zeros and lognormal amounts, on two normal covariates and a flag. Not the paper's.

    Parameters
    ----------
    shape : {"weak", "curved", "interaction"}
        The mean of the log amount: linear with a small effect of the flag, a wave in the first
        covariate, or a slope in it that depends on the flag.
    """

    _SPREAD = 0.7

    def __init__(self, *, shape: str) -> None:
        require_choice("dgp.shape", shape, _SHAPES)
        self._location = _SHAPES[shape]

    def sample(self, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw X, of shape (n, 3), and y."""
        x, z, noise = rng.standard_normal((3, n))
        X = np.column_stack([x, z, rng.integers(2, size=n)])
        positive = rng.random(n) < expit(x + 1)
        return X, positive * np.exp(self._location(*X.T) + self._SPREAD * noise)

    def quantile(self, x: Floats, levels: Floats) -> Floats:
        """Return the true quantiles, of shape (len(x), len(levels))."""
        return lognormal_quantile(levels, expit(x[:, 0] + 1), self._location(*x.T), self._SPREAD)


def lognormal_quantile(
    levels: Floats, positive: Floats, location: Floats, spread: Floats | float
) -> Floats:
    """Return the quantiles of zeros and lognormal amounts, given each row's chance and log mean."""

    def amounts(rescaled: Floats) -> Floats:
        return np.exp(location[:, None] + spread * ndtri(rescaled))

    return two_part_quantile(levels, 1 - positive[:, None], 0.0, amounts)
