"""A table of published ("printed") results, and its comparison with a study's summary.

Code that computes results must not use this module, so that the published values cannot influence
the results.
"""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from sqcopula.core.types import Booleans
from sqcopula.errors import InputError, require_between, require_choice, require_integer, suggest
from sqcopula.reading.table import named_errors
from sqcopula.study.results.printed_file import (
    is_blank,
    number_in,
    read_cells,
    read_column,
    with_known_names,
)
from sqcopula.study.results.scores import MEASURES
from sqcopula.study.results.summary import CELL, REQUIRED, measure_columns, setting_columns
from sqcopula.study.results.view import estimator_labels, labels_of


@dataclass(frozen=True)
class PrintedTable:
    """A table of published results, kept as text because the digits show each value's rounding.

    Attributes
    ----------
    path : Path
        The file from which the table was read.
    rows : DataFrame of str
        The table's entries, indexed by their line number in the file.
    scale : float or mapping
        The factor by which the publication multiplied its values, such as 1000. A mapping gives
        the factor by column name.
    replications : int or None
        The number of replications in the published study. If None, the number is taken to be the
        same as in the study being compared.
    decimal_mark : str or None
        The file's decimal mark, or None if it is ambiguous.
    """

    path: Path
    rows: pd.DataFrame
    scale: float | Mapping[str, float]
    replications: int | None
    decimal_mark: str | None

    @classmethod
    def read(
        cls,
        path: str | Path,
        scale: float | Mapping[str, float] = 1,
        replications: int | None = None,
    ) -> "PrintedTable":
        """Read a published table from a file with a header. Rows that start with # are comments."""
        factors = scale.values() if isinstance(scale, Mapping) else [scale]
        for factor in factors:
            require_between("printed_scale", factor, 0)
        if replications is not None:
            require_integer("printed_replications", replications, 2)
        path = Path(path).expanduser()
        with named_errors(f"printed={path}"):
            rows, decimal_mark = read_cells(path)
            rows = with_known_names(rows, REQUIRED)
        return cls(path, rows, scale, replications, decimal_mark)

    def for_summary(self, summary: pd.DataFrame) -> "PrintedTable":
        """Return a copy whose column names and ``scale`` keys are spelt as in ``summary``.

        If an unknown column contains text but no numbers, it is treated as a column of comments and
        dropped with a warning.
        """
        with named_errors(f"printed={self.path}"):
            rows = with_known_names(self.rows, summary)
        for name in rows.columns.difference(summary.columns):
            if not rows[name].str.contains(r"^\W*\d").any() and not all(map(is_blank, rows[name])):
                note = f"{self.path.name}: {name!r} is no key of this study, and is left out."
                warnings.warn(note, stacklevel=2)
                rows = rows.drop(columns=name)
        scale = self.scale
        if isinstance(scale, Mapping):
            scale = with_known_names(pd.DataFrame([scale]), summary).iloc[0].to_dict()
        return replace(self, rows=rows, scale=scale)

    def check(self, summary: pd.DataFrame, *, measures_to_come: bool = False) -> None:
        """Raise `InputError` unless each published row and column has a counterpart in ``summary``.

        If ``measures_to_come`` is true, unknown columns are accepted, because they may belong to
        measures that have not been computed yet.
        """
        scores = [*MEASURES, *measure_columns(summary)]
        known = [*_keys(summary), *scores, *[f"{score}_se" for score in scores]]
        unknown = [name for name in self.rows if name not in known]
        if unknown and not measures_to_come:
            raise InputError(
                f"{self.path} has the column {unknown[0]!r}, which is no key, score or measure of "
                f"this study's summary.csv. {suggest(unknown[0], known)}"
            )
        if not unknown and not any(name in self.rows for name in scores):
            raise InputError(f"{self.path} has no score. Add a column: {', '.join(scores)}.")
        if isinstance(self.scale, Mapping) and not unknown:
            scalable = [name for name in self.rows if name not in _keys(summary)]
            for name in self.scale:
                require_choice("printed_scale: the column", name, scalable)
        matches = self._matches(summary)
        for line, is_match in zip(self.rows.index, matches, strict=True):
            if is_match.sum() != 1:
                raise InputError(self._mismatch(line, summary, is_match))
        for is_match in matches.T:
            lines = self.rows.index[is_match]
            if len(lines) > 1:
                raise InputError(
                    f"{self.path}: lines {lines[0]} and {lines[1]} are for the same row of the "
                    f"summary. Remove one, or correct its keys ({', '.join(_keys(summary))})."
                )
        for name in self.rows.columns.difference(_keys(summary)):
            self.values(name)

    def beside(self, summary: pd.DataFrame) -> pd.DataFrame:
        """Return the summary rows that have a published counterpart, with the published values.

        For each score, ``SCORE_distance_z`` is (value - published value) / sqrt(a + b + c). Here a
        and b are the Monte Carlo variances of this study and of the published study, and c is the
        variance due to the rounding of the published value.
        """
        matches = self._matches(summary)
        is_printed = matches.any(axis=0)
        rows = summary[is_printed].reset_index(drop=True)
        lines = self.rows.index[matches.argmax(axis=0)[is_printed]]
        scores = [name for name in (*MEASURES, *measure_columns(summary)) if name in self.rows]
        printed = {name: self.values(name).loc[lines].reset_index() for name in scores}
        for name in scores:
            rows[f"printed_{name}"] = printed[name]["value"]
        if "imse" in scores:
            rows["distance"] = rows["imse"] / rows["printed_imse"] - 1
        printed_replications = self.replications or rows["replications"]
        successes = rows["replications"] - rows["failures"]
        for name in scores:
            variance = rows[f"{name}_se"] ** 2
            printed_variance = variance * successes / printed_replications
            stated = printed[name]["error"]
            if f"{name}_se" in self.rows:
                stated = stated.fillna(self.values(f"{name}_se").loc[lines].reset_index()["value"])
            printed_variance = (stated**2).fillna(printed_variance)
            rounding = printed[name]["last_digit"] ** 2 / 12
            difference = rows[name] - rows[f"printed_{name}"]
            rows[f"{name}_distance_z"] = difference / np.sqrt(
                variance + printed_variance + rounding
            )
        for name in scores:
            rows[f"print_digit_{name}"] = printed[name]["last_digit"]
            rows[f"print_scale_{name}"] = printed[name]["scale"]
        self._warn_of_one_scale(scores)
        scale = self._scale(scores[0])
        return rows.assign(print_scale=scale, print_replications=printed_replications)

    def values(self, name: str) -> pd.DataFrame:
        """Parse a published column, and divide its numbers by the publication's scale factor.

        The result has the columns ``value``, ``error`` (the standard error), ``last_digit`` (the
        place value of the last printed digit) and ``scale`` (the factor).
        """
        with named_errors(self.path):
            cells = read_column(self.rows[name], self.decimal_mark)
        # A percentage has already been converted to a proportion, so it is not scaled again.
        is_percent = cells.pop("is_percent")
        factor = np.where(is_percent, 1, self._scale(name))
        return cells.div(factor, axis=0).assign(scale=np.where(is_percent, 100, factor))

    def _scale(self, name: str) -> float:
        if not isinstance(self.scale, Mapping):
            return self.scale
        return self.scale.get(name, self.scale.get(name.removesuffix("_se"), 1))

    def _warn_of_one_scale(self, scores: list[str]) -> None:
        if isinstance(self.scale, Mapping):
            return
        scaled = [name for name in scores if not self.rows[name].str.contains("%").any()]
        measures = [name for name in scaled if name not in MEASURES]
        if self.scale != 1 and measures and len(scaled) > len(measures):
            warnings.warn(
                f"printed_scale={self.scale:g} applies to {measures[0]} as well as to {scaled[0]}. "
                f"To scale some columns alone, write printed_scale={{{scaled[0]}:{self.scale:g}}}.",
                stacklevel=2,
            )

    def _matches(self, summary: pd.DataFrame) -> Booleans:
        """Return a mask of shape (published rows, summary rows), true where all keys are equal."""
        matches = np.ones((len(self.rows), len(summary)), bool)
        for key in self.rows.columns.intersection(_keys(summary)):
            for text in self.rows[key].unique():
                matches[self.rows[key] == text] &= self._has_value(summary, key, text)
        return matches

    def _has_value(self, summary: pd.DataFrame, key: str, text: str) -> Booleans:
        """Return a mask of the summary rows whose column ``key`` equals the published ``text``.

        The text may also be the display label of a design or an estimator.
        """
        column = summary[key]
        if is_blank(text) and text not in set(column):
            return column.isna().to_numpy()
        is_same = column.astype(str).str.casefold() == text.casefold()
        if key == "estimator":
            is_same |= column.map(estimator_labels(summary)).str.casefold() == text.casefold()
        if key == "dgp":
            is_same |= column.map(labels_of(summary, "dgp", {})).str.casefold() == text.casefold()
        number = number_in(text, self.decimal_mark)
        if number is not None:
            numbers = pd.to_numeric(column, errors="coerce")
            is_same |= numbers.map(lambda value: math.isclose(value, number))
        return is_same.to_numpy(bool)

    def _mismatch(self, line: int, summary: pd.DataFrame, is_match: Booleans) -> str:
        keys = self.rows.columns.intersection(_keys(summary))
        row = self.rows.loc[line]
        where = f"{self.path}, line {line} ({', '.join(f'{key}={row[key]}' for key in keys)})"
        if is_match.any():
            differing = [
                k for k in _keys(summary) if summary[k][is_match].nunique(dropna=False) > 1
            ]
            return (
                f"{where} matches {is_match.sum()} of our rows. Add a column to tell them apart: "
                f"{', '.join(differing)}."
            )
        for key in keys:
            if not self._has_value(summary, key, row[key]).any():
                used = [str(value) for value in summary[key].dropna().unique()]
                return f"{where} matches none of our rows: none has that {key}. {suggest('', used)}"
        return f"{where} matches none of our rows. Add that cell to the study, or remove the line."


def _keys(summary: pd.DataFrame) -> list[str]:
    keys = [*CELL, *setting_columns(summary), "tau", "estimator", "replications", "seed"]
    return [key for key in dict.fromkeys(keys) if key in summary]
