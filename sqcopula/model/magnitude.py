"""The magnitude part, which models the size of a non-zero outcome.

Its copula is called D in Section 2.2 of the paper.
"""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from sqcopula.copulas.pairs import to_normal
from sqcopula.copulas.response import Response
from sqcopula.core.rows import effective_weights, spaced
from sqcopula.core.types import Booleans, Floats, Integers
from sqcopula.errors import FitWarning, InputError
from sqcopula.inputs.rows import Rows
from sqcopula.margins.ranks import RankMargin
from sqcopula.margins.rules import Margins, OutcomeDistribution, PaperMargins
from sqcopula.margins.tail import wild_values
from sqcopula.model.part import Part, PartSettings
from sqcopula.model.steps.censoring import fit_censored

_LARGEST_SCORE = 5.0  # A mean is integrated over normal scores from minus to plus this limit.
# This is the lower bound on the winsorising threshold for means, as a normal score.
_LOWEST_WINSORISING_SCORE = 2.0
_MOST_ROWS = 5000  # At most this many rows are used to choose the winsorising threshold for means.
QUADRATURE_NODES = 101
_NODES_FOR_ATOMS = 401
# Suspected outliers are kept as a real subgroup if they are unusual in some covariate. The test
# statistic is their mean normal score over its standard error, and this is its critical value.
_SUBGROUP_Z = 4.0


@dataclass(frozen=True)
class Magnitude:
    """The fitted distribution of the non-zero outcomes, given the covariates.

    Attributes
    ----------
    margin : OutcomeDistribution
        The marginal distribution of the non-zero outcomes, which maps them to normal scores.
    part : Part
        The distribution of the outcome's normal score, given the covariates.
    floor : float
        The lower bound of the quantiles: 0, or minus infinity if outcomes may be negative.
    last_exact : float
        The largest uncensored outcome, or infinity if no outcome is censored.
    mean_reach : float
        The winsorising threshold for means, as the normal score of a quantile level. The threshold
        is finite only if the mean of the Pareto tail may be infinite.
    mean_limit : float
        The cap on the outcome Y in the restricted mean E(min(Y, mean_limit)). The cap is finite
        only if most of the distribution lies above ``last_exact``.
    """

    margin: OutcomeDistribution
    part: Part
    floor: float
    last_exact: float = np.inf
    mean_reach: float = np.inf
    mean_limit: float = np.inf

    @classmethod
    def fit(cls, rows: Rows, settings: PartSettings, margins: Margins, floor: float) -> "Magnitude":
        """Estimate the margins, the copula and any later steps from the sorted non-zero rows.

        The margins follow Section 2.3 (b) of the paper, and the copula follows Section 2.3 (c).
        Outliers are dropped first, unless ``margins`` is a `PaperMargins`.
        """
        if not isinstance(margins, PaperMargins):
            rows = rows.take(np.flatnonzero(~_outlier_rows(rows)))
        elif rows.censored is not None:
            raise InputError(
                "The paper's margins cannot allow for censoring: use margins='adaptive'."
            )
        weights = effective_weights(rows.weights)

        def copula(response: Response) -> Part:
            return Part.fit_copula(
                settings, response, rows, lambda ranks, x: margins.magnitude(ranks, x, weights)
            )

        if rows.censored is not None:
            margin, response, part = fit_censored(rows, weights, copula)
            part = part.with_steps(settings, response, rows, margin)
            fitted = cls(margin, part, floor, last_exact=float(rows.y[~rows.censored][-1]))
            if margin.is_capped_by_lognormal and fitted.hidden_share > 0.5:
                return replace(fitted, mean_limit=fitted.last_exact)
            return fitted
        outcome = margins.outcome(rows.y, weights)
        if rows.y[0] == rows.y[-1]:
            return cls(outcome, Part.independent(), floor)
        response = Response(margins.outcome_scores(outcome, rows.y, weights), weights)
        part = copula(response).with_steps(settings, response, rows, outcome)
        fitted = cls(outcome, part, floor)
        if outcome.tail is None or outcome.tail.has_mean:
            return fitted
        return fitted._balanced(rows)

    @property
    def hidden_share(self) -> float:
        """The estimated share of the non-zero outcomes above the largest uncensored outcome."""
        return float(ndtr(-self.margin.to_normal(np.array(self.last_exact))))

    def quantile(self, X: Floats, levels: Floats, groups: Integers | None = None) -> Floats:
        """Return the conditional quantiles of a non-zero outcome, with the shape (rows, levels).

        In the paper's notation, the quantile is F_Y^-1(D^-1(level | F_X(x))), where F_Y and F_X are
        the margins and D is the conditional copula.
        """
        scores = self.part.chain.from_residual(to_normal(levels), self.part.covariates(X, groups))
        return np.maximum(self.margin.from_normal(scores), self.floor)

    def cdf(self, X: Floats, y: Floats, groups: Integers | None = None) -> Floats:
        """Return P(Y <= y | Y != 0, x), for ``y`` of the shape (rows, values).

        In the paper's notation, the probability is D(F_Y(y) | F_X(x)), where F_Y and F_X are the
        margins and D is the conditional copula.
        """
        scores = self.margin.to_normal(y)
        inside = np.isfinite(scores)
        covariates = self.part.covariates(X, groups)
        residuals = self.part.chain.to_residual(np.where(inside, scores, 0), covariates)
        probabilities = np.where(inside, ndtr(residuals), scores > 0)
        return np.where(y >= self.floor, probabilities, 0.0)

    def mean(self, X: Floats, groups: Integers | None = None) -> Floats:
        """Return E(Y | Y != 0, x), by integrating the quantiles over the levels' normal scores."""
        nodes, masses = _quadrature(self._nodes)
        return self._amounts(X, np.broadcast_to(nodes, (len(X), len(nodes))), groups) @ masses

    def integral(self, X: Floats, start: Floats, clip: np.ufunc, groups: Integers | None) -> Floats:
        """Integrate ``clip(Q(level | x), 0)`` over the levels from ``start`` to 1, for each row.

        Q is the quantile function of the non-zero outcomes, and ``start`` has the shape (rows, 1).
        Pass `np.maximum` as ``clip`` to integrate the positive part of Q, or `np.minimum` to
        integrate the negative part.
        """
        first = np.maximum(to_normal(start), -_LARGEST_SCORE)
        places = (np.arange(self._nodes) + 0.5) / self._nodes
        nodes = first + places * (np.maximum(first + 2, _LARGEST_SCORE) - first)
        # The normal density is rescaled in each row, so that it cannot underflow far in the tail.
        density = np.exp((np.maximum(first, 0) ** 2 - nodes**2) / 2)
        means = (clip(self._amounts(X, nodes, groups), 0) * density).sum(axis=1)
        return (1 - start[:, 0]) * means / density.sum(axis=1)

    def _balanced(self, rows: Rows) -> "Magnitude":
        """Choose the winsorising threshold for means, and return a copy of the model that uses it.

        If the Pareto tail's mean may be infinite, a computed mean depends mainly on this threshold,
        ``mean_reach``. The threshold is chosen so that the fitted means of ``rows`` and their
        observed outcomes have the same average.
        """
        sample = rows.take(spaced(len(rows.y), _MOST_ROWS))
        nodes, masses = _quadrature(QUADRATURE_NODES)
        amounts = self._amounts(
            sample.X, np.broadcast_to(nodes, (len(sample.y), QUADRATURE_NODES)), None
        )
        typical = np.average(amounts, axis=0, weights=sample.weights)
        reaches = nodes[nodes >= _LOWEST_WINSORISING_SCORE]
        means = np.minimum(typical, typical[-len(reaches) :, None]) @ masses
        reach = np.interp(np.average(rows.y, weights=rows.weights), means, reaches, right=np.inf)
        return replace(self, mean_reach=float(reach))

    @property
    def _nodes(self) -> int:
        return _NODES_FOR_ATOMS if self.margin.is_discrete else QUADRATURE_NODES

    def _amounts(self, X: Floats, nodes: Floats, groups: Integers | None) -> Floats:
        """Return the winsorised conditional quantiles that are integrated to give a mean.

        ``nodes`` holds the normal scores of the quantile levels, increasing within each row. The
        nodes are capped at ``mean_reach``, the outcome's normal score at ``margin.mean_cutoff``,
        and the outcome itself at ``mean_limit``.
        """
        nodes = np.minimum(nodes, np.maximum(nodes[:, :1], self.mean_reach))
        nodes = np.column_stack([nodes, np.ones(len(X))])
        scores = self.part.chain.from_residual(nodes, self.part.covariates(X, groups))
        # If most of a row's distribution lay above the cutoff, winsorising would put the row's mean
        # below its median. To prevent that, each row's cutoff is at least its 84% quantile (normal
        # score 1), and at least its quantile at the first node.
        limit = np.maximum(np.maximum(scores[:, -1:], scores[:, :1]), self.margin.mean_cutoff)
        amounts = self.margin.from_normal(np.minimum(scores[:, :-1], limit))
        return np.clip(amounts, self.floor, self.mean_limit)


def _quadrature(count: int) -> tuple[Floats, Floats]:
    nodes = np.linspace(-_LARGEST_SCORE, _LARGEST_SCORE, count)
    density = np.exp(-(nodes**2) / 2)
    return nodes, density / density.sum()


def _outlier_rows(rows: Rows) -> Booleans:
    """Return a mask of the rows whose outcomes are outliers, and warn if there are any.

    No row is marked if there are several suspected outliers and their mean on some covariate is
    unusually high or low. The suspected rows are then taken to be a real subgroup.
    """
    mask = wild_values(rows.y)
    if rows.y[0] < 0:
        mask |= wild_values(-rows.y[::-1])[::-1]
    if not mask.any():
        return mask
    scores = np.array([RankMargin.fit(x, rows.weights).fitted[mask] for x in rows.X.T])
    if mask.sum() > 1 and np.abs(scores.sum(axis=1)).max() > _SUBGROUP_Z * np.sqrt(mask.sum()):
        return np.zeros_like(mask)
    shown = ", ".join(f"{value:.6g}" for value in rows.y[mask][:3])
    if mask.sum() > 3:
        shown += ", ..."
    warnings.warn(
        f"The outcomes {shown} ({mask.sum()} in all) lie far beyond the tail of the other "
        "outcomes. They count as non-zero, but the model ignores their size. Check them: if they "
        "are correct, the predicted means and the highest quantiles are too low.",
        FitWarning,
        stacklevel=6,
    )
    return mask
