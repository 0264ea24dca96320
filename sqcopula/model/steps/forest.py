"""A random forest (Breiman 2001) that corrects the probabilities given by the earlier steps.

    P(r <= b | x) = Phi(b) + share * mean_i(1(r_i <= b_i) - Phi(b_i))

Here r is the residual of the earlier steps, b is a threshold, Phi is the standard normal CDF, and
share is a shrinkage factor. The mean is over the training rows i in the same leaves as x. For a
continuous response, b_i = b runs over a grid, so the forest can change the location, spread and
shape of the distribution. For a binary response, b_i is row i's threshold for a zero outcome.

Each tree is grown on at most half of the rows. The held-out rows are used to estimate the shrinkage
factor, and to decide whether the forest is kept.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy.special import ndtr, ndtri

from sqcopula.copulas.response import Response
from sqcopula.core import curves
from sqcopula.core.rows import row_codes, spaced
from sqcopula.core.types import Booleans, Floats, Integers
from sqcopula.model.chain import Covariates, SummaryRow, Training
from sqcopula.solvers.trees import add_leaves, grow_tree, leaf_means

_REACH = 4.0
_BOUNDS = np.linspace(-_REACH, _REACH, 33)
# These are the quantile levels that the forest corrects, as normal scores. A leaf has too few rows
# to estimate more extreme quantiles.
_KNOTS = np.linspace(-2, 2, 9)
# This maps a number of trees to the z statistic that the forest must reach at that size, or else be
# dropped. The statistic is the held-out estimate of the shrinkage factor over its standard error.
_NEEDED_EVIDENCE = {12: 1.0, 48: 3.0}
_FEWEST_LEAF_ROWS = 4
_MOST_LEAVES = 600
_FEATURE_SHARE = 0.8
_MOST_FEATURES = 12
_FEWEST_UNITS = 40
_MOST_ROWS = 40_000
_MOST_PER_TREE = 6000
# To stay positive, a probability keeps at least this fraction of its value when it is corrected.
_LEAST_KEPT = 0.01


@dataclass(frozen=True)
class Forest:
    """A fitted random forest, as a step that corrects the distribution of the residuals.

    Attributes
    ----------
    trees : tuple of (nodes, values)
        Each tree's nodes, as `grow_tree` returns them, and each leaf's probability corrections.
    share : float
        The shrinkage factor by which the trees' mean correction is multiplied.
    evidence : float
        The z statistic of the shrinkage factor, estimated on held-out rows.
    """

    trees: tuple[tuple[Floats, Floats], ...]
    share: float
    evidence: float

    def to_residual(self, scores: Floats, covariates: Covariates) -> Floats:
        """Convert ``scores`` to probabilities, add the forest's correction, and convert back."""
        return _corrected(scores, self._change(covariates))

    def from_residual(self, residuals: Floats, covariates: Covariates) -> Floats:
        """Invert `to_residual`. The inverse is available only for a continuous response."""
        return _through(curves.evaluate, _quantile_table(self._change(covariates)), residuals)

    def summary(self, labels: Sequence[str]) -> Iterator[SummaryRow]:
        """Yield a summary row with the forest's size, shrinkage factor and held-out z statistic."""
        size = f"{len(self.trees)} trees, share {self.share:.2f}, held-out z = {self.evidence:.1f}"
        yield SummaryRow("(interactions)", "forest", size)

    def _change(self, covariates: Covariates) -> Floats:
        """Return the forest's correction to P(residual <= b), for each row and each threshold b."""
        features = np.ascontiguousarray(covariates.scores)
        total = np.zeros((len(features), self.trees[0][1].shape[1]))
        for nodes, values in self.trees:
            add_leaves(nodes, values, features, np.arange(len(features)), total)
        return total * (self.share / len(self.trees))


def add_forest(training: Training) -> Training:
    """Append a forest to the chain if it clearly improves the predictions for held-out rows.

    The rows of a cluster or a group are held out together. Without clusters or groups, rows with
    equal covariates are held out together. Both rules keep a tree from being evaluated on
    near-duplicates of its training rows, which would overstate its accuracy.
    """
    if not training.interactions or training.covariates.X.shape[1] < 2:
        return training
    rows = spaced(len(training.residual.v), _MOST_ROWS)
    sample = training.take(rows)
    units = row_codes(sample.covariates.X) if sample.units is None else _renumbered(sample.units)
    if units.max() + 1 < _FEWEST_UNITS:
        return training
    residual = sample.residual
    features = np.ascontiguousarray(sample.covariates.scores)
    errors = _probability_errors(residual)
    growing = _grow(residual, features, errors, units, len(set(training.sources)))
    trees: list[tuple[Floats, Floats]] = []
    total = np.zeros(errors.shape)
    count = np.zeros((len(rows), 1))
    for size, needed in _NEEDED_EVIDENCE.items():
        for nodes, values, in_bag in islice(growing, size - len(trees)):
            add_leaves(nodes, values, features, np.flatnonzero(~in_bag), total)
            count += ~in_bag[:, None]
            trees.append((nodes, values))
        held_out = total / np.maximum(count, 1)
        share, evidence = _slope(held_out, errors, residual.weights, units)
        if evidence < needed:
            return training
    forest = Forest(tuple(trees), min(share, 1 - _LEAST_KEPT), evidence)
    # Later steps get out-of-bag residuals: each row is corrected only by the trees that were grown
    # without that row.
    scores = training.residual.v[:, None]
    residuals = scores.copy()
    if len(rows) < len(scores):
        residuals = forest.to_residual(scores, training.covariates)
    residuals[rows] = _corrected(scores[rows], forest.share * held_out)
    return training.with_step(forest, residuals[:, 0])


def _renumbered(units: Integers) -> Integers:
    return np.unique(units, return_inverse=True)[1]


def _probability_errors(residual: Response) -> Floats:
    """Return the observed minus the predicted probability that a residual is below a threshold.

    For each row and threshold b, the result is 1(residual <= b) - Phi(b), where Phi is the standard
    normal CDF. A binary response has one threshold per row. A continuous response uses the grid
    `_BOUNDS`, and its indicator is smoothed over one grid step. For a censored row, the indicator
    is replaced by its conditional expectation.
    """
    v = np.clip(residual.v, -_REACH, _REACH)[:, None]
    if residual.above is not None:
        return ~residual.above[:, None] - ndtr(v)
    below = np.clip((_BOUNDS - v) / (_BOUNDS[1] - _BOUNDS[0]) + 0.5, 0, 1)
    if residual.censored is not None:
        rows = residual.censored
        below[rows] = np.maximum(1 - ndtr(-_BOUNDS) / ndtr(-v[rows]), 0)
    return below - ndtr(_BOUNDS)


def _grow(
    residual: Response, features: Floats, errors: Floats, units: Integers, covariates: int
) -> Iterator[tuple[Floats, Floats, Booleans]]:
    """Yield an endless sequence of trees, each grown on a random subsample of the ``units``.

    Rows with the same code in ``units`` are sampled together. Each item holds the tree's nodes, the
    mean of ``errors`` in each leaf, and a mask of the tree's training rows.
    """
    # For a continuous response, the trees split on the residual and on its absolute value, to
    # detect differences in both location and spread.
    if residual.above is None:
        score = residual.at(np.clip(residual.v, -_REACH, _REACH)).location_score()[0]
        targets = np.column_stack([score, np.abs(score)])
    else:
        targets = np.column_stack([errors, np.zeros(len(errors))])
    rng = np.random.default_rng(0)
    weights = residual.weights
    columns = features.T.copy()
    orders = columns.argsort(axis=1)
    share = min(0.5, _MOST_PER_TREE / len(features))
    leaf = max(_FEWEST_LEAF_ROWS, round(share * len(features) / _MOST_LEAVES))
    tried = round(min(_FEATURE_SHARE, _MOST_FEATURES / covariates) * len(columns))
    while True:
        # Each permutation gives two trees with disjoint training rows. Every row is thus held out
        # from at least one tree of the pair.
        draw = (rng.permutation(units.max() + 1)[units] + 0.5) / (units.max() + 1)
        for in_bag in (draw < share, draw >= 1 - share):
            rows = np.flatnonzero(in_bag if in_bag.any() else ~in_bag)
            seed = int(rng.integers(2**31))
            nodes, leaves = grow_tree(columns, orders, rows, targets, weights, leaf, tried, seed)
            yield nodes, leaf_means(leaves, errors, weights), in_bag


def _slope(
    held_out: Floats, errors: Floats, weights: Floats, units: Integers
) -> tuple[float, float]:
    """Regress ``errors`` on their held-out predictions, and return the slope and its z statistic.

    The regression has no intercept, and the standard error is clustered by ``units``.
    """
    products = (held_out * errors).sum(axis=1)
    squares = (held_out**2).sum(axis=1)
    slope = float(weights @ products / (weights @ squares + 1e-12))
    score_sd = np.linalg.norm(np.bincount(units, weights * (products - slope * squares))) + 1e-12
    return slope, float(weights @ products / score_sd)


def _corrected(scores: Floats, change: Floats) -> Floats:
    """Convert ``scores`` to probabilities, add the correction ``change``, and convert back."""
    if change.shape[1] > 1:
        return _through(curves.invert, _quantile_table(change), scores)
    below = ndtr(scores)
    above = ndtr(-scores)
    change = np.clip(change, (_LEAST_KEPT - 1) * below, (1 - _LEAST_KEPT) * above)
    return np.where(scores < 0, ndtri(below + change), -ndtri(above - change))


def _quantile_table(change: Floats) -> Floats:
    """Return each row's corrected quantiles at `_KNOTS`, and at one extra knot on either side."""
    corrected = curves.rising(ndtri(np.clip(ndtr(_BOUNDS) + change, 1e-9, 1 - 1e-9)))
    knots = np.broadcast_to(_KNOTS, (len(change), len(_KNOTS)))
    table = curves.invert(corrected, _REACH, np.arange(len(change), dtype=float), knots)
    # Beyond the outermost knots, each row's quantile function is extrapolated at its mean slope.
    step = (table[:, -1:] - table[:, :1]) / (len(_KNOTS) - 1)
    return np.hstack([table[:, :1] - step, table, table[:, -1:] + step])


def _through(look_up: curves.LookUp, table: Floats, values: Floats) -> Floats:
    reach = 2 * _KNOTS[-1] - _KNOTS[-2]
    return look_up(table, reach, np.arange(len(table), dtype=float), values)
