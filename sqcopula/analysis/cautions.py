"""Covariates whose effects do not mean what they seem to say."""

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

_MOST_ROWS = 3000
_FEW_ROWS = 5  # For each level: a column with fewer is more like an ID than a category.
_ID_NAME = re.compile(r"(?i:(^|[\W_])id)$|[a-z]I[dD]$")
_OVERLAP = 8  # Rows that two indicators would share by chance, before none is telling.
_FALSE_ALARMS = 0.01


def doubtful_covariates(sample: Dataset) -> set[str]:
    """Warn of each kind, and return the covariates whose effects must not be headlines."""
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
        f"{listed(names)} are tied to each other, so one cannot change while the rest stay. Their "
        "effects and curves describe rows that cannot exist. Logarithms and products can improve "
        "predictions; for effects, give each number in one form and each category as one column."
        for names in linked
    ]
    if sample.groups is not None and len(X.columns):
        notes += [
            f"The outcome goes with {name} differently between the groups of "
            f"{sample.columns.group} than within them. Its effect mixes the two, and may only show "
            "that it follows its group's level."
            for name in _following_groups(X, sample)
        ]
    for note in notes:
        warnings.warn(note, FitWarning, stacklevel=2)
    return {*ids, *(name for names in linked for name in names)}


def _is_id(column: pd.Series) -> bool:
    distinct = column.nunique()
    if distinct <= FEW_VALUES:
        return False
    if _ID_NAME.search(str(column.name)):
        return True
    return role_of(column) == CATEGORY and len(column) < _FEW_ROWS * distinct


def _linked(X: pd.DataFrame) -> Iterator[list[str]]:
    """Yield each set of columns that determine each other, wholly or in part."""
    X = X.loc[:, X.nunique() > 1]
    if X.shape[1] < 2:
        return
    codes = np.column_stack([pd.factorize(column, sort=True)[0] for _, column in X.items()])
    roles = np.array([role_of(column) for _, column in X.items()])
    links = np.array(
        [_functions_of(x, codes, role) for x, role in zip(codes.T, roles, strict=True)]
    )

    # Flags that are never on together are the levels of one category. On is 1, or the rarer value.
    flags = np.flatnonzero(codes.max(axis=0) == 1)
    commoner = codes[:, flags].mean(axis=0) > 0.5
    for on in (codes[:, flags], codes[:, flags] != commoner):
        together = on.T.astype(int) @ on
        counts = on.sum(axis=0)
        would_overlap = np.outer(counts, counts) > _OVERLAP * len(X)
        links[np.ix_(flags, flags)] |= (together == 0) & would_overlap

    # A number may be the product or the sum of two others.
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
    """Tell which columns have one value for each value of x, along a simple curve if x has many."""
    order = x.argsort(kind="stable")
    moves = np.diff(codes[order], axis=0)
    same_x = np.diff(x[order]) == 0
    single_valued = ~moves[same_x].any(axis=0)
    if role == CATEGORY or x.max() < FEW_VALUES:
        # A column that is nearly constant is so within each level by chance.
        varied = np.array([len(x) - np.bincount(column).max() > _OVERLAP for column in codes.T])
        return single_valued & varied
    simple = list(map(_is_simple, moves.T))
    return single_valued & np.array(simple)


def _is_simple(moves: np.ndarray) -> bool:
    """Tell whether a curve only rises or falls or, if it has many steps, turns once."""
    signs = np.sign(moves[moves != 0])
    allowed_turns = 1 if len(signs) > FEW_VALUES else 0
    return bool(np.count_nonzero(np.diff(signs)) <= allowed_turns)


def _following_groups(X: pd.DataFrame, sample: Dataset) -> list[str]:
    """Test whether a covariate's group mean adds to its own value (Mundlak 1978), on ranks."""
    terms = {}
    for name, column in X.items():
        if role_of(column) == CATEGORY:
            terms[name] = pd.get_dummies(column, drop_first=True, dtype=float)
        else:
            terms[name] = column.rank(pct=True).to_frame()
    rows = pd.concat(terms, axis=1)
    means = rows.groupby(pd.factorize(np.asarray(sample.groups))[0]).transform("mean")
    means = means.loc[:, (rows - means).abs().max() > 1e-9]  # The others never vary in a group.
    design: Floats = np.column_stack([means, rows, np.ones(len(X))])
    scores = ndtri(pd.Series(sample.y).rank().to_numpy() / (len(X) + 1))
    units = sample.units
    if means.empty or units.max() < design.shape[1]:
        return []
    inverse = np.linalg.pinv((design.T * sample.weights) @ design) @ (design.T * sample.weights)
    slopes = inverse @ scores
    influences = inverse[: means.shape[1]] * (scores - design @ slopes)
    errors = np.array([np.linalg.norm(np.bincount(units, on_slope)) for on_slope in influences])
    limit = -stdtrit(units.max() - means.shape[1], _FALSE_ALARMS / 2 / len(errors))
    differs = np.abs(slopes[: len(errors)]) > limit * errors
    return list(dict.fromkeys(means.columns.get_level_values(0)[differs]))
