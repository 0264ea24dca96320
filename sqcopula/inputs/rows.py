"""Validation of the per-row inputs: outcomes, weights, censoring flags and group IDs."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils.validation import column_or_1d

from sqcopula.core.compiled import INTEGER_VIEW, VIEW, kernel
from sqcopula.core.types import Booleans, Floats, Integers
from sqcopula.errors import FitWarning, InputError
from sqcopula.inputs.columns import require_finite, unmasked
from sqcopula.inputs.kinds import MIXED, kind_of
from sqcopula.inputs.rounding import advice_on_negatives

_MOST_REPEATED_ROWS = 1_000_000


@dataclass(frozen=True)
class Rows:
    """The validated training data, sorted by outcome.

    Attributes
    ----------
    X, y, weights : ndarray
        The encoded covariates, the outcomes, and a positive weight for each row.
    censored : ndarray of bool or None
        Whether each row is right-censored, or None if no row is censored. Among equal outcomes,
        the censored rows come last.
    groups, clusters : ndarray of int or None
        The code of each row's group and of each row's cluster, if the user gave these IDs.
    """

    X: Floats
    y: Floats
    weights: Floats
    censored: Booleans | None = None
    groups: Integers | None = None
    clusters: Integers | None = None

    @property
    def units(self) -> Integers | None:
        """Each row's cluster code, or its group code if there are no clusters, or else None."""
        return self.groups if self.clusters is None else self.clusters

    def take(self, rows: Integers) -> "Rows":
        """Return the rows with the given indices."""
        censored = None if self.censored is None else self.censored[rows]
        groups = None if self.groups is None else self.groups[rows]
        clusters = None if self.clusters is None else self.clusters[rows]
        X = self.X.take(rows, axis=0)
        return Rows(X, self.y[rows], self.weights[rows], censored, groups, clusters)

    def in_order(self, columns: Sequence[int] | None = None) -> "Rows":
        """Sort the rows by outcome, so that a fit does not depend on the order of the user's rows.

        Ties are broken by the censoring flag, the covariates, the weight, the cluster and the
        group, in that order. ``columns`` selects the covariates to compare, and defaults to all of
        them. The last of these columns is compared first.
        """
        keys = [self.X[:, j] for j in columns or range(self.X.shape[1])]
        # Sorting by the outcome and one covariate is fast, and usually leaves no ties to break.
        last = keys[-1]
        order, has_ties = _by_two_keys(self.y, last, self.y.argsort(), last.argsort())
        if has_ties or self.censored is not None:
            # `np.lexsort` treats the last key in this list as the primary sort key.
            all_keys = [self.groups, self.clusters, self.weights, *keys, self.censored, self.y]
            order = np.lexsort([key for key in all_keys if key is not None])
        return self.take(order)

    def nonzero(self) -> "Rows":
        """Return the rows whose outcome is not zero, or raise `InputError` if there are none."""
        (kept,) = self.y.nonzero()
        if not len(kept):
            raise InputError(
                "y has only zeros, so there is no positive part to fit. Check the outcome."
            )
        return self.take(kept)


def check_outcome(y: ArrayLike | None, rows: int, allow_negative: bool) -> Floats:
    """Validate the outcomes, and return them as an array of ``rows`` finite floats."""
    if y is None:
        raise InputError("The model requires y to be passed, but the target y is None.")
    outcome = _vector(y, "y", rows)
    if not allow_negative and outcome.min() < 0:
        advice = advice_on_negatives(outcome, "Correct them, or set allow_negative=True.")
        raise InputError(
            f"y has {(outcome < 0).sum():,} negative values, the first at position "
            f"{(outcome < 0).argmax()}, and the lowest is {outcome.min():.3g}. {advice}"
        )
    return outcome


def check_weights(sample_weight: ArrayLike | None, rows: int) -> Floats:
    """Validate the weights and return them as an array. If they are None, every weight is 1."""
    if sample_weight is None:
        return np.ones(rows)
    weights = _vector(sample_weight, "sample_weight", rows)
    if weights.min() < 0 or not weights.any():
        raise InputError("sample_weight must not be negative, nor all zero: check the weights.")
    return weights


def repeated(counts: Floats) -> tuple[Integers, Floats]:
    """Expand frequency weights into repeated row indices, and return the indices and new weights.

    Row i is repeated ``counts[i]`` times, each time with the weight 1. If the counts add up to more
    than a million, the repetitions are scaled down toward that total. The weights then increase, so
    that each row keeps its total weight.
    """
    fraction = counts != np.round(counts)
    if fraction.any():
        raise InputError(
            f"sample_weight has {counts[fraction][0]:g}, but weight_kind='frequency' needs whole "
            "counts. Use weight_kind='sampling' for other weights."
        )
    times = np.ceil(counts * min(_MOST_REPEATED_ROWS / counts.sum(), 1)).astype(np.intp)
    rows = np.arange(len(counts)).repeat(times)
    return rows, counts[rows] / times[rows]


def warn_of_counts(X: Floats, y: Floats, weights: Floats) -> None:
    """Warn if sampling weights look like the counts of a frequency table.

    The warning has three conditions. The weights are whole numbers that are not all equal. At least
    half of the rows have the same covariates as an earlier row. No two rows agree in both X and y.
    """
    if weights.min() == weights.max() or (weights != np.round(weights)).any():
        return
    patterns = pd.DataFrame(X)
    if patterns.duplicated().mean() >= 0.5 and not patterns.assign(y=y).duplicated().any():
        warnings.warn(
            "The data look like a table of counts, but sample_weight is read as sampling weights, "
            f"so the fit treats the data as a sample of only {len(y):,} rows. If the weights are "
            "counts, set weight_kind='frequency'.",
            FitWarning,
            stacklevel=3,
        )


def check_flags(censored: ArrayLike, y: Floats) -> Booleans:
    """Validate the censoring flags, and return a mask of the right-censored rows."""
    flags = _vector(censored, "censored", len(y))
    odd = (flags != 0) & (flags != 1)
    if odd.any():
        raise InputError(
            f"censored has {flags[odd][0]:g}: give True or 1 for a censored row, else 0."
        )
    zeros = (flags == 1) & (y <= 0)
    if zeros.any():
        raise InputError(
            f"censored flags {zeros.sum():,} outcomes that are zero or negative, the first at "
            f"position {zeros.argmax()}. Only a positive value can "
            "be a lower limit: check the flags."
        )
    return flags == 1


def label_codes(labels: np.ndarray) -> tuple[Integers, np.ndarray]:
    """Return an integer code for each label, and the distinct labels in the order of their codes.

    The distinct labels are sorted as text, so the codes do not depend on the order of the rows.
    """
    codes, distinct = pd.factorize(labels)
    order = np.argsort(distinct.astype(str), kind="stable")
    return order.argsort()[codes], distinct[order]


def check_groups(
    groups: ArrayLike, rows: int, known: np.ndarray | None = None, name: str = "groups"
) -> np.ndarray:
    """Validate group or cluster IDs, and return them as an array with one ID for each row.

    ``known`` optionally holds the IDs seen in training. The new IDs must then be of the same kind,
    such as text or numbers. ``name`` is the name of the user's argument, for error messages.
    """
    labels = np.asarray(unmasked(groups), dtype=object)
    if labels.shape[1:] == (1,):
        labels = labels[:, 0]
    if labels.shape != (rows,):
        raise InputError(
            f"{name} has the shape {labels.shape} but X has {rows:,} rows: give an ID for each."
        )
    missing = pd.isna(labels)
    if missing.any():
        raise InputError(
            f"{name} has {missing.sum():,} missing IDs, the first at position {missing.argmax()}. "
            "Give such a row an ID of its own."
        )
    if known is not None:
        kind = kind_of(labels)
        expected = kind_of(known)
        if kind != expected and MIXED not in (kind, expected):
            raise InputError(f"groups holds {kind}, but held {expected} in fit: convert the IDs.")
    return labels


@kernel(VIEW, VIEW, INTEGER_VIEW, INTEGER_VIEW)
def _by_two_keys(y: Floats, x: Floats, by_y: Integers, by_x: Integers) -> tuple[Integers, bool]:
    """Sort the rows by ``y`` and then by ``x``. Return the order, and whether any ties remain.

    ``by_y`` is ``y.argsort()``, and ``by_x`` is ``x.argsort()``.
    """
    order = np.empty(len(y), np.intp)
    run = np.empty(len(y), np.intp)
    filled = np.zeros(len(y), np.intp)
    start = 0
    has_ties = False
    for k in range(len(y)):
        if y[by_y[k]] != y[by_y[start]]:
            start = k
        run[by_y[k]] = start  # In sorted order, the rows with this outcome begin at `start`.
    for row in by_x:
        place = run[row] + filled[run[row]]
        has_ties |= place > run[row] and x[order[place - 1]] == x[row]
        order[place] = row
        filled[run[row]] += 1
    return order, has_ties


def _vector(values: Any, name: str, rows: int) -> Floats:
    if not (type(values) is np.ndarray and values.ndim == 1 and values.dtype == float):
        try:
            values = column_or_1d(np.asarray(unmasked(values)), warn=True)
            if values.dtype.kind in "mM":
                raise TypeError(f"it has the type {values.dtype}")
            values = np.where(pd.isna(values), np.nan, values).astype(float)
        except (TypeError, ValueError) as error:
            raise InputError(f"{name} must hold one number for each row: {error}.") from None
    if len(values) != rows:
        raise InputError(f"{name} has {len(values):,} rows but X has {rows:,}: they must match.")
    require_finite(name, values)
    return values
