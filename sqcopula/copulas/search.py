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

_SHORTLIST = 8
_MOST_SCREENED = 50_000
_CLEAR = 4.5  # In log-likelihood: three standard errors.
_NEGLIGIBLE = 0.02  # A vine with less weight than this, beside the best, is dropped.


@dataclass(frozen=True)
class _Draft:
    """A vine under construction. The data as its edges leave them are found only if it grows.

    Attributes
    ----------
    given, columns
        The response and the columns as they were before the last edge.
    u : ndarray or None
        That edge's covariate, given the earlier ones.
    """

    given: Response
    columns: Floats
    vine: DVine = field(default_factory=DVine)
    earlier: tuple[Floats, ...] = ()
    u: Floats | None = None

    @cached_property
    def response(self) -> Response:
        """The response's residual."""
        if self.u is None:
            return self.given
        return self.given.at(self.vine.edges[-1].fit.pair.h(self.given.v, self.u))

    @cached_property
    def unexplained(self) -> Floats:
        """Each column's linear residual on the columns in the vine."""
        if self.u is None:
            return self.columns
        return without_column(self.columns, self.vine.edges[-1].column, self.given.weights)

    @cached_property
    def open_columns(self) -> list[int]:
        """The columns that do not repeat those in the vine."""
        is_open = has_variance(self.unexplained, self.given.weights)
        return [column for column in range(len(is_open)) if is_open[column]]


@dataclass(frozen=True)
class VineSearch:
    """A response, and the covariates and rules from which its vines are grown."""

    response: Response
    fitter: EdgeFitter
    _curve_gains: dict[int, float] = field(default_factory=dict, init=False)

    def forward(self, n_vines: int) -> VineAverage:
        """Grow vines from the most promising first covariates, and weigh them."""
        # One vine is all Gaussian: it steadies the average where samples are small.
        families = self.fitter.families
        if n_vines > 1 and len(families) > 1 and "gaussian" in families:
            vines = self._vines(n_vines - 1) + self._gaussian()._vines(1)
        else:
            vines = self._vines(n_vines)
        distinct = {_outline(vine): vine for vine in vines if vine.edges}
        vines = list(distinct.values()) or [DVine()]
        vines.sort(key=lambda vine: -vine.gain(self.fitter.penalty))
        gains = np.array([vine.gain(self.fitter.penalty) for vine in vines])
        # Akaike weights would pick one vine. A difference between two wrong models has a standard
        # error that grows with the root of the signal, so that is the unit here.
        weights = np.exp((gains - gains[0]) / (math.sqrt(1 + max(gains[0], 0))))
        weights = weights[weights > _NEGLIGIBLE]
        weights /= weights.sum()
        return VineAverage(tuple(vines[: len(weights)]), tuple(weights.tolist()))

    def missed(self, vine: DVine) -> list[int]:
        """Return the columns left out of a vine although a Gaussian pair would clearly gain."""
        draft = _Draft(self.response, self.fitter.scores)
        for edge in vine.edges:
            draft = self._add(draft, edge.column)
        missed = []
        for column in draft.open_columns:
            longer = self._gaussian()._add(draft, column).vine
            if longer.edges[-1].fit.log_likelihood > _CLEAR:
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
        """Add a column if it improves the criterion."""
        longer = self._add(draft, column)
        fit = longer.vine.edges[-1].fit
        # Picking the best of several families is a fitted choice too, and pays as half a parameter.
        hurdle = self.fitter.penalty / 2 if len(self.fitter.families) > 1 else 0.0
        if fit.pair.name == "tll" and draft.response.is_exact:
            # tll also mends the response's shape, for which the covariate deserves no credit.
            blind = thinned_tll(
                draft.response, np.zeros_like(draft.response.v), self.fitter.penalty
            )
            hurdle += max(blind.gain(self.fitter.penalty), 0)
        return longer if fit.gain(self.fitter.penalty) > hurdle else None

    def _add(self, draft: _Draft, column: int) -> _Draft:
        edges = draft.vine.edges
        edge, u, earlier = self.fitter.next_edge(edges, draft.earlier, draft.response, column)
        return _Draft(draft.response, draft.unexplained, DVine((*edges, edge)), earlier, u)

    def _ranked(self, draft: _Draft) -> list[int]:
        """Order the open columns by score tests, which cost far less than fitting each."""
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

        # The gain of a curve changes little from step to step, so mostly only the likeliest
        # columns are measured again.
        def expected_gain(column: int) -> float:
            return line_gains[column] + self._curve_gains.get(column, math.inf)

        stale = sorted(columns, key=expected_gain, reverse=True)[:_SHORTLIST]
        if draft.vine.edges and len(draft.vine.edges) % _SHORTLIST == 0:
            stale = columns
        for column in columns:
            if column in stale or column not in self._curve_gains:
                self._curve_gains[column] = curve_gain(column)
        return sorted(columns, key=expected_gain, reverse=True)


def _outline(vine: DVine) -> tuple[tuple[int, str], ...]:
    return tuple((edge.column, edge.fit.pair.name) for edge in vine.edges)
