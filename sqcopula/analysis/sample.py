"""The rows and columns that an analysis uses, and an account of those it leaves out."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from sqcopula.core.types import Floats, Integers
from sqcopula.errors import FitWarning, InputError, require_choice
from sqcopula.reading.columns import convert
from sqcopula.reading.header import tidy
from sqcopula.reading.source import FileOptions, pick_columns, read_columns

FOLDS = 5
MOST_COVARIATES = 100
_FEWEST_ROWS = 20


@dataclass(frozen=True)
class Columns:
    """The role of each column, under the user's spelling of its name."""

    outcome: str
    covariates: Sequence[str]
    categorical: Sequence[str] = ()
    weights: str | None = None
    cluster: str | None = None

    def __post_init__(self) -> None:
        if not 1 <= len(self.covariates) <= MOST_COVARIATES:
            raise InputError(f"Give from 1 to {MOST_COVARIATES} covariates.")
        modelled = [tidy(name) for name in (self.outcome, *self.covariates)]
        for name in modelled:
            if modelled.count(name) > 1:
                raise InputError(f"{name!r} is given twice among the outcome and the covariates.")
        for name in self.categorical:
            require_choice("--categorical", name, self.covariates)

    @property
    def names(self) -> list[str]:
        """Every column that is read."""
        optional = [name for name in (self.weights, self.cluster) if name is not None]
        return list(dict.fromkeys([self.outcome, *self.covariates, *optional]))


@dataclass(frozen=True)
class Sample:
    """Complete rows, ready to fit. ``left_out`` counts the others by their first reason."""

    columns: Columns
    X: pd.DataFrame
    y: Floats
    weights: Floats
    clusters: Integers | None
    left_out: dict[str, int]


def load_sample(data: str | Path | pd.DataFrame, columns: Columns, options: FileOptions) -> Sample:
    """Read a file or a DataFrame. Every error starts with the file's name."""
    try:
        if isinstance(data, pd.DataFrame):
            raw, commas = pick_columns(data, columns.names), False
        else:
            raw, commas = read_columns(Path(data).expanduser(), columns.names, options)
        if raw.empty:
            raise InputError("it has a header but no rows.")
        numeric = {columns.outcome, columns.weights or columns.outcome}
        text = {*columns.categorical, *({columns.cluster or ""} - {*columns.covariates} - numeric)}
        table = convert(raw, numeric=numeric, text=text, options=options, comma_separated=commas)
        return _complete(table, columns, options.blank_as_zero)
    except InputError as error:
        source = "The data" if isinstance(data, pd.DataFrame) else data
        raise InputError(f"{source}: {error}") from None


def _complete(table: pd.DataFrame, columns: Columns, blank_as_zero: bool) -> Sample:
    for name in filter(None, (columns.outcome, columns.weights)):
        if (negative := table[name] < 0).any():
            raise InputError(
                f"column {name!r} has {negative.sum():,} negative values, the first in row "
                f"{negative.idxmax()}. It must be zero or positive: correct or remove them."
            )
    blank = table[columns.outcome].isna() & blank_as_zero
    if blank.any():
        table.loc[blank, columns.outcome] = 0.0
        note = f"{blank.sum():,} missing values of {columns.outcome} were read as zero, as asked."
        warnings.warn(note, FitWarning, stacklevel=2)
    weights = table[columns.weights] if columns.weights else pd.Series(1.0, table.index)
    reasons = {f"{name} is missing": table[name].isna() for name in columns.names}
    keep, left_out = pd.Series(True, table.index), {}
    for reason, rows in (reasons | {f"{columns.weights} is zero": weights == 0}).items():
        if count := int((keep & rows).sum()):
            left_out[reason] = count
        keep &= ~rows
    table, y = table[keep], table.loc[keep, columns.outcome].to_numpy()

    if len(y) < _FEWEST_ROWS:
        why = "".join(f"; {reason} in {count:,}" for reason, count in left_out.items())
        raise InputError(
            f"only {len(y)} rows are complete{why}. At least {_FEWEST_ROWS} are needed."
        )
    clusters = pd.factorize(table[columns.cluster])[0] if columns.cluster else None
    units = np.count_nonzero(y) if clusters is None else len(np.unique(clusters[y > 0]))
    if units < FOLDS:
        raise InputError(
            f"column {columns.outcome!r} is positive in only {units} "
            f"{'rows' if clusters is None else 'clusters'}. At least {FOLDS} are needed."
        )
    X = table[list(columns.covariates)].reset_index(drop=True)
    return Sample(columns, X, y, weights[keep].to_numpy(), clusters, left_out)
