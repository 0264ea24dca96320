"""Designs for estimating the effect of a treatment, which is the first column of X.

None of these designs is in the paper.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import expit, gammaincinv, ndtri

from sqcopula.core.types import Floats
from sqcopula.errors import require_choice, require_integer
from sqcopula.model.ramp import two_part_quantile

_SHAPE = 2  # The positive amounts have a gamma distribution with this shape parameter.
# The number of binary covariates (diagnoses) in the confounded `TreatmentDesign`. Each diagnosis
# is present with probability _PREVALENCE.
_DIAGNOSES = 15
_PREVALENCE = 0.25
_BASELINE_COLUMNS = 10  # The randomised `TreatmentDesign` has this many noise covariates.


class _TwoPartDesign(ABC):
    """The base class of designs whose outcome is zero, or a positive amount times a scale factor.

    The scale factor depends on the covariates. The amount has a gamma distribution with mean 1,
    unless a subclass overrides that distribution.
    """

    @abstractmethod
    def _draw_covariates(self, n: int, rng: np.random.Generator) -> Floats: ...

    @abstractmethod
    def _parts(self, X: Floats) -> tuple[Floats, Floats]:
        """Return each row's P(Y > 0 | x), and the scale factor that multiplies its amount."""

    def _draw_amounts(self, X: Floats, rng: np.random.Generator) -> Floats:
        """Draw each row's positive amount, before it is multiplied by the row's scale factor."""
        return rng.gamma(_SHAPE, 1 / _SHAPE, len(X))

    def _amount_quantile(self, X: Floats, levels: Floats) -> Floats:
        """Return the quantiles of the unscaled amount. Row i of ``levels`` applies to ``X[i]``."""
        return gammaincinv(_SHAPE, levels) / _SHAPE

    def sample(self, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw n rows of X, whose first column is the treatment, and their outcomes y."""
        X = self._draw_covariates(n, rng)
        probability, scale = self._parts(X)
        is_positive = rng.random(n) < probability
        return X, is_positive * scale * self._draw_amounts(X, rng)

    def quantile(self, x: Floats, levels: Floats) -> Floats:
        """Return the true quantiles, of shape (len(x), len(levels))."""
        probability, scale = self._parts(x)

        def positive_quantile(scaled_levels: Floats) -> Floats:
            return scale[:, None] * self._amount_quantile(x, scaled_levels)

        return two_part_quantile(levels, 1 - probability[:, None], 0.0, positive_quantile)


class TreatmentDesign(_TwoPartDesign):
    """A design with a binary treatment and many other covariates.

    The true model is a logistic regression for P(Y > 0 | x), and a gamma regression for the amount.

    Parameters
    ----------
    confounded : bool
        If True, the treatment has no effect, and the covariates are fifteen binary diagnoses. Rows
        with more diagnoses are treated more often and have higher outcomes. If False, the treatment
        is randomised and increases both P(Y > 0) and the amount. The covariates are then ten normal
        columns with no effect.
    """

    def __init__(self, *, confounded: bool) -> None:
        self._confounded = confounded

    def _draw_covariates(self, n: int, rng: np.random.Generator) -> Floats:
        others: Floats
        if self._confounded:
            others = (rng.random((n, _DIAGNOSES)) < _PREVALENCE).astype(float)
            is_treated = rng.random(n) < expit(1.5 * _illness(others))
        else:
            others = rng.standard_normal((n, _BASELINE_COLUMNS))
            is_treated = rng.random(n) < 0.5
        return np.column_stack([is_treated, others])

    def _parts(self, X: Floats) -> tuple[Floats, Floats]:
        if self._confounded:
            illness = _illness(X[:, 1:])
            return expit(0.5 + 0.5 * illness), 100 * np.exp(0.4 * illness)
        treated = X[:, 0]
        return expit(0.3 + 0.4 * treated), 100 * np.exp(0.3 * treated)


class NormalConfounderDesign(_TwoPartDesign):
    """A design in which a treatment with no effect is confounded by normal covariates.

    Both the probability of treatment and the outcome increase with the sum of the covariates.

    Parameters
    ----------
    confounders : int
        The number of standard normal covariates.
    """

    def __init__(self, *, confounders: int) -> None:
        require_integer("dgp.confounders", confounders, 1, 1000)
        self._confounders = confounders

    def _draw_covariates(self, n: int, rng: np.random.Generator) -> Floats:
        confounders = rng.standard_normal((n, self._confounders))
        is_treated = rng.random(n) < expit(self._illness(confounders))
        return np.column_stack([is_treated, confounders])

    def _parts(self, X: Floats) -> tuple[Floats, Floats]:
        illness = self._illness(X[:, 1:])
        return expit(0.5 + 0.8 * illness), 100 * np.exp(0.6 * illness)

    def _illness(self, confounders: Floats) -> Floats:
        return confounders.sum(axis=1) / np.sqrt(self._confounders)


class CurvedConfounderDesign(_TwoPartDesign):
    """A design in which a treatment with no effect is confounded nonlinearly.

    Both the treatment and the outcome increase with the square of one uniform covariate.

    Parameters
    ----------
    treatment : {"flag", "dose"}
        Whether the treatment is binary ("flag") or continuous ("dose").
    """

    def __init__(self, *, treatment: str) -> None:
        require_choice("dgp.treatment", treatment, ("flag", "dose"))
        self._is_dose = treatment == "dose"

    def _draw_covariates(self, n: int, rng: np.random.Generator) -> Floats:
        confounder = rng.uniform(-2, 2, n)
        if self._is_dose:
            treatment = confounder**2 + rng.normal(0, 0.7, n)
        else:
            treatment = (rng.random(n) < expit(confounder**2 - 4 / 3)).astype(float)
        return np.column_stack([treatment, confounder])

    def _parts(self, X: Floats) -> tuple[Floats, Floats]:
        square = X[:, 1] ** 2
        return expit(0.7 * square - 0.5), 50 * np.exp(0.5 * square)


class UpperTailDesign(_TwoPartDesign):
    """A design in which a randomised treatment increases only the largest amounts.

    The unscaled amount A is lognormal with mean 1, and treatment changes it to A + max(A - 1.5, 0).
    There are three normal covariates. The amount is multiplied by a factor that depends on the
    first of them.
    """

    def _draw_covariates(self, n: int, rng: np.random.Generator) -> Floats:
        return np.column_stack([rng.random(n) < 0.5, rng.standard_normal((n, 3))])

    def _parts(self, X: Floats) -> tuple[Floats, Floats]:
        return np.full(len(X), 0.7), 100 * np.exp(0.4 * X[:, 1] - 0.08)

    def _draw_amounts(self, X: Floats, rng: np.random.Generator) -> Floats:
        return self._amount_quantile(X, rng.random((len(X), 1)))[:, 0]

    def _amount_quantile(self, X: Floats, levels: Floats) -> Floats:
        untreated = np.exp(ndtri(levels) - 0.5)
        return untreated + X[:, [0]] * np.maximum(untreated - 1.5, 0)


class SubgroupDesign(_TwoPartDesign):
    """A design in which a randomised treatment doubles the amount in one subgroup only.

    The second column of X is the indicator of the subgroup, which contains a third of the rows.
    Two normal covariates follow. The amount is multiplied by a factor that depends on the first.
    """

    def _draw_covariates(self, n: int, rng: np.random.Generator) -> Floats:
        flags = rng.random((n, 2)) < [1 / 2, 1 / 3]
        return np.column_stack([flags, rng.standard_normal((n, 2))])

    def _parts(self, X: Floats) -> tuple[Floats, Floats]:
        factor = 1 + X[:, 0] * X[:, 1]
        return np.full(len(X), 0.7), 100 * np.exp(0.4 * X[:, 2] - 0.08) * factor


def _illness(diagnoses: Floats) -> Floats:
    """Return each row's number of diagnoses, standardised to mean 0 and variance 1."""
    mean = _DIAGNOSES * _PREVALENCE
    return (diagnoses.sum(axis=1) - mean) / np.sqrt(mean * (1 - _PREVALENCE))
