"""The unparsed cells of a file (`Raw`), and the choice of columns to read (`Request`)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from sqcopula.reading.header import locate, tidy
from sqcopula.reading.limits import require_few_rows
from sqcopula.reading.options import FileOptions

#: An inclusive range of missing-value codes, (lowest, highest). A text code c is stored as (c, c).
Span = tuple[Any, Any]


@dataclass(frozen=True)
class Request:
    """The columns to read from a file, with hints on how to find them.

    Attributes
    ----------
    names : sequence of str
        The columns that the file must have.
    everything : bool
        Whether to read all other columns as well.
    hints : FileOptions
        The delimiter, encoding and sheet of an earlier file. The reader prefers these settings
        when the new file can be read in more than one way.
    preview : callable or None
        A check that a slow reader calls on the first rows, so that a file can be rejected early.
    likely : sequence of str
        Column names that identify the header row when ``names`` is empty.
    """

    names: Sequence[str]
    everything: bool = False
    hints: FileOptions = field(default_factory=FileOptions)
    preview: "Callable[[Raw], None] | None" = None
    likely: Sequence[str] = ()

    @property
    def sought(self) -> Sequence[str]:
        """The column names to search for when locating the header row."""
        return self.names or self.likely

    def positions(self, header: Sequence[object]) -> list[int]:
        """Return the positions in ``header`` of the columns to read, in increasing order."""
        named = [locate(name, header) for name in self.names]
        return list(range(len(header))) if self.everything else sorted(set(named))


@dataclass
class Raw:
    """A file's table before its cells are parsed as numbers, dates or categories.

    Attributes
    ----------
    cells : DataFrame
        The requested columns, named as in the file and indexed by the file's row numbers.
    margins : dict
        For each row that may be a total, the row's text cells, keyed by row number. Columns that
        were not requested are included, since the word "Total" may be in any column.
    labels : dict
        The value labels (a mapping from code to label) of each column, by column position.
    commas : bool
        Whether the delimiter is a comma, which makes a decimal comma unlikely.
    left_out : dict
        The numbers of the dropped rows, keyed by the reason for dropping them.
    declared : dict
        The ranges of codes that the file declares to be missing, by column position.
    as_written : DataFrame
        The original ``cells``, including the rows that were later dropped.
    is_frame : bool
        Whether the source is a DataFrame. A DataFrame marks missing values with NaN, so its text
        "NA" can be a category.
    """

    cells: pd.DataFrame
    margins: dict[int, list[str]] = field(default_factory=dict)
    labels: Mapping[int, Mapping[Any, str]] = field(default_factory=dict)
    commas: bool = False
    left_out: dict[str, list[int]] = field(default_factory=dict)
    declared: Mapping[int, list[Span]] = field(default_factory=dict)
    as_written: pd.DataFrame = field(init=False)
    is_frame: bool = False

    def __post_init__(self) -> None:
        self.as_written = self.cells

    @classmethod
    def of(
        cls, frame: pd.DataFrame, request: Request, labels: Mapping[str, Any] | None = None
    ) -> "Raw":
        """Return the requested columns of a DataFrame as a `Raw`, with rows numbered from 1."""
        require_few_rows(len(frame))
        cells = frame.iloc[:, request.positions(frame.columns)].set_axis(range(1, len(frame) + 1))
        labels = labels or {}
        by_position = {j: labels[name] for j, name in enumerate(cells.columns) if labels.get(name)}
        rows = range(len(frame))
        # A row of totals is usually the first row or one of the last three.
        ends = sorted({*rows[:1], *rows[-3:]})
        margins = {i + 1: [tidy(c) for c in frame.iloc[i] if isinstance(c, str)] for i in ends}
        return cls(cells, margins, by_position)

    def position(self, name: str) -> int:
        """Return the position of the named column in ``cells``."""
        return locate(name, self.cells.columns)

    def drop(self, rows: Sequence[int], reason: str) -> None:
        """Remove rows from ``cells``, and record their numbers in ``left_out`` under ``reason``."""
        if len(rows):
            self.cells = self.cells.drop(index=rows)
            self.left_out.setdefault(reason, []).extend(rows)
