"""The options with which a user controls how a data file is read."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqcopula.errors import require_choice, require_integer


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    """Options for reading a data file whose format is ambiguous. Most files need no options.

    Parameters
    ----------
    decimal : {".", ","}, optional
        The decimal mark.
    delimiter : str, optional
        The column separator: a character, ``tab`` or ``space``.
    encoding : str, optional
        The text encoding, such as ``cp1250``.
    sheet : str, optional
        The worksheet of a workbook.
    missing : sequence of str
        Words, codes or labels that mean "missing" in any column, besides blanks, NA, N/A, NaN,
        NULL, #N/A and a lone dot. ``COLUMN=VALUE`` applies to one column.
    zero : sequence of str
        Words or codes that mean 0 in the outcome, such as T for a trace of rain. Non-numeric
        words also mean 0 in the other numeric columns. ``COLUMN=VALUE`` applies to one column.
    blank_as_zero : bool, default=False
        Read a missing outcome as zero.
    date_order : {"dmy", "mdy"}, optional
        Whether 01/02/2024 starts with the day or the month.
    keep : sequence of str
        Words to read as real values although they mean "missing" by default, such as ``NA``.
        ``COLUMN=VALUE``, as in ``market=NA``, applies to one column.
    first_year : int, optional
        The earliest year that a two-digit year can mean. The default, 1930, gives 1930 to 2029.
        When predicting for a new file, the default is the value that the analysis used.
    """

    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    missing: Sequence[str] = ()
    zero: Sequence[str] = ()
    blank_as_zero: bool = False
    date_order: str | None = None
    keep: Sequence[str] = ()
    first_year: int | None = None

    def check(self) -> None:
        """Raise `InputError` if ``decimal``, ``date_order`` or ``first_year`` is invalid."""
        if self.decimal is not None:
            require_choice("--decimal", self.decimal, (".", ","))
        if self.date_order is not None:
            require_choice("--date-order", self.date_order, ("dmy", "mdy"))
        if self.first_year is not None:
            require_integer("--first-year", self.first_year, 1000, 2900)
