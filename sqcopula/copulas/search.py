"""Building D-vines by forward selection of covariates."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import cast

import numpy as np

from sqcopula.copulas.averaging import average_pair
from sqcopula.copulas.likelihood import Fit, fit_family
from sqcopula.copulas.pairs import ONE_PARAMETER, ParametricPair
from sqcopula.copulas.response import Response
from sqcopula.copulas.selection import select_pair
from sqcopula.copulas.smoothing import smooth
from sqcopula.copulas.tll import scale_score, thinned_tll
from sqcopula.copulas.vine import DVine, Edge, VineAverage, extend
from sqcopula.core.bins import Bins
from sqcopula.core.rows import spaced
from sqcopula.core.types import Floats

# A column with less of its variance left than this repeats those already in the vine.
_REDUNDANT = 1e-4
_SHORTLIST, _MOST_SCREENED = 8, 50_000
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
    def leftover(self) -> Floats:
        """Each column's linear residual on the columns in the vine."""
        if self.u is None:
            return self.columns
        added = self.columns[:, self.vine.edges[-1].column]
        pull = self.given.weights * added
        return (self.columns.T - np.outer(pull @ self.columns / (pull @ added), added)).T

    @cached_property
    def open_columns(self) -> list[int]:
        """The columns that do not repeat those in the vine."""
        weights = self.given.weights
        variances, least = (weights @ self.leftover**2).tolist(), _REDUNDANT * weights.sum()
        return [column for column, variance in enumerate(variances) if variance > least]


@dataclass(frozen=True)
class VineSearch:
    """The data and rules from which the vines of one response are built.

    Attributes
    ----------
    response : Response
        The response.
    scores : ndarray of shape (rows, columns)
        Normal scores of the covariates.
    tied : list of bool
        Which columns have heavy ties.
    families : tuple of str
        The families to choose from.
    penalty : float
        The price of one parameter in log-likelihood: 1 for AIC, log(n) / 2 for BIC.
    held : float or None
        A parameter to use instead of estimating one.
    averaged : bool
        Average over families instead of choosing one, and join covariates by Gaussian pairs.
    """

    response: Response
    scores: Floats
    tied: list[bool]
    families: tuple[str, ...]
    penalty: float
    held: float | None = None
    averaged: bool = False
    _bends: dict[int, float] = field(default_factory=dict, init=False)

    def in_order(self, columns: Sequence[int]) -> VineAverage:
        """Return the one vine that has these columns in this order, less any that add nothing."""
        draft = self._extended(_Draft(self.response, self.scores), columns)
        return VineAverage((draft.vine,), (1.0,))

    def forward(self, n_vines: int) -> VineAverage:
        """Grow vines from the most promising first covariates, and weigh them."""
        # One vine is all Gaussian: it steadies the average where samples are small.
        steady = n_vines > 1 and len(self.families) > 1 and "gaussian" in self.families
        vines = self._vines(n_vines - steady)
        if steady:
            vines += self._gaussian()._vines(1)
        vines = list({_outline(vine): vine for vine in vines if vine.edges}.values()) or [DVine()]
        vines.sort(key=lambda vine: -vine.gain(self.penalty))
        gains = np.array([vine.gain(self.penalty) for vine in vines])
        # Akaike weights would pick one vine. A difference between two wrong models has a standard
        # error that grows with the root of the signal, so that is the unit here.
        weights = np.exp((gains - gains[0]) / (math.sqrt(1 + max(gains[0], 0))))
        weights = weights[weights > _NEGLIGIBLE]
        return VineAverage(tuple(vines[: len(weights)]), tuple((weights / weights.sum()).tolist()))

    def missed(self, vine: DVine) -> list[int]:
        """Return the columns left out of a vine although a Gaussian pair would clearly gain."""
        draft = self._extended(_Draft(self.response, self.scores), [e.column for e in vine.edges])
        longer = {j: self._gaussian()._add(draft, j).vine for j in draft.open_columns}
        return [j for j, each in longer.items() if each.edges[-1].fit.log_likelihood > _CLEAR]

    def _vines(self, count: int) -> list[DVine]:
        empty = _Draft(self.response, self.scores)
        starts = (self._try(empty, column) for column in self._ranked(empty)[:count])
        drafts = [self._grow(start) for start in starts if start] or [empty]
        return [draft.vine for draft in drafts]

    def _gaussian(self) -> "VineSearch":
        return replace(self, families=("gaussian",), averaged=False)

    def _grow(self, draft: _Draft) -> _Draft:
        while True:
            attempts = (self._try(draft, column) for column in self._ranked(draft)[:2])
            longer = next(filter(None, attempts), None)
            if longer is None:
                return draft
            draft = longer

    def _extended(self, draft: _Draft, columns: Iterable[int]) -> _Draft:
        for column in columns:
            if column in draft.open_columns:
                draft = self._add(draft, column)
        return draft

    def _try(self, draft: _Draft, column: int) -> _Draft | None:
        """Add a column if it improves the criterion."""
        longer = self._add(draft, column)
        fit = longer.vine.edges[-1].fit
        # Picking the best of several families is a fitted choice too, and pays as half a parameter.
        hurdle = self.penalty / 2 * (len(self.families) > 1)
        if fit.pair.name == "tll" and draft.response.is_exact:
            # tll also mends the response's shape, for which the covariate deserves no credit.
            blind = thinned_tll(draft.response, np.zeros_like(draft.response.v), self.penalty)
            hurdle += max(blind.gain(self.penalty), 0)
        return longer if fit.gain(self.penalty) > hurdle else None

    def _add(self, draft: _Draft, column: int) -> _Draft:
        weights, edges = self.response.weights, draft.vine.edges
        flexible = [name for name in self.families if name in ONE_PARAMETER] or ["gaussian"]

        def link(position: int, new: Floats, old: Floats) -> ParametricPair:
            # Ties have no copula density; the Gaussian link is then a regression of scores.
            tied = self.tied[column] or self.tied[edges[-1 - position].column]
            names = flexible if len(flexible) > 1 and not (tied or self.averaged) else ["gaussian"]
            fit = select_pair(names, Response(new, weights), old, self.penalty)
            return cast(ParametricPair, fit.pair)

        u, earlier, links = extend(draft.earlier, self.scores[:, column], link)
        fit = self._fit(draft.response, u)
        vine = DVine((*edges, Edge(column, links, fit)))
        return _Draft(draft.response, draft.leftover, vine, earlier, u)

    def _fit(self, response: Response, u: Floats) -> Fit:
        if self.held is not None:
            return fit_family(self.families[0], response, u, self.held)
        if self.averaged:
            return average_pair(response, u, self.penalty, self.scores.shape[1])
        return select_pair(self.families, response, u, self.penalty)

    def _ranked(self, draft: _Draft) -> list[int]:
        """Order the open columns by score tests, which cost far less than fitting each."""
        columns, weights = draft.open_columns, self.response.weights
        if len(columns) < 2:
            return columns
        score, information = draft.response.location_score()
        if draft.response.above is None:
            score = score - information * (weights @ score) / (weights @ information)
        precisions = (weights * information) @ draft.leftover**2 + 1e-12
        slopes = (weights * score) @ draft.leftover / precisions
        promises = slopes**2 * precisions / 2
        if "tll" not in self.families:
            return sorted(columns, key=lambda column: -promises[column])

        rows = spaced(len(weights), _MOST_SCREENED)
        spread = [scale_score(score[rows], weights[rows])] if draft.response.is_exact else []

        def bend(column: int) -> float:
            u = draft.leftover[rows, column]
            curve = (score[rows] - slopes[column] * information[rows] * u, information[rows])
            bins = Bins.of(u)
            fits = [smooth(bins, *each, weights[rows], self.penalty) for each in (curve, *spread)]
            gain = sum(max(fit.log_likelihood - self.penalty * fit.n_parameters, 0) for fit in fits)
            return gain * len(weights) / len(rows)

        # A bend changes little from step to step, so only the likeliest are measured again.
        hopes = {j: promises[j] + self._bends.get(j, math.inf) for j in columns}
        likeliest = sorted(columns, key=lambda column: -hopes[column])[:_SHORTLIST]
        stale = (
            columns if len(draft.vine.edges) % _SHORTLIST == 0 and draft.vine.edges else likeliest
        )
        self._bends.update({j: bend(j) for j in columns if j in stale or j not in self._bends})
        return sorted(columns, key=lambda column: -promises[column] - self._bends[column])


def _outline(vine: DVine) -> tuple[tuple[int, str], ...]:
    return tuple((edge.column, edge.fit.pair.name) for edge in vine.edges)
