"""One Newton step of an unpenalised regression, with a model's predictions as the offset.

Row i has the outcome y_i, the prediction m_i, the weight a_i and the regressors B_i. Let v_i be
the derivative of m_i with respect to the linear predictor. The step replaces m(x) by
m(x) + v(x) B(x) beta, where

    beta = H^-1 sum_i a_i B_i (y_i - m_i)    and    H = sum_i a_i v_i B_i B_i'.

For a mean, v = m, which makes this a quasi-Poisson regression with the offset log(m). For a
probability, v = m (1 - m), which makes it a logistic regression with the offset logit(m).
"""

from dataclasses import dataclass

import numpy as np

from sqcopula.core.types import Floats, Integers

_NEGLIGIBLE = 1e-10  # An eigenvalue below this fraction of the largest eigenvalue is treated as 0.
_ROUNDING = 1e-4  # Two vectors count as equal if they differ by less than this relative tolerance.
# The jackknife inverts I - P, where P is a sampling unit's block of the hat matrix. I - P is
# singular if a regressor is non-zero in that unit alone, so this ridge is added to its diagonal.
_RIDGE = 1e-8


@dataclass(frozen=True)
class Residuals:
    """A model's residuals, and the weights and sampling structure needed to regress them.

    Attributes
    ----------
    values, weights, slopes : ndarray
        For each row: the outcome y minus the prediction m, the sample weight a, and the derivative
        v of m with respect to the linear predictor.
    variances : ndarray
        The variance of each row's outcome under a working model: proportional to m^2 for a mean,
        and m (1 - m) for a probability.
    amounts : ndarray
        The expected value of each row's outcome, given that the outcome is not zero.
    units : ndarray of int
        The index of each row's independent sampling unit: its cluster, its group, or the row.
    copies : ndarray
        The number of independent observations that each unit represents. The number is 1, except
        with frequency weights.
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
    """The result of one Newton step of a regression of a model's residuals.

    Attributes
    ----------
    residuals : Residuals
    regressors, information, inverse : ndarray
        The design matrix B, the information matrix H, and a generalised inverse of H.
    coefficients : ndarray
        The regression coefficients beta.
    jackknife_residuals : ndarray
        Each row's residual from the same regression fitted without the row's sampling unit.
    """

    residuals: Residuals
    regressors: Floats
    information: Floats
    inverse: Floats
    coefficients: Floats
    jackknife_residuals: Floats

    @classmethod
    def fit(cls, regressors: Floats, residuals: Residuals) -> "OneStep":
        """Regress the residuals on ``regressors`` by one Newton step. Collinearity is allowed."""
        information = (regressors.T * (residuals.weights * residuals.slopes)) @ regressors
        root = _inverse_root(information)
        inverse = root @ root.T
        coefficients = inverse @ (regressors.T @ (residuals.weights * residuals.values))
        remaining = residuals.values - residuals.slopes * (regressors @ coefficients)
        jackknife = _jackknife_residuals(regressors @ root, remaining, residuals)
        return cls(residuals, regressors, information, inverse, coefficients, jackknife)

    def identifies(self, gradient: Floats) -> bool:
        """Return whether the linear combination ``gradient @ beta`` is estimable.

        With collinear regressors, the coefficients beta are not unique. An estimable combination
        has the same value for every solution.
        """
        projection = self.information @ (self.inverse @ gradient)
        return bool(np.linalg.norm(projection - gradient) <= _ROUNDING * np.linalg.norm(gradient))

    def row_weights(self, gradient: Floats) -> Floats:
        """Return the weights w that express ``gradient @ beta`` as sum_i w_i * residual_i."""
        return self.residuals.weights * (self.regressors @ (self.inverse @ gradient))

    def score_statistic(self, term: Floats) -> float:
        """Return the z statistic of the score test for adding the regressor ``term``."""
        rows = self.residuals
        explained = self.row_weights(self.regressors.T @ (rows.weights * rows.slopes * term))
        row_weights = rows.weights * term - explained
        if np.abs(row_weights).sum() <= _ROUNDING * np.abs(explained).sum():
            return 0.0  # The new term is a linear combination of the existing regressors.
        error, _ = self.error(row_weights)
        return float(row_weights @ rows.values / error) if error else 0.0

    def error(self, row_weights: Floats, other_errors: Floats | float = 0.0) -> tuple[float, float]:
        """Return the standard error of a weighted sum of residuals, and its degrees of freedom.

        ``other_errors`` holds each row's contribution to the estimation error from other sources,
        such as the sampling of the covariates. It is included in the jackknife variance.

        The variance is the largest of three estimates:

        1. The jackknife variance, which is too small if rare, large outcomes are not in the sample.
        2. The working model's variance, which is too small if rows are dependent.
        3. The square of the largest change in the sum that one more positive outcome would cause.
           This floor is needed if the relevant outcomes are all zero, because the first two
           estimates then vanish.

        The degrees of freedom are small if a few units dominate the variance (Satterthwaite 1946).
        """
        rows = self.residuals
        influence = row_weights * self.jackknife_residuals + other_errors
        observed = np.bincount(rows.units, influence) ** 2 / rows.copies
        expected = np.bincount(rows.units, row_weights**2 * rows.variances) / rows.copies
        one_more = np.abs(row_weights * rows.amounts / rows.copies[rows.units]).max()
        variance = max(observed.sum(), expected.sum(), one_more**2)
        # Satterthwaite's degrees of freedom for a variance estimate V are 2 V^2 / Var(V). The
        # jackknife variance is V = sum t, with a term t for each unit. Estimating Var(V) by sum t^2
        # gives 2 (sum t)^2 / sum t^2, which is twice Kish's effective number of terms.
        freedom = min(
            2 * _effective_count(observed, rows.copies), _effective_count(expected, rows.copies) - 1
        )
        return float(np.sqrt(variance)), max(freedom, 1.0)


def variances_of_amounts(residuals: Floats, means: Floats, weights: Floats) -> Floats:
    """Estimate each outcome's variance, assuming a constant coefficient of variation."""
    return means**2 * (weights @ residuals**2) / (weights @ means**2)


def _inverse_root(information: Floats) -> Floats:
    """Return R such that R R' is a generalised inverse of a positive semidefinite matrix."""
    diagonal = information.diagonal()
    # The matrix is scaled to a unit diagonal. Otherwise, a regressor that is non-zero only in rows
    # with small predictions would have a tiny eigenvalue, and would be dropped as rounding error.
    is_used = diagonal > _NEGLIGIBLE**2 * diagonal.max()
    scales = np.divide(1, np.sqrt(diagonal), out=np.zeros(len(diagonal)), where=is_used)
    eigenvalues, eigenvectors = np.linalg.eigh(information * np.outer(scales, scales))
    kept = eigenvalues > _NEGLIGIBLE * eigenvalues.max()
    return scales[:, None] * eigenvectors[:, kept] / np.sqrt(eigenvalues[kept])


def _jackknife_residuals(orthonormal: Floats, remaining: Floats, rows: Residuals) -> Floats:
    """Return the leave-one-unit-out residuals (I - P)^-1 e, without refitting the regression.

    ``remaining`` holds the regression's residuals, and e holds those of one sampling unit. P is the
    unit's block of the hat matrix: P = diag(v) Z Z' diag(a). Here Z, v and a are the unit's rows of
    the orthonormalised regressors, of ``rows.slopes`` and of the weights per observation. For a
    unit of one row, the result is e / (1 - leverage).
    """
    weights = rows.weights / rows.copies[rows.units]
    sizes = np.bincount(rows.units)[rows.units]
    order = np.argsort(rows.units, kind="stable")
    terms = orthonormal.shape[1]
    jackknife = np.empty(len(remaining))
    for size in np.unique(sizes):  # Units with equally many rows are solved in one batch.
        members = order[sizes[order] == size].reshape(-1, size)
        left = rows.slopes[members, None] * orthonormal[members]
        right = np.swapaxes(weights[members, None] * orthonormal[members], 1, 2)
        e = remaining[members, None]
        if size <= terms:
            solved = np.linalg.solve((1 + _RIDGE) * np.eye(size) - left @ right, e)
        else:  # With more rows than terms, Woodbury's identity gives a smaller system to solve.
            solved = e + left @ np.linalg.solve(
                (1 + _RIDGE) * np.eye(terms) - right @ left, right @ e
            )
        jackknife[members] = solved[:, :, 0]
    return jackknife


def _effective_count(totals: Floats, copies: Floats) -> float:
    """Return Kish's effective number of terms in a sum, (sum t)^2 / sum t^2.

    Unit u contributes ``copies[u]`` equal terms t, which add up to ``totals[u]``.
    """
    if not totals.any():
        return np.inf
    shares = totals / totals.sum()
    return float(1 / (shares**2 / copies).sum())
