"""A sample that models are fitted to again and again, whole or in part."""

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
    """Checked rows.

    Attributes
    ----------
    X : DataFrame or ndarray
    y, weights : ndarray
    clusters : ndarray of int or None
        The units that are independent of each other, if those are not the rows.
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
        """Check what a user gave."""
        # An array stays as it is, since a pipeline's first step may take text.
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
        """Tell whether each weight counts independent rows, for this model."""
        is_clustered = self.clusters is not None or self.groups is not None
        return final_step(model).weight_kind == "frequency" and not is_clustered

    @property
    def units(self) -> Integers:
        """A number for each row's independent unit: its cluster, or else its group or itself."""
        if self.clusters is None and self.groups is not None:
            return self.numbered(cluster_codes(self.groups, len(self.y), "groups"))
        return self.numbered(self.clusters)

    def numbered(self, codes: Integers | None) -> Integers:
        """Renumber the units, or else the rows, whatever the order of the rows and columns."""
        hashes = np.zeros(len(self.y), np.uint64)
        for _, column in pd.DataFrame(self.X).items():
            if column.dtype.kind in "biu":  # As in a file, whose numbers are all read as floats.
                column = column.astype(float)
            hashes += pd.util.hash_pandas_object(column, index=False).to_numpy()
        order = np.lexsort((self.weights, hashes, self.y))
        in_order = np.arange(len(order)) if codes is None else pd.factorize(codes[order])[0]
        return in_order[order.argsort()]

    def take(self, rows: Selection) -> "Data":
        """Return some of the rows."""
        return Data(
            X=take_rows(self.X, rows),
            y=self.y[rows],
            weights=self.weights[rows],
            clusters=None if self.clusters is None else self.clusters[rows],
            censored=None if self.censored is None else self.censored[rows],
            groups=None if self.groups is None else self.groups[rows],
        )

    def plain(self) -> "Data":
        """Return the rows for a model that knows neither censoring nor groups."""
        clusters = self.clusters if self.groups is None else self.units
        return Data(self.X, self.y, self.weights, clusters)

    def fit(self, model: Model) -> "Fitted":
        """Fit a copy of one of our regressors, or of a pipeline that ends in one."""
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
    """A fitted regressor, behind any steps of a pipeline."""

    model: QuantileRegressor
    steps: tuple[Pipeline, ...] = ()

    @property
    def measures(self) -> list[str]:
        """What the model can predict."""
        further = [
            name for name in ("positive_proba", "mean") if hasattr(self.model, f"predict_{name}")
        ]
        return ["quantile", *further]

    def prepared(self, X: InputTable) -> InputTable:
        """Return covariates as the regressor takes them."""
        for step in self.steps:
            X = step.transform(X)
        return X

    def encoded(self, X: InputTable) -> Floats:
        """Return covariates as the matrix of numbers that the regressor works on."""
        return self.model._matrix(self.prepared(X))

    def curves(self, X: InputTable, levels: Floats, groups: np.ndarray | None = None) -> Floats:
        """Return a column for each quantile and then, for a two-part model, one for P(Y > 0)."""
        X = self.prepared(X)
        given = {} if groups is None else {"groups": groups}
        columns = [self.model.predict(X, quantiles=levels, **given)]
        if hasattr(self.model, "predict_positive_proba"):
            columns.append(self.model.predict_positive_proba(X, **given))
        return np.column_stack(columns)

    def curves_and_mean(self, X: InputTable, levels: Floats) -> Floats:
        """Return the columns of `curves` and then, if the model has one, the mean."""
        if not hasattr(self.model, "predict_mean"):
            return self.curves(X, levels)
        return np.column_stack([self.curves(X, levels), self.model.predict_mean(self.prepared(X))])

    def limits(self, curves: Floats, levels: Floats) -> tuple[Floats, Floats]:
        """Return the least and the most that each value of `curves` could truly be."""
        lowest = np.full(curves.shape[1], -np.inf if self.model.allow_negative else 0.0)
        highest = np.full(curves.shape[1], self.model.ceiling_)
        if hasattr(self.model, "predict_positive_proba"):
            lowest[len(levels)] = 0
            highest[len(levels)] = 1
        # A line can fall below zero, and its band is then left around it.
        return np.where(curves < lowest, -np.inf, lowest), np.maximum(highest, curves)


def cluster_codes(clusters: ArrayLike, rows: int, setting: str = "clusters") -> Integers:
    """Return cluster numbers by first appearance."""
    labels = np.asarray(clusters, dtype=object)
    if labels.shape != (rows,) or pd.isna(labels).any():
        raise InputError(f"{setting} needs one label for each of the {rows:,} rows, none missing.")
    codes = pd.factorize(labels)[0]
    if codes.max() < 1:
        raise InputError(f"{setting} has a single label: resampling needs at least two.")
    return codes
