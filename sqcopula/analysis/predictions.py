"""Reading a file of new rows by the rules of an earlier analysis, and predicting those rows."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.analysis.sample import Dataset
from sqcopula.errors import FitWarning, InputError
from sqcopula.estimators.copula import TwoPartCopulaRegressor
from sqcopula.reading.columns import CATEGORY, DATE, ID, Rules
from sqcopula.reading.options import FileOptions
from sqcopula.reading.raw import Request
from sqcopula.reading.table import Source, TypedTable, named_errors, read_again

# A row is not predicted if one of its covariates exceeds this bound in absolute value.
_LARGEST = 1e100


@dataclass(frozen=True)
class Layout:
    """A record of how an analysis parsed its columns, so that new files can be parsed alike.

    The record is plain data, so that it can be saved as JSON.

    Attributes
    ----------
    rules : dict
        The parsing rules of each covariate and of the group column. They include the categories
        and IDs that occur in the sample.
    ranges : dict
        The minimum and the maximum of each covariate that is a number or a date.
    group : str or None
        The name of the column of group IDs.
    options : FileOptions
        The options with which the analysis read its file.
    """

    rules: dict[str, Rules]
    ranges: dict[str, list[Any]]
    group: str | None
    options: FileOptions

    @classmethod
    def of(cls, sample: Dataset, options: FileOptions) -> "Layout":
        """Return the layout of a sample that was read with ``options``."""
        group = sample.columns.group
        rules = {name: sample.rules[name] for name in (*sample.columns.covariates, group) if name}
        ranges = {}
        for name, rule in rules.items():
            column = sample.table[name]
            if rule.kind in (CATEGORY, ID):
                rules[name] = replace(rule, categories=column.sort_values().unique().tolist())
            else:
                ends = column.min(), column.max()
                ranges[name] = [str(end) if rule.kind == DATE else float(end) for end in ends]
        return cls(rules, ranges, group, options)

    @property
    def covariates(self) -> list[str]:
        """The names of the covariates."""
        return [name for name in self.rules if name != self.group]

    def read(self, source: Source, options: FileOptions | None = None) -> TypedTable:
        """Read new rows with the analysis's parsing rules, and any ``options`` for the new file."""
        request = Request(self.covariates, everything=True, hints=self.options)
        with named_errors(source):
            table = read_again(source, request, self.rules, options or FileOptions())
            for name in self.covariates:
                self._require_a_known_value(name, table)
        return table

    def predict(
        self, table: TypedTable, model: TwoPartCopulaRegressor, levels: Sequence[float]
    ) -> pd.DataFrame:
        """Return the new file's original columns, followed by columns of predictions.

        The column ``beyond_data`` lists the columns in which a row's value is outside the training
        data. The column ``reason`` says why a row could not be predicted.
        """
        cells = table.raw.as_written
        reasons = self._reasons(table)
        rows = table.values.loc[reasons.index[reasons == ""]]
        X = rows[self.covariates]
        groups = None
        if self.group in rows:  # A row with a missing ID is treated as belonging to a new group.
            groups = rows[self.group].fillna("").to_numpy(dtype=object)
        elif self.group:
            _note(f"The file to predict has no column {self.group!r}, so no row's history is used.")
        quantiles = [f"q{level:.10g}" for level in levels]
        added = pd.DataFrame(np.nan, cells.index, ["positive_proba", "mean", *quantiles])
        if len(rows):
            added.loc[rows.index, "positive_proba"] = model.predict_positive_proba(X, groups=groups)
            added.loc[rows.index, "mean"] = model.predict_mean(X, groups=groups)
            added.loc[rows.index, quantiles] = model.predict(X, quantiles=levels, groups=groups)
        added["beyond_data"] = self._beyond(rows).reindex(cells.index, fill_value="")
        added["reason"] = reasons
        for column, what in (
            ("reason", "could not be predicted; the column 'reason' says why"),
            ("beyond_data", "lie outside the fitted data; 'beyond_data' names the columns"),
        ):
            count = (added[column] != "").sum()
            if count:
                _note(f"{count:,} of {len(cells):,} new rows {what}.")
        # An added column gets the prefix "predicted_" if its name already occurs in the file.
        while clashes := set(added) & set(cells):
            added = added.rename(columns={name: f"predicted_{name}" for name in clashes})
        return pd.concat([cells, added], axis=1).reset_index(drop=True)

    def _require_a_known_value(self, name: str, table: TypedTable) -> None:
        """Raise `InputError` if no new row has a usable value of the covariate ``name``.

        A value is unusable if it is missing, or is a category that was unseen in training.
        """
        rule = self.rules[name]
        values = table.values[name]
        is_known = values.isin(rule.categories) if rule.kind == CATEGORY else values.notna()
        if not is_known.any():
            first = table.raw.cells.iloc[0, table.raw.position(name)]
            seen = ", ".join(map(str, self.ranges.get(name, rule.categories)[:3]))
            raise InputError(
                f"column {name!r} has no value that the model knows. It starts with "
                f"{str(first)[:40]!r}, and the analysis had values such as {seen}. Write the "
                "column in the same way as in the analysed data."
            )

    def _reasons(self, table: TypedTable) -> pd.Series:
        """Return the reason why each row cannot be predicted, or "" for a row that can."""
        values = table.values[self.covariates]
        reasons = pd.Series("", table.raw.as_written.index, dtype=object)
        for name in reversed(self.covariates):
            reasons[values.index[values[name].isna()]] = f"{name} is missing"
            if values[name].dtype.kind == "f":
                reasons[values.index[values[name].abs() > _LARGEST]] = f"{name} is too large"
        reasons.update(table.reasons())
        for reason, rows in table.raw.left_out.items():
            reasons[rows] = reason
        return reasons

    def _beyond(self, rows: pd.DataFrame) -> pd.Series:
        """Return, for each row, the names of the columns whose value is outside the training data.

        A value lies outside if it is beyond the sample's range, or is an unseen category or ID.
        """
        names = pd.Series("", rows.index, dtype=object)
        for name, column in rows.items():
            if name in self.ranges:
                is_inside = column.between(*np.array(self.ranges[name], column.dtype))
            else:
                is_inside = column.isin(self.rules[name].categories)
            names[~is_inside] += f"{name}; "
        return names.map(lambda text: text.removesuffix("; "))


def _note(text: str) -> None:
    warnings.warn(text, FitWarning, stacklevel=3)
