"""A balanced tail, so that high quantiles and fitted totals match the observed ones.

A copula is fitted to ranks, and says little about how far the largest outcomes lie. So each row's
excess over its own 80% quantile q(x) gets a model of its own (Davison and Smith 1990):

    y - q(x) = s(x) exp(B(x) delta) e,   for y > q(x)

Here s(x) is the gap from q(x) to the chain's 95% quantile, and delta is a quasi-Poisson regression,
under which fitted excesses add up as the observed ones do. All rows share the distribution of e.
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

_SHARE = 0.2  # Of each row's distribution, that the tail replaces.
_KNOTS = -ndtri([_SHARE, _SHARE / 4])
_FEWEST_EXCESSES = 100
_STEPS = 4
_FAR = 9.0


@dataclass(frozen=True)
class BalancedTail:
    """The chain so far, with its tail replaced. It wraps that chain, which gives q(x) and s(x).

    Attributes
    ----------
    chain : Chain
    margin, excesses : OutcomeMargin
        The distributions of the outcome, and of e.
    basis : Basis
    coefficients : ndarray
    freedom : float
    """

    chain: Chain
    margin: OutcomeMargin
    excesses: OutcomeMargin
    basis: Basis
    coefficients: Floats
    freedom: float

    def to_residual(self, scores: Floats, covariates: Covariates) -> Floats:
        """Return the chain's residuals up to the threshold, and the tail's above it."""
        _, threshold, scale = self._through_chain(scores[:, :0], covariates)
        residuals = self.chain.to_residual(scores, covariates)
        excess = (self.margin.interpolate(scores) - threshold) / scale
        in_tail = -ndtri(_SHARE * ndtr(-self.excesses.interpolated_score(excess)))
        return np.where(residuals > _KNOTS[0], in_tail, residuals)

    def from_residual(self, residuals: Floats, covariates: Covariates) -> Floats:
        """Invert that."""
        scores, threshold, scale = self._through_chain(np.minimum(residuals, _KNOTS[0]), covariates)
        rows, columns = np.nonzero(residuals > _KNOTS[0])
        excess = self.excesses.interpolate(-ndtri(ndtr(-residuals[rows, columns]) / _SHARE))
        in_tail = self.margin.interpolated_score(threshold[rows, 0] + scale[rows, 0] * excess)
        scores[rows, columns] = np.maximum(in_tail, scores[rows, columns])
        return scores

    def summary(self, labels: Sequence[str]) -> Iterator[SummaryRow]:
        """Describe the chain, and then this step."""
        yield from self.chain.summary(labels)
        shape = f"shape {self.excesses.tail.shape:.2f}" if self.excesses.tail else ""
        yield SummaryRow("(tail)", "pareto", shape, n_parameters=self.freedom)

    def _through_chain(self, residuals: Floats, covariates: Covariates) -> tuple[Floats, ...]:
        """Return the chain's scores at these residuals, and each row's threshold and scale."""
        knots = np.broadcast_to(_KNOTS, (len(residuals), 2))
        scores = self.chain.from_residual(np.hstack([residuals, knots]), covariates)
        threshold, gap = _threshold_and_gap(self.margin, scores[:, -2:])
        factor = np.exp(self.basis.design(covariates) @ self.coefficients)
        return scores[:, :-2], threshold[:, None], (gap * factor)[:, None]


def balance_tail(training: Training) -> Training:
    """Fit the tail, where the outcome has one and enough of it was seen."""
    margin = training.margin
    covariates = training.covariates
    response = training.response
    if not isinstance(margin, OutcomeMargin) or not response.is_exact:
        return training
    if margin.tail is None or margin.is_discrete:
        return training
    # A forest has seen these rows, so their excesses are taken from its held-out residuals.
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
    for _ in range(_STEPS):
        fit.step(derivatives, longest=1.0)
    # The model puts a fixed share of rows above the threshold. The sizes make up any difference.
    seen = weights[above].sum() / weights.sum()
    excess = (observed / (gap * np.exp(fit.predictor)))[above] * seen / _SHARE
    order = excess.argsort()
    excesses = OutcomeMargin.fit(
        excess[order], weights[above][order], tail_rows=tail_size(len(above))
    )
    excesses = replace(  # They start at zero, so that the tail joins the body.
        excesses, scores=np.append(-_FAR, excesses.scores), values=np.append(0, excesses.values)
    )
    step = BalancedTail(training.chain, margin, excesses, basis, fit.coefficients, fit.freedom)
    return replace(training, chain=Chain((step,)))


def _threshold_and_gap(margin: OutcomeMargin, knots: Floats) -> tuple[Floats, Floats]:
    threshold, higher = margin.interpolate(knots).T
    least = 1e-3 * np.ptp(margin.interpolate(_KNOTS)) + margin.unit / 2 + 1e-300  # Within an atom.
    return threshold, np.maximum(higher - threshold, least)
