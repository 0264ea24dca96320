"""A printed table, and our rows beside it. Nothing that computes a result may use this module."""

import csv
import io
import math
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path

import numpy as np
import pandas as pd

from sqcopula.core.types import Booleans
from sqcopula.errors import InputError, require_between, require_integer, suggest
from sqcopula.reading.formats.encodings import decode
from sqcopula.study.results.scores import MEASURES
from sqcopula.study.results.summary import CELL, REQUIRED, measure_columns, setting_columns
from sqcopula.study.results.view import estimator_labels, labels_of

_BLANKS = ("", "-", "–", "—", "NA")
_MOST_BYTES = 5_000_000


@dataclass(frozen=True)
class PrintedTable:
    """The numbers of a publication, as text, since their digits give their rounding.

    Attributes
    ----------
    path : Path
    rows : DataFrame of str
        Indexed by the line in the file.
    scale : float
        What the values were multiplied by, such as 1000.
    replications : int or None
        How many they come from. None stands for as many as ours.
    decimal_mark : str
        A comma, if it may be one, which it cannot where commas divide the columns.
    """

    path: Path
    rows: pd.DataFrame
    scale: float
    replications: int | None
    decimal_mark: str

    @classmethod
    def read(
        cls, path: str | Path, scale: float = 1, replications: int | None = None
    ) -> "PrintedTable":
        """Read a CSV file with a header. Lines that start with # are comments."""
        require_between("printed_scale", scale, 0)
        if replications is not None:
            require_integer("printed_replications", replications, 2)
        path = Path(path).expanduser()
        try:
            rows, delimiter = _read_rows(path)
        except (OSError, InputError, csv.Error) as error:
            cause = f"{error.strerror}. Check the path." if isinstance(error, OSError) else error
            raise InputError(f"printed={path} cannot be read: {cause}") from None
        return cls(path, rows, scale, replications, "." if delimiter == "," else ",")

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
            if f"{name}_se" in self.rows:
                stated = self.values(f"{name}_se").loc[lines].reset_index()["value"]
                theirs = (stated**2).fillna(theirs)
            rounding = printed[name]["last_digit"] ** 2 / 12
            difference = rows[name] - rows[f"printed_{name}"]
            rows[f"{name}_distance_z"] = difference / np.sqrt(ours + theirs + rounding)
        for name in scores:
            rows[f"print_digit_{name}"] = printed[name]["last_digit"]
        return rows.assign(print_scale=self.scale, print_replications=their_replications)

    def values(self, name: str) -> pd.DataFrame:
        """Return a column's unscaled ``value``, and the size of its ``last_digit``."""
        values = pd.DataFrame(np.nan, self.rows.index, ["value", "last_digit"])
        for line, text in self.rows[name].items():
            if text in _BLANKS:
                continue
            number = self._number(text)
            if number is None:
                raise InputError(
                    f"{self.path}, line {line}: {name} is {text!r}. Write a plain number, or "
                    "leave it blank."
                )
            scale = 1 if text.endswith("%") else self.scale
            last_digit = 10.0 ** int(number.as_tuple().exponent)
            values.loc[line] = [float(number) / scale, last_digit / scale]
        return values

    def _number(self, text: str) -> Decimal | None:
        digits = text.removesuffix("%").replace("−", "-").replace(self.decimal_mark, ".")
        try:
            number = Decimal(digits)
        except InvalidOperation:
            return None
        if not number.is_finite() or abs(number.adjusted()) > 300:
            return None
        return number.scaleb(-2) if text.endswith("%") else number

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
        if text in _BLANKS and text not in set(column):
            return column.isna().to_numpy()
        is_same = column.astype(str).str.casefold() == text.casefold()
        if key == "estimator":
            is_same |= column.map(estimator_labels(summary)) == text
        if key == "dgp":
            is_same |= column.map(labels_of(summary, "dgp", {})) == text
        number = self._number(text)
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


def _read_rows(path: Path) -> tuple[pd.DataFrame, str]:
    """Return the cells under the header, and the delimiter."""
    if path.stat().st_size > _MOST_BYTES:
        raise InputError(f"it has over {_MOST_BYTES:,} bytes. Give the printed table alone.")
    lines = io.StringIO(decode(path.read_bytes(), [], None), newline=None).readlines()
    lines = ["" if line.lstrip('" ').startswith("#") else line for line in lines]
    first_line = next((line for line in lines if line.strip()), "")
    delimiter = max(",;\t", key=first_line.count)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows = {}
    for cells in reader:
        if "".join(cells).strip():
            rows[reader.line_num] = [cell.strip() for cell in cells]
    if len(rows) < 2:
        raise InputError("it has no rows. Give a header, and a line for each printed row.")
    header = [name.lower() if name.lower() in REQUIRED else name for name in rows.pop(min(rows))]
    for line, cells in rows.items():
        if len(cells) != len(header):
            raise InputError(
                f"line {line} has {len(cells)} cells, and the header {len(header)}. Give each "
                "line a cell for each column, and start any title or note with #."
            )
    table = pd.DataFrame(list(rows.values()), list(rows), header, dtype=object)
    table = table.loc[:, (table != "").any() | (table.columns != "")]
    if "" in table:
        raise InputError("a column has no name. Give one line of names, and start a title with #.")
    if table.columns.has_duplicates:
        twice = table.columns[table.columns.duplicated()][0]
        raise InputError(f"it has the column {twice!r} twice. Keep one.")
    return table, delimiter
