"""Loading and validating the data of an analysis, and counting the rows that are left out."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from sqcopula.errors import FitWarning, InputError, require_choice
from sqcopula.inference.data import Data
from sqcopula.inference.validation import FOLDS
from sqcopula.inputs.rounding import advice_on_negatives
from sqcopula.reading.cautions import missing_advice
from sqcopula.reading.codes import suspected_codes
from sqcopula.reading.columns import ANY, CATEGORY, FLAG, ID, NUMBER, OUTCOME, Rules
from sqcopula.reading.header import tidy
from sqcopula.reading.options import FileOptions
from sqcopula.reading.table import named_errors, read_table, require_few_categories_in
from sqcopula.reading.words import label, split_word

MOST_COVARIATES = 100
_FEWEST_ROWS = 20


@dataclass(frozen=True)
class Columns:
    """The user's names for the outcome, the covariates and the other columns of an analysis."""

    outcome: str
    covariates: Sequence[str]
    categorical: Sequence[str] = ()
    weights: str | None = None
    cluster: str | None = None
    censored: str | None = None
    group: str | None = None
    by: str | None = None

    def __post_init__(self) -> None:
        if not 1 <= len(self.covariates) <= MOST_COVARIATES:
            raise InputError(f"Give from 1 to {MOST_COVARIATES} covariates.")
        modelled = [self.outcome, *self.covariates, *filter(None, (self.censored, self.group))]
        names = [tidy(name) for name in modelled]
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"{name!r} is given twice: each column of the model has one role.")
        for name in self.categorical:
            require_choice("--categorical", name, self.covariates)
        if self.by is not None and self.by not in self.covariates:
            raise InputError(f"--by {self.by} is not among the covariates: add it to them.")

    @property
    def roles(self) -> dict[str, str]:
        """The expected type of each column, such as NUMBER or CATEGORY, keyed by column name."""
        roles = {self.outcome: OUTCOME}
        roles |= {name: CATEGORY if name in self.categorical else ANY for name in self.covariates}
        if self.weights is not None and self.weights != self.outcome:
            roles[self.weights] = NUMBER
        for name, role in ((self.censored, FLAG), (self.group, ID), (self.cluster, ID)):
            if name is not None:
                roles.setdefault(name, role)
        return roles


@dataclass(frozen=True, kw_only=True)
class Dataset(Data):
    """The complete rows of the user's data, ready to be fitted.

    Attributes
    ----------
    columns : Columns
        The names of the outcome, the covariates and the other columns that have a role.
    table : DataFrame
        Every column that was read, restricted to the complete rows.
    rules : dict
        The rules by which each column was parsed, keyed by column name.
    missing : Series
        For each column, the number of rows of the file in which its value is missing.
    left_out : dict
        The number of rows left out for each reason. A row counts under the first reason that
        applies to it.
    """

    X: pd.DataFrame
    columns: Columns
    table: pd.DataFrame
    rules: dict[str, Rules]
    missing: pd.Series
    left_out: dict[str, int]


def load_sample(data: str | Path | pd.DataFrame, columns: Columns, options: FileOptions) -> Dataset:
    """Read a file or a DataFrame, and return its complete rows.

    The message of any `InputError` starts with the file's name, or with "The data" for a DataFrame.
    """
    with named_errors(data):
        _warn_of_unknown_columns(options, columns)
        table = read_table(data, columns.roles, options)
        left_out = {}
        for reason, rows in table.raw.left_out.items():
            left_out[reason] = len(rows)
            _note(f"{_rows(rows)} left out, because {reason}.")
        return _complete(table.values, table.rules, columns, options, left_out)


def _warn_of_unknown_columns(options: FileOptions, columns: Columns) -> None:
    """Warn if a COLUMN=WORD value of --missing, --zero or --keep names an unused column."""
    for option in ("missing", "zero", "keep"):
        for word in map(str, np.atleast_1d(getattr(options, option))):
            if split_word(word, columns.roles)[0] is None and re.match(r"\w[^=]*=.", word):
                _note(
                    f"--{option} {word} names no column that is read, so the whole text is treated "
                    "as a value to look for. If you meant COLUMN=WORD, check the column's name."
                )


def _complete(
    table: pd.DataFrame,
    rules: dict[str, Rules],
    columns: Columns,
    options: FileOptions,
    left_out: dict[str, int],
) -> Dataset:
    """Drop the rows that have a missing value or a zero weight, and validate the remaining rows."""
    _check_signs(table, columns)
    blank = table[columns.outcome].isna()
    if options.blank_as_zero and blank.any():
        table.loc[blank, columns.outcome] = 0.0
        _note(f"{blank.sum():,} missing values of {columns.outcome} were read as zero, as asked.")
    weights = table[columns.weights] if columns.weights else pd.Series(1.0, table.index)
    reasons = {f"{name} is missing": table[name].isna() for name in table}
    reasons[f"{columns.weights} is zero"] = weights == 0
    keep = pd.Series(True, table.index)
    missing = table.isna().sum()
    for reason, rows in reasons.items():
        count = int((keep & rows).sum())
        if count:
            left_out[reason] = count
        keep &= ~rows
    _warn_if_zero_share_moves(table[columns.outcome][weights != 0], keep)
    table = pd.DataFrame(
        {name: _without_unused_categories(column) for name, column in table[keep].items()}
    )

    y = table[columns.outcome].to_numpy()
    if len(y) < _FEWEST_ROWS:
        why = "".join(f"; {reason} in {count:,}" for reason, count in left_out.items())
        raise InputError(
            f"only {len(y)} rows are complete{why}. At least {_FEWEST_ROWS} are needed."
        )
    sample = Dataset(
        X=table[list(columns.covariates)].reset_index(drop=True),
        y=y,
        weights=weights[keep].to_numpy(),
        clusters=pd.factorize(table[columns.cluster])[0] if columns.cluster else None,
        censored=table[columns.censored].to_numpy() == 1 if columns.censored else None,
        groups=table[columns.group].to_numpy(dtype=object) if columns.group else None,
        columns=columns,
        table=table,
        rules=rules,
        missing=missing,
        left_out=left_out,
    )
    require_few_categories_in(sample.X)
    _check_outcome(sample)
    _warn_of_missing_codes(table, columns)
    return sample


def _warn_if_zero_share_moves(outcome: pd.Series, keep: pd.Series) -> None:
    """Warn if dropping the rows outside the mask ``keep`` changes the share of zero outcomes.

    The share must change by more than one percentage point, and the shares among the retained and
    the dropped rows must differ by more than three standard errors.
    """
    zero = outcome.dropna() == 0
    kept = zero[keep[zero.index]]
    lost = zero[~keep[zero.index]]
    if len(kept) and len(lost):
        error = np.sqrt(zero.var() * (1 / len(kept) + 1 / len(lost)))
        if abs(kept.mean() - lost.mean()) > 3 * error and abs(kept.mean() - zero.mean()) > 0.01:
            _note(
                f"Leaving out rows with missing values moves the share of zeros from "
                f"{zero.mean():.1%} to {kept.mean():.1%}: of those {len(lost):,} rows, "
                f"{lost.mean():.0%} are zero. The results hold for complete rows only."
            )


def _without_unused_categories(column: pd.Series) -> pd.Series:
    unordered = isinstance(column.dtype, pd.CategoricalDtype) and not column.cat.ordered
    return column.cat.remove_unused_categories() if unordered else column


def _check_signs(table: pd.DataFrame, columns: Columns) -> None:
    """Raise `InputError` if an outcome or a weight is negative."""
    for name in filter(None, (columns.outcome, columns.weights)):
        negative = table[name] < 0
        if negative.any():
            codes = " ".join(map(label, sorted(table.loc[negative, name].unique())))
            advice = advice_on_negatives(table[name].dropna().to_numpy(), "Correct or remove them.")
            if len(codes.split()) <= 5 and (table.loc[negative, name] % 1 == 0).all():
                advice = f"If that is a code for unknown, add --missing {codes}"
                if name == columns.outcome:
                    advice += f"; if it means a trace or none, --zero {codes}"
                advice += ". Otherwise correct it."
            raise InputError(
                f"column {name!r} has {negative.sum():,} negative values, the first in row "
                f"{negative.idxmax()}, and the lowest is {table[name].min():.3g}. {advice}"
            )


def _check_outcome(sample: Dataset) -> None:
    """Raise `InputError` if there are too few positive outcomes, or if a zero is censored.

    Also warn if no outcome is zero.
    """
    y = sample.y
    name = sample.columns.outcome
    units = len(np.unique(sample.units[y > 0]))
    if units < FOLDS:
        what = "rows"
        if sample.columns.cluster:
            what = "clusters"
        elif sample.columns.group:
            what = "groups"
        raise InputError(
            f"column {name!r} is positive in only {units} {what}. At least {FOLDS} are needed."
        )
    if sample.censored is not None:
        censored_zeros = sample.table.index[sample.censored & (y == 0)]
        if len(censored_zeros):
            raise InputError(
                f"column {sample.columns.censored!r} marks {len(censored_zeros):,} zeros as "
                f"censored, the first in row {censored_zeros[0]}. Only a positive outcome can be "
                "censored: check the flags of those rows."
            )
    if y.all():
        hint = ""
        if absent := sample.missing[name]:
            hint = f" If its {absent:,} missing values mean zero, use --blank-as-zero or --zero."
        _note(f"{name} has no zeros in the rows used, so only the amounts are modelled.{hint}")


def _warn_of_missing_codes(table: pd.DataFrame, columns: Columns) -> None:
    """Warn of numbers, such as 999 or -9, that look like codes for a missing value."""
    for name in (columns.outcome, *columns.covariates):
        if table[name].dtype.kind != "f":
            continue
        if codes := suspected_codes(table[name]):
            _note(
                f"Column {name!r} has {' and '.join(map(label, codes))} in "
                f"{table[name].isin(codes).sum():,} rows, apart from its other values. They are "
                f"fitted as they are. If they are codes for missing, {missing_advice(name, codes)}"
            )


def _rows(rows: list[int]) -> str:
    """Format row numbers as the start of a sentence, such as 'Rows 3, 7 were'."""
    listed = ", ".join(map(str, sorted(rows)[:8]))
    if len(rows) > 8:
        listed += f" and {len(rows) - 8:,} more"
    return f"Rows {listed} were" if len(rows) > 1 else f"Row {listed} was"


def _note(text: str) -> None:
    warnings.warn(text, FitWarning, stacklevel=3)
