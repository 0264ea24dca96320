"""How large a positive outcome is: the copula D of Section 2.2."""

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

_REACH = 5.0  # Means integrate over normal scores up to this.
_LEAST_REACH = 2.0  # They are never winsorised below this score.
_MOST_ROWS = 5000  # On which fitted and observed totals are compared.
QUADRATURE_NODES = 101
_NODES_FOR_ATOMS = 401
_EXPLAINED = 4.0  # Standard errors by which far rows must share a covariate to be a real group.


@dataclass(frozen=True)
class Magnitude:
    """The distribution of the non-zero outcomes.

    Attributes
    ----------
    margin : OutcomeDistribution
        F_{Y | Y > 0}, from outcomes to normal scores and back.
    part : Part
    floor : float
        0, or minus infinity if outcomes may be negative.
    last_exact : float
        Above this outcome only censored ones were seen.
    mean_reach : float
        Means are winsorised at the level that has this normal score. It is infinite, unless the
        tail may have no mean.
    mean_limit : float
        Means are those of min(Y, this). It is infinite, unless censoring hides most outcomes.
    """

    margin: OutcomeDistribution
    part: Part
    floor: float
    last_exact: float = np.inf
    mean_reach: float = np.inf
    mean_limit: float = np.inf

    @classmethod
    def fit(cls, rows: Rows, settings: PartSettings, margins: Margins, floor: float) -> "Magnitude":
        """Estimate the margins as in Section 2.3 (b), and the copula as in (c)."""
        if not isinstance(margins, PaperMargins):
            rows = rows.take(np.flatnonzero(~_wild_rows(rows)))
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
        """The share of the outcomes that lie above the largest uncensored one."""
        return float(ndtr(-self.margin.to_normal(np.array(self.last_exact))))

    def quantile(self, X: Floats, levels: Floats, groups: Integers | None = None) -> Floats:
        """Return F_Y^-1(D^-1(level | F_X(x))), at levels of shape (rows, levels)."""
        scores = self.part.chain.from_residual(to_normal(levels), self.part.covariates(X, groups))
        return np.maximum(self.margin.from_normal(scores), self.floor)

    def cdf(self, X: Floats, y: Floats, groups: Integers | None = None) -> Floats:
        """Return D(F_Y(y) | F_X(x)), for y of shape (rows, values)."""
        scores = self.margin.to_normal(y)
        inside = np.isfinite(scores)
        covariates = self.part.covariates(X, groups)
        residuals = self.part.chain.to_residual(np.where(inside, scores, 0), covariates)
        chances = np.where(inside, ndtr(residuals), scores > 0)
        return np.where(y >= self.floor, chances, 0.0)

    def mean(self, X: Floats, groups: Integers | None = None) -> Floats:
        """Return the mean, by quadrature over the normal scores of the levels."""
        nodes, masses = _quadrature(self._nodes)
        return self._amounts(X, np.broadcast_to(nodes, (len(X), len(nodes))), groups) @ masses

    def integral(self, X: Floats, start: Floats, clip: np.ufunc, groups: Integers | None) -> Floats:
        """Integrate ``clip(quantile, 0)`` over the levels from ``start``, a column, up to 1."""
        first = np.maximum(to_normal(start), -_REACH)
        places = (np.arange(self._nodes) + 0.5) / self._nodes
        nodes = first + places * (np.maximum(first + 2, _REACH) - first)
        density = np.exp((np.maximum(first, 0) ** 2 - nodes**2) / 2)  # Scaled against underflow.
        means = (clip(self._amounts(X, nodes, groups), 0) * density).sum(axis=1)
        return (1 - start[:, 0]) * means / density.sum(axis=1)

    def _balanced(self, rows: Rows) -> "Magnitude":
        """Winsorise the means at the level at which the fitted total reaches the observed one.

        A mean that may not exist depends wholly on how far one follows the tail.
        """
        sample = rows.take(spaced(len(rows.y), _MOST_ROWS))
        nodes, masses = _quadrature(QUADRATURE_NODES)
        amounts = self._amounts(
            sample.X, np.broadcast_to(nodes, (len(sample.y), QUADRATURE_NODES)), None
        )
        typical = np.average(amounts, axis=0, weights=sample.weights)
        reaches = nodes[nodes >= _LEAST_REACH]
        means = np.minimum(typical, typical[-len(reaches) :, None]) @ masses
        reach = np.interp(np.average(rows.y, weights=rows.weights), means, reaches, right=np.inf)
        return replace(self, mean_reach=float(reach))

    @property
    def _nodes(self) -> int:
        return _NODES_FOR_ATOMS if self.margin.is_discrete else QUADRATURE_NODES

    def _amounts(self, X: Floats, nodes: Floats, groups: Integers | None) -> Floats:
        """Return quantiles at rising normal scores, cut off where the tail is pure guesswork."""
        nodes = np.minimum(nodes, np.maximum(nodes[:, :1], self.mean_reach))
        nodes = np.column_stack([nodes, np.ones(len(X))])
        scores = self.part.chain.from_residual(nodes, self.part.covariates(X, groups))
        # A row whose bulk lies out there keeps it, so that no mean falls below its median.
        limit = np.maximum(np.maximum(scores[:, -1:], scores[:, :1]), self.margin.mean_cutoff)
        amounts = self.margin.from_normal(np.minimum(scores[:, :-1], limit))
        return np.clip(amounts, self.floor, self.mean_limit)


def _quadrature(count: int) -> tuple[Floats, Floats]:
    nodes = np.linspace(-_REACH, _REACH, count)
    density = np.exp(-(nodes**2) / 2)
    return nodes, density / density.sum()


def _wild_rows(rows: Rows) -> Booleans:
    """Find the few outcomes that lie far beyond the others' tail, unless a covariate says why."""
    wild = wild_values(rows.y)
    if rows.y[0] < 0:
        wild |= wild_values(-rows.y[::-1])[::-1]
    if not wild.any():
        return wild
    scores = np.array([RankMargin.fit(x, rows.weights).fitted[wild] for x in rows.X.T])
    if wild.sum() > 1 and np.abs(scores.sum(axis=1)).max() > _EXPLAINED * np.sqrt(wild.sum()):
        return np.zeros_like(wild)
    shown = ", ".join(f"{value:.6g}" for value in rows.y[wild][:3])
    if wild.sum() > 3:
        shown += ", ..."
    warnings.warn(
        f"The outcomes {shown} ({wild.sum()} in all) lie far beyond the tail of the others. They "
        "count as positive, but their size is not fitted. Check them: if they are real, means and "
        "the highest quantiles are too low.",
        FitWarning,
        stacklevel=6,
    )
    return wild
