"""Designs for estimating the effect of a treatment, which is the first column. Not the paper's."""

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import expit, gammaincinv, ndtri

from sqcopula.core.types import Floats
from sqcopula.errors import require_choice, require_integer
from sqcopula.model.ramp import two_part_quantile

_SHAPE = 2  # Of the gamma amounts.
_DIAGNOSES = 15
_PREVALENCE = 0.25
_BASELINE_COLUMNS = 10


class _TwoPartDesign(ABC):
    """An outcome that is zero, or else a positive amount. By default the amount is gamma."""

    @abstractmethod
    def _draw_covariates(self, n: int, rng: np.random.Generator) -> Floats: ...

    @abstractmethod
    def _parts(self, X: Floats) -> tuple[Floats, Floats]:
        """Return each row's P(Y > 0 | x), and the scale of its amount."""

    def _draw_amounts(self, X: Floats, rng: np.random.Generator) -> Floats:
        """Draw each row's amount, for a scale of 1."""
        return rng.gamma(_SHAPE, 1 / _SHAPE, len(X))

    def _amount_quantile(self, X: Floats, levels: Floats) -> Floats:
        """Return quantiles of the amount for a scale of 1, at a row of levels for each row of X."""
        return gammaincinv(_SHAPE, levels) / _SHAPE

    def sample(self, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw X and y."""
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
    """A treatment beside many columns. A logit and a gamma regression are the true model.

    Parameters
    ----------
    confounded : bool
        If so, the treatment does nothing, and rows with more of fifteen diagnoses both get it more
        often and cost more. If not, it is given at random and raises both parts, beside ten normal
        columns that do nothing.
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
    """A treatment that does nothing. The sum of some normal covariates drives it and the outcome.

    Parameters
    ----------
    confounders : int
        The number of those covariates.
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
    """A treatment that does nothing. The square of a uniform covariate drives it and the outcome.

    Parameters
    ----------
    treatment : {"flag", "dose"}
        Whether the treatment is 0 or 1, or continuous.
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
    """A randomised treatment that doubles the excess of a lognormal amount over 1.5 times its mean.

    The first of three normal covariates sets the scale of the amount.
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
    """A randomised treatment that doubles the amount in a third of the rows, and only there.

    The second column flags those rows. The first of two normal covariates sets the amount's scale.
    """

    def _draw_covariates(self, n: int, rng: np.random.Generator) -> Floats:
        flags = rng.random((n, 2)) < [1 / 2, 1 / 3]
        return np.column_stack([flags, rng.standard_normal((n, 2))])

    def _parts(self, X: Floats) -> tuple[Floats, Floats]:
        factor = 1 + X[:, 0] * X[:, 1]
        return np.full(len(X), 0.7), 100 * np.exp(0.4 * X[:, 2] - 0.08) * factor


def _illness(diagnoses: Floats) -> Floats:
    """Return the standardised count of diagnoses."""
    mean = _DIAGNOSES * _PREVALENCE
    return (diagnoses.sum(axis=1) - mean) / np.sqrt(mean * (1 - _PREVALENCE))
