"""The standard two-part GLM, fitted by statsmodels, as a competitor for effects on the mean."""

import numpy as np
import statsmodels.api as sm
from scipy.special import expit, gammaincinv, ndtri

from sqcopula.core.types import Floats
from sqcopula.inference.contrast import with_value
from sqcopula.model.ramp import two_part_quantile
from sqcopula.study import Replication
from sqcopula.study.results.measures import mean_effect_scores, true_effects


class TwoPartGLM:
    """A logistic regression for P(Y > 0), and a log-link gamma regression for the positive Y."""

    def fit(self, X: Floats, y: Floats) -> None:
        """Fit the logistic regression to all rows, and the gamma regression to rows with y > 0."""
        self.logit = sm.GLM(y > 0, _design(X), sm.families.Binomial()).fit()
        gamma = sm.families.Gamma(sm.families.links.Log())
        self.gamma = sm.GLM(y[y > 0], _design(X[y > 0]), gamma).fit()

    def predict(self, X: Floats, quantiles: Floats) -> Floats:
        """Return the fitted quantiles, with a row for each row of X and a column for each level."""
        positive_proba, amount = self._parts(_design(X))
        shape = 1 / self.gamma.scale

        def amounts(levels: Floats) -> Floats:
            return amount[:, None] * gammaincinv(shape, levels) / shape

        return two_part_quantile(np.asarray(quantiles), 1 - positive_proba[:, None], 0.0, amounts)

    def effect(self, X: Floats) -> tuple[float, float]:
        """Return the average effect on the mean, and its standard error by the delta method.

        The effect is the change in the predicted mean when the first column of X goes from 0 to 1,
        averaged over the rows of X.
        """
        effect = 0.0
        logit_gradient = np.zeros(X.shape[1] + 1)
        gamma_gradient = np.zeros(X.shape[1] + 1)
        for value, sign in ((0, -1), (1, 1)):
            design = _design(with_value(X, 0, value))
            positive_proba, amount = self._parts(design)
            effect += sign * np.mean(positive_proba * amount)
            logit_gradient += (
                sign * (positive_proba * (1 - positive_proba) * amount) @ design / len(X)
            )
            gamma_gradient += sign * (positive_proba * amount) @ design / len(X)
        variance = logit_gradient @ self.logit.cov_params() @ logit_gradient
        variance += gamma_gradient @ self.gamma.cov_params() @ gamma_gradient
        return effect, np.sqrt(variance)

    def _parts(self, design: Floats) -> tuple[Floats, Floats]:
        """Return P(Y > 0) and E(Y | Y > 0) for each row of the design matrix."""
        return expit(design @ self.logit.params), np.exp(design @ self.gamma.params)


def mean_effect(fit: Replication) -> dict[str, float]:
    """Return the bias of the effect on the mean, and its 95% interval's coverage and width."""
    estimate, error = fit.models[0].effect(fit.sample.X)
    margin = ndtri(0.975) * error
    truth = true_effects(fit, 0, (0, 1))[1]
    return mean_effect_scores(estimate, estimate - margin, estimate + margin, truth)


def _design(X: Floats) -> Floats:
    return np.column_stack([np.ones(len(X)), X])
