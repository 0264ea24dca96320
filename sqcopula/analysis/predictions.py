"""Predictions for the rows of another file."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.analysis.curves import role_of
from sqcopula.analysis.sample import Sample
from sqcopula.errors import FitWarning, InputError
from sqcopula.reading.columns import CATEGORY, DATE, ID
from sqcopula.reading.letter_case import is_word
from sqcopula.reading.options import FileOptions
from sqcopula.reading.table import Source, TypedTable, named_errors, read_table

_LARGEST = 1e100


@dataclass(frozen=True)
class Layout:
    """How a sample's columns were read, as plain data.

    Attributes
    ----------
    roles : dict
        Whether each covariate holds numbers, dates or categories.
    seen : dict
        Its categories, or its lowest and highest value.
    group : str or None
    options : FileOptions
    """

    roles: dict[str, str]
    seen: dict[str, list[Any]]
    group: str | None
    options: FileOptions

    @classmethod
    def of(cls, sample: Sample, options: FileOptions) -> "Layout":
        """Return that of a sample."""

        def seen(column: pd.Series) -> list[Any]:
            if role_of(column) == CATEGORY:
                return column.drop_duplicates().sort_values().tolist()
            return list(map(str if role_of(column) == DATE else float, column.agg(["min", "max"])))

        roles = {str(name): role_of(column) for name, column in sample.X.items()}
        values = {name: seen(sample.X[name]) for name in roles}
        return cls(roles, values, sample.columns.group, options)

    def read(self, source: Source) -> TypedTable:
        """Read another file with the sample's options or, if those do not suit it, without."""
        group = {self.group: ID} if self.group else {}
        plain = replace(self.options, sheet=None, delimiter=None, encoding=None)
        attempts = [(r, o) for r in (self.roles | group, self.roles) for o in (self.options, plain)]
        with named_errors(source):
            for roles, options in attempts[:-1]:
                try:
                    return read_table(source, roles, options, whole=True)
                except InputError as error:
                    if options is plain and "there is no column" not in str(error):
                        raise
            return read_table(source, self.roles, plain, whole=True)

    def predict(self, table: TypedTable, model: Any, levels: Sequence[float]) -> pd.DataFrame:
        """Return the file's own cells, the predictions, and any caution about each row."""
        cells, reasons = table.cells, self._reasons(table)
        known = table.values.loc[reasons.index[reasons == ""]]
        X, given = pd.DataFrame({n: self._spelt_as_seen(known[n]) for n in self.roles}), {}
        if self.group in known:  # A blank is a new group.
            given = {"groups": known[self.group].fillna("").to_numpy(dtype=object)}
        elif self.group:
            note = f"The file to predict has no column {self.group!r}, so no row's history is used."
            warnings.warn(note, FitWarning, stacklevel=2)
        names = ["positive_proba", "mean", *(f"q{level:.10g}" for level in levels)]
        added = pd.DataFrame(np.nan, cells.index, names)
        if len(known):
            added.loc[known.index, names[0]] = model.predict_positive_proba(X, **given)
            added.loc[known.index, names[1]] = model.predict_mean(X, **given)
            added.loc[known.index, names[2:]] = model.predict(X, quantiles=levels, **given)
        added = added.assign(
            beyond_data=self._beyond(X).reindex(cells.index, fill_value=""), reason=reasons
        )
        for count, what in (
            ((reasons != "").sum(), "could not be predicted; the column reason says why"),
            ((added["beyond_data"] != "").sum(), "lie beyond the data; beyond_data says in what"),
        ):
            if count:
                note = f"{count:,} of {len(cells):,} new rows {what}."
                warnings.warn(note, FitWarning, stacklevel=2)
        while clashes := set(added) & set(cells):  # The file's own columns keep their names.
            added = added.rename(columns={name: f"predicted_{name}" for name in clashes})
        return pd.concat([cells, added], axis=1).reset_index(drop=True)

    def _spelt_as_seen(self, column: pd.Series) -> pd.Series:
        if self.roles[str(column.name)] != CATEGORY:
            return column
        seen = self.seen[str(column.name)]
        words = {text.casefold(): text for text in seen if is_word(text)}
        return column.map(lambda text: text if text in seen else words.get(text.casefold(), text))

    def _reasons(self, table: TypedTable) -> pd.Series:
        values = table.values[list(self.roles)]
        reasons = pd.Series("", table.cells.index, dtype=object)
        for name in reversed(list(values)):
            reasons[values.index[values[name].isna()]] = f"{name} is missing"
            if values[name].dtype.kind == "f":
                reasons[values.index[values[name].abs() > _LARGEST]] = f"{name} is too large"
        reasons.update(table.faults.dropna())
        for reason, rows in table.not_data.items():
            reasons[reasons.index.intersection(rows)] = reason
        return reasons

    def _beyond(self, X: pd.DataFrame) -> pd.Series:
        """Return, for each row, the covariates whose values the sample does not reach."""
        names = pd.Series("", X.index, dtype=object)
        for name, seen in self.seen.items():
            inside = X[name].isin(seen) if self.roles[name] == CATEGORY else X[name].between(*seen)
            names[~inside] += f"{name}; "
        return names.map(lambda text: text.removesuffix("; "))
