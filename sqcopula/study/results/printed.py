"""A printed table, and our rows beside it. Nothing that computes a result may use this module."""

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
    """The numbers of a publication, as text, since their digits give their rounding.

    Attributes
    ----------
    path : Path
    rows : DataFrame of str
        Indexed by the line in the file.
    scale : float or mapping
        What the values were multiplied by, such as 1000: for all columns, or for some by name.
    replications : int or None
        How many they come from. None stands for as many as ours.
    decimal_mark : str or None
        None if the file leaves it unclear.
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
        """Read a table with a header. Rows that start with # are comments."""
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
        """Return the table with its columns, and those of its scale, named as in a summary.

        A column of remarks, which has text and no numbers, is left out with a warning.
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
        """Raise `InputError` unless each row and each column has its counterpart in a summary."""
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
                    f"{self.path}: lines {lines[0]} and {lines[1]} are for the same row of ours. "
                    f"Remove one, or correct its keys ({', '.join(_keys(summary))})."
                )
        for name in self.rows.columns.difference(_keys(summary)):
            self.values(name)

    def beside(self, summary: pd.DataFrame) -> pd.DataFrame:
        """Return the rows of a summary that are printed, with the printed values and distances.

        For each score, ``SCORE_distance_z`` is ours less print, over the root of the sum of three
        variances: ours, that of the printed run, and that of its rounding.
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
        their_replications = self.replications or rows["replications"]
        our_replications = rows["replications"] - rows["failures"]
        for name in scores:
            ours = rows[f"{name}_se"] ** 2
            theirs = ours * our_replications / their_replications
            stated = printed[name]["error"]
            if f"{name}_se" in self.rows:
                stated = stated.fillna(self.values(f"{name}_se").loc[lines].reset_index()["value"])
            theirs = (stated**2).fillna(theirs)
            rounding = printed[name]["last_digit"] ** 2 / 12
            difference = rows[name] - rows[f"printed_{name}"]
            rows[f"{name}_distance_z"] = difference / np.sqrt(ours + theirs + rounding)
        for name in scores:
            rows[f"print_digit_{name}"] = printed[name]["last_digit"]
            rows[f"print_scale_{name}"] = printed[name]["scale"]
        self._warn_of_one_scale(scores)
        scale = self._scale(scores[0])
        return rows.assign(print_scale=scale, print_replications=their_replications)

    def values(self, name: str) -> pd.DataFrame:
        """Return a column's unscaled ``value``, ``error`` and ``last_digit``, and its ``scale``."""
        with named_errors(self.path):
            cells = read_column(self.rows[name], self.decimal_mark)
        is_percent = cells.pop("is_percent")  # Such a cell is read as a share, and has no scale.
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
        """Tell for each printed row which rows of the summary have its keys."""
        matches = np.ones((len(self.rows), len(summary)), bool)
        for key in self.rows.columns.intersection(_keys(summary)):
            for text in self.rows[key].unique():
                matches[self.rows[key] == text] &= self._has_value(summary, key, text)
        return matches

    def _has_value(self, summary: pd.DataFrame, key: str, text: str) -> Booleans:
        """Tell which rows have this value. A design or an estimator may go by its label."""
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
            ours = pd.to_numeric(column, errors="coerce")
            is_same |= ours.map(lambda value: math.isclose(value, number))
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
                ours = [str(value) for value in summary[key].dropna().unique()]
                return f"{where} matches none of our rows: none has that {key}. {suggest('', ours)}"
        return f"{where} matches none of our rows. Add that cell to the study, or remove the line."


def _keys(summary: pd.DataFrame) -> list[str]:
    keys = [*CELL, *setting_columns(summary), "tau", "estimator", "replications", "seed"]
    return [key for key in dict.fromkeys(keys) if key in summary]
