"""Interactions: forests that correct the location and the spread of what the vines leave.

Each round grows a small forest of scikit-learn's extremely randomised trees on the rows' scores.
Every tree sees half of the rows, so the others give held-out predictions. Those decide how far to
follow the forest, and whether it pays at all; the first round that does not is the last.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn import config_context

from sqcopula.copulas.response import Response
from sqcopula.core.compiled import INTEGER_VIEW, MATRIX, VIEW_2D, kernel
from sqcopula.core.types import Floats, Integers

_TREES = 24
_MOST_ROUNDS = 5
_LEAF = 4
_MOST_LEAVES = 1000
_MOST_FEATURES = 16
_MOST_ROWS = 50_000
_FEWEST_ROWS = 40
_PRIOR_ROWS = 1.0
_EVIDENCE = 1.0


@dataclass(frozen=True)
class Forest:
    """Trees as plain arrays, which any later release of scikit-learn can leave alone.

    Attributes
    ----------
    roots : ndarray of int
    nodes : ndarray of shape (nodes, 4)
        The left child (-1 for a leaf), the right child, the feature and the threshold.
    steps : ndarray of shape (nodes, 2)
        What a leaf adds to the location, in units of the scale, and to the log scale.
    """

    roots: Integers
    nodes: Floats
    steps: Floats

    def predict(self, features: Floats) -> Floats:
        """Return the sum of the trees' steps, of shape (rows, 2)."""
        return _walk(self.roots, self.nodes, self.steps, features)


@dataclass(frozen=True)
class Forests:
    """The rounds that paid, and their held-out gain in log-likelihood."""

    rounds: tuple[Forest, ...]
    gain: float

    def shift(self, features: Floats) -> tuple[Floats, Floats]:
        """Return the location and the scale of each row's residual."""
        location, scale = np.zeros(len(features)), np.ones(len(features))
        for forest in self.rounds:
            steps = forest.predict(features)
            location, scale = location + scale * steps[:, 0], scale * np.exp(steps[:, 1])
        return location, scale


def fit_forests(
    residual: Response, features: Floats, units: Integers
) -> tuple[Forests | None, Response]:
    """Return the forests, if any pay, and the held-out residuals that they leave.

    Rows of one unit, such as a group, are held out together, lest trees learn who they are.
    """
    if len(features) < _FEWEST_ROWS:
        return None, residual
    rng, rounds, gain = np.random.default_rng(0), [], 0.0
    features = features.astype(np.float32)
    for _ in range(_MOST_ROUNDS):
        forest, held_out = _grow(residual, features, units, rng)
        slopes, offset, moved, gained = _follow(residual, held_out)
        if not slopes.any():
            break
        steps = (forest.steps * slopes + offset) / _TREES
        rounds.append(Forest(forest.roots, forest.nodes, steps))
        residual, gain = moved, gain + gained
    return (Forests(tuple(rounds), gain) if rounds else None), residual


def _scores(residual: Response) -> tuple[Floats, Floats]:
    """Return each row's scores and information for location and, if it can be seen, log scale."""
    near = residual.at(np.clip(residual.v, -4, 4))
    parts = [near.location_score(), *[near.scale_score()] * (residual.above is None)]
    return np.column_stack([each[0] for each in parts]), np.column_stack(
        [each[1] for each in parts]
    )


def _grow(
    residual: Response, features: Floats, units: Integers, rng: np.random.Generator
) -> tuple[Forest, Floats]:
    from sklearn.tree import ExtraTreeRegressor  # Slow to import, and the paper's study needs none.

    score, information = _scores(residual)
    weights = residual.weights / residual.weights.mean()
    typical = np.average(information, axis=0, weights=weights)
    target = score / np.sqrt(typical) * np.array([1, 0.6])[: score.shape[1]]
    share = min(0.5, _MOST_ROWS / 2 / len(features))
    leaf = max(_LEAF, round(share * len(features) / _MOST_LEAVES))
    options = {"min_samples_leaf": leaf, "max_features": min(features.shape[1], _MOST_FEATURES)}

    def one(seen: Any, seed: int) -> tuple[Floats, Floats, Floats]:
        with config_context(skip_parameter_validation=True, assume_finite=True):
            model = ExtraTreeRegressor(random_state=seed, **options)
            tree = model.fit(features[seen], target[seen], weights[seen], check_input=False).tree_
        leaves, own = tree.apply(features), weights * seen
        steps = np.zeros((tree.node_count, 2))
        for k, prior in enumerate(_PRIOR_ROWS * typical):
            pull, mass = (
                np.bincount(leaves, own * a[:, k], len(steps)) for a in (score, information)
            )
            steps[:, k] = pull / (mass + prior)
        nodes = [tree.children_left, tree.children_right, tree.feature, tree.threshold]
        return np.column_stack(nodes), steps, leaves

    # Trees come in pairs with disjoint rows, so that every row is held out equally often.
    draws = [rng.random(units.max() + 1) for _ in range(_TREES // 2)]
    samples = [side[units] for draw in draws for side in (draw < share, draw >= 1 - share)]
    samples = [seen if seen.any() else ~seen for seen in samples]
    seeds = rng.integers(2**31, size=_TREES).tolist()
    trees = list(map(one, samples, seeds))

    total, count = np.zeros((len(features), 2)), np.zeros((len(features), 1))
    for seen, (_, steps, leaves) in zip(samples, trees, strict=True):
        total += steps.take(leaves, axis=0) * ~seen[:, None]
        count += ~seen[:, None]
    roots = np.cumsum([0, *(len(tree[0]) for tree in trees[:-1])])
    nodes, steps = (np.concatenate([tree[k] for tree in trees]) for k in (0, 1))
    return Forest(roots, nodes, steps), total / np.maximum(count, 1)


def _follow(residual: Response, held_out: Floats) -> tuple[Floats, Floats, Response, float]:
    """Regress the scores on the held-out steps, first for location and then for scale."""
    slopes, offset, weights, moved = np.zeros(2), np.zeros(2), residual.weights, residual
    for k in range(1 if residual.above is not None else 2):
        steps, start = held_out[:, k], moved
        design, beta = np.column_stack([np.ones_like(steps), steps]), np.zeros(2)
        for _ in range(4):
            score, information = (each[:, k] for each in _scores(moved))
            hessian = (design.T * (weights * information)) @ design + np.diag([1e-9, 0.25])
            beta += np.linalg.solve(hessian, (weights * score) @ design - [0, 0.25 * beta[1]])
            moved = start.at(start.v * np.exp(-design @ beta) if k else start.v - design @ beta)
        # The slope's error is the sandwich's, so that weights and heavy tails do not overstate it.
        error = math.sqrt(
            np.sum((weights * score * np.linalg.solve(hessian, design.T)[1]) ** 2 / weights)
        )
        if beta[1] > _EVIDENCE * error:
            offset[k], slopes[k] = beta
        elif k and slopes[0]:  # A better location leaves less spread.
            score, information = start.scale_score()
            offset[k] = 0.5 * math.log1p(2 * (weights @ score) / (weights @ information))
            moved = start.at(start.v * math.exp(-offset[k]))
        else:
            moved = start
    gain = moved.log_likelihood(offset[1] + slopes[1] * held_out[:, 1]) - residual.log_likelihood()
    return slopes * (gain > 0), offset, moved, gain


@kernel(INTEGER_VIEW, MATRIX, MATRIX, VIEW_2D)
def _walk(roots: Integers, nodes: Floats, steps: Floats, features: Floats) -> Floats:
    found = np.zeros((len(features), 2))
    for root in roots:
        for i in range(len(features)):
            at = root
            while nodes[at, 0] >= 0:
                right = features[i, int(nodes[at, 2])] > nodes[at, 3]
                at = root + int(nodes[at, 1 if right else 0])
            found[i, 0] += steps[at, 0]
            found[i, 1] += steps[at, 1]
    return found
