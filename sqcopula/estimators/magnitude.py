"""Fitting the magnitude part together with the margin of the non-zero outcomes."""

import warnings
from dataclasses import dataclass

import numpy as np

from sqcopula.copulas.response import Response
from sqcopula.core.types import Booleans, Floats
from sqcopula.errors import FitWarning, InputError
from sqcopula.estimators.censoring import ProductLimit, first_estimate
from sqcopula.estimators.parts import Given, Part, PartSettings, effective_weights
from sqcopula.estimators.rows import Rows
from sqcopula.margins.kernel import KernelMargin
from sqcopula.margins.outcome import OutcomeMargin
from sqcopula.margins.ranks import RankMargin, outcome_scores
from sqcopula.margins.rules import AdaptiveMargins, PaperMargins
from sqcopula.margins.tail import wild_values

_EXPLAINED = 4.0  # Standard errors by which far rows must share a covariate to be a real group.
_FEWEST_EXACT = 3


@dataclass(frozen=True)
class Magnitude:
    """The fitted part, the outcome's margin, and the outcome above which only limits were seen."""

    part: Part
    margin: OutcomeMargin | KernelMargin
    last_exact: float = np.inf


def fit_magnitude(
    rows: Rows, settings: PartSettings, margins: AdaptiveMargins | PaperMargins, n_groups: int
) -> Magnitude:
    """Fit to the non-zero rows."""
    adaptive = isinstance(margins, AdaptiveMargins)
    if adaptive and (wild := _wild_rows(rows)).any():
        rows = rows.take(np.flatnonzero(~wild))
    y, weights, censored = rows.y, effective_weights(rows.weights), rows.censored

    def vines(response: Response) -> Part:
        return Part.fit(settings, response, rows.X, lambda r, x: margins.magnitude(r, x, weights))

    margin: OutcomeMargin | KernelMargin
    if censored is not None:
        _require_exact(censored, adaptive)
        covariates = np.column_stack([RankMargin.fit(x, weights).fitted for x in rows.X.T])
        estimate = first_estimate(covariates, weights, censored)
        part = vines(Response(estimate.scores, weights, censored=censored))

        def levels(some: np.ndarray, v: Floats) -> Floats:
            table = part.table(part.scores(part.own(rows.X[some])))
            return Given.of(table).level(np.broadcast_to(v, (len(some), len(v))))

        estimate = estimate.corrected(weights, censored, levels)
        margin = _censored_margin(y, weights, censored, estimate)
        response = Response(estimate.scores, weights, censored=censored)
        part = part.refined(settings, response, rows.X, None, rows.groups, n_groups)
        return Magnitude(part, margin, float(y[~censored][-1]))

    if isinstance(margins, PaperMargins):
        margin = margins.outcome(y, weights)
    else:  # A resample that is smoothed would hide the bias of that.
        margin = OutcomeMargin.fit(y, weights, steady=settings.original is None)
    if y[0] == y[-1]:
        return Magnitude(Part(), margin)
    own = margin if isinstance(margin, OutcomeMargin) else None
    response = Response(own.fitted(y) if own else outcome_scores(y, weights), weights)
    part = vines(response).refined(settings, response, rows.X, own, rows.groups, n_groups)
    return Magnitude(part, margin)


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
    shown = ", ".join(f"{value:.6g}" for value in rows.y[wild][:3]) + ", ..." * bool(wild.sum() > 3)
    warnings.warn(
        f"The outcomes {shown} ({wild.sum()} in all) lie far beyond the tail of the others. They "
        "count as positive, but their size is not fitted. Check them: if they are real, means and "
        "the highest quantiles are too low.",
        FitWarning,
        stacklevel=6,
    )
    return wild


def _require_exact(censored: Booleans, adaptive: bool) -> None:
    if not adaptive:
        raise InputError("The paper's margins cannot allow for censoring: use margins='adaptive'.")
    if (exact := np.count_nonzero(~censored)) < _FEWEST_EXACT:
        what = f"All but {exact} positive rows are" if exact else "Every positive row is"
        raise InputError(
            f"{what} censored, so their size cannot be learnt. Check that True marks the censored "
            "rows, and not the exact ones."
        )


def _censored_margin(
    y: Floats, weights: Floats, censored: Booleans, estimate: ProductLimit
) -> OutcomeMargin:
    masses = np.maximum(estimate.masses[~censored], 1e-12)
    beyond, size = 1 - masses.sum(), weights[~censored].sum() / masses.sum()
    return OutcomeMargin.fit(y[~censored], size * masses, size * max(beyond, 1e-12))
