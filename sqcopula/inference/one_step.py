"""One Newton step of an unpenalised regression that starts from a model's predictions.

Row i has the outcome y_i, the prediction m_i, the weight a_i and the regressors B_i. The step
replaces m(x) by m(x) + v(x) B(x) beta, where

    beta = H^-1 sum_i a_i B_i (y_i - m_i)    and    H = sum_i a_i v_i B_i B_i'.

For a mean, v = m, which makes this a quasi-Poisson regression with the offset log(m). For a
probability, v = m (1 - m), which makes it a logistic regression with the offset logit(m).
"""

from dataclasses import dataclass

import numpy as np

from sqcopula.core.types import Floats, Integers

_NEGLIGIBLE = 1e-10  # An eigenvalue below this share of the largest one is rounding error.
_ROUNDING = 1e-4  # Vectors that differ by less than this share of their length are equal.
_RIDGE = 1e-8  # It keeps I - P invertible where a unit has a regressor to itself.


@dataclass(frozen=True)
class Residuals:
    """The residuals y - m of a fit, and how its rows were sampled.

    Attributes
    ----------
    values, weights, slopes : ndarray
        For each row, y - m, a and v.
    variances : ndarray
        The variance of each row's outcome, according to a simple model.
    amounts : ndarray
        The expected size of each row's outcome, given that it is not zero.
    units : ndarray of int
        The independent unit of each row: its cluster, its group, or itself.
    copies : ndarray
        How many independent copies each unit stands for. It is 1, except with frequency weights.
    """

    values: Floats
    weights: Floats
    slopes: Floats
    variances: Floats
    amounts: Floats
    units: Integers
    copies: Floats


@dataclass(frozen=True)
class OneStep:
    """The fitted step.

    Attributes
    ----------
    residuals : Residuals
    regressors, information, inverse : ndarray
        B, H, and a generalised inverse of H.
    coefficients : ndarray
        beta.
    jackknife_residuals : ndarray
        The residual of each row, after a step that leaves out the row's unit.
    """

    residuals: Residuals
    regressors: Floats
    information: Floats
    inverse: Floats
    coefficients: Floats
    jackknife_residuals: Floats

    @classmethod
    def fit(cls, regressors: Floats, residuals: Residuals) -> "OneStep":
        """Take the step. The regressors may be collinear."""
        information = (regressors.T * (residuals.weights * residuals.slopes)) @ regressors
        root = _inverse_root(information)
        inverse = root @ root.T
        coefficients = inverse @ (regressors.T @ (residuals.weights * residuals.values))
        remaining = residuals.values - residuals.slopes * (regressors @ coefficients)
        jackknife = _jackknife_residuals(regressors @ root, remaining, residuals)
        return cls(residuals, regressors, information, inverse, coefficients, jackknife)

    def identifies(self, gradient: Floats) -> bool:
        """Tell whether ``gradient @ beta`` is the same for every solution beta."""
        projection = self.information @ (self.inverse @ gradient)
        return bool(np.linalg.norm(projection - gradient) <= _ROUNDING * np.linalg.norm(gradient))

    def row_weights(self, gradient: Floats) -> Floats:
        """Return w such that ``gradient @ beta`` is the sum of w_i (y_i - m_i)."""
        return self.residuals.weights * (self.regressors @ (self.inverse @ gradient))

    def score_statistic(self, term: Floats) -> float:
        """Return the z value of the score test for one further regressor."""
        rows = self.residuals
        explained = self.row_weights(self.regressors.T @ (rows.weights * rows.slopes * term))
        row_weights = rows.weights * term - explained
        if np.abs(row_weights).sum() <= _ROUNDING * np.abs(explained).sum():
            return 0.0  # The other regressors already span it.
        error, _ = self.error(row_weights)
        return float(row_weights @ rows.values / error) if error else 0.0

    def error(self, row_weights: Floats, other_errors: Floats | float = 0.0) -> tuple[float, float]:
        """Return the standard error of a weighted sum of the residuals, and its degrees of freedom.

        ``other_errors`` has each row's contribution to any further error of the estimate.

        The variance is the largest of three. The jackknife's is too small where rare, large
        outcomes happen to be absent, and the simple model's where rows are dependent. Both vanish
        where all outcomes are zero, so the third is the squared change from one more positive
        outcome. The degrees of freedom are few if a few units dominate (Satterthwaite 1946).
        """
        rows = self.residuals
        influence = row_weights * self.jackknife_residuals + other_errors
        observed = np.bincount(rows.units, influence) ** 2 / rows.copies
        expected = np.bincount(rows.units, row_weights**2 * rows.variances) / rows.copies
        one_more = np.abs(row_weights * rows.amounts / rows.copies[rows.units]).max()
        variance = max(observed.sum(), expected.sum(), one_more**2)
        # The square of a normal variable has a variance of 2, so its effective count is halved.
        freedom = min(
            2 * _effective_count(observed, rows.copies), _effective_count(expected, rows.copies) - 1
        )
        return float(np.sqrt(variance)), max(freedom, 1.0)


def variances_of_amounts(residuals: Floats, means: Floats, weights: Floats) -> Floats:
    """Return each outcome's variance, if all rows have the same coefficient of variation."""
    return means**2 * (weights @ residuals**2) / (weights @ means**2)


def _inverse_root(information: Floats) -> Floats:
    """Return R such that R R' is a generalised inverse of a positive semidefinite matrix."""
    diagonal = information.diagonal()
    # Scaling keeps a term that matters only in rows with small predictions.
    is_used = diagonal > _NEGLIGIBLE**2 * diagonal.max()
    scales = np.divide(1, np.sqrt(diagonal), out=np.zeros(len(diagonal)), where=is_used)
    eigenvalues, eigenvectors = np.linalg.eigh(information * np.outer(scales, scales))
    kept = eigenvalues > _NEGLIGIBLE * eigenvalues.max()
    return scales[:, None] * eigenvectors[:, kept] / np.sqrt(eigenvalues[kept])


def _jackknife_residuals(orthonormal: Floats, remaining: Floats, rows: Residuals) -> Floats:
    """Return (I - P)^-1 e for each unit, where P is the unit's block of the hat matrix.

    Here e is ``remaining``. For a unit of one row this is e / (1 - leverage). With Z for the unit's
    rows of ``orthonormal``, P is the product of (v Z) and (a Z)'.
    """
    weights = rows.weights / rows.copies[rows.units]
    sizes = np.bincount(rows.units)[rows.units]
    order = np.argsort(rows.units, kind="stable")
    terms = orthonormal.shape[1]
    jackknife = np.empty(len(remaining))
    for size in np.unique(sizes):  # All units of one size are solved together.
        members = order[sizes[order] == size].reshape(-1, size)
        left = rows.slopes[members, None] * orthonormal[members]
        right = np.swapaxes(weights[members, None] * orthonormal[members], 1, 2)
        e = remaining[members, None]
        if size <= terms:
            solved = np.linalg.solve((1 + _RIDGE) * np.eye(size) - left @ right, e)
        else:  # Woodbury's identity gives the same from a smaller matrix.
            solved = e + left @ np.linalg.solve(
                (1 + _RIDGE) * np.eye(terms) - right @ left, right @ e
            )
        jackknife[members] = solved[:, :, 0]
    return jackknife


def _effective_count(totals: Floats, copies: Floats) -> float:
    """Return (sum t)^2 / sum t^2 over all copies, given the total of t over each unit's copies."""
    if not totals.any():
        return np.inf
    shares = totals / totals.sum()
    return float(1 / (shares**2 / copies).sum())
