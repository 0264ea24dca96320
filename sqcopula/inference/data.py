"""A validated sample, and the fitting of models to the sample or to subsets of its rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from sqcopula.core.types import Booleans, Floats, Integers, Selection
from sqcopula.errors import InputError
from sqcopula.estimators.base import Model, QuantileRegressor, final_step
from sqcopula.inputs.columns import InputTable, as_table, take_rows
from sqcopula.inputs.rows import check_flags, check_groups, check_outcome, check_weights


@dataclass(frozen=True)
class Data:
    """A validated sample: covariates, outcomes, weights and optional labels for each row.

    Attributes
    ----------
    X : DataFrame or ndarray
    y, weights : ndarray
    clusters : ndarray of int or None
        Each row's cluster number, or None if there are no clusters. Rows in different clusters are
        independent.
    censored, groups : ndarray or None
        As in `TwoPartCopulaRegressor.fit`.
    """

    X: InputTable
    y: Floats
    weights: Floats
    clusters: Integers | None = None
    censored: Booleans | None = None
    groups: np.ndarray | None = None

    @classmethod
    def of(
        cls,
        X: Any,
        y: ArrayLike,
        weights: ArrayLike | None,
        clusters: ArrayLike | None,
        censored: ArrayLike | None,
        groups: ArrayLike | None,
    ) -> "Data":
        """Validate the user's covariates, outcomes and per-row arguments, and return the sample."""
        # A 2-D array is not converted to numbers, because a pipeline's first step may expect text.
        is_plain_array = isinstance(X, np.ndarray) and X.ndim == 2 and not np.ma.isMA(X)
        table = X if is_plain_array else as_table(X)
        rows = len(table)
        outcome = check_outcome(y, rows, allow_negative=True)
        return cls(
            table,
            outcome,
            check_weights(weights, rows),
            None if clusters is None else cluster_codes(clusters, rows),
            None if censored is None else check_flags(censored, outcome),
            None if groups is None else check_groups(groups, rows),
        )

    def is_counted(self, model: Model) -> bool:
        """Return whether a row of weight k represents k independent observations.

        This holds if the model uses frequency weights and the data have no clusters or groups.
        """
        is_clustered = self.clusters is not None or self.groups is not None
        return final_step(model).weight_kind == "frequency" and not is_clustered

    @property
    def units(self) -> Integers:
        """The index of each row's independent sampling unit.

        The units are the clusters if there are any, otherwise the groups, and otherwise the rows.
        """
        if self.clusters is None and self.groups is not None:
            return self.numbered(cluster_codes(self.groups, len(self.y), "groups"))
        return self.numbered(self.clusters)

    def numbered(self, codes: Integers | None) -> Integers:
        """Renumber the sampling units, so that the order of rows and columns does not matter.

        ``codes`` holds each row's unit, or is None if each row is a separate unit. The rows are
        sorted by outcome, then by a hash of the covariates, and then by weight. The units are
        numbered by their first appearance in that order.
        """
        hashes = np.zeros(len(self.y), np.uint64)
        for _, column in pd.DataFrame(self.X).items():
            # Numbers in a file are read as floats. Hashing integers and booleans as floats too
            # gives the same numbering whether the data come from a file or from a DataFrame.
            if column.dtype.kind in "biu":
                column = column.astype(float)
            hashes += pd.util.hash_pandas_object(column, index=False).to_numpy()
        order = np.lexsort((self.weights, hashes, self.y))
        in_order = np.arange(len(order)) if codes is None else pd.factorize(codes[order])[0]
        return in_order[order.argsort()]

    def take(self, rows: Selection) -> "Data":
        """Return the sample restricted to the selected ``rows``."""
        return Data(
            X=take_rows(self.X, rows),
            y=self.y[rows],
            weights=self.weights[rows],
            clusters=None if self.clusters is None else self.clusters[rows],
            censored=None if self.censored is None else self.censored[rows],
            groups=None if self.groups is None else self.groups[rows],
        )

    def plain(self) -> "Data":
        """Return the sample without censoring flags or groups, for models that support neither.

        If the sample has groups but no clusters, the groups become the clusters.
        """
        clusters = self.clusters if self.groups is None else self.units
        return Data(self.X, self.y, self.weights, clusters)

    def fit(self, model: Model) -> "Fitted":
        """Fit a clone of a sqcopula regressor, or of a pipeline that ends in one, to the sample."""
        if not isinstance(final_step(model), QuantileRegressor):
            raise InputError(
                f"model is a {type(final_step(model)).__name__}: give one of sqcopula's "
                "regressors, or a Pipeline that ends in one."
            )
        model = clone(model)
        X = self.X
        steps = []
        while isinstance(model, Pipeline):
            if len(model.steps) > 1:
                steps.append(model[:-1])
                X = steps[-1].fit_transform(X, self.y)
            model = model.steps[-1][1]
        extras = {"censored": self.censored, "groups": self.groups, "clusters": self.clusters}
        model.fit(X, self.y, self.weights, **extras)
        return Fitted(model, tuple(steps))


@dataclass(frozen=True)
class Fitted:
    """A fitted regressor, and the fitted pipeline steps, if any, that transform its covariates."""

    model: QuantileRegressor
    steps: tuple[Pipeline, ...] = ()

    @property
    def measures(self) -> list[str]:
        """The measures that the model can predict, among quantile, positive_proba and mean."""
        further = [
            name for name in ("positive_proba", "mean") if hasattr(self.model, f"predict_{name}")
        ]
        return ["quantile", *further]

    def prepared(self, X: InputTable) -> InputTable:
        """Apply the pipeline's preprocessing steps, if any, to the covariates."""
        for step in self.steps:
            X = step.transform(X)
        return X

    def encoded(self, X: InputTable) -> Floats:
        """Preprocess the covariates, and encode them as the regressor's numeric matrix."""
        return self.model._matrix(self.prepared(X))

    def curves(self, X: InputTable, levels: Floats, groups: np.ndarray | None = None) -> Floats:
        """Predict one column per quantile level, followed by P(Y > 0) for a two-part model."""
        X = self.prepared(X)
        given = {} if groups is None else {"groups": groups}
        columns = [self.model.predict(X, quantiles=levels, **given)]
        if hasattr(self.model, "predict_positive_proba"):
            columns.append(self.model.predict_positive_proba(X, **given))
        return np.column_stack(columns)

    def curves_and_mean(self, X: InputTable, levels: Floats) -> Floats:
        """Predict the columns of `curves`, followed by the mean if the model predicts means."""
        if not hasattr(self.model, "predict_mean"):
            return self.curves(X, levels)
        return np.column_stack([self.curves(X, levels), self.model.predict_mean(self.prepared(X))])

    def limits(self, curves: Floats, levels: Floats) -> tuple[Floats, Floats]:
        """Return the lower and upper bounds to which confidence limits for ``curves`` are clipped.

        A probability lies between 0 and 1. A quantile is at most the model's ``ceiling_``, and is
        at least 0 unless negative outcomes are allowed.
        """
        lowest = np.full(curves.shape[1], -np.inf if self.model.allow_negative else 0.0)
        highest = np.full(curves.shape[1], self.model.ceiling_)
        if hasattr(self.model, "predict_positive_proba"):
            lowest[len(levels)] = 0
            highest[len(levels)] = 1
        # An estimate can lie outside the bounds, as when a linear model predicts a negative
        # quantile. The bounds are relaxed at such a point, so that the band contains the estimate.
        return np.where(curves < lowest, -np.inf, lowest), np.maximum(highest, curves)


def cluster_codes(clusters: ArrayLike, rows: int, setting: str = "clusters") -> Integers:
    """Validate cluster labels, and number the clusters from 0 in order of first appearance."""
    labels = np.asarray(clusters, dtype=object)
    if labels.shape != (rows,) or pd.isna(labels).any():
        raise InputError(f"{setting} needs one label for each of the {rows:,} rows, none missing.")
    codes = pd.factorize(labels)[0]
    if codes.max() < 1:
        raise InputError(f"{setting} has a single label: resampling needs at least two.")
    return codes
