"""The usual two-part model from statsmodels, as a peer for effects on the mean."""

import numpy as np
import statsmodels.api as sm
from scipy.special import expit, gammaincinv, ndtri

from sqcopula.core.types import Floats
from sqcopula.inference.contrast import with_value
from sqcopula.model.ramp import two_part_quantile
from sqcopula.study import Replication
from sqcopula.study.results.measures import mean_effect_scores, true_effects


class TwoPartGLM:
    """A logit for a positive outcome, and a gamma regression with a log link for its size."""

    def fit(self, X: Floats, y: Floats) -> None:
        """Fit both parts."""
        self.logit = sm.GLM(y > 0, _design(X), sm.families.Binomial()).fit()
        gamma = sm.families.Gamma(sm.families.links.Log())
        self.gamma = sm.GLM(y[y > 0], _design(X[y > 0]), gamma).fit()

    def predict(self, X: Floats, quantiles: Floats) -> Floats:
        """Return the quantiles of the fitted distribution."""
        chance, amount = self._parts(_design(X))
        shape = 1 / self.gamma.scale

        def amounts(levels: Floats) -> Floats:
            return amount[:, None] * gammaincinv(shape, levels) / shape

        return two_part_quantile(np.asarray(quantiles), 1 - chance[:, None], 0.0, amounts)

    def effect(self, X: Floats) -> tuple[float, float]:
        """Return the first column's average effect on the mean, and its delta-method error."""
        effect = 0.0
        by_logit = np.zeros(X.shape[1] + 1)
        by_gamma = np.zeros(X.shape[1] + 1)
        for value, sign in ((0, -1), (1, 1)):
            design = _design(with_value(X, 0, value))
            chance, amount = self._parts(design)
            effect += sign * np.mean(chance * amount)
            by_logit += sign * (chance * (1 - chance) * amount) @ design / len(X)
            by_gamma += sign * (chance * amount) @ design / len(X)
        variance = by_logit @ self.logit.cov_params() @ by_logit
        variance += by_gamma @ self.gamma.cov_params() @ by_gamma
        return effect, np.sqrt(variance)

    def _parts(self, design: Floats) -> tuple[Floats, Floats]:
        return expit(design @ self.logit.params), np.exp(design @ self.gamma.params)


def mean_effect(fit: Replication) -> dict[str, float]:
    """Return the bias of the effect on the mean, and the coverage and width of its interval."""
    estimate, error = fit.models[0].effect(fit.sample.X)
    margin = ndtri(0.975) * error
    truth = true_effects(fit, 0, (0, 1))[1]
    return mean_effect_scores(estimate, estimate - margin, estimate + margin, truth)


def _design(X: Floats) -> Floats:
    return np.column_stack([np.ones(len(X)), X])
