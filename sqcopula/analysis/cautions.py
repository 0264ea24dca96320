"""Warnings about covariates whose estimated effects are easy to misinterpret."""

import re
import warnings
from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtri, stdtrit

from sqcopula.analysis.curves import role_of
from sqcopula.analysis.sample import Dataset
from sqcopula.core.types import Booleans, Floats
from sqcopula.errors import FitWarning
from sqcopula.inference.regressors import FEW_VALUES
from sqcopula.reading.columns import CATEGORY, NUMBER
from sqcopula.rendering.tables import listed

# The search for covariates that determine each other uses at most this many random rows.
_MOST_ROWS = 3000
# A categorical covariate with many levels is treated as an ID if its mean number of rows per level
# is below this threshold.
_FEW_ROWS = 5
_ID_NAME = re.compile(r"(?i:(^|[\W_])id)$|[a-z]I[dD]$")
# Discrete columns are reported as determining each other only if the evidence exceeds this many
# rows, which rules out a coincidence. For example, take two indicators that are never both 1. Under
# independence, the expected number of rows in which both are 1 must exceed this threshold.
_OVERLAP = 8
# The family-wise significance level for testing whether slopes differ between and within groups.
_FALSE_ALARMS = 0.01


def doubtful_covariates(sample: Dataset) -> set[str]:
    """Warn of covariates whose effects may mislead, and return the names to omit from findings.

    A covariate is omitted if it looks like an ID, or if it determines or is determined by other
    covariates. There is also a warning if a covariate's between-group and within-group slopes
    differ, but that covariate is not omitted.
    """
    ids = [str(name) for name, column in sample.X.items() if _is_id(column)]
    X = sample.X.drop(columns=ids)
    some_rows = np.random.default_rng(0).permutation(len(X))[:_MOST_ROWS]
    linked = list(_linked(X.iloc[some_rows]))
    notes = [
        f"{name} looks like an ID, so its effects mean little. Give it as --cluster or --group, "
        "or leave it out."
        for name in ids
    ]
    notes += [
        f"{listed(names)} are tied to each other: one cannot change while the others stay fixed. "
        "Their effects and curves describe rows that cannot exist. Logarithms and products can "
        "improve predictions; for effects, give each number in one form and each category as one "
        "column."
        for names in linked
    ]
    if sample.groups is not None and len(X.columns):
        notes += [
            f"The outcome goes with {name} differently between the groups of "
            f"{sample.columns.group} than within them. Its effect mixes the two, and may only show "
            "that it follows its group's level."
            for name in _confounded_by_group(X, sample)
        ]
    for note in notes:
        warnings.warn(note, FitWarning, stacklevel=2)
    return {*ids, *(name for names in linked for name in names)}


def _is_id(column: pd.Series) -> bool:
    """Return whether a column looks like an ID.

    The column must have many distinct values. It must also have a name such as ``patient_id``, or
    be categorical with few rows per level.
    """
    distinct = column.nunique()
    if distinct <= FEW_VALUES:
        return False
    if _ID_NAME.search(str(column.name)):
        return True
    return role_of(column) == CATEGORY and len(column) < _FEW_ROWS * distinct


def _linked(X: pd.DataFrame) -> Iterator[list[str]]:
    """Yield the names of each set of columns that determine each other, wholly or in part.

    Columns are linked if one is a function of another, if they are mutually exclusive indicators,
    or if one is the sum or the product of two others.
    """
    X = X.loc[:, X.nunique() > 1]
    if X.shape[1] < 2:
        return
    codes = np.column_stack([pd.factorize(column, sort=True)[0] for _, column in X.items()])
    roles = np.array([role_of(column) for _, column in X.items()])
    links = np.array(
        [_functions_of(x, codes, role) for x, role in zip(codes.T, roles, strict=True)]
    )

    # Mutually exclusive binary columns are taken to be dummy variables of one categorical variable.
    # Which value means "true" is unknown, so both the higher value and the rarer value are tried.
    flags = np.flatnonzero(codes.max(axis=0) == 1)
    commoner = codes[:, flags].mean(axis=0) > 0.5
    for on in (codes[:, flags], codes[:, flags] != commoner):
        together = on.T.astype(int) @ on
        counts = on.sum(axis=0)
        would_overlap = np.outer(counts, counts) > _OVERLAP * len(X)
        links[np.ix_(flags, flags)] |= (together == 0) & would_overlap

    # Link a numeric column to two other columns if it equals their product or their sum.
    numbers = np.flatnonzero(roles == NUMBER)
    values = X.iloc[:, numbers].to_numpy(float)
    for i, j in combinations(range(len(numbers)), 2):
        for joined in (values[:, i] * values[:, j], values[:, i] + values[:, j]):
            starts_alike = np.isclose(values[:20], joined[:20, None], rtol=1e-3, atol=0).all(axis=0)
            for k in set(np.flatnonzero(starts_alike)) - {i, j}:
                if np.allclose(values[:, k], joined, rtol=1e-3, atol=0):
                    links[numbers[k], numbers[[i, j]]] = True

    count, sets = connected_components(links, directed=False)
    for number in range(count):
        names = list(X.columns[sets == number])
        if len(names) > 1:
            yield names


def _functions_of(x: np.ndarray, codes: np.ndarray, role: str) -> Booleans:
    """Return a mask of the columns of ``codes`` that are functions of x.

    Both x and ``codes`` hold integer codes of sorted values. If x is a number or a date with many
    distinct values, it has few ties, and almost any column is trivially a function of x. In that
    case a column counts only if it is monotone in x, or changes direction once.
    """
    order = x.argsort(kind="stable")
    moves = np.diff(codes[order], axis=0)
    same_x = np.diff(x[order]) == 0
    single_valued = ~moves[same_x].any(axis=0)
    if role == CATEGORY or x.max() < FEW_VALUES:
        # Ignore nearly constant columns, which can be constant within each level of x by accident.
        varied = np.array([len(x) - np.bincount(column).max() > _OVERLAP for column in codes.T])
        return single_valued & varied
    simple = list(map(_is_monotone_or_turns_once, moves.T))
    return single_valued & np.array(simple)


def _is_monotone_or_turns_once(moves: np.ndarray) -> bool:
    """Return whether a sequence is monotone, or changes direction once as a parabola does.

    ``moves`` holds the sequence's successive differences. The change of direction is allowed only
    if more than ``FEW_VALUES`` of the differences are nonzero.
    """
    signs = np.sign(moves[moves != 0])
    allowed_turns = 1 if len(signs) > FEW_VALUES else 0
    return bool(np.count_nonzero(np.diff(signs)) <= allowed_turns)


def _confounded_by_group(X: pd.DataFrame, sample: Dataset) -> list[str]:
    """Return the covariates whose slope between groups differs from their slope within groups.

    This is Mundlak's (1978) test. The outcome's normal scores are regressed on the covariates (as
    ranks or indicators) and on their group means. A covariate is returned if the coefficient of its
    group mean is significant, with cluster-robust standard errors and Bonferroni's correction.
    """
    terms = {}
    for name, column in X.items():
        if role_of(column) == CATEGORY:
            terms[name] = pd.get_dummies(column, drop_first=True, dtype=float)
        else:
            terms[name] = column.rank(pct=True).to_frame()
    rows = pd.concat(terms, axis=1)
    means = rows.groupby(pd.factorize(np.asarray(sample.groups))[0]).transform("mean")
    # A term that is constant within every group equals its group mean, so it cannot be tested.
    means = means.loc[:, (rows - means).abs().max() > 1e-9]
    design: Floats = np.column_stack([means, rows, np.ones(len(X))])
    scores = ndtri(pd.Series(sample.y).rank().to_numpy() / (len(X) + 1))
    units = sample.units
    if means.empty or units.max() < design.shape[1]:
        return []
    inverse = np.linalg.pinv((design.T * sample.weights) @ design) @ (design.T * sample.weights)
    slopes = inverse @ scores
    influences = inverse[: means.shape[1]] * (scores - design @ slopes)
    errors = np.array([np.linalg.norm(np.bincount(units, influence)) for influence in influences])
    limit = -stdtrit(units.max() - means.shape[1], _FALSE_ALARMS / 2 / len(errors))
    differs = np.abs(slopes[: len(errors)]) > limit * errors
    return list(dict.fromkeys(means.columns.get_level_values(0)[differs]))
