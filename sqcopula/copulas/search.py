"""Building D-vines by forward selection of covariates."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sqcopula.copulas.edges import EdgeFitter, has_variance, without_column
from sqcopula.copulas.response import Response
from sqcopula.copulas.smoothing import smooth
from sqcopula.copulas.tll import scale_score, thinned_tll
from sqcopula.copulas.vine import DVine, VineAverage
from sqcopula.core.bins import Bins
from sqcopula.core.rows import spaced
from sqcopula.core.types import Floats

# The number of top-ranked columns that are screened again for a nonlinear effect at each step of
# forward selection. Every _SHORTLIST steps, all columns are screened again.
_SHORTLIST = 8
# The maximum number of rows used to screen a column for a nonlinear effect.
_MOST_SCREENED = 50_000
# A log-likelihood gain above this threshold is clear evidence of dependence: 4.5 = 3^2 / 2
# corresponds to an estimate three standard errors from zero.
_CLEAR_GAIN = 4.5
# A vine is dropped from the average unless its weight exceeds this fraction of the best vine's
# weight.
_NEGLIGIBLE_WEIGHT = 0.02


@dataclass(frozen=True)
class _Draft:
    """A partly built vine in the forward selection.

    The residuals after the last edge are computed lazily, because only a vine that is extended
    needs them.

    Attributes
    ----------
    given, columns
        The residuals of the response (``given``) and of the covariates (``columns``), conditioned
        on all of the vine's covariates except the last.
    u : ndarray or None
        The normal scores of the last edge's covariate, conditioned on the earlier covariates, or
        None if the vine is empty.
    """

    given: Response
    columns: Floats
    vine: DVine = field(default_factory=DVine)
    earlier: tuple[Floats, ...] = ()
    u: Floats | None = None

    @cached_property
    def response(self) -> Response:
        """The response's normal scores, conditioned on all covariates in the vine."""
        if self.u is None:
            return self.given
        return self.given.at(self.vine.edges[-1].fit.pair.h(self.given.v, self.u))

    @cached_property
    def unexplained(self) -> Floats:
        """The residuals of each column after linear regression on the columns in the vine."""
        if self.u is None:
            return self.columns
        return without_column(self.columns, self.vine.edges[-1].column, self.given.weights)

    @cached_property
    def open_columns(self) -> list[int]:
        """The indices of the columns that are not linear combinations of the vine's columns."""
        is_open = has_variance(self.unexplained, self.given.weights)
        return [column for column in range(len(is_open)) if is_open[column]]


@dataclass(frozen=True)
class VineSearch:
    """Forward selection of D-vines for one response, among the covariates that ``fitter`` holds."""

    response: Response
    fitter: EdgeFitter
    _curve_gains: dict[int, float] = field(default_factory=dict, init=False)

    def forward(self, n_vines: int) -> VineAverage:
        """Grow up to ``n_vines`` vines by forward selection, and return their weighted average.

        The vines start from the covariates that rank highest in a score test.
        """
        # If several vines and families are allowed, one vine is restricted to Gaussian pairs, which
        # stabilises the average in small samples.
        families = self.fitter.families
        if n_vines > 1 and len(families) > 1 and "gaussian" in families:
            vines = self._vines(n_vines - 1) + self._gaussian()._vines(1)
        else:
            vines = self._vines(n_vines)
        distinct = {_structure(vine): vine for vine in vines if vine.edges}
        vines = list(distinct.values()) or [DVine()]
        vines.sort(key=lambda vine: -vine.gain(self.fitter.penalty))
        gains = np.array([vine.gain(self.fitter.penalty) for vine in vines])
        # A vine's gain is its penalised log-likelihood. Plain Akaike weights, exp(gain), would put
        # nearly all the weight on one vine. For misspecified models, the standard error of a
        # difference in gain grows like sqrt(gain), so each difference from the best gain is divided
        # by sqrt(1 + best gain).
        weights = np.exp((gains - gains[0]) / (math.sqrt(1 + max(gains[0], 0))))
        weights = weights[weights > _NEGLIGIBLE_WEIGHT]
        weights /= weights.sum()
        return VineAverage(tuple(vines[: len(weights)]), tuple(weights.tolist()))

    def missed(self, vine: DVine) -> list[int]:
        """Return the columns that ``vine`` omits although the response clearly depends on them.

        The dependence is measured by the log-likelihood of a Gaussian pair added to the vine.
        """
        draft = _Draft(self.response, self.fitter.scores)
        for edge in vine.edges:
            draft = self._add(draft, edge.column)
        missed = []
        for column in draft.open_columns:
            longer = self._gaussian()._add(draft, column).vine
            if longer.edges[-1].fit.log_likelihood > _CLEAR_GAIN:
                missed.append(column)
        return missed

    def _vines(self, count: int) -> list[DVine]:
        empty = _Draft(self.response, self.fitter.scores)
        starts = (self._try(empty, column) for column in self._ranked(empty)[:count])
        drafts = [self._grow(start) for start in starts if start] or [empty]
        return [draft.vine for draft in drafts]

    def _gaussian(self) -> "VineSearch":
        return VineSearch(
            self.response, replace(self.fitter, families=("gaussian",), averaged=False)
        )

    def _grow(self, draft: _Draft) -> _Draft:
        """Add columns until neither of the two most promising ones improves the criterion."""
        while longer := self._next(draft):
            draft = longer
        return draft

    def _next(self, draft: _Draft) -> _Draft | None:
        for column in self._ranked(draft)[:2]:
            if longer := self._try(draft, column):
                return longer
        return None

    def _try(self, draft: _Draft, column: int) -> _Draft | None:
        """Return the draft extended by ``column``, or None if AIC or BIC improves too little."""
        longer = self._add(draft, column)
        fit = longer.vine.edges[-1].fit
        # Choosing the best of several families inflates the likelihood, so the choice is penalised
        # as half a parameter.
        hurdle = self.fitter.penalty / 2 if len(self.fitter.families) > 1 else 0.0
        if fit.pair.name == "tll" and draft.response.is_exact:
            # tll can raise the likelihood just by fitting the response's marginal distribution,
            # which is no evidence for this column. That part of the gain is measured by a fit to a
            # constant covariate, and is added to the hurdle.
            null_fit = thinned_tll(
                draft.response, np.zeros_like(draft.response.v), self.fitter.penalty
            )
            hurdle += max(null_fit.gain(self.fitter.penalty), 0)
        return longer if fit.gain(self.fitter.penalty) > hurdle else None

    def _add(self, draft: _Draft, column: int) -> _Draft:
        edges = draft.vine.edges
        edge, u, earlier = self.fitter.next_edge(edges, draft.earlier, draft.response, column)
        return _Draft(draft.response, draft.unexplained, DVine((*edges, edge)), earlier, u)

    def _ranked(self, draft: _Draft) -> list[int]:
        """Return the candidate columns, best first, ranked by score tests of their effect.

        A score test is much cheaper than fitting a pair copula to each column.
        """
        columns = draft.open_columns
        weights = self.response.weights
        if len(columns) < 2:
            return columns
        score, information = draft.response.location_score()
        if draft.response.above is None:
            score = score - information * (weights @ score) / (weights @ information)
        precisions = (weights * information) @ draft.unexplained**2 + 1e-12
        slopes = (weights * score) @ draft.unexplained / precisions
        line_gains = slopes**2 * precisions / 2
        if "tll" not in self.fitter.families:
            return sorted(columns, key=lambda column: -line_gains[column])

        rows = spaced(len(weights), _MOST_SCREENED)
        penalty = self.fitter.penalty
        spread_score, spread_information = scale_score(score[rows], weights[rows])

        def curve_gain(column: int) -> float:
            u = draft.unexplained[rows, column]
            beyond_line = score[rows] - slopes[column] * information[rows] * u
            bins = Bins.of(u)
            fits = [smooth(bins, beyond_line, information[rows], weights[rows], penalty)]
            if draft.response.is_exact:
                fits.append(smooth(bins, spread_score, spread_information, weights[rows], penalty))
            gain = sum(max(fit.log_likelihood - penalty * fit.n_parameters, 0) for fit in fits)
            return gain * len(weights) / len(rows)

        # The log-likelihood gain from a column's nonlinear effect changes little between selection
        # steps, so the gain is cached, and most steps recompute it only for the top-ranked columns.
        def expected_gain(column: int) -> float:
            return line_gains[column] + self._curve_gains.get(column, math.inf)

        stale = sorted(columns, key=expected_gain, reverse=True)[:_SHORTLIST]
        if draft.vine.edges and len(draft.vine.edges) % _SHORTLIST == 0:
            stale = columns
        for column in columns:
            if column in stale or column not in self._curve_gains:
                self._curve_gains[column] = curve_gain(column)
        return sorted(columns, key=expected_gain, reverse=True)


def _structure(vine: DVine) -> tuple[tuple[int, str], ...]:
    return tuple((edge.column, edge.fit.pair.name) for edge in vine.edges)
