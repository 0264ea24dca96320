"""Designs in which a treatment's effect is to be found among other covariates."""

import numpy as np
from scipy.special import expit, gammaincinv

from sqcopula.core.types import Floats
from sqcopula.model.ramp import two_part_quantile

_SHAPE = 2  # Of the gamma amounts.
_DIAGNOSES = 15
_PREVALENCE = 0.25
_BASELINE_COLUMNS = 10


class TreatmentDesign:
    """Logistic zeros and gamma amounts, with the treatment in the first column. Not the paper's.

    A logit and a gamma regression with a log link are the true model.

    Parameters
    ----------
    confounded : bool
        If so, the treatment does nothing, and rows with more of fifteen diagnoses both get it more
        often and cost more. If not, it is given at random and raises both parts, beside ten normal
        columns that do nothing.
    """

    def __init__(self, *, confounded: bool) -> None:
        self._confounded = confounded

    def sample(self, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw X and y."""
        others: Floats
        if self._confounded:
            others = (rng.random((n, _DIAGNOSES)) < _PREVALENCE).astype(float)
            is_treated = rng.random(n) < expit(1.5 * _illness(others))
        else:
            others = rng.standard_normal((n, _BASELINE_COLUMNS))
            is_treated = rng.random(n) < 0.5
        X = np.column_stack([is_treated, others])
        chance, mean = self._parts(X)
        return X, (rng.random(n) < chance) * rng.gamma(_SHAPE, mean / _SHAPE)

    def quantile(self, x: Floats, levels: Floats) -> Floats:
        """Return the true quantiles, of shape (len(x), len(levels))."""
        chance, mean = self._parts(x)

        def amounts(rescaled: Floats) -> Floats:
            return mean[:, None] * gammaincinv(_SHAPE, rescaled) / _SHAPE

        return two_part_quantile(levels, 1 - chance[:, None], 0.0, amounts)

    def _parts(self, X: Floats) -> tuple[Floats, Floats]:
        """Return each row's chance of a positive amount, and the mean of that amount."""
        if self._confounded:
            illness = _illness(X[:, 1:])
            return expit(0.5 + 0.5 * illness), 100 * np.exp(0.4 * illness)
        treated = X[:, 0]
        return expit(0.3 + 0.4 * treated), 100 * np.exp(0.3 * treated)


def _illness(diagnoses: Floats) -> Floats:
    """Return the standardised count of diagnoses."""
    mean = _DIAGNOSES * _PREVALENCE
    return (diagnoses.sum(axis=1) - mean) / np.sqrt(mean * (1 - _PREVALENCE))
