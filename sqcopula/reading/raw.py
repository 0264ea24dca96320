"""A file's table before its cells are read as numbers, dates or categories."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from sqcopula.reading.header import locate, tidy
from sqcopula.reading.limits import require_few_rows
from sqcopula.reading.options import FileOptions

#: The lowest and the highest of some codes: two numbers, or one word twice.
Span = tuple[Any, Any]


@dataclass(frozen=True)
class Request:
    """The columns that must be there, and whether the others are wanted as well.

    ``hints`` has an earlier file's delimiter, encoding and sheet, for where this one is unclear.
    A reader that is slow shows its first rows to ``preview``, which may refuse the file.
    Where no column is required, ``likely`` has names by which to recognise the header.
    """

    names: Sequence[str]
    everything: bool = False
    hints: FileOptions = field(default_factory=FileOptions)
    preview: "Callable[[Raw], None] | None" = None
    likely: Sequence[str] = ()

    @property
    def sought(self) -> Sequence[str]:
        """The names that tell the header from other rows."""
        return self.names or self.likely

    def positions(self, header: Sequence[object]) -> list[int]:
        """Return the columns to read: those that are named, or all."""
        named = [locate(name, header) for name in self.names]
        return list(range(len(header))) if self.everything else sorted(set(named))


@dataclass
class Raw:
    """Cells as the file has them.

    Attributes
    ----------
    cells : DataFrame
        Under the file's own header, and indexed by the row numbers that its user sees.
    margins : dict
        The text in all columns of rows that may be totals.
    labels : dict
        The label of each code, by the position of the column.
    commas : bool
        Whether commas separate the cells, which makes a decimal comma unlikely.
    left_out : dict
        The numbers of the rows that are not data, by reason.
    declared : dict
        The ranges of codes that the file declares to be missing, by the position of the column.
    as_written : DataFrame
        The cells before any row was left out.
    is_frame : bool
        Whether it was a DataFrame, which has its own way to say that a value is missing.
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
        """Return the wanted columns of a typed table, with the rows numbered from 1."""
        require_few_rows(len(frame))
        cells = frame.iloc[:, request.positions(frame.columns)].set_axis(range(1, len(frame) + 1))
        labels = labels or {}
        by_position = {j: labels[name] for j, name in enumerate(cells.columns) if labels.get(name)}
        rows = range(len(frame))
        ends = sorted({*rows[:1], *rows[-3:]})  # Where totals stand.
        margins = {i + 1: [tidy(c) for c in frame.iloc[i] if isinstance(c, str)] for i in ends}
        return cls(cells, margins, by_position)

    def position(self, name: str) -> int:
        """Return where a column is."""
        return locate(name, self.cells.columns)

    def drop(self, rows: Sequence[int], reason: str) -> None:
        """Leave rows out, and record why."""
        if len(rows):
            self.cells = self.cells.drop(index=rows)
            self.left_out.setdefault(reason, []).extend(rows)
