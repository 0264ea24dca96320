"""The covariate values at which curves and effects are computed, and the tables of the results."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from sqcopula.analysis.sample import Dataset
from sqcopula.core.types import Floats
from sqcopula.errors import FitWarning, InputError, require_choice
from sqcopula.inference.contrast import Contrast
from sqcopula.inference.effects import measure_labels
from sqcopula.inference.regressors import FEW_VALUES
from sqcopula.inference.subgroups import Subgroups
from sqcopula.reading.columns import CATEGORY, DATE, NUMBER, Rules
from sqcopula.reading.header import tidy
from sqcopula.reading.options import FileOptions
from sqcopula.reading.raw import Request
from sqcopula.reading.table import read_again
from sqcopula.reading.words import label
from sqcopula.rendering.tables import short

#: In the table of checks, this label replaces a covariate's name for checks of the whole sample.
ALL = "(all rows)"
# The curve along a continuous covariate is evaluated at this many points.
_POINTS = 60

#: A value of a covariate.
Value: TypeAlias = float | str | pd.Timestamp


@dataclass(frozen=True)
class Profile:
    """The values of one covariate at which its curves and effects are computed.

    Attributes
    ----------
    name : str
    values : list
        The values at which the covariate's curves are evaluated. A discrete covariate uses all of
        its values, and any other covariate uses a grid over the central 98% of its data.
    typical : object
        The value at which this covariate is held in the other covariates' curves. By default it is
        the median, or the most frequent category.
    discrete : bool
        Whether the covariate is categorical, or a number with few distinct values.
    pairs : list of (before, after)
        The values that each effect compares. By default, the most frequent category is compared
        with each other category. For a number or a date, the default pair is the lower and upper
        quartiles.
    is_asked : bool
        Whether the user chose the pairs.
    """

    name: str
    values: list[Value]
    typical: Value
    discrete: bool
    pairs: list[tuple[Value, Value]]
    is_asked: bool = False

    @classmethod
    def of(cls, column: pd.Series, weights: Floats) -> "Profile":
        """Return the default profile of a covariate, from its weighted distribution."""
        name = str(column.name)
        totals = pd.Series(weights).groupby(column, observed=True).sum()
        values = totals.index.tolist()
        if role_of(column) == CATEGORY:
            commonest = totals.idxmax()
            pairs = [(commonest, value) for value in values if value != commonest]
            return cls(name, values, typical=commonest, discrete=True, pairs=pairs)

        shares = totals.cumsum().to_numpy() / totals.sum()

        def quantile(level: float) -> Value:
            return values[min(shares.searchsorted(level), len(values) - 1)]

        def central(*tails: float) -> tuple[Value, Value]:
            """Return the end points of the first central interval that has a positive width.

            For each t in ``tails``, the interval runs from the t quantile to the 1 - t quantile. If
            every interval has zero width, return the minimum and the maximum.
            """
            for tail in tails:
                if quantile(tail) != quantile(1 - tail):
                    return quantile(tail), quantile(1 - tail)
            return values[0], values[-1]

        # The quartiles can be equal if most rows share one value, so wider ranges are tried next.
        pairs = [central(0.25, 0.05, 0.01)] if len(values) > 1 else []
        if len(values) <= FEW_VALUES and role_of(column) == NUMBER:
            return cls(name, values, typical=quantile(0.5), discrete=True, pairs=pairs)
        first, last = central(0.01)
        if role_of(column) == DATE:
            unit = "D" if (column == column.dt.normalize()).all() else "s"
            grid = list(pd.date_range(first, last, periods=_POINTS).round(unit).unique())
        else:
            grid = np.linspace(float(first), float(last), _POINTS).tolist()
        return cls(name, grid, typical=quantile(0.5), discrete=False, pairs=pairs)

    def contrast(self, pair: tuple[Value, Value]) -> str:
        """Return the label of a pair of values, such as '30 to 62' or 'South vs West'."""
        before, after = shown_apart(list(pair))
        return f"{after} vs {before}" if isinstance(pair[0], str) else f"{before} to {after}"


def role_of(column: pd.Series) -> str:
    """Return NUMBER, DATE or CATEGORY, according to the dtype of a parsed column."""
    return {"f": NUMBER, "M": DATE}.get(column.dtype.kind, CATEGORY)


def shown_apart(values: list[Value]) -> list[str]:
    """Format values with the fewest significant digits, at least three, that keep them distinct."""
    for digits in range(3, 17):
        texts = [short(v, digits) if isinstance(v, float) else label(v) for v in values]
        if len(set(texts)) == len(set(values)):
            break
    return texts


def profiles_of(
    sample: Dataset, at: Mapping[str, Any], contrast: Mapping[str, Any], options: FileOptions
) -> list[Profile]:
    """Return a `Profile` for each covariate.

    ``at`` and ``contrast`` override the defaults by covariate name. ``at`` gives the value at which
    a covariate is held fixed, and ``contrast`` gives the pairs of values that its effects compare.
    """
    profiles = {str(name): Profile.of(column, sample.weights) for name, column in sample.X.items()}
    for name, given in at.items():
        require_choice("--at", name, profiles)
        profiles[name] = replace(
            profiles[name], typical=_value("--at", sample, name, given, options)
        )
    for name, given in contrast.items():
        require_choice("--contrast", name, profiles)
        are_pairs = isinstance(given, list) and all(isinstance(x, tuple | list) for x in given)
        asked = given if are_pairs else [given]
        pairs = [_pair(sample, name, pair, options) for pair in asked]
        profiles[name] = replace(profiles[name], pairs=list(dict.fromkeys(pairs)), is_asked=True)
    if len(profiles) == 1 and at:
        warnings.warn(
            "--at changes nothing: with only one covariate, no covariate is held fixed.",
            FitWarning,
            stacklevel=2,
        )
    return list(profiles.values())


def evaluation_points(profiles: list[Profile]) -> pd.DataFrame:
    """Return the rows of covariates at which the curves are predicted.

    Each covariate in turn runs through its profile's values, while the other covariates are held at
    their typical values.
    """
    typical = {profile.name: profile.typical for profile in profiles}
    return pd.DataFrame([typical | {p.name: value} for p in profiles for value in p.values])


def contrasts_of(profiles: list[Profile]) -> list[Contrast]:
    """Return a `Contrast` for each pair of values in each profile, in the covariates' order."""
    return [Contrast(j, *pair) for j, profile in enumerate(profiles) for pair in profile.pairs]


def curve_table(
    model: str, profiles: list[Profile], levels: Floats, columns: Mapping[str, Floats]
) -> pd.DataFrame:
    """Return a model's curves as a long table, with a row for each point and measure.

    ``columns`` maps each column's name to an array of shape (points, measures).
    """
    points = [(model, p.name, value) for p in profiles for value in p.values]
    rows = pd.DataFrame(points, columns=["model", "covariate", "x"], dtype=object)
    return _long(rows, levels, columns)


def effect_table(
    model: str,
    profiles: list[Profile],
    subgroups: Subgroups,
    levels: Floats,
    columns: Mapping[str, np.ndarray],
) -> pd.DataFrame:
    """Return a model's effects as a long table, with a row per contrast, subgroup and measure.

    ``columns`` maps each column's name to an array of shape (subgroups, contrasts, measures).
    """
    pairs = [(model, p.name, p.contrast(pair)) for p in profiles for pair in p.pairs]
    rows = pd.DataFrame(pairs, columns=["model", "covariate", "contrast"], dtype=object)
    if subgroups.column is not None:
        names = pd.Series(shown_apart(subgroups.labels), name="subgroup", dtype=object)
        rows = rows.merge(names, how="cross")
    by_row = {name: np.swapaxes(a, 0, 1).reshape(-1, a.shape[2]) for name, a in columns.items()}
    return _long(rows, levels, by_row)


def _long(rows: pd.DataFrame, levels: Floats, columns: Mapping[str, Floats]) -> pd.DataFrame:
    """Repeat ``rows`` for each measure, and add that measure's labels and values as columns."""
    labels = measure_labels(levels).to_dict("records")
    return pd.concat(
        rows.assign(**labels[k], **{name: values[:, k] for name, values in columns.items()})
        for k in range(columns["estimate"].shape[1])
    )


def _pair(sample: Dataset, name: str, given: Any, options: FileOptions) -> tuple[Value, Value]:
    """Parse the two values that the user gave for a contrast of the covariate ``name``.

    The command line splits FROM,TO at every comma, including a comma inside a category such as
    '1,000-1,999'. The pieces are then rejoined so that they form two known categories.
    """
    column = sample.X[name]
    pieces = list(given) if np.ndim(given) == 1 else [given]
    if len(pieces) > 2 and role_of(column) == CATEGORY:
        for k in range(1, len(pieces)):
            halves = [",".join(pieces[:k]), ",".join(pieces[k:])]
            if set(map(tidy, halves)) <= set(column):
                pieces = halves
                break
    values = [_value("--contrast", sample, name, piece, options) for piece in pieces[:2]]
    if len(pieces) != 2 or values[0] == values[1]:
        raise InputError(
            f"--contrast {column.name} needs two different values: write NAME=FROM,TO."
        )
    return values[0], values[1]


def _value(option: str, sample: Dataset, name: str, given: Any, options: FileOptions) -> Value:
    """Parse a value given to --at or --contrast, and warn if it lies outside the data's range."""
    column = sample.X[name]
    role = role_of(column)
    if role == CATEGORY:
        require_choice(f"{option} {name}", tidy(label(given)), list(column.unique()))
        return tidy(label(given))
    plain = FileOptions(
        decimal=options.decimal or ".", date_order=options.date_order, first_year=options.first_year
    )
    rules = Rules(role, unit=sample.rules[name].unit, largest=sample.rules[name].largest)
    table = read_again(pd.DataFrame({name: [given]}), Request([name]), {name: rules}, plain)
    value = table.values.iloc[0, 0]
    if pd.isna(value):
        raise InputError(f"{option} {name}={given} is not allowed: give a {role}.")
    if not column.min() <= value <= column.max():
        ends = " to ".join(shown_apart([column.min(), column.max()]))
        note = f"{option} {name}={given} lies outside the data ({ends}), so the model extrapolates."
        warnings.warn(note, FitWarning, stacklevel=2)
    return value
