"""A step that refits the upper tail, so that high quantiles and fitted totals match the data.

A copula is fitted to ranks, which ignore how large the largest outcomes are. This step models their
size directly, as the excess over each row's conditional 80% quantile q(x) (Davison and Smith 1990):

    y - q(x) = s(x) exp(B(x) eta) e,   for y > q(x)

Here s(x) is the distance from q(x) to the 95% quantile, both as predicted by the earlier steps.
B(x) holds the terms of a `Basis`. The coefficients eta come from a quasi-Poisson regression, so the
fitted and the observed excesses have about the same total. The standardised excess e has the same
distribution in all rows.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from sqcopula.core.types import Floats
from sqcopula.margins.outcome import OutcomeMargin
from sqcopula.margins.tail import tail_size
from sqcopula.model.chain import Chain, Covariates, SummaryRow, Training
from sqcopula.model.steps.basis import INTERCEPT, Basis

_SHARE = 0.2  # The tail model replaces this upper fraction of each row's conditional distribution.
_KNOTS = -ndtri([_SHARE, _SHARE / 4])
_FEWEST_EXCESSES = 100
_NEWTON_STEPS = 4
_EXTREME_SCORE = 9.0


@dataclass(frozen=True)
class BalancedTail:
    """A step that wraps the earlier steps, and remodels the top 20% of each row's distribution.

    Above a row's 80% quantile q(x), the outcome is q(x) + s(x) exp(B(x) eta) e. Here s(x) is the
    distance from q(x) to the 95% quantile, and e is the standardised excess.

    Attributes
    ----------
    chain : Chain
        The earlier steps, which give q(x) and s(x).
    margin, excesses : OutcomeMargin
        The distributions of the outcome and of the standardised excess e.
    basis : Basis
        The terms B(x).
    coefficients : ndarray
        The coefficients eta.
    freedom : float
        The effective number of parameters in eta.
    """

    chain: Chain
    margin: OutcomeMargin
    excesses: OutcomeMargin
    basis: Basis
    coefficients: Floats
    freedom: float

    def to_residual(self, scores: Floats, covariates: Covariates) -> Floats:
        """Transform the outcome's normal scores to residuals.

        Above a row's 80% quantile, the residuals come from the tail model. At or below that
        quantile, they come from the earlier steps.
        """
        _, threshold, scale = self._through_chain(scores[:, :0], covariates)
        residuals = self.chain.to_residual(scores, covariates)
        excess = (self.margin.interpolate(scores) - threshold) / scale
        in_tail = -ndtri(_SHARE * ndtr(-self.excesses.interpolated_score(excess)))
        return np.where(residuals > _KNOTS[0], in_tail, residuals)

    def from_residual(self, residuals: Floats, covariates: Covariates) -> Floats:
        """Transform residuals back to the outcome's normal scores, inverting `to_residual`."""
        scores, threshold, scale = self._through_chain(np.minimum(residuals, _KNOTS[0]), covariates)
        rows, columns = np.nonzero(residuals > _KNOTS[0])
        excess = self.excesses.interpolate(-ndtri(ndtr(-residuals[rows, columns]) / _SHARE))
        in_tail = self.margin.interpolated_score(threshold[rows, 0] + scale[rows, 0] * excess)
        scores[rows, columns] = np.maximum(in_tail, scores[rows, columns])
        return scores

    def summary(self, labels: Sequence[str]) -> Iterator[SummaryRow]:
        """Yield the summary rows of the wrapped chain, and then one row for the tail model."""
        yield from self.chain.summary(labels)
        shape = f"shape {self.excesses.tail.shape:.2f}" if self.excesses.tail else ""
        yield SummaryRow("(tail)", "pareto", shape, n_parameters=self.freedom)

    def _through_chain(self, residuals: Floats, covariates: Covariates) -> tuple[Floats, ...]:
        """Return ``chain.from_residual(residuals)``, and each row's tail threshold and tail scale.

        The threshold is the row's 80% quantile. The scale is the distance from the 80% to the 95%
        quantile, multiplied by the factor that the tail's regression predicts for the row.
        """
        knots = np.broadcast_to(_KNOTS, (len(residuals), 2))
        scores = self.chain.from_residual(np.hstack([residuals, knots]), covariates)
        threshold, gap = _threshold_and_gap(self.margin, scores[:, -2:])
        factor = np.exp(self.basis.design(covariates) @ self.coefficients)
        return scores[:, :-2], threshold[:, None], (gap * factor)[:, None]


def balance_tail(training: Training) -> Training:
    """Wrap the chain in a `BalancedTail`, if the outcome is suitable for a tail model.

    The step is skipped if the response is binary, censored or discrete, if its margin has no Pareto
    tail, or if too few outcomes exceed their conditional 80% quantile.
    """
    margin = training.margin
    covariates = training.covariates
    response = training.response
    if not isinstance(margin, OutcomeMargin) or not response.is_exact:
        return training
    if margin.tail is None or margin.is_discrete:
        return training
    # A forest overfits its training outcomes, so their excesses over its quantiles would be biased.
    # To avoid that bias, the outcomes are reconstructed from the residuals, which are out-of-bag if
    # there is a forest.
    residuals = np.column_stack([training.residual.v, training.constant(0) + _KNOTS])
    scores = training.chain.from_residual(residuals, covariates)
    threshold, gap = _threshold_and_gap(margin, scores[:, 1:])
    observed = np.maximum(margin.interpolate(scores[:, 0]) - threshold, 0)
    above = observed > 0
    weights = response.weights
    if weights[above].sum() < _FEWEST_EXCESSES:
        return training
    expected = gap * (weights @ observed) / (weights @ gap)
    dispersion = weights @ (observed - expected) ** 2 / (weights @ expected)

    def derivatives(log_factor: Floats) -> tuple[Floats, Floats]:
        fitted = expected * np.exp(log_factor)
        return weights * (observed - fitted) / dispersion, weights * fitted / dispersion

    basis = Basis.of(covariates, pairs=[])
    fit = basis.ridge(basis.design(covariates), covariates, {INTERCEPT: 1e-3})
    for _ in range(_NEWTON_STEPS):
        fit.step(derivatives, longest=1.0)
    # The model assumes that the fraction `_SHARE` of the rows exceed their threshold, but the
    # observed fraction can differ. Multiplying the excesses by the ratio of the observed to the
    # assumed fraction keeps the fitted total correct.
    share_above = weights[above].sum() / weights.sum()
    excess = (observed / (gap * np.exp(fit.predictor)))[above] * share_above / _SHARE
    order = excess.argsort()
    excesses = OutcomeMargin.fit(
        excess[order], weights[above][order], tail_rows=tail_size(len(above))
    )
    # The excess distribution is extended down to 0, so that quantiles do not jump at the threshold.
    excesses = replace(
        excesses,
        scores=np.append(-_EXTREME_SCORE, excesses.scores),
        values=np.append(0, excesses.values),
    )
    step = BalancedTail(training.chain, margin, excesses, basis, fit.coefficients, fit.freedom)
    return replace(training, chain=Chain((step,)))


def _threshold_and_gap(margin: OutcomeMargin, knots: Floats) -> tuple[Floats, Floats]:
    """Return each row's 80% quantile, and the distance from there to its 95% quantile.

    The two columns of ``knots`` hold the normal scores of these two quantiles.
    """
    threshold, higher = margin.interpolate(knots).T
    # The gap needs a positive lower bound, because both quantiles can fall on the same atom.
    least = 1e-3 * np.ptp(margin.interpolate(_KNOTS)) + margin.unit / 2 + 1e-300
    return threshold, np.maximum(higher - threshold, least)
