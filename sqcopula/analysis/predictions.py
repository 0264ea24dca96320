"""Predictions for the rows of another file."""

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

_LARGEST = 1e100


@dataclass(frozen=True)
class Layout:
    """How a sample's columns were read, as plain data.

    Attributes
    ----------
    rules : dict
        Those of each covariate and of the group, with the categories and IDs that the sample has.
    ranges : dict
        The lowest and the highest value of each number and date.
    group : str or None
    options : FileOptions
        Those of the analysis.
    """

    rules: dict[str, Rules]
    ranges: dict[str, list[Any]]
    group: str | None
    options: FileOptions

    @classmethod
    def of(cls, sample: Dataset, options: FileOptions) -> "Layout":
        """Return that of a sample."""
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
        """Their names."""
        return [name for name in self.rules if name != self.group]

    def read(self, source: Source, options: FileOptions | None = None) -> TypedTable:
        """Read another file by these rules, and by any options that are given for that file."""
        request = Request(self.covariates, everything=True, hints=self.options)
        with named_errors(source):
            table = read_again(source, request, self.rules, options or FileOptions())
            for name in self.covariates:
                self._require_a_known_value(name, table)
        return table

    def predict(
        self, table: TypedTable, model: TwoPartCopulaRegressor, levels: Sequence[float]
    ) -> pd.DataFrame:
        """Return the file's own cells, the predictions, and any caution about each row."""
        cells = table.raw.as_written
        reasons = self._reasons(table)
        rows = table.values.loc[reasons.index[reasons == ""]]
        X = rows[self.covariates]
        groups = None
        if self.group in rows:  # A blank is a new group.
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
            ("reason", "could not be predicted; the column reason says why"),
            ("beyond_data", "lie beyond the data; beyond_data says in what"),
        ):
            count = (added[column] != "").sum()
            if count:
                _note(f"{count:,} of {len(cells):,} new rows {what}.")
        while clashes := set(added) & set(cells):  # The file's own columns keep their names.
            added = added.rename(columns={name: f"predicted_{name}" for name in clashes})
        return pd.concat([cells, added], axis=1).reset_index(drop=True)

    def _require_a_known_value(self, name: str, table: TypedTable) -> None:
        rule = self.rules[name]
        values = table.values[name]
        is_known = values.isin(rule.categories) if rule.kind == CATEGORY else values.notna()
        if not is_known.any():
            first = table.raw.cells.iloc[0, table.raw.position(name)]
            seen = ", ".join(map(str, self.ranges.get(name, rule.categories)[:3]))
            raise InputError(
                f"column {name!r} has no value that the model knows. It starts with "
                f"{str(first)[:40]!r}, and the analysis had values such as {seen}. Write it as "
                "it was written there."
            )

    def _reasons(self, table: TypedTable) -> pd.Series:
        """Say of each row why it cannot be predicted; the others get a blank."""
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
        """Return, for each row, the columns in which it has a value that the sample lacks."""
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
