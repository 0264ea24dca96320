"""Predictions for the rows of another file."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.analysis.curves import role_of
from sqcopula.analysis.sample import Sample
from sqcopula.core.types import Floats
from sqcopula.errors import FitWarning, InputError
from sqcopula.reading.columns import CATEGORY, ID
from sqcopula.reading.options import FileOptions
from sqcopula.reading.table import Source, TypedTable, named_errors, read_table

_LARGEST = 1e100


@dataclass(frozen=True)
class NewRows:
    """Another file, read with the sample's kinds of column."""

    table: TypedTable
    sample: Sample

    @classmethod
    def read(cls, source: Source, sample: Sample, options: FileOptions) -> "NewRows":
        """Read it with the sample's options or, if those do not suit it, without."""
        roles = {str(name): role_of(column) for name, column in sample.X.items()}
        group = {sample.columns.group: ID} if sample.columns.group else {}
        plain = replace(options, sheet=None, delimiter=None, encoding=None)
        attempts = [
            (wanted, each) for wanted in (roles | group, roles) for each in (options, plain)
        ]
        with named_errors(source):
            for wanted, each in attempts[:-1]:
                try:
                    return cls(read_table(source, wanted, each, whole=True), sample)
                except InputError as error:
                    if each is plain and "there is no column" not in str(error):
                        raise
            return cls(read_table(source, roles, plain, whole=True), sample)

    def predict(self, model: Any, levels: Floats) -> pd.DataFrame:
        """Return the file's own cells, the predictions, and any caution about each row."""
        cells, reasons = self.table.cells, self._reasons()
        known = self.table.values.loc[reasons.index[reasons == ""]]
        X, given = known[list(self.sample.X)], {}
        if (group := self.sample.columns.group) in known:
            given = {"groups": known[group].fillna("").to_numpy(dtype=object)}  # Blank is new.
        elif group:
            note = f"The file to predict has no column {group!r}, so no row's history is used."
            warnings.warn(note, FitWarning, stacklevel=2)
        names = ["positive_proba", "mean", *(f"q{level:.10g}" for level in levels)]
        found = pd.DataFrame(np.nan, cells.index, names)
        if len(known):
            found.loc[known.index, names[0]] = model.predict_positive_proba(X, **given)
            found.loc[known.index, names[1]] = model.predict_mean(X, **given)
            found.loc[known.index, names[2:]] = model.predict(X, quantiles=levels, **given)
        found = found.assign(
            beyond_data=self._beyond(X).reindex(cells.index, fill_value=""), reason=reasons
        )
        for count, what in (
            ((reasons != "").sum(), "could not be predicted; the column reason says why"),
            ((found["beyond_data"] != "").sum(), "lie beyond the data; beyond_data says in what"),
        ):
            if count:
                warnings.warn(
                    f"{count:,} of {len(cells):,} new rows {what}.", FitWarning, stacklevel=2
                )
        while clashes := set(found) & set(cells):  # The file's own columns keep their names.
            found = found.rename(columns={name: f"predicted_{name}" for name in clashes})
        return pd.concat([cells, found], axis=1).reset_index(drop=True)

    def _reasons(self) -> pd.Series:
        values = self.table.values[list(self.sample.X)]
        reasons = pd.Series("", self.table.cells.index, dtype=object)
        for name in reversed(list(values)):
            reasons[values.index[values[name].isna()]] = f"{name} is missing"
            if values[name].dtype.kind == "f":
                reasons[values.index[values[name].abs() > _LARGEST]] = f"{name} is too large"
        reasons.update(self.table.faults.dropna())
        for reason, rows in self.table.not_data.items():
            reasons[reasons.index.intersection(rows)] = reason
        return reasons

    def _beyond(self, X: pd.DataFrame) -> pd.Series:
        """Return, for each row, the covariates whose values the sample does not reach."""
        found = pd.Series("", X.index, dtype=object)
        for name, seen in self.sample.X.items():
            if role_of(seen) == CATEGORY:
                inside = X[name].isin(set(seen))
            else:
                inside = X[name].between(seen.min(), seen.max())
            found[~inside] += f"{name}; "
        return found.map(lambda names: names.removesuffix("; "))
